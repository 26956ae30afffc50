//! The one handler of Ctrl-C and SIGTERM.

use std::sync::atomic::{AtomicBool, Ordering};

use super::note;

/// The exit code of a command that a signal has ended.
pub(super) const EXIT_CODE: u8 = 130;

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// From now on a first signal only prints `message` and sets the flag that this returns. A second
/// ends the program at once.
pub(super) fn stop_gently(message: &'static str) -> &'static AtomicBool {
    // Without the handler a signal ends the program at once, which is no worse than usual.
    let _ = ctrlc::set_handler(move || {
        if INTERRUPTED.swap(true, Ordering::SeqCst) {
            std::process::exit(EXIT_CODE.into());
        }
        note(message);
    });
    &INTERRUPTED
}

pub(super) fn has_come() -> bool {
    INTERRUPTED.load(Ordering::SeqCst)
}
