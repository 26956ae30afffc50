//! The echo-state network (Jaeger, 2001; Maass et al., 2002): `J = J^D` stays fixed, nothing is
//! fed back, and `w` minimises equation 3.
//!
//! The rates do not depend on `w`, so RLS gives exactly the ridge solution, and an output to
//! watch on the way.

use std::sync::Arc;

use super::Description;
use crate::base::archive::Archive;
use crate::base::error::Result;
use crate::base::settings::{Settings, names};
use crate::kernel::{Panels, Simd};
use crate::network::{Readout, Units};
use crate::solve::rls::{Output, Rls};
use crate::train::rate::{Rate, Teaching};
use crate::train::rule::{Lesson, Rule};
use crate::train::weights::Weights;

pub(super) const DESCRIPTION: Description = Description {
    title: "echo-state",
    parameters: &names![precision],
    is_driven: false,
    follows_driven_network: false,
    cost: |n| n.rls(16.0),
    start: |start| Rate::start(start, Teaching::Never, EchoState::new),
};

struct EchoState {
    simd: Simd,
    weights: Arc<Weights>,
    rls: Rls,
    output: Output,
    backwards: bool,
}

impl EchoState {
    fn new(simd: Simd, settings: &Settings, weights: Arc<Weights>) -> Self {
        Self {
            simd,
            rls: Rls::new(simd, settings.units, settings.alpha),
            output: Output::new(simd, settings.units, weights.outputs(), settings.precision),
            weights,
            backwards: false,
        }
    }
}

impl Rule for EchoState {
    /// The target never enters the network, so it warms up on its input alone.
    fn warm_up(&mut self, units: &mut Units, lesson: &Lesson) {
        self.step(units, lesson);
    }

    fn step(&mut self, units: &mut Units, lesson: &Lesson) {
        self.backwards = !self.backwards;
        self.weights.j_driven.multiply(self.simd, &units.r, &mut units.current, self.backwards);
        self.output.readout.read(&units.r);
        if lesson.update {
            self.rls.observe(&units.r);
            self.output.learn(self.rls.update(), lesson.f_out);
        }
    }

    fn output(&self) -> &[f32] {
        &self.output.readout.z
    }

    fn solution(&self) -> (Panels<f32>, Readout) {
        (self.weights.j_driven.clone(), self.output.readout.clone())
    }

    fn exchange(&mut self, archive: &mut Archive) -> Result<()> {
        self.rls.exchange(archive)?;
        self.output.exchange(archive)
    }
}
