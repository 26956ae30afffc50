//! Interval matching: answer one interval after the second of two pulses.

use super::response::{BUMP_MS, PULSE_MS, PulseOptions, Question, Response, Scoring, pulse_sizes};
use super::{Making, Request, Task, TaskFacts, TaskName, Trial};
use crate::error::Result;
use crate::settings::Settings;
use crate::settings::declare::{choice, options};
use crate::signal::Signal;

choice! {
    /// The layout of the interval task.
    pub enum IntervalLayout {
        /// A channel for each pulse, rest at -0.5, and 0.4 s plus an exponential of mean 2 s between trials.
        Demo = "demo",
        /// One channel, rest at 0, and an exponential of mean 2.4 s between trials.
        Paper = "paper",
    }
}

options! {
    /// The options of interval matching.
    pub struct IntervalOptions {
        part pulses: PulseOptions;
        /// The layout of the interval task.
        interval_layout: IntervalLayout = IntervalLayout::Demo;
        /// The whole width of the window in which an interval trial is scored.
        window_ms: f64 = 250.0, 1.0..=1000.0 => Test;
    }
}

pub(super) const DESCRIPTION: TaskFacts = TaskFacts {
    sizes: pulse_sizes,
    has_hint: true,
    longest_step_ms: PULSE_MS,
    scoring: Some(Scoring::Timing),
};

impl Making for IntervalOptions {
    fn make(&self, settings: &Settings) -> Result<Box<dyn Task>> {
        Ok(Box::new(Interval { options: self.clone(), has_hint: settings.task_hint }))
    }

    fn mean_trial_ms(&self) -> f64 {
        2.0 * PULSE_MS + (100.0 + self.longest_ms()) + BUMP_MS + 2400.0
    }
}

impl IntervalOptions {
    fn longest_ms(&self) -> f64 {
        self.pulses.longest_delay_ms.unwrap_or(2100.0)
    }
}

struct Interval {
    options: IntervalOptions,
    has_hint: bool,
}

impl Task for Interval {
    fn fullforce_task_name(&self) -> TaskName {
        TaskName::Interval
    }

    fn trial(&self, request: &mut Request) -> Trial {
        // The interval is the silence between the pulses, and again between the second and the bump.
        let interval_ms = request.random.uniform(100.0, self.options.longest_ms());
        let (channels, rest, pause_ms) = match self.options.interval_layout {
            IntervalLayout::Demo => (2, -0.5, 400.0 + request.random.exponential(2000.0)),
            IntervalLayout::Paper => (1, 0.0, request.random.exponential(2400.0)),
        };
        let (pulse, interval) = (request.steps(PULSE_MS), request.steps(interval_ms));
        let second = pulse + interval;
        let onset = 2 * second;
        let rest = self.options.pulses.resting_output.map_or(rest, |rest| rest as f32);
        let response =
            Response::new(request, Question::When, interval, second + pulse..onset, rest);
        let steps = onset + request.steps(BUMP_MS) + request.steps(pause_ms);

        let input = Signal::from_fn(steps, channels, |step, channel| {
            let in_first = channel == 0 && step < pulse;
            f32::from(
                in_first || (channel == channels - 1 && (second..second + pulse).contains(&step)),
            )
        });
        // One per second, up from the end of the first pulse and down to the bump's onset.
        let hint = Signal::from_fn(steps, usize::from(self.has_hint), |step, _| {
            let from_nearer_end = step.saturating_sub(pulse).min(onset.saturating_sub(step));
            (from_nearer_end as f64 * request.dt_ms / 1000.0) as f32
        });
        response.trial(input, hint)
    }
}
