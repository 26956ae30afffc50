//! The first stage: a file of any format, or arrays in memory, as typed and named [`Columns`].
//!
//! A source says what it knows of its columns, and decides nothing about their clock or their trials.

mod arrays;
mod bins;
pub(crate) mod cells;
mod columns;
mod format;
mod grid;
mod index;
mod labels;
mod layout;
pub(crate) mod limits;
mod named;
pub(crate) mod names;
mod notes;
mod open;
#[cfg(feature = "parquet")]
mod parquet;
mod places;
mod sidecar;
pub(crate) mod spacing;
mod text;
mod wanted;
#[cfg(feature = "containers")]
mod workbook;

pub use arrays::Arrays;
pub use bins::bin_spikes;
pub(crate) use columns::{Column, Columns, Form, Times, Unit, Values};
pub(crate) use format::{Holds, Item, Opened};
pub use index::{Index, Indexed};
pub(crate) use labels::{Labels, canonical};
pub(crate) use layout::{Basis, Shape};
pub(crate) use named::SPIKE_TIMES;
pub use notes::LeftOut;
pub(crate) use notes::Notes;
pub(crate) use open::with_source;

#[cfg(feature = "parquet")]
pub use sidecar::sidecar_of;
pub use wanted::{Purpose, Role, Wanted};
