//! The options that locate a pipeline, its store and its published results.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use clap::Args;

use super::note;
use crate::error::{Error, Result};
use crate::experiment::{DEFAULT_PROFILE, Pipeline, Profile};
use crate::pipeline::published::Published;
use crate::pipeline::{Execution, Outcome, Plan, Results, Store};
use crate::report::{Page, file_stem};

pub(super) const PIPELINE_FILE: &str = "pipeline.yaml";
pub(super) const DEFAULT_STORE: &str = "store";

/// The project's own pipeline file, without the pages that exist only in the project.
pub(super) fn built_in_pipeline() -> String {
    let lines = include_str!("../../pipeline.yaml").split_inclusive('\n');
    lines.filter(|line| !line.trim_start().starts_with("pages:")).collect()
}

#[derive(Args)]
pub(super) struct Source {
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

/// A pipeline file that has been read and checked, and the folders that go with it.
pub(super) struct Project {
    pub pipeline: Pipeline,
    /// `None` for the built-in pipeline.
    pub file: Option<PathBuf>,
    pub folder: PathBuf,
    pub store: PathBuf,
    pub data: PathBuf,
    pub built_in_data: bool,
}

impl Source {
    pub(super) fn open(&self) -> Result<Project> {
        let file = self.pipeline.clone().or_else(|| {
            Some(PathBuf::from(PIPELINE_FILE)).filter(|file| file.symlink_metadata().is_ok())
        });
        let pipeline = match &file {
            Some(file) => Pipeline::read(file)?,
            None => {
                note(format_args!(
                    "there is no {PIPELINE_FILE} here, so using the built-in one; `fullforce init` writes it out"
                ));
                Pipeline::parse(&built_in_pipeline(), Path::new("the built-in pipeline"))?
            }
        };
        pipeline.profile(&self.profile)?;
        let folder = file.as_deref().and_then(Path::parent).unwrap_or(Path::new("")).to_owned();
        let data = self.data.clone().unwrap_or_else(|| folder.join("data"));
        Ok(Project {
            pipeline,
            built_in_data: file.is_none() && self.data.is_none(),
            store: self.store.clone().unwrap_or_else(|| folder.join(DEFAULT_STORE)),
            data,
            file,
            folder,
        })
    }
}

impl Project {
    /// Refuses a `command` that makes sense only with the user's own pipeline file.
    pub(super) fn require_file(&self, command: &str) -> Result<()> {
        let problem = format!("there is none here, and `{command}` needs one");
        let missing =
            || Error::invalid(PIPELINE_FILE, problem, "give --pipeline, or run `fullforce init`");
        self.file.as_ref().map(drop).ok_or_else(missing)
    }

    pub(super) fn published(&self) -> Result<Published> {
        if self.built_in_data { Published::built_in() } else { Published::read(&self.data) }
    }

    /// Everything that need not be computed: `store`, and unless `fresh`, data/.
    pub(super) fn known(&self, store: &Store, fresh: bool) -> Result<Known> {
        let mut all = if fresh { Results::default() } else { self.published()?.results };
        let mut reusable = all.clone();
        reusable.retain(|_, record| !record.product.is_live());
        for results in [&mut all, &mut reusable] {
            results.absorb(store.results.clone(), &self.store.display())?;
        }
        Ok(Known { all, reusable })
    }

    /// The profile's pages, and a complaint for each that is missing. They belong with the default
    /// output, so there are none when the figures go `elsewhere`.
    pub(super) fn pages(
        &self,
        profile: &Profile,
        elsewhere: bool,
    ) -> Result<(Vec<Page>, Vec<String>)> {
        let paths = profile.pages.iter().filter(|_| !elsewhere).map(|page| self.folder.join(page));
        let (found, missing): (Vec<_>, Vec<_>) = paths.partition(|path| path.exists());
        let complaint = |path: &PathBuf| {
            format!("{}: no such page; correct `pages` in the pipeline file", path.display())
        };
        let pages = found.iter().map(|path| Page::read(path, profile)).collect::<Result<_>>()?;
        Ok((pages, missing.iter().map(complaint).collect()))
    }

    pub(super) fn default_out(&self, profile: &Profile) -> PathBuf {
        match profile.name.as_str() {
            DEFAULT_PROFILE => self.folder.join("figures"),
            name => self.folder.join("out").join(file_stem(name)),
        }
    }
}

pub(super) struct Known {
    /// New results must agree with these.
    pub all: Results,
    /// The same, without the published results that a run makes live.
    pub reusable: Results,
}

pub(super) fn warn(text: &str) {
    note(format_args!("warning: {text}"));
}

#[derive(Args)]
pub(super) struct Workers {
    /// How many cores to use [default: all]. It changes no result.
    #[arg(long, short, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// How often a long training saves its state.
    #[arg(long, value_name = "SECONDS", default_value_t = 60)]
    checkpoint_seconds: u64,
}

impl Workers {
    pub(super) fn threads(&self) -> usize {
        self.jobs.or(std::thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get)
    }

    /// Runs the plan. On Ctrl-C or SIGTERM it saves what is finished, and exits with 130.
    pub(super) fn run(&self, plan: &Plan, store: Option<&mut Store>) -> Result<Outcome> {
        static WORKING: AtomicBool = AtomicBool::new(false);
        static INTERRUPT: AtomicBool = AtomicBool::new(false);
        const INTERRUPTED: i32 = 130;
        WORKING.store(true, Ordering::SeqCst);
        // Without a handler the signal kills the process, which the store survives too.
        let _ = ctrlc::set_handler(|| {
            if INTERRUPT.swap(true, Ordering::SeqCst) || !WORKING.load(Ordering::SeqCst) {
                std::process::exit(INTERRUPTED);
            }
        });
        let kept = store.is_some();
        let checkpoint_every = Duration::from_secs(self.checkpoint_seconds);
        let execution = Execution {
            threads: self.threads(),
            checkpoint_every,
            interrupt: &INTERRUPT,
            log: |text| note(text),
        };
        let outcome = execution.run(plan, store)?;
        WORKING.store(false, Ordering::SeqCst);
        if INTERRUPT.load(Ordering::SeqCst) {
            note(if kept {
                "interrupted; finished results are saved, and the same command carries on"
            } else {
                "interrupted"
            });
            std::process::exit(INTERRUPTED);
        }
        Ok(outcome)
    }
}
