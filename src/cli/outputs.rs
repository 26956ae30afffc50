//! The files that a command writes, which are checked before the work that would be lost.

use std::fs;
use std::path::{Path, PathBuf};

use super::note;
use crate::error::{Error, Result};
use crate::files::{TEMPORARY_PREFIX, write_atomically};

pub(super) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// Refuses an output that cannot be written, or that would replace an input or another output.
pub(super) fn check(
    outputs: &[(&str, Option<&PathBuf>)],
    inputs: &[Option<&PathBuf>],
) -> Result<()> {
    let mut taken: Vec<_> = inputs.iter().flatten().flat_map(fs::canonicalize).collect();
    for (flag, path) in outputs.iter().filter_map(|&(flag, path)| Some((flag, path?))) {
        let refuse = |problem| {
            let problem = format!("`{}` {problem}", path.display());
            Err(Error::invalid(flag, problem, "name another file"))
        };
        let ends_as_folder = path.to_string_lossy().ends_with(std::path::is_separator);
        let Some(name) = path.file_name().filter(|_| !path.is_dir() && !ends_as_folder) else {
            return refuse("is a folder");
        };
        // A device or a pipe is written in place.
        if path.exists() && !path.is_file() {
            continue;
        }
        let folder = path.parent().filter(|p| !p.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let probe = || {
            fs::create_dir_all(folder)?;
            tempfile::Builder::new().prefix(TEMPORARY_PREFIX).tempfile_in(folder)?;
            fs::canonicalize(path).or_else(|_| Ok(fs::canonicalize(folder)?.join(name)))
        };
        let real = probe().map_err(Error::io("write", path))?;
        if taken.contains(&real) {
            return refuse("would replace another file of this command");
        }
        taken.push(real);
    }
    Ok(())
}

/// Writes a file if the user asked for it, and says so.
pub(super) fn write(path: Option<&PathBuf>, bytes: impl FnOnce() -> Vec<u8>) -> Result<()> {
    let Some(path) = path else { return Ok(()) };
    write_atomically(path, &bytes())?;
    note(format_args!("wrote {}", path.display()));
    Ok(())
}
