//! The parameters that pipeline.yaml can set, and the point that a list of them makes.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use data::files::expand_home;
use data::options::DataOptions;
use data::{Dataset, Origin, Trials, sidecar_of};
use engine::error::{Error, Result};
use engine::settings::declare::Options;
use engine::settings::{Settings, TaskName};

use super::Key;
use super::node::{Content, Node};
use super::point::{Data, Point};

/// The parameter that names a data file.
pub(super) const DATA: &str = "data";

fn is_data_option(name: &str) -> bool {
    DataOptions::PARAMETERS.iter().any(|parameter| parameter.name == name)
}

/// Every name. The replicate is the pipeline's own to count.
pub(super) fn names() -> Vec<&'static str> {
    let names =
        Settings::PARAMETERS.iter().chain(DataOptions::PARAMETERS).map(|parameter| parameter.name);
    names.filter(|&name| name != "replicate").chain([DATA]).collect()
}

/// The one spelling of a parameter's value, so that `1e-3` equals `0.001`.
pub(super) fn canonical(name: &str, node: &Node) -> Result<String> {
    fn respell<T: Options + Default>(name: &str, text: &str) -> Result<String> {
        let mut table = T::default();
        table.set(name, text)?;
        table.check_ranges()?;
        Ok(table.get(name).unwrap_or_default())
    }
    let text = match &node.content {
        Content::List(columns)
            if ["input", "target", "hint", "forecast", "recorded", "factors", "holdout_trials"]
                .contains(&name) =>
        {
            columns.iter().map(Node::text).collect::<Result<Vec<_>>>()?.join(",")
        }
        _ => node.text()?.to_owned(),
    };
    let value = match name {
        DATA => Ok(text),
        _ if is_data_option(name) => respell::<DataOptions>(name, &text),
        _ => respell::<Settings>(name, &text),
    };
    value.map_err(|error| error.at(|_| node.path.clone()))
}

/// Makes points, reading each file that they name only once.
pub(super) struct Resolver {
    /// Paths are relative to this.
    folder: PathBuf,
    /// The version of the file, which says what a setting is if it is left out.
    format: u64,
    hashes: HashMap<PathBuf, Key>,
    recordings: HashMap<String, Arc<Trials>>,
    datasets: HashMap<String, Arc<Dataset>>,
}

impl Resolver {
    pub(super) fn new(folder: &Path, format: u64) -> Self {
        Self {
            folder: folder.to_owned(),
            format,
            hashes: HashMap::new(),
            recordings: HashMap::new(),
            datasets: HashMap::new(),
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
        let pairs = values.iter().map(|(name, text)| (*name, text.as_str()));
        let given =
            |wanted: &str| pairs.clone().rfind(|(name, _)| *name == wanted).map(|(_, text)| text);
        let own = |is_wanted: &dyn Fn(&str) -> bool| {
            pairs.clone().skip(inherited).find(|(name, _)| is_wanted(name))
        };
        let task = given(DATA).map(|_| ("task", "custom"));
        let mut settings = Settings::of_format(self.format).with_pairs(
            pairs.clone().filter(|(name, _)| *name != DATA && !is_data_option(name)).chain(task),
        )?;

        settings.task.check_given(pairs.clone().skip(inherited).map(|(name, _)| name))?;

        let mut files = Vec::new();
        if let Some(written) = settings.clone().driven_file().map(Path::new) {
            let name = "driven_file";
            let path = self.folder.join(expand_home(written));
            settings.set(name, &path.to_string_lossy())?;
            files.push(super::point::File {
                name,
                written: written.display().to_string(),
                hash: self.hash(&path)?,
                path,
            });
        }
        let Some(written) = given(DATA) else {
            if let Some((name, _)) = own(&is_data_option) {
                return Err(Error::invalid(
                    name,
                    "it applies to a data file, and there is none",
                    "add `data`, or remove it",
                ));
            }
            if settings.task == TaskName::Custom {
                return Err(Error::invalid(
                    "task",
                    "`custom` needs a data file",
                    "add `data`, or choose one of the paper's tasks",
                ));
            }
            return Point::new(settings, None, files, place, self.format);
        };

        let decided = |name: &str| {
            name == "test_trials"
                || name == "task" && given(name) != Some(&TaskName::Custom.to_string())
        };
        if let Some((name, text)) = own(&decided) {
            return Err(Error::invalid(
                name,
                format!("the data file decides this, not `{text}`"),
                "remove it; `holdout` sets the size of the test",
            ));
        }
        let mut options = DataOptions::default();
        pairs
            .clone()
            .filter(|(name, _)| is_data_option(name))
            .try_for_each(|(name, text)| options.set(name, text))?;
        options.check()?;
        if options.folds > 0 && options.fold == 0 {
            let remedy = format!("sweep `fold` from 1 to {}", options.folds);
            return Err(Error::invalid(
                "folds",
                "a point is one network, so it tests on one fold",
                remedy,
            ));
        }
        let (path, is_given) =
            (self.folder.join(expand_home(written.as_ref())), |name: &str| given(name).is_some());
        // Rows are kept as they were read only where settings are chosen from them.
        let is_kept =
            options.is_tuned() || !options.recorded.is_empty() || !options.factors.is_empty();
        let (reading, first) =
            (format!("{:?}", (&path, &options, settings.dt_ms)), settings.clone());
        let open = || Trials::open(Origin::File(&path), &options, &first, is_given);
        let mut recording = self.recordings.get(&reading).cloned();
        if is_kept && recording.is_none() {
            recording = Some(self.recordings.entry(reading).or_insert(Arc::new(open()?)).clone());
        }
        recording
            .iter()
            .try_for_each(|recording| recording.suit(&options, &mut settings, is_given))?;
        if let Some(recording) = recording
            .as_ref()
            .filter(|_| options.is_tuned() && !is_given("dt_ms") && !is_given("tau_ms"))
        {
            (settings.dt_ms, settings.tau_ms) = (recording.row_ms(), 10.0 * recording.row_ms());
        }
        let recipe = format!(
            "{:?}",
            (
                &path,
                &options,
                settings.dt_ms,
                settings.tau_ms,
                settings.hint_wiring,
                settings.factor_source
            )
        );
        let dataset = match self.datasets.get(&recipe) {
            Some(dataset) => dataset.clone(),
            None => Arc::new(Dataset::new(
                recording.as_deref().cloned().map_or_else(open, Ok)?,
                &options,
                &settings,
                None,
            )?),
        };
        self.datasets.insert(recipe, dataset.clone());
        let settings = dataset.complete(&settings, is_given)?;
        let all_given = names()
            .into_iter()
            .filter(|name| given(name).is_some_and(|text| text != "auto") && *name != "seed");
        let tuning = recording
            .filter(|_| options.is_tuned())
            .map(|recording| (recording, all_given.map(str::to_owned).collect()));
        // A table that reads without its sidecar is keyed without it.
        let described = sidecar_of(&path)
            .map(|sidecar| self.hash(&sidecar))
            .transpose()?
            .filter(|_| dataset.recording.is_described());
        let data = Data {
            written: written.to_owned(),
            hash: self.hash(&path)?,
            dataset,
            sidecar: described,
            tuning,
            given: names()
                .into_iter()
                .filter_map(|name| Some((name, given(name)?.to_owned())))
                .collect(),
        };
        Point::new(settings, Some(data), files, place, self.format)
    }

    pub(super) fn files_read(&self) -> Vec<PathBuf> {
        self.hashes.keys().cloned().collect()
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
