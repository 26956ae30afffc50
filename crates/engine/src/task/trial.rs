//! A trial, and what makes one.

use super::Response;
use crate::error::{Error, Result};
use crate::network::Reading;
use crate::rng::{Purpose, Stream};
use crate::settings::{Settings, TaskName};
use crate::signal::Signal;

/// A source of trials. Every trial of a task must have the same numbers of channels.
pub trait Task: Send + Sync {
    /// Makes a trial. Draw any random numbers from `request.random`, so that runs can be repeated.
    fn trial(&self, request: &mut Request) -> Trial;

    /// The name under which a model of this task is saved.
    #[doc(hidden)]
    fn fullforce_task_name(&self) -> TaskName {
        TaskName::Custom
    }
}

/// A source of trials that can fail, such as one that reads files. Every [`Task`] is one.
pub trait FallibleTask: Send + Sync {
    /// Makes a trial as [`Task::trial`] does. An error, such as an [`Error::Caller`], ends the
    /// training or the test, which can be taken up again.
    fn try_trial(&self, request: &mut Request) -> Result<Trial>;

    /// The name under which a model of this task is saved.
    #[doc(hidden)]
    fn fullforce_saved_name(&self) -> TaskName {
        TaskName::Custom
    }
}

impl<T: Task + ?Sized> FallibleTask for T {
    fn try_trial(&self, request: &mut Request) -> Result<Trial> {
        Ok(self.trial(request))
    }

    fn fullforce_saved_name(&self) -> TaskName {
        self.fullforce_task_name()
    }
}

macro_rules! behind_a_pointer {
    ($($pointer:ty),*) => {$(
        impl Task for $pointer {
            fn trial(&self, request: &mut Request) -> Trial {
                (**self).trial(request)
            }

            fn fullforce_task_name(&self) -> TaskName {
                (**self).fullforce_task_name()
            }
        }
    )*};
}
behind_a_pointer!(Box<dyn Task>, &(dyn Task + '_));

/// What a trial is wanted for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    /// The task network gets the target current, and nothing learns.
    WarmUp,
    /// The network learns.
    Train,
    /// The network runs free.
    Test,
}

/// Says which trial a [`Task`] is to make.
#[derive(Debug)]
pub struct Request {
    /// What the trial is for.
    pub phase: Phase,
    /// Its place within the phase, counting from 0.
    pub index: usize,
    /// The time between the rows of its signals.
    pub dt_ms: f64,
    /// This trial's own random numbers.
    pub random: Stream,
}

impl Request {
    /// The nearest whole number of steps to a duration.
    pub fn steps(&self, duration_ms: f64) -> usize {
        (duration_ms / self.dt_ms).round() as usize
    }
}

/// The signals of one trial, all of one length.
#[derive(Clone, Debug, PartialEq)]
pub struct Trial {
    /// `f_in`, which both networks receive.
    pub input: Signal,
    /// `f_out`, which the output should match.
    pub target: Signal,
    /// `f_hint`, which only the driven network receives, and only in training.
    pub hint: Signal,
    /// Whether each step counts in learning and in the error. `None` counts them all.
    pub counted: Option<Vec<bool>>,
    /// Start from rest, `x = 0`, instead of where the last trial ended.
    pub reset: bool,
    /// Whether it is only the next part of a long trial, which the one before began.
    pub continues: bool,
    /// Whether its task is known to give later trials early, and again, with no effect.
    pub can_be_prefetched: bool,
    pub response: Option<Response>,
    /// Whether it starts with each unit's rate at its own target.
    pub starts_on_target: bool,
    /// The rows of data at which a test is scored, in place of its steps.
    pub rows: Option<Rows>,
}

/// The rows of data that a trial covers.
#[derive(Clone, Debug, PartialEq)]
pub struct Rows {
    /// The place of the first among all rows.
    pub first: usize,
    /// With steps counted from the start of this trial or part.
    pub readings: Vec<Reading>,
    pub target: Signal,
    pub counted: Vec<bool>,
}

impl Rows {
    /// The output at each row. `before` is that of the step before the first, or nothing.
    pub fn read(&self, output: &Signal, before: &[f32]) -> Signal {
        Signal::from_fn(self.readings.len(), output.channels(), |row, channel| {
            let reading = self.readings[row];
            let before = reading.step.checked_sub(1).map_or(before, |step| output.row(step));
            reading.value(output.row(reading.step)[channel], before.get(channel).copied())
        })
    }
}

impl Trial {
    /// A trial with no hint, in which every step counts and the state carries over.
    pub fn new(input: Signal, target: Signal) -> Self {
        let hint = Signal::zeros(target.steps(), 0);
        Self {
            input,
            target,
            hint,
            counted: None,
            reset: false,
            continues: false,
            can_be_prefetched: false,
            response: None,
            starts_on_target: false,
            rows: None,
        }
    }

    pub fn steps(&self) -> usize {
        self.target.steps()
    }

    pub fn counts(&self, step: usize) -> bool {
        self.counted.as_ref().is_none_or(|counted| counted[step])
    }

    pub fn channels(&self) -> Channels {
        Channels {
            inputs: self.input.channels(),
            outputs: self.target.channels(),
            hints: self.hint.channels(),
        }
    }
}

/// The numbers of channels in a task's signals.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
pub struct Channels {
    pub inputs: usize,
    pub outputs: usize,
    pub hints: usize,
}

/// The trial that a training with these settings gets from `task`, at this place in this phase.
/// One whose signals differ in length or are not finite is refused.
pub fn draw_trial(
    task: &(impl FallibleTask + ?Sized),
    settings: &Settings,
    phase: Phase,
    index: usize,
) -> Result<Trial> {
    settings.check_values()?;
    draw(task, settings, phase, index, None)
}

/// Draws a trial from its seeded stream, and checks it against the `expected` channels.
pub fn draw(
    task: &(impl FallibleTask + ?Sized),
    settings: &Settings,
    phase: Phase,
    index: usize,
    expected: Option<Channels>,
) -> Result<Trial> {
    let purpose = match phase {
        Phase::WarmUp => Purpose::WarmUpTrials,
        Phase::Train => Purpose::TrainTrials,
        Phase::Test => Purpose::TestTrials,
    };
    let random = settings.stream(purpose).for_trial(index);
    let trial = task.try_trial(&mut Request { phase, index, dt_ms: settings.dt_ms, random })?;

    let refuse = |problem: String, remedy| {
        Err(Error::invalid(format!("{phase:?} trial {index}"), problem, remedy))
    };
    let (steps, channels) = (trial.steps(), trial.channels());
    if steps == 0 || channels.outputs == 0 {
        return refuse("its target is empty".into(), "give it at least one step and one channel");
    }
    if let Some(expected) = expected.filter(|&expected| expected != channels) {
        return refuse(
            format!("it has {channels:?} and the first trial has {expected:?}"),
            "give every trial the same channels",
        );
    }
    let counted = trial.counted.as_ref().map_or(steps, Vec::len);
    for (name, length) in
        [("input", trial.input.steps()), ("hint", trial.hint.steps()), ("counted", counted)]
    {
        if length != steps {
            return refuse(
                format!("its {name} has {length} steps and its target {steps}"),
                "give them one length",
            );
        }
    }
    for (name, signal) in
        [("input", &trial.input), ("target", &trial.target), ("hint", &trial.hint)]
    {
        if let Some(at) = signal.values().iter().position(|value| !value.is_finite()) {
            let problem =
                format!("its {name} is {} at step {}", signal.values()[at], at / signal.channels());
            return refuse(problem, "give finite numbers");
        }
    }
    Ok(trial)
}
