//! What stands between the user's signals and the network's: the scaling and the start pulse.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::settings::Settings;
use crate::signal::Signal;

/// The oscillation task's pulse of 50 ms, in its time constants.
const PULSE_TAUS: f64 = 5.0;

/// The network sees `(value - offset) / scale` of each channel.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Scales {
    pub names: Vec<String>,
    pub offset: Vec<f64>,
    pub scale: Vec<f64>,
}

impl Scales {
    /// Channels that are already in the network's units.
    pub(crate) fn identity(stem: &str, channels: usize) -> Self {
        let name = |channel| if channels == 1 { stem.into() } else { format!("{stem}[{channel}]") };
        let names = (0..channels).map(name).collect();
        Self { names, offset: vec![0.0; channels], scale: vec![1.0; channels] }
    }

    /// Fits each channel to its `values`, and also says which channels are constant.
    ///
    /// The spread is the mean square deviation over the mean absolute one. That is near the standard
    /// deviation of a wave or of noise, but it does not blow up rare pulses as that would. Channels
    /// share the drive, so that many of them saturate the units no more than one does.
    pub(super) fn fit<I: Iterator<Item = f64> + Clone>(
        names: &[String],
        values: impl Fn(usize) -> I,
    ) -> (Self, Vec<bool>) {
        let (offset, spreads): (Vec<f64>, Vec<f64>) =
            (0..names.len()).map(|channel| mean_and_spread(values(channel))).unzip();
        let constant: Vec<bool> = spreads.iter().map(|&spread| spread == 0.0).collect();
        let share = (constant.iter().filter(|&&constant| !constant).count() as f64).sqrt();
        let scale = spreads.iter().zip(&offset).map(|(&spread, offset)| match spread {
            0.0 => offset.abs().max(1.0),
            _ => spread * share,
        });
        (Self { names: names.to_vec(), scale: scale.collect(), offset }, constant)
    }

    pub(crate) fn len(&self) -> usize {
        self.names.len()
    }

    /// From the user's units to the network's.
    pub(crate) fn apply(&self, channel: usize, value: f64) -> f64 {
        (value - self.offset[channel]) / self.scale[channel]
    }

    /// From the network's units to the user's.
    pub(crate) fn restore(&self, channel: usize, value: f64) -> f64 {
        value * self.scale[channel] + self.offset[channel]
    }

    pub(crate) fn is_sound(&self) -> bool {
        [self.offset.len(), self.scale.len()] == [self.len(); 2]
            && self.scale.iter().all(|&scale| scale > 0.0)
    }
}

fn mean_and_spread(values: impl Iterator<Item = f64> + Clone) -> (f64, f64) {
    let Some(first) = values.clone().next() else { return (0.0, 0.0) };
    let (count, sum, reach) = values.clone().fold((0.0, 0.0, 0.0), |(count, sum, reach), value| {
        (count + 1.0, sum + (value - first), (value - first).abs().max(reach))
    });
    if reach < f64::MIN_POSITIVE {
        return (first, 0.0);
    }
    // Deviations are taken relative to their reach, so that no unit makes a square overflow.
    let mean = first + sum / count;
    let deviations = values.map(|value| (value - mean).abs() / reach);
    let (absolute, square) = deviations.fold((0.0, 0.0), |(a, s), d| (a + d, s + d * d));
    (mean, reach * square / absolute)
}

/// The input of a network that was given none: 1 at the start of a trial, and then 0.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Pulse {
    pub steps: usize,
    /// The length of a trial, if the network learned to run from one into the next.
    pub period_steps: Option<usize>,
}

impl Pulse {
    pub(super) fn new(settings: &Settings, period_steps: Option<usize>) -> Self {
        let steps = (PULSE_TAUS * settings.tau_ms / settings.dt_ms).round() as usize;
        Self { steps, period_steps }
    }

    /// The input at these steps of one trial.
    pub(crate) fn signal(self, steps: Range<usize>) -> Signal {
        Signal::from_fn(steps.len(), 1, |step, _| f32::from(steps.start + step < self.steps))
    }
}

/// Everything needed to give a network the user's signals, and to read its answer.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Encoding {
    /// One channel for each column of `u_in`, so a start pulse has one too.
    pub inputs: Scales,
    pub outputs: Scales,
    pub hints: Scales,
    pub pulse: Option<Pulse>,
}
