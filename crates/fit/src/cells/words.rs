//! The findings on recorded cells, in words and as JSON.

use engine::text::{brief, counted, rounded};
use engine::train::evaluate::Test;
use serde_json::{Value, json};

use super::{Cells, Current, Gains};

pub(crate) fn percent(share: f64) -> String {
    format!("{:.1} %", 100.0 * share)
}

/// What stands in place of the currents. docs/spikes.md has the measurements.
pub const WITHHELD: &str = "The currents between groups are not reported: in tests on known networks, fits like this one did not recover them reliably.";

impl Gains {
    fn in_words(&self, holds_out: bool) -> Vec<String> {
        let (network, part) =
            (self.network(), if holds_out { "held-out trial" } else { "training trial" });
        let number =
            |score: f64| if self.is_counts { format!("{score:.3}") } else { percent(score) };
        let interval = network
            .interval
            .map(|(low, high)| format!(" (95 % interval {} to {})", number(low), number(high)));
        let smoothed = match self.smoothing_ms {
            0.0 => "not smoothed".to_owned(),
            ms => format!("smoothed over {} ms", rounded(ms, 3)),
        };
        let name = if self.is_counts { "Bits per spike" } else { "Variance explained" };
        let lines = [
            format!(
                "{name} on {}: {}{}",
                counted(self.trials.len(), part),
                number(network.value),
                interval.unwrap_or_default()
            ),
            format!("The training trials' average, {smoothed}, scores {}.", number(self.average())),
        ];
        lines.into_iter().filter(|_| network.value.is_finite()).collect()
    }
}

impl Cells {
    pub(crate) fn json(&self, test: &Test) -> Vec<(&'static str, Value)> {
        let current = |flow: &Current| json!({"from": flow.from, "to": flow.to, "rms": flow.rms});
        let by_cell = test.output_errors.iter().map(|error| json!(error.map(|error| 1.0 - error)));
        let mut fields = vec![
            ("explained", json!(self.explained)),
            ("explained_by_cell", by_cell.collect()),
            ("explained_in_training", json!(self.explained_in_training)),
            ("explained_shuffled", json!(self.explained_shuffled)),
            ("agreement", json!(self.agreement)),
            ("agreement_of_currents", json!(self.agreement_of_currents)),
            ("agreement_shuffled", json!(self.agreement_shuffled)),
            ("currents", self.currents.iter().map(current).collect()),
        ];
        if let Some(gains) = self.gains.as_ref().filter(|_| !test.diverged) {
            let network = gains.network();
            fields.push(("smoothing_ms", json!(gains.smoothing_ms)));
            fields.extend(gains.is_counts.then(|| ("bits_per_spike", json!(network.value))));
            fields.push((
                if gains.is_counts { "bits_per_spike_interval" } else { "explained_interval" },
                json!(network.interval),
            ));
        }
        fields
    }

    pub(crate) fn in_words(&self, holds_out: bool) -> Vec<String> {
        let said = [
            (
                "Variance explained, running free, on held-out trials",
                self.explained.filter(|_| holds_out),
            ),
            ("Variance explained, running free, on the training data", self.explained_in_training),
            (
                "The test of the same fit to cells that are shuffled in time",
                self.explained_shuffled,
            ),
        ];
        let mut lines = match &self.gains {
            Some(gains) => gains.in_words(holds_out),
            None => said
                .iter()
                .filter_map(|(what, share)| Some(format!("{what}: {}", percent((*share)?))))
                .collect(),
        };
        let agreed = [
            ("of J between refits with other trials, units and time constants", self.agreement),
            ("of their currents between groups", self.agreement_of_currents),
            ("of those currents for cells that are shuffled in time", self.agreement_shuffled),
        ];
        lines.extend(
            agreed.iter().filter_map(|(what, r)| Some(format!("Correlation {what}: {:.2}", (*r)?))),
        );
        lines.extend(self.withholds_currents.then(|| WITHHELD.to_owned()));
        lines.extend(self.currents.first().map(|_| {
            "These currents are the model's own, and may be far from those of the cells:".to_owned()
        }));
        let clean = |name: &String| name.replace(char::is_control, " ");
        lines.extend(self.currents.iter().map(|flow| {
            format!(
                "Current from {} to {} (rms): {}",
                clean(&flow.from),
                clean(&flow.to),
                brief(flow.rms)
            )
        }));
        lines
    }
}
