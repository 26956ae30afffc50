//! The largest Lyapunov exponent: the rate at which a small change of state grows.
//!
//! An infinitesimal perturbation `v` obeys `tau dv/dt = -v + J (s v)`, where the units' slope `s`
//! follows the network's own trajectory. It is stepped as `x` is and scaled back to length 1 after
//! each step; the exponent is the mean logarithm of that scale (Benettin's method).

use std::ops::Range;

use crate::error::Result;
use crate::interrupt;
use crate::kernel::{Fixed, Normals, Panels, Simd, Vector};
use crate::network::{Dynamics, Network, Units, to_panels};
use crate::rng::{Purpose, Stream};

/// Time constants in which the state reaches its attractor and `v` turns to its fastest direction.
const SETTLING: f64 = 200.0;
/// Time constants over which the growth is then averaged.
const AVERAGING: f64 = 1000.0;
/// Bounds the work when the time step is a very small part of the time constant.
const MOST_STEPS_PER_TAU: f64 = 100.0;

/// The number of steps in so many time constants.
pub fn steps_in(time_constants: f64, tau_ms: f64, dt_ms: f64) -> usize {
    (time_constants * (tau_ms / dt_ms).min(MOST_STEPS_PER_TAU)).round() as usize
}

/// The steps of a run over which the growth is averaged. The run ends with them.
pub fn window(tau_ms: f64, dt_ms: f64) -> Range<usize> {
    steps_in(SETTLING, tau_ms, dt_ms)..steps_in(SETTLING + AVERAGING, tau_ms, dt_ms)
}

/// An infinitesimal change of a network's state, carried along beside it.
pub struct Tangent<'a> {
    simd: Simd,
    j: &'a Fixed,
    dynamics: Dynamics,
    v: Vector<f32>,
    scratch: Vector<f32>,
    current: Vector<f32>,
    /// How many first steps are left out of the average.
    settling: usize,
    steps: usize,
    log_growth: f64,
}

impl<'a> Tangent<'a> {
    pub fn new(simd: Simd, j: &'a Fixed, dynamics: Dynamics, settling: usize) -> Self {
        let zeros = Vector::zeros(j.shape().0);
        let mut v = zeros.clone();
        // Almost any direction serves, so a saved network needs no seed.
        Normals::new(simd, Stream::new(0, 0, Purpose::Perturbation, 0)).fill(&mut v);
        let (scratch, current) = (zeros.clone(), zeros);
        Self { simd, j, dynamics, v, scratch, current, settling, steps: 0, log_growth: 0.0 }
    }

    /// Moves by one step, given the network's rates from before it takes that step.
    pub fn step(&mut self, r: &[f32]) {
        for ((change, &v), &r) in self.scratch.iter_mut().zip(self.v.iter()).zip(r) {
            *change = self.dynamics.activation.single_slope(r) * v;
        }
        // Backwards, because the network has just passed over the same matrix forwards.
        self.j.multiply(self.simd, &self.scratch, &mut self.current, true);
        self.scratch.copy_from_slice(&self.v);
        self.scratch.relax(self.simd, self.dynamics.leak as f32, &self.current);
        let mut growth = self.scratch.dot(self.simd, &self.scratch).sqrt();
        if growth == 0.0 {
            // With dt = tau a step can wipe it out. That counts as the least that f32 resolves.
            growth = f32::EPSILON;
        } else {
            self.v.set_scaled(self.simd, 1.0 / growth, &self.scratch);
        }
        self.steps += 1;
        if self.steps > self.settling {
            self.log_growth += libm::log(f64::from(growth));
        }
    }

    /// The exponent so far, per second. `None` if the network has diverged.
    pub fn exponent(&self, dt_ms: f64) -> Option<f64> {
        let seconds = self.steps.saturating_sub(self.settling) as f64 * dt_ms / 1000.0;
        Some(self.log_growth / seconds).filter(|exponent| exponent.is_finite())
    }
}

impl Network {
    /// The largest Lyapunov exponent per second, running from [`Self::x`] with no input and no
    /// noise: positive for chaos, near 0 on a limit cycle, and negative at a stable fixed point.
    /// `None` if the network has diverged, or spikes.
    pub fn lyapunov_exponent(&self) -> Result<Option<f64>> {
        let Some((j, dynamics)) = self.rate_units() else { return Ok(None) };
        let (simd, j, no_input) =
            (Simd::detect()?, Fixed::Dense(to_panels(j)), Panels::zeros(j.nrows(), 0));
        let window = window(self.tau_ms, self.dt_ms);
        let mut units = Units::new(simd, dynamics, self.x.as_slice()).with_bias(self.b.as_slice());
        let mut tangent = Tangent::new(simd, &j, dynamics, window.start);
        for step in 0..window.end {
            interrupt::poll(step, self.x.len())?;
            tangent.step(&units.r);
            j.multiply(simd, &units.r, &mut units.current, false);
            units.advance(&no_input, &[], None);
        }
        Ok(tangent.exponent(self.dt_ms).filter(|_| units.is_finite()))
    }
}
