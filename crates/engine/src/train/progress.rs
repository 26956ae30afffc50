//! What a training reports as it goes.

use crate::task::Phase;

/// What an observer is told after each trial.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// [`Phase::WarmUp`] or [`Phase::Train`].
    pub phase: Phase,
    /// How many trials of that phase are done.
    pub trials_done: usize,
    /// The length of this trial.
    pub steps: usize,
    /// The output's mean squared error in this trial, while learning. `None` in the warm-up, in a
    /// trial where no step counts, once the network has diverged, and for the two batch methods,
    /// which have no output until they are solved.
    pub mean_squared_error: Option<f64>,
}
