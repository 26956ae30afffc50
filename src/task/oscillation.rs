//! The oscillation task: a pulse starts each period of a frequency-modulated wave.

use std::f64::consts::TAU;

use super::response::PULSE_MS;
use super::{Request, Task, Trial};
use crate::settings::Waveform;
use crate::signal::Signal;

pub(super) const PERIOD_MS: f64 = 2000.0;

/// Every period is the same, so it is made once.
pub(super) struct Oscillation(Trial);

impl Oscillation {
    pub(super) fn new(waveform: Waveform, dt_ms: f64) -> Self {
        let steps = (PERIOD_MS / dt_ms).round() as usize;
        let pulse = (PULSE_MS / dt_ms).round() as usize;
        let rising = |step: usize| {
            let t = step as f64 * dt_ms;
            libm::sin(TAU * (1.0 + 2.0 * t / 999.0) * t / 1000.0)
        };
        let target = |step: usize| {
            let (first_half, s) = (2 * step < steps, (step + 1) as f64 / steps as f64);
            match waveform {
                Waveform::Released | Waveform::Reflected if first_half => rising(step),
                Waveform::Released => -rising(steps - 1 - step),
                Waveform::Reflected => rising(steps - 1 - step),
                Waveform::Chirp if first_half => libm::sin(TAU * s * (6.0 * s + 3.0)),
                Waveform::Chirp => libm::sin(TAU * (-3.0 + s * (15.0 - 6.0 * s))),
            }
        };
        Self(Trial::new(
            Signal::from_fn(steps, 1, |step, _| f32::from(step < pulse)),
            Signal::from_fn(steps, 1, |step, _| target(step) as f32),
        ))
    }
}

impl Task for Oscillation {
    fn trial(&self, _: &mut Request) -> Trial {
        self.0.clone()
    }
}
