//! What stands between the user's signals and the network's: the scaling and the start pulse.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::Linear;
use crate::settings::Settings;
use crate::signal::Signal;

/// The oscillation task's pulse of 50 ms, in its time constants.
const PULSE_TAUS: f64 = 5.0;

/// The network sees `(value - offset) / scale` of each channel.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Scales {
    pub names: Vec<String>,
    pub offset: Vec<f64>,
    pub scale: Vec<f64>,
}

impl Scales {
    /// Channels that are already in the network's units.
    pub fn identity(stem: &str, channels: usize) -> Self {
        let name = |channel| if channels == 1 { stem.into() } else { format!("{stem}[{channel}]") };
        let names = (0..channels).map(name).collect();
        Self { names, offset: vec![0.0; channels], scale: vec![1.0; channels] }
    }

    pub fn len(&self) -> usize {
        self.names.len()
    }

    pub fn is_empty(&self) -> bool {
        self.names.is_empty()
    }

    /// From the user's units to the network's.
    pub fn apply(&self, channel: usize, value: f64) -> f64 {
        (value - self.offset[channel]) / self.scale[channel]
    }

    /// From the network's units to the user's.
    pub fn restore(&self, channel: usize, value: f64) -> f64 {
        value * self.scale[channel] + self.offset[channel]
    }

    pub fn is_sound(&self) -> bool {
        [self.offset.len(), self.scale.len()] == [self.len(); 2]
            && self.scale.iter().all(|&scale| scale > 0.0)
    }
}

/// The input of a network that was given none: 1 at the start of a trial, and then 0.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Pulse {
    pub steps: usize,
    /// The length of a trial, if the network learned to run from one into the next.
    pub period_steps: Option<usize>,
}

impl Pulse {
    pub fn new(settings: &Settings, period_steps: Option<usize>) -> Self {
        let steps = settings.steps_in(PULSE_TAUS).round() as usize;
        Self { steps, period_steps }
    }

    /// The input at these steps of one trial.
    pub fn signal(self, steps: Range<usize>) -> Signal {
        Signal::from_fn(steps.len(), 1, |step, _| f32::from(steps.start + step < self.steps))
    }
}

/// Everything needed to give a network the user's signals, and to read its answer.
#[derive(Clone, Debug, PartialEq)]
pub struct Encoding {
    /// One channel for each column of `u_in`, so a start pulse has one too.
    pub inputs: Scales,
    pub outputs: Scales,
    pub hints: Scales,
    pub pulse: Option<Pulse>,
    /// Whether no row of the inputs reaches the output at an earlier one. Models of format 1 centre
    /// their filter, and read between the steps on either side of a row.
    pub is_causal: bool,
    /// If the outputs stand for classes.
    pub answers: Option<Answers>,
    /// If the outputs are read from the inputs too.
    pub linear: Option<Linear>,
    /// If the inputs stand for the conditions of recorded cells.
    pub conditions: Option<Conditions>,
}

/// The conditions whose averages a network makes. Each has an input, which is 1 in its trials.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Conditions {
    pub names: Vec<String>,
    /// What they were before they were spelled as names, if the data said so.
    pub label_type: Option<LabelType>,
    /// The length of each one's longest training trial.
    pub rows: Vec<usize>,
    /// The units' rates at the start of each one's trials.
    pub first_rates: Vec<Vec<f32>>,
}

impl Conditions {
    pub fn is_sound(&self, inputs: usize, units: usize) -> bool {
        [self.names.len(), self.rows.len(), self.first_rates.len()] == [inputs; 3]
            && self.first_rates.iter().all(|rates| rates.len() == units)
    }
}

/// When a network that tells classes apart gives its answer.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Answers {
    /// The label of the rows in which none is due.
    pub rest: Option<String>,
    /// The rows at the end of a trial that give its one answer. With none, each row has its own.
    pub last_rows: Option<usize>,
    /// What the labels were before they were spelled as the outputs' names, if the data said so.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub label_type: Option<LabelType>,
    /// The factor that turns the outputs into probabilities, if it was fitted to unseen trials.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub confidence: Option<f64>,
}

/// The type of the labels of classes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum LabelType {
    /// Taken letter for letter, so that `1.1` and `1.10` are two classes.
    Text,
    /// The same, for text that was given as UTF-8.
    Bytes,
    Boolean,
    Integer,
    Float,
}

/// Where a row is read: at `step`, moved on by `lead` times the change since the step before.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Reading {
    pub step: usize,
    lead: f32,
}

impl Reading {
    pub fn value(self, now: f32, before: Option<f32>) -> f32 {
        before.filter(|_| self.lead != 0.0).map_or(now, |before| now + self.lead * (now - before))
    }
}

impl Encoding {
    /// How to read a row that lies `position` steps into its trial.
    pub fn reading(&self, position: f64) -> Reading {
        // With no input there is no later row to see, and reading between two steps is more exact.
        let has_input = self.pulse.is_none() && !self.inputs.is_empty();
        let step = if self.is_causal && has_input { position.floor() } else { position.ceil() };
        let lead = if step > 0.0 { (position - step) as f32 } else { 0.0 };
        Reading { step: step as usize, lead }
    }
}
