//! Output feedback (Jaeger and Haas, 2004): equation 4 runs with `f_out` in place of `z`, `w`
//! minimises equation 3 in one batch, and then the loop is closed: `J = J^D + u w'`.
//!
//! Unlike FORCE, the network never meets its own errors in training. A hint is a further output,
//! fed back through `u_hint`.

use std::sync::Arc;

use super::learner::{Learner, Lesson};
use super::weights::Weights;
use crate::archive::Archive;
use crate::dynamics::Units;
use crate::error::Result;
use crate::kernel::{Panels, Simd};
use crate::least_squares::{self, Moments};
use crate::rls::Readout;
use crate::settings::Settings;

pub(super) struct OutputFeedback {
    simd: Simd,
    alpha: f64,
    weights: Arc<Weights>,
    /// Its targets are the outputs, then the hints.
    moments: Moments,
    backwards: bool,
}

impl OutputFeedback {
    pub(super) fn new(simd: Simd, settings: &Settings, weights: Arc<Weights>) -> Self {
        let moments = Moments::new(simd, settings.units, weights.outputs() + weights.hints());
        Self { simd, alpha: settings.alpha, weights, moments, backwards: false }
    }
}

impl Learner for OutputFeedback {
    fn step(&mut self, units: &mut Units, lesson: &Lesson) {
        self.backwards = !self.backwards;
        self.weights.j_driven.multiply(self.simd, &units.r, &mut units.current, self.backwards);
        self.weights.add_drive(self.simd, lesson.f_out, lesson.f_hint, &mut units.current);
        if lesson.update {
            self.moments.add(&units.r, &[lesson.f_out, lesson.f_hint]);
        }
    }

    fn output(&self) -> &[f32] {
        &[]
    }

    fn solution(&self) -> (Panels<f32>, Readout) {
        let w = self.moments.solve(self.alpha);
        self.weights.close_loop(self.simd, least_squares::readout(self.simd, &w, 0))
    }

    fn exchange(&mut self, archive: &mut Archive) -> Result<()> {
        self.moments.exchange(archive)
    }
}
