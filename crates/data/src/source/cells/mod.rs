//! Single values as people and programs write them: numbers, dates and units.

pub mod calendar;
mod cell;
mod date_column;
mod dates;
mod notation;
pub mod units;

pub use cell::{Cell, is_comment};
pub use date_column::{read_dates, starts_dates};
pub use notation::{Grouping, Notation, is_missing, is_number};
