//! The lists of tasks and methods. A line here and a file are all that one takes.
//!
//! Each line gives the variant, its name in flags and files, and its file in `task/` or in
//! `train/methods/`. New lines go last, since results are sorted and coloured in this order.

/// Passes the list of tasks to the macro `$then`.
macro_rules! with_tasks {
    ($then:ident) => {
        $then! {
            /// Where the trials come from.
            TaskName {
                /// A frequency-modulated oscillation (Figures 2 to 6).
                Oscillation = "oscillation" in oscillation,
                /// Interval matching (Figure 7).
                Interval = "interval" in interval,
                /// Delayed comparison (Figure 8).
                Comparison = "comparison" in comparison,
                /// A data file, or a [`Task`](crate::task::Task) of the caller's own.
                Custom = "custom" in custom,
            }
        }
    };
}

/// Passes the list of methods to the macro `$then`.
macro_rules! with_methods {
    ($then:ident) => {
        $then! {
            /// The learning method.
            Method {
                /// All of `J` learns to match the driven network's currents (equation 8).
                FullForce = "full-force" in full_force,
                /// `J = J^D + u w'`, and only `w` learns (equation 4).
                Force = "force" in force,
                /// `J = J^D` stays fixed, and only `w` learns.
                EchoState = "echo-state" in echo_state,
                /// The target is fed back, `w` is solved in one batch, and then the loop is closed.
                OutputFeedback = "output-feedback" in output_feedback,
                /// `J` learns to bring `J tanh(x)` to `u f_out` (equation 5).
                ExtendedForce = "extended-force" in extended_force,
                /// `J` learns to follow the untrained network's own trajectory (equation 6), then `w` learns.
                Innate = "innate" in innate,
                /// The closed form of full-FORCE's `J` (equation 9), with a ridge term.
                BatchFullForce = "batch-full-force" in batch_full_force,
                /// Each unit stands for a recorded cell, and `J` learns the currents that would produce it.
                Recorded = "recorded" in recorded,
                /// Integrate-and-fire neurons learn to read a few factors out of their own spikes.
                Spiking = "spiking" in spiking,
                /// `J`, `u_in` and `w` follow the exact gradient through time, by Adam.
                Backprop = "backprop" in backprop,
            }
        }
    };
}

/// Declares each listed file as a module, and gives the enum `description()`: that file's
/// `DESCRIPTION`.
macro_rules! described {
    ($(#[$doc:meta])* $name:ident { $($(#[$line:meta])* $variant:ident = $text:literal in $file:ident,)* }) => {
        $(pub mod $file;)*

        impl $name {
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            pub fn description(self) -> &'static Description {
                match self {
                    $(Self::$variant => &$file::DESCRIPTION,)*
                }
            }
        }
    };
}

pub(crate) use {described, with_methods, with_tasks};
