//! The entry for trials that the user brings: a data file, arrays, or a [`Task`](super::Task).

use super::Description;
use crate::error::Error;

pub(super) const DESCRIPTION: Description = Description {
    make: |_| {
        Err(Error::invalid(
            "task",
            "`custom` is not one of the paper's tasks",
            "give a data file, or choose oscillation, interval or comparison",
        ))
    },
    defaults: |_| (),
    parameters: &[],
    has_hint: true,
    longest_step_ms: f64::INFINITY,
    // A guess, for where the trials themselves are not at hand.
    mean_trial_ms: |_| 2000.0,
    scoring: None,
};
