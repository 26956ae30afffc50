//! What a model takes from the data that it learned.

use data::Dataset;
use data::options::TrialStart;

use super::{Model, Source};

impl Source {
    /// Of a training that starts on these data. `signature` is [`data::Trials::signature`].
    pub fn new(file: String, signature: String, dataset: &Dataset, dt_ms: f64) -> Self {
        Self {
            file,
            trials_per_epoch: dataset.trials_per_epoch(),
            first_trial: 0,
            content: Some(signature),
            row_ms: dataset.signals.steps_per_row().map(|steps| steps * dt_ms),
            options: dataset.options.clone(),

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
}
