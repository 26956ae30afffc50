//! Runs a network in steps, and reads it at the times of the user's rows.

use std::ops::Range;

use data::{EvenRows, Timeline};
use engine::error::{Error, Result};
use engine::network::{Encoding, FreeRun, Lane, Linear, Noise, Units};
use engine::rng::Purpose;
use engine::settings::Settings;
use engine::signal::Signal;
use nalgebra::DMatrix;

use super::Keep;

pub(crate) struct Runner<'a> {
    pub network: FreeRun,
    /// For the noise.
    pub settings: Settings,
    pub encoding: &'a Encoding,
    pub linear: Option<&'a Linear>,
    /// The usual steps between the rows of the data, in which it counts.
    pub steps_per_row: Option<f64>,
    pub keep: Keep,
    pub reset: bool,
    /// The state from which each trial starts, if the user gives one.
    pub start: Option<Vec<f32>>,
    /// These have an entry for each trial so far, or none if they are not kept.
    pub outputs: Vec<DMatrix<f64>>,
    pub rates: Vec<Signal>,
    pub states: Vec<Signal>,
    /// The time in milliseconds and the neuron of each spike, if the network spikes.
    pub spikes: Option<Vec<Vec<(f64, usize)>>>,
}

/// One trial as it runs.
pub(crate) struct Running<'r, 'a, 'p> {
    rows: &'r mut Runner<'a>,
    noise: Option<Noise>,
    steps: usize,
    /// The linear readout's outputs, row after row, if there is one.
    pub linear: Vec<f64>,
    /// Of the outputs, the rates and the states.
    samplers: [Sampler<'p>; 3],
}

/// A trial whose input is all at hand.
pub(crate) struct Whole<'p> {
    /// Of its rows, in steps.
    pub positions: &'p [f64],
    /// Those of its first step, if they are given.
    pub rates: Option<Vec<f32>>,
    pub input: Signal,
    /// The user's inputs at its rows.
    pub columns: Vec<&'p [f64]>,
}

impl<'a> Runner<'a> {
    /// Whether trials can go to [`Self::run_together`].
    pub(crate) fn can_run_together(&self) -> bool {
        self.reset && self.start.is_none() && !self.network.spikes()
    }

    /// Runs and keeps trials that start from rest, in less time than one after another.
    pub(crate) fn run_together(&mut self, trials: &[Whole]) -> Result<()> {
        let samplers = trials.iter().map(|trial| self.samplers(trial.positions));
        let mut samplers = samplers.collect::<Result<Vec<_>>>()?;
        let runs = trials.iter().zip(self.outputs.len()..).map(|(trial, index)| Lane {
            input: &trial.input,
            noise: self.noise(index),
            reset: true,
            rates: trial.rates.as_deref(),
        });
        let (mut runs, encoding, keep) = (runs.collect::<Vec<_>>(), self.encoding, self.keep);
        let watch =
            &mut |lane: usize, _, units: &Units| sample(&mut samplers[lane], encoding, keep, units);
        let endings = self.network.run_together(&mut runs, watch)?;
        for ((trial, ending), mut samplers) in trials.iter().zip(endings).zip(samplers) {
            let steps = ending.output.steps();
            (0..steps).for_each(|step| samplers[0].push(encoding, ending.output.row(step)));
            let linear = self.linear_outputs(&trial.columns, trial.positions);
            Running { rows: self, noise: None, steps, linear, samplers }
                .finish(0..trial.positions.len(), 0);
        }
        Ok(())
    }

    /// Makes one entry of those of each trial's runs.
    pub(crate) fn join_into_trials(&mut self, timeline: &Timeline) {
        if timeline.runs.len() == timeline.trials.len() {
            return;
        }
        fn join<T>(runs: &mut Vec<T>, timeline: &Timeline, stack: impl Fn(&[T]) -> T) {
            let first_run = |row: usize| timeline.runs.partition_point(|run| run.start < row);
            let each = timeline
                .trials
                .iter()
                .filter_map(|rows| runs.get(first_run(rows.start)..first_run(rows.end)));
            *runs = each.map(stack).collect();
        }
        join(&mut self.outputs, timeline, |runs| {
            let values: Vec<f64> =
                runs.iter().flat_map(|run| Vec::from(run.transpose().data)).collect();
            DMatrix::from_row_slice(values.len() / runs[0].ncols(), runs[0].ncols(), &values)
        });
        let stack = |runs: &[Signal]| {
            let values = runs.iter().flat_map(Signal::values).copied().collect();
            Signal::from_values(runs.iter().map(Signal::steps).sum(), runs[0].channels(), values)
        };
        join(&mut self.rates, timeline, stack);
        join(&mut self.states, timeline, stack);
        let Some(spikes) = &mut self.spikes else { return };
        for (of_run, run) in spikes.iter_mut().zip(&timeline.runs) {
            let start_ms = timeline.ms_into_trial(run.start);
            of_run.iter_mut().for_each(|(time_ms, _)| *time_ms += start_ms);
        }
        join(spikes, timeline, <[_]>::concat);
    }

    fn linear_outputs(&self, columns: &[&[f64]], positions: &[f64]) -> Vec<f64> {
        self.linear
            .map(|linear| EvenRows::of(columns, positions, self.steps_per_row).outputs_of(linear))
            .unwrap_or_default()
    }

    fn noise(&self, trial: usize) -> Option<Noise> {
        Noise::for_trial(self.network.simd, &self.settings, Purpose::TestNoise, trial)
    }

    /// Starts a trial whose rows lie at `positions`, in steps, and whose first rates may be given.
    pub(crate) fn begin<'r, 'p>(
        &'r mut self,
        positions: &'p [f64],
        rates: Option<&[f32]>,
        columns: &[&[f64]],
    ) -> Result<Running<'r, 'a, 'p>> {
        if self.reset {
            self.network.reset();
        }
        self.start.iter().for_each(|state| self.network.put_in(state));
        rates.iter().for_each(|rates| self.network.start_at(rates));
        let noise = self.noise(self.outputs.len());
        self.spikes.iter_mut().for_each(|trials| trials.push(Vec::new()));
        Ok(Running {
            samplers: self.samplers(positions)?,
            linear: self.linear_outputs(columns, positions),
            rows: self,
            noise,
            steps: 0,
        })
    }

    /// Each has room for all of its rows, since a vector that grows can take twice as much.
    fn samplers<'p>(&self, positions: &'p [f64]) -> Result<[Sampler<'p>; 3]> {
        let sampler = |channels: usize| {
            let mut rows = Vec::new();
            rows.try_reserve_exact(positions.len() * channels).map_err(|_| {
                let problem = format!("its {} rows pass the memory that is free", positions.len());
                Error::invalid("the run", problem, "run a shorter stretch at a time")
            })?;
            Ok::<_, Error>(Sampler { waiting: positions, step: 0, previous: Vec::new(), rows })
        };
        let of_units = |is_kept: bool| sampler(if is_kept { self.settings.units } else { 0 });
        Ok([
            sampler(self.encoding.outputs.len())?,
            of_units(self.keep.rates)?,
            of_units(self.keep.states)?,
        ])
    }
}

impl Running<'_, '_, '_> {
    /// Runs through the next part of the input.
    pub(crate) fn feed(&mut self, input: &Signal) -> Result<()> {
        let (Runner { network, encoding, keep, spikes, settings, .. }, samplers) =
            (&mut *self.rows, &mut self.samplers);
        let output = network.run(input, self.noise.as_mut(), &mut |step, units| {
            if let Some(spikes) = spikes.as_mut().and_then(|trials| trials.last_mut()) {
                spikes.extend(
                    units
                        .spiked
                        .iter()
                        .map(|&neuron| ((self.steps + step) as f64 * settings.dt_ms, neuron)),
                );
            }
            sample(samplers, encoding, *keep, units);
        })?;
        self.steps += output.steps();
        (0..output.steps()).for_each(|step| samplers[0].push(encoding, output.row(step)));
        Ok(())
    }

    /// The output at a row that has been run, in the network's units.
    pub(crate) fn output(&self, row: usize, channel: usize) -> f32 {
        let at = row * self.rows.encoding.outputs.len() + channel;
        let units = self.samplers[0].rows[at];
        self.rows.linear.map_or(units, |linear| linear.joined(row, self.linear[at], units))
    }

    /// Keeps these rows, with the outputs of `earlier` rows before them.
    pub(crate) fn finish(self, kept: Range<usize>, earlier: usize) {
        let (scales, units) = (&self.rows.encoding.outputs, self.rows.settings.units);
        let restored =
            |row, at| scales.restore(at, f64::from(self.output(kept.start + row - earlier, at)));
        let outputs = DMatrix::from_fn(kept.len(), scales.len(), restored);
        let signal = |mut sampler: Sampler| {
            sampler.rows.drain(..kept.start * units);
            Signal::from_values(kept.len(), units, sampler.rows)
        };
        let (rows, [_, rates, states]) = (self.rows, self.samplers);
        rows.outputs.push(outputs);
        rows.rates.extend(rows.keep.rates.then(|| signal(rates)));
        rows.states.extend(rows.keep.states.then(|| signal(states)));
    }
}

/// Takes what is kept of the units after a step.
fn sample([_, rates, states]: &mut [Sampler; 3], encoding: &Encoding, keep: Keep, units: &Units) {
    if keep.rates {
        rates.push(encoding, &units.r);
    }
    if keep.states {
        states.push(encoding, &units.x);
    }
}

/// Reads each row from the steps about it.
struct Sampler<'a> {
    waiting: &'a [f64],
    step: usize,
    previous: Vec<f32>,
    /// The rows so far, one after another.
    rows: Vec<f32>,
}

impl Sampler<'_> {
    /// Takes the next step's values, and adds the rows that it completes.
    fn push(&mut self, encoding: &Encoding, values: &[f32]) {
        while let [position, rest @ ..] = self.waiting
            && let reading = encoding.reading(*position)
            && reading.step <= self.step
        {
            let read =
                |(at, &now): (usize, &f32)| reading.value(now, self.previous.get(at).copied());
            self.rows.extend(values.iter().enumerate().map(read));
            self.waiting = rest;
        }
        self.previous.clear();
        self.previous.extend(values);
        self.step += 1;
    }
}
