//! Users' time series: from a file or from arrays to the trials of a [`Task`](engine::task::Task).
//!
//! The data pass three stages, each made from the last. `formats` reads any file to a `Table` of named
//! columns. [`Trials`] checks those and cuts them into trials. [`Dataset`] splits, scales and serves them.

mod averages;
mod bins;
mod bridging;
mod calendar;
mod choices;
mod clock;
mod conditions;
mod contents;
mod dataset;
mod decisions;
pub mod example;
pub mod files;
mod formats;
mod gaps;
mod labels;
mod layout;
pub mod memory;
pub mod npz;
pub mod options;
mod padding;
#[cfg(feature = "parquet")]
pub mod parquet;
mod pauses;
mod problem;
mod resample;
mod scaling;
mod select;
mod signals;
mod split;
mod surrogates;
#[cfg(test)]
mod tests;
mod transposed;
mod trials;

pub use averages::Averages;
pub use bins::bin_spikes;
pub use calendar::Calendar;
pub use choices::Choices;
pub use clock::on_the_clock;
pub use contents::{Contents, read_arrays, read_of_each_cell};
pub use dataset::{Dataset, Part};
pub use decisions::answer;
pub use formats::{Arrays, Origin};
#[cfg(feature = "parquet")]
pub use formats::{is_expecting_a_panic, sidecar_of};
pub use layout::Layout;
pub use select::{Wanted, join, matching};
pub use signals::{SEGMENT_STEPS, Signals};
pub use trials::Trials;
