//! The largest Lyapunov exponents of a training's networks, per second, by [`crate::lyapunov`].
//!
//! Each is `None` if its network diverged, and none disturbs the training. Under a task's signals
//! the exponent is conditional: it compares two runs that receive the same signals. A trial's
//! reset puts the state at rest and leaves the perturbation, so the growth is that within trials.

use super::Trainer;
use super::driven::Driven;
use crate::dynamics::{Noise, Units};
use crate::error::Result;
use crate::kernel::Vector;
use crate::lyapunov::{self, Perturbation};
use crate::rng::Purpose;
use crate::settings::Settings;
use crate::signal::Signal;
use crate::task::{self, Channels, Phase, Task, Trial};

/// Calls `visit(index, trial, step)` for the first `steps` steps of a phase, trial after trial.
pub(super) fn first_steps(
    task: &dyn Task,
    settings: &Settings,
    (phase, channels): (Phase, Channels),
    steps: usize,
    mut visit: impl FnMut(usize, &Trial, usize),
) -> Result<()> {
    let (mut index, mut left) = (0, steps);
    while left > 0 {
        let trial = task::draw(task, settings, phase, index, Some(channels))?;
        let steps = trial.steps().min(left);
        (0..steps).for_each(|step| visit(index, &trial, step));
        (index, left) = (index + 1, left - steps);
    }
    Ok(())
}

/// A task whose signals are all zero.
struct Silence(Channels);

impl Task for Silence {
    fn trial(&self, _: &mut task::Request) -> Trial {
        let Channels { inputs, outputs, hints } = self.0;
        let [input, target, hint] =
            [inputs, outputs, hints].map(|count| Signal::zeros(1000, count));
        Trial { hint, ..Trial::new(input, target) }
    }
}

impl Trainer<'_> {
    /// Of `J^D` from the first state, with no input, target or hint.
    pub(crate) fn untrained_exponent(&self) -> Result<Option<f64>> {
        self.exponent_of_j_driven(&Silence(self.channels))
    }

    /// Of the driven network from the first state, under the signals of the training trials.
    pub(crate) fn driven_exponent(&self) -> Result<Option<f64>> {
        self.exponent_of_j_driven(self.task)
    }

    fn exponent_of_j_driven(&self, task: &dyn Task) -> Result<Option<f64>> {
        let Self { simd, settings, weights, .. } = self;
        let window = lyapunov::window(settings.driven_time_constant_ms(), settings.dt_ms);
        let mut driven = Driven::new(*simd, settings, weights.clone());
        let mut perturbation =
            Perturbation::new(*simd, &weights.j_driven, driven.rate, window.start);
        let mut current = Vector::zeros(settings.driven_size());
        first_steps(
            task,
            settings,
            (Phase::Train, self.channels),
            window.end,
            |_, trial, step| {
                if step == 0 && trial.reset {
                    driven.units.reset();
                }
                perturbation.step(&driven.units.r);
                driven.step(trial, step, &mut current);
            },
        )?;
        Ok(perturbation.exponent(settings.dt_ms))
    }

    /// Of the network as it now stands, from its present state, under the input and the noise of
    /// the test trials.
    pub(crate) fn trained_exponent(&self) -> Result<Option<f64>> {
        let Self { simd, settings, task, .. } = self;
        let (j, _) = self.learner.solution();
        let rate = settings.dt_ms / settings.tau_ms;
        let window = lyapunov::window(settings.tau_ms, settings.dt_ms);
        let mut units = Units::new(*simd, rate, &self.units.x);
        let mut perturbation = Perturbation::new(*simd, &j, rate, window.start);
        let mut noise = None;
        first_steps(
            *task,
            settings,
            (Phase::Test, self.channels),
            window.end,
            |index, trial, step| {
                if step == 0 {
                    noise = Noise::for_trial(*simd, settings, Purpose::TestNoise, index);
                    if trial.reset {
                        units.reset();
                    }
                }
                perturbation.step(&units.r);
                j.multiply(*simd, &units.r, &mut units.current, false);
                units.advance(&self.weights.u_in, trial.input.row(step), noise.as_mut());
            },
        )?;
        Ok(perturbation.exponent(settings.dt_ms))
    }
}
