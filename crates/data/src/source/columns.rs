//! What a source gives: columns of numbers, labels or times, each with its role.

use engine::error::{Error, Result};

use super::cells::calendar::{Moment, elapsed_ms};
use super::cells::{self, Cell, Notation};
use super::labels::Labels;
use super::layout::Layout;
use super::limits::{MOST_LABEL_BYTES, MOST_STEPS, check_cells};
use super::notes::Notes;
use super::places::Places;
use super::wanted::Role;
use host::memory;

/// The milliseconds in the unit of some times, as far as their source knows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Unit {
    /// By the format, so that the user cannot overrule it.
    Sure(f64),
    /// By a row of units or an attribute.
    Noted(f64),
    Unknown,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Times {
    Numbers(Vec<f64>, Unit),
    /// Or durations, or times of day.
    Dates(Vec<Option<Moment>>),
}

impl Times {
    /// Dates become the milliseconds since the first. A missing time is NaN.
    pub fn numbers(&self) -> std::borrow::Cow<'_, [f64]> {
        match self {
            Self::Numbers(numbers, _) => numbers.into(),
            Self::Dates(dates) => elapsed_ms(dates).into(),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Values {
    /// A missing one is NaN.
    Numbers(Vec<f64>),
    Labels(Labels),
    Times(Times),
}

#[derive(Clone, Debug)]
pub(crate) struct Column {
    pub role: Role,
    pub name: String,
    pub values: Values,
    /// Whether the source has one value for each trial, which holds throughout it.
    pub is_per_trial: bool,
}

impl Column {
    /// With no rows yet.
    pub fn new(role: Role, name: &str) -> Self {
        let values = match role {
            Role::Time => Values::Times(Times::Numbers(Vec::new(), Unit::Unknown)),
            _ if role.is_numeric() => Values::Numbers(Vec::new()),
            _ => Values::Labels(Labels::default()),
        };
        Self { role, name: name.to_owned(), values, is_per_trial: false }
    }

    /// None, if it has labels or dates.
    pub fn numbers(&self) -> &[f64] {
        match &self.values {
            Values::Numbers(numbers) | Values::Times(Times::Numbers(numbers, _)) => numbers,
            _ => &[],
        }
    }

    pub fn is_missing(&self, row: usize) -> bool {
        match &self.values {
            Values::Labels(labels) => {
                labels.at(row).is_empty() || labels.at(row).eq_ignore_ascii_case("nan")
            }
            Values::Times(Times::Dates(dates)) => dates[row].is_none(),
            _ => self.numbers()[row].is_nan(),
        }
    }

    /// The `unit` is that of times.
    pub(super) fn set_numbers(&mut self, numbers: Vec<f64>, unit: Unit) {
        self.values = match self.role {
            Role::Time => Values::Times(Times::Numbers(numbers, unit)),
            _ => Values::Numbers(numbers),
        };
    }

    pub(super) fn set_dates(&mut self, cells: &[Cell], places: &Places) -> Result<()> {
        let dates = cells::read_dates(cells).map_err(|(row, problem, remedy)| {
            Error::invalid(places.cell(row, &self.name), problem, remedy)
        })?;
        self.values = Values::Times(Times::Dates(dates));
        Ok(())
    }

    /// Takes the label that holds from a row on.
    pub(super) fn push_label(&mut self, row: usize, label: &str, places: &Places) -> Result<()> {
        let Values::Labels(labels) = &mut self.values else { return Ok(()) };
        labels.push(row, label);
        if labels.bytes <= MOST_LABEL_BYTES {
            return Ok(());
        }
        let problem = format!("the labels pass the limit of {} MiB", MOST_LABEL_BYTES >> 20);
        Err(Error::invalid(places.cell(row, &self.name), problem, "check the column"))
    }

    /// Takes all its rows from what a typed format stores as text.
    pub(super) fn set_texts(
        &mut self,
        texts: impl Iterator<Item = impl AsRef<str>>,
        places: &Places,
    ) -> Result<()> {
        if !self.role.is_numeric() {
            return texts
                .enumerate()
                .try_for_each(|(row, text)| self.push_label(row, text.as_ref(), places));
        }
        let texts: Vec<_> = texts.collect();
        let cells: Vec<Cell> = texts.iter().map(|text| Cell::Text(text.as_ref().trim())).collect();
        let first = cells.iter().find(|cell| !cell.is_missing());
        if self.role == Role::Time && first.is_some_and(|cell| cell.is_date()) {
            return self.set_dates(&cells, places);
        }
        let number = |(row, cell): (usize, &Cell)| {
            cell.number(Notation::default()).map_err(|(problem, remedy)| {
                Error::invalid(places.cell(row, &self.name), problem, remedy)
            })
        };
        let numbers = cells.iter().enumerate().map(number).collect::<Result<_>>()?;
        self.set_numbers(numbers, Unit::Unknown);
        Ok(())
    }

    fn take(&mut self, rows: &[usize]) {
        fn take<T: Copy>(values: &mut Vec<T>, rows: &[usize]) {
            *values = rows.iter().map(|&row| values[row]).collect();
        }
        match &mut self.values {
            Values::Numbers(numbers) | Values::Times(Times::Numbers(numbers, _)) => {
                take(numbers, rows)
            }
            Values::Times(Times::Dates(dates)) => take(dates, rows),
            Values::Labels(labels) => *labels = labels.of_rows(rows),
        }
    }
}

/// What the rows are in their source.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    /// Those of a table, or of arrays with no trials.
    Rows,
    /// Those of arrays of trials, which may be padded.
    Trials,
    /// Bins, in which spikes were counted.
    Bins,
}

/// The columns that were asked for, as their source has them.
#[derive(Clone, Debug)]
pub(crate) struct Columns {
    pub all: Vec<Column>,
    /// Those of all the source's columns.
    pub names: Vec<String>,
    pub rows: usize,
    pub places: Places,
    pub form: Form,
    pub layout: Layout,
    pub notes: Notes,
    /// The bytes of the file that were in memory while it was read.
    pub held_bytes: u64,
    /// With more rows than this and no clock, a pass would take more steps than the limit.
    pub(super) most_rows: Option<usize>,
}

impl Columns {
    pub(super) fn new(places: Places) -> Self {
        Self {
            all: Vec::new(),
            names: Vec::new(),
            rows: 0,
            places,
            form: Form::Rows,
            layout: Layout::default(),
            notes: Notes::default(),
            held_bytes: 0,
            most_rows: None,
        }
    }

    pub fn file(&self) -> &str {
        &self.places.file
    }

    pub fn is_in_memory(&self) -> bool {
        self.places.first == 0
    }

    /// The first with a role.
    pub fn get(&self, role: Role) -> Option<&Column> {
        self.all.iter().find(|column| column.role == role)
    }

    /// The name and the labels of the column with a role.
    pub fn labels(&self, role: Role) -> Option<(&str, &Labels)> {
        let Column { name, values: Values::Labels(labels), .. } = self.get(role)? else {
            return None;
        };
        Some((name, labels))
    }

    /// Takes out those with a role.
    pub fn remove(&mut self, role: Role) -> Vec<Column> {
        self.all.extract_if(.., |column| column.role == role).collect()
    }

    /// Adds the clock that the source keeps beside its columns.
    pub(super) fn add_clock_ms(&mut self, times_ms: Vec<f64>) {
        let values = Values::Times(Times::Numbers(times_ms, Unit::Sure(1.0)));
        self.all.push(Column { values, ..Column::new(Role::Time, "time_ms") });
    }

    /// Gives the trials of its arrays these numbers as their labels.
    pub(super) fn label_trials(&mut self, numbers: impl Iterator<Item = usize>) {
        let mut labels = Labels::default();
        self.places
            .trial_starts
            .iter()
            .zip(numbers)
            .for_each(|(&row, number)| labels.push(row, &number.to_string()));
        let named = self.remove(Role::Trial).pop().unwrap_or(Column::new(Role::Trial, "trial"));
        self.all.push(Column { values: Values::Labels(labels), ..named });
        self.form = Form::Trials;
    }

    /// Makes each row the one at its place in `rows`.
    pub fn take_rows(&mut self, rows: &[usize]) {
        self.all.iter_mut().for_each(|column| column.take(rows));
        self.places.take(rows);
        self.rows = rows.len();
    }

    /// Keeps some rows, and notes why the others are left out.
    pub fn keep_rows(&mut self, kept: &[usize], reason: &str) {
        if kept.len() < self.rows {
            self.notes.leave_out(self.rows - kept.len(), "rows", reason);
            self.take_rows(kept);
        }
    }

    /// Refuses at once so many rows as a later limit would, or as would not fit in memory. `unpacked`
    /// counts the further values that are held while the columns are read.
    pub fn check_size(&self, rows: usize, unpacked: usize) -> Result<()> {
        let columns = self.all.iter().filter(|column| column.role.is_numeric()).count();
        check_cells(self.file(), rows, columns)?;
        if self.most_rows.is_some_and(|most| rows > most) {
            let problem = format!("its {rows} rows pass the limit of {MOST_STEPS} time steps");
            let remedy = "check sample_ms=, raise dt_ms= and tau_ms=, or use a part of it";
            return Err(Error::invalid(self.file(), problem, remedy));
        }
        // Beside the columns, each row gets a position, a time and some marks.
        let cells = rows.saturating_mul(columns + 3).saturating_add(unpacked);
        let remedy = "use a part of the recording, or more memory";
        memory::require(8.0 * cells as f64, self.file(), format!("reading its {rows} rows"), remedy)
    }
}
