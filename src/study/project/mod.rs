//! A pipeline file with its store and its published results, and the work of each command on them.

mod get;
mod overview;
mod picture;
mod run;
pub(crate) mod slurm;
mod study;
mod tables;
mod upkeep;
mod verify;

use std::path::{Path, PathBuf};

use engine::error::{Error, Result};
use engine::settings::formats::TODAYS_DEFAULTS;
use host::files::{Guard, expand_home};
pub(crate) use overview::{Counts, Overview};
pub(crate) use run::{Order, Run};
pub use study::{RunOptions, Study};
pub use tables::{published_columns, published_table};
pub(crate) use upkeep::{Unneeded, init, merge};
pub(crate) use verify::{Extent, Verified};

use super::Warn;
use super::experiment::{DEFAULT_PROFILE, OwnTasks, Pipeline, Profile, VERSION};
use super::report::{KINDS, Page, file_stem};
use super::store::published::Published;
use super::store::{Cache, Results, Store};

pub(crate) const PIPELINE_FILE: &str = "pipeline.yaml";
pub(crate) const DEFAULT_STORE: &str = "store";
/// How often a long training saves its state, unless the user says.
pub(crate) const CHECKPOINT_SECONDS: u64 = 60;

/// A pipeline file that has been read and checked, and the folders that go with it.
pub(crate) struct Project {
    pub pipeline: Pipeline,
    /// `None` for the built-in pipeline.
    pub file: Option<PathBuf>,
    folder: PathBuf,
    pub store: PathBuf,
    pub data: PathBuf,
    pub built_in_data: bool,
    pub warn: Warn,
}

impl Project {
    /// With no `file` it is the built-in pipeline. The folders lie beside the file unless given.
    pub(crate) fn open(
        file: Option<PathBuf>,
        store: Option<PathBuf>,
        data: Option<PathBuf>,
        tasks: OwnTasks,
        warn: Warn,
    ) -> Result<Self> {
        let pipeline = match &file {
            Some(file) => Pipeline::read(file, KINDS, tasks)?,
            None => Pipeline::built_in(KINDS)?,
        };
        let folder = file.as_deref().and_then(Path::parent).unwrap_or(Path::new("")).to_owned();
        Ok(Self {
            pipeline,
            built_in_data: file.is_none() && data.is_none(),
            store: store.unwrap_or_else(|| folder.join(DEFAULT_STORE)),
            data: data.unwrap_or_else(|| folder.join("data")),
            file,
            folder,
            warn,
        })
    }

    /// What the user should know about a pipeline file that keeps the defaults of its day.
    pub(crate) fn format_note(&self) -> Option<String> {
        let version = self.pipeline.version;
        let file = self.file.as_ref().filter(|_| version < TODAYS_DEFAULTS)?;
        Some(format!(
            "{} has `version: {version}`, so it keeps that format's defaults and its results. \
             `version: {VERSION}` takes the published defaults, and trains again what they change.",
            file.display()
        ))
    }

    /// Guards the pipeline file, those that it includes, and those that its experiments read.
    fn guard_sources(&self) -> Guard {
        Guard::new(self.file.iter().chain(&self.pipeline.inputs))
    }

    /// The same, and the published results.
    pub(crate) fn guard(&self) -> Guard {
        self.guard_sources().and(Published::paths(&self.data).filter(|path| path.exists()))
    }

    /// Opens the store, to change it or only to read it.
    pub(crate) fn open_store(&self, to_change: bool) -> Result<Store> {
        if !to_change {
            return Store::read_only(&self.store, &self.warn);
        }
        Store::claim(&self.store, &self.guard())?;
        Store::open(&self.store, &self.warn)
    }

    /// Refuses a `command` that makes sense only with the user's own pipeline file.
    pub(crate) fn require_file(&self, command: &str) -> Result<()> {
        let problem = format!("there is none here, and `{command}` needs one");
        let missing =
            || Error::invalid(PIPELINE_FILE, problem, "give pipeline=, or run `fullforce init`");
        self.file.as_ref().map(drop).ok_or_else(missing)
    }

    pub(crate) fn published(&self) -> Result<Published> {
        if self.built_in_data { Published::built_in() } else { Published::read(&self.data) }
    }

    /// Everything that need not be computed: the store, and unless `fresh`, data/.
    pub(crate) fn cache(&self, to_change: bool, fresh: bool) -> Result<Cache> {
        let store = self.open_store(to_change)?;
        Cache::new(store, if fresh { Results::default() } else { self.published()?.results })
    }

    /// The profile's pages, and a complaint for each that is missing. They belong with the default
    /// output, so there are none when the figures go `elsewhere`.
    pub(crate) fn pages(
        &self,
        profile: &Profile,
        elsewhere: bool,
    ) -> Result<(Vec<Page>, Vec<String>)> {
        let paths = profile
            .pages
            .iter()
            .filter(|_| !elsewhere)
            .map(|page| self.folder.join(expand_home(page)));
        let paths: std::collections::BTreeSet<_> = paths.collect();
        let (found, missing): (Vec<_>, Vec<_>) = paths.into_iter().partition(|path| path.exists());
        let complaint = |path: &PathBuf| {
            format!("{}: no such page; correct `pages` in the pipeline file", path.display())
        };
        let pages = found.iter().map(|path| Page::read(path, profile)).collect::<Result<_>>()?;
        Ok((pages, missing.iter().map(complaint).collect()))
    }

    pub(crate) fn default_out(&self, profile: &Profile) -> PathBuf {
        match profile.name.as_str() {
            DEFAULT_PROFILE => self.folder.join("figures"),
            name => self.folder.join("out").join(file_stem(name)),
        }
    }
}
