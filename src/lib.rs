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

#[cfg(feature = "pipeline")]
mod study;

#[cfg(feature = "pipeline")]
#[doc(hidden)]
pub mod cli;

#[cfg(any(feature = "fuzzing", all(test, feature = "pipeline")))]
#[doc(hidden)]
pub mod fuzzing;

pub use data::{Arrays, Contents, Index, Indexed, LeftOut, bin_spikes};
pub use engine::REVISION;
pub use engine::analysis::Check;
pub use engine::error::{Error, Result};
pub use engine::interrupt::interruptible;
pub use engine::kernel::Simd;
pub use engine::network::{LabelType, Network};
pub use engine::rng::Stream;
pub use engine::settings::Settings;
pub use engine::settings::choices::*;
pub use engine::signal::Signal;
pub use engine::task::{FallibleTask, Phase, Request, Tally, Task, Trial, draw_trial, paper_task};
pub use engine::train::evaluate::Test;
pub use engine::train::{Progress, Speed, Training};
pub use fit::model::{Errors, Model};
pub use fit::{
    Analysis, Argument, Data, Fit, Parameters, Report, Simulation, Trainer, Verdict, check_arrays,
    fit, inspect_data, read_data,
};
pub use nalgebra;
#[cfg(feature = "pipeline")]
pub use study::{
    experiment::{OwnTask, OwnTasks, TrialStream},
    graph::Progress as StudyProgress,
    project::{RunOptions as StudyOptions, Study, published_columns, published_table},
    table::{Column, Table, Values},
};

/// Figures of a fit, as SVG.
#[cfg(feature = "plots")]
pub mod plot {
    pub use ::plot::{spectrum, training};
}
