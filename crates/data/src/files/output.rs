//! The kinds of file that we write. Each replaces only its own kind, and never a user's other data.
//!
//! Most kinds show in the content. A table of plain numbers does not, for a user's recording can
//! have the very same columns. So each folder has a hidden record of the tables written there.

use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::Path;

use engine::error::{Error, Result};
use sha2::{Digest, Sha256};

use super::{Batch, Sink, expand_home, extension, folder_of, through_links};

/// It has a line for each table: its length, and a hash of its content.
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
    /// Whether a file is of this kind. With none, the folder's record says so.
    pub recognises: Option<fn(&Path) -> bool>,
}

impl Output {
    /// Refuses a name that promises another format, or that belongs to a file of another kind.
    /// `place` is the parameter that chose it.
    pub fn check(self, place: impl Display, path: &Path) -> Result<()> {
        let (noun, suffix) = (self.noun, extension(path));
        if !self.suffixes.contains(&&*suffix) && FORMATS.split(' ').any(|known| known == suffix) {
            let problem = format!("{noun} cannot be written as .{suffix}, in `{}`", path.display());
            let remedy = format!("end the name in .{}", self.suffixes.join(" or ."));
            return Err(Error::invalid(place, problem, remedy));
        }
        let holds_something = fs::metadata(path).is_ok_and(|old| old.is_file() && old.len() > 0);
        if !holds_something || self.recognises.unwrap_or(is_recorded)(path) {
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
        batch.commit()
    }

    /// The same for several files, of which a full disk replaces none.
    pub fn write_together<'a>(
        files: impl IntoIterator<Item = (Self, std::path::PathBuf, &'a [u8])>,
    ) -> Result<()> {
        let mut batch = Batch::default();
        for (kind, path, bytes) in files {
            kind.stage(&mut batch, &path, |file| file.write_all(bytes))?;
        }
        batch.commit()
    }

    fn stage(
        self,
        batch: &mut Batch,
        path: &Path,
        fill: impl FnOnce(&mut dyn Sink) -> io::Result<()>,
    ) -> Result<()> {
        self.check("path", path)?;
        let before = batch.0.len();
        batch.add(path, fill)?;
        if let (Some((file, path)), None) = (batch.0.get(before), self.recognises) {
            // Without its line a table is only harder to replace.
            let _ = record(file.path(), &folder_of(path).join(RECORD));
        }
        Ok(())
    }
}

/// The first few thousand bytes of a file, or nothing.
pub fn start_of(path: &Path) -> String {
    let mut bytes = Vec::new();
    let _ = File::open(path).and_then(|file| file.take(1 << 14).read_to_end(&mut bytes));
    String::from_utf8_lossy(&bytes).into_owned()
}

fn fingerprint(path: &Path) -> io::Result<String> {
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

/// Only ever appends, so that any number of processes can write into one folder.
fn record(table: &Path, record: &Path) -> io::Result<()> {
    let line = fingerprint(table)?;
    if fs::read_to_string(record).is_ok_and(|known| known.lines().any(|own| own == line)) {
        return Ok(());
    }
    File::options().create(true).append(true).open(record)?.write_all((line + "\n").as_bytes())
}

fn is_recorded(path: &Path) -> bool {
    let path = through_links(path.to_owned());
    let known = fs::read_to_string(folder_of(&path).join(RECORD)).unwrap_or_default();
    // The length spares the reading of a large recording.
    let length = format!("{} ", fs::metadata(&path).map_or(0, |file| file.len()));
    known.lines().any(|line| line.starts_with(&length))
        && fingerprint(&path).is_ok_and(|own| known.lines().any(|line| line == own))
}
