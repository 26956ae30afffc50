//! Training a network of rate units one step at a time, by any [`Rule`].

use std::sync::Arc;

use nalgebra::{DMatrix, DVector};

use super::learner::{Learner, Start};
use super::rule::{Rule, Solution, StepInput};
use super::targets::{Driven, Targets};
use super::weights::Weights;
use crate::archive::Archive;
use crate::error::Result;
use crate::interrupt;
use crate::kernel::{Simd, Vector, Workers};
use crate::network::{Course, Network, Noise, Units, to_matrix};
use crate::rng::Purpose;
use crate::settings::{MaskFrees, Settings};
use crate::task::Trial;

/// When a rule needs the driven network's currents.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Teaching {
    Never,
    InTheWarmUp,
    Always,
}

pub(super) struct Rate {
    simd: Simd,
    workers: Workers,
    settings: Settings,
    weights: Arc<Weights>,
    teaching: Teaching,
    /// `None` if the rule never needs them.
    targets: Option<Targets>,
    rule: Box<dyn Rule>,
    /// The standard deviation of the noise on each step of training.
    deviation: f32,
    units: Units,
    /// Of the first training trial, and of those that continue it.
    courses: Vec<Course>,
}

impl Rate {
    /// Draws the random weights, and makes the rule from them.
    pub(super) fn start<O, R: Rule + 'static>(
        start: &Start,
        teaching: Teaching,
        options: &O,
        rule: fn(Simd, &Settings, &O, Arc<Weights>) -> R,
    ) -> Result<Box<dyn Learner>> {
        let (simd, settings) = (start.speed.simd, start.settings);
        let weights = Arc::new(Weights::new(start)?);
        let workers = Workers::new(start.speed.threads, settings.units);
        let targets =
            || Targets::new(start, &workers, Driven::new(simd, settings, weights.clone()));
        let targets = (teaching != Teaching::Never).then(targets).transpose()?;
        let mut rule = Box::new(rule(simd, settings, options, weights.clone()));
        let mut units = Units::new(simd, settings.dynamics(), &weights.first_state);
        // The first step needs a current from "the step before".
        rule.step(
            &mut units,
            &StepInput::at(start.first, 0, false, &Vector::zeros(settings.units), &workers),
        );
        Ok(Box::new(Self {
            simd,
            workers,
            settings: settings.clone(),
            weights,
            teaching,
            targets,
            deviation: libm::hypotf(
                settings.noise_per_step(),
                rule.training_noise(start.first) as f32,
            ),
            rule,
            units,
            courses: Vec::new(),
        }))
    }

    fn reset_for(&mut self, trial: &Trial) {
        if trial.reset {
            self.units.reset();
        }
        // The paper's units have no current at rest, and others do.
        if trial.reset && self.settings.circuit().is_some() {
            let zeros = Vector::zeros(self.settings.units);
            self.rule.step(&mut self.units, &StepInput::at(trial, 0, false, &zeros, &self.workers));
        }
    }
}

/// Calls `visit(step, target_current)` for each step of a trial. With no targets, that is zero.
fn each_step(
    targets: Option<&mut Targets>,
    trial: &Trial,
    units: usize,
    mut visit: impl FnMut(usize, &Vector<f32>),
) -> Result<()> {
    let mut visit =
        |step, current: &Vector<f32>| interrupt::poll(step, units).map(|()| visit(step, current));
    let zeros = Vector::zeros(units);
    match targets {
        Some(targets) => targets.teach(trial, visit),
        None => (0..trial.steps()).try_for_each(|step| visit(step, &zeros)),
    }
}

impl Learner for Rate {
    fn warm_up(&mut self, index: usize, trial: &Trial) -> Result<()> {
        self.reset_for(trial);
        let Self { simd, workers, settings, weights, targets, rule, units, .. } = self;
        let mut noise = Noise::for_trial(*simd, settings, Purpose::WarmUpNoise, index);
        each_step(targets.as_mut(), trial, settings.units, |step, target_current| {
            units.advance(&weights.u_in, trial.input.row(step), noise.as_mut());
            rule.warm_up(units, &StepInput::at(trial, step, false, target_current, workers));
        })
    }

    fn prefetch(&mut self, trial: &Trial, later: &mut dyn Iterator<Item = Trial>) -> Result<()> {
        let targets = self.targets.as_mut().filter(|_| self.teaching == Teaching::Always);
        targets.map_or(Ok(()), |targets| targets.prefetch(trial, later))
    }

    fn learn(&mut self, index: usize, trial: &Trial) -> Result<Option<f64>> {
        self.reset_for(trial);
        let Self {
            simd,
            workers,
            settings,
            weights,
            teaching,
            targets,
            rule,
            deviation,
            units,
            courses,
        } = self;
        let noise = || Noise::new(*simd, settings, (Purpose::TrainNoise, index), *deviation);
        let mut noise = (*deviation > 0.0).then(noise);
        let mut updates = settings.stream(Purpose::Updates).for_trial(index);
        rule.begin_trial(index, trial, units);
        let steps = trial.steps() + courses.iter().map(|own| own.rates.len()).sum::<usize>();
        let is_kept = rule.is_reservoir()
            && noise.is_none()
            && index == courses.len()
            && (index == 0 || trial.continues)
            && 4 * (settings.units + 32) * steps <= Course::MOST_BYTES;
        let (first_state, mut rates) = (units.x.to_vec(), Vec::new());
        let (mut squared_error, mut samples) = (0.0, 0);
        let targets = targets.as_mut().filter(|_| *teaching == Teaching::Always);
        // By now the driven network has given this step's target current, and has moved.
        each_step(targets, trial, settings.units, |step, target_current| {
            let is_due = updates.uniform(0.0, 1.0) < settings.update_probability;
            let update = is_due && trial.counts(step);
            let update_j = update || is_due && settings.mask_frees == MaskFrees::Output;
            // x moves by forward Euler, with the current of the step before, and r follows.
            units.advance(&weights.u_in, trial.input.row(step), noise.as_mut());
            rates.extend(is_kept.then(|| units.r.clone()));
            // The rule computes J r and z, and on an update step learns from their errors.
            rule.step(
                units,
                &StepInput {
                    update_j,
                    ..StepInput::at(trial, step, update, target_current, workers)
                },
            );
            if trial.counts(step) {
                let misses =
                    rule.output().iter().zip(trial.target.row(step)).map(|(z, f)| f64::from(z - f));
                samples += misses.len();
                squared_error += misses.map(|miss| miss * miss).sum::<f64>();
            }
        })?;
        courses.extend(is_kept.then(|| Course {
            first_state,
            input: trial.input.clone(),
            rates,
            last_state: units.x.to_vec(),
        }));
        Ok(Some(squared_error / samples as f64).filter(|error| error.is_finite()))
    }

    fn network(&self) -> Result<Network> {
        let Solution { j, b, w } = self.rule.solution()?;
        let (u_in, x) = (to_matrix(&self.weights.u_in), DVector::from_column_slice(&self.units.x));
        let mut network = Network::of_rates(j, u_in, w.clone(), x, &self.settings).reading(&w);
        network.b.iter_mut().zip(b).for_each(|(own, b)| *own = b);
        Ok(network)
    }

    fn readout_with(&self, alpha: f64) -> Result<Option<DMatrix<f32>>> {
        self.rule.readout_with(alpha)
    }

    fn courses(&self) -> &[Course] {
        &self.courses
    }

    fn state(&self) -> &[f32] {
        &self.units.x
    }

    fn diverged(&self) -> bool {
        !self.units.is_finite()
    }

    fn driven(&self) -> Option<Driven> {
        Some(match &self.targets {
            Some(targets) => targets.driven().clone(),
            None => Driven::new(self.simd, &self.settings, self.weights.clone()),
        })
    }

    fn exchange(&mut self, archive: &mut Archive) -> Result<()> {
        self.units.exchange(archive, "task")?;
        self.targets.iter_mut().try_for_each(|targets| targets.exchange(archive))?;
        self.rule.exchange(archive)
    }
}
