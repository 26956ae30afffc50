//! The further fits that tell what a fit to recorded cells is worth.
//!
//! Fits from other seeds would share every bias of the model, and agree even on noise. So each control
//! is a pair of fits to separate halves of the trials, the second with other units and another time constant.

use std::iter::zip;
use std::ops::ControlFlow;
use std::sync::Arc;

use data::{Dataset, Part, Trials};
use engine::error::{Error, Result};
use engine::rng::Purpose;
use engine::settings::declare::Options;
use engine::settings::{Activation, Settings};
use engine::signal::Signal;
use engine::statistics::{Correlation, mean};
use engine::text::rounded;
use engine::train::{Held, Speed, work};
use engine::{interrupt, parallel};
use host::memory;
use nalgebra::DMatrix;

use super::Fit;
use crate::cells::groups::{CellGroup, current, pairs};
use crate::cells::{MOST_ROWS, explained};
use crate::spec::Spec;
use crate::trainer::Trainer;

/// A control starts from a random `J` as large as the fitted one, but short of chaos.
const LARGEST_GAIN: f64 = 0.9;

fn trained(dataset: Arc<Dataset>, settings: &Settings) -> Result<Trainer<'static>> {
    let mut trainer = Trainer::holding(Held::Shared(dataset), settings, Speed::detect()?)?;
    trainer.train(|_| ControlFlow::Continue(()))?;
    Ok(trainer)
}

impl Fit {
    /// The share of the test's variance that the same fit explains of shuffled cells. A fit to averages
    /// is judged against the average instead.
    pub(crate) fn explained_of_shuffled(&self, dataset: &Dataset) -> Result<Option<f64>> {
        if dataset.averages.is_some() {
            return Ok(None);
        }
        let dataset = Arc::new(self.shuffled(dataset)?);
        let mut outputs = Signal::zeros(dataset.signals.rows(), dataset.encoding.outputs.len());
        trained(dataset.clone(), self.settings())?.test_watching(&mut outputs)?;
        Ok(explained(&dataset, &outputs, Part::Test))
    }

    pub(super) fn shuffled(&self, dataset: &Dataset) -> Result<Dataset> {
        dataset.shuffled(self.settings().stream(Purpose::Shuffle))
    }

    /// The weights that each of `count` pairs finds. A pair is left out if a half has nothing to fit.
    pub(super) fn controls(
        &self,
        dataset: &Dataset,
        j: &DMatrix<f32>,
        count: usize,
    ) -> Result<Vec<[DMatrix<f32>; 2]>> {
        let room = memory::available_bytes()
            / (work(self.settings()).bytes + dataset.signals.bytes()).max(1);
        let threads = parallel::or_all_cores(self.request.resources.threads).min(room as usize);
        let squares: f64 = j.iter().map(|&weight| f64::from(weight) * f64::from(weight)).sum();
        let gain = rounded((squares / j.nrows() as f64).sqrt(), 2).min(LARGEST_GAIN);
        let (settings, mut found) = (self.settings(), Vec::new());
        for pair in 0..count {
            let halves = Vec::from_iter(dataset.halves(pair + 1).into_iter().enumerate());
            let fit = |(half, trials): &(usize, Trials)| {
                control(settings, dataset, trials, gain, 2 * pair + half)
            };
            match parallel::map(&halves, threads, fit) {
                Err(Error::Invalid { .. }) => {}
                both => found.extend(<[_; 2]>::try_from(both?).ok()),
            }
        }
        Ok(found)
    }
}

/// The fit of this `number`, counting from 0, to some of the dataset's trials.
fn control(
    fitted: &Settings,
    dataset: &Dataset,
    trials: &Trials,
    gain: f64,
    number: usize,
) -> Result<DMatrix<f32>> {
    let mut options = dataset.options.clone();
    options.epochs = (fitted.train_trials / dataset.trials_per_epoch()).max(1);
    (options.holdout, options.folds, options.fold) = (0.0, 0, 0);
    options.holdout_trials.clear();
    let mut spec =
        Spec { settings: fitted.as_given(), data: options.as_given(), ..Spec::default() };
    let given = &mut spec.settings;
    given.replicate = Some(fitted.replicate.wrapping_add(number as u64 + 1).max(1));
    if fitted.driven_file.is_empty() {
        given.g = Some(fitted.g.max(gain));
    }
    if number % 2 == 1 {
        given.tau_ms = Some(2.0 * fitted.tau_ms);
        // Cells that are the rates themselves have settled the activation.
        if options.rescale {
            given.activation = Some(if fitted.activation == Activation::Softplus {
                Activation::Sigmoid
            } else {
                Activation::Softplus
            });
            (given.alpha, spec.data.bias) = (None, None);
        }
    }
    let (half, settings) = spec.fitted_to(trials)?.prepare(trials.clone(), None)?;
    Ok(trained(Arc::new(half), &settings)?.try_network()?.j().clone())
}

/// The mean over the pairs of the correlation between their weights.
pub(super) fn agreement(controls: &[[DMatrix<f32>; 2]]) -> Option<f64> {
    let each = controls.iter().map(|[a, b]| {
        let mut found = Correlation::default();
        found.extend(zip(a, b).map(|(&a, &b)| (f64::from(a), f64::from(b))));
        found.value()
    });
    mean(&each.collect::<Vec<_>>())
}

/// The least correlation, over the pairs of different groups, between the currents that the controls make of `changes`.
pub(super) fn agreement_of_currents(
    controls: &[[DMatrix<f32>; 2]],
    groups: &[CellGroup],
    changes: &[Vec<f32>],
) -> Result<Option<f64>> {
    let mut least = None;
    for (from, to) in pairs(groups).filter(|(from, to)| from.0 != to.0) {
        let mut found = Correlation::default();
        for [a, b] in controls {
            for (row, rates) in changes.iter().enumerate() {
                interrupt::poll(row, a.nrows())?;
                found.extend(zip(
                    current(a, &to.1, &from.1, rates),
                    current(b, &to.1, &from.1, rates),
                ));
            }
        }
        least = found.value().into_iter().chain(least).reduce(f64::min);
    }
    Ok(least)
}

/// Some rows of `rate(row, cell)` in the training part, less each cell's mean in that trial. A constant
/// current cannot be told from an input, so only these changes bear on `J`.
pub(super) fn changes(dataset: &Dataset, rate: impl Fn(usize, usize) -> f64) -> Vec<Vec<f32>> {
    let (trials, cells) = (dataset.training_rows(), 0..dataset.encoding.outputs.len());
    let stride = trials.iter().map(|rows| rows.len()).sum::<usize>().div_ceil(MOST_ROWS);
    let mut changes = Vec::new();
    let mut passed = 0;
    for rows in trials {
        let mean = |cell| rows.clone().map(|row| rate(row, cell)).sum::<f64>() / rows.len() as f64;
        let means: Vec<f64> = cells.clone().map(mean).collect();
        for row in rows.clone().filter(|row| (passed + row - rows.start) % stride == 0) {
            changes
                .push(cells.clone().map(|cell| (rate(row, cell) - means[cell]) as f32).collect());
        }
        passed += rows.len();
    }
    changes
}
