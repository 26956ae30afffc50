//! What to try after a failure. On data, that is what a short search finds.

use data::options::ReadFrom;
use engine::error::{Error, Result};
use engine::settings::MethodName;
use engine::statistics::mean;
use engine::text::brief;
use engine::train::evaluate::Test;

use super::Fit;
use crate::findings::Findings;
use crate::judge::{Judgement, LEARNED};
use crate::model::Model;
use crate::verdict::Verdict;

/// A search must reach this share of the error to be worth following.
const WORTH_FOLLOWING: f64 = 0.7;

impl Fit {
    /// A sentence to a line. It names only settings that apply to this fit.
    pub(crate) fn advice(
        &self,
        model: &Model,
        test: &Test,
        findings: &Findings,
        judgement: &Judgement,
    ) -> Result<Vec<String>> {
        let (settings, options) =
            (&model.settings, model.source.as_ref().map(|source| &source.options));
        let holds_out = options.is_some_and(|options| options.holds_out());
        let is_backprop = settings.method.name() == MethodName::Backprop;
        let has_hint = test.tally.is_some()
            && !settings.task_hint
            && settings.method.name().description().is_driven;
        let is_linear = options.is_some_and(|options| options.readout == ReadFrom::Linear);
        let lines: &[&str] = match judgement.on_its_rows {
            Verdict::Solved | Verdict::Learned => &[],
            Verdict::Diverged if is_backprop => &["Try a smaller learning_rate= or dt_ms=."],
            Verdict::Diverged if settings.driven_file().is_some() => {
                &["Try a smaller dt_ms= or a larger alpha=."]
            }
            Verdict::Diverged => &["Try a smaller dt_ms=, a larger alpha= or a smaller g=."],
            Verdict::Undefined if options.is_none() => &["Try more test_trials=."],
            Verdict::Undefined => &["Try a larger holdout=."],
            _ if has_hint => &["Try more units= or train_trials=, or task_hint=true."],
            _ if options.is_none() => &["Try more units= or train_trials=."],
            _ if findings.gains().is_some_and(|gains| {
                gains.network().value < 0.9 * gains.average() && gains.average() > 0.0
            }) =>
            {
                &[
                    "Try more epochs=, a smaller alpha=, or trials that start at their event, since nothing tells the network when that comes.",
                ]
            }
            _ if findings.gains().is_some() => &[
                "The average does no better. Check the conditions and the event that the trials are aligned to, or record more trials.",
            ],
            _ if findings.cells.is_some() => {
                &["Try more epochs=, smoother cells, or inputs that tell the trials apart."]
            }
            _ if holds_out && model.encoding.pulse.is_some() => &[
                "With no input, a network can at best repeat what it has seen, and foresee nothing else.",
                "Try a forecast, inputs that determine the target, or holdout=0 to learn the trajectory.",
            ],
            _ if is_linear && self.tuned.is_some() => {
                &["No network that the tuner tried did clearly better."]
            }
            _ => {
                let training =
                    model.errors.as_ref().and_then(|errors| mean(errors.training_errors.as_ref()?));
                let overfits = holds_out
                    && training.is_some_and(|error| error < LEARNED)
                    && test.error >= Some(LEARNED);
                let first = overfits
                    .then(|| "It fits the training part, but that does not carry over.".to_owned());
                return Ok(first.into_iter().chain(self.search_advice(test.error)?).collect());
            }
        };
        let to_test =
            (judgement.verdict == Verdict::Untested).then_some("To test it, give holdout=0.2.");
        Ok(lines.iter().copied().chain(to_test).map(str::to_owned).collect())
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
