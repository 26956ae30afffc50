//! The result of a training, in words or as JSON.

use serde_json::{Value, json};

use super::progress::Record;
use super::verdict::{self, Verdict};
use crate::evaluate::Test;
use crate::kernel::Simd;
use crate::model_file::Model;
use crate::task::{FEWEST_DETERMINED, Tally};
use crate::train::Check;

pub(super) struct Summary<'a> {
    pub model: &'a Model,
    pub simd: Simd,
    pub record: &'a Record,
    pub test: &'a Test,
}

impl Summary<'_> {
    pub(super) fn json(&self) -> Value {
        let Self { model, record, test, .. } = self;
        let training = model.errors.as_ref().and_then(|errors| errors.training_errors.as_ref());
        let outputs = model.encoding.outputs.names.iter().enumerate().map(|(output, name)| {
            json!({
                "name": name,
                "test_error": test.output_errors[output],
                "training_error": training.and_then(|errors| errors[output]),
            })
        });
        json!({
            "test_error": test.error,
            "training_error": training.and_then(|errors| verdict::mean(errors)),
            "outputs": outputs.collect::<Vec<_>>(),
            "solved": Verdict::of(model, test) == Verdict::Solved,
            "diverged": test.diverged,
            "verdict": Verdict::of(model, test),
            "message": self.conclusion().join(" "),
            "simd": self.simd.name(),
            "train_trials": model.settings.train_trials,
            "train_steps": record.steps,
            "train_seconds": record.seconds,
            "tally": test.tally,
            "percent_correct": test.tally.as_ref().and_then(percent_correct),
        })
    }

    pub(super) fn text(&self) -> String {
        let Self { model, record, .. } = self;
        format!(
            "Trained {} units by {} for {} steps in {:.1} s ({}).\n\n{}\n\n{}",
            model.settings.units,
            model.settings.method,
            record.steps,
            record.seconds,
            self.simd.name(),
            error_table(model),
            self.conclusion().join("\n"),
        )
    }

    /// The paper judges its pulse tasks by their trials, and not by the error.
    pub(super) fn conclusion(&self) -> Vec<String> {
        match &self.test.tally {
            Some(tally) if !self.test.diverged => vec![tally_in_words(tally)],
            _ => verdict::in_words(self.model, self.test),
        }
    }
}

pub(super) fn check_json(check: &Check) -> Value {
    json!({
        "verdict": check.verdict.to_string(),
        "readout_error": check.readout_error,
        "output_errors": check.output_errors,
        "lyapunov_exponent_per_s": check.exponent,
        "saturated": check.saturated,
        "findings": check.findings,
        "advice": check.advice,
    })
}

/// The recorded errors of a model, an output to a line.
pub(in crate::cli) fn error_table(model: &Model) -> String {
    let Some(errors) = &model.errors else { return String::new() };
    let holds_out = model.source.as_ref().map(|source| source.options.holdout > 0.0);
    let columns = match (holds_out, &errors.training_errors) {
        (Some(true), Some(training)) => {
            vec![("held out", &errors.output_errors), ("training", training)]
        }
        (Some(false), _) => vec![("training", &errors.output_errors)],
        _ => vec![("test", &errors.output_errors)],
    };
    let line = |cell: &dyn Fn(&str, &[Option<f64>]) -> String, name: &str| {
        let cells = columns.iter().map(|(title, errors)| format!("{:>10}", cell(title, errors)));
        format!("{}  {}", cells.collect::<String>(), name.replace(char::is_control, " "))
    };
    let number = |error: Option<f64>| match error {
        Some(error @ 0.001..1000.0) => format!("{error:.4}"),
        Some(error) => format!("{error:.2e}"),
        None => "-".to_owned(),
    };
    let mut lines = vec![
        "Error running free (mean squared error over the target's variance)".to_owned(),
        line(&|title, _| title.to_owned(), ""),
    ];
    let names = &model.encoding.outputs.names;
    for (output, name) in names.iter().enumerate() {
        lines.push(line(&|_, errors| number(errors[output]), name));
    }
    if names.len() > 1 {
        lines.push(line(&|_, errors| number(verdict::mean(errors)), "(mean)"));
    }
    lines.iter().map(|line| line.trim_end()).collect::<Vec<_>>().join("\n")
}

/// The share of determined trials that are correct, unless they are too few for a verdict.
fn percent_correct(tally: &Tally) -> Option<f64> {
    let determined = tally.correct + tally.incorrect;
    let is_interval = tally.correct_in_window.is_some();
    (is_interval || determined >= FEWEST_DETERMINED)
        .then(|| 100.0 * tally.correct as f64 / determined as f64)
}

fn tally_in_words(tally: &Tally) -> String {
    let Tally { correct, incorrect, undetermined, .. } = tally;
    let verdict = match (percent_correct(tally), tally.correct_in_window) {
        (Some(percent), Some(in_window)) => {
            format!("{percent:.1} % correct ({in_window} correct with no shift in time)")
        }
        (Some(percent), None) => format!("{percent:.1} % of the determined trials are correct"),
        (None, _) => format!("no verdict on fewer than {FEWEST_DETERMINED} determined trials"),
    };
    format!("{correct} correct, {incorrect} incorrect, {undetermined} undetermined: {verdict}.")
}
