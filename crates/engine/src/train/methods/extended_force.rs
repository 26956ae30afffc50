//! Extended FORCE (Sussillo and Abbott, 2009, 2012): RLS brings `J tanh(x)` to `u f_out`
//! (equation 5), and `z` to `f_out`. A hint adds `u_hint f_hint` to that target.
//!
//! It is full-FORCE without the driven network's share of the target. `J` starts at `J^D`, and
//! whatever learning leaves of `J^D` is the network's only source of dynamics of its own.

use std::sync::Arc;

use super::full_force::FullForce;
use super::{Learning, MethodFacts, RlsOptions, StepOptions};
use crate::archive::Archive;
use crate::error::Result;
use crate::kernel::{Simd, Vector};
use crate::network::Units;
use crate::settings::Settings;
use crate::settings::declare::options;
use crate::train::learner::{Learner, Start};
use crate::train::rate::{Rate, Teaching};
use crate::train::rule::{Rule, Solution, StepInput};
use crate::train::weights::Weights;
use crate::train::work::{Cost, Sizes};

options! {
    /// The options of extended FORCE.
    pub struct ExtendedForceOptions {
        part rls: RlsOptions;
        part stepping: StepOptions;
    }
}

pub(super) const DESCRIPTION: MethodFacts =
    MethodFacts { title: "extended-FORCE", is_driven: true, follows_driven_network: false };

impl Learning for ExtendedForceOptions {
    fn cost(&self, n: &Sizes) -> Cost {
        Cost { f32_per_step: (1.0 + n.p) * n.square, ..n.rls(28.0) }
    }

    fn start(&self, start: &Start) -> Result<Box<dyn Learner>> {
        Rate::start(start, Teaching::InTheWarmUp, self, ExtendedForce::new)
    }
}

struct ExtendedForce {
    simd: Simd,
    weights: Arc<Weights>,
    fit: FullForce,
    target_current: Vector<f32>,
}

impl ExtendedForce {
    fn new(
        simd: Simd,
        settings: &Settings,
        options: &ExtendedForceOptions,
        weights: Arc<Weights>,
    ) -> Self {
        let fit = FullForce::starting_from(
            simd,
            settings,
            (&options.rls, &options.stepping),
            weights.j_driven.to_panels(),
            weights.outputs(),
        );
        Self { simd, weights, fit, target_current: Vector::zeros(settings.units) }
    }
}

impl Rule for ExtendedForce {
    fn step(&mut self, units: &mut Units, given: &StepInput) {
        self.target_current.fill(0.0);
        self.weights.add_drive(self.simd, given.f_out, given.f_hint, &mut self.target_current);
        self.fit.step(units, &StepInput { target_current: &self.target_current, ..*given });
    }

    fn output(&self) -> &[f32] {
        self.fit.output()
    }

    fn solution(&self) -> Result<Solution> {
        self.fit.solution()
    }

    fn exchange(&mut self, archive: &mut Archive) -> Result<()> {
        self.fit.exchange(archive)
    }
}
