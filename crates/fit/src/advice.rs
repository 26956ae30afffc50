//! What to try after a failure. On data, that is what a short search finds.

use engine::error::{Error, Result};
use engine::statistics::mean;
use engine::text::brief;
use engine::train::evaluate::Test;

use crate::Fit;
use crate::findings::Findings;
use crate::model::Model;
use crate::verdict::{LEARNED, Verdict};

/// A search must reach this share of the error to be worth following.
const WORTH_FOLLOWING: f64 = 0.7;

impl Fit {
    /// A sentence to a line.
    pub(crate) fn advice(
        &self,
        model: &Model,
        test: &Test,
        findings: &Findings,
    ) -> Result<Vec<String>> {
        let options = model.source.as_ref().map(|source| &source.options);
        let holds_out = options.is_some_and(|options| options.holds_out());
        let training =
            model.errors.as_ref().and_then(|errors| mean(errors.training_errors.as_ref()?));
        let lines: &[&str] = match Verdict::of(model, test, findings) {
            Verdict::Solved | Verdict::Learned => &[],
            Verdict::Diverged => &["Try a smaller dt_ms=, a larger alpha= or a smaller g=."],
            Verdict::Undefined => &["Try a larger holdout=."],
            _ if options.is_none() => {
                &["Try more units= or train_trials=, or task_hint= on a task with pulses."]
            }
            _ if findings.cells.is_some() => {
                &["Try more epochs=, smoother cells, or input= columns that tell the trials apart."]
            }
            _ if holds_out && model.encoding.pulse.is_some() => &[
                "With no input, a network can at best repeat what it has seen, and foresee nothing else.",
                "Try forecast=, input= columns that determine the target, or holdout=0 to learn the trajectory.",
            ],
            _ => {
                let overfits = holds_out
                    && findings.persistence.is_none()
                    && training.is_some_and(|error| error < LEARNED);
                let first = overfits
                    .then(|| "It fits the training part, but that does not carry over.".to_owned());
                return Ok(first.into_iter().chain(self.search_advice(test.error)?).collect());
            }
        };
        Ok(lines.iter().map(|line| (*line).to_owned()).collect())
    }

    /// What a short search finds, beside a network's own `error` if there is one.
    pub(crate) fn search_advice(&self, error: Option<f64>) -> Result<Vec<String>> {
        let limits = "Check the time unit and that the inputs determine the target, or try more data or units=.";
        let found = match self
            .adviser
            .as_ref()
            .map(|adviser| adviser.choose(self.request.resources.threads))
        {
            Some(Err(Error::Invalid { .. })) | None => None,
            Some(found) => Some(found?),
        };
        Ok(match found {
            Some(mut choice) if choice.error < WORTH_FOLLOWING * error.unwrap_or(1.0).min(1.0) => {
                choice.chosen.data.tune = self.request.spec.data.tune.and(choice.chosen.data.tune);
                vec![
                    format!(
                        "A short search within the training part reached an error of {} with {}",
                        brief(choice.error),
                        choice.in_words()
                    ),
                    "Use those, or tune=true for a longer search.".to_owned(),
                ]
            }
            Some(choice) => vec![
                format!(
                    "A short search found no better settings: its best error is {}.",
                    brief(choice.error)
                ),
                limits.to_owned(),
            ],
            None if self.tuned.is_some() => vec![
                "The settings that were left open are tuned already.".to_owned(),
                limits.to_owned(),
            ],
            None => vec![limits.to_owned()],
        })
    }
}
