//! A pipeline, for programs.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use engine::error::Result;
use engine::parallel;
use fit::model::Model;
use host::files::expand_home;

use super::{CHECKPOINT_SECONDS, Order, Project};
use crate::study::Warn;
use crate::study::experiment::{DEFAULT_PROFILE, OwnTasks};
use crate::study::graph::{Execution, Progress};
use crate::study::table::Table;

/// A pipeline file with its store. Each method reads the file as it then stands.
#[derive(Clone)]
pub struct Study {
    pub pipeline: PathBuf,
    pub profile: String,
    /// Unless they are given, these lie beside the file.
    pub store: Option<PathBuf>,
    pub data: Option<PathBuf>,
    pub tasks: OwnTasks,
    /// The cores to use, or 0 for all.
    pub threads: usize,
    /// It gets each warning, on any thread.
    pub warn: Warn,
}

/// The options of `fullforce run` that have these names.
#[derive(Clone, Debug, Default)]
pub struct RunOptions {
    pub targets: Vec<String>,
    pub out: Option<PathBuf>,
    pub fresh: bool,
    /// As `I/N`.
    pub shard: Option<String>,
    pub store_gb: Option<f64>,
    pub keep_weights: bool,
    pub dry_run: bool,
}

impl Study {
    pub fn new(pipeline: impl Into<PathBuf>) -> Self {
        let (store, data, tasks, threads) = Default::default();
        let (pipeline, profile) = (pipeline.into(), DEFAULT_PROFILE.to_owned());
        Self { pipeline, profile, store, data, tasks, threads, warn: Arc::new(|_| ()) }
    }

    fn open(&self) -> Result<Project> {
        let [store, data] = [&self.store, &self.data].map(|own| own.as_deref().map(expand_home));
        Project::open(
            Some(expand_home(&self.pipeline)),
            store,
            data,
            self.tasks.clone(),
            self.warn.clone(),
        )
    }

    fn execution<'a>(&self, show: &'a dyn Fn(Progress) -> Result<()>) -> Execution<'a> {
        let checkpoint_every = Duration::from_secs(CHECKPOINT_SECONDS);
        Execution { threads: parallel::or_all_cores(self.threads), checkpoint_every, show }
    }

    /// Refuses a file that a run would refuse.
    pub fn check(&self) -> Result<()> {
        self.open()?.pipeline.profile(&self.profile).map(drop)
    }

    /// Gives what `fullforce run --json` prints. It calls `show` now and then, and stops at an error from that.
    pub fn run(
        &self,
        options: &RunOptions,
        show: &dyn Fn(Progress) -> Result<()>,
    ) -> Result<serde_json::Value> {
        let RunOptions { ref targets, fresh, store_gb, keep_weights, dry_run: dry, .. } = *options;
        let shard = options.shard.as_deref().map(|text| {
            text.parse().map_err(|remedy| {
                engine::error::Error::invalid(
                    "shard",
                    format!("`{text}` is not a valid value"),
                    remedy,
                )
            })
        });
        let (project, out, shard) =
            (self.open()?, options.out.as_deref().map(expand_home), shard.transpose()?);
        let order = Order { targets, out, fresh, shard, reuse: &[], store_gb, keep_weights, dry };
        let (run, execution) =
            (project.plan(project.pipeline.profile(&self.profile)?, order)?, self.execution(show));
        Ok(match dry {
            true => serde_json::json!(run.estimate(&run.plan(), execution.threads)?),
            false => serde_json::json!(run.execute(&execution)?),
        })
    }

    /// An experiment's table, or one of its longer ones, such as `NAME.trials`.
    pub fn table(&self, name: &str) -> Result<Table> {
        let project = self.open()?;
        project.table(project.pipeline.profile(&self.profile)?, name)
    }

    /// The network of an experiment that has these `values` of its parameters. One that the store
    /// lacks is trained.
    pub fn network(
        &self,
        experiment: &str,
        values: &[(String, String)],
        replicate: Option<u64>,
        show: &dyn Fn(Progress) -> Result<()>,
    ) -> Result<Model> {
        let project = self.open()?;
        let experiment = project.pipeline.profile(&self.profile)?.experiment(experiment)?;
        Ok(project.network(experiment, (values, replicate), &self.execution(show))?.0)
    }
}
