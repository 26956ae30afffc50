//! The store's trained networks, within a budget.
//!
//! Each is a file named `v<format>-<key>-<hash of its bytes>-<bytes>-<nanoseconds to train>.parquet`, so
//! that a listing tells which to drop. Any can be trained again, so none is ever worth an error.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard};

use engine::error::{Error, Result};
use host::files;
use serde_json::json;

use super::folder::{DAMAGED, parse_name, words};
use super::{FORMAT, Folder, is_full};
use crate::study::experiment::Key;
use crate::study::locked;

pub(super) const FOLDER: &str = "networks";
/// It remembers a budget that was set, so that a later command does not drop what that kept.
const BUDGET_FILE: &str = "budget.json";
const DEFAULT_BUDGET: u64 = 2_000_000_000;
/// No file takes less of a disk.
const BLOCK: u64 = 4096;

/// In the order in which they are dropped.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct File {
    /// Nanoseconds of training for each block of the disk.
    worth: u64,
    key: Key,
    hash: Key,
    bytes: u64,
    cost: u64,
}

impl File {
    fn new(key: Key, hash: Key, bytes: u64, cost: u64) -> Self {
        Self { worth: cost / bytes.div_ceil(BLOCK).max(1), key, hash, bytes, cost }
    }

    fn parse(path: &Path) -> Option<Self> {
        let [_, _, hash, bytes, cost] = words(path).collect::<Vec<_>>()[..] else { return None };
        let file = Self::new(
            parse_name(path)?.1,
            Key::parse(hash)?,
            bytes.parse().ok()?,
            cost.parse().ok()?,
        );
        (*path.file_name()? == *file.name()).then_some(file)
    }

    fn name(&self) -> String {
        let Self { key, hash, bytes, cost, .. } = self;
        format!("v{FORMAT}-{key}-{hash}-{bytes}-{cost}.parquet")
    }

    fn room(&self) -> u64 {
        self.bytes.div_ceil(BLOCK).saturating_mul(BLOCK)
    }
}

/// What is known of the folder.
#[derive(Default)]
struct Shelf {
    files: BTreeSet<File>,
    by_key: HashMap<Key, File>,
    /// Those that were damaged, and may not have been moved.
    passed_over: HashSet<String>,
    used: u64,
    budget: u64,
    /// What a full disk has left of the budget, for as long as this process lasts.
    ceiling: Option<u64>,
    /// What was written since the last listing, which shows other processes' files.
    unlisted: u64,
}

impl Shelf {
    fn insert(&mut self, file: File) {
        self.by_key.insert(file.key, file.clone());
        if self.files.insert(file.clone()) {
            self.used = self.used.saturating_add(file.room());
        }
    }

    fn forget(&mut self, file: &File) {
        self.by_key.remove(&file.key);
        if self.files.remove(file) {
            self.used = self.used.saturating_sub(file.room());
        }
    }
}

pub(crate) struct Networks {
    folder: Folder,
    shelf: Mutex<Shelf>,
}

impl Networks {
    pub(super) fn list(folder: &Folder) -> Result<Self> {
        let stated = std::fs::read(folder.path(BUDGET_FILE)).ok();
        let stated =
            stated.and_then(|bytes| serde_json::from_slice::<serde_json::Value>(&bytes).ok());
        let budget =
            stated.and_then(|json| json["network_bytes"].as_u64()).unwrap_or(DEFAULT_BUDGET);
        let networks =
            Self { folder: folder.clone(), shelf: Shelf { budget, ..Shelf::default() }.into() };
        networks.survey(&mut networks.shelf())?;
        Ok(networks)
    }

    fn shelf(&self) -> MutexGuard<'_, Shelf> {
        locked(&self.shelf)
    }

    fn path(&self, file: &File) -> PathBuf {
        self.folder.path(FOLDER).join(file.name())
    }

    fn survey(&self, shelf: &mut Shelf) -> Result<()> {
        let paths = self.folder.list(FOLDER)?;
        (shelf.files, shelf.by_key, shelf.used, shelf.unlisted) = Default::default();
        for file in paths.iter().filter_map(|path| File::parse(path)) {
            if !shelf.passed_over.contains(&file.name()) {
                shelf.insert(file);
            }
        }
        Ok(())
    }

    pub(crate) fn has(&self, key: Key) -> bool {
        self.shelf().by_key.contains_key(&key)
    }

    /// How many there are, the bytes that they take, and the budget.
    pub(crate) fn usage(&self) -> (usize, u64, u64) {
        let shelf = self.shelf();
        (shelf.files.len(), shelf.used, shelf.budget)
    }

    /// What `decode` makes of a network's file. One that has gone or is damaged is no longer had.
    pub(crate) fn read<T>(&self, key: Key, decode: impl FnOnce(Vec<u8>) -> Result<T>) -> Option<T> {
        let file = self.shelf().by_key.get(&key)?.clone();
        let read = match std::fs::read(self.path(&file)) {
            Err(error) if files::is_gone(&error) => Err(None),
            Err(error) => Err(Some(error.to_string())),
            Ok(bytes) if Key::of([&bytes]) != file.hash => Err(Some(DAMAGED.to_owned())),
            Ok(bytes) => decode(bytes).map_err(|error| Some(error.to_string())),
        };
        let lose = |reason: Option<String>| {
            let mut shelf = self.shelf();
            shelf.forget(&file);
            if let Some(reason) = reason.filter(|_| shelf.passed_over.insert(file.name())) {
                self.folder.set_aside(&self.path(&file), &reason);
            }
        };
        read.map_err(lose).ok()
    }

    /// The most that they may take: the budget, and at most half of the room that the disk has for them.
    fn limit(&self, shelf: &Shelf) -> u64 {
        let free = fs4::available_space(&self.folder.root).unwrap_or(u64::MAX);
        shelf.budget.min(free.saturating_add(shelf.used) / 2).min(shelf.ceiling.unwrap_or(u64::MAX))
    }

    /// The files that must go for this one to fit, or `None` if it would be the one to go.
    fn displaced_by(&self, shelf: &Shelf, file: &File) -> Option<Vec<File>> {
        let mut excess = (shelf.used.saturating_add(file.room())).saturating_sub(self.limit(shelf));
        let mut displaced = Vec::new();
        for cheaper in shelf.files.iter().take_while(|own| own.worth < file.worth) {
            if excess == 0 {
                break;
            }
            excess = excess.saturating_sub(cheaper.room());
            displaced.push(cheaper.clone());
        }
        (excess == 0).then_some(displaced)
    }

    /// Keeps a network of at least `bytes`, which took `cost` nanoseconds, if it is worth its room.
    pub(crate) fn offer(
        &self,
        key: Key,
        bytes: u64,
        cost: u64,
        encode: impl FnOnce() -> Option<Vec<u8>>,
    ) -> bool {
        if self.displaced_by(&self.shelf(), &File::new(key, key, bytes, cost)).is_none() {
            return false;
        }
        let Some(bytes) = encode() else { return false };
        let file = File::new(key, Key::of([&bytes]), bytes.len() as u64, cost);
        let shelf = &mut *self.shelf();
        self.put(shelf, file, &bytes).unwrap_or_else(|error| {
            shelf.ceiling = Some(if is_full(&error) { shelf.used } else { 0 });
            (self.folder.warn)(&format!("{error}; the run goes on, and keeps fewer networks"));
            false
        })
    }

    fn put(&self, shelf: &mut Shelf, file: File, bytes: &[u8]) -> Result<bool> {
        if shelf.unlisted > shelf.used.max(shelf.budget / 4) / 4 {
            self.survey(shelf)?;
        }
        let Some(displaced) = self.displaced_by(shelf, &file) else { return Ok(false) };
        displaced.iter().try_for_each(|own| self.delete(shelf, own))?;
        files::write_hastily(&self.path(&file), bytes)?;
        shelf.passed_over.remove(&file.name());
        shelf.unlisted += file.room();
        shelf.insert(file);
        Ok(true)
    }

    fn delete(&self, shelf: &mut Shelf, file: &File) -> Result<()> {
        files::remove(&self.path(file)).map(|()| shelf.forget(file))
    }

    fn shrink_to(&self, shelf: &mut Shelf, bytes: u64) -> Result<()> {
        while let Some(cheapest) = shelf.files.first().filter(|_| shelf.used > bytes).cloned() {
            self.delete(shelf, &cheapest)?;
        }
        Ok(())
    }

    /// Frees half of their room for good, and says whether that can have helped.
    pub(super) fn give_up_some(&self) -> Result<bool> {
        let shelf = &mut *self.shelf();
        self.survey(shelf)?;
        let can_help = shelf.used > 0 || shelf.ceiling != Some(0);
        if shelf.used > 0 && shelf.ceiling.is_none() {
            let root = self.folder.root.display();
            (self.folder.warn)(&format!(
                "{root}: the disk is full, so networks make way for results"
            ));
        }
        self.shrink_to(shelf, shelf.used / 2)?;
        shelf.ceiling = Some(shelf.used);
        Ok(can_help)
    }

    /// Sets the budget for this command and later ones, and drops what no longer fits.
    pub(crate) fn set_budget(&self, gigabytes: f64) -> Result<()> {
        if !(0.0..1e9).contains(&gigabytes) {
            let problem = format!("{gigabytes} is out of range");
            return Err(Error::invalid(
                "store_gb=",
                problem,
                "give a number of gigabytes, 0 or more",
            ));
        }
        let shelf = &mut *self.shelf();
        shelf.budget = (gigabytes * 1e9).round() as u64;
        self.shrink_to(shelf, shelf.budget)?;
        let json = json!({"format": FORMAT, "network_bytes": shelf.budget});
        files::write_atomically(&self.folder.path(BUDGET_FILE), format!("{json}\n").as_bytes())
    }

    /// Takes those of `other` that it lacks and has room for, and returns how many.
    pub(crate) fn merge(&self, other: &Self) -> usize {
        let files: Vec<File> = other.shelf().files.iter().rev().cloned().collect();
        let is_taken = |file: &&File| {
            !self.has(file.key)
                && self.offer(file.key, file.bytes, file.cost, || other.read(file.key, Ok))
        };
        files.iter().filter(is_taken).count()
    }

    /// How many are not `needed`. With `delete` they go.
    pub(crate) fn prune(&self, needed: impl Fn(Key) -> bool, delete: bool) -> Result<usize> {
        let shelf = &mut *self.shelf();
        let unneeded: Vec<File> =
            shelf.files.iter().filter(|file| !needed(file.key)).cloned().collect();
        unneeded.iter().filter(|_| delete).try_for_each(|file| self.delete(shelf, file))?;
        Ok(unneeded.len())
    }
}
