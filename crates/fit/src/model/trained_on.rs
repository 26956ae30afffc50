//! What a model takes from the data that it learned.

use data::Dataset;
use data::options::TrialStart;
use engine::error::Result;

use super::{Model, Source};

impl Source {
    /// Of a training that starts on these data. `content` is the hash of the numbers that were read.
    pub fn new(file: String, content: String, dataset: &Dataset, dt_ms: f64) -> Self {
        Self {
            file,
            trials_per_epoch: dataset.trials_per_epoch(),
            first_trial: 0,
            content: Some(content),
            row_ms: dataset.signals.steps_per_row().map(|steps| steps * dt_ms),
            options: dataset.options.clone(),
            is_legacy: false,
            learned_before: Vec::new(),
        }
    }
}

#[doc(hidden)]
impl Model {
    /// With the scaling of these data, and their way to start a trial.
    #[must_use]
    pub fn trained_on(self, dataset: &Dataset, source: Source) -> Self {
        let starts_at_rest = source.options.trial_start == TrialStart::Reset;
        Self { encoding: dataset.encoding.clone(), starts_at_rest, source: Some(source), ..self }
    }

    /// The input at which an analysis seeks fixed points unless it is given another.
    pub fn resting_input(&self) -> Result<Vec<f64>> {
        crate::analyse::input_at(self, "")
    }
}
