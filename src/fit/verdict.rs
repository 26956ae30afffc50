//! Says plainly how a training went, and what to try.

use crate::base::text::quote;
use crate::io::model::Model;
use crate::train::evaluate::{SOLVED, Test};

/// Under this error, nine tenths of the variance is explained.
const LEARNED: f64 = 0.1;
/// From this error on, the output is little better than the target's mean, which scores 1.
const FAILED: f64 = 0.5;

/// What a network's mean test error says about it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Verdict {
    /// The error is under 0.01.
    Solved,
    /// It is under 0.1.
    Learned,
    /// It is under 0.5.
    Partial,
    /// It is 0.5 or more, where the target's own mean would score 1.
    Failed,
    /// The state stopped being finite.
    Diverged,
    /// A target does not vary in the test, so its error cannot be normalised.
    Undefined,
}

impl Verdict {
    pub(super) fn of(model: &Model, test: &Test) -> Self {
        match test.error {
            _ if test.diverged => Self::Diverged,
            Some(..LEARNED) if !unscored(model, test).is_empty() => Self::Undefined,
            None => Self::Undefined,
            Some(..SOLVED) => Self::Solved,
            Some(..LEARNED) => Self::Learned,
            Some(..FAILED) => Self::Partial,
            Some(_) => Self::Failed,
        }
    }
}

/// The outputs that vary in training and not in the test. The mean error says nothing about them.
fn unscored(model: &Model, test: &Test) -> Vec<String> {
    let training = model.errors.iter().flat_map(|errors| errors.training_errors.iter().flatten());
    let outputs = model.encoding.outputs.names.iter().zip(training.zip(&test.output_errors));
    outputs
        .filter(|(_, (training, test))| training.is_some() && test.is_none())
        .map(|(name, _)| quote(name))
        .collect()
}

pub(super) fn mean(errors: &[Option<f64>]) -> Option<f64> {
    let count = errors.iter().flatten().count();
    (count > 0).then(|| errors.iter().flatten().sum::<f64>() / count as f64)
}

/// The verdict and the advice, a sentence to a line.
pub(super) fn in_words(model: &Model, test: &Test) -> Vec<String> {
    let options = model.source.as_ref().map(|source| &source.options);
    let holds_out = options.is_some_and(|options| options.holdout > 0.0);
    let on = match options {
        None => "the test trials",
        Some(_) if holds_out => "the held-out data",
        Some(_) => "its training data (nothing was held out)",
    };
    let verdict = Verdict::of(model, test);
    let mut lines = vec![match verdict {
        Verdict::Solved => format!("Solved: the error on {on} is under {SOLVED}."),
        Verdict::Learned => {
            format!("Learned: the error on {on} is under {LEARNED}, but not {SOLVED}.")
        }
        Verdict::Partial => format!("Not solved: the network follows {on} only in part."),
        Verdict::Failed => {
            format!("The network failed on {on}: a constant at the mean would score 1.")
        }
        Verdict::Diverged => "Training failed: the network diverged.".to_owned(),
        Verdict::Undefined if test.error.is_some() => {
            format!(
                "No verdict: {} cannot be scored, being constant in {on}.",
                unscored(model, test).join(", ")
            )
        }
        Verdict::Undefined => format!("No verdict: the target does not vary in {on}."),
    }];
    let outputs = model.encoding.outputs.names.iter().zip(&test.output_errors);
    let failed = outputs.filter(|(_, error)| error.is_some_and(|error| error >= FAILED));
    let failed: Vec<_> = failed.map(|(name, _)| quote(name)).collect();
    if verdict != Verdict::Failed && !failed.is_empty() {
        lines.push(format!("It failed on {}.", failed.join(", ")));
    }

    let training = model.errors.as_ref().and_then(|errors| mean(errors.training_errors.as_ref()?));
    let fits_training = holds_out && training.is_some_and(|error| error < LEARNED);
    if holds_out && training.is_some_and(|error| error >= FAILED) && verdict == Verdict::Failed {
        lines.push("It failed on the training part too.".to_owned());
    }
    let advice: &[&str] = match verdict {
        Verdict::Solved | Verdict::Learned => &[],
        Verdict::Diverged => &["Try a smaller dt_ms=, a larger alpha= or a smaller g=."],
        Verdict::Undefined => &["Try a larger holdout=."],
        _ if options.is_none() => {
            &["Try more units= or train_trials=, or task_hint= on a task with pulses."]
        }
        _ if holds_out && model.encoding.pulse.is_some() => &[
            "With no input, a network can at best repeat what it has seen, and foresee nothing else.",
            "Try input= columns that determine the target, or holdout=0 to learn the trajectory.",
        ],
        _ if model.encoding.pulse.is_some() => &[
            "Try more units= or epochs=, a shorter stretch, a hint= that tells its moments apart,",
            "or a tau_ms= near the target's fastest changes, with dt_ms= a tenth of that.",
        ],
        _ if fits_training => &[
            "It fits the training part, but that does not carry over.",
            "Try more data, bias=, a smaller g= or a larger alpha=.",
        ],
        _ => &[
            "Check the time unit. Try more units= or epochs=; bias= if the target is not an odd",
            "function of the input; a hint= or g=1.5 if something must be remembered; or a",
            "tau_ms= near the target's fastest changes, with dt_ms= a tenth of that.",
        ],
    };
    lines.extend(advice.iter().map(|line| (*line).to_owned()));
    lines
}
