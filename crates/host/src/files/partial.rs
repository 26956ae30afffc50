//! Files that are still being written, and those that a killed process left behind.
//!
//! A writer holds a lock on its file until it has renamed it, and the system lets go of the lock
//! when the writer dies. Some network file systems keep locks on each machine apart, so a lock speaks
//! only for a file that this machine made. Any other is left until it is old.

use std::fs::{self, File, TryLockError};
use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::sync::LazyLock;
use std::time::Duration;

use sha2::{Digest, Sha256};
use tempfile::NamedTempFile;

use super::Sink;

/// It starts with a dot, so that readers of a folder pass over these files.
const PREFIX: &str = ".fullforce-partial-";
/// No write takes this long.
const ABANDONED: Duration = Duration::from_secs(3600);

/// The start of the names that this machine gives.
static OWN_PREFIX: LazyLock<String> = LazyLock::new(|| {
    let hash = Sha256::digest(sysinfo::System::host_name().unwrap_or_default());
    format!("{PREFIX}{:08x}-", u32::from_be_bytes([hash[0], hash[1], hash[2], hash[3]]))
});

/// A temporary file in `folder` that durably holds what `fill` writes.
pub(super) fn stage(
    folder: &Path,
    fill: impl FnOnce(&mut dyn Sink) -> io::Result<()>,
) -> io::Result<NamedTempFile> {
    let file = fill_new(folder, fill)?;
    sync(file.as_file())?;
    Ok(file)
}

/// The same, without waiting for the disk.
pub(super) fn fill_new(
    folder: &Path,
    fill: impl FnOnce(&mut dyn Sink) -> io::Result<()>,
) -> io::Result<NamedTempFile> {
    fs::create_dir_all(folder)?;
    let file = loop {
        let file = tempfile::Builder::new()
            .prefix(&*OWN_PREFIX)
            .make_in(folder, |name| File::create_new(name))?;
        // A sweep can take the file in the moment before it is locked.
        match file.as_file().try_lock() {
            Err(TryLockError::WouldBlock) => {}
            Ok(()) if !file.path().try_exists()? => {}
            Ok(()) | Err(TryLockError::Error(_)) => break file,
        }
    };
    let mut writer = BufWriter::with_capacity(1 << 16, file.as_file());
    fill(&mut writer).and_then(|()| writer.flush())?;
    drop(writer);
    Ok(file)
}

/// Makes a file as durable as its file system can. On a Mac `sync_all` asks the drive itself, which
/// a network share refuses, so there a plain fsync must do.
#[cfg(unix)]
pub(super) fn sync(file: &File) -> io::Result<()> {
    first_supported([&|| file.sync_all(), &|| Ok(rustix::fs::fsync(file)?)])
}

#[cfg(not(unix))]
pub(super) fn sync(file: &File) -> io::Result<()> {
    file.sync_all()
}

/// The outcome of the first of these that the file system offers. Having none is no failure.
#[cfg(unix)]
fn first_supported(ways: [&dyn Fn() -> io::Result<()>; 2]) -> io::Result<()> {
    use rustix::io::Errno;
    let refusals = [Errno::NOTSUP, Errno::OPNOTSUPP, Errno::NOTTY, Errno::INVAL, Errno::NOSYS];
    let is_refusal = |error: &io::Error| refusals.map(Some).contains(&Errno::from_io_error(error));
    let mut outcomes = ways.into_iter().map(|way| way());
    outcomes.find(|outcome| !outcome.as_ref().is_err_and(is_refusal)).unwrap_or(Ok(()))
}

/// Deletes the temporary files in `folder` whose writers are gone. A failure costs only space.
pub fn sweep(folder: &Path) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let name = entry.file_name().to_string_lossy().into_owned();
        if !name.starts_with(PREFIX) || !entry.file_type().is_ok_and(|kind| kind.is_file()) {
            continue;
        }
        let Ok(file) = File::options().write(true).open(entry.path()) else { continue };
        let age = file.metadata().and_then(|found| found.modified()).ok();
        let is_old = age.and_then(|time| time.elapsed().ok()) > Some(ABANDONED);
        let is_abandoned = match file.try_lock() {
            Ok(()) => is_old || name.starts_with(&*OWN_PREFIX),
            Err(TryLockError::WouldBlock) => false,
            Err(TryLockError::Error(_)) => is_old,
        };
        if is_abandoned {
            let _ = fs::remove_file(entry.path());
        }
    }
}

#[cfg(test)]
mod tests {
    use std::time::SystemTime;

    use super::*;

    #[cfg(unix)]
    #[test]
    fn a_share_that_cannot_sync_is_written_and_one_that_fails_to_is_not() {
        use rustix::io::Errno;
        let fails = |errno: Errno| move || Err(io::Error::from(errno));
        assert!(first_supported([&fails(Errno::NOTSUP), &|| Ok(())]).is_ok());
        assert!(first_supported([&fails(Errno::NOTTY), &fails(Errno::INVAL)]).is_ok());
        assert!(first_supported([&fails(Errno::NOTSUP), &fails(Errno::NOSPC)]).is_err());
        assert!(first_supported([&fails(Errno::IO), &|| Ok(())]).is_err());
    }

    #[test]
    fn a_sweep_spares_live_writers_and_other_machines_recent_files() {
        let folder = tempfile::tempdir().unwrap();
        let live = stage(folder.path(), |_| Ok(())).unwrap();
        let (_, dead) = stage(folder.path(), |_| Ok(())).unwrap().keep().unwrap();
        let [recent, old] =
            ["elsewhere-1", "elsewhere-2"].map(|n| folder.path().join(format!("{PREFIX}{n}")));
        File::create(&recent).unwrap();
        File::create(&old).unwrap().set_modified(SystemTime::now() - 2 * ABANDONED).unwrap();
        // Another test's child process can hold a copy of the lock until it has started.
        for _ in (0..500).take_while(|_| dead.exists()) {
            sweep(folder.path());
            std::thread::sleep(Duration::from_millis(2));
        }
        assert_eq!(
            [live.path(), &dead, &recent, &old].map(Path::exists),
            [true, false, true, false]
        );
    }
}
