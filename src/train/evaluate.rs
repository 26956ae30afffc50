//! The test: learning off, no teacher, no hint, new trials.

use crate::base::error::Result;
use crate::base::rng::Purpose;
use crate::base::settings::Settings;
use crate::base::signal::Signal;
use crate::base::statistics::mean;
use crate::network::{FreeRun, Noise, Units};
use crate::task::{self, Channels, FallibleTask, Phase, Score, Tally, Trial};

/// A test error under this counts as solving the task.
pub(crate) const SOLVED: f64 = 0.01;

/// How a network did on new trials.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Test {
    /// The mean of [`Self::output_errors`], leaving out those that are `None`.
    pub error: Option<f64>,
    /// Each output's mean squared error, divided by the variance of its target (equation 3).
    /// `None` if the network diverged or the target is constant.
    pub output_errors: Vec<Option<f64>>,
    /// Whether the state or the output stopped being finite.
    pub diverged: bool,
    /// The verdicts on single trials, for the interval and comparison tasks.
    pub tally: Option<Tally>,
    pub(crate) scores: Vec<Score>,
}

impl Test {
    /// Whether the error is under 0.01.
    pub fn solved(&self) -> bool {
        self.error.is_some_and(|error| error < SOLVED)
    }
}

/// Sees a test as it runs, to keep what a figure or a report needs.
pub(crate) trait Watcher {
    fn begin(&mut self, _trial: &Trial) {}
    fn step(&mut self, _trial: usize, _step: usize, _units: &Units) {}
    fn trial(&mut self, _index: usize, _trial: &Trial, _output: &Signal) {}
    /// The output at the rows of data from `first` on.
    fn rows(&mut self, _first: usize, _output: &Signal) {}
}

impl Watcher for () {}

/// A signal with a row for each row of the data takes the outputs there.
impl Watcher for Signal {
    fn rows(&mut self, first: usize, output: &Signal) {
        (0..output.steps())
            .for_each(|row| self.row_mut(first + row).copy_from_slice(output.row(row)));
    }
}

/// The running sums behind one output's normalised error.
#[derive(Clone, Debug, Default)]
pub(crate) struct ErrorSums {
    count: f64,
    squared_error: f64,
    mean: f64,
    squared_deviation: f64,
}

impl ErrorSums {
    /// Adds one sample, by Welford's method.
    pub(crate) fn add(&mut self, output: f64, target: f64) {
        self.count += 1.0;
        self.squared_error += (output - target) * (output - target);
        let deviation = target - self.mean;
        self.mean += deviation / self.count;
        self.squared_deviation += deviation * (target - self.mean);
    }

    pub(crate) fn normalised(&self) -> Option<f64> {
        Some(self.squared_error / self.squared_deviation).filter(|error| error.is_finite())
    }

    /// The share of all the outputs' variance together that is explained.
    pub(crate) fn explained(outputs: &[Self]) -> Option<f64> {
        let total = |part: fn(&Self) -> f64| outputs.iter().map(part).sum::<f64>();
        let left = total(|sums| sums.squared_error) / total(|sums| sums.squared_deviation);
        Some(1.0 - left).filter(|share| share.is_finite())
    }
}

/// Runs the test trials of `task` one after another.
pub(crate) fn evaluate(
    mut network: FreeRun,
    task: &dyn FallibleTask,
    settings: &Settings,
    channels: Channels,
    watcher: &mut impl Watcher,
) -> Result<Test> {
    let mut sums = vec![ErrorSums::default(); channels.outputs];
    let mut scores = Vec::new();
    let (mut diverged, mut before) = (false, Vec::new());
    for index in 0..settings.test_trials {
        let trial = task::draw(task, settings, Phase::Test, index, Some(channels))?;
        watcher.begin(&trial);
        if trial.reset {
            network.reset();
        }
        if trial.starts_on_target {
            network.start_at(trial.target.row(0));
        }
        let mut noise = Noise::for_trial(network.simd, settings, Purpose::TestNoise, index);
        let output = network
            .run(&trial.input, noise.as_mut(), |step, units| watcher.step(index, step, units))?;
        diverged |= !output.values().iter().all(|z| z.is_finite()) || !network.units.is_finite();
        let mut add = |output: &[f32], target: &[f32]| {
            for ((sums, &z), &target) in sums.iter_mut().zip(output).zip(target) {
                sums.add(f64::from(z), f64::from(target));
            }
        };
        if let Some(rows) = &trial.rows {
            let read = rows.read(&output, &before);
            let counted = (0..read.steps()).filter(|&row| rows.counted[row]);
            counted.for_each(|row| add(read.row(row), rows.target.row(row)));
            watcher.rows(rows.first, &read);
            before = output.row(trial.steps() - 1).to_vec();
        } else {
            let counted = (0..trial.steps()).filter(|&step| trial.counts(step));
            counted.for_each(|step| add(output.row(step), trial.target.row(step)));
        }
        scores.extend(
            trial.response.as_ref().map(|response| response.score(&output, settings.window_ms)),
        );
        watcher.trial(index, &trial, &output);
    }
    let output_errors: Vec<_> =
        sums.iter().map(|sums| sums.normalised().filter(|_| !diverged)).collect();
    let error = mean(&output_errors);
    Ok(Test { error, output_errors, diverged, tally: settings.task.tally(&scores), scores })
}
