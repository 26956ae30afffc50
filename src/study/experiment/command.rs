//! The `fullforce train` that repeats a point's networks.

use engine::settings::declare::Options;
use engine::settings::{Settings, TaskName};
use engine::text::shell_word;

use super::Point;

impl Point {
    /// It runs beside the pipeline file. With no `replicate` it leaves that flag to the reader.
    pub(crate) fn command(&self, replicate: Option<u64>) -> String {
        let seed = ("seed", self.settings.seed.to_string());
        let replicate = replicate.map(|replicate| ("replicate", replicate.to_string()));
        let flags = self.parameters().into_iter().chain([seed]).chain(replicate);
        flags.fold("fullforce train".to_owned(), |line, (name, value)| line + &flag(name, &value))
    }

    /// Those that `train` must be told, but for the seed and the replicate.
    fn parameters(&self) -> Vec<(&'static str, String)> {
        let (task, method, solver) =
            (self.settings.task, self.settings.method, self.settings.solver);
        let usual = Settings::for_task(task);
        let [own, unchanged] = [&self.settings, &Settings { method, solver, ..usual.clone() }]
            .map(Settings::effective);
        let changed = Settings::PARAMETERS.iter().map(|parameter| parameter.name).filter(|&name| {
            let is_default = match name {
                "task" => matches!(task, TaskName::Oscillation | TaskName::Custom),
                "method" | "solver" => own.get(name) == usual.get(name),
                _ => own.get(name) == unchanged.get(name),
            };
            !is_default
        });
        let value = |name| match name {
            "resting_output" => self.settings.get(name).unwrap_or_default(),
            _ => self.value(name),
        };
        let mut parameters: Vec<_> = changed.map(|name| (name, value(name))).collect();
        if let Some(data) = &self.data {
            // The data decide the rest, and it matters which of them are given.
            let (old, new) = (Settings::of_format(1), Settings::default());
            let is_given = |name| data.given.iter().any(|(own, _)| *own == name);
            parameters.retain(|(name, _)| !is_given(*name) && old.get(name) != new.get(name));
            let options = &data.dataset.options;
            let is_overruled = |name: &str| match name {
                "task" | "test_trials" => true,
                "train_trials" => options.epochs > 0,
                "epochs" => options.epochs == 0,
                "holdout" => options.folds > 0 || !options.holdout_trials.is_empty(),
                _ => false,
            };
            parameters.splice(..0, data.given.iter().filter(|own| !is_overruled(own.0)).cloned());
        }
        parameters.retain(|(name, _)| !task.ignores(name) && *name != "seed");
        parameters
    }
}

fn flag(name: &str, value: &str) -> String {
    let is_plain = |letter: char| letter.is_ascii_alphanumeric() || "-_.,/".contains(letter);
    let join = if value.starts_with('-') { '=' } else { ' ' };
    let is_word = !value.is_empty() && value.chars().all(is_plain);
    let value = if is_word { value.to_owned() } else { shell_word(value) };
    format!(" --{}{join}{value}", name.replace('_', "-"))
}
