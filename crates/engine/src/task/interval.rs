//! Interval matching: answer one interval after the second of two pulses.

use super::response::{BUMP_MS, PULSE_MS, Question, Response, Scoring, pulse_defaults};
use super::{Description, Request, Task, Trial};
use crate::settings::{IntervalLayout, Settings, TaskName, names};
use crate::signal::Signal;

pub(super) const DESCRIPTION: Description = Description {
    make: |settings| Ok(Box::new(Interval(settings.clone()))),
    defaults: pulse_defaults,
    parameters: &names![interval_layout, window_ms, resting_output, longest_delay_ms],
    has_hint: true,
    longest_step_ms: PULSE_MS,
    mean_trial_ms: |settings| 2.0 * PULSE_MS + (100.0 + longest_ms(settings)) + BUMP_MS + 2400.0,
    scoring: Some(Scoring::Timing),
};

fn longest_ms(settings: &Settings) -> f64 {
    settings.longest_delay_ms.unwrap_or(2100.0)
}

struct Interval(Settings);

impl Task for Interval {
    fn fullforce_task_name(&self) -> TaskName {
        TaskName::Interval
    }

    fn trial(&self, request: &mut Request) -> Trial {
        // The interval is the silence between the pulses, and again between the second and the bump.
        let interval_ms = request.random.uniform(100.0, longest_ms(&self.0));
        let (channels, rest, pause_ms) = match self.0.interval_layout {
            IntervalLayout::Demo => (2, -0.5, 400.0 + request.random.exponential(2000.0)),
            IntervalLayout::Paper => (1, 0.0, request.random.exponential(2400.0)),
        };
        let (pulse, interval) = (request.steps(PULSE_MS), request.steps(interval_ms));
        let second = pulse + interval;
        let onset = 2 * second;
        let rest = self.0.resting_output.map_or(rest, |rest| rest as f32);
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
        let hint = Signal::from_fn(steps, usize::from(self.0.task_hint), |step, _| {
            let from_nearer_end = step.saturating_sub(pulse).min(onset.saturating_sub(step));
            (from_nearer_end as f64 * request.dt_ms / 1000.0) as f32
        });
        response.trial(input, hint)
    }
}
