//! FORCE (Sussillo and Abbott, 2009): the output is fed back, so `J = J^D + u w'` (equation 4),
//! and RLS changes only `w`. A hint is a further output, fed back through `u_hint`.

use std::sync::Arc;

use super::Description;
use crate::archive::Archive;
use crate::error::Result;
use crate::kernel::{Panels, Simd};
use crate::network::{Readout, Units};
use crate::settings::{ForceWarmUp, Settings, StepOrder, names};
use crate::solve::rls::{Output, Rls};
use crate::train::rate::{Rate, Teaching};
use crate::train::rule::{Rule, StepInput};
use crate::train::weights::Weights;

pub(super) const DESCRIPTION: Description = Description {
    title: "FORCE",
    parameters: &names![step_order, precision, force_warm_up],
    is_driven: true,
    follows_driven_network: true,
    cost: |n| n.rls(16.0),
    start: |start| Rate::start(start, Teaching::InTheWarmUp, Force::new),
};

struct Force {
    simd: Simd,
    order: StepOrder,
    warm_up: ForceWarmUp,
    weights: Arc<Weights>,
    rls: Rls,
    /// The outputs, then the hints.
    output: Output,
    targets: Vec<f32>,
    feedback: Vec<f32>,
    backwards: bool,
}

impl Force {
    fn new(simd: Simd, settings: &Settings, weights: Arc<Weights>) -> Self {
        let (units, signals) = (settings.units, weights.outputs() + weights.hints());
        Self {
            simd,
            order: settings.step_order,
            warm_up: settings.force_warm_up,
            weights,
            rls: Rls::new(simd, units, settings.alpha),
            output: Output::new(simd, units, signals, settings.precision),
            targets: vec![0.0; signals],
            feedback: vec![0.0; signals],
            backwards: false,
        }
    }
}

impl Rule for Force {
    fn warm_up(&mut self, units: &mut Units, given: &StepInput) {
        if self.warm_up == ForceWarmUp::Driven {
            return units.current.copy_from_slice(given.target_current);
        }
        self.weights.j_driven.multiply(self.simd, &units.r, &mut units.current, false);
        self.weights.add_drive(self.simd, given.f_out, given.f_hint, &mut units.current);
    }

    fn step(&mut self, units: &mut Units, given: &StepInput) {
        self.backwards = !self.backwards;
        let (workers, Units { r, current, .. }) = ((self.simd, given.workers), &mut *units);
        self.weights.j_driven.multiply_shared(workers, (r, current), self.backwards, || {
            if given.update {
                self.rls.observe(r);
                self.rls.project();
            }
        });
        self.output.readout.read(&units.r);
        self.feedback.copy_from_slice(&self.output.readout.z);
        let outputs = given.f_out.len();
        if given.update {
            self.targets[..outputs].copy_from_slice(given.f_out);
            self.targets[outputs..].copy_from_slice(given.f_hint);
            let gain = self.rls.update(given.workers);
            self.output.learn(gain, &self.targets);
            if self.order == StepOrder::Synchronous {
                // The next step sees the updated w.
                for (z, target) in self.feedback.iter_mut().zip(&self.targets) {
                    *z += gain.share * (target - *z);
                }
            }
        }
        let (z, z_hint) = self.feedback.split_at(outputs);
        self.weights.add_drive(self.simd, z, z_hint, &mut units.current);
    }

    fn output(&self) -> &[f32] {
        &self.output.readout.z[..self.weights.outputs()]
    }

    fn solution(&self) -> Result<(Panels<f32>, Readout)> {
        Ok(self.weights.close_loop(self.simd, self.output.readout.clone()))
    }

    fn exchange(&mut self, archive: &mut Archive) -> Result<()> {
        self.rls.exchange(archive)?;
        self.output.exchange(archive)
    }
}
