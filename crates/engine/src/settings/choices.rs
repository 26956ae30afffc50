//! Every type that a field of the settings can have. Those of one method or task are in its own file.

use super::declare::choice;
pub use super::subset::Subset;
pub use crate::network::Activation;
pub use crate::task::{
    ComparisonInputs, ComparisonOptions, CustomOptions, IntervalLayout, IntervalOptions,
    OscillationOptions, PulseOptions, TaskName, TaskSettings, TestDelays, Waveform,
};
pub use crate::train::methods::{
    BackpropOptions, BatchFullForceOptions, DrivenOptions, EchoStateOptions, ExtendedForceOptions,
    FactorSource, ForceOptions, ForceWarmUp, FullForceOptions, InnateOptions, Method, MethodName,
    OutputFeedbackOptions, Precision, ProjectionOptions, RecordedOptions, RlsOptions, Solver,
    SpikingOptions, StepOptions, StepOrder,
};

choice! {
    /// How the channels of a hint reach the units.
    pub enum HintWiring {
        /// As in the paper: `u_hint` is uniform on (-1, 1).
        Random = "random",
        /// The same, divided by the square root of the number of channels, so that many channels
        /// drive the network no harder than one.
        Balanced = "balanced",
        /// The first channel drives the first unit alone, the second the second, and so on.
        OneToOne = "one-to-one",
    }
}

choice! {
    /// What does not learn on a masked step.
    pub enum MaskFrees {
        /// The output is free, and `J` still learns to follow the driven network.
        Output = "output",
        All = "all",
    }
}

choice! {
    /// The state from which a test starts.
    pub enum TestStart {
        /// Where training ended.
        Continue = "continue",
        /// The state in which training began, followed by the teacher-forced warm-up.
        Restart = "restart",
        /// A new random state, followed by the teacher-forced warm-up, as in the authors' demos.
        Demo = "demo",
    }
}

choice! {
    /// How the noise level `2D` becomes a standard deviation per step.
    pub enum NoiseFormula {
        /// The noise is an input, inside `tau dx/dt`: `sqrt(2D dt) / tau`.
        Input = "input",
        /// The noise is added to `dx/dt`: `sqrt(2D dt)`.
        State = "state",
        /// The authors' demos: `sqrt(2D dt)` with `dt` in seconds.
        Demo = "demo",
    }
}
