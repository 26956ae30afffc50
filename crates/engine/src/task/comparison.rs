//! Delayed comparison: say which of two pulses was higher.

use super::response::{BUMP_MS, PULSE_MS, PulseOptions, Question, Response, Scoring, pulse_sizes};
use super::{Making, Phase, Request, Task, TaskFacts, TaskName, Trial};
use crate::error::Result;
use crate::settings::Settings;
use crate::settings::declare::{choice, options};
use crate::signal::Signal;

/// The delays that the paper's training sees.
pub const TRAINED_DELAYS_MS: std::ops::Range<f64> = 100.0..1000.0;

choice! {
    /// How the two pulses of the comparison task reach the network.
    pub enum ComparisonInputs {
        /// One channel for both and rest at 0, as the paper words it.
        Shared = "shared",
        /// A channel for each and rest at -0.5, as in the authors' demo of the interval task.
        Separate = "separate",
    }
}

choice! {
    /// The delays on which the comparison task is tested.
    pub enum TestDelays {
        /// As in training, 0.1 to 1 s.
        Trained = "trained",
        /// 20 ms to 2 s.
        Extrapolated = "extrapolated",
    }
}

options! {
    /// The options of delayed comparison.
    pub struct ComparisonOptions {
        part pulses: PulseOptions;
        /// Whether the pulses of the comparison task share one input channel.
        comparison_inputs: ComparisonInputs = ComparisonInputs::Separate;
        /// The silence between the second pulse of the comparison task and its answer.
        answer_wait_ms: f64 = 0.0, 0.0..=10_000.0;
        /// The delays on which the comparison task is tested.
        test_delays: TestDelays = TestDelays::Trained => Test;
    }
}

pub(super) const DESCRIPTION: TaskFacts = TaskFacts {
    sizes: pulse_sizes,
    has_hint: true,
    longest_step_ms: PULSE_MS,
    scoring: Some(Scoring::Choice),
};

impl Making for ComparisonOptions {
    fn make(&self, settings: &Settings) -> Result<Box<dyn Task>> {
        Ok(Box::new(Comparison { options: self.clone(), has_hint: settings.task_hint }))
    }

    fn mean_trial_ms(&self) -> f64 {
        let delay_ms = (TRAINED_DELAYS_MS.start + self.longest_ms()) / 2.0;
        2.0 * PULSE_MS + delay_ms + BUMP_MS + 2400.0 + self.answer_wait_ms
    }
}

impl ComparisonOptions {
    fn longest_ms(&self) -> f64 {
        self.pulses.longest_delay_ms.unwrap_or(TRAINED_DELAYS_MS.end)
    }

    /// The target between the bumps.
    pub fn resting_output(&self) -> f64 {
        self.pulses.resting_output.unwrap_or(match self.comparison_inputs {
            ComparisonInputs::Shared => 0.0,
            ComparisonInputs::Separate => -0.5,
        })
    }
}

struct Comparison {
    options: ComparisonOptions,
    has_hint: bool,
}

impl Task for Comparison {
    fn fullforce_task_name(&self) -> TaskName {
        TaskName::Comparison
    }

    fn trial(&self, request: &mut Request) -> Trial {
        let delay_ms = match (request.phase, self.options.test_delays) {
            (Phase::Test, TestDelays::Extrapolated) => request.random.uniform(20.0, 2000.0),
            _ => request.random.uniform(TRAINED_DELAYS_MS.start, self.options.longest_ms()),
        };
        let [first, second] = [(); 2].map(|()| request.random.uniform(0.125, 1.875) as f32);
        let pause_ms = 400.0 + request.random.exponential(2000.0);

        let (pulse, delay) = (request.steps(PULSE_MS), request.steps(delay_ms));
        let second_end = 2 * pulse + delay;
        let onset = second_end + request.steps(self.options.answer_wait_ms);
        let rest = self.options.resting_output() as f32;
        let question = Question::Which { difference: first - second };
        let response = Response::new(request, question, delay, second_end..onset, rest);
        let steps = onset + request.steps(BUMP_MS) + request.steps(pause_ms);

        let during = |step, steps: std::ops::Range<usize>, height| {
            if steps.contains(&step) { height } else { 0.0 }
        };
        let pulses =
            |step| [during(step, 0..pulse, first), during(step, pulse + delay..second_end, second)];
        let input = match self.options.comparison_inputs {
            ComparisonInputs::Shared => {
                Signal::from_fn(steps, 1, |step, _| pulses(step)[0] + pulses(step)[1])
            }
            ComparisonInputs::Separate => {
                Signal::from_fn(steps, 2, |step, channel| pulses(step)[channel])
            }
        };
        let hint = Signal::from_fn(steps, usize::from(self.has_hint), |step, _| {
            during(step, pulse..pulse + delay, first)
        });
        response.trial(input, hint)
    }
}
