//! The findings in sentences.

use data::Choices;
use engine::text::{brief, counted};

use super::Findings;
use crate::cells::percent;

/// More classes than this make the confusion too wide to print.
const MOST_CLASSES_SHOWN: usize = 12;

impl Findings {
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
            self.rivals.iter().filter(|rival| {
                self.cells.is_none() && rival.error().is_some_and(|error| error < 1.0)
            }),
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
