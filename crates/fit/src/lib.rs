//! What a user asks for: fit a network to data or to a task, judge it, and run it on new inputs.

mod analyse;

mod array_file;
mod cells;
mod files;
mod findings;
mod fitting;
mod given;
mod judge;
mod linear;
pub mod model;
mod parameters;
mod predict;
mod resume;
mod retest;
mod rivals;
mod spec;
mod trainer;
mod tune;
mod verdict;

pub use analyse::{Analysis, AnalysisOptions, Anatomy, Curve, Part};

pub use cells::{Cells, Current, Picture, Shown, WITHHELD};
pub use files::{check_arrays, inspect_data, read_data};
pub use findings::Findings;
pub use fitting::{Fit, History, NEURONS_SHOWN, Report, Trace, error_table, fit};
pub use given::Data;
pub use parameters::{Argument, CellOptions, Parameters, Resources, RunOptions};
pub use predict::{Keep, PREDICTION, Simulation};
pub use spec::Spec;
pub use trainer::Trainer;
pub use verdict::Verdict;
