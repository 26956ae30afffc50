//! The paper's check of its own assumptions, in seconds and before any training.
//!
//! full-FORCE assumes that the driven network is an auto-encoder, so that some readout
//! `zD = w^D' tanh(xD)` recovers `f_out`, and that the drive suppresses its chaos. [`check`] runs
//! the driven network alone on the training trials: it settles, `w^D` is fitted to one stretch,
//! and on the next the readout is scored and the largest Lyapunov exponent is measured.

use std::sync::Arc;

use super::driven::Driven;
use super::exponents::first_steps;
use super::verdict::{Check, Verdict};
use super::weights::Weights;
use crate::error::{Error, Result};
use crate::evaluate::ErrorSums;
use crate::kernel::{Simd, Vector};
use crate::least_squares::{self, Moments};
use crate::lyapunov::{Perturbation, steps_in};
use crate::settings::{Method, Settings};
use crate::task::{self, Phase, Task};

/// The three stretches, in time constants of the driven network.
const SETTLING: f64 = 200.0;
const FITTING: f64 = 2000.0;
pub(super) const SCORING: f64 = 1000.0;
/// A rate beyond this passes on under a fiftieth of a change in its unit's state.
const SATURATED: f32 = 0.99;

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
