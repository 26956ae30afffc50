//! What a format must tell and give, and a file that is open as one.

use std::ops::Range;

use engine::error::{Error, Result};
use engine::text::quote;

use super::cells::{Cell, Notation};
use super::columns::{Column, Columns};
use super::places::Places;
use super::wanted::{Chosen, Role, Wanted};
use crate::options::Axes;

/// The rows from which a column's kind is told.
pub(super) const TELLING_ROWS: usize = 200;

/// What a column or an array holds.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Holds {
    Numbers,
    /// Numbers for the most part, and some text.
    Mistyped,
    Text,
    Dates,
    /// The problem, and the remedy.
    Unusable(String, String),
}

impl Holds {
    /// What most of a column's cells are, so that one slip does not make it something else.
    pub(super) fn of<'a>(cells: impl Iterator<Item = Cell<'a>>, notation: Notation) -> Self {
        let given: Vec<Cell> = cells.filter(|cell| !cell.is_missing()).collect();
        let others: Vec<&Cell> =
            given.iter().filter(|cell| cell.number(notation).is_err()).collect();
        match others.len() {
            0 => Self::Numbers,
            few if 2 * few < given.len() => Self::Mistyped,
            _ if 2 * others.iter().filter(|cell| cell.is_date()).count() >= given.len() => {
                Self::Dates
            }
            _ => Self::Text,
        }
    }
}

/// A table's column, or a named array.
#[derive(Clone, Debug)]
pub(crate) struct Item {
    pub name: String,
    pub kind: Holds,
    /// Its channels among the source's names.
    pub columns: Range<usize>,
    /// An array's shape in the file, or that of each of its trials.
    pub shapes: Vec<Vec<usize>>,
    /// The milliseconds in its unit, if a row of units or an attribute gives it one of time.
    pub unit_ms: Option<f64>,
}

impl Item {
    pub(super) fn of_table(column: usize, name: &str, kind: Holds) -> Self {
        Self {
            name: name.to_owned(),
            kind,
            columns: column..column + 1,
            shapes: Vec::new(),
            unit_ms: None,
        }
    }
}

/// Named columns in some format.
pub(crate) trait Format {
    fn names(&self) -> Vec<String>;

    fn items(&self) -> Vec<Item>;

    /// Of the columns that a name matches, keeps those that it means in this format.
    fn narrow(&self, _pattern: &str, _found: &mut Vec<usize>) {}

    /// If several sheets of a workbook have the columns, their names, from the one that is read.
    fn sheets(&self) -> &[String] {
        &[]
    }

    /// Whether the kinds of its items come from their values, so that text is known to be nothing else.
    fn is_text_judged(&self) -> bool {
        false
    }

    /// Whether it keeps a clock beside its columns.
    fn has_clock(&self) -> bool {
        false
    }

    /// Takes the axes in another order, and gives that, if only then the chosen arrays fit together.
    fn turn(&mut self, _chosen: &Chosen) -> Option<Axes> {
        None
    }

    /// Fills `columns`, which has an empty one for each that is chosen.
    fn read(&mut self, chosen: &Chosen, wanted: &Wanted, columns: &mut Columns) -> Result<()>;
}

/// A file whose format is known.
pub(crate) struct Opened<'a> {
    pub source: &'a mut dyn Format,
    pub file: &'a str,
    /// In words.
    pub format: &'a str,
    pub held_bytes: usize,
    pub names: Vec<String>,
}

impl Opened<'_> {
    /// The columns that are `wanted` by name.
    pub fn read_wanted(&mut self, wanted: &Wanted) -> Result<Columns> {
        let mut chosen = self.choose(wanted)?;
        let axes = self.source.turn(&chosen);
        if axes.is_some() {
            self.names = self.source.names();
            chosen = self.choose(wanted)?;
        }
        let mut columns = self.read(&chosen, wanted)?;
        columns.layout.axes = axes;
        Ok(columns)
    }

    pub fn choose(&self, wanted: &Wanted) -> Result<Chosen> {
        let narrow = |pattern: &str, found: &mut Vec<usize>| self.source.narrow(pattern, found);
        wanted
            .choose_with(&self.names, self.file, &narrow)
            .map_err(|error| self.why_unusable(wanted).unwrap_or(error))
    }

    pub fn read(&mut self, chosen: &Chosen, wanted: &Wanted) -> Result<Columns> {
        let mut columns = Columns::new(Places::in_file(self.file));
        columns.all = chosen.iter().map(|&(role, at)| Column::new(role, &self.names[at])).collect();
        (columns.names, columns.held_bytes) = (self.names.clone(), self.held_bytes as u64);
        columns.most_rows = wanted.most_rows.filter(|_| columns.get(Role::Time).is_none());
        self.source.read(chosen, wanted, &mut columns)?;
        if columns.rows == 0 {
            return Err(Error::invalid(self.file, "it has no rows of data", "check the file"));
        }
        Ok(columns)
    }

    /// Every channel of an item in one role.
    pub fn read_item(&mut self, item: &Item, role: Role, wanted: &Wanted) -> Result<Columns> {
        self.read(&item.columns.clone().map(|at| (role, at)).collect(), wanted)
    }

    /// What an item holds, even if it is stored as text.
    pub fn kind_of(&mut self, item: &Item, wanted: &Wanted) -> Result<Holds> {
        if item.kind != Holds::Text || self.source.is_text_judged() {
            return Ok(item.kind.clone());
        }
        let columns = self.read_item(item, Role::Label, wanted)?;
        let labels = columns.labels(Role::Label).into_iter().flat_map(|(_, labels)| &labels.starts);
        let cells = labels.take(TELLING_ROWS).map(|(_, text)| Cell::Text(text.trim()));
        Ok(Holds::of(cells, Notation::default()))
    }

    /// The reason that a wanted array is not among the columns.
    fn why_unusable(&self, wanted: &Wanted) -> Option<Error> {
        self.source.items().into_iter().find_map(|item| match item.kind {
            Holds::Unusable(problem, remedy) if wanted.names(&item.name) => Some(Error::invalid(
                format!("{}, array {}", self.file, quote(&item.name)),
                problem,
                remedy,
            )),
            _ => None,
        })
    }
}
