//! The paper's check of its own assumptions, in seconds and before any training.
//!
//! full-FORCE assumes that the driven network is an auto-encoder, so that some readout
//! `zD = w^D' tanh(xD)` recovers `f_out`, and that the drive suppresses its chaos. [`check`] runs
//! the driven network alone on the training trials: it settles, `w^D` is fitted to one stretch,
//! and on the next the readout is scored and the largest Lyapunov exponent is measured.

use std::fmt;
use std::sync::Arc;

use super::driven::Driven;
use super::exponents::first_steps;
use super::weights::Weights;
use crate::error::{Error, Result};
use crate::evaluate::{ErrorSums, SOLVED};
use crate::kernel::{Simd, Vector};
use crate::least_squares::{self, Moments};
use crate::lyapunov::{Perturbation, steps_in};
use crate::settings::{HintWiring, Method, Settings};
use crate::task::{self, Phase, Task};

/// The three stretches, in time constants of the driven network.
const SETTLING: f64 = 200.0;
const FITTING: f64 = 2000.0;
const SCORING: f64 = 1000.0;
/// The error at which the paper calls a trial wrong.
const HOPELESS: f64 = 0.25;
/// A rate beyond this passes on under a fiftieth of a change in its unit's state.
const SATURATED: f32 = 0.99;

/// What the check expects of a training.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    /// Both assumptions hold. That is needed for success, and does not promise it.
    Promising,
    /// The readout is inexact or could not be scored, or the driven network is chaotic or saturated.
    Doubtful,
    /// Even with the target as its input, the network cannot give it back.
    Hopeless,
}

impl fmt::Display for Verdict {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(match self {
            Self::Promising => "promising",
            Self::Doubtful => "doubtful",
            Self::Hopeless => "hopeless",
        })
    }
}

/// The outcome of [`check`]. Displayed, it is the whole report.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Check {
    pub verdict: Verdict,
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

/// Checks the driven network that `settings` would give `task`.
pub(crate) fn check(task: &dyn Task, settings: &Settings) -> Result<Check> {
    settings.check()?;
    // FORCE and output feedback have no second network, but when they succeed they run as it does.
    if matches!(settings.method, Method::EchoState | Method::Innate | Method::ExtendedForce) {
        return Err(Error::invalid(
            "method",
            format!(
                "the check examines the driven network, and {} learns from none",
                settings.method
            ),
            "check with full-force, or train without the check",
        ));
    }
    let (simd, size) = (Simd::detect()?, settings.driven_size());
    let channels = task::draw(task, settings, Phase::Train, 0, None)?.channels();
    let weights = Arc::new(Weights::new(simd, settings, channels)?);
    let mut driven = Driven::new(simd, settings, weights.clone());
    let [settling, fitting, scoring] = [SETTLING, FITTING, SCORING]
        .map(|stretch| steps_in(stretch, settings.driven_time_constant_ms(), settings.dt_ms));
    let fitted = settling + fitting;

    let mut moments = Moments::new(simd, size, channels.outputs);
    let mut readout = None;
    let mut sums = vec![ErrorSums::default(); channels.outputs];
    let mut perturbation = Perturbation::new(simd, &weights.j_driven, driven.rate, settling);
    let mut current = Vector::zeros(size);
    let (mut now, mut saturated) = (0, 0);
    first_steps(task, settings, (Phase::Train, channels), fitted + scoring, |_, trial, step| {
        if step == 0 && trial.reset {
            driven.units.reset();
        }
        // It too settles before the scoring starts.
        if now >= fitted - settling {
            perturbation.step(&driven.units.r);
        }
        driven.step(trial, step, &mut current);
        let (r, f_out) = (&driven.units.r, trial.target.row(step));
        if now >= fitted {
            saturated += r.iter().filter(|r| r.abs() > SATURATED).count();
        }
        if trial.counts(step) && now >= fitted {
            let solve = || least_squares::readout(simd, &moments.solve(settings.alpha), 0);
            let readout = readout.get_or_insert_with(solve);
            readout.read(r);
            for ((sums, &z), &target) in sums.iter_mut().zip(&readout.z).zip(f_out) {
                sums.add(f64::from(z), f64::from(target));
            }
        } else if trial.counts(step) && now >= settling {
            moments.add(r, &[f_out]);
        }
        now += 1;
    })?;

    let output_errors: Vec<_> = sums.iter().map(ErrorSums::normalised).collect();
    let mut check = Check {
        verdict: Verdict::Promising,
        readout_error: output_errors.iter().flatten().copied().reduce(f64::max),
        output_errors,
        exponent: perturbation.exponent(settings.dt_ms),
        saturated: saturated as f64 / (scoring * size) as f64,
        findings: Vec::new(),
        advice: Vec::new(),
    };
    check.judge(settings, channels.hints);
    Ok(check)
}

impl Check {
    fn judge(&mut self, settings: &Settings, hints: usize) {
        let Some(exponent) = self.exponent else {
            self.verdict = Verdict::Hopeless;
            self.findings.push("The driven network diverges.".into());
            self.advice.push("Scale the signals and J^D to about 1.".into());
            return;
        };
        self.judge_readout();
        if exponent < 0.0 {
            self.findings.push(format!(
                "The driven network is not chaotic: its largest Lyapunov exponent is {exponent:.2} per second."
            ));
        } else {
            self.doubt(
                format!(
                    "The drive does not suppress chaos: the largest Lyapunov exponent is {exponent:.2} per \
                     second, so the same trial gives different targets each time."
                ),
                "Lower g, scale the target up, or add a hint that drives the network where the target is silent.",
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
            self.verdict = Verdict::Hopeless;
        }
    }

    fn doubt(&mut self, finding: String, advice: &str) {
        if self.verdict == Verdict::Promising {
            self.verdict = Verdict::Doubtful;
        }
        self.findings.push(finding);
        self.advice.push(advice.into());
    }
}

impl fmt::Display for Check {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let meaning = match self.verdict {
            Verdict::Promising => "nothing here stands in its way, though it can still fail",
            Verdict::Doubtful => "it may work, but an assumption of the method is in doubt",
            Verdict::Hopeless => "more trials will not help",
        };
        write!(formatter, "Training looks {}: {meaning}.", self.verdict)?;
        self.findings.iter().try_for_each(|finding| write!(formatter, "\n  {finding}"))?;
        self.advice.iter().try_for_each(|advice| write!(formatter, "\n  To try: {advice}"))
    }
}
