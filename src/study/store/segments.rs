//! The store's results: a folder of immutable Parquet segments.
//!
//! A segment is named `v<format>-<hash of its bytes>-<unique tag>-<kind of result>.parquet` and appears
//! by rename, so it is whole or absent and needs no lock. Segments are merged by writing their union
//! before deleting them. No name is ever used twice, so one merge cannot delete another's union.

use std::collections::{BTreeMap, HashSet};
use std::fs;
use std::path::PathBuf;

use engine::error::{Error, Result};
use host::files;

use super::folder::{DAMAGED, parse_name, unique_tag};
use super::{FORMAT, Folder, Record, Results, segment};
use crate::study::experiment::{Key, Product};

pub(super) const FOLDER: &str = "segments";
/// Past this many segments, the smaller half is merged.
const MOST_SEGMENTS: usize = 64;

pub(crate) struct Segments {
    folder: Folder,
    /// The keys in each segment that has been read.
    keys: BTreeMap<PathBuf, Vec<Key>>,
    passed_over: HashSet<PathBuf>,
    pub results: Results,
}

impl Segments {
    pub(super) fn read(folder: &Folder) -> Result<Self> {
        let (keys, passed_over, results) = Default::default();
        let mut segments = Self { folder: folder.clone(), keys, passed_over, results };
        segments.refresh()?;
        Ok(segments)
    }

    /// Reads what other processes have written since the last look, and gives the keys in that.
    pub(super) fn refresh(&mut self) -> Result<Vec<Key>> {
        let mut found = Vec::new();
        loop {
            let paths = self.folder.list(FOLDER)?;
            self.keys.retain(|path, _| paths.binary_search(path).is_ok());
            let mut vanished = false;
            for path in paths {
                if !self.keys.contains_key(&path) && !self.passed_over.contains(&path) {
                    vanished |= !self.read_segment(path.clone())?;
                    found.extend(self.keys.get(&path).into_iter().flatten());
                }
            }
            // A segment that vanished was merged into one that the listing may have missed.
            if !vanished {
                return Ok(found);
            }
        }
    }

    /// Returns whether the file was still there.
    fn read_segment(&mut self, path: PathBuf) -> Result<bool> {
        let records = match parse_name(&path)
            .filter(|_| fs::symlink_metadata(&path).is_err() || path.is_file())
        {
            None => Err("it is not a segment of a store".to_owned()),
            Some((format, hash)) => match fs::read(&path) {
                Err(error) if files::is_gone(&error) => return Ok(false),
                Err(error) => return Err(Error::io("read", &path)(error)),
                Ok(bytes) if Key::of([&bytes]) != hash => Err(DAMAGED.to_owned()),
                Ok(bytes) => segment::decode(bytes, format).map_err(|error| error.to_string()),
            },
        };
        match records {
            Ok(records) => {
                let keys = records.iter().map(|(key, _)| *key).collect();
                for (key, record) in records {
                    self.results.insert(key, record, &path.display())?;
                }
                self.keys.insert(path, keys);
            }
            Err(reason) => {
                self.folder.set_aside(&path, &reason);
                self.passed_over.insert(path);
            }
        }
        Ok(true)
    }

    /// After a failure it can be called again with the same results.
    pub(super) fn add(&mut self, new: &Results) -> Result<()> {
        let written =
            write(&self.folder, new.iter().filter(|(key, _)| self.results.get(*key).is_none()))?;
        self.keys.extend(written);
        self.results.absorb(new, &self.folder.root.display())?;
        if self.keys.len() > MOST_SEGMENTS {
            let mut paths: Vec<_> = self.keys.keys().cloned().collect();
            paths.sort_by_key(|path| self.keys[path].len());
            paths.truncate(paths.len() - MOST_SEGMENTS / 2);
            self.rewrite(paths, |_| true)?;
        }
        Ok(())
    }

    /// Deletes every result but those to `keep`.
    pub(crate) fn retain(&mut self, keep: impl Fn(Key) -> bool) -> Result<()> {
        let affected = self.keys.iter().filter(|(_, keys)| !keys.iter().all(|&key| keep(key)));
        self.rewrite(affected.map(|(path, _)| path.clone()).collect(), &keep)?;
        self.results.retain(|key, _| keep(key));
        Ok(())
    }

    /// Replaces some segments by one for each kind of result.
    fn rewrite(&mut self, paths: Vec<PathBuf>, keep: impl Fn(Key) -> bool) -> Result<()> {
        let keys: std::collections::BTreeSet<Key> = paths
            .iter()
            .flat_map(|path| &self.keys[path])
            .copied()
            .filter(|&key| keep(key))
            .collect();
        let union = keys.into_iter().filter_map(|key| Some((key, self.results.get(key)?)));
        self.keys.extend(write(&self.folder, union)?);
        for path in paths {
            files::remove(&path)?;
            self.keys.remove(&path);
        }
        Ok(())
    }
}

/// Writes a segment for each kind of result, and gives their paths and keys.
fn write<'a>(
    folder: &Folder,
    records: impl Iterator<Item = (Key, &'a Record)>,
) -> Result<Vec<(PathBuf, Vec<Key>)>> {
    let mut kinds = BTreeMap::<Product, Vec<_>>::new();
    records.for_each(|(key, record)| kinds.entry(record.product).or_default().push((key, record)));
    let file = |(product, records): (&Product, &Vec<_>)| {
        let bytes = segment::encode(*product, records);
        let name = format!("v{FORMAT}-{}-{}-{product}.parquet", Key::of([&bytes]), unique_tag());
        (folder.path(FOLDER).join(name), bytes)
    };
    let segments: Vec<_> = kinds.iter().map(file).collect();
    files::write_together(segments.iter().map(|(path, bytes)| (path.clone(), &bytes[..])))?;
    let keys = kinds.values().map(|records| records.iter().map(|(key, _)| *key).collect());
    Ok(segments.into_iter().map(|(path, _)| path).zip(keys).collect())
}
