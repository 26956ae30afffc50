//! Users' time series: from a file to the trials of a [`Task`](crate::Task).
//!
//! `read` turns any format into columns, [`Recording`] checks them and puts them on the network's
//! clock, and [`Dataset`] splits, scales and serves them:
//!
//! ```text
//! let dataset = Dataset::load(path, &options, &settings)?;
//! let settings = dataset.complete(&settings, |name| the_user_gave(name))?;
//! let trainer = Trainer::new(&dataset, &settings)?;
//! ```

mod clock;
mod dataset;
mod encoding;
mod gaps;
mod options;
mod read;
mod recording;
mod resample;
mod scaling;
mod select;
#[cfg(test)]
mod tests;

pub(crate) use dataset::{Dataset, Part};
pub(crate) use encoding::{Encoding, Pulse, Scales};
pub(crate) use options::{DataOptions, TrialStart};
pub(crate) use recording::{Recording, SEGMENT_STEPS};
pub(crate) use select::{Wanted, join, quote};
