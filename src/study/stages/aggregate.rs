//! Stage 4: gathers an experiment's results into tidy tables, in the store's folder `tables`.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use data::parquet::Packing;
use engine::error::Result;
use host::files;
use serde_json::json;

use super::SOURCES;
use crate::study::experiment::{DEFAULT_PROFILE, Experiment, Key, Need, Profile};
use crate::study::graph::{Context, Cost, Output, Stage};
use crate::study::report::{file_stem, tidy};
use crate::study::store::{Cache, Receipt};

/// For one row of one table.
const ROW_NS: u64 = 5000;

pub(crate) struct Aggregate {
    pub experiment: Experiment,
    tests: Vec<Key>,
    receipt: Receipt,
    /// Tables that it may once have had, and that would now be of other networks.
    outdated: Vec<PathBuf>,
}

impl Aggregate {
    pub(crate) const NAME: &str = "aggregate";
    pub(crate) const TABLE: files::Output = files::Output::redrawn("a table", &["parquet"]);

    pub(crate) fn new(experiment: &Experiment, profile: &Profile, store: &Path) -> Self {
        let mut folder = store.join("tables");
        folder.extend((profile.name != DEFAULT_PROFILE).then(|| file_stem(&profile.name)));
        let path = |name: String| folder.join(file_stem(&name) + ".parquet");
        let paths = tidy::names(experiment).map(|(name, _)| path(name));
        let others = tidy::other_names(experiment).filter(|name| profile.experiment(name).is_err());
        let outdated = others.map(path).collect();
        let mut tests: Vec<Key> =
            experiment.all_needs().map(|need| Need::test_key(&need)).collect();
        tests.dedup();
        let points = experiment.points.iter().chain(&experiment.tests);
        let labels = points.map(|point| Key::of([format!("{:?}", point.labels())]));
        let own = Key::of([SOURCES, &profile.name, &experiment.name, &experiment.axes.join(",")]);
        let key = Key::of(
            tests.iter().copied().chain(labels).chain([own]).map(|key| key.0.to_le_bytes()),
        );
        let subject = Key::of([Self::NAME, &profile.name, &experiment.name]);
        Self {
            experiment: experiment.clone(),
            tests,
            outdated,
            receipt: Receipt { subject, key, paths: paths.collect() },
        }
    }

    pub(crate) fn paths(&self) -> &[PathBuf] {
        &self.receipt.paths
    }
}

impl Stage for Aggregate {
    fn name(&self) -> &'static str {
        Self::NAME
    }

    fn key(&self) -> Key {
        self.receipt.key
    }

    fn inputs(&self) -> Vec<Key> {
        self.tests.clone()
    }

    fn cost(&self) -> Cost {
        let rows = self.tests.len() as u64;
        Cost { nanoseconds: ROW_NS * rows, bytes: 1000 * rows }
    }

    fn is_kept(&self, cache: &Cache) -> bool {
        cache.note_of(&self.receipt).is_some()
    }

    fn run(&self, context: &Context) -> Result<Output> {
        let (cache, mut files) = (context.cache(), Vec::new());
        for ((name, product), path) in tidy::names(&self.experiment).zip(self.paths()) {
            let table = tidy::table(&self.experiment, product, &cache.results())?;
            files.push((
                Self::TABLE,
                path.clone(),
                table.to_parquet(&json!({"table": name}), Packing::Quick),
            ));
        }
        self.outdated.iter().try_for_each(|path| Self::TABLE.withdraw(path))?;
        cache.write(&files)?;
        cache.sign(&self.receipt, &json!(null))?;
        Ok(Arc::new(()))
    }
}
