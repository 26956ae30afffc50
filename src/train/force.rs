//! FORCE (Sussillo and Abbott, 2009): the output is fed back, so `J = J^D + u w'` (equation 4),
//! and RLS changes only `w`.

use std::sync::Arc;

use super::learner::{Learner, Lesson};
use super::weights::Weights;
use crate::archive::Archive;
use crate::dynamics::Units;
use crate::error::Result;
use crate::kernel::{Panels, Simd};
use crate::rls::{Readout, Rls};
use crate::settings::{Settings, StepOrder};

pub(super) struct Force {
    simd: Simd,
    order: StepOrder,
    weights: Arc<Weights>,
    rls: Rls,
    readout: Readout,
    feedback: Vec<f32>,
    backwards: bool,
}

impl Force {
    pub(super) fn new(simd: Simd, settings: &Settings, weights: Arc<Weights>) -> Self {
        let (units, outputs) = weights.u.shape();
        Self {
            simd,
            order: settings.step_order,
            weights,
            rls: Rls::new(simd, units, settings.alpha),
            readout: Readout::zeros(simd, units, outputs),
            feedback: vec![0.0; outputs],
            backwards: false,
        }
    }
}

impl Learner for Force {
    fn needs_teacher(&self) -> bool {
        false
    }

    fn step(&mut self, units: &mut Units, lesson: &Lesson) {
        self.backwards = !self.backwards;
        self.weights.j_driven.multiply(self.simd, &units.r, &mut units.current, self.backwards);
        self.readout.read(&units.r);
        self.feedback.copy_from_slice(&self.readout.z);
        if lesson.update {
            self.rls.observe(&units.r);
            let gain = self.rls.update();
            self.readout.learn(gain, lesson.f_out);
            if self.order == StepOrder::Synchronous {
                // The next step sees the updated w.
                for (z, f_out) in self.feedback.iter_mut().zip(lesson.f_out) {
                    *z += gain.share * (f_out - *z);
                }
            }
        }
        self.weights.u.accumulate(self.simd, &self.feedback, &mut units.current);
    }

    fn output(&self) -> &[f32] {
        &self.readout.z
    }

    fn solution(&self) -> (Panels<f32>, Readout) {
        let (units, outputs) = self.weights.u.shape();
        let minus_w = Panels::from_fn(units, outputs, |unit, output| -self.readout.w[output][unit]);
        let mut j = self.weights.j_driven.clone();
        j.subtract_product(self.simd, &self.weights.u, &minus_w, outputs);
        (j, self.readout.clone())
    }

    fn exchange(&mut self, archive: &mut Archive) -> Result<()> {
        self.rls.exchange(archive)?;
        self.readout.exchange(archive)
    }
}
