//! Looking after results: writing out the built-in ones, merging, pruning and publishing.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use data::files;
use engine::error::{Error, Result};

use super::{PIPELINE_FILE, Project};
use crate::study::experiment::{Key, Profile, built_in};
use crate::study::pipeline::published::{BUILT_IN, Publication, Published};
use crate::study::pipeline::{Record, Results, Store};

/// Writes the built-in pipeline and its results into `folder`, and replaces nothing.
pub(crate) fn init(folder: &Path) -> Result<()> {
    let pipeline = built_in::top_file();
    let data = BUILT_IN.map(|(name, text)| (Path::new("data").join(name), text));
    let included = built_in::INCLUDED.map(|(path, text)| (PathBuf::from(path), text));
    let all =
        data.into_iter().chain(included).chain([(PathBuf::from(PIPELINE_FILE), pipeline.as_str())]);
    let all: Vec<_> = all.map(|(path, text)| (folder.join(path), text.as_bytes())).collect();
    if let Some((path, _)) = all.iter().rfind(|(path, _)| path.symlink_metadata().is_ok()) {
        return Err(Error::invalid(
            path.display(),
            "the file exists",
            "move it, or name another folder",
        ));
    }
    files::write_together(all)
}

/// Adds other stores' results to a store, and counts those added and those offered. It writes
/// nothing until every store has been read and found to agree.
pub(crate) fn merge(from: &[PathBuf], into: &Path, warn: fn(&str)) -> Result<(usize, usize)> {
    if let Some(folder) = from.iter().find(|folder| !Store::exists(folder)) {
        return Err(Error::invalid(
            folder.display(),
            "there is no store here",
            "give the folder that a run had as store=",
        ));
    }
    let mut store = Store::open(into, warn)?;
    let (mut all, mut offered) = (store.results.clone(), 0);
    for folder in from {
        let results: Results = Store::read_only(folder, warn)?.results;
        offered += results.len();
        all.absorb(results, &folder.display())?;
    }
    store.create()?;
    let added = store.add(all, &"the merged stores")?;
    Ok((added, offered))
}

/// What a store holds that no profile needs.
pub(crate) struct Unneeded {
    pub results: Vec<(Key, Record)>,
    pub checkpoints: Vec<Key>,
}

impl Project {
    pub(crate) fn prune(&self, delete: bool) -> Result<Unneeded> {
        // Pruning by the built-in pipeline would delete everything that the user's own one needs.
        self.require_file("prune")?;
        let mut store = self.open_store(delete)?;
        let needed: HashSet<Key> =
            self.pipeline.needs().flat_map(|need| [need.key, need.checkpoint_key()]).collect();
        let results = store.results.iter().filter(|(key, _)| !needed.contains(key));
        let results = results.map(|(key, record)| (key, record.clone())).collect();
        let mut checkpoints = store.checkpoints()?;
        checkpoints.retain(|key| !needed.contains(key));
        if delete {
            store.retain(|key| needed.contains(&key))?;
            checkpoints.iter().try_for_each(|&key| store.remove_checkpoint(key))?;
        }
        Ok(Unneeded { results, checkpoints })
    }

    pub(crate) fn publish(&self, profile: &Profile, may_drop: bool) -> Result<Publication> {
        self.require_file("publish")?;
        let mut guard = self.guard_sources();
        Published::paths(&self.data).try_for_each(|path| guard.claim("data=", &path))?;
        let store = self.open_store(true)?;
        Published::read(&self.data)?.publish(&self.pipeline, profile, &store.results, may_drop)
    }
}
