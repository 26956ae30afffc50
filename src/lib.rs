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

// The core has crate-level helpers that only the pipeline calls.
#![cfg_attr(not(feature = "pipeline"), allow(dead_code, unused_imports))]

mod archive;
mod data;
mod dynamics;
mod error;
mod evaluate;
mod files;
mod kernel;
mod least_squares;
mod lyapunov;
#[cfg(feature = "pipeline")]
mod memory;
mod model_file;
mod network;
mod npz;
mod rls;
mod rng;
mod settings;
mod signal;
mod task;
mod train;

#[cfg(feature = "pipeline")]
#[doc(hidden)]
pub mod cli;
#[cfg(feature = "pipeline")]
mod experiment;
#[cfg(feature = "pipeline")]
mod pipeline;
#[cfg(feature = "pipeline")]
mod report;

pub use nalgebra;

pub use error::{Error, Result};
pub use evaluate::Test;
pub use kernel::Simd;
pub use model_file::Model;
pub use network::Network;
pub use rng::Stream;
pub use settings::{
    ComparisonInputs, ForceWarmUp, HintWiring, IntervalLayout, Method, NoiseFormula, Precision,
    Settings, StepOrder, TaskName, TestDelays, TestStart, Waveform,
};
pub use signal::Signal;
pub use task::{Phase, Request, Tally, Task, Trial, paper_task};
pub use train::{Progress, Speed, Trainer};

/// The revision of the arithmetic. Within a revision, the same settings give the same bits on
/// every machine. It is part of every stored result's key.
pub const REVISION: u32 = 1;
