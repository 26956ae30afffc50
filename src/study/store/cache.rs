//! All that a run can reuse, and where its stages put what they make. Threads share it.

use std::collections::HashSet;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};

use engine::archive::State;
use engine::error::Result;
use host::files::Output;
use serde_json::Value as Json;

use super::{Networks, Receipt, Record, Results, Store};
use crate::study::experiment::{Key, Need};
use crate::study::locked;

/// By default it is empty, and keeps results only in memory.
#[derive(Default)]
pub(crate) struct Cache {
    pub store: Option<Store>,
    /// Those of other stores, which are only read.
    lent: Vec<Networks>,
    /// New results must agree with these.
    results: RwLock<Results>,
    /// Those among them that are to be computed all the same.
    redone: Mutex<HashSet<Key>>,
    unwritten: Mutex<Results>,
}

impl Cache {
    pub(crate) fn new(store: Store, mut published: Results) -> Result<Self> {
        published.absorb(&store.segments().results, &store.folder.root.display())?;
        Ok(Self { store: Some(store), results: published.into(), ..Self::default() })
    }

    /// From now on, a result that is drawn live counts only if the store has it.
    pub(crate) fn redo_live_results(&mut self) {
        let stored = self.store.as_ref().map(Store::segments);
        let is_stored = |key| stored.as_ref().is_some_and(|own| own.results.get(key).is_some());
        let results = self.results();
        let live =
            results.iter().filter(|(key, record)| record.product.is_live() && !is_stored(*key));
        *locked(&self.redone) = live.map(|(key, _)| key).collect();
    }

    /// Takes results and networks from another store too.
    pub(crate) fn borrow(&mut self, other: Store) -> Result<()> {
        self.learn(&other.segments().results, &other.folder.root.display())?;
        self.lent.push(other.networks);
        Ok(())
    }

    fn learn(&self, results: &Results, source: &dyn std::fmt::Display) -> Result<()> {
        self.results_mut().absorb(results, source)?;
        locked(&self.redone).retain(|&key| results.get(key).is_none());
        Ok(())
    }

    pub(crate) fn results(&self) -> RwLockReadGuard<'_, Results> {
        self.results.read().unwrap_or_else(PoisonError::into_inner)
    }

    fn results_mut(&self) -> RwLockWriteGuard<'_, Results> {
        self.results.write().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn has(&self, need: &Need) -> bool {
        let is_known = self.results().has(need);
        is_known && !locked(&self.redone).contains(&need.key)
    }

    /// It reaches the store with the next [`Self::flush`].
    pub(crate) fn add(&self, key: Key, record: Record) -> Result<()> {
        self.results_mut().insert(key, record.clone(), &"this run")?;
        locked(&self.redone).remove(&key);
        locked(&self.unwritten).insert(key, record, &"this run")
    }

    /// Writes the new results, and reads those of other processes.
    pub(crate) fn flush(&self) -> Result<()> {
        let batch = std::mem::take(&mut *locked(&self.unwritten));
        let Some(store) = &self.store else { return Ok(()) };
        if let Err(error) = store.add(&batch, &"this run") {
            locked(&self.unwritten).absorb(&batch, &"this run")?;
            return Err(error);
        }
        let (mut segments, mut theirs) = (store.segments(), Results::default());
        let source = store.folder.root.display();
        for key in segments.refresh()? {
            segments
                .results
                .get(key)
                .map(|record| theirs.insert(key, record.clone(), &source))
                .transpose()?;
        }
        drop(segments);
        self.learn(&theirs, &source)
    }

    /// Those of its own store first.
    pub(crate) fn networks(&self) -> impl Iterator<Item = &Networks> {
        self.store.iter().map(|store| &store.networks).chain(&self.lent)
    }

    /// Results go first, so that a checkpoint is not ahead of one that is finished.
    pub(crate) fn save_checkpoint(&self, key: Key, state: &State) -> Result<()> {
        let Some(store) = &self.store else { return Ok(()) };
        self.flush()?;
        store.with_room(|| store.folder.save_checkpoint(key, state))
    }

    /// The note that was kept with some files, if they are up to date.
    pub(crate) fn note_of(&self, receipt: &Receipt) -> Option<Json> {
        receipt.read(&self.store.as_ref()?.folder)
    }

    /// Writes a stage's files, with the care that a user's own files in their place need.
    pub(crate) fn write(&self, files: &[(Output, PathBuf, Vec<u8>)]) -> Result<()> {
        let Some(store) = &self.store else { return Ok(()) };
        let each = || files.iter().map(|(kind, path, bytes)| (*kind, path.clone(), &bytes[..]));
        let warnings = store.with_room(|| Output::write_together(each()))?;
        warnings.iter().for_each(|warning| (store.folder.warn)(warning));
        Ok(())
    }

    /// Records that a stage's files are now up to date.
    pub(crate) fn sign(&self, receipt: &Receipt, note: &Json) -> Result<()> {
        self.store
            .iter()
            .try_for_each(|store| store.with_room(|| receipt.write(&store.folder, note)))
    }
}
