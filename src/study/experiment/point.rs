//! One point of a sweep: fully resolved settings, and their keys.

use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock, OnceLock};

use data::options::FROZEN_OPTIONS;
use data::{Dataset, Trials};
use engine::error::{Error, Result};
use engine::settings::Settings;
use engine::settings::declare::{ByName, Given, Options};
use engine::task::{self, Channels, FallibleTask, Phase, Scoring};
use engine::train::TestConditions;
use fit::Spec;
use fit::model::Source;

use super::Key;
use super::labels::PLAIN;
use super::own_task::NamedTask;
use super::parameters::{self, DATA, TRIAL_START};
use super::point_key::{self, Written};

#[derive(Clone, Debug)]
pub(crate) struct Point {
    /// Those of the training. Their `replicate` means nothing; each [`Need`](super::Need) has its own.
    pub settings: Settings,
    /// Covers what shapes the training, and leaves out when and how it is tested.
    pub training_key: Key,
    /// Covers every parameter.
    pub key: Key,
    /// Its experiment's place in the pipeline file, for errors.
    pub place: String,
    pub(super) written: Written,
    pub(super) data: Option<PointData>,
    pub(super) task: Option<NamedTask>,
    test: Option<Box<FurtherTest>>,
    can_be_scored: OnceLock<bool>,
    pub(super) labels: OnceLock<Vec<(String, String)>>,
    /// Kept by the estimates of cost, which millions of replicates may ask for.
    pub costs: OnceLock<Costs>,
}

/// What makes a point one of an experiment's `tests`.
#[derive(Clone, Debug)]
struct FurtherTest {
    name: String,
    conditions: TestConditions,
    plain: Arc<Point>,
}

/// The parameters that a replicate's tuning chose, by name.
pub(crate) type Chosen = Vec<(String, String)>;

/// Nominal nanoseconds, and the memory in bytes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Costs {
    pub generating: u64,
    pub training_trial: u64,
    pub training: u64,
    pub test: f64,
    pub bytes: u64,
}

/// A data file, already in memory.
#[derive(Clone, Debug)]
pub(super) struct PointData {
    /// The path as the pipeline file gives it.
    pub written: String,
    pub path: PathBuf,
    pub dataset: Arc<Dataset>,
    /// The hash of the values that were read.
    pub content: String,
    /// The hash of them that a model file keeps.
    pub signature: String,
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

impl Prepared {
    pub(crate) fn channels(&self) -> Result<Channels> {
        Ok(task::draw(&*self.task, &self.settings, Phase::Train, 0, None)?.channels())
    }
}

/// The file of `J^D`, which each training reads for itself.
#[derive(Clone, Debug)]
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
        (data, task): (Option<PointData>, Option<NamedTask>),
        driven_file: Option<DrivenFile>,
        place: &str,
    ) -> Self {
        let written = Written::new(spec, settings.clone(), driven_file);
        let (training_key, key) = point_key::keys(&written, data.as_ref(), task.as_ref());
        Self {
            settings: settings.migrated(spec.format),
            written,
            training_key,
            key,
            place: place.to_owned(),
            data,
            task,
            test: None,
            labels: OnceLock::new(),
            can_be_scored: OnceLock::new(),
            costs: OnceLock::new(),
        }
    }

    /// The networks of `plain`, in the test of this name.
    pub(super) fn under(plain: &Arc<Self>, name: &str, conditions: TestConditions) -> Self {
        let mut pairs: Vec<_> =
            conditions.each().map(|(own, text)| format!("{}={text}", own.name)).collect();
        pairs.sort();
        Self {
            key: Key::of([plain.key.to_string()].into_iter().chain(pairs)),
            test: Some(Box::new(FurtherTest {
                name: name.to_owned(),
                conditions,
                plain: plain.clone(),
            })),
            labels: OnceLock::new(),
            costs: OnceLock::new(),
            ..Self::clone(plain)
        }
    }

    /// The same networks in their usual test.
    pub(crate) fn plain(self: &Arc<Self>) -> &Arc<Self> {
        self.test.as_ref().map_or(self, |test| &test.plain)
    }

    pub(crate) fn test_name(&self) -> &str {
        self.test.as_ref().map_or(PLAIN, |test| &test.name)
    }

    pub(crate) fn conditions(&self) -> &TestConditions {
        static NONE: LazyLock<TestConditions> = LazyLock::new(TestConditions::default);
        self.test.as_ref().map_or(&NONE, |test| &test.conditions)
    }

    /// Its settings under the conditions of its test.
    pub(crate) fn tested(&self) -> Settings {
        self.conditions().applied_to(&self.settings)
    }

    /// Tunes a replicate, if the point is one that is tuned.
    pub(crate) fn choose(&self, replicate: u64) -> Result<Chosen> {
        let Some((trials, spec)) = self.tuning(replicate) else { return Ok(Chosen::new()) };
        Ok(spec
            .tuned(trials, 1)?
            .chosen
            .each()
            .map(|(name, text)| (name.to_owned(), text))
            .collect())
    }

    fn tuning(&self, replicate: u64) -> Option<(&Trials, Spec)> {
        let (trials, spec) = self.data.as_ref()?.tuning.as_ref()?;
        let mut spec = Spec::clone(spec);
        spec.settings.replicate = Some(replicate);
        Some((trials, spec))
    }

    /// A replicate's task and settings, under the conditions of the test. Only a tuned point has `chosen`.
    pub(crate) fn prepare(&self, replicate: u64, chosen: &[(String, String)]) -> Result<Prepared> {
        let (dataset, settings) = match self.tuning(replicate) {
            Some((trials, spec)) => {
                let chosen = Spec::among(chosen.iter().map(|(name, text)| (&**name, &**text)))?;
                let (dataset, settings) =
                    spec.overruled_by(&chosen).prepare(trials.clone(), None)?;
                (Some(Arc::new(dataset)), self.conditions().applied_to(&settings))
            }
            None => {
                let dataset = self.data.as_ref().map(|data| data.dataset.clone());
                (dataset, Settings { replicate, ..self.tested() })
            }
        };
        let task: Arc<dyn FallibleTask> = match (&dataset, &self.task) {
            (Some(dataset), _) => dataset.clone(),
            (None, Some(own)) => Arc::new(own.for_network(&settings)),
            (None, None) => Arc::new(task::paper_task(&settings)?),
        };
        Ok(Prepared { task, dataset, settings })
    }

    /// What a model file says of the data of a replicate, if it has any.
    pub(crate) fn source(&self, prepared: &Prepared) -> Result<Option<Source>> {
        let Some((data, dataset)) = self.data.as_ref().zip(prepared.dataset.as_ref()) else {
            return Ok(None);
        };
        let dt_ms = prepared.settings.dt_ms;
        // The hash follows the time step, which tuning may have changed.
        let tuned = data.tuning.as_ref().map(|(trials, _)| trials.signature(dt_ms)).transpose()?;
        let file = Path::new(&data.written).file_name().unwrap_or_default().to_string_lossy();
        Ok(Some(Source::new(
            file.into_owned(),
            tuned.unwrap_or(data.signature.clone()),
            dataset,
            dt_ms,
        )))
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

    /// Refuses a network that does not fit, at its place in the pipeline file.
    pub(crate) fn check_memory(&self, available: u64) -> Result<()> {
        let placed = |error: Error| error.at(|name| format!("{}.{name}", self.place));
        self.settings.check_memory(available).map_err(placed)
    }

    /// What reading its data file had to say.
    pub(crate) fn warnings(&self) -> &[String] {
        self.data.as_ref().map_or(&[], |data| data.dataset.signals.warnings())
    }

    /// Its data file, and the most memory that reading the file takes.
    pub(crate) fn data_memory(&self) -> Option<(&Path, u64)> {
        let PointData { path, dataset, .. } = self.data.as_ref()?;
        Some((path, dataset.signals.bytes()))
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
        match (&self.data, &self.task) {
            (Some(data), _) => data.dataset.mean_trial_steps(),
            (None, Some(task)) => task.mean_steps,
            (None, None) => self.tested().mean_trial_ms() / self.settings.dt_ms,
        }
    }

    /// A parameter's value in its canonical spelling, or nothing if it does not apply.
    pub(crate) fn value(&self, name: &str) -> String {
        match (&self.task, name) {
            (Some(task), "task") => return task.name.clone(),
            (Some(task), TRIAL_START) => {
                return if task.resets { "reset" } else { "carry" }.to_owned();
            }
            _ => {}
        }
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
