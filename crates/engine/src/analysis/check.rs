//! The paper's check of its own assumptions, in seconds and before any training.
//!
//! full-FORCE assumes that the driven network is an auto-encoder, so that some readout
//! `zD = w^D' tanh(xD)` recovers `f_out`, and that the drive suppresses its chaos. The check runs
//! the driven network alone on the training trials: it settles, `w^D` is fitted to one stretch,
//! and on the next the readout is scored and the largest Lyapunov exponent is measured.

use super::lyapunov::{Tangent, steps_in};
use super::verdict::{Check, Suitability};
use crate::error::{Error, Result};
use crate::kernel::Vector;
use crate::network::Readout;
use crate::solve::least_squares::Moments;
use crate::task::Phase;
use crate::train::Training;
use crate::train::evaluate::ErrorSums;

/// The three stretches, in time constants of the driven network.
const SETTLING: f64 = 200.0;
const FITTING: f64 = 2000.0;
pub(super) const SCORING: f64 = 1000.0;
/// A rate beyond this passes on under a fiftieth of a change in its unit's state.
const SATURATED: f32 = 0.99;

impl Training<'_> {
    /// Checks in seconds whether the driven network suits the task. The training is not disturbed.
    pub fn check(&self) -> Result<Check> {
        let (simd, settings, channels) = (self.simd(), self.settings(), self.channels());
        let driven =
            self.driven().filter(|_| settings.method.name().description().follows_driven_network);
        let Some(mut driven) = driven.map(|driven| driven.restarted(settings)) else {
            let problem = format!(
                "the check examines the driven network, and {} learns from none",
                settings.method.name()
            );
            return Err(Error::invalid(
                "method",
                problem,
                "check with full-force, or train without the check",
            ));
        };
        let (weights, size) = (driven.weights.clone(), settings.driven_size());
        let [settling, fitting, scoring] = [SETTLING, FITTING, SCORING]
            .map(|stretch| steps_in(stretch, settings.driven_time_constant_ms(), settings.dt_ms));
        let fitted = settling + fitting;

        let mut moments = Moments::new(simd, size, channels.outputs);
        let mut readout = None;
        let mut sums = vec![ErrorSums::default(); channels.outputs];
        let mut tangent = Tangent::new(simd, &weights.j_driven, driven.units.dynamics, settling);
        let mut current = Vector::zeros(size);
        let (mut now, mut saturated) = (0, 0);
        super::first_steps(
            (self.task(), Phase::Train),
            (self.settings(), self.channels()),
            fitted + scoring,
            |_, trial, step| {
                if step == 0 && trial.reset {
                    driven.units.reset();
                }
                // It too settles before the scoring starts.
                if now >= fitted - settling {
                    tangent.step(&driven.units.r);
                }
                driven.step(trial, step, &mut current);
                let (r, f_out) = (&driven.units.r, trial.target.row(step));
                if now >= fitted {
                    saturated += r.iter().filter(|r| r.abs() > SATURATED).count();
                }
                if trial.counts(step) && now >= fitted {
                    let readout = match &mut readout {
                        Some(readout) => readout,
                        none => none.insert(Readout::of_columns(
                            simd,
                            &moments.solve(settings.alpha)?,
                            0,
                        )),
                    };
                    readout.read(r);
                    for ((sums, &z), &target) in sums.iter_mut().zip(&readout.z).zip(f_out) {
                        sums.add(f64::from(z), f64::from(target));
                    }
                } else if trial.counts(step) && now >= settling {
                    moments.add(r, &[f_out]);
                }
                now += 1;
                Ok(())
            },
        )?;

        let output_errors: Vec<_> = sums.iter().map(ErrorSums::normalised).collect();
        let mut check = Check {
            verdict: Suitability::Promising,
            readout_error: output_errors.iter().flatten().copied().reduce(f64::max),
            output_errors,
            exponent: tangent.exponent(settings.dt_ms),
            saturated: saturated as f64 / (scoring * size) as f64,
            findings: Vec::new(),
            advice: Vec::new(),
        };
        check.judge(settings, channels.hints);
        Ok(check)
    }
}
