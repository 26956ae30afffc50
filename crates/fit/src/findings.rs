//! What a test shows beside its error, for each kind of problem: in numbers, words and JSON.

use data::{Choices, Dataset, Part};
use engine::analysis::Firing;
use engine::signal::Signal;
use engine::statistics::mean;
use engine::text::{brief, counted};
use engine::train::evaluate::Test;
use serde_json::{Value, json};

use crate::cells::{Cells, Gains};
use crate::judge::rivals::Rival;
use crate::tune::Tuned;

/// More classes than this make the confusion too wide to print.
const MOST_CLASSES_SHOWN: usize = 12;

#[derive(Clone, Debug, Default)]
pub struct Findings {
    pub choices: Option<Choices>,
    pub training_accuracy: Option<f64>,
    /// The error of a forecast that repeats the last value.
    pub persistence: Option<f64>,
    /// The models with no dynamics that it must beat, and the textbook model that is shown beside it.
    pub rivals: Vec<Rival>,
    pub baseline: Option<Rival>,
    pub is_in_blocks: bool,
    pub cells: Option<Cells>,
    /// With the step and the neuron of each spike that a plot shows.
    pub firing: Option<(Firing, Vec<(usize, usize)>)>,
    /// Each fold's error and accuracy.
    pub folds: Vec<(Option<f64>, Option<f64>)>,
    pub tuned: Option<Tuned>,
}

pub(crate) fn percent(share: f64) -> String {
    format!("{:.1} %", 100.0 * share)
}

impl Findings {
    /// `outputs` has the units' output for each row of the data. It and the test become those of the whole model.
    pub fn of(dataset: &Dataset, outputs: &mut Signal, test: &mut Test) -> Self {
        dataset.add_linear(outputs);
        let (signals, output) = (&dataset.signals, |row: usize, at: usize| outputs.row(row)[at]);
        let choices = |part| signals.choices(|row| dataset.is_in(part, row), output);
        let sums = signals.sums(|row| dataset.is_in(Part::Test, row), output);
        let cells = (dataset.options.problem().is_cells()).then(|| Cells::of(dataset, outputs));
        if !test.diverged {
            test.output_errors = sums.iter().map(|sums| sums.normalised()).collect();
            // The mean over cells would be ruled by those that hardly move.
            test.error = cells.as_ref().map_or(mean(&test.output_errors), |cells| {
                cells.explained.map(|share| 1.0 - share)
            });
        }
        Self {
            choices: choices(Part::Test),
            training_accuracy: choices(Part::Training).map(|choices| choices.accuracy()),
            cells,
            ..Self::default()
        }
    }

    /// The accuracy of the best guess that does not look at the inputs.
    pub(crate) fn chance(&self) -> Option<f64> {
        let guesses = self.rivals.iter().filter_map(|rival| rival.accuracy);
        Some(guesses.fold(self.choices.as_ref()?.commonest_share(), f64::max))
    }

    /// The scores of a fit to the conditions' averages.
    pub(crate) fn gains(&self) -> Option<&Gains> {
        self.cells.as_ref()?.gains.as_ref()
    }

    /// A rival's name, and the same score as the network's.
    fn rival_json(&self, rival: &Rival) -> Value {
        match rival.accuracy {
            Some(accuracy) => json!({"name": rival.name, "accuracy": accuracy}),
            None if self.cells.is_some() => {
                let mut scores = json!({"name": rival.name, "test_error": rival.error(), "explained": rival.error().map(|error| 1.0 - error)});
                if let Some(gains) = self.gains().filter(|gains| gains.is_counts) {
                    scores["bits_per_spike"] = json!(gains.average());
                }
                scores
            }
            None => json!({"name": rival.name, "test_error": rival.error()}),
        }
    }

    /// The fields that it adds to a report's JSON.
    pub(crate) fn json(&self, test: &Test) -> Vec<(&'static str, Value)> {
        let mut fields = vec![
            ("baseline", json!(self.baseline.as_ref().map(|rival| self.rival_json(rival)))),
            ("rivals", self.rivals.iter().map(|rival| self.rival_json(rival)).collect()),
        ];
        if let Some(choices) = self.choices.as_ref().filter(|_| !test.diverged) {
            fields.extend([
                ("accuracy", json!(choices.accuracy())),
                ("accuracy_interval", json!(choices.interval())),
                ("training_accuracy", json!(self.training_accuracy)),
                ("chance", json!(self.chance())),
                ("classes", json!(choices.classes)),
                ("confusion", json!(choices.confusion())),
            ]);
            fields.extend(
                Some(choices.curves())
                    .filter(|curves| !curves.is_empty())
                    .map(|curves| ("psychometric", json!(curves))),
            );
        }
        fields.extend(self.persistence.map(|error| ("persistence_error", json!(error))));
        fields.extend(self.cells.iter().flat_map(|cells| cells.json(test)));
        if let Some((firing, _)) = &self.firing {
            fields.extend([
                ("rate_hz", json!(firing.rate_hz())),
                ("silent", json!(firing.silent())),
                ("fano_factor", json!(firing.fano_factor())),
            ]);
        }
        let fold = |(error, accuracy): &(Option<f64>, Option<f64>)| json!({"test_error": error, "accuracy": accuracy});
        fields.extend(
            (!self.folds.is_empty()).then(|| ("folds", self.folds.iter().map(fold).collect())),
        );
        let typed = |text: &str| serde_json::from_str(text).unwrap_or_else(|_| json!(text));
        let pairs = |choice: &Tuned| {
            choice.chosen.each().map(|(name, text)| (name, typed(&text))).collect::<Value>()
        };
        fields.extend(self.tuned.as_ref().map(|choice| ("tuned", pairs(choice))));
        fields
    }

    /// The lines that follow the table of errors, or stand in for it.
    pub(crate) fn in_words(&self, holds_out: bool) -> Vec<String> {
        let mut lines = Vec::new();
        if let Some(choices) = &self.choices {
            let ((low, high), part) =
                (choices.interval(), if holds_out { "held-out" } else { "training" });
            lines.push(format!(
                "Accuracy {} on {} (95 % interval {} to {}); chance is {}.",
                percent(choices.accuracy()),
                counted(choices.made.len(), &format!("{part} decision")),
                percent(low),
                percent(high),
                percent(self.chance().unwrap_or(0.0)),
            ));
            lines.extend(
                self.training_accuracy
                    .filter(|_| holds_out)
                    .map(|share| format!("On the training part it is {}.", percent(share))),
            );
            lines.extend(
                (choices.classes.len() <= MOST_CLASSES_SHOWN).then(|| confusion_table(choices)),
            );
        }
        for rival in self.baseline.iter().filter(|_| self.gains().is_none()).chain(
            self.rivals
                .iter()
                .filter(|own| self.cells.is_none() && own.error().is_some_and(|error| error < 1.0)),
        ) {
            let score = match (rival.accuracy, rival.error()) {
                (Some(accuracy), _) => percent(accuracy),
                (None, Some(error)) if self.cells.is_some() => percent(1.0 - error),
                (None, Some(error)) => brief(error),
                (None, None) => continue,
            };
            lines.push(format!(
                "{}{} scores {score}.",
                rival.name[..1].to_uppercase(),
                &rival.name[1..]
            ));
        }
        lines.extend(self.cells.iter().flat_map(|cells| cells.in_words(holds_out)));
        lines.extend(self.firing.as_ref().map(|(firing, _)| {
            let fano = brief(firing.fano_factor().unwrap_or(f64::NAN));
            format!("The neurons fire at {:.1} Hz on average, {} of them never do, and the Fano factor is {fano}.", firing.rate_hz(), percent(firing.silent()))
        }));
        if !self.folds.is_empty() && self.gains().is_some() {
            lines.push(format!(
                "Those are the trials of {} folds. The network itself is trained on all the data.",
                self.folds.len()
            ));
        } else if !self.folds.is_empty() {
            let each = self.folds.iter().map(|&(error, accuracy)| {
                accuracy.map_or_else(|| brief(error.unwrap_or(f64::NAN)), percent)
            });
            lines.push(format!(
                "The folds score {}. The network itself is trained on all the data.",
                each.collect::<Vec<_>>().join(", ")
            ));
        }
        lines
    }
}

fn confusion_table(choices: &Choices) -> String {
    let names: Vec<String> = choices
        .classes
        .iter()
        .map(|name| name.replace(char::is_control, " ").chars().take(12).collect())
        .collect();
    let width = 2 + names.iter().map(|name| name.chars().count()).max().unwrap_or(0).max(6);
    let line = |first: &str, cells: Vec<String>| {
        format!(
            "{first:>14}{}",
            cells.iter().map(|cell| format!("{cell:>width$}")).collect::<String>()
        )
    };
    let rows = names
        .iter()
        .zip(choices.confusion())
        .map(|(name, counts)| line(name, counts.iter().map(usize::to_string).collect()));
    [String::new(), line("true \\ answer", names.clone())]
        .into_iter()
        .chain(rows)
        .collect::<Vec<_>>()
        .join("\n")
}
