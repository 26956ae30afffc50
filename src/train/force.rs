//! FORCE (Sussillo and Abbott, 2009): the output is fed back, so `J = J^D + u w'` (equation 4),
//! and RLS changes only `w`. A hint is a further output, fed back through `u_hint`.

use std::sync::Arc;

use super::learner::{Learner, Lesson};
use super::weights::Weights;
use crate::archive::Archive;
use crate::dynamics::Units;
use crate::error::Result;
use crate::kernel::{Panels, Simd};
use crate::rls::{Readout, Rls};
use crate::settings::{ForceWarmUp, Settings, StepOrder};

pub(super) struct Force {
    simd: Simd,
    order: StepOrder,
    warm_up: ForceWarmUp,
    weights: Arc<Weights>,
    rls: Rls,
    /// The outputs, then the hints.
    readout: Readout,
    targets: Vec<f32>,
    feedback: Vec<f32>,
    backwards: bool,
}

impl Force {
    pub(super) fn new(simd: Simd, settings: &Settings, weights: Arc<Weights>) -> Self {
        let (units, signals) = (settings.units, weights.outputs() + weights.hints());
        Self {
            simd,
            order: settings.step_order,
            warm_up: settings.force_warm_up,
            weights,
            rls: Rls::new(simd, units, settings.alpha),
            readout: Readout::learning(simd, units, signals, settings.precision),
            targets: vec![0.0; signals],
            feedback: vec![0.0; signals],
            backwards: false,
        }
    }
}

impl Learner for Force {
    fn warm_up(&mut self, units: &mut Units, lesson: &Lesson) {
        if self.warm_up == ForceWarmUp::Driven {
            return units.current.copy_from_slice(lesson.target_current);
        }
        self.weights.j_driven.multiply(self.simd, &units.r, &mut units.current, false);
        self.weights.add_drive(self.simd, lesson.f_out, lesson.f_hint, &mut units.current);
    }

    fn step(&mut self, units: &mut Units, lesson: &Lesson) {
        self.backwards = !self.backwards;
        self.weights.j_driven.multiply(self.simd, &units.r, &mut units.current, self.backwards);
        self.readout.read(&units.r);
        self.feedback.copy_from_slice(&self.readout.z);
        let outputs = lesson.f_out.len();
        if lesson.update {
            self.targets[..outputs].copy_from_slice(lesson.f_out);
            self.targets[outputs..].copy_from_slice(lesson.f_hint);
            self.rls.observe(&units.r);
            let gain = self.rls.update();
            self.readout.learn(gain, &self.targets);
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
        &self.readout.z[..self.weights.outputs()]
    }

    fn solution(&self) -> (Panels<f32>, Readout) {
        self.weights.close_loop(self.simd, self.readout.clone())
    }

    fn exchange(&mut self, archive: &mut Archive) -> Result<()> {
        self.rls.exchange(archive)?;
        self.readout.exchange(archive)
    }
}
