//! Tasks: the trials that a network learns from, and how its answers are scored.
//!
//! Each task is a file here with a [`Description`], and a line in the registry of the settings.

mod response;
#[cfg(test)]
mod tests;
mod trial;

pub use comparison::TRAINED_DELAYS_MS;
pub use response::Tally;
pub use response::{FEWEST_DETERMINED, Response, Score, Scoring};
pub use trial::{Channels, Rows, draw};
pub use trial::{FallibleTask, Phase, Request, Task, Trial, draw_trial};

use crate::error::{Error, Result};
use crate::settings::declare::{Options, Value};
use crate::settings::registry::{described, with_tasks};
use crate::settings::{Name, Settings, TaskName};

with_tasks!(described);

/// What the rest of the program needs to know about a task.
pub struct Description {
    make: fn(&Settings) -> Result<Box<dyn Task>>,
    /// Changes the default settings to this task's.
    defaults: fn(&mut Settings),
    /// The parameters that only some tasks use, of which this is one.
    parameters: &'static [Name],
    /// Whether it may have a hint.
    has_hint: bool,
    /// The longest time step that resolves its signals.
    longest_step_ms: f64,
    /// For estimates of cost.
    pub mean_trial_ms: fn(&Settings) -> f64,
    /// How single trials are judged, if they are.
    pub scoring: Option<Scoring>,
}

/// The paper's task that `settings.task` names.
pub fn paper_task(settings: &Settings) -> Result<Box<dyn Task>> {
    settings.check_task()?;
    (settings.task.description().make)(settings)
}

impl TaskName {
    fn uses(self, name: &str) -> bool {
        self.description().parameters.iter().any(|own| &**own == name)
    }

    /// Whether only other tasks use this parameter.
    pub fn ignores(self, name: &str) -> bool {
        !self.uses(name) && Self::ALL.iter().any(|task| task.uses(name))
    }

    /// Refuses the first of the given parameters that only another task would use.
    pub fn check_given<'a>(self, mut given: impl Iterator<Item = &'a str>) -> Result<()> {
        let Some(name) = given.find(|name| self.ignores(name)) else { return Ok(()) };
        let users = Self::ALL.iter().filter(|task| task.uses(name));
        let users: Vec<_> = users.map(Self::to_string).collect();
        let problem = format!("it applies only to the {} task", users.join(" or "));
        Err(Error::invalid(name, problem, "remove it"))
    }

    /// The verdicts on this task's scored trials, if it has any.
    pub fn tally(self, scores: &[Score]) -> Option<Tally> {
        self.description().scoring.map(|scoring| match scoring {
            Scoring::Timing => Tally::of_intervals(scores),
            Scoring::Choice => Tally::of_comparisons(scores),
        })
    }
}

impl Settings {
    /// The defaults for a task. The two pulse tasks use 1,000 units, update on every step, train
    /// on 1,000 trials and test on 500.
    pub fn for_task(task: TaskName) -> Self {
        Self::default().sized_for(task)
    }

    pub fn sized_for(mut self, task: TaskName) -> Self {
        self.task = task;
        (task.description().defaults)(&mut self);
        self
    }

    /// Takes the sizes of the task that the `(name, value)` pairs name last, and then applies them
    /// in order.
    pub fn with_pairs<'a>(
        self,
        pairs: impl Iterator<Item = (&'a str, &'a str)> + Clone,
    ) -> Result<Self> {
        let task = pairs.clone().filter(|(name, _)| *name == "task").last();
        let mut settings = match task {
            Some((name, text)) => self.sized_for(TaskName::parse_at(name, text)?),
            None => self,
        };
        for (name, text) in pairs {
            settings.set(name, text)?;
        }
        Ok(settings)
    }

    /// Refuses values that are out of range, or that do not suit the task.
    pub fn check_task(&self) -> Result<()> {
        self.check_values()?;
        let Description { longest_step_ms, has_hint, .. } = *self.task.description();
        if self.dt_ms > longest_step_ms {
            let problem = format!("{} is longer than the task's pulses", self.dt_ms);
            return Err(Error::invalid("dt_ms", problem, format!("use {longest_step_ms} or less")));
        }
        if self.task_hint && !has_hint {
            let problem = format!("the {} task has no hint", self.task);
            let remedy = "turn it off, or choose interval or comparison";
            return Err(Error::invalid("task_hint", problem, remedy));
        }
        Ok(())
    }

    /// The mean length of a trial, for estimates of cost.
    pub fn mean_trial_ms(&self) -> f64 {
        (self.task.description().mean_trial_ms)(self)
    }
}
