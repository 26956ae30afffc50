//! full-FORCE (DePasquale et al., 2018): RLS brings `J tanh(x)` to the driven network's current
//! (equations 8 and 11) and `z` to `f_out` (equation 3). One `P` serves both.

use super::learner::{Learner, Lesson};
use super::weights::Weights;
use crate::archive::Archive;
use crate::dynamics::Units;
use crate::error::Result;
use crate::kernel::{Panels, Simd, Vector};
use crate::rls::{Readout, Recurrent, Rls};
use crate::settings::{Settings, StepOrder};

pub(super) struct FullForce {
    simd: Simd,
    order: StepOrder,
    rls: Rls,
    j: Recurrent,
    readout: Readout,
    error: Vector<f32>,
}

impl FullForce {
    /// Starts from `J = 0`, as the paper does.
    pub(super) fn new(simd: Simd, settings: &Settings, weights: &Weights) -> Self {
        let zeros = Panels::zeros(settings.units, settings.units);
        Self::starting_from(simd, settings, zeros, weights.outputs())
    }

    pub(super) fn starting_from(
        simd: Simd,
        settings: &Settings,
        j: Panels<f32>,
        outputs: usize,
    ) -> Self {
        let units = settings.units;
        Self {
            simd,
            order: settings.step_order,
            rls: Rls::new(simd, units, settings.alpha),
            j: Recurrent::new(simd, j, settings.precision),
            readout: Readout::learning(simd, units, outputs, settings.precision),
            error: Vector::zeros(units),
        }
    }
}

impl Learner for FullForce {
    fn needs_teacher(&self) -> bool {
        true
    }

    fn step(&mut self, units: &mut Units, lesson: &Lesson) {
        self.rls.observe(&units.r);
        self.j.multiply(&self.rls, &units.r, &mut units.current);
        self.readout.read(&units.r);
        if !lesson.update {
            return;
        }
        self.error.copy_from_slice(&units.current);
        self.error.add_scaled(self.simd, -1.0, lesson.target_current);
        let gain = self.rls.update();
        self.j.learn(gain, &self.error);
        self.readout.learn(gain, lesson.f_out);
        if self.order == StepOrder::Synchronous {
            // The next step sees the updated J.
            units.current.add_scaled(self.simd, -gain.share, &self.error);
        }
    }

    fn output(&self) -> &[f32] {
        &self.readout.z
    }

    fn solution(&self) -> (Panels<f32>, Readout) {
        (self.j.matrix(), self.readout.clone())
    }

    fn exchange(&mut self, archive: &mut Archive) -> Result<()> {
        self.rls.exchange(archive)?;
        self.j.exchange(archive)?;
        self.readout.exchange(archive)
    }
}
