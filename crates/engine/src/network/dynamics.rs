//! What one rate unit does: `tau dx/dt = -x + drive`, and `r = activation(x)` (equations 1 and 2).
//!
//! Training, testing and every analysis take these from here, so a new activation is a new variant.

use std::ops::{Mul, Sub};

use crate::kernel::{Simd, Vector};

/// How a unit's rate follows from its state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Activation {
    Tanh,
}

impl Activation {
    /// Every unit's rate, with the bits that a run gives.
    pub fn set_rates(self, simd: Simd, r: &mut Vector<f32>, x: &Vector<f32>) {
        match self {
            Self::Tanh => r.set_tanh(simd, x),
        }
    }

    /// One rate, in full precision.
    pub fn rate(self, x: f64) -> f64 {
        match self {
            Self::Tanh => libm::tanh(x),
        }
    }

    /// The same in single precision.
    pub fn single_rate(self, x: f32) -> f32 {
        match self {
            Self::Tanh => libm::tanhf(x),
        }
    }

    /// `dr/dx` where the rate is `r`.
    #[inline]
    pub fn slope<T: Copy + From<f32> + Sub<Output = T> + Mul<Output = T>>(self, r: T) -> T {
        match self {
            Self::Tanh => T::from(1.0) - r * r,
        }
    }

    /// The state that has this rate, or as near as a finite one can.
    pub fn state_of(self, rate: f32) -> f64 {
        const LARGEST: f64 = 1.0 - 1e-6;
        match self {
            Self::Tanh => libm::atanh(f64::from(rate).clamp(-LARGEST, LARGEST)),
        }
    }
}

/// How a unit moves in one time step.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Dynamics {
    pub activation: Activation,
    /// The share of the way to its drive that `x` moves.
    pub leak: f64,
}

impl Dynamics {
    /// By forward Euler.
    pub fn euler(activation: Activation, tau_ms: f64, dt_ms: f64) -> Self {
        Self { activation, leak: dt_ms / tau_ms }
    }

    /// In place of Euler's step, the one that is exact while the drive stays the same.
    #[must_use]
    pub fn exponential(self) -> Self {
        Self { leak: -libm::expm1(-self.leak), ..self }
    }
}

#[cfg(test)]
mod tests {
    use super::Activation::Tanh;

    #[test]
    fn the_slope_is_the_derivative_and_the_state_the_inverse() {
        for x in [-2.0, 0.0, 0.3, 1.5] {
            let derivative = (Tanh.rate(x + 1e-6) - Tanh.rate(x - 1e-6)) / 2e-6;
            assert!((Tanh.slope(Tanh.rate(x)) - derivative).abs() < 1e-8);
            assert!((Tanh.state_of(Tanh.single_rate(x as f32)) - x).abs() < 1e-5);
        }
    }
}
