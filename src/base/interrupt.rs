//! Stopping long work from outside, as on Ctrl-C.

use std::cell::Cell;

use super::error::Result;

type Hook = Box<dyn FnMut() -> Result<()>>;

thread_local! {
    static HOOK: Cell<Option<Hook>> = const { Cell::new(None) };
}

/// Often enough for the largest network, and rarely enough for the smallest.
const STEPS_BETWEEN_POLLS: usize = 16;

/// Runs `work`, in which every training, test and prediction on this thread calls `hook` every few
/// time steps, and ends with the hook's error if it gives one.
///
/// A training that ends so keeps what it has learned. It takes up the unfinished trial from its
/// start, so unlike one that an observer stops, it does not go on bit for bit.
pub fn interruptible<T>(hook: impl FnMut() -> Result<()> + 'static, work: impl FnOnce() -> T) -> T {
    struct Restore(Option<Hook>);
    impl Drop for Restore {
        fn drop(&mut self) {
            HOOK.set(self.0.take());
        }
    }
    let _restore = Restore(HOOK.replace(Some(Box::new(hook))));
    work()
}

/// Call this on each step of a loop over time.
#[inline]
pub(crate) fn poll(step: usize) -> Result<()> {
    if !step.is_multiple_of(STEPS_BETWEEN_POLLS) {
        return Ok(());
    }
    // The hook is out of its cell while it runs, so it may itself use the library.
    let Some(mut hook) = HOOK.take() else { return Ok(()) };
    let outcome = hook();
    HOOK.set(Some(hook));
    outcome
}
