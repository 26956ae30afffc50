//! Runs a network in steps, and reads it at the times of the user's rows.

use nalgebra::DMatrix;

use super::predict::Keep;
use crate::base::error::Result;
use crate::base::rng::Purpose;
use crate::base::settings::Settings;
use crate::base::signal::Signal;
use crate::network::{FreeRun, Noise, Scales};

pub(super) struct Rows<'a> {
    pub network: FreeRun,
    /// For the noise.
    pub settings: Settings,
    pub scales: &'a Scales,
    pub keep: Keep,
    pub reset: bool,
    /// These have an entry for each trial so far, or none if they are not kept.
    pub outputs: Vec<DMatrix<f64>>,
    pub rates: Vec<Signal>,
    pub states: Vec<Signal>,
}

impl Rows<'_> {
    /// Runs one trial, whose input comes in parts and whose rows lie at `positions`, in steps.
    pub(super) fn run_trial(
        &mut self,
        inputs: impl Iterator<Item = Signal>,
        positions: &[f64],
    ) -> Result<()> {
        if self.reset {
            self.network.units.reset();
        }
        let mut noise = Noise::for_trial(
            self.network.simd,
            &self.settings,
            Purpose::TestNoise,
            self.outputs.len(),
        );
        let [mut outputs, mut rates, mut states] = [(); 3].map(|()| Sampler::new(positions));
        let keep = self.keep;
        for input in inputs {
            let output = self.network.run(&input, noise.as_mut(), |_, units| {
                if keep >= Keep::Rates {
                    rates.push(&units.r);
                }
                if keep >= Keep::States {
                    states.push(&units.x);
                }
            })?;
            (0..output.steps()).for_each(|step| outputs.push(output.row(step)));
        }
        let (rows, channels) = (positions.len(), self.scales.len());
        let restored =
            |row, at| self.scales.restore(at, f64::from(outputs.rows[row * channels + at]));
        self.outputs.push(DMatrix::from_fn(rows, channels, restored));
        let signal =
            |sampler: Sampler| Signal::from_values(rows, self.settings.units, sampler.rows);
        self.rates.extend((keep >= Keep::Rates).then(|| signal(rates)));
        self.states.extend((keep >= Keep::States).then(|| signal(states)));
        Ok(())
    }
}

/// Interpolates between the steps on either side of each row.
struct Sampler<'a> {
    waiting: &'a [f64],
    step: f64,
    previous: Vec<f32>,
    /// The rows so far, one after another.
    rows: Vec<f32>,
}

impl<'a> Sampler<'a> {
    fn new(positions: &'a [f64]) -> Self {
        Self { waiting: positions, step: 0.0, previous: Vec::new(), rows: Vec::new() }
    }

    /// Takes the next step's values, and adds the rows that it completes.
    fn push(&mut self, values: &[f32]) {
        while let [position, rest @ ..] = self.waiting
            && *position <= self.step
        {
            let back = (self.step - position) as f32;
            if back == 0.0 {
                self.rows.extend(values);
            } else {
                self.rows.extend(
                    values.iter().zip(&self.previous).map(|(now, then)| now + back * (then - now)),
                );
            }
            self.waiting = rest;
        }
        self.previous.clear();
        self.previous.extend(values);
        self.step += 1.0;
    }
}
