//! Calls into other crates' readers, which may panic on a damaged file.

use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicUsize, Ordering};

use engine::error::{Error, Result};

/// The limit on a file that is read whole, and on what it unpacks to.
pub(crate) const MOST_FILE_BYTES: u64 = 4 << 30;

pub(crate) const HDF5_MAGIC: &[u8] = b"\x89HDF\r\n\x1a\n";

static GUARDS: AtomicUsize = AtomicUsize::new(0);

/// Whether a panic now would be a reader's, and become an error that names the file. The owner of
/// the process may then keep its report from the user.
#[cfg(feature = "parquet")]
pub fn is_expecting_a_panic() -> bool {
    GUARDS.load(Ordering::SeqCst) > 0
}

/// Takes any failure of `work` as damage at `place`.
pub(crate) fn guarded<T, E: Display>(
    place: &str,
    work: impl FnOnce() -> std::result::Result<T, E>,
) -> Result<T> {
    GUARDS.fetch_add(1, Ordering::SeqCst);
    let outcome = catch_unwind(AssertUnwindSafe(work));
    GUARDS.fetch_sub(1, Ordering::SeqCst);
    outcome
        .map_err(|_| damaged(place, "its reader gave up"))?
        .map_err(|cause| damaged(place, cause))
}

pub fn damaged(place: &str, cause: impl Display) -> Error {
    Error::invalid(
        place,
        format!("the file is damaged or of another kind ({cause})"),
        "check that it is the right file, and copy or save it again",
    )
}
