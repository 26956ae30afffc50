//! One point of a sweep: fully resolved settings, and their keys.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use data::options::DataOptions;
use data::options::FROZEN_OPTIONS;
use data::{Dataset, Trials};
use engine::error::{Error, Result};
use engine::settings::declare::Options;
use engine::settings::formats::{FROZEN_SETTINGS, TODAYS_DEFAULTS};
use engine::settings::{Method, Settings, TaskName};
use engine::task::{self, FallibleTask, Scoring};
use fit::{Effort, Tuner};

use super::Key;
use super::parameters::{self, DATA};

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
    /// The version of that file, and the settings in its words if today's are others.
    format: u64,
    as_written: Option<Box<Settings>>,
    pub(super) data: Option<Data>,
    files: Vec<File>,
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
pub(super) struct Data {
    /// The path as the pipeline file gives it.
    pub written: String,
    pub hash: Key,
    pub dataset: Arc<Dataset>,
    /// The hash of the file that describes it.
    pub sidecar: Option<Key>,
    /// If each replicate tunes: the rows as they were read, and the parameters that are given.
    pub tuning: Option<(Arc<Trials>, Vec<String>)>,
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

/// A file that a setting names, which each training reads for itself.
#[derive(Debug)]
pub(super) struct File {
    pub name: &'static str,
    pub written: String,
    pub path: PathBuf,
    pub hash: Key,
}

impl Point {
    pub(super) fn new(
        settings: Settings,
        data: Option<Data>,
        files: Vec<File>,
        place: &str,
        format: u64,
    ) -> Result<Self> {
        settings.check()?;
        // A key follows a file's content, not its path.
        let mut keyed = keyed(&settings, format);
        files.iter().try_for_each(|file| keyed.set(file.name, &file.hash.to_string()))?;
        let parts = |wanted: fn(&str) -> bool| {
            let data = data.iter().flat_map(|data| {
                key_parts(&data.dataset.options, &*FROZEN_OPTIONS, wanted)
                    .into_iter()
                    .chain([format!("{DATA}={}", data.hash)])
            });
            key_parts(&keyed, &*FROZEN_SETTINGS, wanted).into_iter().chain(data).collect::<Vec<_>>()
        };
        let revision = format!("revision={}", engine::REVISION);
        // Results under the key without this mark restarted the innate target in mid-trial.
        let has_long_trials = data.as_ref().is_some_and(|data| data.dataset.has_long_trials());
        let correction =
            (settings.method == Method::Innate && has_long_trials).then(|| "innate=2".to_owned());
        let mut marks = Vec::from_iter([revision].into_iter().chain(correction));
        if let Some(Data { dataset, sidecar, tuning, .. }) = &data {
            marks.extend(dataset.recording.is_corrected().then(|| "reading=2".to_owned()));
            marks.extend(dataset.corrections.iter().map(|&mark| mark.to_owned()));
            marks.extend(sidecar.map(|hash| format!("sidecar={hash}")));
            // The choice depends on which parameters are left open, and on the length of training.
            marks.extend(tuning.iter().flat_map(|(_, given)| {
                [given.join(","), parts(|group| group == "test").join(",")]
            }));
        }
        let training_key = Key::of(marks.into_iter().chain(parts(|group| group != "test")));
        let key =
            Key::of([training_key.to_string()].into_iter().chain(parts(|group| group == "test")));
        let (settings, as_written) = match settings.migrated(format) {
            Some(migrated) => (migrated, Some(Box::new(settings))),
            None => (settings, None),
        };
        Ok(Self {
            settings,
            format,
            as_written,
            training_key,
            key,
            place: place.to_owned(),
            data,
            files,
            can_be_scored: OnceLock::new(),
            costs: OnceLock::new(),
        })
    }

    /// What a replicate trains on, and with which settings. If the point is tuned, that is done here.
    pub(crate) fn prepare(&self, replicate: u64) -> Result<Prepared> {
        let mut settings = Settings { replicate, ..self.settings.clone() };
        let Some(data) = &self.data else {
            return Ok(Prepared {
                task: Arc::new(task::paper_task(&settings)?),
                dataset: None,
                settings,
            });
        };
        let mut dataset = data.dataset.clone();
        if let Some((recording, given)) = &data.tuning {
            let (recording, mut options) = (Trials::clone(recording), dataset.options.clone());
            let is_given = |name: &str| given.iter().any(|own| own == name);
            options.bias = options.bias.filter(|_| is_given("bias"));
            let choice = Tuner::new(&recording, &options, &settings, given.clone(), Effort::FULL)?
                .choose(1)?;
            choice.apply(&mut options, &mut settings)?;
            dataset = Arc::new(Dataset::new(recording, &options, &settings, None)?);
            settings = dataset.complete(&settings, |name| is_given(name) || choice.sets(name))?;
        }
        Ok(Prepared { task: dataset.clone(), dataset: Some(dataset), settings })
    }

    pub(crate) fn is_tuned(&self) -> bool {
        self.data.as_ref().is_some_and(|data| data.tuning.is_some())
    }

    /// Refuses to go on if a file is no longer the one that the keys stand for.
    pub(crate) fn check_files(&self) -> Result<()> {
        self.files.iter().try_for_each(|file| match Key::of_file(&file.path)? == file.hash {
            true => Ok(()),
            false => Err(Error::Check(format!(
                "{}: the file changed during the run; run again",
                file.path.display()
            ))),
        })
    }

    /// What reading its data file had to say.
    pub(crate) fn warnings(&self) -> &[String] {
        self.data.as_ref().map_or(&[], |data| data.dataset.recording.warnings())
    }

    /// Its data file's hash, and the most memory that reading the file takes.
    pub(crate) fn data_memory(&self) -> Option<(Key, u64)> {
        let Data { hash, dataset, .. } = self.data.as_ref()?;
        Some((*hash, dataset.recording.bytes()))
    }

    /// Whether single test trials are judged correct or not.
    pub(crate) fn is_scored(&self) -> bool {
        self.scoring().is_some()
    }

    pub(crate) fn scoring(&self) -> Option<Scoring> {
        self.settings.task.description().scoring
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

    fn written(&self) -> &Settings {
        self.as_written.as_deref().unwrap_or(&self.settings)
    }

    /// A parameter's value in its canonical spelling, or nothing if it does not apply.
    pub(crate) fn value(&self, name: &str) -> String {
        let file =
            self.files.iter().find(|file| file.name == name).map(|file| file.written.clone());
        let of_data = |data: &Data| {
            if name == DATA { Some(data.written.clone()) } else { data.dataset.options.get(name) }
        };
        file.or_else(|| self.written().get(name))
            .or_else(|| self.data.as_ref().and_then(of_data))
            .unwrap_or_default()
    }

    /// The parameters that differ from the task's frozen values, apart from those `shown` elsewhere.
    pub(crate) fn changes(&self, shown: &[&str]) -> String {
        let (settings, options) = (
            FROZEN_SETTINGS.clone().sized_for(self.settings.task),
            DataOptions { bias: Some(false), ..FROZEN_OPTIONS.clone() },
        );
        let default = |name| {
            settings
                .get(name)
                .or_else(|| self.data.as_ref().and(options.get(name)))
                .unwrap_or_default()
        };
        let keyed = keyed(self.written(), self.format);
        let value = |name: &str| match keyed.get(name) {
            Some(value) if self.files.iter().all(|file| file.name != name) => value,
            _ => self.value(name),
        };
        let names = parameters::names().into_iter();
        let changed = names.filter(|name| !shown.contains(name) && value(name) != default(name));
        changed.map(|name| format!("{name}={}", value(name))).collect::<Vec<_>>().join(" ")
    }
}

/// The settings of a file of this format, in the words of format 2, which every key keeps. So the
/// same network has the same key in any format.
fn keyed(settings: &Settings, format: u64) -> Settings {
    let mut keyed = settings.effective();
    if format >= TODAYS_DEFAULTS {
        let rest = task::comparison::resting_output(settings);
        match settings.task {
            TaskName::Comparison => keyed.resting_output = (rest != 0.0).then_some(rest),
            _ => keyed.comparison_inputs = FROZEN_SETTINGS.comparison_inputs,
        }
    }
    keyed
}

/// `name=value` for the parameters of the wanted groups, sorted by name. A parameter of the group
/// `added` is left out at its frozen value, so that results from before it existed stay valid.
fn key_parts<T: Options>(table: &T, frozen: &T, wanted: fn(&str) -> bool) -> Vec<String> {
    let mut parts: Vec<String> = T::PARAMETERS
        .iter()
        .filter(|parameter| wanted(parameter.group))
        .filter(|parameter| {
            parameter.group != "added" || table.get(parameter.name) != frozen.get(parameter.name)
        })
        .map(|parameter| {
            format!("{}={}", parameter.name, table.get(parameter.name).unwrap_or_default())
        })
        .collect();
    parts.sort();
    parts
}
