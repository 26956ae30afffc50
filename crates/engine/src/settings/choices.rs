//! The parameters that choose among named alternatives.

use super::declare::choice;
use super::registry::{with_methods, with_tasks};

macro_rules! registered {
    ($(#[$doc:meta])* $name:ident { $($(#[$line:meta])* $variant:ident = $text:literal in $file:ident,)* }) => {
        choice! { $(#[$doc])* pub enum $name { $($(#[$line])* $variant = $text,)* } }
    };
}
with_tasks!(registered);
with_methods!(registered);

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
    /// The order of events within a training step.
    pub enum StepOrder {
        /// The authors' MATLAB demos: the task network learns to run one step behind.
        Lagged = "lagged",
        /// The order of the authors' Python demo: both networks move together by forward Euler.
        Synchronous = "synchronous",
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
    /// What a FORCE network receives in the warm-up.
    pub enum ForceWarmUp {
        /// The driven network's current, as a full-FORCE network does.
        Driven = "driven",
        /// Its own `J^D tanh(x)`, with the target fed back in place of `z`, as in the authors' demo.
        Demo = "demo",
    }
}

choice! {
    /// How the updates of RLS are added to the `f32` weights.
    pub enum Precision {
        /// Each sum is rounded. After about 2,000 periods, updates are lost in that rounding.
        Single = "single",
        /// What a sum rounds away is kept, and added to the next.
        Compensated = "compensated",
    }
}

choice! {
    /// How an echo-state network finds its readout.
    pub enum Solver {
        /// By RLS, which has an output to watch on the way.
        Recursive = "recursive",
        /// In one solve, which is faster and stays exact with a tiny `alpha`.
        Batch = "batch",
    }
}

choice! {
    /// Where a spiking network's factors come from.
    pub enum FactorSource {
        /// The leading principal components of the driven network's current.
        Driven = "driven",
        /// The hints themselves are the factors.
        Hints = "hints",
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

choice! {
    /// The target of the oscillation task.
    pub enum Waveform {
        /// As released with the paper: the second half is the first, reversed and negated.
        Released = "released",
        /// The authors' phase-continuous chirp of 2019.
        Chirp = "chirp",
        /// The paper's words: the second half is the first, reversed.
        Reflected = "reflected",
        /// The first task of the spiking networks: sines of 1, 2, 3 and 5 Hz, with a period of 1 s.
        Sines = "sines",
    }
}

choice! {
    /// The layout of the interval task.
    pub enum IntervalLayout {
        /// A channel for each pulse, rest at -0.5, and 0.4 s plus an exponential of mean 2 s between trials.
        Demo = "demo",
        /// One channel, rest at 0, and an exponential of mean 2.4 s between trials.
        Paper = "paper",
    }
}

choice! {
    /// How the two pulses of the comparison task reach the network.
    pub enum ComparisonInputs {
        /// One channel for both and rest at 0, as the paper words it.
        Shared = "shared",
        /// A channel for each and rest at -0.5, as in the authors' demo of the interval task.
        Separate = "separate",
    }
}

choice! {
    /// The delays on which the comparison task is tested.
    pub enum TestDelays {
        /// As in training, 0.1 to 1 s.
        Trained = "trained",
        /// 20 ms to 2 s.
        Extrapolated = "extrapolated",
    }
}
