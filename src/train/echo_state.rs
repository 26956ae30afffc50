//! The echo-state network (Jaeger, 2001; Maass et al., 2002): `J = J^D` stays fixed, nothing is
//! fed back, and `w` minimises equation 3.
//!
//! The rates do not depend on `w`, so RLS gives exactly the ridge solution, and an output to
//! watch on the way.

use std::sync::Arc;

use super::learner::{Learner, Lesson};
use super::weights::Weights;
use crate::archive::Archive;
use crate::dynamics::Units;
use crate::error::Result;
use crate::kernel::{Panels, Simd};
use crate::rls::{Readout, Rls};
use crate::settings::Settings;

pub(super) struct EchoState {
    simd: Simd,
    weights: Arc<Weights>,
    rls: Rls,
    readout: Readout,
    backwards: bool,
}

impl EchoState {
    pub(super) fn new(simd: Simd, settings: &Settings, weights: Arc<Weights>) -> Self {
        Self {
            simd,
            rls: Rls::new(simd, settings.units, settings.alpha),
            readout: Readout::learning(simd, settings.units, weights.outputs(), settings.precision),
            weights,
            backwards: false,
        }
    }
}

impl Learner for EchoState {
    fn step(&mut self, units: &mut Units, lesson: &Lesson) {
        self.backwards = !self.backwards;
        self.weights.j_driven.multiply(self.simd, &units.r, &mut units.current, self.backwards);
        self.readout.read(&units.r);
        if lesson.update {
            self.rls.observe(&units.r);
            self.readout.learn(self.rls.update(), lesson.f_out);
        }
    }

    fn output(&self) -> &[f32] {
        &self.readout.z
    }

    fn solution(&self) -> (Panels<f32>, Readout) {
        (self.weights.j_driven.clone(), self.readout.clone())
    }

    fn exchange(&mut self, archive: &mut Archive) -> Result<()> {
        self.rls.exchange(archive)?;
        self.readout.exchange(archive)
    }
}
