//! The oscillation task: a pulse starts each period of a frequency-modulated wave.

use std::f64::consts::TAU;

use super::response::PULSE_MS;
use super::{Description, Request, Task, Trial};
use crate::settings::{TaskName, Waveform, names};
use crate::signal::Signal;

fn period_ms(waveform: Waveform) -> f64 {
    if waveform == Waveform::Sines { 1000.0 } else { 2000.0 }
}

pub(super) const DESCRIPTION: Description = Description {
    make: |settings| Ok(Box::new(Oscillation::new(settings.waveform, settings.dt_ms))),
    defaults: |_| (),
    parameters: &names![waveform],
    has_hint: false,
    longest_step_ms: PULSE_MS,
    mean_trial_ms: |settings| period_ms(settings.waveform),
    scoring: None,
};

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
