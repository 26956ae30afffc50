//! The store: a folder of immutable Parquet segments that any number of processes can share.
//!
//! A segment is named `v<format>-<hash of its bytes>-<unique tag>.parquet` and appears by rename,
//! so it is whole or absent and needs no lock. Segments are merged by writing their union before
//! deleting them. No name is ever used twice, so one merge cannot delete another's union.

use std::collections::{BTreeMap, HashSet};
use std::fs;
use std::hash::{BuildHasher, RandomState};
use std::path::{Path, PathBuf};

use data::files::{self, Guard};
use engine::error::{Error, Result};

use super::{Results, segment};
use crate::study::experiment::Key;

/// The newest version of a segment's format. Each only adds kinds of result.
const FORMAT: u64 = 2;
/// Past this many segments, the smaller half is merged into one.
const MOST_SEGMENTS: usize = 64;

pub(crate) struct Store {
    root: PathBuf,
    /// Whether damaged files are moved out of the way, or only named.
    repair: bool,
    warn: fn(&str),
    /// The keys in each segment that has been read.
    segments: BTreeMap<PathBuf, Vec<Key>>,
    passed_over: HashSet<PathBuf>,
    pub results: Results,
}

impl Store {
    const FOLDERS: [&str; 2] = ["segments", "checkpoints"];

    /// Reads the store, and sets damaged files aside. A folder that does not exist is empty.
    pub(crate) fn open(root: &Path, warn: fn(&str)) -> Result<Self> {
        Self::FOLDERS.iter().for_each(|folder| files::sweep(&root.join(folder)));
        Self::load(root, true, warn)
    }

    /// Refuses a store in which one of the guarded files would pass for a damaged one.
    pub(crate) fn claim(root: &Path, guard: &Guard) -> Result<()> {
        Self::FOLDERS.iter().try_for_each(|folder| guard.claim_folder("store=", &root.join(folder)))
    }

    /// Reads the store without changing anything in it.
    pub(crate) fn read_only(root: &Path, warn: fn(&str)) -> Result<Self> {
        Self::load(root, false, warn)
    }

    fn load(root: &Path, repair: bool, warn: fn(&str)) -> Result<Self> {
        if root.exists() && !root.is_dir() {
            return Err(Error::invalid(
                root.display(),
                "this is a file, and a store is a folder",
                "name a folder",
            ));
        }
        let (segments, passed_over, results) = Default::default();
        let mut store =
            Self { root: root.to_owned(), repair, warn, segments, passed_over, results };
        store.refresh()?;
        Ok(store)
    }

    pub(crate) fn exists(root: &Path) -> bool {
        root.join("segments").is_dir()
    }

    /// Makes the store's folder, so that one that cannot be written fails before any work is done.
    pub(crate) fn create(&self) -> Result<()> {
        files::make_writable_folder(&self.folder("segments"))
    }

    pub(super) fn folder(&self, name: &str) -> PathBuf {
        self.root.join(name)
    }

    /// The finished files in one of the store's folders.
    pub(super) fn list(&self, folder: &str) -> Result<Vec<PathBuf>> {
        let folder = self.folder(folder);
        let entries = match fs::read_dir(&folder) {
            Err(error) if files::is_gone(&error) => return Ok(Vec::new()),
            entries => entries.map_err(Error::io("list", &folder))?,
        };
        let mut paths = Vec::new();
        for entry in entries {
            let entry = entry.map_err(Error::io("list", &folder))?;
            if !entry.file_name().to_string_lossy().starts_with('.') {
                paths.push(entry.path());
            }
        }
        paths.sort();
        Ok(paths)
    }

    /// Reads the segments that other processes have written since the last look.
    pub(crate) fn refresh(&mut self) -> Result<()> {
        loop {
            let paths = self.list("segments")?;
            if let Some((path, format)) = paths
                .iter()
                .find_map(|path| Some((path, parse_name(path)?.0)).filter(|found| found.1 > FORMAT))
            {
                let problem = format!(
                    "the store has format {format}, and this fullforce reads formats up to {FORMAT}"
                );
                return Err(Error::invalid(
                    path.display(),
                    problem,
                    "upgrade fullforce, or give another store=",
                ));
            }
            self.segments.retain(|path, _| paths.binary_search(path).is_ok());
            let mut vanished = false;
            for path in paths {
                if !self.segments.contains_key(&path) && !self.passed_over.contains(&path) {
                    vanished |= !self.read_segment(path)?;
                }
            }
            // A segment that vanished was merged into one that the listing may have missed.
            if !vanished {
                return Ok(());
            }
        }
    }

    /// Returns whether the file was still there.
    fn read_segment(&mut self, path: PathBuf) -> Result<bool> {
        let records = match parse_name(&path)
            .filter(|_| fs::symlink_metadata(&path).is_err() || path.is_file())
        {
            None => Err("it is not a segment of a store".to_owned()),
            Some((_, hash)) => match fs::read(&path) {
                Err(error) if files::is_gone(&error) => return Ok(false),
                Err(error) => return Err(Error::io("read", &path)(error)),
                Ok(bytes) if Key::of([&bytes]) != hash => {
                    Err("it is truncated or altered".to_owned())
                }
                Ok(bytes) => segment::decode(bytes).map_err(|error| error.to_string()),
            },
        };
        match records {
            Ok(records) => {
                let keys = records.iter().map(|(key, _)| *key).collect();
                for (key, record) in records {
                    self.results.insert(key, record, &path.display())?;
                }
                self.segments.insert(path, keys);
            }
            Err(reason) => {
                self.set_aside(&path, &reason);
                self.passed_over.insert(path);
            }
        }
        Ok(true)
    }

    /// Names a damaged file and, unless the store is read-only, moves it out of the way.
    pub(super) fn set_aside(&self, path: &Path, reason: &str) {
        let folder = self.folder("set-aside");
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let plain = folder.join(&*name);
        let aside =
            if plain.exists() { folder.join(format!("{}-{name}", unique_tag())) } else { plain };
        let moved = self.repair
            && fs::create_dir_all(&folder).and_then(|()| fs::rename(path, &aside)).is_ok();
        let action =
            if moved { format!("moved to {}", folder.display()) } else { "passed over".to_owned() };
        (self.warn)(&format!(
            "{}: {reason}; {action}, and its results count as missing",
            path.display()
        ));
    }

    /// Writes the results that the store lacks as one segment, and returns how many they were.
    pub(crate) fn add(
        &mut self,
        results: Results,
        source: &dyn std::fmt::Display,
    ) -> Result<usize> {
        let new = self.results.absorb(results, source)?;
        self.write(&new)?;
        if self.segments.len() > MOST_SEGMENTS {
            let mut paths: Vec<_> = self.segments.keys().cloned().collect();
            paths.sort_by_key(|path| self.segments[path].len());
            paths.truncate(paths.len() - MOST_SEGMENTS / 2);
            self.rewrite(paths, |_| true)?;
        }
        Ok(new.len())
    }

    /// Deletes every result but those to `keep`.
    pub(crate) fn retain(&mut self, keep: impl Fn(Key) -> bool) -> Result<()> {
        let affected = self.segments.iter().filter(|(_, keys)| !keys.iter().all(|&key| keep(key)));
        self.rewrite(affected.map(|(path, _)| path.clone()).collect(), &keep)?;
        self.results.retain(|key, _| keep(key));
        Ok(())
    }

    /// Replaces some segments by one.
    fn rewrite(&mut self, paths: Vec<PathBuf>, keep: impl Fn(Key) -> bool) -> Result<()> {
        let keys: HashSet<Key> =
            paths.iter().flat_map(|path| &self.segments[path]).copied().collect();
        let mut union = Results::default();
        for (key, record) in self.results.iter().filter(|(key, _)| keys.contains(key) && keep(*key))
        {
            union.insert(key, record.clone(), &self.root.display())?;
        }
        self.write(&union)?;
        for path in paths {
            remove(&path)?;
            self.segments.remove(&path);
        }
        Ok(())
    }

    fn write(&mut self, results: &Results) -> Result<()> {
        if results.is_empty() {
            return Ok(());
        }
        let folder = self.folder("segments");
        let bytes = segment::encode(results).map_err(Error::io("write in", &folder))?;
        let path = folder.join(format!("v{FORMAT}-{}-{}.parquet", Key::of([&bytes]), unique_tag()));
        files::write_atomically(&path, &bytes)?;
        self.segments.insert(path, results.iter().map(|(key, _)| key).collect());
        Ok(())
    }
}

fn unique_tag() -> Key {
    Key(RandomState::new().hash_one((std::process::id(), std::time::SystemTime::now())))
}

/// The format and the hash in a segment's name. Later formats keep this much of the name.
fn parse_name(path: &Path) -> Option<(u64, Key)> {
    let mut parts = path.file_name()?.to_str()?.strip_prefix('v')?.split('-');
    Some((parts.next()?.parse().ok()?, Key::parse(parts.next()?)?))
}

/// Deletes a file that another process may already have deleted.
pub(super) fn remove(path: &Path) -> Result<()> {
    match fs::remove_file(path) {
        Err(error) if !files::is_gone(&error) => Err(Error::io("delete", path)(error)),
        _ => Ok(()),
    }
}
