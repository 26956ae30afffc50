//! The kinds of file that we write, and the one rule for them all: only what is known to be ours, and
//! unchanged, is replaced. Anything else in its place is refused, or kept under another name.
//!
//! A file's looks cannot show that: a user's recording can have the very columns of a prediction, and
//! an edited figure starts as ours do. So each folder has a hidden record of what was written there.

use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read, Seek, Write};
use std::path::{Path, PathBuf};

use engine::error::{Error, Result};
use sha2::{Digest, Sha256};

use super::{Batch, Sink, expand_home, extension, folder_of, through_links};

/// It has a line for each file: its length, and a hash of its content.
const RECORD: &str = ".fullforce-written";

/// Suffixes that promise a format. A name with another, or with none, can hold anything.
const FORMATS: &str = "csv tsv txt npz npy mat h5 hdf5 hdf nwb nc jld jld2 parquet feather arrow \
    xlsx xls ods json yaml yml toml xml gz zip tar pkl pickle joblib pt pth onnx keras rds rdata \
    svg png pdf eps jpg jpeg gif tif tiff html md tex doc docx py ipynb m r jl rs sh \
    edf bdf fif set abf smr plx nev ns5 wav avi mp4 c3d trc sto mot";

/// A kind of file.
#[derive(Clone, Copy)]
pub struct Output {
    /// Such as "a model".
    pub noun: &'static str,
    /// The formats in which it comes.
    pub suffixes: &'static [&'static str],
    /// Whether a file's own content shows that it is ours. With none, the folder's record says so.
    pub recognises: Option<fn(&Path) -> bool>,
    /// Whether any other file in its place is set aside, and not refused.
    pub sets_aside: fn(&Path) -> bool,
}

impl Output {
    /// A kind that is drawn again and again, so that a file in its place must not stop the work.
    pub const fn redrawn(noun: &'static str, suffixes: &'static [&'static str]) -> Self {
        Self { noun, suffixes, recognises: None, sets_aside: |_| true }
    }

    fn may_replace(self, path: &Path) -> bool {
        let holds_something = fs::metadata(path).is_ok_and(|old| old.is_file() && old.len() > 0);
        !holds_something || self.recognises.unwrap_or(is_recorded)(path)
    }

    /// Refuses a name that promises another format, or that belongs to a file of another kind.
    /// `place` is the parameter that chose it.
    pub fn check(self, place: impl Display, path: &Path) -> Result<()> {
        let (noun, suffix) = (self.noun, extension(path));
        if !self.suffixes.contains(&&*suffix) && FORMATS.split(' ').any(|known| known == suffix) {
            let problem = format!("{noun} cannot be written as .{suffix}, in `{}`", path.display());
            let remedy = format!("end the name in .{}", self.suffixes.join(" or ."));
            return Err(Error::invalid(place, problem, remedy));
        }
        if (self.sets_aside)(path) || self.may_replace(path) {
            return Ok(());
        }
        let problem = format!(
            "`{}` exists, and is not {noun} as fullforce wrote it, so it is not replaced",
            path.display()
        );
        Err(Error::invalid(place, problem, "write somewhere else, or move that file away"))
    }

    /// Checks the path, and writes a file that is afterwards either whole or as it was before.
    pub fn write(
        self,
        path: &Path,
        fill: impl FnOnce(&mut dyn Sink) -> io::Result<()>,
    ) -> Result<()> {
        let mut batch = Batch::default();
        self.stage(&mut batch, &expand_home(path), fill)?;
        batch.commit().map(drop)
    }

    /// The same for several files, of which a full disk replaces none. One that already has its
    /// bytes is left alone. It gives a warning for each file that it set aside.
    pub fn write_together<'a>(
        files: impl IntoIterator<Item = (Self, PathBuf, &'a [u8])>,
    ) -> Result<Vec<String>> {
        let mut batch = Batch::default();
        for (kind, path, bytes) in files {
            let is_as_long = |old: fs::Metadata| old.is_file() && old.len() == bytes.len() as u64;
            if fs::metadata(&path).is_ok_and(is_as_long)
                && fs::read(&path).is_ok_and(|old| old == bytes)
            {
                record(&path, folder_of(&through_links(path.clone())));
            } else {
                kind.stage(&mut batch, &path, |file| file.write_all(bytes))?;
            }
        }
        batch.commit()
    }

    /// Deletes a file of ours that is no longer made. Any other stays.
    pub fn withdraw(self, path: &Path) -> Result<()> {
        if path.is_file() && self.may_replace(path) { super::remove(path) } else { Ok(()) }
    }

    fn stage(
        self,
        batch: &mut Batch,
        path: &Path,
        fill: impl FnOnce(&mut dyn Sink) -> io::Result<()>,
    ) -> Result<()> {
        self.check("path", path)?;
        let Some(staged) = batch.add(path, fill)? else { return Ok(()) };
        staged.sets_aside = (self.sets_aside)(path) && !self.may_replace(path);
        if self.recognises.is_none() {
            record(staged.file.path(), folder_of(&staged.path));
        }
        Ok(())
    }
}

/// Renames `a.svg` to `a.kept-1.svg`, or to the first such name that is free, and says so.
pub(super) fn set_aside(path: &Path) -> Result<String> {
    let named = |number| {
        path.with_extension(format!("kept-{number}.{}", extension(path)).trim_end_matches('.'))
    };
    let aside =
        (1u64..).map(named).find(|name| name.symlink_metadata().is_err()).expect("one is free");
    fs::rename(path, &aside).map_err(Error::io("set aside", path))?;
    Ok(format!(
        "{}: it was edited, or is not known to be fullforce's own, so it is kept as {}",
        path.display(),
        aside.display()
    ))
}

/// The first few thousand bytes of a file, or nothing.
pub fn start_of(path: &Path) -> String {
    let mut bytes = Vec::new();
    let _ = File::open(path).and_then(|file| file.take(1 << 14).read_to_end(&mut bytes));
    String::from_utf8_lossy(&bytes).into_owned()
}

/// A file's length, and a hash of its content.
pub fn fingerprint(path: &Path) -> io::Result<String> {
    let (mut content, mut hasher) =
        (BufReader::with_capacity(1 << 16, File::open(path)?), Sha256::new());
    while let block @ [_, ..] = content.fill_buf()? {
        hasher.update(block);
        let length = block.len();
        content.consume(length);
    }
    let hash: String = hasher.finalize()[..8].iter().map(|byte| format!("{byte:02x}")).collect();
    Ok(format!("{} {hash}", content.get_ref().metadata()?.len()))
}

/// Adds a file to the record of `folder`. If that fails, the file is only harder to replace.
fn record(file: &Path, folder: &Path) {
    let add = || {
        let line = fingerprint(file)?;
        let mut options = File::options();
        let mut record = options.read(true).write(true).create(true).open(folder.join(RECORD))?;
        // Any number of processes may write into one folder, and not every file system has locks.
        let _ = record.lock();
        let known = io::read_to_string(&record)?;
        // Sorted, it is the same whichever file came first.
        let mut lines: std::collections::BTreeSet<&str> = known.lines().collect();
        if lines.insert(&line) {
            record.rewind()?;
            record.write_all(
                lines.iter().flat_map(|line| [line, "\n"]).collect::<String>().as_bytes(),
            )?;
        }
        io::Result::Ok(())
    };
    let _ = add();
}

fn is_recorded(path: &Path) -> bool {
    let path = through_links(path.to_owned());
    let read = |record: File| {
        let _ = record.lock_shared();
        io::read_to_string(record)
    };
    let known = File::open(folder_of(&path).join(RECORD)).and_then(read).unwrap_or_default();
    // The length spares the reading of a large recording.
    let length = format!("{} ", fs::metadata(&path).map_or(0, |file| file.len()));
    known.lines().any(|line| line.starts_with(&length))
        && fingerprint(&path).is_ok_and(|own| known.lines().any(|line| line == own))
}
