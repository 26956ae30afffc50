//! Users' time series: from a file or from arrays to the trials of a [`Task`](engine::task::Task).
//!
//! ```text
//! source -> table -> trials -> problem -> dataset
//! ```
//!
//! Each stage is a folder that uses only those before it. `contents` describes a file by trying them.

mod contents;
mod dataset;
pub mod example;
mod foreign;
pub mod npz;
pub mod options;
#[cfg(feature = "parquet")]
pub mod parquet;
mod problem;
mod source;
mod table;
#[cfg(test)]
mod tests;
mod trials;

pub use contents::{Contents, read_arrays, read_of_each_cell};
pub use dataset::{Averages, Dataset, EvenRows, Part, SEGMENT_STEPS, Signals, training_part};
#[cfg(feature = "parquet")]
pub use foreign::is_expecting_a_panic;
pub use problem::{Choices, answer};
pub use source::cells::calendar::Calendar;
pub use source::names::{join, matching, pattern_for};
#[cfg(feature = "parquet")]
pub use source::sidecar_of;
pub use source::{Arrays, Index, Indexed, LeftOut, Purpose, Role, Wanted, bin_spikes};
pub use table::{Clock, Origin, on_the_clock};
pub use trials::{Timeline, Trials};
