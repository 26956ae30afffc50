//! Time series with any number of channels.

use std::ops::Range;

/// One row of channel values for each time step. It may have no channels at all.
#[derive(Clone, Debug, PartialEq)]
pub struct Signal {
    steps: usize,
    channels: usize,
    values: Vec<f32>,
}

impl Signal {
    /// A signal that is zero throughout.
    pub fn zeros(steps: usize, channels: usize) -> Self {
        Self { steps, channels, values: vec![0.0; steps * channels] }
    }

    /// A signal whose values are `value(step, channel)`.
    pub fn from_fn(
        steps: usize,
        channels: usize,
        mut value: impl FnMut(usize, usize) -> f32,
    ) -> Self {
        let values = (0..steps * channels).map(|i| value(i / channels, i % channels)).collect();
        Self { steps, channels, values }
    }

    /// The number of time steps.
    pub fn steps(&self) -> usize {
        self.steps
    }

    /// The number of channels.
    pub fn channels(&self) -> usize {
        self.channels
    }

    /// Every channel at one step. Panics past the last step.
    pub fn row(&self, step: usize) -> &[f32] {
        self.rows(step..step + 1)
    }

    /// Every channel at one step, to change. Panics past the last step.
    pub fn row_mut(&mut self, step: usize) -> &mut [f32] {
        &mut self.values[step * self.channels..][..self.channels]
    }

    /// One channel from the first step to the last. Panics past the last channel.
    pub fn channel(&self, channel: usize) -> impl ExactSizeIterator<Item = f32> + '_ {
        (0..self.steps).map(move |step| self.row(step)[channel])
    }

    pub fn rows(&self, steps: Range<usize>) -> &[f32] {
        &self.values[steps.start * self.channels..steps.end * self.channels]
    }

    /// Every value, row after row.
    pub fn values(&self) -> &[f32] {
        &self.values
    }

    /// The same, without a copy.
    pub fn into_values(self) -> Vec<f32> {
        self.values
    }

    /// `values` must hold `steps` rows.
    pub fn from_values(steps: usize, channels: usize, values: Vec<f32>) -> Self {
        debug_assert_eq!(values.len(), steps * channels);
        Self { steps, channels, values }
    }
}
