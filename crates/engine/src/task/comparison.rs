//! Delayed comparison: say which of two pulses was higher.

use super::response::{BUMP_MS, PULSE_MS, Question, Response, Scoring, pulse_defaults};
use super::{Description, Phase, Request, Task, Trial};
use crate::settings::{ComparisonInputs, Settings, TaskName, TestDelays, names};
use crate::signal::Signal;

/// The delays that the paper's training sees.
pub const TRAINED_DELAYS_MS: std::ops::Range<f64> = 100.0..1000.0;

pub(super) const DESCRIPTION: Description = Description {
    make: |settings| Ok(Box::new(Comparison(settings.clone()))),
    defaults: pulse_defaults,
    parameters: &names![
        comparison_inputs,
        test_delays,
        answer_wait_ms,
        resting_output,
        longest_delay_ms
    ],
    has_hint: true,
    longest_step_ms: PULSE_MS,
    mean_trial_ms: |settings| {
        2.0 * PULSE_MS
            + (TRAINED_DELAYS_MS.start + longest_ms(settings)) / 2.0
            + BUMP_MS
            + 2400.0
            + settings.answer_wait_ms
    },
    scoring: Some(Scoring::Choice),
};

fn longest_ms(settings: &Settings) -> f64 {
    settings.longest_delay_ms.unwrap_or(TRAINED_DELAYS_MS.end)
}

/// The target between the bumps.
pub fn resting_output(settings: &Settings) -> f64 {
    settings.resting_output.unwrap_or(match settings.comparison_inputs {
        ComparisonInputs::Shared => 0.0,
        ComparisonInputs::Separate => -0.5,
    })
}

struct Comparison(Settings);

impl Task for Comparison {
    fn fullforce_task_name(&self) -> TaskName {
        TaskName::Comparison
    }

    fn trial(&self, request: &mut Request) -> Trial {
        let delay_ms = match (request.phase, self.0.test_delays) {
            (Phase::Test, TestDelays::Extrapolated) => request.random.uniform(20.0, 2000.0),
            _ => request.random.uniform(TRAINED_DELAYS_MS.start, longest_ms(&self.0)),
        };
        let [first, second] = [(); 2].map(|()| request.random.uniform(0.125, 1.875) as f32);
        let pause_ms = 400.0 + request.random.exponential(2000.0);

        let (pulse, delay) = (request.steps(PULSE_MS), request.steps(delay_ms));
        let second_end = 2 * pulse + delay;
        let onset = second_end + request.steps(self.0.answer_wait_ms);
        let rest = resting_output(&self.0) as f32;
        let question = Question::Which { difference: first - second };
        let response = Response::new(request, question, delay, second_end..onset, rest);
        let steps = onset + request.steps(BUMP_MS) + request.steps(pause_ms);

        let during = |step, steps: std::ops::Range<usize>, height| {
            if steps.contains(&step) { height } else { 0.0 }
        };
        let pulses =
            |step| [during(step, 0..pulse, first), during(step, pulse + delay..second_end, second)];
        let input = match self.0.comparison_inputs {
            ComparisonInputs::Shared => {
                Signal::from_fn(steps, 1, |step, _| pulses(step)[0] + pulses(step)[1])
            }
            ComparisonInputs::Separate => {
                Signal::from_fn(steps, 2, |step, channel| pulses(step)[channel])
            }
        };
        let hint = Signal::from_fn(steps, usize::from(self.0.task_hint), |step, _| {
            during(step, pulse..pulse + delay, first)
        });
        response.trial(input, hint)
    }
}
