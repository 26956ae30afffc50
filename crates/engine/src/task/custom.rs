//! The entry for trials that the user brings: a data file, arrays, or a [`Task`](super::Task).

use super::{Making, Task, TaskFacts};
use crate::error::{Error, Result};
use crate::settings::Settings;
use crate::settings::declare::options;

options! {
    /// The options of a task that the user brings, which has none.
    pub struct CustomOptions {}
}

pub(super) const DESCRIPTION: TaskFacts = TaskFacts {
    sizes: Default::default,
    has_hint: true,
    longest_step_ms: f64::INFINITY,
    scoring: None,
};

impl Making for CustomOptions {
    fn make(&self, _: &Settings) -> Result<Box<dyn Task>> {
        Err(Error::invalid(
            "task",
            "`custom` is not one of the paper's tasks",
            "give a data file, or choose oscillation, interval or comparison",
        ))
    }

    /// A guess, for where the trials themselves are not at hand.
    fn mean_trial_ms(&self) -> f64 {
        2000.0
    }
}
