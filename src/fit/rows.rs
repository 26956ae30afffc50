//! Runs a network in steps, and reads it at the times of the user's rows.

use std::ops::Range;

use nalgebra::DMatrix;

use super::predict::Keep;
use crate::base::error::Result;
use crate::base::rng::Purpose;
use crate::base::settings::Settings;
use crate::base::signal::Signal;
use crate::network::{Encoding, FreeRun, Noise};

pub(super) struct Rows<'a> {
    pub network: FreeRun,
    /// For the noise.
    pub settings: Settings,
    pub encoding: &'a Encoding,
    pub keep: Keep,
    pub reset: bool,
    /// These have an entry for each trial so far, or none if they are not kept.
    pub outputs: Vec<DMatrix<f64>>,
    pub rates: Vec<Signal>,
    pub states: Vec<Signal>,
    /// The time in milliseconds and the neuron of each spike, if the network spikes.
    pub spikes: Option<Vec<Vec<(f64, usize)>>>,
}

/// One trial as it runs.
pub(super) struct Running<'r, 'a, 'p> {
    rows: &'r mut Rows<'a>,
    noise: Option<Noise>,
    steps: usize,
    /// Of the outputs, the rates and the states.
    samplers: [Sampler<'p>; 3],
}

impl<'a> Rows<'a> {
    /// Starts a trial whose rows lie at `positions`, in steps, and whose first rates may be given.
    pub(super) fn begin<'r, 'p>(
        &'r mut self,
        positions: &'p [f64],
        rates: Option<&[f32]>,
    ) -> Running<'r, 'a, 'p> {
        if self.reset {
            self.network.reset();
        }
        rates.iter().for_each(|rates| self.network.start_at(rates));
        let noise = Noise::for_trial(
            self.network.simd,
            &self.settings,
            Purpose::TestNoise,
            self.outputs.len(),
        );
        let sampler =
            |()| Sampler { waiting: positions, step: 0, previous: Vec::new(), rows: Vec::new() };
        self.spikes.iter_mut().for_each(|trials| trials.push(Vec::new()));
        Running { rows: self, noise, steps: 0, samplers: [(); 3].map(sampler) }
    }
}

impl Running<'_, '_, '_> {
    /// Runs through the next part of the input.
    pub(super) fn feed(&mut self, input: &Signal) -> Result<()> {
        let (Rows { network, encoding, keep, spikes, settings, .. }, [outputs, rates, states]) =
            (&mut *self.rows, &mut self.samplers);
        let output = network.run(input, self.noise.as_mut(), |step, units| {
            if let Some(spikes) = spikes.as_mut().and_then(|trials| trials.last_mut()) {
                spikes.extend(
                    units
                        .spiked
                        .iter()
                        .map(|&neuron| ((self.steps + step) as f64 * settings.dt_ms, neuron)),
                );
            }
            if *keep >= Keep::Rates {
                rates.push(encoding, &units.r);
            }
            if *keep >= Keep::States {
                states.push(encoding, &units.x);
            }
        })?;
        self.steps += output.steps();
        (0..output.steps()).for_each(|step| outputs.push(encoding, output.row(step)));
        Ok(())
    }

    /// The output at a row that has been run, in the network's units.
    pub(super) fn output(&self, row: usize) -> &[f32] {
        let channels = self.rows.encoding.outputs.len();
        &self.samplers[0].rows[row * channels..][..channels]
    }

    /// Keeps these rows, with the outputs of `earlier` rows before them.
    pub(super) fn finish(self, kept: Range<usize>, earlier: usize) {
        let (scales, units) = (&self.rows.encoding.outputs, self.rows.settings.units);
        let restored =
            |row, at| scales.restore(at, f64::from(self.output(kept.start + row - earlier)[at]));
        let outputs = DMatrix::from_fn(kept.len(), scales.len(), restored);
        let signal = |mut sampler: Sampler| {
            sampler.rows.drain(..kept.start * units);
            Signal::from_values(kept.len(), units, sampler.rows)
        };
        let (rows, [_, rates, states]) = (self.rows, self.samplers);
        rows.outputs.push(outputs);
        rows.rates.extend((rows.keep >= Keep::Rates).then(|| signal(rates)));
        rows.states.extend((rows.keep >= Keep::States).then(|| signal(states)));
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
