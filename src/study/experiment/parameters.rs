//! The parameters that pipeline.yaml can set, and the point that a list of them makes.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use data::options::{DataOptions, FROZEN_OPTIONS, ReadFrom, TrialStart};
use data::{Dataset, Origin, Trials, sidecar_of};
use engine::error::{Error, Result, suggest};
use engine::settings::declare::{ByName, Given, Options, Parameter, Tag, Value, ValueKind};
use engine::settings::formats::FROZEN_SETTINGS;
use engine::settings::{Settings, SpikingOptions, TaskName};
use engine::train::TestConditions;
use fit::Spec;
use host::files::expand_home;

use super::Key;
use super::node::{Content, Node};
use super::own_task::{NamedTask, OwnTasks};
use super::point::{DrivenFile, Point, PointData};

/// The parameter that names a data file.
pub(super) const DATA: &str = "data";
/// The one option of data that a task of the user's own has too.
pub(super) const TRIAL_START: &str = "trial_start";

pub(super) fn declared(name: &str) -> Option<&'static Parameter> {
    Settings::parameter(name).or_else(|| DataOptions::parameter(name))
}

/// Every name, in the order of stored labels. The replicate is the pipeline's own to count.
pub(crate) fn names() -> Vec<&'static str> {
    let names = FROZEN_SETTINGS.names().chain(FROZEN_OPTIONS.names());
    names.filter(|&name| name != "replicate").chain([DATA]).collect()
}

/// Whether a key's value is the user's own words, in which `1.10` is not `1.1`.
pub(super) fn is_text(key: &str) -> bool {
    key == DATA || declared(key).is_some_and(|parameter| parameter.kind == ValueKind::Text)
}

/// The one spelling of a parameter's value, so that `1e-3` equals `0.001`.
pub(super) fn canonical(name: &str, node: &Node) -> Result<String> {
    fn respell<G: ByName>(name: &str, text: &str) -> Result<String> {
        Ok(G::parse([(name, text)])?.text(name).unwrap_or_default())
    }
    let text = match &node.content {
        Content::List(columns)
            if declared(name).is_some_and(|parameter| parameter.is(Tag::List)) =>
        {
            columns.iter().map(Node::text).collect::<Result<Vec<_>>>()?.join(",")
        }
        Content::List(_) => {
            return Err(
                node.refuse("found a list", "give a single value, or put the list under `sweep`")
            );
        }
        _ => node.text()?.to_owned(),
    };
    let value = match name {
        DATA => Ok(text),
        // Any other name may be that of the user's own task.
        "task" => Ok(TaskName::parse(text.trim()).map_or(text, |task| task.to_string())),
        _ if declared(name).is_none() => TestConditions::parse([(name, &*text)].into_iter())
            .map(|conditions| conditions.each().map(|(_, text)| text).collect()),
        _ if DataOptions::parameter(name).is_some() => respell::<Given<DataOptions>>(name, &text),
        _ => respell::<Given<Settings>>(name, &text),
    };
    value.map_err(|error| error.at(|_| node.path.clone()))
}

/// Makes points, reading each file that they name only once.
pub(super) struct Resolver {
    /// Paths are relative to this.
    folder: PathBuf,
    /// The version of the file, which says what a setting is if it is left out.
    pub format: u64,
    tasks: OwnTasks,
    /// Those of them that have been named.
    named: HashMap<String, NamedTask>,
    hashes: HashMap<PathBuf, Key>,
    trials: HashMap<String, Arc<Trials>>,
    /// Each with its [`PointData::content`] and [`PointData::signature`].
    datasets: HashMap<String, (Arc<Dataset>, String, String)>,
    /// The data files, and those that describe them.
    read: Vec<PathBuf>,
}

impl Resolver {
    pub(super) fn new(folder: &Path, format: u64, tasks: OwnTasks) -> Self {
        Self {
            folder: folder.to_owned(),
            format,
            tasks,
            named: HashMap::new(),
            hashes: HashMap::new(),
            trials: HashMap::new(),
            datasets: HashMap::new(),
            read: Vec::new(),
        }
    }

    /// Later assignments overrule earlier ones. The first `inherited` come from the defaults.
    pub(super) fn point(
        &mut self,
        experiment: &Node,
        assignments: &[(&str, &Node)],
        inherited: usize,
    ) -> Result<Point> {
        let values = assignments.iter().map(|&(name, node)| Ok((name, canonical(name, node)?)));
        let values = values.collect::<Result<Vec<_>>>()?;
        let locate = |place: &str| match assignments.iter().rfind(|(name, _)| *name == place) {
            Some((_, node)) => node.path.clone(),
            None if names().contains(&place) => format!("{}.{place}", experiment.path),
            None => format!("{}: {place}", experiment.path),
        };
        self.resolve(&values, inherited, &experiment.path).map_err(|error| error.at(locate))
    }

    fn resolve(
        &mut self,
        values: &[(&str, String)],
        inherited: usize,
        place: &str,
    ) -> Result<Point> {
        let written = values.iter().rfind(|(name, _)| *name == "task");
        let mut task = written.map(|(_, name)| self.own_task(name)).transpose()?.flatten();
        let pairs = values.iter().map(|(name, text)| match *name {
            "task" if TaskName::parse(text).is_err() => (*name, "custom"),
            _ => (*name, text.as_str()),
        });
        let last =
            |wanted: &str| pairs.clone().rfind(|(name, _)| *name == wanted).map(|(_, text)| text);
        let mut spec = Spec { format: self.format, ..Spec::among(pairs.clone())? }
            .with_files_read(&self.folder)?;
        // The defaults serve every experiment, so only what this one adds must suit it.
        let own = Spec::among(pairs.clone().skip(inherited))?;
        if last(DATA).is_some() {
            spec = spec.custom();
        }
        spec.settings().task.refuse_others(&own.settings.task)?;
        let mut driven_file = None;
        if let Some(written) = spec.settings.driven_file.take_if(|written| !written.is_empty()) {
            let path = self.folder.join(expand_home(written.as_ref()));
            spec.settings.driven_file = Some(path.to_string_lossy().into_owned());
            driven_file = Some(DrivenFile { written, hash: self.hash(&path)?, path });
        }
        let Some(written) = last(DATA) else {
            let suits_task = |name| name == TRIAL_START && task.is_some();
            if let Some((option, _)) = own.data.each().find(|(own, _)| !suits_task(own.name)) {
                let problem = "it applies to a data file, and there is none";
                return Err(Error::invalid(option.name, problem, "add `data`, or remove it"));
            }
            if spec.settings.task.name == Some(TaskName::Custom) && task.is_none() {
                let remedy = "add `data`, or choose one of the paper's tasks";
                return Err(Error::invalid("task", "`custom` needs a data file", remedy));
            }
            if let Some(task) = &mut task {
                task.resets = spec.data.trial_start == Some(TrialStart::Reset);
            }
            return Ok(Point::new(&spec, spec.checked()?, (None, task), driven_file, place));
        };

        let task = values[inherited..].iter().rfind(|(name, _)| *name == "task");
        let task = task.filter(|(_, name)| name != "custom").cloned();
        if let Some((name, text)) =
            task.or(own.settings.test_trials.map(|trials| ("test_trials", trials.to_string())))
        {
            let remedy = "remove it; `holdout` sets the size of the test";
            return Err(Error::invalid(
                name,
                format!("the data file decides this, not `{text}`"),
                remedy,
            ));
        }
        let given = names().into_iter().filter_map(|name| Some((name, last(name)?.to_owned())));
        let mut given: Vec<_> = given.collect();
        if self.format < 3 && spec.options().is_tuned() && spec.data.readout.is_none() {
            spec.data.readout = Some(ReadFrom::Units);
            given.push(("readout", ReadFrom::Units.to_string()));
        }
        let (data, settings) = self.data(&spec, written, given)?;
        Ok(Point::new(&spec, settings, (Some(data), None), driven_file, place))
    }

    /// The user's own task of this name, or `None` for one of ours.
    fn own_task(&mut self, name: &str) -> Result<Option<NamedTask>> {
        let refuse = |problem, remedy: &str| Err(Error::invalid("task", problem, remedy));
        let task = match (TaskName::parse(name), self.tasks.get(name)) {
            (Ok(_), None) => return Ok(None),
            (Ok(_), Some(_)) => {
                let problem = format!("`{name}` is both one of the paper's tasks and one of yours");
                return refuse(problem, "give yours another name");
            }
            (Err(_), Some(_)) if self.format < 4 => {
                let problem =
                    format!("a file of version {} cannot name your own task `{name}`", self.format);
                return refuse(problem, "write `version: 4`");
            }
            (Err(_), Some(task)) => task,
            (Err(_), None) => {
                let known =
                    TaskName::CHOICES.iter().copied().chain(self.tasks.keys().map(String::as_str));
                let problem = format!(
                    "`{name}` is none of the paper's tasks, nor a function that was handed over with tasks="
                );
                return refuse(problem, &suggest(name, known));
            }
        };
        if !self.named.contains_key(name) {
            self.named.insert(name.to_owned(), NamedTask::new(name, task.clone())?);
        }
        Ok(self.named.get(name).cloned())
    }

    /// The data of a point, and its settings before any tuning.
    fn data(
        &mut self,
        spec: &Spec,
        written: &str,
        given: Vec<(&'static str, String)>,
    ) -> Result<(PointData, Settings)> {
        let (path, options) = (self.folder.join(expand_home(written.as_ref())), spec.options());
        options.check()?;
        if !options.events.is_empty() {
            let remedy = "store the trials in the NWB file, or save the counts as .npz";
            return Err(Error::invalid(
                "events",
                "a pipeline reads one file for each point",
                remedy,
            ));
        }
        if options.cross_validates() {
            let remedy = format!("sweep `fold` from 1 to {}", options.folds);
            return Err(Error::invalid(
                "folds",
                "a point is one network, so it tests on one fold",
                remedy,
            ));
        }
        // Rows are kept as they were read only where settings are chosen from them.
        let is_kept =
            options.is_tuned() || !options.recorded.is_empty() || !options.factors.is_empty();
        let (reading, read) = (format!("{:?}", (&path, &options, spec.settings.dt_ms)), || {
            spec.read(Origin::File(&path), None)
        });
        let mut trials = self.trials.get(&reading).cloned();
        if is_kept && trials.is_none() {
            trials = Some(self.trials.entry(reading).or_insert(Arc::new(read()?)).clone());
        }
        let mut spec =
            trials.as_ref().map_or_else(|| Ok(spec.clone()), |trials| spec.fitted_to(trials))?;
        let tuning = trials
            .clone()
            .filter(|_| options.is_tuned())
            .map(|trials| (trials, Box::new(spec.clone())));
        if let Some((trials, _)) =
            tuning.as_ref().filter(|_| spec.settings.dt_ms.or(spec.settings.tau_ms).is_none())
        {
            (spec.settings.dt_ms, spec.settings.tau_ms) =
                (Some(trials.row_ms()), Some(10.0 * trials.row_ms()));
        }
        let first = spec.settings();
        let factors = first.part::<SpikingOptions>().factor_source;
        let recipe = format!(
            "{:?}",
            (
                &path,
                spec.options(),
                first.dt_ms,
                first.tau_ms,
                first.hint_wiring,
                factors,
                first.activation,
                first.learns_bias()
            )
        );
        let (dataset, content, signature) = match self.datasets.get(&recipe) {
            Some(known) => known.clone(),
            None => {
                let trials = trials.as_deref().cloned().map_or_else(read, Ok)?;
                let (content, signature) =
                    (trials.content(first.dt_ms)?, trials.signature(first.dt_ms)?);
                self.read.extend(sidecar_of(&path).into_iter().chain([path.clone()]));
                (Arc::new(spec.prepare(trials, None)?.0), content, signature)
            }
        };
        self.datasets.insert(recipe, (dataset.clone(), content.clone(), signature.clone()));
        let settings = spec.settings_for(&dataset)?;
        Ok((
            PointData {
                written: written.to_owned(),
                path,
                dataset,
                content,
                signature,
                tuning,
                given,
            },
            settings,
        ))
    }

    pub(super) fn files_read(&self) -> Vec<PathBuf> {
        self.hashes.keys().chain(&self.read).cloned().collect()
    }

    fn hash(&mut self, path: &Path) -> Result<Key> {
        if let Some(&hash) = self.hashes.get(path) {
            return Ok(hash);
        }
        let hash = Key::of_file(path)?;
        self.hashes.insert(path.to_owned(), hash);
        Ok(hash)
    }
}
