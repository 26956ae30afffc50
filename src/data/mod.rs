//! Users' time series: from a file or from arrays to the trials of a [`Task`](crate::Task).
//!
//! `read` turns any format into columns, [`Recording`] checks them and puts them on the network's
//! clock, and [`Dataset`] splits, scales and serves them.

mod clock;
mod dataset;
#[cfg(feature = "pipeline")]
pub(crate) mod example;
mod gaps;
mod read;
mod recording;
mod resample;
mod scaling;
mod select;
#[cfg(test)]
mod tests;

pub(crate) use clock::on_the_clock;
pub(crate) use dataset::{Dataset, Part};
pub use read::Arrays;
pub(crate) use read::Origin;
#[cfg(feature = "pipeline")]
pub(crate) use read::is_expecting_a_panic;
pub(crate) use recording::{Recording, SEGMENT_STEPS};
pub(crate) use select::{Wanted, join};
