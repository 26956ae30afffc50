//! The parameters that pipeline.yaml can set, and the point that a list of them makes.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::Key;
use super::node::{Content, Node};
use super::point::{Data, Point};
use crate::base::error::{Error, Result};
use crate::base::settings::table::Table;
use crate::base::settings::{DataOptions, Settings, TaskName};
use crate::data::{Dataset, Origin};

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
    fn respell<T: Table + Default>(name: &str, text: &str) -> Result<String> {
        let mut table = T::default();
        table.set(name, text)?;
        table.check_ranges()?;
        Ok(table.get(name).unwrap_or_default())
    }
    let text = match &node.content {
        Content::List(columns) if ["input", "target", "hint"].contains(&name) => {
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
    hashes: HashMap<PathBuf, Key>,
    datasets: HashMap<String, Arc<Dataset>>,
}

impl Resolver {
    pub(super) fn new(folder: &Path) -> Self {
        Self { folder: folder.to_owned(), hashes: HashMap::new(), datasets: HashMap::new() }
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
        let mut settings = Settings::from_pairs(
            pairs.clone().filter(|(name, _)| *name != DATA && !is_data_option(name)).chain(task),
        )?;

        settings.task.check_given(pairs.clone().skip(inherited).map(|(name, _)| name))?;

        let mut files = Vec::new();
        for (name, written) in settings.clone().files() {
            let path = self.folder.join(written);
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
            return Point::new(settings, None, files, place);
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
        let path = self.folder.join(written);
        let recipe = format!("{:?}", (&path, &options, settings.dt_ms, settings.tau_ms));
        let dataset = match self.datasets.get(&recipe) {
            Some(dataset) => dataset.clone(),
            None => Arc::new(Dataset::load(Origin::File(&path), &options, &settings, None)?),
        };
        self.datasets.insert(recipe, dataset.clone());
        let settings = dataset.complete(&settings, |name| given(name).is_some())?;
        let data = Data { written: written.to_owned(), hash: self.hash(&path)?, dataset };
        Point::new(settings, Some(data), files, place)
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
