//! Train recurrent rate networks with full-FORCE (DePasquale, Cueva, Rajan, Escola and Abbott,
//! 2018, PLoS ONE 13(2) e0191527).
//!
//! ```
//! use std::ops::ControlFlow;
//!
//! let mut settings = fullforce::Settings::default();
//! settings.train_trials = 40;
//! settings.test_trials = 2;
//! let task = fullforce::paper_task(&settings)?;
//! let mut trainer = fullforce::Trainer::new(&*task, &settings)?;
//! trainer.train(|_progress| ControlFlow::Continue(()))?;
//! assert!(trainer.test()?.solved());
//! # Ok::<(), fullforce::Error>(())
//! ```
//!
//! With `default-features = false` the crate is only this library, without the command line, the
//! pipeline or the figures. Equations are numbered as in the paper.

// The layers, from the bottom up. Each imports only from those before it.
mod base;

mod kernel;

mod network;

mod solve;

mod task;

mod train;

mod analysis;

mod io;

mod data;

mod fit;

#[cfg(feature = "pipeline")]
mod study;

#[cfg(feature = "pipeline")]
#[doc(hidden)]
pub mod cli;

#[cfg(any(feature = "fuzzing", all(test, feature = "pipeline")))]
#[doc(hidden)]
pub mod fuzzing;

pub use analysis::Check;
pub use base::REVISION;
pub use base::error::{Error, Result};
pub use base::interrupt::interruptible;
pub use base::rng::Stream;
pub use base::settings::Settings;
pub use base::settings::choices::*;
pub use base::signal::Signal;
pub use data::{Arrays, Contents};
pub use fit::{
    Analysis, Data, Fit, Parameters, Report, Simulation, Verdict, fit, inspect_data, read_data,
};
pub use io::model::Model;
pub use kernel::Simd;
pub use nalgebra;
pub use network::Network;
#[cfg(feature = "pipeline")]
pub use study::project::published_table;
pub use task::{FallibleTask, Phase, Request, Tally, Task, Trial, draw_trial, paper_task};
pub use train::evaluate::Test;
pub use train::{Progress, Speed, Trainer};
