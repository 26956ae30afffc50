//! A copy of the network that runs by itself on test trials, to be watched and disturbed.

use engine::error::Result;
use engine::network::{FreeRun, Noise};
use engine::rng::{Purpose, Stream};
use engine::signal::Signal;
use engine::task::{Phase, Trial, draw_trial};
use engine::train::Training;
use serde::Serialize;

const FRAME_MS: f64 = 10.0;
const UNITS_SHOWN: usize = 6;

/// One moment of a run.
#[derive(Serialize)]
pub struct Frame {
    input: f32,
    target: f32,
    /// What the driven network would have been told, had this been a training trial.
    hint: Option<f32>,
    output: f32,
    rates: Vec<f32>,
}

pub struct Stage {
    network: FreeRun,
    dt_ms: f64,
    /// The trial under way, with its noise, and the steps of it that are done.
    trial: Option<(Trial, Option<Noise>)>,
    step: usize,
    trials_begun: usize,
    knocks: Stream,
}

impl Stage {
    pub fn new(training: &Training) -> Self {
        Self {
            network: FreeRun::new(training.simd(), &training.network()),
            dt_ms: training.settings().dt_ms,
            trial: None,
            step: 0,
            trials_begun: 0,
            knocks: training.settings().stream(Purpose::Perturbation),
        }
    }

    fn steps_in_a_frame(&self) -> usize {
        (FRAME_MS / self.dt_ms).round().max(1.0) as usize
    }

    pub fn frame_ms(&self) -> f64 {
        self.steps_in_a_frame() as f64 * self.dt_ms
    }

    pub fn next_frame(&mut self, training: &Training) -> Result<Frame> {
        let (trial, mut noise) = match self.trial.take() {
            Some((trial, noise)) if self.step < trial.steps() => (trial, noise),
            _ => self.begin_trial(training)?,
        };
        let steps = self.step..trial.steps().min(self.step + self.steps_in_a_frame());
        let rows = trial.input.rows(steps.clone()).to_vec();
        let input = Signal::from_values(steps.len(), trial.input.channels(), rows);
        let output = self.network.run(&input, noise.as_mut(), &mut |_, _| ())?;
        let last = steps.end - 1;
        let frame = Frame {
            input: trial.input.row(last).iter().sum(),
            target: trial.target.row(last)[0],
            hint: trial.hint.row(last).first().copied(),
            output: output.row(steps.len() - 1)[0],
            rates: self.network.units.r.iter().take(UNITS_SHOWN).copied().collect(),
        };
        (self.trial, self.step) = (Some((trial, noise)), steps.end);
        Ok(frame)
    }

    fn begin_trial(&mut self, training: &Training) -> Result<(Trial, Option<Noise>)> {
        let (settings, index) = (training.settings(), self.trials_begun);
        (self.step, self.trials_begun) = (0, index + 1);
        let noise = Noise::for_trial(training.simd(), settings, Purpose::TestNoise, index);
        Ok((draw_trial(training.task(), settings, Phase::Test, index)?, noise))
    }

    /// Moves every unit's state by its own random amount, of at most `size`.
    pub fn knock(&mut self, size: f64) {
        let units = &mut self.network.units;
        units.x.iter_mut().for_each(|x| *x += self.knocks.uniform(-size, size) as f32);
        units.dynamics.activation.set_rates(self.network.simd, &mut units.r, &units.x);
    }

    /// Holds the rates of this share of the units at zero, and gives their number. The weights are
    /// random, so the first units are as good a sample as any.
    pub fn silence(&mut self, share: f64) -> usize {
        let count = (share.clamp(0.0, 1.0) * self.network.units.x.len() as f64).round() as usize;
        self.network.silenced = (0..count).collect();
        count
    }
}
