//! The target-generating network of equations 7 and 10.

use std::sync::Arc;

use crate::kernel::{Simd, Vector, Workers};
use crate::network::{Activation, Dynamics, Units};
use crate::settings::{Settings, StepOptions, StepOrder};
use crate::task::Trial;
use crate::train::weights::Weights;

/// A random network that is driven by the target and the hint. It never learns, and is the paper's whatever the task network is.
#[derive(Clone, Debug)]
pub struct Driven {
    simd: Simd,
    order: StepOrder,
    pub weights: Arc<Weights>,
    /// Between steps, its `current` is `J^D tanh(xD)`.
    pub units: Units,
}

impl Driven {
    pub fn new(simd: Simd, settings: &Settings, weights: Arc<Weights>) -> Self {
        let (order, tau_ms) =
            (settings.part::<StepOptions>().step_order, settings.driven_time_constant_ms());
        let euler = Dynamics::euler(Activation::Tanh, tau_ms, settings.dt_ms);
        let dynamics = if order == StepOrder::Lagged { euler.exponential() } else { euler };
        let mut units = Units::new(simd, dynamics, &weights.driven_first_state);
        weights.j_driven.multiply(simd, &units.r, &mut units.current, false);
        Self { simd, order, weights, units }
    }

    /// The same network in its first state.
    pub fn restarted(&self, settings: &Settings) -> Self {
        Self::new(self.simd, settings, self.weights.clone())
    }

    /// Moves by one step, and gives the target current `J^D tanh(xD) + u f_out + u_hint f_hint`:
    /// from before the move in the lagged order, and from after it in the synchronous one.
    pub fn step(&mut self, trial: &Trial, step: usize, target_current: &mut Vector<f32>) {
        self.step_shared(&Workers::ALONE, trial, step, target_current);
    }

    pub(super) fn step_shared(
        &mut self,
        workers: &Workers,
        trial: &Trial,
        step: usize,
        target_current: &mut Vector<f32>,
    ) {
        self.advance(trial, step, target_current);
        let Units { r, current, .. } = &mut self.units;
        self.weights.j_driven.multiply_shared(
            (self.simd, workers),
            (r, current),
            step % 2 == 1,
            || (),
        );
        self.conclude(trial, step, target_current);
    }

    /// The part of a step before the product with `J^D`.
    pub(super) fn advance(&mut self, trial: &Trial, step: usize, target_current: &mut Vector<f32>) {
        let (f_out, f_hint) = (trial.target.row(step), trial.hint.row(step));
        self.weights.add_drive(self.simd, f_out, f_hint, &mut self.units.current);
        if self.order == StepOrder::Lagged {
            target_current.copy_from_slice(&self.units.current);
        }
        self.units.advance(&self.weights.driven_u_in, trial.input.row(step), None);
    }

    /// The part after it.
    pub(super) fn conclude(&self, trial: &Trial, step: usize, target_current: &mut Vector<f32>) {
        if self.order == StepOrder::Synchronous {
            let (f_out, f_hint) = (trial.target.row(step), trial.hint.row(step));
            target_current.copy_from_slice(&self.units.current);
            self.weights.add_drive(self.simd, f_out, f_hint, target_current);
        }
    }
}
