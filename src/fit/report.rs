//! The result of a training, in words or as JSON.

use std::fmt;

use serde_json::json;

use super::verdict::{self, Verdict};
use super::watch::{Trace, Watch};
use super::{Fit, History};
use crate::base::error::Result;
use crate::data::Dataset;
use crate::io::model::Model;
use crate::kernel::Simd;
use crate::task::{FEWEST_DETERMINED, Tally};
use crate::train::evaluate::Test;

/// A trained network, and how it did running free. Displayed, it is the whole report.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// The network, with its errors recorded.
    pub model: Model,
    /// The test: on the held-out part of data, or on new trials of a task.
    pub test: Test,
    /// The verdict and the advice, a sentence to a line.
    pub(crate) conclusion: Vec<String>,
    simd: Simd,
    pub(crate) history: History,
    #[cfg_attr(not(feature = "pipeline"), expect(dead_code, reason = "only a plot reads it"))]
    pub(crate) traces: Vec<Trace>,
    /// The step of the test at which held-out data start.
    #[cfg_attr(not(feature = "pipeline"), expect(dead_code, reason = "only a plot reads it"))]
    pub(crate) held_out_from: Option<usize>,
}

impl Fit {
    /// Tests a copy of the network as it now stands, and judges it.
    pub fn report(&mut self) -> Result<Report> {
        let model = self.model()?;
        let mut watch = Watch::new(self.dataset(), &model);
        let test = self.trainer.test_watching(&mut watch)?;
        let mut model = model.with_test(&test);
        if let Some(errors) = &mut model.errors {
            errors.training_errors = watch.training_errors(test.diverged);
        }
        // The paper judges its pulse tasks by their trials, and not by the error.
        let conclusion = match &test.tally {
            Some(tally) if !test.diverged => vec![tally_in_words(tally)],
            _ => verdict::in_words(&model, &test),
        };
        Ok(Report {
            conclusion,
            model,
            test,
            simd: self.trainer.simd(),
            history: self.history.clone(),
            traces: watch.traces,
            held_out_from: self.dataset().and_then(Dataset::held_out_from),
        })
    }
}

impl Report {
    /// What the test error means.
    pub fn verdict(&self) -> Verdict {
        Verdict::of(&self.model, &self.test)
    }

    /// The errors, the verdict and the work done, as one JSON object.
    pub fn json(&self) -> String {
        let Self { model, history, test, .. } = self;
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
            "solved": self.verdict() == Verdict::Solved,
            "diverged": test.diverged,
            "verdict": self.verdict(),
            "message": self.conclusion.join(" "),
            "simd": self.simd.name(),
            "train_trials": model.settings.train_trials,
            "train_steps": history.steps,
            "train_seconds": history.seconds,
            "tally": test.tally,
            "percent_correct": test.tally.as_ref().and_then(percent_correct),
        })
        .to_string()
    }

    /// Writes the parameters in the advice as the caller's interface does.
    #[cfg(feature = "pipeline")]
    pub(crate) fn spelled(self, respell: impl Fn(&str) -> String) -> Self {
        Self { conclusion: self.conclusion.iter().map(|line| respell(line)).collect(), ..self }
    }
}

impl fmt::Display for Report {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let Self { model, history, .. } = self;
        write!(
            formatter,
            "Trained {} units by {} for {} steps in {:.1} s ({}).\n\n{}\n\n{}",
            model.settings.units,
            model.settings.method,
            history.steps,
            history.seconds,
            self.simd.name(),
            error_table(model),
            self.conclusion.join("\n"),
        )
    }
}

/// The recorded errors of a model, an output to a line.
pub(crate) fn error_table(model: &Model) -> String {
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
