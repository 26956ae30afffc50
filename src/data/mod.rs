//! Users' time series: from a file or from arrays to the trials of a [`Task`](crate::Task).
//!
//! `read` turns any format into columns, [`Recording`] checks them and puts them on the network's
//! clock, and [`Dataset`] poses the problem, splits, scales and serves them.

mod clock;
mod contents;
mod dataset;
mod decisions;
mod defaults;
#[cfg(feature = "pipeline")]
pub(crate) mod example;
mod gaps;
mod pose;
mod read;
mod recording;
mod resample;
mod scaling;
mod select;
mod signals;
mod split;
#[cfg(test)]
mod tests;

pub(crate) use clock::on_the_clock;
pub use contents::Contents;
pub(crate) use contents::read_arrays;
pub(crate) use dataset::{Dataset, Part};
pub(crate) use decisions::{Choices, answer};
pub use read::Arrays;
pub(crate) use read::Origin;
#[cfg(feature = "pipeline")]
pub(crate) use read::{is_expecting_a_panic, sidecar_of};
pub(crate) use recording::Recording;
pub(crate) use select::{Wanted, join, matching};
pub(crate) use signals::SEGMENT_STEPS;
