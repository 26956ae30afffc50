//! Looking after results: writing out the built-in ones, merging, pruning and publishing.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use engine::error::{Error, Result};
use host::files;

use super::{PIPELINE_FILE, Project};
use crate::study::Warn;
use crate::study::experiment::{Key, KeyMap, Profile, built_in};
use crate::study::graph::Stage;
use crate::study::stages::Generate;
use crate::study::store::published::{BUILT_IN, Publication, Published};
use crate::study::store::{Record, Results, Store, WEIGHTS};

/// Writes the built-in pipeline and its results into `folder`, and replaces nothing.
pub(crate) fn init(folder: &Path) -> Result<()> {
    let pipeline = built_in::top_file();
    let data = BUILT_IN.map(|(name, bytes)| (Path::new("data").join(name), bytes));
    let texts = built_in::INCLUDED.into_iter().chain([(PIPELINE_FILE, pipeline.as_str())]);
    let all =
        data.into_iter().chain(texts.map(|(path, text)| (PathBuf::from(path), text.as_bytes())));
    let all: Vec<_> = all.map(|(path, bytes)| (folder.join(path), bytes)).collect();
    if let Some((path, _)) = all.iter().rfind(|(path, _)| path.symlink_metadata().is_ok()) {
        return Err(Error::invalid(
            path.display(),
            "the file exists",
            "move it, or name another folder",
        ));
    }
    files::write_together(all)
}

/// What [`merge`] did.
#[derive(serde::Serialize)]
pub(crate) struct Merged {
    /// These two count results.
    pub added: usize,
    pub duplicates: usize,
    pub networks: usize,
}

/// Adds other stores' results to a store, and as many of their networks as its budget allows. It writes
/// nothing until every store has been read and found to agree. Results that name no build get `commit`.
pub(crate) fn merge(
    from: &[PathBuf],
    into: &Path,
    commit: Option<&str>,
    warn: &Warn,
) -> Result<Merged> {
    if let Some(folder) = from.iter().find(|folder| !Store::exists(folder)) {
        return Err(Error::invalid(
            folder.display(),
            "there is no store here",
            "give the folder that a run had as store=",
        ));
    }
    let store = Store::open(into, warn)?;
    let (mut all, mut offered, mut networks) = (Results::default(), 0, Vec::new());
    for folder in from {
        let other = Store::read_only(folder, warn)?;
        let new = store.segments().results.lacking(&other.segments().results, &folder.display())?;
        offered += other.segments().results.len();
        all.absorb(&new, &folder.display())?;
        networks.push(other.networks);
    }
    commit.into_iter().for_each(|commit| all.attribute(commit));
    store.create()?;
    let added = store.add(&all, &"the merged stores")?;
    let networks = networks.iter().map(|other| store.networks.merge(other)).sum();
    Ok(Merged { added, duplicates: offered - added, networks })
}

/// What a store holds that no profile needs.
pub(crate) struct Unneeded {
    pub results: Vec<(Key, Record)>,
    /// The results of earlier releases that are spared until those on data have been computed again.
    pub spared: usize,
    pub checkpoints: usize,
    /// With the sets of random weights.
    pub networks: usize,
}

impl Project {
    pub(crate) fn prune(&self, delete: bool) -> Result<Unneeded> {
        // Pruning by the built-in pipeline would delete everything that the user's own one needs.
        self.require_file("prune")?;
        let (store, mut needed, mut recipes) =
            (self.open_store(delete)?, HashSet::new(), KeyMap::default());
        let has_weights = !store.folder.list(WEIGHTS)?.is_empty();
        for need in self.pipeline.needs() {
            needed.extend([
                need.key,
                need.checkpoint_key(need.point.settings.train_trials),
                need.network_key(),
            ]);
            needed.extend(
                has_weights
                    .then(|| Generate::new(&need, true, &mut recipes))
                    .transpose()?
                    .map(|own| own.key()),
            );
        }
        let is_needed = |key| needed.contains(&key);
        let networks = store.networks.prune(is_needed, delete)?
            + store.folder.prune(WEIGHTS, is_needed, delete)?;
        let checkpoints = store.folder.prune_checkpoints(is_needed, delete)?;

        let mut segments = store.segments();
        let may_be_unreplaced =
            self.pipeline.lacks_results_on_data(|need| segments.results.has(need));
        let unneeded = segments.results.iter().filter(|(key, _)| !is_needed(*key));
        let (spared, results): (Vec<_>, Vec<_>) = unneeded
            .map(|(key, record)| (key, record.clone()))
            .partition(|(_, record)| may_be_unreplaced && record.origin.settings.is_empty());
        if delete {
            let doomed: HashSet<Key> = results.iter().map(|(key, _)| *key).collect();
            store.with_room(|| segments.retain(|key| !doomed.contains(&key)))?;
        }
        Ok(Unneeded { results, spared: spared.len(), checkpoints, networks })
    }

    pub(crate) fn publish(&self, profile: &Profile, may_drop: bool) -> Result<Publication> {
        self.require_file("publish")?;
        let mut guard = self.guard_sources();
        Published::paths(&self.data).try_for_each(|path| guard.claim("data=", &path))?;
        let store = self.open_store(true)?;
        let (published, stored) = (Published::read(&self.data)?, store.segments());
        published.publish(&self.pipeline, profile, &stored.results, may_drop)
    }
}
