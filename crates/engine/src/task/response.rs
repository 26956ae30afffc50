//! The bump with which a network answers two pulses, and its scoring.
//!
//! An error here is the squared difference from the bump, divided by the bump's own square above
//! its resting level. An output that stays at rest therefore scores exactly 1.

use std::ops::Range;

use super::{Request, Trial};
use crate::settings::Settings;
use crate::settings::declare::{Given, options};
use crate::signal::Signal;

pub(super) const PULSE_MS: f64 = 50.0;
pub(super) const BUMP_MS: f64 = 500.0;
const BUMP_HEIGHT: f64 = 1.5;
/// The paper's limit on the error of a correct trial.
const MATCH: f64 = 0.25;
/// A share of fewer determined trials than this gets no verdict.
pub const FEWEST_DETERMINED: usize = 50;

/// The sizes of the authors' demo of the interval task.
pub(super) fn pulse_sizes() -> Given<Settings> {
    Given::<Settings> {
        units: Some(1000),
        update_probability: Some(1.0),
        train_trials: Some(1000),
        test_trials: Some(500),
        ..Default::default()
    }
}

options! {
    /// The options that the two tasks with pulses share.
    pub struct PulseOptions {
        /// The target of a pulse task between its bumps; auto for that of the task's layout.
        resting_output: Option<f64> = None, -10.0..=10.0;
        /// The longest silence between the pulses in training; auto for the paper's.
        longest_delay_ms: Option<f64> = None, 100.0..=60_000.0;
    }
}

/// What about the bump is judged.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scoring {
    Timing,
    Choice,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Question {
    /// The time of the bump is the answer.
    When,
    /// The sign of the bump is the answer: that of the first height less the second.
    Which { difference: f32 },
}

/// The answer that a trial calls for.
#[derive(Clone, Debug, PartialEq)]
pub struct Response {
    question: Question,
    dt_ms: f64,
    delay: usize,
    second_pulse_end: usize,
    onset: usize,
    length: usize,
    rest: f32,
}

/// How a network answered one trial.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Score {
    /// The silence between the pulses.
    pub delay_ms: f64,
    /// The first pulse's height less the second's.
    pub difference: f64,
    /// When the target and the output peak, from the end of the second pulse.
    pub target_peak_ms: f64,
    pub output_peak_ms: f64,
    /// The error against the right bump. Where timing is judged, it is at the best shift within
    /// the window.
    pub error: f64,
    /// Where timing is judged, the error inside the window on the bump's peak, with no shift.
    pub window_error: Option<f64>,
    /// Where a choice is judged, the error against the opposite bump.
    pub opposite_error: Option<f64>,
}

impl Score {
    pub fn matches(&self) -> bool {
        self.error < MATCH
    }

    pub fn matches_in_window(&self) -> bool {
        self.window_error.is_some_and(|error| error < MATCH)
    }

    pub fn matches_opposite(&self) -> bool {
        self.opposite_error.is_some_and(|error| error < MATCH)
    }

    /// Whether a comparison's answer, however weak, has the right sign. The output is nearer to the
    /// right bump than to the opposite one exactly when its projection on that bump is positive.
    pub fn has_right_sign(&self) -> bool {
        self.opposite_error.is_some_and(|opposite| self.error < opposite)
    }
}

/// The verdicts on the test trials of the interval or the comparison task.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Tally {
    /// Trials that match the target. The interval task allows a shift in time within the window.
    pub correct: usize,
    /// Interval trials that do not; comparison trials that match the opposite target.
    pub incorrect: usize,
    /// Comparison trials that match neither target.
    pub undetermined: usize,
    /// Interval trials that match inside a fixed window on the bump, the paper's other reading.
    pub correct_in_window: Option<usize>,
    /// Comparison trials, determined or not, whose answer has the right sign.
    pub correct_by_sign: Option<usize>,
}

impl Tally {
    pub fn of_intervals(scores: &[Score]) -> Self {
        let correct = scores.iter().filter(|score| score.matches()).count();
        let in_window = scores.iter().filter(|score| score.matches_in_window()).count();
        Self {
            correct,
            incorrect: scores.len() - correct,
            undetermined: 0,
            correct_in_window: Some(in_window),
            correct_by_sign: None,
        }
    }

    pub fn of_comparisons(scores: &[Score]) -> Self {
        let correct = scores.iter().filter(|score| score.matches()).count();
        let incorrect = scores.iter().filter(|s| !s.matches() && s.matches_opposite()).count();
        Self {
            correct,
            incorrect,
            undetermined: scores.len() - correct - incorrect,
            correct_in_window: None,
            correct_by_sign: Some(scores.iter().filter(|score| score.has_right_sign()).count()),
        }
    }
}

impl Response {
    /// `wait` runs from the end of the second pulse to the start of the bump.
    pub(super) fn new(
        request: &Request,
        question: Question,
        delay: usize,
        wait: Range<usize>,
        rest: f32,
    ) -> Self {
        let (dt_ms, length) = (request.dt_ms, request.steps(BUMP_MS));
        Self { question, dt_ms, delay, second_pulse_end: wait.start, onset: wait.end, length, rest }
    }

    /// The trial with these signals that calls for this answer.
    pub(super) fn trial(self, input: Signal, hint: Signal) -> Trial {
        let target =
            Signal::from_fn(input.steps(), 1, |step, _| match step.checked_sub(self.onset) {
                Some(into) if into < self.length => self.rest + self.bump(into) as f32,
                _ => self.rest,
            });
        Trial { hint, response: Some(self), ..Trial::new(input, target) }
    }

    /// The signed density of beta(4, 4), scaled to the bump's height.
    fn bump(&self, step: usize) -> f64 {
        let s = (step as f64 + 0.5) / self.length as f64;
        let parabola = 4.0 * s * (1.0 - s);
        let downward = matches!(self.question, Question::Which { difference } if difference <= 0.0);
        parabola * parabola * parabola * if downward { -BUMP_HEIGHT } else { BUMP_HEIGHT }
    }

    pub fn delay_ms(&self) -> f64 {
        self.delay as f64 * self.dt_ms
    }

    pub fn difference(&self) -> f64 {
        match self.question {
            Question::When => 0.0,
            Question::Which { difference } => f64::from(difference),
        }
    }

    fn peak_ms(&self) -> f64 {
        (self.onset + self.length / 2 - self.second_pulse_end) as f64 * self.dt_ms
    }

    /// The steps to either side of the peak that a window takes in.
    fn reach(&self, window_ms: f64) -> usize {
        ((window_ms / 2.0 / self.dt_ms).round() as usize).max(1)
    }

    fn window(&self, window_ms: f64) -> Range<usize> {
        let (middle, reach) = (self.length / 2, self.reach(window_ms));
        middle.saturating_sub(reach)..self.length.min(middle + reach)
    }

    /// Whether this is the question that a score says it answers.
    pub fn asked(&self, score: &Score) -> bool {
        [self.delay_ms(), self.difference(), self.peak_ms()]
            == [score.delay_ms, score.difference, score.target_peak_ms]
    }

    /// The sum of squared errors over the part of the trial that a score covers with no shift.
    pub fn squared_error(&self, score: &Score, window_ms: f64) -> f64 {
        let (error, steps) = score
            .window_error
            .map_or((score.error, 0..self.length), |error| (error, self.window(window_ms)));
        error * steps.map(|step| self.bump(step) * self.bump(step)).sum::<f64>()
    }

    pub fn score(&self, output: &Signal, window_ms: f64) -> Score {
        let above_rest: Vec<f64> = output.channel(0).map(|z| f64::from(z - self.rest)).collect();
        let bump: Vec<f64> = (0..self.length).map(|step| self.bump(step)).collect();
        // A trial can end within a shifted bump; the missing steps count as rest.
        let error = |onset: usize, part: Range<usize>, sign: f64| {
            let miss =
                |step: usize| above_rest.get(onset + step).unwrap_or(&0.0) - sign * bump[step];
            let squares = part.clone().map(|step| miss(step) * miss(step));
            squares.sum::<f64>() / bump[part].iter().map(|value| value * value).sum::<f64>()
        };
        let (whole, reach) = (0..self.length, self.reach(window_ms));
        let second_pulse_end = self.second_pulse_end;
        let (error, window_error, opposite_error) = match self.question {
            Question::When => {
                let onsets = self.onset.saturating_sub(reach)..=self.onset + reach;
                let best =
                    onsets.map(|onset| error(onset, whole.clone(), 1.0)).fold(f64::NAN, f64::min);
                (best, Some(error(self.onset, self.window(window_ms), 1.0)), None)
            }
            Question::Which { .. } => {
                (error(self.onset, whole.clone(), 1.0), None, Some(error(self.onset, whole, -1.0)))
            }
        };
        let height = |step: usize| match self.question {
            Question::When => above_rest[step],
            Question::Which { .. } => above_rest[step].abs(),
        };
        let peak = (second_pulse_end..above_rest.len()).fold(second_pulse_end, |best, step| {
            if height(step) > height(best) { step } else { best }
        });
        Score {
            delay_ms: self.delay_ms(),
            difference: self.difference(),
            target_peak_ms: self.peak_ms(),
            output_peak_ms: (peak - second_pulse_end) as f64 * self.dt_ms,
            error,
            window_error,
            opposite_error,
        }
    }
}
