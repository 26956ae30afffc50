//! The oscillation task: a pulse starts each period of a frequency-modulated wave.

use std::f64::consts::TAU;

use super::response::PULSE_MS;
use super::{Making, Request, Task, TaskFacts, TaskName, Trial};
use crate::error::Result;
use crate::settings::Settings;
use crate::settings::declare::{choice, options};
use crate::signal::Signal;

fn period_ms(waveform: Waveform) -> f64 {
    if waveform == Waveform::Sines { 1000.0 } else { 2000.0 }
}

choice! {
    /// The target of the oscillation task.
    pub enum Waveform {
        /// As released with the paper: the second half is the first, reversed and negated.
        Released = "released",
        /// The authors' phase-continuous chirp of 2019.
        Chirp = "chirp",
        /// The paper's words: the second half is the first, reversed.
        Reflected = "reflected",
        /// The first task of the spiking networks: sines of 1, 2, 3 and 5 Hz, with a period of 1 s.
        Sines = "sines",
    }
}

options! {
    /// The options of the oscillation task.
    pub struct OscillationOptions {
        /// The target of the oscillation task.
        waveform: Waveform = Waveform::Released;
    }
}

pub(super) const DESCRIPTION: TaskFacts = TaskFacts {
    sizes: Default::default,
    has_hint: false,
    longest_step_ms: PULSE_MS,
    scoring: None,
};

impl Making for OscillationOptions {
    fn make(&self, settings: &Settings) -> Result<Box<dyn Task>> {
        Ok(Box::new(Oscillation::new(self.waveform, settings.dt_ms)))
    }

    fn mean_trial_ms(&self) -> f64 {
        period_ms(self.waveform)
    }
}

/// Every period is the same, so it is made once.
struct Oscillation(Trial);

impl Oscillation {
    fn new(waveform: Waveform, dt_ms: f64) -> Self {
        let steps = (period_ms(waveform) / dt_ms).round() as usize;
        let pulse = (PULSE_MS / dt_ms).round() as usize;
        let rising = |step: usize| {
            let t = step as f64 * dt_ms;
            libm::sin(TAU * (1.0 + 2.0 * t / 999.0) * t / 1000.0)
        };
        let sines = |step: usize| {
            [1.0, 2.0, 3.0, 5.0]
                .iter()
                .map(|hz| libm::sin(TAU * hz * step as f64 / steps as f64))
                .sum::<f64>()
        };
        let peak = (0..steps).map(sines).fold(0.0, f64::max);
        let height = if waveform == Waveform::Sines { 0.5 } else { 1.0 };
        let target = |step: usize| {
            let (first_half, s) = (2 * step < steps, (step + 1) as f64 / steps as f64);
            match waveform {
                Waveform::Released | Waveform::Reflected if first_half => rising(step),
                Waveform::Released => -rising(steps - 1 - step),
                Waveform::Reflected => rising(steps - 1 - step),
                Waveform::Sines => sines(step) / peak,
                Waveform::Chirp if first_half => libm::sin(TAU * s * (6.0 * s + 3.0)),
                Waveform::Chirp => libm::sin(TAU * (-3.0 + s * (15.0 - 6.0 * s))),
            }
        };
        Self(Trial::new(
            Signal::from_fn(steps, 1, |step, _| height * f32::from(step < pulse)),
            Signal::from_fn(steps, 1, |step, _| target(step) as f32),
        ))
    }
}

impl Task for Oscillation {
    fn fullforce_task_name(&self) -> TaskName {
        TaskName::Oscillation
    }

    fn trial(&self, _: &mut Request) -> Trial {
        self.0.clone()
    }
}
