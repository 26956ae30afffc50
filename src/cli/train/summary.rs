//! The result of a training, in words or as JSON.

use serde_json::{Value, json};

use super::progress::Record;
use crate::evaluate::{SOLVED, Test};
use crate::kernel::Simd;
use crate::settings::Settings;
use crate::task::Tally;

/// A share of fewer determined comparison trials than this says too little.
const FEWEST_DETERMINED: usize = 50;

pub(super) struct Summary<'a> {
    pub settings: &'a Settings,
    pub simd: Simd,
    pub record: &'a Record,
    pub test: &'a Test,
}

impl Summary<'_> {
    pub(super) fn json(&self) -> Value {
        json!({
            "test_error": self.test.error,
            "solved": self.test.solved(),
            "diverged": self.test.diverged,
            "simd": self.simd.name(),
            "train_steps": self.record.steps,
            "train_seconds": self.record.seconds,
            "tally": self.test.tally,
            "percent_correct": self.test.tally.as_ref().and_then(percent_correct),
        })
    }

    pub(super) fn text(&self) -> String {
        let Self { settings, record, test, .. } = self;
        let mut lines = vec![format!(
            "Trained {} units by {} for {} steps in {:.1} s ({}).",
            settings.units,
            settings.method,
            record.steps,
            record.seconds,
            self.simd.name()
        )];
        lines.push(match test.error {
            None => "Training failed: the network diverged.".to_owned(),
            Some(error) if error < SOLVED => format!("Test error {error:.2e}: solved."),
            Some(error) => format!("Test error {error:.2e}: not solved."),
        });
        lines.extend(test.tally.as_ref().map(tally_in_words));
        lines.join("\n")
    }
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
