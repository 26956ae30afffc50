//! Says plainly how a training went.

use data::Choices;
use engine::statistics::mean;
use engine::text::quote;
use engine::train::evaluate::{SOLVED, Test};

use crate::findings::Findings;
use crate::model::Model;

/// Under this error, nine tenths of the variance is explained.
pub(crate) const LEARNED: f64 = 0.1;
/// From this error on, the output is little better than the target's mean, which scores 1.
const FAILED: f64 = 0.5;

/// This share of right answers solves a decision.
const ACCURATE: f64 = 0.95;

/// What a network's mean test error says about it. A forecast's error must also be as far under that
/// of repeating the last value, and decisions are judged by their accuracy against chance.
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
    fn of_choices(choices: &Choices) -> Self {
        match (choices.accuracy(), choices.chance()) {
            (_, 1.0) => Self::Undefined,
            (_, chance) if choices.interval().0 <= chance => Self::Failed,
            (accuracy, chance) if accuracy < (1.0 + chance) / 2.0 => Self::Partial,
            (ACCURATE.., _) => Self::Solved,
            _ => Self::Learned,
        }
    }

    pub(crate) fn of(model: &Model, test: &Test, findings: &Findings) -> Self {
        if let Some(choices) = findings.choices.as_ref().filter(|_| !test.diverged) {
            return Self::of_choices(choices);
        }
        match test.error.map(|error| error / findings.persistence.unwrap_or(1.0).min(1.0)) {
            _ if test.diverged => Self::Diverged,
            Some(..LEARNED) if findings.cells.is_none() && !unscored(model, test).is_empty() => {
                Self::Undefined
            }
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

/// The verdict, a sentence to a line.
pub(crate) fn in_words(model: &Model, test: &Test, findings: &Findings) -> Vec<String> {
    let options = model.source.as_ref().map(|source| &source.options);
    let holds_out = options.is_some_and(|options| options.holds_out());
    let on = match options {
        None => "the test trials",
        Some(_) if holds_out => "the held-out data",
        Some(_) => "its training data (nothing was held out)",
    };
    let verdict = Verdict::of(model, test, findings);
    if findings.choices.is_some() && !test.diverged {
        return vec![match verdict {
            Verdict::Solved => format!("Solved: at least 95 % of the answers on {on} are right."),
            Verdict::Learned => {
                format!("Learned: the accuracy on {on} is at least halfway from chance to perfect.")
            }
            Verdict::Partial => format!(
                "Not solved: the accuracy on {on} is above chance, but less than halfway to perfect."
            ),
            Verdict::Undefined => format!("No verdict: only one class occurs in {on}."),
            _ => format!("The network failed on {on}: its accuracy cannot be told from chance."),
        }];
    }
    let is_against_last = findings.persistence.is_some_and(|error| error < 1.0);
    let of_last = if is_against_last { " of that of repeating the last value" } else { "" };
    let mut lines = vec![match verdict {
        Verdict::Partial if is_against_last => format!(
            "Not solved: on {on} the forecast beats repeating the last value, but not tenfold."
        ),
        Verdict::Failed if is_against_last => format!(
            "The network failed on {on}: it does not halve the error of repeating the last value."
        ),
        Verdict::Solved => format!("Solved: the error on {on} is under {SOLVED}{of_last}."),
        Verdict::Learned => {
            format!("Learned: the error on {on} is under {LEARNED}{of_last}, but not {SOLVED}.")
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
    if verdict != Verdict::Failed && !failed.is_empty() && findings.cells.is_none() {
        lines.push(format!("It failed on {}.", failed.join(", ")));
    }

    let training = model.errors.as_ref().and_then(|errors| mean(errors.training_errors.as_ref()?));
    if holds_out
        && training.is_some_and(|error| error >= FAILED)
        && verdict == Verdict::Failed
        && findings.cells.is_none()
    {
        lines.push("It failed on the training part too.".to_owned());
    }
    if findings.cells.is_some() && !holds_out {
        lines.push(
            "Many J fit so short a recording: weigh the fit against its controls before reading J."
                .to_owned(),
        );
    }
    lines
}
