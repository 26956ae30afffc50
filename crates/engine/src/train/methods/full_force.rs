//! full-FORCE (DePasquale et al., 2018): RLS brings `J tanh(x)` to the driven network's current
//! (equations 8 and 11) and `z` to `f_out` (equation 3). One `P` serves both.

use std::sync::Arc;

use super::circuit::Circuit;
use super::{DrivenOptions, Learning, MethodFacts, ProjectionOptions, RlsOptions, StepOptions};
use crate::archive::Archive;
use crate::error::Result;
use crate::kernel::{Panels, Simd, Vector};
use crate::network::Units;
use crate::settings::declare::options;
use crate::settings::{Settings, StepOrder};
use crate::solve::rls::{LearningReadout, Recurrent, Rls};
use crate::train::learner::{Learner, Start};
use crate::train::rate::{Rate, Teaching};
use crate::train::rule::{Rule, Solution, StepInput};
use crate::train::weights::Weights;
use crate::train::work::{Cost, Sizes};

options! {
    /// The options of full-FORCE.
    pub struct FullForceOptions {
        part rls: RlsOptions;
        part stepping: StepOptions;
        part driven: DrivenOptions;
        part projection: ProjectionOptions;
    }
}

pub(super) const DESCRIPTION: MethodFacts =
    MethodFacts { title: "full-FORCE", is_driven: true, follows_driven_network: true };

impl Learning for FullForceOptions {
    fn cost(&self, n: &Sizes) -> Cost {
        n.bounded(Cost { f32_per_step: n.targets + (1.0 + n.p) * n.square, ..n.rls(28.0) })
    }

    fn keeps_circuits(&self) -> bool {
        true
    }

    fn start(&self, start: &Start) -> Result<Box<dyn Learner>> {
        match start.settings.circuit() {
            None => Rate::start(start, Teaching::Always, self, FullForce::new),
            Some(_) => Rate::start(start, Teaching::Always, self, Circuit::new),
        }
    }

    fn check(&self, settings: &Settings) -> Result<()> {
        self.driven.check(settings).and(self.projection.check(settings))
    }
}

pub(super) struct FullForce {
    simd: Simd,
    order: StepOrder,
    rls: Rls,
    j: Recurrent,
    output: LearningReadout,
    error: Vector<f32>,
}

impl FullForce {
    /// Starts from `J = 0`, as the paper does.
    fn new(
        simd: Simd,
        settings: &Settings,
        options: &FullForceOptions,
        weights: Arc<Weights>,
    ) -> Self {
        let zeros = Panels::zeros(settings.units, settings.units);
        Self::starting_from(
            simd,
            settings,
            (&options.rls, &options.stepping),
            zeros,
            weights.outputs(),
        )
    }

    pub(super) fn starting_from(
        simd: Simd,
        settings: &Settings,
        (rls, stepping): (&RlsOptions, &StepOptions),
        j: Panels<f32>,
        outputs: usize,
    ) -> Self {
        let units = settings.units;
        Self {
            simd,
            order: stepping.step_order,
            rls: Rls::new(simd, units, settings.alpha),
            j: Recurrent::new(simd, j, rls.precision),
            output: LearningReadout::new(simd, units, outputs, rls.precision),
            error: Vector::zeros(units),
        }
    }
}

impl Rule for FullForce {
    fn step(&mut self, units: &mut Units, given: &StepInput) {
        self.rls.observe(&units.r);
        self.j.multiply(
            given.workers,
            (&mut self.rls, given.update_j),
            &units.r,
            &mut units.current,
        );
        self.output.readout.read(&units.r);
        if !given.update_j {
            return;
        }
        self.error.copy_from_slice(&units.current);
        self.error.add_scaled(self.simd, -1.0, given.target_current);
        let gain = self.rls.update(given.workers);
        self.j.learn(given.workers, gain, &self.error);
        if given.update {
            self.output.learn(gain, given.f_out);
        }
        if self.order == StepOrder::Synchronous {
            // The next step sees the updated J.
            units.current.add_scaled(self.simd, -gain.share, &self.error);
        }
    }

    fn output(&self) -> &[f32] {
        &self.output.readout.z
    }

    fn solution(&self) -> Result<Solution> {
        Ok((self.j.matrix(), self.output.readout.clone()).into())
    }

    fn exchange(&mut self, archive: &mut Archive) -> Result<()> {
        self.rls.exchange(archive)?;
        self.j.exchange(archive)?;
        self.output.exchange(archive)
    }
}
