//! Tasks: the trials that a network learns from, and how its answers are scored.
//!
//! Each task is a file here with its options, and a line in the list below.

mod response;
#[cfg(test)]
mod tests;
mod trial;

pub use comparison::{ComparisonInputs, TRAINED_DELAYS_MS, TestDelays};
pub use interval::IntervalLayout;
pub use oscillation::Waveform;
pub use response::{FEWEST_DETERMINED, PulseOptions, Response, Score, Scoring, Tally};
pub use trial::{Channels, FallibleTask, Phase, Request, Rows, Task, Trial, draw, draw_trial};

use crate::error::Result;
use crate::settings::Settings;
use crate::settings::declare::{Given, Options};
use crate::settings::registry::registry;

// New lines go last, since results are sorted in this order.
registry! {
    /// The task.
    task: TaskSettings named by TaskName with TaskFacts does Making {
        /// A frequency-modulated oscillation (Figures 2 to 6).
        Oscillation(oscillation::OscillationOptions) = "oscillation",
        /// Interval matching (Figure 7).
        Interval(interval::IntervalOptions) = "interval",
        /// Delayed comparison (Figure 8).
        Comparison(comparison::ComparisonOptions) = "comparison",
        /// A data file, or a [`Task`] of the caller's own.
        Custom(custom::CustomOptions) = "custom",
    }
}

/// What is true of a task whatever its options.
pub struct TaskFacts {
    /// The shared settings whose defaults it changes.
    pub(crate) sizes: fn() -> Given<Settings>,
    /// Whether it may have a hint.
    pub(crate) has_hint: bool,
    /// The longest time step that resolves its signals.
    pub(crate) longest_step_ms: f64,
    /// How single trials are judged, if they are.
    pub scoring: Option<Scoring>,
}

/// What a task's options can do.
pub(crate) trait Making {
    fn make(&self, settings: &Settings) -> Result<Box<dyn Task>>;

    /// For estimates of cost.
    fn mean_trial_ms(&self) -> f64;
}

/// The paper's task that `settings.task` names.
pub fn paper_task(settings: &Settings) -> Result<Box<dyn Task>> {
    settings.check_task()?;
    settings.task.behaviour().make(settings)
}

impl TaskName {
    /// Whether only other tasks have this parameter.
    #[doc(hidden)]
    pub fn ignores(self, name: &str) -> bool {
        TaskSettings::parameter(name).is_some() && TaskSettings::from(self).get(name).is_none()
    }

    /// The verdicts on this task's scored trials, if it has any.
    pub fn tally(self, scores: &[Score]) -> Option<Tally> {
        self.description().scoring.map(|scoring| match scoring {
            Scoring::Timing => Tally::of_intervals(scores),
            Scoring::Choice => Tally::of_comparisons(scores),
        })
    }
}
