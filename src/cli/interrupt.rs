//! The one handler of Ctrl-C, SIGTERM and a hang-up.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};

use engine::error::{Error, Result};
use signal_hook::consts::{SIGINT, SIGTERM};

/// The exit code of a command that a signal has ended.
pub(super) const EXIT_CODE: u8 = 130;

static INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// From now on a signal only sets a flag, however often it comes, so that the
/// command can save its work.
pub(super) fn stop_gently() {
    for signal in [SIGINT, SIGTERM].into_iter().chain(hang_up()) {
        // Without the handler a signal ends the program at once, which is no worse than usual.
        let _ = signal_hook::flag::register(signal, INTERRUPTED.clone());
    }
}

/// SIGHUP, unless it is ignored, as under `nohup`. Safe Rust cannot ask that, but a child inherits it.
#[cfg(unix)]
fn hang_up() -> Option<i32> {
    let probe = std::process::Command::new("/bin/sh").args(["-c", "kill -s HUP $$"]).output();
    probe.is_ok_and(|probe| probe.status.code().is_none()).then_some(signal_hook::consts::SIGHUP)
}

#[cfg(not(unix))]
fn hang_up() -> Option<i32> {
    None
}

pub(super) fn has_come() -> bool {
    INTERRUPTED.load(Ordering::SeqCst)
}

/// The hook that stops the library's loops.
pub(super) fn check() -> Result<()> {
    if has_come() { Err(Error::Interrupted) } else { Ok(()) }
}
