//! What one rate unit does: `tau dx/dt = -x + drive`, and `r = activation(x)` (equations 1 and 2).
//!
//! Training, testing and every analysis take these from here, so a new activation is a new variant.

use crate::kernel::{Simd, Vector};
use crate::settings::declare::choice;

choice! {
    /// How a unit's rate follows from its state. All but tanh give rates that are never negative.
    pub enum Activation {
        Tanh = "tanh",
        /// `max(x, 0)`.
        Relu = "relu",
        /// `1 / (1 + exp(-x))`.
        Sigmoid = "sigmoid",
        /// `log(1 + exp(x))`.
        Softplus = "softplus",
    }
}

impl Activation {
    /// Every unit's rate, with the bits that a run gives.
    pub fn set_rates(self, simd: Simd, r: &mut Vector<f32>, x: &Vector<f32>) {
        match self {
            Self::Tanh => r.set_tanh(simd, x),
            Self::Relu => r.set_relu(simd, x),
            Self::Sigmoid => r.set_sigmoid(simd, x),
            Self::Softplus => r.set_softplus(simd, x),
        }
    }

    /// One rate, in full precision.
    pub fn rate(self, x: f64) -> f64 {
        match self {
            Self::Tanh => libm::tanh(x),
            Self::Relu => x.max(0.0),
            Self::Sigmoid => 1.0 / (1.0 + libm::exp(-x)),
            Self::Softplus => x.max(0.0) + libm::log1p(libm::exp(-x.abs())),
        }
    }

    /// The same in single precision.
    pub fn single_rate(self, x: f32) -> f32 {
        if self == Self::Tanh { libm::tanhf(x) } else { self.rate(f64::from(x)) as f32 }
    }

    /// `dr/dx` where the rate is `r`.
    pub fn slope(self, r: f64) -> f64 {
        match self {
            Self::Tanh => 1.0 - r * r,
            Self::Relu => f64::from(r > 0.0),
            Self::Sigmoid => r * (1.0 - r),
            Self::Softplus => -libm::expm1(-r),
        }
    }

    /// The same in single precision.
    #[inline]
    pub fn single_slope(self, r: f32) -> f32 {
        match self {
            Self::Tanh => 1.0 - r * r,
            Self::Relu => f32::from(r > 0.0),
            _ => self.slope(f64::from(r)) as f32,
        }
    }

    /// The state that has this rate, or as near as a finite one can.
    pub fn state_of(self, rate: f32) -> f64 {
        const LARGEST: f64 = 1.0 - 1e-6;
        /// Real cells are often silent, and the state of a rate near zero is mostly their noise.
        const LEAST: f64 = 1e-2;
        let rate = f64::from(rate);
        match self {
            Self::Tanh => libm::atanh(rate.clamp(-LARGEST, LARGEST)),
            Self::Relu => rate,
            Self::Sigmoid => -libm::log(1.0 / rate.clamp(LEAST, LARGEST) - 1.0),
            Self::Softplus => rate.max(LEAST) + libm::log(-libm::expm1(-rate.max(LEAST))),
        }
    }

    /// Whether its rates have an upper limit.
    pub fn is_bounded(self) -> bool {
        matches!(self, Self::Tanh | Self::Sigmoid)
    }

    /// The factors by which its states and its rates are larger than those of a tanh unit that does the same.
    pub fn sizes(self) -> (f64, f64) {
        match self {
            Self::Tanh => (1.0, 1.0),
            Self::Relu => (1.0, 0.7),
            Self::Sigmoid => (2.0, 0.5),
            Self::Softplus => (3.0, 2.0),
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
    use super::Activation::{Relu, Sigmoid, Softplus, Tanh};
    use super::*;

    #[test]
    fn the_slope_is_the_derivative_and_the_state_the_inverse() {
        for (own, x) in [Tanh, Relu, Sigmoid, Softplus]
            .into_iter()
            .flat_map(|own| [-2.0, 0.1, 1.5].map(|x| (own, x)))
        {
            let derivative = (own.rate(x + 1e-6) - own.rate(x - 1e-6)) / 2e-6;
            assert!((own.slope(own.rate(x)) - derivative).abs() < 1e-8);
            assert!((own.rate(own.state_of(own.single_rate(x as f32))) - own.rate(x)).abs() < 1e-6);
        }
    }

    #[test]
    fn a_run_has_the_exact_rates_and_pads_them_with_zeros() {
        let (simd, x) =
            (Simd::detect().unwrap(), Vec::from_iter((-500..501).map(|at| at as f32 / 17.0)));
        for own in [Relu, Sigmoid, Softplus] {
            let mut r = Vector::zeros(x.len());
            own.set_rates(simd, &mut r, &Vector::from_slice(&x));
            assert!(
                r.iter()
                    .zip(&x)
                    .all(|(&r, &x)| r >= 0.0 && (r - own.single_rate(x)).abs() < 3e-7 * r.max(1.0)),
                "{own}"
            );
            own.set_rates(simd, &mut r, &Vector::from_slice(&vec![-100.0; x.len()]));
            assert_eq!(r.dot(simd, &r), 0.0);
        }
    }
}
