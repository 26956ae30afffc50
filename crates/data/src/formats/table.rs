//! The columns that were read, whatever the format, and the limits on them.

use std::ops::Range;

use engine::error::{Error, Result};
use engine::network::LabelType;
use engine::text::{counted, quote};

use super::grid::Cell;
use super::{dates, text};
use crate::calendar::{self, Calendar, Moment};
use crate::memory;

/// The limit on rows times columns in use. Each takes eight bytes.
const MOST_CELLS: usize = 500_000_000;
pub(super) const MOST_TRIALS: usize = 1_000_000;
/// The limit on the labels that are kept.
const MOST_LABEL_BYTES: usize = 256 << 20;

/// How to tell the user where a row is.
#[derive(Clone, Debug, Default)]
pub(super) enum Places {
    #[default]
    Rows,
    /// What the file's rows are called, and the number of each of the table's among them.
    Numbered(&'static str, Vec<u32>),
    /// Arrays of trials.
    Trials,
    /// Arrays in memory, whose trials and rows count from 0 as their indices do.
    Indices,
}

/// A column of labels, as the first row and the text of each stretch in which it does not change.
#[derive(Clone, Debug)]
pub struct Runs {
    pub column: usize,
    pub starts: Vec<(usize, String)>,
    pub label_type: Option<LabelType>,
}

impl Runs {
    pub fn of(column: usize) -> Self {
        Self { column, starts: Vec::new(), label_type: None }
    }

    /// The label of a row.
    pub fn at(&self, row: usize) -> &str {
        &self.starts[self.starts.partition_point(|(first, _)| *first <= row) - 1].1
    }
}

/// The columns in use, as the file has them. A missing value is NaN.
#[derive(Clone, Debug, Default)]
pub struct Table {
    pub file: String,
    /// The file's format, in words.
    pub format: String,
    pub names: Vec<String>,
    pub rows: usize,
    /// Inputs, targets, hints, time and mask, in that order.
    pub columns: Vec<Vec<f64>>,
    /// The first row and the label of each trial. Empty for one recording.
    pub trials: Vec<(usize, String)>,
    /// The columns of `label`, `stratify`, `against`, `by` and `condition`.
    pub texts: [Option<Runs>; 5],
    pub warnings: Vec<String>,
    /// The milliseconds in a unit of the time column, if the file's types settle that.
    pub unit_ms: Option<f64>,
    /// The same, if a row of units or an attribute says.
    pub unit_below_ms: Option<f64>,
    /// Each row's date, if the time column has dates, until they are put in a calendar.
    pub(crate) moments: Vec<Option<Moment>>,
    /// What turns the times back into dates.
    pub calendar: Option<Calendar>,
    /// See [`Wanted::is_legacy`](crate::Wanted::is_legacy).
    pub is_legacy: bool,
    /// See [`Wanted::is_fitting`](crate::Wanted::is_fitting).
    pub(crate) is_fitting: bool,
    /// See [`Wanted::is_survey`](crate::Wanted::is_survey).
    pub(super) is_survey: bool,
    /// The rows that the file leaves empty, and those with no label for their trial.
    pub(super) empty_rows: Vec<usize>,
    pub(super) unlabelled: Vec<usize>,
    /// Each row's time in milliseconds, if the file keeps a clock beside its columns.
    pub own_times_ms: Option<Vec<f64>>,
    /// Whether to use that clock, since the user has given none.
    pub(super) wants_clock: bool,
    /// Whether results that a store of format 1 has under the file's hash come from a misreading of it.
    pub was_corrected: bool,
    /// The same for a store of format 2.
    pub is_corrected: bool,
    /// Whether links led to its values, which may lie in a file that its own hash does not cover.
    pub is_linked: bool,
    /// Whether its rows are bins, in which spikes were counted.
    pub(crate) is_binned: bool,
    /// Whether nothing but habit says which axis of its arrays is time.
    pub(crate) is_order_assumed: bool,
    /// The bytes of the file that were in memory while it was read.
    pub held_bytes: u64,
    /// With more rows than this and no clock, a pass would take more steps than the limit.
    pub(crate) most_rows: Option<(usize, usize)>,
    /// The places among `columns` of those that have one value for each trial.
    pub(crate) per_trial: Vec<usize>,
    /// The place of the times among `columns`.
    pub(crate) time: Option<usize>,
    pub(super) places: Places,
    pub(super) label_bytes: usize,
}

impl Table {
    pub fn is_in_memory(&self) -> bool {
        matches!(self.places, Places::Indices)
    }

    /// Whether its trials are those of arrays, and not stretches of a table's rows.
    pub(crate) fn is_of_arrays(&self) -> bool {
        matches!(self.places, Places::Indices | Places::Trials)
    }

    /// The line of text on which each row starts, or its row in a sheet.
    pub fn lines(&self) -> &[u32] {
        if let Places::Numbered(_, lines) = &self.places { lines } else { &[] }
    }

    /// Names the row within the file.
    pub fn row(&self, row: usize) -> String {
        let first = match &self.places {
            Places::Numbered(noun, numbers) => return format!("{noun} {}", numbers[row]),
            Places::Rows => return format!("row {}", row + 1),
            Places::Trials => 1,
            Places::Indices => 0,
        };
        match self.trials.partition_point(|(start, _)| *start <= row).checked_sub(1) {
            None => format!("row {}", row + first),
            Some(at) => format!("trial {}, row {}", at + first, row - self.trials[at].0 + first),
        }
    }

    /// A value of the time column, as a date if it stands for one.
    pub(crate) fn time_in_words(&self, time: f64) -> String {
        self.calendar.map_or_else(|| time.to_string(), |calendar| calendar.date(time))
    }

    /// The rows of each trial.
    pub(crate) fn trial_rows(&self) -> Vec<Range<usize>> {
        let ends = self.trials.iter().skip(1).map(|(row, _)| *row).chain([self.rows]);
        ends.scan(0, |start, end| Some(std::mem::replace(start, end)..end)).collect()
    }

    pub fn cell(&self, row: usize, column: &str) -> String {
        format!("{}, {}, column {}", self.file, self.row(row), quote(column))
    }

    /// Takes the trial label of the next row.
    pub(super) fn label(&mut self, row: usize, label: &str, column: usize) -> Result<()> {
        if self.trials.last().is_some_and(|(_, last)| last == label) {
            return Ok(());
        }
        if label.is_empty() || label.eq_ignore_ascii_case("nan") {
            self.unlabelled.push(row);
            return Ok(());
        }
        if self.trials.len() == MOST_TRIALS {
            let problem = format!("this is past the limit of {MOST_TRIALS} trials");
            let place = self.cell(row, &self.names[column]);
            return Err(Error::invalid(place, problem, "check the trial column"));
        }
        self.trials.push((row, label.to_owned()));
        self.count_label(row, label, column)
    }

    /// The places among `texts` that are in use, each with its column.
    pub(super) fn text_columns(&self) -> Vec<(usize, usize)> {
        let texts = self.texts.iter().enumerate();
        texts.filter_map(|(slot, runs)| Some((slot, runs.as_ref()?.column))).collect()
    }

    /// Takes the next row of one of the `texts`.
    pub(super) fn text(&mut self, slot: usize, row: usize, text: &str) -> Result<()> {
        let Some(Runs { column, starts, .. }) = &mut self.texts[slot] else { return Ok(()) };
        if starts.last().is_some_and(|(_, last)| last == text) {
            return Ok(());
        }
        starts.push((row, text.to_owned()));
        let column = *column;
        self.count_label(row, text, column)
    }

    fn count_label(&mut self, row: usize, label: &str, column: usize) -> Result<()> {
        self.label_bytes += label.len() + size_of::<(usize, String)>();
        if self.label_bytes <= MOST_LABEL_BYTES {
            return Ok(());
        }
        let problem = format!("the labels pass the limit of {} MiB", MOST_LABEL_BYTES >> 20);
        Err(Error::invalid(self.cell(row, &self.names[column]), problem, "check the column"))
    }

    pub fn check_cells(&self, rows: usize, columns: usize) -> Result<()> {
        if rows.saturating_mul(columns.max(1)) <= MOST_CELLS {
            return Ok(());
        }
        let columns = counted(columns, "column");
        let problem = format!("{rows} rows of {columns} pass the limit of {MOST_CELLS} values");
        Err(Error::invalid(&self.file, problem, "use fewer columns, or a part of the recording"))
    }

    /// Refuses at once a size that a later limit would, or that would not fit in memory. `unpacked`
    /// counts the further values that are held while the columns are read.
    pub(crate) fn check_size(&self, rows: usize, columns: usize, unpacked: usize) -> Result<()> {
        self.check_cells(rows, columns)?;
        if let Some((_, steps)) = self.most_rows.filter(|&(most, _)| rows > most) {
            let problem = format!("its {rows} rows pass the limit of {steps} time steps");
            let remedy = "check sample_ms=, raise dt_ms= and tau_ms=, or use a part of it";
            return Err(Error::invalid(&self.file, problem, remedy));
        }
        // Beside the columns, each row gets a position, a time and some marks.
        let cells = rows.saturating_mul(columns + 3).saturating_add(unpacked);
        let remedy = "use a part of the recording, or more memory";
        memory::require(8.0 * cells as f64, &self.file, format!("reading its {rows} rows"), remedy)
    }

    /// The milliseconds since the first of a column of dates.
    pub(super) fn take_dates(&mut self, cells: &[Cell], column: usize) -> Result<Vec<f64>> {
        let (moments, is_fine) = dates::read(cells).map_err(|(row, problem, remedy)| {
            Error::invalid(self.cell(row, &self.names[column]), problem, remedy)
        })?;
        (self.unit_ms, self.moments) = (Some(1.0), moments);
        // A sheet's times were once rounded to milliseconds, and those below zero lost.
        let is_negative = |cell: &Cell| matches!(cell, Cell::Date(..0.0) | Cell::Duration(..0.0));
        self.is_corrected |= is_fine || cells.iter().any(is_negative);
        Ok(calendar::elapsed_ms(&self.moments))
    }

    /// Reads the numbers that a typed format stores as text. Times may be dates.
    pub(super) fn numbers_in_text(
        &mut self,
        cells: &[&str],
        (slot, column): (usize, usize),
    ) -> Result<Vec<f64>> {
        let first = cells.iter().find(|cell| !text::is_missing(cell));
        if self.time == Some(slot) && first.is_some_and(|cell| dates::is_date(cell)) {
            let cells: Vec<Cell> = cells.iter().map(|cell| Cell::Text(cell)).collect();
            return self.take_dates(&cells, column);
        }
        let number = |(row, cell): (usize, &&str)| {
            text::Notation::default().number(cell.trim()).map_err(|(problem, remedy)| {
                Error::invalid(self.cell(row, &self.names[column]), problem, remedy)
            })
        };
        cells.iter().enumerate().map(number).collect()
    }
}
