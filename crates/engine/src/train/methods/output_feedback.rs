//! Output feedback (Jaeger and Haas, 2004): equation 4 runs with `f_out` in place of `z`, `w`
//! minimises equation 3 in one batch, and then the loop is closed: `J = J^D + u w'`.
//!
//! Unlike FORCE, the network never meets its own errors in training. A hint is a further output,
//! fed back through `u_hint`.

use std::sync::Arc;

use super::{Learning, MethodFacts, StepOptions};
use crate::archive::Archive;
use crate::error::Result;
use crate::kernel::Simd;
use crate::network::{Readout, Units};
use crate::settings::Settings;
use crate::settings::declare::options;
use crate::solve::least_squares::Moments;
use crate::train::learner::{Learner, Start};
use crate::train::rate::{Rate, Teaching};
use crate::train::rule::{Rule, Solution, StepInput};
use crate::train::weights::Weights;
use crate::train::work::{Cost, Sizes};

options! {
    /// The options of output feedback.
    pub struct OutputFeedbackOptions {
        part stepping: StepOptions;
    }
}

pub(super) const DESCRIPTION: MethodFacts =
    MethodFacts { title: "output-feedback", is_driven: true, follows_driven_network: true };

impl Learning for OutputFeedbackOptions {
    fn cost(&self, n: &Sizes) -> Cost {
        n.batch()
    }

    fn start(&self, start: &Start) -> Result<Box<dyn Learner>> {
        Rate::start(start, Teaching::InTheWarmUp, self, OutputFeedback::new)
    }
}

struct OutputFeedback {
    simd: Simd,
    alpha: f64,
    weights: Arc<Weights>,
    /// Its targets are the outputs, then the hints.
    moments: Moments,
    backwards: bool,
}

impl OutputFeedback {
    fn new(
        simd: Simd,
        settings: &Settings,
        _: &OutputFeedbackOptions,
        weights: Arc<Weights>,
    ) -> Self {
        let moments = Moments::new(simd, settings.units, weights.outputs() + weights.hints());
        Self { simd, alpha: settings.alpha, weights, moments, backwards: false }
    }
}

impl Rule for OutputFeedback {
    fn step(&mut self, units: &mut Units, given: &StepInput) {
        self.backwards = !self.backwards;
        self.weights.j_driven.multiply(self.simd, &units.r, &mut units.current, self.backwards);
        self.weights.add_drive(self.simd, given.f_out, given.f_hint, &mut units.current);
        if given.update {
            self.moments.add(&units.r, &[given.f_out, given.f_hint]);
        }
    }

    fn output(&self) -> &[f32] {
        &[]
    }

    fn solution(&self) -> Result<Solution> {
        let w = self.moments.solve(self.alpha)?;
        Ok(self.weights.close_loop(self.simd, Readout::of_columns(self.simd, &w, 0)).into())
    }

    fn exchange(&mut self, archive: &mut Archive) -> Result<()> {
        self.moments.exchange(archive)
    }
}
