//! The options that locate a pipeline, its store and its published results.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use engine::error::Result;

use super::{interrupt, note, warn};
use crate::study::experiment::DEFAULT_PROFILE;
use crate::study::pipeline::Execution;
use crate::study::project::{PIPELINE_FILE, Project};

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
        let project = Project::open(file, self.store.clone(), self.data.clone(), warn)?;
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
    #[arg(long, value_name = "SECONDS", default_value_t = 60)]
    checkpoint_seconds: u64,
}

impl JobCount {
    pub(super) fn threads(&self) -> usize {
        self.jobs.or(std::thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get)
    }

    /// From now on, Ctrl-C or SIGTERM saves what is finished before it ends the command.
    pub(super) fn execution(&self) -> Execution {
        Execution {
            threads: self.threads(),
            checkpoint_every: Duration::from_secs(self.checkpoint_seconds),
            interrupt: interrupt::stop_gently(),
            log: |text| note(text),
        }
    }
}
