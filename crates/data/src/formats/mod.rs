//! Reads columns from a file of any format, which its first bytes tell.

mod arrays;
mod clock_column;
mod dates;
pub(crate) mod foreign;
mod grid;
mod named;
#[cfg(feature = "parquet")]
mod parquet;
mod registry;
mod rows;
mod sidecar;
mod table;
mod text;
mod units;
#[cfg(feature = "containers")]
mod workbook;

use std::ops::Range;
use std::path::Path;

pub use arrays::Arrays;
use engine::error::{Error, Result};
use engine::text::quote;
#[cfg(feature = "parquet")]
pub use foreign::is_expecting_a_panic;
pub(crate) use named::SPIKE_TIMES;
pub(super) use registry::with_source;
#[cfg(feature = "parquet")]
pub use sidecar::sidecar_of;
use table::{MOST_TRIALS, Places};
pub(super) use table::{Runs, Table};
pub(super) use units::unit_ms_in_name;

use super::select::{Chosen, Wanted};

/// The limit on a file that is read whole, and on what it unpacks to.
pub(crate) const MOST_FILE_BYTES: u64 = 4 << 30;

pub(super) const DESCRIBED_TEXT: &str = "delimited text with a JSON sidecar";

/// Where data come from.
#[derive(Clone, Copy, Debug)]
pub enum Origin<'a> {
    File(&'a Path),
    Arrays(&'a Arrays),
}

/// What a column or an array holds.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Holds {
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
    pub kind: Holds,
    /// Its channels among the source's names.
    pub columns: Range<usize>,
    /// An array's shape in the file, or that of each of its trials.
    pub shapes: Vec<Vec<usize>>,
}

/// Named columns in some format.
pub(super) trait Format {
    fn names(&self) -> Vec<String>;

    fn items(&self) -> Vec<Item>;

    /// Of the columns that a name matches, keeps those that it means in this format.
    fn narrow(&self, _pattern: &str, _found: &mut Vec<usize>) {}

    /// If several sheets of a workbook have the columns, their names, from the one that is read.
    fn sheets(&self) -> &[String] {
        &[]
    }

    /// Fills `table` with the columns at `numbers` and at those of its `texts`, and with trials from
    /// the column at `labels`.
    fn read(&mut self, numbers: &[usize], labels: Option<usize>, table: &mut Table) -> Result<()>;
}

/// The items of a table.
fn columns_of(names: &[String], kind: impl Fn(usize) -> Holds) -> Vec<Item> {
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
        Origin::Arrays(arrays) => return arrays.table(wanted),
    };
    with_source(path, wanted, |source, blank| {
        let mut table = Table { most_rows: wanted.most_rows, ..blank };
        let mut wanted = wanted.clone();
        if let Some(name) = clock_column::find(source, &table, &wanted)? {
            (wanted.time, table.most_rows, table.wants_clock) = (name, None, false);
        }
        let chosen = wanted
            .choose_with(&table.names, &table.file, &|pattern, found| source.narrow(pattern, found))
            .map_err(|error| why_unusable(source, &wanted, &table.file).unwrap_or(error))?;
        fill(source, &chosen, &mut table)?;
        Ok((table, chosen))
    })
}

/// Reads the chosen columns into a blank table.
pub(super) fn fill(source: &mut dyn Format, chosen: &Chosen, table: &mut Table) -> Result<()> {
    let signals = chosen.inputs.iter().chain(&chosen.targets).chain(&chosen.hints);
    table.time = chosen.time.map(|_| signals.clone().count());
    table.texts = chosen.texts.map(|column| column.map(Runs::of));
    let numbers: Vec<usize> = signals.chain(&chosen.time).chain(&chosen.mask).copied().collect();
    source.read(&numbers, chosen.trial, table)?;
    table.pass_over_empty_rows(chosen.trial)?;
    if table.rows == 0 {
        return Err(Error::invalid(&table.file, "it has no rows of data", "check the file"));
    }
    Ok(())
}

/// The reason that a wanted array is not among the columns.
fn why_unusable(source: &dyn Format, wanted: &Wanted, file: &str) -> Option<Error> {
    source.items().into_iter().find_map(|item| match item.kind {
        Holds::Unusable(problem, remedy) if wanted.names(&item.name) => {
            Some(Error::invalid(format!("{file}, array {}", quote(&item.name)), problem, remedy))
        }
        _ => None,
    })
}
