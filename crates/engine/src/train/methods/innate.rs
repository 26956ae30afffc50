//! Innate training (Laje and Buonomano, 2013): `J` starts at `J^D` and learns to keep the rates on
//! the untrained network's own trajectory (equation 6). Then `J` is fixed and `w` learns.
//!
//! The innate trajectory of a trial is the untrained network's noiseless answer to that trial's
//! input, always from one state: where the warm-up ended, or rest if the trial resets. The rule is
//! theirs, RLS with the error in the rates. They have a sparse `J` and a `P` for each unit; here
//! every unit hears every other, so one `P` serves all.

use std::sync::Arc;

use super::{Learning, MethodFacts, RlsOptions, StepOptions};
use crate::archive::Archive;
use crate::error::Result;
use crate::kernel::{Simd, Vector};
use crate::network::Units;
use crate::settings::declare::options;
use crate::settings::{MOST_TRIALS, Settings, StepOrder};
use crate::solve::rls::{LearningReadout, Recurrent, Rls};
use crate::task::Trial;
use crate::train::learner::{Learner, Start};
use crate::train::rate::{Rate, Teaching};
use crate::train::rule::{Rule, Solution, StepInput};
use crate::train::weights::Weights;
use crate::train::work::{Cost, Sizes};

options! {
    /// The options of innate training.
    pub struct InnateOptions {
        part rls: RlsOptions;
        part stepping: StepOptions;
        /// The training trials in which the innate method changes J. After them only w learns.
        innate_trials: usize = 50, 1..=MOST_TRIALS;
        /// The standard deviation of the noise on each step of innate training; auto for
        /// 0.01 sqrt(dt_ms / tau_ms) if trials start from rest with no other noise, or else none.
        innate_noise: Option<f64> = None, 0.0..=10.0;
    }
}

pub(super) const DESCRIPTION: MethodFacts =
    MethodFacts { title: "innate", is_driven: false, follows_driven_network: false };

impl Learning for InnateOptions {
    fn cost(&self, n: &Sizes) -> Cost {
        let share = (self.innate_trials as f64 / n.settings.train_trials as f64).min(1.0);
        Cost { f32_per_step: n.square + share * (1.0 + n.p) * n.square, ..n.rls(28.0) }
    }

    fn start(&self, start: &Start) -> Result<Box<dyn Learner>> {
        Rate::start(start, Teaching::Never, self, Innate::new)
    }
}

/// How far the default noise moves a unit's state in one time constant.
const NOISE: f64 = 0.01;

struct Innate {
    simd: Simd,
    settings: Settings,
    options: InnateOptions,
    weights: Arc<Weights>,
    /// The state from which every innate trajectory starts.
    start: Units,
    /// The untrained network, in the trials in which `J` learns.
    untrained: Option<Units>,
    rls: Rls,
    j: Recurrent,
    output: LearningReadout,
    error: Vector<f32>,
}

impl Innate {
    fn new(
        simd: Simd,
        settings: &Settings,
        options: &InnateOptions,
        weights: Arc<Weights>,
    ) -> Self {
        Self {
            simd,
            settings: settings.clone(),
            options: options.clone(),
            start: Units::new(simd, settings.dynamics(), &weights.first_state),
            untrained: None,
            rls: Rls::new(simd, settings.units, settings.alpha),
            j: Recurrent::new(simd, weights.j_driven.to_panels(), options.rls.precision),
            output: LearningReadout::new(
                simd,
                settings.units,
                weights.outputs(),
                options.rls.precision,
            ),
            error: Vector::zeros(settings.units),
            weights,
        }
    }
}

impl Rule for Innate {
    /// A network that starts from rest with no noise is on its target already, and learns nothing.
    fn training_noise(&self, first: &Trial) -> f64 {
        let is_needed = first.reset && self.settings.noise_per_ms == 0.0;
        let usual = NOISE * self.settings.dynamics().leak.sqrt();
        self.options.innate_noise.unwrap_or(if is_needed { usual } else { 0.0 })
    }

    /// The target never enters the network, so it warms up on its input alone.
    fn warm_up(&mut self, units: &mut Units, given: &StepInput) {
        self.step(units, given);
    }

    fn begin_trial(&mut self, index: usize, trial: &Trial, units: &Units) {
        let Settings { units: size, alpha, .. } = self.settings;
        let (innate_trials, precision) = (self.options.innate_trials, self.options.rls.precision);
        if index == 0 {
            self.start.clone_from(units);
        }
        let going_on = self.untrained.take().filter(|_| trial.continues);
        let starting = || if trial.reset { units } else { &self.start }.clone();
        self.untrained = (index < innate_trials).then(|| going_on.unwrap_or_else(starting));
        if index == innate_trials {
            // The readout so far only let a network be tested early. It was fitted to rates that
            // have since changed, so it starts again.
            self.j = Recurrent::new(self.simd, self.j.matrix(), precision);
            self.rls = Rls::new(self.simd, size, alpha);
            self.output = LearningReadout::new(self.simd, size, self.weights.outputs(), precision);
        }
    }

    fn step(&mut self, units: &mut Units, given: &StepInput) {
        if let Some(untrained) = &mut self.untrained {
            untrained.advance(&self.weights.u_in, given.f_in, None);
            self.weights.j_driven.multiply(self.simd, &untrained.r, &mut untrained.current, false);
        }
        let learns = given.update || given.update_j && self.untrained.is_some();
        self.rls.observe(&units.r);
        self.j.multiply(given.workers, (&mut self.rls, learns), &units.r, &mut units.current);
        self.output.readout.read(&units.r);
        if !learns {
            return;
        }
        let gain = self.rls.update(given.workers);
        if given.update {
            self.output.learn(gain, given.f_out);
        }
        if let Some(untrained) = &self.untrained {
            self.error.copy_from_slice(&units.r);
            self.error.add_scaled(self.simd, -1.0, &untrained.r);
            self.j.learn(given.workers, gain, &self.error);
            if self.options.stepping.step_order == StepOrder::Synchronous {
                // The next step sees the updated J.
                units.current.add_scaled(self.simd, -gain.share, &self.error);
            }
        }
    }

    fn output(&self) -> &[f32] {
        &self.output.readout.z
    }

    fn solution(&self) -> Result<Solution> {
        Ok((self.j.matrix(), self.output.readout.clone()).into())
    }

    fn exchange(&mut self, archive: &mut Archive) -> Result<()> {
        self.start.exchange(archive, "innate_start")?;
        if archive.has("innate_untrained_x", self.untrained.is_some()) {
            let untrained = self.untrained.get_or_insert_with(|| self.start.clone());
            untrained.exchange(archive, "innate_untrained")?;
        }
        self.rls.exchange(archive)?;
        self.j.exchange(archive)?;
        self.output.exchange(archive)
    }
}
