//! The options that several methods share.

use crate::error::{Error, Result};
use crate::settings::declare::{choice, options};
use crate::settings::{MOST_TRIALS, Settings, names};

choice! {
    /// How the updates of RLS are added to the `f32` weights.
    pub enum Precision {
        /// Each sum is rounded. After about 2,000 periods, updates are lost in that rounding.
        Single = "single",
        /// What a sum rounds away is kept, and added to the next.
        Compensated = "compensated",
    }
}

options! {
    /// Of a method that learns by recursive least squares.
    pub struct RlsOptions {
        /// How the updates of RLS are added to the weights. The batch methods ignore it.
        precision: Precision = Precision::Compensated => Lenient;
    }
}

choice! {
    /// The order of events within a training step.
    pub enum StepOrder {
        /// The authors' MATLAB demos: the task network learns to run one step behind.
        Lagged = "lagged",
        /// The order of the authors' Python demo: both networks move together by forward Euler.
        Synchronous = "synchronous",
    }
}

options! {
    /// Of a method that the authors' demos step in two orders.
    pub struct StepOptions {
        /// The order of events within a training step.
        step_order: StepOrder = StepOrder::Lagged;
    }
}

options! {
    /// Of a method whose driven network may differ from its task network.
    pub struct DrivenOptions {
        /// The number of units in the driven network; 0 for as many as in the task network.
        driven_units: usize = 0, 0..=20_000;
        /// The driven network's time constant; 0 for the same as tau_ms.
        driven_tau_ms: f64 = 0.0, 0.0..=1e6;
        /// The training trials from which the principal components are found.
        component_trials: usize = 10, 1..=MOST_TRIALS;
    }
}

options! {
    /// Of a method whose targets are the driven network's currents.
    pub struct ProjectionOptions {
        /// Build the targets from this many principal components of the driven network; 0 for all.
        components: usize = 0, 0..=20_000;
    }
}

impl DrivenOptions {
    pub(super) fn check(&self, settings: &Settings) -> Result<()> {
        if settings.dt_ms < 2.0 * settings.driven_time_constant_ms() {
            return Ok(());
        }
        Err(Error::invalid(
            "driven_tau_ms",
            format!("{} is at most half of dt_ms ({})", self.driven_tau_ms, settings.dt_ms),
            "use about ten times dt_ms, or 0 for the same as tau_ms",
        ))
    }
}

impl ProjectionOptions {
    pub(super) fn check(&self, settings: &Settings) -> Result<()> {
        let size = settings.driven_size();
        match self.components {
            0 => {
                let reason = "the targets use every component";
                settings.refuse_changed(&names![component_trials], reason, "set components")
            }
            count if count <= size => Ok(()),
            count => Err(Error::invalid(
                "components",
                format!("{count} is more than the driven network's {size} units"),
                format!("use at most {size}, or 0 for all"),
            )),
        }
    }
}
