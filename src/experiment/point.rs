//! One point of a sweep: fully resolved settings, and their keys.

use super::Key;
use crate::error::Result;
use crate::settings::table::Table;
use crate::settings::{Settings, TaskName};
use crate::task::{self, Task};

#[derive(Debug)]
pub(crate) struct Point {
    /// Their `replicate` means nothing; each [`Need`](super::Need) has its own.
    pub settings: Settings,
    /// Covers what shapes the training, and leaves out when and how it is tested.
    pub training_key: Key,
    /// Covers every parameter.
    pub key: Key,
    /// Its experiment's place in the pipeline file, for errors.
    pub place: String,
}

impl Point {
    pub(crate) fn new(settings: Settings, place: &str) -> Result<Self> {
        settings.check()?;
        let mut training = vec![format!("revision={}", crate::REVISION)];
        training.extend(key_parts(&settings, |group| group != "test"));
        let training_key = Key::of(training);
        let test = key_parts(&settings, |group| group == "test");
        let key = Key::of([training_key.to_string()].into_iter().chain(test));
        Ok(Self { settings, training_key, key, place: place.to_owned() })
    }

    pub(crate) fn task(&self) -> Result<Box<dyn Task>> {
        task::paper_task(&self.settings)
    }

    /// Whether single test trials are judged correct or not.
    pub(crate) fn is_scored(&self) -> bool {
        matches!(self.settings.task, TaskName::Interval | TaskName::Comparison)
    }

    pub(crate) fn mean_trial_steps(&self) -> f64 {
        task::mean_trial_ms(self.settings.task) / self.settings.dt_ms
    }

    /// A parameter's value in its canonical spelling.
    pub(crate) fn value(&self, name: &str) -> String {
        self.settings.get(name).unwrap_or_default()
    }

    /// The parameters that differ from the task's defaults, apart from those `shown` elsewhere.
    pub(crate) fn changes(&self, shown: &[&str]) -> String {
        let defaults = Settings::for_task(self.settings.task);
        let names = Settings::PARAMETERS.iter().map(|parameter| parameter.name);
        let changed = names
            .filter(|name| !shown.contains(name) && self.settings.get(name) != defaults.get(name));
        changed.map(|name| format!("{name}={}", self.value(name))).collect::<Vec<_>>().join(" ")
    }
}

/// `name=value` for the parameters of the wanted groups, sorted by name. A parameter of the group
/// `added` is left out at its default, so that results from before it existed stay valid.
fn key_parts<T: Table + Default>(table: &T, wanted: impl Fn(&str) -> bool) -> Vec<String> {
    let defaults = T::default();
    let mut parts: Vec<String> = T::PARAMETERS
        .iter()
        .filter(|parameter| wanted(parameter.group))
        .filter(|parameter| {
            parameter.group != "added" || table.get(parameter.name) != defaults.get(parameter.name)
        })
        .map(|parameter| {
            format!("{}={}", parameter.name, table.get(parameter.name).unwrap_or_default())
        })
        .collect();
    parts.sort();
    parts
}
