//! full-FORCE in closed form (equation 9), with a ridge term:
//! `J = (sum f r') (sum r r' + alpha I)^-1`, where `f` is the driven network's current.
//!
//! The equation needs the task network's rates `r` before there is a `J` to make them. They come
//! from teacher forcing: the task network gets `f` in place of its own current, as in the warm-up.

use std::sync::Arc;

use super::{DrivenOptions, Learning, MethodFacts, ProjectionOptions, StepOptions};
use crate::archive::Archive;
use crate::error::Result;
use crate::kernel::{Panels, Simd};
use crate::network::{Readout, Units};
use crate::settings::declare::options;
use crate::settings::{MaskFrees, Settings};
use crate::solve::least_squares::Moments;
use crate::train::learner::{Learner, Start};
use crate::train::rate::{Rate, Teaching};
use crate::train::rule::{Rule, Solution, StepInput};
use crate::train::weights::Weights;
use crate::train::work::{Cost, Sizes};

options! {
    /// The options of full-FORCE in closed form.
    pub struct BatchFullForceOptions {
        part stepping: StepOptions;
        part driven: DrivenOptions;
        part projection: ProjectionOptions;
    }
}

pub(super) const DESCRIPTION: MethodFacts =
    MethodFacts { title: "batch-full-FORCE", is_driven: true, follows_driven_network: true };

impl Learning for BatchFullForceOptions {
    fn cost(&self, n: &Sizes) -> Cost {
        Cost {
            f32_per_step: n.targets,
            f64_per_step: 1.5 * n.p * n.square,
            solve_per_test: 7.0 * n.units * n.square / 6.0,
            bytes_per_entry: 44.0,
        }
    }

    fn start(&self, start: &Start) -> Result<Box<dyn Learner>> {
        Rate::start(start, Teaching::Always, self, BatchFullForce::new)
    }

    fn check(&self, settings: &Settings) -> Result<()> {
        self.driven.check(settings).and(self.projection.check(settings))
    }
}

pub struct BatchFullForce {
    simd: Simd,
    alpha: f64,
    /// Its targets are each unit's current, then the outputs.
    moments: Moments,
    /// The masked steps, if `J` learns from them.
    masked: Option<Moments>,
}

impl BatchFullForce {
    pub fn new(
        simd: Simd,
        settings: &Settings,
        _: &BatchFullForceOptions,
        weights: Arc<Weights>,
    ) -> Self {
        let moments = Moments::new(simd, settings.units, settings.units + weights.outputs());
        let masked =
            (settings.effective().mask_frees == MaskFrees::Output).then(|| moments.clone());
        Self { simd, alpha: settings.alpha, moments, masked }
    }
}

impl Rule for BatchFullForce {
    fn step(&mut self, units: &mut Units, given: &StepInput) {
        units.current.copy_from_slice(given.target_current);
        if given.update {
            self.moments.add(&units.r, &[given.target_current, given.f_out]);
        } else if let Some(masked) = self.masked.as_mut().filter(|_| given.update_j) {
            masked.add(&units.r, &[given.target_current]);
        }
    }

    fn output(&self) -> &[f32] {
        &[]
    }

    fn solution(&self) -> Result<Solution> {
        let solution = self.moments.solve(self.alpha)?;
        let units = solution.nrows();
        let of_all = self
            .masked
            .as_ref()
            .map(|masked| self.moments.solve_with(masked, self.alpha))
            .transpose()?;
        let j = Panels::from_fn(units, units, |to, from| {
            of_all.as_ref().unwrap_or(&solution)[(from, to)]
        });
        Ok((j, Readout::of_columns(self.simd, &solution, units)).into())
    }

    fn exchange(&mut self, archive: &mut Archive) -> Result<()> {
        self.masked.iter_mut().try_for_each(|masked| masked.exchange_as(archive, "masked"))?;
        self.moments.exchange(archive)
    }
}
