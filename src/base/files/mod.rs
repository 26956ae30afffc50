//! Reading users' text files, and writing files that are either whole or absent.

#[cfg(feature = "pipeline")]
mod guard;
mod partial;

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{ErrorKind, Read};
use std::path::{Path, PathBuf};

#[cfg(feature = "pipeline")]
pub(crate) use guard::Guard;
use partial::stage;
#[cfg(feature = "pipeline")]
pub(crate) use partial::sweep;

use crate::base::error::{Error, Result};

/// In lower case, or nothing.
pub(crate) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Opens a file that the user named.
pub(crate) fn open(path: &Path) -> Result<(File, fs::Metadata)> {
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
pub(crate) fn read_limited(path: &Path, limit: u64) -> Result<Vec<u8>> {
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

/// Decodes text as editors and spreadsheets save it: UTF-8, UTF-16 or Windows-1252.
pub(crate) fn decode_text(bytes: Vec<u8>) -> String {
    let marked = encoding_rs::Encoding::for_bom(&bytes).map(|(encoding, _)| encoding);
    let encoding = marked.or(match bytes[..] {
        [1..=255, 0, _, 0, ..] => Some(encoding_rs::UTF_16LE),
        [0, 1..=255, 0, ..] => Some(encoding_rs::UTF_16BE),
        _ => None,
    });
    match encoding {
        Some(encoding) => encoding.decode(&bytes).0.into_owned(),
        None => String::from_utf8(bytes).unwrap_or_else(|error| {
            encoding_rs::WINDOWS_1252.decode(error.as_bytes()).0.into_owned()
        }),
    }
}

/// Makes a folder and proves that it can be written, so that long work is not done in vain.
#[cfg(feature = "pipeline")]
pub(crate) fn make_writable_folder(folder: &Path) -> Result<()> {
    if folder.exists() && !folder.is_dir() {
        return Err(Error::invalid(folder.display(), "this is a file", "name a folder"));
    }
    sweep(folder);
    stage(folder, &[]).map(drop).map_err(Error::io("write in", folder))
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
#[cfg(feature = "pipeline")]
pub(crate) fn is_gone(error: &std::io::Error) -> bool {
    matches!(error.kind(), ErrorKind::NotFound | ErrorKind::StaleNetworkFileHandle)
}

/// Writes by temporary file, fsync and rename, making the folder if need be.
pub(crate) fn write_atomically(path: &Path, bytes: &[u8]) -> Result<()> {
    // Renaming over a device or a pipe would replace it.
    if fs::metadata(path).is_ok_and(|found| !found.is_file()) {
        return fs::write(path, bytes).map_err(Error::io("write", path));
    }
    write_together([(path.to_owned(), bytes)])
}

/// Writes every file before it renames any, so that a full disk replaces none of them.
pub(crate) fn write_together<'a>(
    files: impl IntoIterator<Item = (PathBuf, &'a [u8])>,
) -> Result<()> {
    write_syncing(files, |folder| File::open(folder)?.sync_all())
}

/// `sync` makes a folder's renames durable. Not every file system can, and the files stand anyway.
fn write_syncing<'a>(
    files: impl IntoIterator<Item = (PathBuf, &'a [u8])>,
    sync: impl Fn(&Path) -> std::io::Result<()>,
) -> Result<()> {
    let mut staged = Vec::new();
    for (path, bytes) in files {
        let path = through_links(path);
        let file = stage(folder_of(&path), bytes).map_err(Error::io("write", &path))?;
        inherit(file.as_file(), &path);
        staged.push((file, path));
    }
    let folders: BTreeSet<_> = staged.iter().map(|(_, path)| folder_of(path).to_owned()).collect();
    for (file, path) in staged {
        file.persist(&path).map_err(|failure| Error::io("write", &path)(failure.error))?;
    }
    for folder in folders {
        partial::sweep(&folder);
        let _ = sync(&folder);
    }
    Ok(())
}

#[cfg(all(test, unix))]
mod tests {
    use std::os::unix::fs::{PermissionsExt, symlink};

    use super::*;

    #[test]
    fn a_folder_that_cannot_be_synced_is_still_written() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("file");
        write_syncing([(path.clone(), &b"whole"[..])], |_| Err(ErrorKind::InvalidInput.into()))
            .unwrap();
        assert_eq!(fs::read(path).unwrap(), b"whole");
    }

    #[cfg(all(feature = "pipeline", target_os = "linux"))]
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
