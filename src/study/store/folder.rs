//! The store's folder, and what is done with any kind of file in it.

use std::fs;
use std::hash::{BuildHasher, RandomState};
use std::path::{Path, PathBuf};

use engine::error::{Error, Result};
use host::files;

use super::{FORMAT, WEIGHTS};
use crate::study::Warn;
use crate::study::experiment::Key;

#[derive(Clone)]
pub(crate) struct Folder {
    pub root: PathBuf,
    /// Whether damaged files are moved out of the way, or only named.
    repair: bool,
    pub warn: Warn,
}

impl Folder {
    pub(super) fn new(root: &Path, repair: bool, warn: &Warn) -> Result<Self> {
        if root.exists() && !root.is_dir() {
            let problem = "this is a file, and a store is a folder";
            return Err(Error::invalid(root.display(), problem, "name a folder"));
        }
        Ok(Self { root: root.to_owned(), repair, warn: warn.clone() })
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.root.join(name)
    }

    /// Where the random weights with this key are, if they were asked for.
    pub(crate) fn weights_path(&self, key: Key) -> PathBuf {
        self.path(WEIGHTS).join(format!("v{FORMAT}-{key}.parquet"))
    }

    /// The finished files in one of its folders. One of a newer format is refused.
    pub(crate) fn list(&self, folder: &str) -> Result<Vec<PathBuf>> {
        let folder = self.path(folder);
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
        for path in &paths {
            if let Some((format, _)) = parse_name(path).filter(|(format, _)| *format > FORMAT) {
                let problem = format!(
                    "the store has format {format}, and this fullforce reads formats up to {FORMAT}"
                );
                let remedy = "upgrade fullforce, or give another store=";
                return Err(Error::invalid(path.display(), problem, remedy));
            }
        }
        Ok(paths)
    }

    /// Names a damaged file and, unless the store is read-only, moves it out of the way.
    pub(super) fn set_aside(&self, path: &Path, reason: &str) {
        let folder = self.path("set-aside");
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let plain = folder.join(&*name);
        let aside =
            if plain.exists() { folder.join(format!("{}-{name}", unique_tag())) } else { plain };
        let moved = self.repair
            && fs::create_dir_all(&folder).and_then(|()| fs::rename(path, &aside)).is_ok();
        let action =
            if moved { format!("moved to {}", folder.display()) } else { "passed over".to_owned() };
        (self.warn)(&format!(
            "{}: {reason}; {action}, and what it held counts as missing",
            path.display()
        ));
    }

    /// The files of a folder whose names start with a key that is not `needed`. With `delete` they go.
    pub(crate) fn prune(
        &self,
        folder: &str,
        needed: impl Fn(Key) -> bool,
        delete: bool,
    ) -> Result<usize> {
        let mut paths = self.list(folder)?;
        paths.retain(|path| parse_name(path).is_some_and(|(_, key)| !needed(key)));
        paths.iter().filter(|_| delete).try_for_each(|path| files::remove(path))?;
        Ok(paths.len())
    }
}

/// Why a file whose bytes do not have their hash is set aside.
pub(super) const DAMAGED: &str = "it is truncated or altered";

pub(super) fn unique_tag() -> Key {
    Key(RandomState::new().hash_one((std::process::id(), std::time::SystemTime::now())))
}

/// The words of a file's name, between its dashes.
pub(super) fn words(path: &Path) -> impl Iterator<Item = &str> {
    path.file_stem().and_then(|stem| stem.to_str()).unwrap_or_default().split('-')
}

/// Every name starts with a format and a key or a hash, as `v3-0123456789abcdef`. Later formats keep that.
pub(super) fn parse_name(path: &Path) -> Option<(u64, Key)> {
    let mut words = words(path);
    Some((words.next()?.strip_prefix('v')?.parse().ok()?, Key::parse(words.next()?)?))
}
