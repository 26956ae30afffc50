//! full-FORCE with any activation, with biases, and within a wiring (after Ingrosso and Abbott, 2019).
//!
//! The cost is that of equation 8, and the driven network is the paper's. One matrix holds a row of `J` and
//! `b` for each unit, and of `w` and `c` for each output.

use std::sync::Arc;

use nalgebra::DMatrix;

use super::{FullForceOptions, StepOrder};
use crate::archive::Archive;
use crate::error::Result;
use crate::kernel::{Fixed, Panels, Simd, Vector};
use crate::network::{Activation, FREE, Units};
use crate::settings::Settings;
use crate::solve::bounded::Bounded;
use crate::task::Trial;
use crate::train::rule::{Rule, Solution, StepInput};
use crate::train::weights::Weights;

/// Bounds cost the network some stability, which it regains if it learns amid this much noise in a time constant.
const NOISE: f64 = 0.004;
/// A rectified unit says nothing while it is silent, so its target current is raised by this much.
const LIFT: f32 = 1.0;

pub(super) struct Circuit {
    order: StepOrder,
    solver: Bounded,
    /// The target is `gain` times the sum of the driven current and `lift`.
    gain: f32,
    lift: f32,
    noise: f64,
    /// The rate of a state of zero.
    resting: f32,
    /// The rates less that, which keeps their mean from ruling `P`; and a 1.
    sources: Vector<f32>,
    /// The currents and then the outputs, and their errors.
    product: Vector<f32>,
    error: Vector<f32>,
}

impl Circuit {
    pub(super) fn new(
        simd: Simd,
        settings: &Settings,
        options: &FullForceOptions,
        weights: Arc<Weights>,
    ) -> Self {
        let (units, (gain, size)) = (settings.units, settings.activation.sizes());
        let bounds = |to: usize, from: usize| match &weights.wiring {
            Some(wiring) if from < units && to < units => wiring.recurrent(to, from),
            Some(wiring) if from < units => wiring.output(from),
            _ => FREE,
        };
        let (rows, alpha) = (units + weights.outputs(), settings.alpha * size * size);
        let solver = Bounded::new(
            simd,
            Panels::zeros(rows, units + 1),
            bounds,
            alpha,
            options.rls.precision,
        );
        let mut sources = Vector::zeros(units + 1);
        sources[units] = 1.0;
        Self {
            order: options.stepping.step_order,
            noise: f64::from(solver.has_bounds()) * gain * NOISE * settings.dynamics().leak.sqrt(),
            solver,
            gain: gain as f32,
            lift: if matches!(settings.activation, Activation::Relu | Activation::Softplus) {
                LIFT
            } else {
                0.0
            },
            resting: settings.activation.single_rate(0.0),
            sources,
            product: Vector::zeros(rows),
            error: Vector::zeros(rows),
        }
    }
}

impl Rule for Circuit {
    fn warm_up(&mut self, units: &mut Units, given: &StepInput) {
        let targets = given.target_current.iter().map(|target| self.gain * (target + self.lift));
        units.current.iter_mut().zip(targets).for_each(|(current, target)| *current = target);
    }

    fn training_noise(&self, _: &Trial) -> f64 {
        self.noise
    }

    fn step(&mut self, units: &mut Units, given: &StepInput) {
        let size = units.r.len();
        self.sources.iter_mut().zip(&*units.r).for_each(|(source, r)| *source = r - self.resting);
        self.solver.multiply(given.workers, &self.sources, given.update_j, &mut self.product);
        units.current.copy_from_slice(&self.product[..size]);
        if !given.update_j {
            return;
        }
        let (currents, outputs) = self.error.split_at_mut(size);
        for ((error, current), target) in
            currents.iter_mut().zip(&*units.current).zip(&**given.target_current)
        {
            *error = current - self.gain * (target + self.lift);
        }
        for ((error, z), target) in outputs.iter_mut().zip(&self.product[size..]).zip(given.f_out) {
            *error = if given.update { z - target } else { 0.0 };
        }
        let share = self.solver.learn(given.workers, &self.sources, &self.error);
        if self.order == StepOrder::Synchronous {
            units
                .current
                .iter_mut()
                .zip(&*self.error)
                .for_each(|(current, error)| *current -= share * error);
        }
    }

    fn output(&self) -> &[f32] {
        &self.product[self.sources.len() - 1..]
    }

    fn solution(&self) -> Result<Solution> {
        let (all, units) = (self.solver.solution()?, self.sources.len() - 1);
        let constant = |row: usize| {
            let sum: f64 = (0..units).map(|from| f64::from(all.get(row, from))).sum();
            (f64::from(all.get(row, units)) - f64::from(self.resting) * sum) as f32
        };
        let readout = |from, output| {
            if from < units { all.get(units + output, from) } else { constant(units + output) }
        };
        Ok(Solution {
            j: Fixed::Dense(Panels::from_fn(units, units, |to, from| all.get(to, from))),
            b: (0..units).map(constant).collect(),
            w: DMatrix::from_fn(units + 1, self.output().len(), readout),
        })
    }

    fn exchange(&mut self, archive: &mut Archive) -> Result<()> {
        self.solver.exchange(archive)
    }
}
