//! The `fullforce train`, or for a task in Python the call, that repeats a point's networks.

use engine::settings::declare::{ByName, Given, Options};
use engine::settings::formats::FROZEN_SETTINGS;
use engine::settings::{MethodName, Settings, TaskName};
use engine::text::flag;

use super::Point;
use super::parameters::TRIAL_START;

impl Point {
    /// It runs beside the pipeline file. With no `replicate` it leaves that flag to the reader.
    pub(crate) fn command(&self, replicate: Option<u64>) -> String {
        let seed = ("seed", self.settings.seed.to_string());
        let replicate = replicate.map(|replicate| ("replicate", replicate.to_string()));
        let unambiguous = |(name, value): (&'static str, String)| match (name, value.as_str()) {
            ("input_units" | "output_units", "1") => (name, "1.0".to_owned()),
            _ => (name, value),
        };
        let flags = self.parameters().into_iter().map(unambiguous).chain([seed]).chain(replicate);
        if let Some(task) = &self.task {
            let keyword = |(name, value): (&str, String)| match value.as_str() {
                "true" => format!(", {name}=True"),
                "false" => format!(", {name}=False"),
                _ if value.parse::<f64>().is_ok() => format!(", {name}={value}"),
                _ => format!(", {name}={}", serde_json::json!(value)),
            };
            let start = task.resets.then(|| (TRIAL_START, self.value(TRIAL_START)));
            let keywords: String = flags.chain(start).map(keyword).collect();
            return format!("fullforce.train({}{keywords})", task.name);
        }
        flags.fold("fullforce train".to_owned(), |line, (name, value)| line + &flag(name, &value))
    }

    /// Those that `train` must be told, but for the seed and the replicate.
    fn parameters(&self) -> Vec<(&'static str, String)> {
        let (task, defaults) = (self.settings.task.name(), Given::<Settings>::defaults());
        let (mut usual, given) = (Given::<Settings>::default(), self.settings.as_given());
        (usual.method.name, usual.method.echo_state.solver) =
            (given.method.name, given.method.echo_state.solver);
        let [own, unchanged] =
            [&self.settings, &Settings::for_task(task).with(&usual)].map(Settings::effective);
        let changed = FROZEN_SETTINGS.names().filter(|&name| match name {
            "task" => !matches!(task, TaskName::Oscillation | TaskName::Custom),
            // By itself, the command trains backpropagation for longer than a pipeline does.
            "train_trials" if given.method.name == Some(MethodName::Backprop) => true,
            "mask_frees" if self.data.is_some() => {
                self.dataset().is_some_and(data::Dataset::has_mask)
            }
            "method" | "solver" => {
                own.get(name).is_some_and(|value| Some(value) != defaults.text(name))
            }
            _ => own.get(name) != unchanged.get(name),
        });
        let value = |name| match name {
            "resting_output" => self.settings.get(name).unwrap_or_default(),
            _ => self.value(name),
        };
        let mut parameters: Vec<_> = changed.map(|name| (name, value(name))).collect();
        if let Some(data) = &self.data {
            // The data decide the rest, and it matters which of them are given.
            let is_given = |name| data.given.iter().any(|(own, _)| *own == name);
            parameters.retain(|(name, _)| {
                !is_given(*name)
                    && defaults.text(name).is_some_and(|new| new != FROZEN_SETTINGS.value(name))
            });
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
