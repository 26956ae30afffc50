//! Where the outputs of stages are kept: the store, which any number of processes can share, and data/.

mod cache;
mod checkpoint;
mod folder;
mod networks;
pub(crate) mod published;
mod receipts;
mod results;
pub(crate) mod rows;
mod segment;
mod segments;
#[cfg(test)]
mod tests;

use std::io::ErrorKind;
use std::path::Path;
use std::sync::{Mutex, MutexGuard};

pub(crate) use cache::Cache;
use engine::error::{Error, Result};
pub(crate) use folder::Folder;
use host::files::{self, Guard};
pub(crate) use networks::Networks;
pub(crate) use receipts::Receipt;
pub(crate) use results::{Origin, Record, Results, number_columns, rows_of};
use segments::Segments;

use super::{Warn, locked};

/// The newest version of the store's format.
const FORMAT: u64 = 3;
/// The folder of the random weights that were asked for.
pub(crate) const WEIGHTS: &str = "weights";

pub(crate) struct Store {
    pub folder: Folder,
    segments: Mutex<Segments>,
    pub networks: Networks,
}

impl Store {
    /// Those whose files may be moved or deleted.
    const FOLDERS: [&str; 5] =
        [segments::FOLDER, checkpoint::FOLDER, networks::FOLDER, receipts::FOLDER, WEIGHTS];

    /// Reads the store, and sets damaged files aside. A folder that does not exist is empty.
    pub(crate) fn open(root: &Path, warn: &Warn) -> Result<Self> {
        Self::FOLDERS.iter().for_each(|folder| files::sweep(&root.join(folder)));
        Self::load(Folder::new(root, true, warn)?)
    }

    /// Reads the store without changing anything in it.
    pub(crate) fn read_only(root: &Path, warn: &Warn) -> Result<Self> {
        Self::load(Folder::new(root, false, warn)?)
    }

    fn load(folder: Folder) -> Result<Self> {
        let segments = Segments::read(&folder)?.into();
        Ok(Self { segments, networks: Networks::list(&folder)?, folder })
    }

    /// Refuses a store in which one of the guarded files would pass for a damaged one.
    pub(crate) fn claim(root: &Path, guard: &Guard) -> Result<()> {
        Self::FOLDERS.iter().try_for_each(|folder| guard.claim_folder("store=", &root.join(folder)))
    }

    pub(crate) fn exists(root: &Path) -> bool {
        root.join(segments::FOLDER).is_dir()
    }

    /// Makes the store's folder, so that one that cannot be written fails before any work is done.
    pub(crate) fn create(&self) -> Result<()> {
        self.with_room(|| files::make_writable_folder(&self.folder.path(segments::FOLDER)))
    }

    pub(crate) fn segments(&self) -> MutexGuard<'_, Segments> {
        locked(&self.segments)
    }

    /// Writes the results that it lacks, and returns how many they were.
    pub(crate) fn add(&self, results: &Results, source: &dyn std::fmt::Display) -> Result<usize> {
        let mut segments = self.segments();
        let new = segments.results.lacking(results, source)?;
        self.with_room(|| segments.add(&new))?;
        Ok(new.len())
    }

    /// Writes something that matters more than networks, which a full disk takes until it fits.
    pub(crate) fn with_room<T>(&self, mut write: impl FnMut() -> Result<T>) -> Result<T> {
        loop {
            match write() {
                Err(error) if is_full(&error) && self.networks.give_up_some()? => {}
                outcome => return outcome,
            }
        }
    }
}

fn is_full(error: &Error) -> bool {
    let full = [ErrorKind::StorageFull, ErrorKind::QuotaExceeded];
    matches!(error, Error::Io { source, .. } if full.contains(&source.kind()))
}
