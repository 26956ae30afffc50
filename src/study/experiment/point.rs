//! One point of a sweep: fully resolved settings, and their keys.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use data::options::FROZEN_OPTIONS;
use data::{Dataset, Trials};
use engine::error::{Error, Result};
use engine::settings::Settings;
use engine::settings::declare::{ByName, Given, Options};
use engine::task::{self, FallibleTask, Scoring};
use fit::Spec;

use super::Key;
use super::parameters::{self, DATA};
use super::point_key::{self, Written};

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
    written: Written,
    pub(super) data: Option<PointData>,
    can_be_scored: OnceLock<bool>,
    /// Kept by the estimates of cost, which millions of replicates may ask for.
    pub costs: OnceLock<Costs>,
}

/// Nominal nanoseconds, and the memory in bytes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Costs {
    pub training_trial: u64,
    pub training: u64,
    pub test: f64,
    pub bytes: u64,
}

/// A data file, already in memory.
#[derive(Debug)]
pub(super) struct PointData {
    /// The path as the pipeline file gives it.
    pub written: String,
    pub hash: Key,
    pub dataset: Arc<Dataset>,
    /// The hash of the file that describes it.
    pub sidecar: Option<Key>,
    /// The hash of its numbers, if links lead to them, perhaps into other files.
    pub linked: Option<String>,
    /// If each replicate tunes: the rows as they were read, and the parameters that are fixed.
    pub tuning: Option<(Arc<Trials>, Box<Spec>)>,
    /// Every parameter that the pipeline file gives.
    pub given: Vec<(&'static str, String)>,
}

/// A replicate's task, and its settings.
#[derive(Clone)]
pub(crate) struct Prepared {
    pub task: Arc<dyn FallibleTask>,
    /// The same, if it is a data file.
    pub dataset: Option<Arc<Dataset>>,
    pub settings: Settings,
}

/// The file of `J^D`, which each training reads for itself.
#[derive(Debug)]
pub(super) struct DrivenFile {
    pub written: String,
    pub path: PathBuf,
    pub hash: Key,
}

impl Point {
    /// `settings` are what `spec` comes to.
    pub(super) fn new(
        spec: &Spec,
        settings: Settings,
        data: Option<PointData>,
        driven_file: Option<DrivenFile>,
        place: &str,
    ) -> Self {
        let written = Written::new(spec, settings.clone(), driven_file);
        let (training_key, key) = point_key::keys(&written, data.as_ref());
        Self {
            settings: settings.migrated(spec.format),
            written,
            training_key,
            key,
            place: place.to_owned(),
            data,
            can_be_scored: OnceLock::new(),
            costs: OnceLock::new(),
        }
    }

    /// What a replicate trains on, and with which settings. If the point is tuned, that is done here.
    pub(crate) fn prepare(&self, replicate: u64) -> Result<Prepared> {
        let settings = Settings { replicate, ..self.settings.clone() };
        let (dataset, settings) = match &self.data {
            None => {
                return Ok(Prepared {
                    task: Arc::new(task::paper_task(&settings)?),
                    dataset: None,
                    settings,
                });
            }
            Some(PointData { tuning: None, dataset, .. }) => (dataset.clone(), settings),
            Some(PointData { tuning: Some((trials, spec)), .. }) => {
                let mut spec = Spec::clone(spec);
                spec.settings.replicate = Some(replicate);
                let tuned = spec.overruled_by(&spec.tuned(trials, 1)?.chosen);
                let (dataset, settings) = tuned.prepare(Trials::clone(trials), None)?;
                (Arc::new(dataset), settings)
            }
        };
        Ok(Prepared { task: dataset.clone(), dataset: Some(dataset), settings })
    }

    /// Its data, before any tuning.
    pub(crate) fn dataset(&self) -> Option<&Dataset> {
        self.data.as_ref().map(|data| &*data.dataset)
    }

    pub(crate) fn is_tuned(&self) -> bool {
        self.data.as_ref().is_some_and(|data| data.tuning.is_some())
    }

    /// Refuses to go on if a file is no longer the one that the keys stand for.
    pub(crate) fn check_files(&self) -> Result<()> {
        self.written.driven_file.iter().try_for_each(|file| {
            match Key::of_file(&file.path)? == file.hash {
                true => Ok(()),
                false => Err(Error::Check(format!(
                    "{}: the file changed during the run; run again",
                    file.path.display()
                ))),
            }
        })
    }

    /// What reading its data file had to say.
    pub(crate) fn warnings(&self) -> &[String] {
        self.data.as_ref().map_or(&[], |data| data.dataset.signals.warnings())
    }

    /// Its data file's hash, and the most memory that reading the file takes.
    pub(crate) fn data_memory(&self) -> Option<(Key, u64)> {
        let PointData { hash, dataset, .. } = self.data.as_ref()?;
        Some((*hash, dataset.signals.bytes()))
    }

    /// Whether single test trials are judged correct or not.
    pub(crate) fn is_scored(&self) -> bool {
        self.scoring().is_some()
    }

    pub(crate) fn scoring(&self) -> Option<Scoring> {
        self.settings.task.name().description().scoring
    }

    /// Whether its test's target varies. If it does, a network without a test error has diverged.
    pub(crate) fn can_be_scored(&self) -> bool {
        *self
            .can_be_scored
            .get_or_init(|| self.data.as_ref().is_none_or(|data| data.dataset.can_be_scored()))
    }

    pub(crate) fn mean_trial_steps(&self) -> f64 {
        match &self.data {
            Some(data) => data.dataset.mean_trial_steps(),
            None => self.settings.mean_trial_ms() / self.settings.dt_ms,
        }
    }

    /// A parameter's value in its canonical spelling, or nothing if it does not apply.
    pub(crate) fn value(&self, name: &str) -> String {
        let of_data = |data: &PointData| {
            if name == DATA { Some(data.written.clone()) } else { data.dataset.options.get(name) }
        };
        self.written
            .value(name)
            .or_else(|| self.data.as_ref().and_then(of_data))
            .unwrap_or_default()
    }

    /// The parameters that differ from the task's frozen values, apart from those `shown` elsewhere.
    pub(crate) fn changes(&self, shown: &[&str]) -> String {
        let mut of_task = Given::<Settings>::default();
        of_task.task.name = Some(self.settings.task.name());
        let (of_task, keyed) = (Settings::completed(&of_task, 1), self.written.keyed());
        let default = |name| match name {
            _ if self.data.is_none() => of_task.text(name).unwrap_or_default(),
            "bias" => false.to_string(),
            _ => of_task.text(name).unwrap_or_else(|| FROZEN_OPTIONS.value(name).to_owned()),
        };
        let value = |name: &str| {
            keyed(name).filter(|_| name != "driven_file").unwrap_or_else(|| self.value(name))
        };
        let names = parameters::names().into_iter();
        let changed = names.filter(|name| !shown.contains(name) && value(name) != default(name));
        changed.map(|name| format!("{name}={}", value(name))).collect::<Vec<_>>().join(" ")
    }
}
