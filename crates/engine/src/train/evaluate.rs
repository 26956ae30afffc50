//! The test: learning off, no teacher, no hint, new trials.

use crate::error::Result;
use crate::network::{Course, Ending, FreeRun, Lane, Noise, TRIALS_TOGETHER, Units};
use crate::rng::Purpose;
use crate::settings::{IntervalOptions, Settings};
use crate::signal::Signal;
use crate::statistics::mean;
use crate::task::{self, Channels, FallibleTask, Phase, Score, Tally, Trial};

/// A test error under this counts as solving the task.
pub const SOLVED: f64 = 0.01;

/// How a network did on new trials.
#[derive(Clone, Debug, PartialEq)]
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
    pub scores: Vec<Score>,
}

impl Test {
    /// Whether the error is under 0.01.
    pub fn solved(&self) -> bool {
        self.error.is_some_and(|error| error < SOLVED)
    }
}

/// Sees a test as it runs, to keep what a figure or a report needs.
pub trait Watcher {
    /// Whether it needs to see this trial's steps, which keeps the trial from running beside others.
    fn watches_steps(&self, _trial: usize) -> bool {
        true
    }
    fn begin(&mut self, _trial: &Trial) {}
    fn step(&mut self, _trial: usize, _step: usize, _units: &Units) {}
    fn trial(&mut self, _index: usize, _trial: &Trial, _output: &Signal) {}
    /// The output at the rows of data from `first` on.
    fn rows(&mut self, _first: usize, _output: &Signal) {}
}

impl Watcher for () {
    fn watches_steps(&self, _: usize) -> bool {
        false
    }
}

/// A signal with a row for each row of the data takes the outputs there.
impl Watcher for Signal {
    fn watches_steps(&self, _: usize) -> bool {
        false
    }

    fn rows(&mut self, first: usize, output: &Signal) {
        (0..output.steps())
            .for_each(|row| self.row_mut(first + row).copy_from_slice(output.row(row)));
    }
}

/// The running sums behind one output's normalised error.
#[derive(Clone, Debug, Default)]
pub struct ErrorSums {
    count: f64,
    squared_error: f64,
    mean: f64,
    squared_deviation: f64,
}

impl ErrorSums {
    /// Adds one sample, by Welford's method.
    pub fn add(&mut self, output: f64, target: f64) {
        self.count += 1.0;
        self.squared_error += (output - target) * (output - target);
        let deviation = target - self.mean;
        self.mean += deviation / self.count;
        self.squared_deviation += deviation * (target - self.mean);
    }

    pub fn squared_deviation(&self) -> f64 {
        self.squared_deviation
    }

    pub fn normalised(&self) -> Option<f64> {
        Some(self.squared_error / self.squared_deviation).filter(|error| error.is_finite())
    }

    /// The share of all the outputs' variance together that is explained.
    pub fn explained(outputs: &[Self]) -> Option<f64> {
        let total = |part: fn(&Self) -> f64| outputs.iter().map(part).sum::<f64>();
        let left = total(|sums| sums.squared_error) / total(|sums| sums.squared_deviation);
        Some(1.0 - left).filter(|share| share.is_finite())
    }
}

/// The test trials in order, in groups that can run together: all but the first start from rest.
struct Groups<'a> {
    task: &'a dyn FallibleTask,
    settings: &'a Settings,
    channels: Channels,
    /// The place of the next group's first trial, and that trial if it has been drawn.
    index: usize,
    drawn: Option<Trial>,
}

impl Groups<'_> {
    /// The next group, which is empty after the last. A trial that `is_alone` makes its own.
    fn next(&mut self, is_alone: impl Fn(usize) -> bool) -> Result<Vec<Trial>> {
        let mut group = Vec::new();
        while self.index < self.settings.test_trials && group.len() < TRIALS_TOGETHER {
            if !group.is_empty() && (is_alone(self.index - 1) || is_alone(self.index)) {
                break;
            }
            let Self { task, settings, channels, index, .. } = *self;
            let draw = || task::draw(task, settings, Phase::Test, index, Some(channels));
            let trial = self.drawn.take().map_or_else(draw, Ok)?;
            if !group.is_empty() && !trial.reset {
                self.drawn = Some(trial);
                break;
            }
            group.push(trial);
            self.index += 1;
        }
        Ok(group)
    }
}

/// Runs a group whose first trial is number `first`.
fn run_group(
    (network, courses): (&mut FreeRun, &[Course]),
    settings: &Settings,
    (first, trials): (usize, &[Trial]),
    watcher: &mut impl Watcher,
) -> Result<Vec<Ending>> {
    let mut runs = Vec::new();
    for (trial, index) in trials.iter().zip(first..) {
        watcher.begin(trial);
        runs.push(Lane {
            input: &trial.input,
            noise: Noise::for_trial(network.simd, settings, Purpose::TestNoise, index),
            reset: trial.reset,
            rates: trial.starts_on_target.then(|| trial.target.row(0)),
        });
    }
    if let [Lane { input, noise: None, reset, rates: None }] = runs[..]
        && !watcher.watches_steps(first)
    {
        if reset {
            network.reset();
        }
        if let Some(output) = network.run_along(courses, input)? {
            return Ok(vec![Ending { output, is_finite: network.units.is_finite() }]);
        }
    }
    network
        .run_together(&mut runs, &mut |lane, step, units| watcher.step(first + lane, step, units))
}

/// Runs the test trials of `task`, and scores them in order. The network took the `courses` in its training.
pub fn evaluate(
    (mut network, courses): (FreeRun, &[Course]),
    task: &dyn FallibleTask,
    settings: &Settings,
    channels: Channels,
    watcher: &mut impl Watcher,
) -> Result<Test> {
    let mut sums = vec![ErrorSums::default(); channels.outputs];
    let (mut scores, window_ms) = (Vec::new(), settings.part::<IntervalOptions>().window_ms);
    let (mut diverged, mut before) = (false, Vec::new());
    let mut groups = Groups { task, settings, channels, index: 0, drawn: None };
    while groups.index < settings.test_trials {
        let first = groups.index;
        let trials = groups.next(|index| watcher.watches_steps(index))?;
        let endings = run_group((&mut network, courses), settings, (first, &trials), watcher)?;
        for ((trial, Ending { output, is_finite }), index) in
            trials.iter().zip(endings).zip(first..)
        {
            diverged |= !output.values().iter().all(|z| z.is_finite()) || !is_finite;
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
            scores
                .extend(trial.response.as_ref().map(|response| response.score(&output, window_ms)));
            watcher.trial(index, trial, &output);
        }
    }
    let output_errors: Vec<_> =
        sums.iter().map(|sums| sums.normalised().filter(|_| !diverged)).collect();
    let error = mean(&output_errors);
    Ok(Test { error, output_errors, diverged, tally: settings.task.name().tally(&scores), scores })
}
