//! The learning methods. Each is a file here, with its options, and a line in the list below.

mod circuit;
mod shared;

pub use echo_state::Solver;
pub use force::ForceWarmUp;
pub use shared::*;
pub use spiking::FactorSource;

use super::learner::{Learner, Start};
use super::work::{Cost, Sizes};
use crate::error::Result;
use crate::settings::Settings;
use crate::settings::registry::registry;

// New lines go last, since results are sorted and coloured in this order.
registry! {
    /// The learning method.
    method: Method named by MethodName with MethodFacts does Learning {
        /// All of `J` learns to match the driven network's currents (equation 8).
        FullForce(full_force::FullForceOptions) = "full-force",
        /// `J = J^D + u w'`, and only `w` learns (equation 4).
        Force(force::ForceOptions) = "force",
        /// `J = J^D` stays fixed, and only `w` learns.
        EchoState(echo_state::EchoStateOptions) = "echo-state",
        /// The target is fed back, `w` is solved in one batch, and then the loop is closed.
        OutputFeedback(output_feedback::OutputFeedbackOptions) = "output-feedback",
        /// `J` learns to bring `J tanh(x)` to `u f_out` (equation 5).
        ExtendedForce(extended_force::ExtendedForceOptions) = "extended-force",
        /// `J` learns to follow the untrained network's own trajectory (equation 6), then `w` learns.
        Innate(innate::InnateOptions) = "innate",
        /// The closed form of full-FORCE's `J` (equation 9), with a ridge term.
        BatchFullForce(batch_full_force::BatchFullForceOptions) = "batch-full-force",
        /// Each unit stands for a recorded cell, and `J` learns the currents that would produce it.
        Recorded(recorded::RecordedOptions) = "recorded",
        /// Integrate-and-fire neurons learn to read a few factors out of their own spikes.
        Spiking(spiking::SpikingOptions) = "spiking",
        /// `J`, `u_in` and `w` follow the exact gradient through time, by Adam.
        Backprop(backprop::BackpropOptions) = "backprop",
    }
}

/// What is true of a method whatever its options.
pub struct MethodFacts {
    /// Its name in a figure.
    pub title: &'static str,
    /// Whether the target, and with it a hint, enters the network or its currents in training.
    pub is_driven: bool,
    /// Whether a network that it has trained runs as the driven network does.
    pub follows_driven_network: bool,
}

/// What a method's options can do.
pub(crate) trait Learning {
    fn cost(&self, sizes: &Sizes) -> Cost;

    fn start(&self, start: &Start) -> Result<Box<dyn Learner>>;

    /// Whether it can train other activations, and hold a network to its [`Wiring`](crate::network::Wiring).
    fn keeps_circuits(&self) -> bool {
        false
    }

    /// Refuses options that are at odds with the shared settings.
    fn check(&self, _settings: &Settings) -> Result<()> {
        Ok(())
    }
}
