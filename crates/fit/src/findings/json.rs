//! The findings as fields of JSON.

use engine::train::evaluate::Test;
use serde_json::{Value, json};

use super::Findings;
use crate::rivals::Rival;
use crate::tune::Tuned;

impl Findings {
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
}
