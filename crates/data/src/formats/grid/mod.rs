//! A table among rows of cells, as delimited text and the sheets of a workbook have it: perhaps under
//! a title, with units below its names and notes beside it.

mod body;
mod cell;
mod clocks;
mod header;
mod layout;
mod mistyped;
mod numbered;
mod sample;
mod sheet;
mod stack;

pub(super) use cell::Cell;
use engine::error::{Error, Result};
use layout::GridLayout;
pub(super) use sample::MOST_PREAMBLE_ROWS;
#[cfg(feature = "containers")]
pub(super) use sheet::Sheet;

use super::sidecar::Sidecar;
use super::text::Lines;
use super::{Format, Holds, Item, Table, columns_of};
use crate::select::Wanted;

/// The rows from which a column's kind is told.
const TELLING_ROWS: usize = 200;

/// Rows of cells, read one at a time.
#[derive(Clone)]
enum Records<'a> {
    Text(Lines<'a>),
    #[cfg_attr(not(feature = "containers"), allow(dead_code))]
    Sheet(sheet::SheetRows<'a>),
}

impl<'a> Records<'a> {
    /// Puts the next row in `cells`, and gives its line or its row in the sheet.
    fn next(&mut self, cells: &mut Vec<Cell<'a>>) -> Option<u32> {
        match self {
            Self::Text(lines) => lines.next(cells),
            Self::Sheet(rows) => rows.next(cells),
        }
    }

    /// A sheet has none.
    fn separator(&self) -> Option<u8> {
        if let Self::Text(lines) = self { Some(lines.separator) } else { None }
    }

    /// What the user's editor calls a row.
    fn noun(&self) -> &'static str {
        if self.separator().is_some() { "line" } else { "row" }
    }
}

pub(super) struct Grid<'a> {
    layout: GridLayout<'a>,
    /// The rate in Hz and the first time in seconds, from a sidecar.
    clock: Option<(f64, f64)>,
    /// See [`Format::sheets`].
    pub sheets: Vec<String>,
}

impl<'a> Grid<'a> {
    /// `None` if the text holds no numbers.
    pub(super) fn of_text(text: &'a str, wanted: &Wanted) -> Option<Self> {
        layout::of_text(text, wanted).map(|layout| Self { layout, clock: None, sheets: Vec::new() })
    }

    /// `None` if the sheet holds no numbers.
    #[cfg(feature = "containers")]
    pub(super) fn of_sheet(sheet: &'a Sheet, wanted: &Wanted) -> Option<Self> {
        let (_, layout) = layout::attempt(Records::Sheet(sheet.rows()), wanted)?;
        Some(Self { layout, clock: None, sheets: Vec::new() })
    }

    /// Takes the names, if the table has no header, and the clock.
    pub(super) fn describe(&mut self, sidecar: Sidecar) -> Result<()> {
        if let Some(names) = sidecar.columns {
            self.layout.name_columns(names).map_err(|problem| {
                Error::invalid(sidecar.file, problem, "correct its `Columns`")
            })?;
        }
        self.clock = sidecar.sampling_frequency.map(|hz| (hz, sidecar.start_time.unwrap_or(0.0)));
        Ok(())
    }
}

impl Format for Grid<'_> {
    fn names(&self) -> Vec<String> {
        self.layout.names.clone()
    }

    fn sheets(&self) -> &[String] {
        &self.sheets
    }

    fn items(&self) -> Vec<Item> {
        let (mut records, mut cells, mut rows) = (self.layout.body.clone(), Vec::new(), Vec::new());
        while rows.len() < TELLING_ROWS && records.next(&mut cells).is_some() {
            let is_given = cells.first().is_some_and(|first| !body::is_remark(*first));
            rows.extend((is_given && !self.layout.is_note(&cells)).then(|| cells.clone()));
        }
        let mut items = columns_of(&self.layout.names, |column| {
            let mut given =
                rows.iter().filter_map(|row| row.get(column)).filter(|cell| !cell.is_missing());
            match given.find(|cell| cell.number(self.layout.notation).is_err()) {
                None => Holds::Numbers,
                Some(cell) if cell.is_date() => Holds::Dates,
                Some(_) => Holds::Text,
            }
        });
        let is_spacer = |item: &Item| {
            let mut cells = rows.iter().filter_map(|row| row.get(item.columns.start));
            item.name.is_empty() && cells.all(|cell| cell.is_empty())
        };
        items.retain(|item| !is_spacer(item));
        items
    }

    fn read(&mut self, numbers: &[usize], labels: Option<usize>, table: &mut Table) -> Result<()> {
        let clock = self.clock.filter(|_| table.wants_clock);
        table.most_rows = table.most_rows.filter(|_| clock.is_none());
        body::read(&self.layout, numbers, labels, table)?;
        table.own_times_ms = clock.map(|(hz, start_s)| {
            (0..table.rows).map(|row| 1e3 * (start_s + row as f64 / hz)).collect()
        });
        Ok(())
    }
}
