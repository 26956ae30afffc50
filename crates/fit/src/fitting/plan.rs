//! What a fit is about to do, in words.

use data::Part;
use engine::text::counted;

use super::Fit;

impl Fit {
    /// How the data were understood and how long the training will be, a line each.
    pub fn plan(&self, will_train: bool) -> Vec<String> {
        let more = self.settings().train_trials - self.resumed_after.unwrap_or(0);
        let resuming = |done| format!("resuming after {done} trials, for {more} more");
        let mut lines = Vec::from_iter(self.resumed_after.map(resuming));
        let Some(dataset) = self.dataset() else { return lines };
        let signals = &dataset.signals;
        let seconds = |part| dataset.steps(part) as f64 * self.settings().dt_ms / 1000.0;
        lines.push(format!(
            "{}: {} in {}, {:.3} s; {}, {}, {}",
            signals.file(),
            counted(signals.positions.len(), "row"),
            counted(signals.trials.len(), "trial"),
            seconds(Part::Test),
            match dataset.own_inputs() {
                0 if dataset.encoding.pulse.is_some() => "a start pulse".to_owned(),
                inputs if dataset.averages.is_some() => counted(inputs, "condition"),
                inputs => counted(inputs, "input"),
            },
            counted(signals.targets.names.len(), "target"),
            counted(signals.hints.names.len(), "hint"),
        ));
        lines.extend(self.tuned.as_ref().map(|choice| format!("tuned: {}", choice.in_words())));
        if !will_train || more == 0 {
            return lines;
        }
        let epochs = (10.0 * more as f64 / dataset.trials_per_epoch() as f64).round() / 10.0;
        let plural = if epochs == 1.0 { "" } else { "s" };
        lines.push(format!(
            "training on {:.3} s for {epochs} epoch{plural}",
            seconds(Part::Training)
        ));
        lines
    }
}
