//! The options that locate a pipeline, its store and its published results.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use clap::Args;
use engine::error::{Error, Result};

use super::meter::Meter;
use super::{interrupt, note, warn};
use crate::study::experiment::{DEFAULT_PROFILE, OwnTasks};
use crate::study::graph::Execution;
use crate::study::project::{CHECKPOINT_SECONDS, PIPELINE_FILE, Project};

/// Runs a file of the user's, and gives the tasks in it.
pub type TaskLoader = fn(&Path) -> Result<OwnTasks>;

/// Only a command that runs inside Python has one.
pub(super) static TASK_LOADER: OnceLock<TaskLoader> = OnceLock::new();

#[derive(Args)]
pub(super) struct ProjectFlags {
    /// The pipeline file [default: pipeline.yaml, or the built-in one if there is none].
    #[arg(long, value_name = "FILE")]
    pipeline: Option<PathBuf>,
    /// The profile: smoke, quick, published, paper, or one of your own.
    #[arg(long, value_name = "NAME", default_value = DEFAULT_PROFILE)]
    pub profile: String,
    /// The folder of computed results [default: store, beside the pipeline file].
    #[arg(long, value_name = "DIR")]
    store: Option<PathBuf>,
    /// The folder of published results [default: data, beside the pipeline file].
    #[arg(long, value_name = "DIR")]
    data: Option<PathBuf>,
    /// A Python file with the functions that the pipeline names as tasks. It needs the command that pip installs.
    #[arg(long, value_name = "FILE")]
    pub tasks: Option<PathBuf>,
}

impl ProjectFlags {
    pub(super) fn open(&self) -> Result<Project> {
        let file = self.pipeline.clone().or_else(|| {
            Some(PathBuf::from(PIPELINE_FILE)).filter(|file| file.symlink_metadata().is_ok())
        });
        if file.is_none() {
            note(format_args!(
                "there is no {PIPELINE_FILE} here, so using the built-in one; `fullforce init` writes it out"
            ));
        }
        let tasks = match (&self.tasks, TASK_LOADER.get()) {
            (None, _) => OwnTasks::new(),
            (Some(path), Some(load)) => host::files::open(path).and_then(|_| load(path))?,
            (Some(_), None) => {
                let remedy = "use the command that `pip install` gives, or `python -m fullforce`";
                return Err(Error::invalid(
                    "tasks=",
                    "this build of the command has no Python",
                    remedy,
                ));
            }
        };
        let project =
            Project::open(file, self.store.clone(), self.data.clone(), tasks, Arc::new(warn))?;
        project.pipeline.profile(&self.profile)?;
        project.format_note().into_iter().for_each(note);
        Ok(project)
    }
}

#[derive(Args)]
pub(super) struct JobCount {
    /// How many cores to use [default: all]. It changes no result.
    #[arg(long, short, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// How often a long training saves its state.
    #[arg(long, value_name = "SECONDS", default_value_t = CHECKPOINT_SECONDS)]
    checkpoint_seconds: u64,
}

impl JobCount {
    pub(super) fn threads(&self) -> usize {
        self.jobs.or(std::thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get)
    }

    /// Does `work` with a progress bar. From now on, Ctrl-C or SIGTERM saves what is finished before it ends the command.
    pub(super) fn execute<T>(&self, work: impl FnOnce(&Execution) -> Result<T>) -> Result<T> {
        interrupt::stop_gently();
        let (meter, checkpoint_every) =
            (Meter::new(), Duration::from_secs(self.checkpoint_seconds));
        let show = &|progress| {
            meter.show(progress);
            Ok(())
        };
        work(&Execution { threads: self.threads(), checkpoint_every, show })
    }
}
