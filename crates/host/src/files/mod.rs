//! Reading users' text files, and writing files that are either whole or absent.

mod guard;
mod output;
mod partial;

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, Cursor, ErrorKind, Read, Seek, Write};
use std::path::{Path, PathBuf};

use encoding_rs::{UTF_8, WINDOWS_1252};
use engine::error::{Error, Result};
pub use guard::Guard;
pub use output::{Output, fingerprint, start_of};
use partial::stage;
pub use partial::sweep;
use tempfile::NamedTempFile;

/// In lower case, or nothing.
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Opens a file that the user named.
pub fn open(path: &Path) -> Result<(File, fs::Metadata)> {
    let file = File::open(path).map_err(|error| match error.kind() {
        ErrorKind::NotFound => Error::invalid(path.display(), "no such file", "check the path"),
        _ => Error::io("open", path)(error),
    })?;
    let metadata = file.metadata().map_err(Error::io("read", path))?;
    if metadata.is_dir() {
        return Err(Error::invalid(path.display(), "this is a folder", "name a file"));
    }
    Ok((file, metadata))
}

/// Reads a file that the user named, refusing it past `limit` bytes without reading the rest.
pub fn read_limited(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let (place, (file, metadata)) = (path.display(), open(path)?);
    let mut bytes = Vec::new();
    if metadata.len() <= limit {
        bytes.try_reserve(metadata.len() as usize).map_err(|_| {
            let problem = format!(
                "its {} MiB pass the limit of the memory that is free",
                metadata.len() >> 20
            );
            Error::invalid(&place, problem, "use a part of it, or more memory")
        })?;
        file.take(limit + 1).read_to_end(&mut bytes).map_err(Error::io("read", path))?;
    }
    if metadata.len().max(bytes.len() as u64) > limit {
        let problem = format!("the file is larger than the limit of {} MiB", limit >> 20);
        return Err(Error::invalid(place, problem, "check that it is the right file, or split it"));
    }
    Ok(bytes)
}

/// Text as editors and spreadsheets save it. The decoder follows the mark of UTF-8 or UTF-16, and
/// is told only what a file without one is.
pub fn decode_text(bytes: &[u8]) -> Cow<'_, str> {
    if str::from_utf8(bytes).is_ok() { UTF_8 } else { WINDOWS_1252 }.decode(bytes).0
}

/// Reads a text file that the user named, of up to `limit` bytes.
pub fn read_text(path: &Path, limit: u64) -> Result<String> {
    Ok(decode_text(&read_limited(path, limit)?).into_owned())
}

/// A path with the home folder in place of a first part `~`, as a shell would give it.
pub fn expand_home(path: &Path) -> PathBuf {
    let home = path.strip_prefix("~").ok().and_then(|rest| Some(std::env::home_dir()?.join(rest)));
    home.unwrap_or_else(|| path.to_owned())
}

/// Makes a folder and proves that it can be written, so that long work is not done in vain.
pub fn make_writable_folder(folder: &Path) -> Result<()> {
    if folder.exists() && !folder.is_dir() {
        return Err(Error::invalid(folder.display(), "this is a file", "name a folder"));
    }
    sweep(folder);
    stage(folder, |_| Ok(())).map(drop).map_err(Error::io("write in", folder))
}

/// As many links as Linux follows.
const MOST_LINKS: usize = 40;

/// The file that a symbolic link leads to, whether or not it exists yet.
fn through_links(mut path: PathBuf) -> PathBuf {
    for _ in 0..MOST_LINKS {
        let Ok(target) = path.read_link() else { break };
        path = folder_of(&path).join(target);
    }
    path
}

/// Gives `new` the group and the permissions of the file that it will replace, where that is allowed.
fn inherit(new: &File, old: &Path) {
    let Ok(old) = fs::metadata(old) else { return };
    #[cfg(unix)]
    let _ = std::os::unix::fs::fchown(new, None, Some(std::os::unix::fs::MetadataExt::gid(&old)));
    let _ = new.set_permissions(old.permissions());
}

/// Whether a file is not there. Over NFS, one that another machine has just removed is stale.
pub fn is_gone(error: &std::io::Error) -> bool {
    matches!(error.kind(), ErrorKind::NotFound | ErrorKind::StaleNetworkFileHandle)
}

/// Deletes a file that another process may already have deleted.
pub fn remove(path: &Path) -> Result<()> {
    match fs::remove_file(path) {
        Err(error) if !is_gone(&error) => Err(Error::io("delete", path)(error)),
        _ => Ok(()),
    }
}

/// Writes by temporary file, fsync and rename, making the folder if need be.
pub fn write_atomically(path: &Path, bytes: &[u8]) -> Result<()> {
    write_together([(path.to_owned(), bytes)])
}

/// Writes every file before it renames any, so that a full disk replaces none of them.
pub fn write_together<'a>(files: impl IntoIterator<Item = (PathBuf, &'a [u8])>) -> Result<()> {
    let mut batch = Batch::default();
    for (path, bytes) in files {
        batch.add(&path, |file| file.write_all(bytes))?;
    }
    batch.commit().map(drop)
}

/// Writes by temporary file and rename, and does not wait for the disk. A power cut can damage the
/// file, so it must be one that is checked when it is read, and can be made again.
pub fn write_hastily(path: &Path, bytes: &[u8]) -> Result<()> {
    let file = partial::fill_new(folder_of(path), |file| file.write_all(bytes));
    let renamed = file.and_then(|file| file.persist(path).map_err(|failure| failure.error));
    renamed.map(drop).map_err(Error::io("write", path))
}

/// Where a file's content goes.
pub trait Sink: Write + Seek {}

impl<T: Write + Seek> Sink for T {}

/// Files that are written under temporary names, and then renamed together.
#[derive(Default)]
struct Batch(Vec<Staged>);

struct Staged {
    file: NamedTempFile,
    path: PathBuf,
    /// Whether the file that is now at `path` gets another name first.
    sets_aside: bool,
}

impl Batch {
    fn add(
        &mut self,
        path: &Path,
        fill: impl FnOnce(&mut dyn Sink) -> io::Result<()>,
    ) -> Result<Option<&mut Staged>> {
        // Renaming over a device or a pipe would replace it.
        if fs::metadata(path).is_ok_and(|found| !found.is_file()) {
            let mut bytes = Cursor::new(Vec::new());
            let written = fill(&mut bytes).and_then(|()| fs::write(path, bytes.get_ref()));
            return written.map(|()| None).map_err(Error::io("write", path));
        }
        let path = through_links(path.to_owned());
        let file = stage(folder_of(&path), fill).map_err(Error::io("write", &path))?;
        inherit(file.as_file(), &path);
        self.0.push(Staged { file, path, sets_aside: false });
        Ok(self.0.last_mut())
    }

    /// It gives a warning for each file that it set aside.
    fn commit(self) -> Result<Vec<String>> {
        let folders: BTreeSet<_> =
            self.0.iter().map(|own| folder_of(&own.path).to_owned()).collect();
        let mut warnings = Vec::new();
        for Staged { file, path, sets_aside } in self.0 {
            warnings.extend(sets_aside.then(|| output::set_aside(&path)).transpose()?);
            file.persist(&path).map_err(|failure| Error::io("write", &path)(failure.error))?;
        }
        for folder in folders {
            partial::sweep(&folder);
            // Not every system can make a folder's renames durable, and the files stand anyway.
            let _ = File::open(folder).and_then(|folder| partial::sync(&folder));
        }
        Ok(warnings)
    }
}

#[cfg(all(test, unix))]
mod tests {
    use std::os::unix::fs::{PermissionsExt, symlink};

    use super::*;

    #[test]
    fn text_reads_the_same_in_each_encoding() {
        let text = "Größe;EMG (µV);EMG (µV);°C\r\n";
        let marked = format!("\u{feff}{text}");
        for bytes in [
            text.as_bytes().to_vec(),
            marked.as_bytes().to_vec(),
            marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            text.chars().map(|letter| letter as u8).collect(),
        ] {
            assert_eq!(decode_text(&bytes), text);
        }
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn a_stale_handle_is_a_file_that_has_gone() {
        let [stale, denied] = [116, 13].map(std::io::Error::from_raw_os_error);
        assert!(is_gone(&stale) && !is_gone(&denied));
    }

    #[test]
    fn a_write_keeps_a_link_and_the_permissions_of_its_file() {
        let folder = tempfile::tempdir().unwrap();
        let [link, real] = ["link", "shared/real"].map(|name| folder.path().join(name));
        symlink("shared/real", &link).unwrap();
        write_atomically(&link, b"first").unwrap();
        fs::set_permissions(&real, fs::Permissions::from_mode(0o660)).unwrap();
        write_atomically(&link, b"second").unwrap();
        assert!(link.is_symlink());
        assert_eq!(fs::read(&real).unwrap(), b"second");
        assert_eq!(fs::metadata(&real).unwrap().permissions().mode() & 0o777, 0o660);
    }
}
