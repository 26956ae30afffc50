//! The largest Lyapunov exponents of a training's networks, per second, by [`crate::analysis::lyapunov`].
//!
//! Each is `None` if its network diverged, and none disturbs the training. Under a task's signals
//! the exponent is conditional: it compares two runs that receive the same signals. A trial's
//! reset puts the state at rest and leaves the perturbation, so the growth is that within trials.

use super::first_steps;
use super::lyapunov::{self, Tangent};
use crate::error::Result;
use crate::kernel::{Fixed, Simd, Vector};
use crate::network::{Network, Noise, Units, to_panels};
use crate::rng::Purpose;
use crate::settings::Settings;
use crate::signal::Signal;
use crate::task::{self, Channels, FallibleTask, Phase, Task, Trial};
use crate::train::Training;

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

impl Training<'_> {
    /// Of `J^D` from the first state, with no input, target or hint.
    pub fn untrained_exponent(&self) -> Result<Option<f64>> {
        self.exponent_of_j_driven(&Silence(self.channels()))
    }

    /// Of the driven network from the first state, under the signals of the training trials.
    pub fn driven_exponent(&self) -> Result<Option<f64>> {
        self.exponent_of_j_driven(self.task())
    }

    fn exponent_of_j_driven(&self, task: &dyn FallibleTask) -> Result<Option<f64>> {
        let (simd, settings) = (self.simd(), self.settings());
        let Some(mut driven) = self.driven().map(|driven| driven.restarted(settings)) else {
            return Ok(None);
        };
        let window = lyapunov::window(settings.driven_time_constant_ms(), settings.dt_ms);
        let weights = driven.weights.clone();
        let mut tangent =
            Tangent::new(simd, &weights.j_driven, driven.units.dynamics, window.start);
        let mut current = Vector::zeros(settings.driven_size());
        first_steps(
            (task, Phase::Train),
            (settings, self.channels()),
            window.end,
            |_, trial, step| {
                if step == 0 && trial.reset {
                    driven.units.reset();
                }
                tangent.step(&driven.units.r);
                driven.step(trial, step, &mut current);
                Ok(())
            },
        )?;
        Ok(tangent.exponent(settings.dt_ms))
    }

    /// Of the network as it now stands. See [`Network::exponent_in_test`].
    pub fn trained_exponent(&self) -> Result<Option<f64>> {
        let network = self.try_network()?;
        network.exponent_in_test(self.simd(), self.task(), self.settings(), self.channels())
    }
}

impl Network {
    /// From its present state, under the input and the noise of a task's test trials.
    #[doc(hidden)]
    pub fn exponent_in_test(
        &self,
        simd: Simd,
        task: &dyn FallibleTask,
        settings: &Settings,
        channels: Channels,
    ) -> Result<Option<f64>> {
        let Some((j, dynamics)) = self.rate_units() else { return Ok(None) };
        let (j, u_in) = (Fixed::Dense(to_panels(j)), to_panels(&self.u_in));
        let window = lyapunov::window(settings.tau_ms, settings.dt_ms);
        let mut units = Units::new(simd, dynamics, self.x.as_slice()).with_bias(self.b.as_slice());
        let mut tangent = Tangent::new(simd, &j, dynamics, window.start);
        let (mut noise, mut has_diverged) = (None, !units.is_finite());
        first_steps(
            (task, Phase::Test),
            (settings, channels),
            window.end,
            |index, trial, step| {
                if step == 0 {
                    noise = Noise::for_trial(simd, settings, Purpose::TestNoise, index);
                    if trial.reset {
                        units.reset();
                    }
                }
                tangent.step(&units.r);
                j.multiply(simd, &units.r, &mut units.current, false);
                units.advance(&u_in, trial.input.row(step), noise.as_mut());
                // A rectifier gives a rate of 0 for a state that is no number, and a reset would hide it.
                has_diverged |= !units.is_finite();
                Ok(())
            },
        )?;
        Ok(tangent.exponent(settings.dt_ms).filter(|_| !has_diverged))
    }
}
