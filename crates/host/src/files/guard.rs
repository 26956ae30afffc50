//! Keeps what is written off what is read.

use std::fmt::Display;
use std::path::{Component, Path, PathBuf};

use engine::error::{Error, Result};

use super::{MOST_LINKS, Output, folder_of, stage, through_links};

/// The files that a piece of work reads, and those that it has already claimed to write.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Guard {
    taken: Vec<PathBuf>,
}

/// Where a path leads, through every link, whether or not its last parts exist yet.
fn resolved(path: &Path) -> PathBuf {
    let mut path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    for _ in 0..MOST_LINKS {
        let mut real = PathBuf::new();
        for part in path.components() {
            match part {
                Component::ParentDir => drop(real.pop()),
                part => real.push(part),
            }
            real = real.canonicalize().unwrap_or(real);
        }
        match real.read_link() {
            Ok(target) => path = folder_of(&real).join(target),
            Err(_) => return real,
        }
    }
    path
}

impl Guard {
    pub fn new(inputs: impl IntoIterator<Item = impl AsRef<Path>>) -> Self {
        Self::default().and(inputs)
    }

    #[must_use]
    pub fn and(mut self, inputs: impl IntoIterator<Item = impl AsRef<Path>>) -> Self {
        self.taken.extend(inputs.into_iter().map(|path| resolved(path.as_ref())));
        self.taken.sort();
        self.taken.dedup();
        self
    }

    /// Refuses an output that is a folder, or that would replace an input or an earlier output.
    /// `place` is the parameter that chose it. Nothing on disk changes.
    pub fn claim(&mut self, place: impl Display, path: &Path) -> Result<()> {
        let refuse = |problem, remedy| {
            Err(Error::invalid(&place, format!("`{}` {problem}", path.display()), remedy))
        };
        let ends_as_folder = path.to_string_lossy().ends_with(std::path::is_separator);
        if path.file_name().is_none() || path.is_dir() || ends_as_folder {
            return refuse("is a folder", "name a file");
        }
        // A device or a pipe is written in place, and loses nothing.
        if path.exists() && !path.is_file() {
            return Ok(());
        }
        // Hard links, and names that differ in a case which the file system ignores, are one file too.
        let real = resolved(path);
        let is_same = |taken: &PathBuf| {
            *taken == real
                || real.is_file()
                    && taken.is_file()
                    && same_file::is_same_file(taken, &real).unwrap_or(false)
        };
        if self.taken.iter().any(is_same) {
            return refuse(
                "would replace another file that this command reads or writes",
                "write somewhere else, or rename one of the two",
            );
        }
        self.taken.push(real);
        Ok(())
    }

    /// The same, and refuses to replace what is not of this kind.
    pub fn claim_for(&mut self, kind: Output, place: impl Display, path: &Path) -> Result<()> {
        self.claim(&place, path)?;
        kind.check(place, path)
    }

    /// The same, and proves that the file can be written, so that long work is not done in vain.
    pub fn claim_writable(&mut self, kind: Output, place: impl Display, path: &Path) -> Result<()> {
        self.claim_for(kind, place, path)?;
        if path.exists() && !path.is_file() {
            return Ok(());
        }
        stage(folder_of(&through_links(path.to_owned())), |_| Ok(()))
            .map(drop)
            .map_err(Error::io("write", path))
    }

    /// Refuses a folder whose files the work may move or delete, if one of the others is in it.
    pub fn claim_folder(&self, place: impl Display, folder: &Path) -> Result<()> {
        let real = resolved(folder);
        let Some(inside) = self.taken.iter().find(|taken| taken.starts_with(&real)) else {
            return Ok(());
        };
        let problem = format!(
            "`{}` lies in `{}`, whose files this command moves",
            inside.display(),
            folder.display()
        );
        Err(Error::invalid(place, problem, "move the file, or name another folder"))
    }
}
