//! What the measurements of the check mean for a training, in plain words.

use std::fmt;

use super::check::SCORING;
use crate::settings::{HintWiring, Settings};
use crate::train::evaluate::SOLVED;

/// The error at which the paper calls a trial wrong.
const HOPELESS: f64 = 0.25;
/// An exponent within this of zero, per time constant, is zero as far as the scoring can tell.
const NEUTRAL: f64 = 2.0 / SCORING;

/// What the check expects of a training.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Suitability {
    /// Both assumptions hold. That is needed for success, and does not promise it.
    Promising,
    /// The readout is inexact or could not be scored, or the driven network does not follow its
    /// drive or is saturated.
    Doubtful,
    /// Even with the target as its input, the network cannot give it back.
    Hopeless,
}

impl fmt::Display for Suitability {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(match self {
            Self::Promising => "promising",
            Self::Doubtful => "doubtful",
            Self::Hopeless => "hopeless",
        })
    }
}

/// The outcome of [`Training::check`](crate::train::Training::check). Displayed, it is the whole report.
#[derive(Clone, Debug, PartialEq)]
pub struct Check {
    pub verdict: Suitability,
    /// The normalised error of `zD` for each output, on steps that it was not fitted to. `None` if
    /// the target was constant there, or the network diverged.
    pub output_errors: Vec<Option<f64>>,
    /// The largest of them, on which the verdict rests.
    pub readout_error: Option<f64>,
    /// The driven network's largest Lyapunov exponent per second; `None` if it diverged.
    pub exponent: Option<f64>,
    /// The share of the rates that are saturated.
    pub saturated: f64,
    /// What was found and what to try, a sentence each.
    pub findings: Vec<String>,
    pub advice: Vec<String>,
}

impl Check {
    /// The measurements, the verdict and the advice, as one JSON object.
    pub fn json(&self) -> String {
        let json = serde_json::json!({
            "verdict": self.verdict.to_string(),
            "readout_error": self.readout_error,
            "output_errors": self.output_errors,
            "lyapunov_exponent_per_s": self.exponent,
            "saturated": self.saturated,
            "findings": self.findings,
            "advice": self.advice,
        });
        json.to_string()
    }

    /// Fills in the verdict, the findings and the advice from the measurements.
    pub(super) fn judge(&mut self, settings: &Settings, hints: usize) {
        let Some(exponent) = self.exponent else {
            self.verdict = Suitability::Hopeless;
            self.findings.push("The driven network diverges.".into());
            self.advice.push("Scale the signals and J^D to about 1.".into());
            return;
        };
        self.judge_readout();
        let drive_harder = "Lower g, scale the target up, or add a hint that drives the network where the target is silent.";
        if exponent.abs() * settings.driven_time_constant_ms() / 1000.0 < NEUTRAL {
            self.doubt(
                format!(
                    "The driven network does not lock to its drive: the largest Lyapunov exponent is \
                     {exponent:.2} per second, so it keeps a rhythm or a memory of its own."
                ),
                drive_harder,
            );
        } else if exponent < 0.0 {
            self.findings.push(format!(
                "The driven network is not chaotic: its largest Lyapunov exponent is {exponent:.2} per second."
            ));
        } else {
            self.doubt(
                format!(
                    "The drive does not suppress chaos: the largest Lyapunov exponent is {exponent:.2} per \
                     second, so the same trial gives different targets each time."
                ),
                drive_harder,
            );
        }
        if self.saturated > 0.5 {
            self.doubt(
                format!("The units are saturated {:.0} % of the time.", 100.0 * self.saturated),
                if hints > 1 && settings.hint_wiring == HintWiring::Random {
                    "With many hints, set hint_wiring to balanced, or lower hint_gain."
                } else {
                    "Scale the signals to about 1, or lower g."
                },
            );
        }
    }

    fn judge_readout(&mut self) {
        let Some(error) = self.readout_error else {
            return self.doubt(
                "The readout could not be scored: the target did not vary in the steps examined."
                    .into(),
                "If the target varies this slowly, raise tau_ms and dt_ms together.",
            );
        };
        let worst = self.output_errors.iter().position(|&other| other == Some(error));
        let which = match worst.filter(|_| self.output_errors.len() > 1) {
            Some(output) => format!(" on the worst output, number {}", output + 1),
            None => String::new(),
        };
        let finding = |does| {
            format!(
                "A readout of the driven network {does}: its normalised error is {error:.1e}{which}."
            )
        };
        if error < SOLVED {
            return self.findings.push(finding("recovers the target"));
        }
        let hopeless = error >= HOPELESS;
        self.doubt(
            finding(if hopeless { "cannot recover the target" } else { "recovers the target only roughly" }),
            "Use more units, scale the target to about 1, and lower tau_ms or smooth the target if it changes faster than tau_ms.",
        );
        if hopeless {
            self.verdict = Suitability::Hopeless;
        }
    }

    fn doubt(&mut self, finding: String, advice: &str) {
        if self.verdict == Suitability::Promising {
            self.verdict = Suitability::Doubtful;
        }
        self.findings.push(finding);
        self.advice.push(advice.into());
    }
}

impl fmt::Display for Check {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let meaning = match self.verdict {
            Suitability::Promising => "nothing here stands in its way, though it can still fail",
            Suitability::Doubtful => "it may work, but an assumption of the method is in doubt",
            Suitability::Hopeless => "more trials will not help",
        };
        write!(formatter, "Training looks {}: {meaning}.", self.verdict)?;
        self.findings.iter().try_for_each(|finding| write!(formatter, "\n  {finding}"))?;
        self.advice.iter().try_for_each(|advice| write!(formatter, "\n  To try: {advice}"))
    }
}
