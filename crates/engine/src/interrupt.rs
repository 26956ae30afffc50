//! Stopping long work from outside, as on Ctrl-C.

use std::cell::Cell;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use super::error::Result;

type Hook = Box<dyn FnMut() -> Result<()>>;

thread_local! {
    static HOOK: Cell<Option<Hook>> = const { Cell::new(None) };
}

/// Often enough, and rarely enough for the smallest network.
const STEPS_BETWEEN_POLLS: usize = 16;
/// From this size on, a step takes long enough to poll on each.
const LARGE_NETWORK: usize = 1000;
/// A factorisation of a smaller matrix takes a fraction of a second.
const LARGE_MATRIX: usize = 200;
/// How often a thread that only waits for another calls its hook.
pub(super) const WAIT: Duration = Duration::from_millis(20);

/// Runs `work`, in which every training, test and prediction on this thread calls `hook` every few
/// time steps, and ends with the hook's error if it gives one. The threads that help it stop too.
///
/// A training that ends so keeps what it has learned. It takes up the unfinished trial from its
/// start, so unlike one that an observer stops, it does not go on bit for bit.
pub fn interruptible<T>(hook: impl FnMut() -> Result<()> + 'static, work: impl FnOnce() -> T) -> T {
    with_hook(Some(Box::new(hook)), work)
}

/// Runs `work` to its end, whatever the hook would say.
pub fn shielded<T>(work: impl FnOnce() -> T) -> T {
    with_hook(None, work)
}

fn with_hook<T>(hook: Option<Hook>, work: impl FnOnce() -> T) -> T {
    struct Restore(Option<Hook>);
    impl Drop for Restore {
        fn drop(&mut self) {
            HOOK.set(self.0.take());
        }
    }
    let _restore = Restore(HOOK.replace(hook));
    work()
}

/// Call this on each step of a loop over time, in a network of this many units or a table of
/// this many columns.
#[inline]
pub fn poll(step: usize, units: usize) -> Result<()> {
    if step.is_multiple_of(STEPS_BETWEEN_POLLS) || units >= LARGE_NETWORK {
        check()
    } else {
        Ok(())
    }
}

/// Calls the hook now.
pub fn check() -> Result<()> {
    // The hook is out of its cell while it runs, so it may itself use the library.
    let Some(mut hook) = HOOK.take() else { return Ok(()) };
    let outcome = hook();
    HOOK.set(Some(hook));
    outcome
}

/// Runs a library's factorisation of a matrix of this size, which cannot poll. A large one gets a
/// thread of its own, and after an interruption nobody waits for it.
pub fn factorising<T: Send + 'static>(
    size: usize,
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<T> {
    check()?;
    let hook = HOOK.take();
    let is_watched = hook.is_some();
    HOOK.set(hook);
    if size < LARGE_MATRIX || !is_watched {
        return Ok(work());
    }
    let (done, ended) = channel::<()>();
    let worker = std::thread::spawn(move || {
        let _done = done;
        work()
    });
    while ended.recv_timeout(WAIT) == Err(RecvTimeoutError::Timeout) {
        check()?;
    }
    Ok(worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::error::Error;

    #[test]
    fn nobody_waits_for_an_interrupted_factorisation() {
        let ((_release, endless), mut calls) = (channel::<()>(), 0);
        let third_call = move || {
            calls += 1;
            if calls < 3 { Ok(()) } else { Err(Error::Interrupted) }
        };
        let outcome = interruptible(third_call, || factorising(5000, move || endless.recv()));
        assert!(matches!(outcome, Err(Error::Interrupted)));
        assert_eq!(interruptible(|| Ok(()), || factorising(5000, || 7)).unwrap(), 7);
    }
}
