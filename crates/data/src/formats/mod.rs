//! Reads columns from a file of any format, which its first bytes tell.

mod arrays;
mod dates;
#[cfg(any(feature = "containers", feature = "parquet"))]
mod foreign;
mod named;
#[cfg(feature = "parquet")]
mod parquet;
mod registry;
mod sidecar;
mod table;
mod text;
mod units;
#[cfg(feature = "containers")]
mod workbook;

use std::ops::Range;
use std::path::Path;

pub use arrays::Arrays;
#[cfg(feature = "parquet")]
pub use foreign::is_expecting_a_panic;
pub(super) use registry::with_source;
#[cfg(feature = "parquet")]
pub use sidecar::sidecar_of;
use table::{MOST_TRIALS, Places};
pub(super) use table::{Runs, Table};
pub(super) use units::unit_ms_in_name;

use super::select::{Chosen, Wanted};
use engine::error::{Error, Result};
use engine::text::quote;

/// The limit on a file that is read whole, and on what it unpacks to.
const MOST_FILE_BYTES: u64 = 4 << 30;

pub(super) const DESCRIBED_TEXT: &str = "delimited text with a JSON sidecar";

/// Where data come from.
#[derive(Clone, Copy, Debug)]
pub enum Origin<'a> {
    File(&'a Path),
    Arrays(&'a Arrays),
}

/// What a column or an array holds.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Kind {
    Numbers,
    Text,
    Dates,
    /// The problem, and the remedy.
    Unusable(String, String),
}

/// A table's column, or a named array.
#[derive(Clone, Debug)]
pub(super) struct Item {
    pub name: String,
    pub kind: Kind,
    /// Its channels among the source's names.
    pub columns: Range<usize>,
    /// An array's shape in the file, or that of each of its trials.
    pub shapes: Vec<Vec<usize>>,
}

/// Named columns in some format.
pub(super) trait Source {
    fn names(&self) -> Vec<String>;

    fn items(&self) -> Vec<Item>;

    /// Fills `table` with the columns at `numbers` and at those of its `texts`, and with trials from
    /// the column at `labels`.
    fn read(&mut self, numbers: &[usize], labels: Option<usize>, table: &mut Table) -> Result<()>;
}

/// The items of a table.
fn columns_of(names: &[String], kind: impl Fn(usize) -> Kind) -> Vec<Item> {
    let item = |(column, name): (usize, &String)| Item {
        name: name.clone(),
        kind: kind(column),
        columns: column..column + 1,
        shapes: Vec::new(),
    };
    names.iter().enumerate().map(item).collect()
}

/// Reads the wanted columns.
pub(super) fn read(origin: Origin, wanted: &Wanted) -> Result<(Table, Chosen)> {
    let path = match origin {
        Origin::File(path) => path,
        Origin::Arrays(arrays) => return arrays.table(),
    };
    with_source(path, wanted, |source, blank| {
        let mut table = Table { most_rows: wanted.most_rows, ..blank };
        let chosen = wanted
            .choose(&table.names, &table.file)
            .map_err(|error| why_unusable(source, wanted, &table.file).unwrap_or(error))?;
        fill(source, &chosen, &mut table)?;
        Ok((table, chosen))
    })
}

/// Reads the chosen columns into a blank sheet.
pub(super) fn fill(source: &mut dyn Source, chosen: &Chosen, table: &mut Table) -> Result<()> {
    let signals = chosen.inputs.iter().chain(&chosen.targets).chain(&chosen.hints);
    table.time = chosen.time.map(|_| signals.clone().count());
    table.texts = chosen.texts.map(|column| column.map(Runs::of));
    let numbers: Vec<usize> = signals.chain(&chosen.time).chain(&chosen.mask).copied().collect();
    source.read(&numbers, chosen.trial, table)?;
    if table.rows == 0 {
        return Err(Error::invalid(&table.file, "it has no rows of data", "check the file"));
    }
    Ok(())
}

/// The reason that a wanted array is not among the columns.
fn why_unusable(source: &dyn Source, wanted: &Wanted, file: &str) -> Option<Error> {
    source.items().into_iter().find_map(|item| match item.kind {
        Kind::Unusable(problem, remedy) if wanted.names(&item.name) => {
            Some(Error::invalid(format!("{file}, array {}", quote(&item.name)), problem, remedy))
        }
        _ => None,
    })
}
