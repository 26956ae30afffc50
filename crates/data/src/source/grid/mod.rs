//! A table among rows of cells, as delimited text and the sheets of a workbook have it: perhaps under
//! a title, with units below its names and notes beside it.

mod body;

mod clocks;
mod header;
mod lines;
mod mistyped;
mod numbered;
mod plan;
mod records;
mod sample;
mod sheet;
mod stack;

use engine::error::{Error, Result};
use plan::GridLayout;
#[cfg(feature = "containers")]
use records::Records;
pub(super) use sample::MOST_PREAMBLE_ROWS;
#[cfg(feature = "containers")]
pub(super) use sheet::Sheet;

use super::columns::Columns;
use super::format::{Format, Holds, Item, TELLING_ROWS};
use super::sidecar::Sidecar;
use super::wanted::{Chosen, Role, Wanted};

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
        plan::of_text(text, wanted).map(|layout| Self { layout, clock: None, sheets: Vec::new() })
    }

    /// `None` if the sheet holds no numbers.
    #[cfg(feature = "containers")]
    pub(super) fn of_sheet(sheet: &'a Sheet, wanted: &Wanted) -> Option<Self> {
        let (_, layout) = plan::attempt(Records::Sheet(sheet.rows()), wanted)?;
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
        let item = |(column, name): (usize, &String)| {
            let cells = rows.iter().filter_map(|row| row.get(column).copied());
            let kind = Holds::of(cells, self.layout.notation);
            Item { unit_ms: self.layout.units_ms[column], ..Item::of_table(column, name, kind) }
        };
        let mut items: Vec<Item> = self.layout.names.iter().enumerate().map(item).collect();
        let is_spacer = |item: &Item| {
            let mut cells = rows.iter().filter_map(|row| row.get(item.columns.start));
            item.name.is_empty() && cells.all(|cell| cell.is_empty())
        };
        items.retain(|item| !is_spacer(item));
        items
    }

    fn is_text_judged(&self) -> bool {
        true
    }

    fn has_clock(&self) -> bool {
        self.clock.is_some()
    }

    fn read(&mut self, chosen: &Chosen, wanted: &Wanted, columns: &mut Columns) -> Result<()> {
        let clock =
            self.clock.filter(|_| wanted.needs_clock() && columns.get(Role::Time).is_none());
        columns.most_rows.take_if(|_| clock.is_some());
        body::read(&self.layout, chosen, wanted, columns)?;
        if let Some((hz, start_s)) = clock {
            columns.add_clock_ms(
                (0..columns.rows).map(|row| 1e3 * (start_s + row as f64 / hz)).collect(),
            );
        }
        Ok(())
    }
}
