//! The first rows of a table, from which its layout is worked out.

use super::lines::SPACES;
use super::records::Records;
use crate::source::cells::{Cell, is_comment};
use crate::source::wanted::Wanted;

/// The most rows above the header. The sample goes on for as many again, so that it ends in data.
pub(crate) const MOST_PREAMBLE_ROWS: usize = 2000;
const SAMPLE_ROWS: usize = 2 * MOST_PREAMBLE_ROWS + 200;
const SAMPLE_CELLS: usize = 400_000;

/// The name of a column in a table with no header.
pub(super) fn unnamed(column: usize) -> String {
    format!("column{column}")
}

/// A row of the sample that is not blank.
pub(super) struct Row<'a> {
    pub cells: Vec<Cell<'a>>,
    pub numeric: Vec<bool>,
    pub after: Records<'a>,
}

impl<'a> Row<'a> {
    pub(super) fn cell(&self, column: usize) -> Cell<'a> {
        self.cells.get(column).copied().unwrap_or(Cell::EMPTY)
    }

    pub(super) fn has_number(&self, column: usize) -> bool {
        self.numeric.get(column) == Some(&true)
    }

    /// The count of cells, without the empty ones at the end.
    pub(super) fn width(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }

    /// Whether it has so many cells, empty or not. A sheet's rows have no end.
    pub(super) fn spans(&self, width: usize) -> bool {
        self.cells.len() >= width || self.after.separator().is_none()
    }

    pub(super) fn is_data(&self) -> bool {
        self.numeric.contains(&true) && !is_comment(&self.cells)
    }

    /// Whether some cell is more than a missing value or an infinity.
    pub(super) fn has_content(&self) -> bool {
        self.cells.iter().any(|cell| !cell.is_missing() && !cell.is_infinite())
    }

    /// Whether every cell is a number, a date or a missing value.
    pub(super) fn is_wordless(&self) -> bool {
        self.cells
            .iter()
            .zip(&self.numeric)
            .all(|(cell, &numeric)| numeric || !(cell.is_words() || cell.is_number()))
    }

    /// Whether the first cell says what the others are, as `Titles=` does.
    pub(super) fn has_label(&self) -> bool {
        let is_label = |column| self.cell(column).says(|text| text.ends_with(['=', ':']));
        is_label(0) && !is_label(1)
    }

    /// Whether the first cell ends as a setting's name does.
    pub(super) fn is_setting(&self) -> bool {
        self.cell(0).says(|text| text.ends_with('='))
    }

    pub(super) fn name(&self, column: usize) -> String {
        match self.after.separator() {
            Some(_) => self.cell(column).label().replace("\"\"", "\""),
            None => self.cell(column).label().into_owned(),
        }
    }

    pub(super) fn names(&self, wanted: &Wanted) -> Vec<String> {
        let mut names: Vec<_> = (0..self.width()).map(|column| self.name(column)).collect();
        // NumPy and MATLAB write the header as a comment, but `% correct` may be a name.
        if let Some(rest) = names[0].strip_prefix(['#', '%']).filter(|_| !wanted.names(&names[0])) {
            names[0] = rest.trim().to_owned();
            if self.after.separator() == Some(SPACES) && names[0].is_empty() {
                names.remove(0);
            }
        }
        names
    }
}

/// Such as `true` or `NO`.
fn is_word(cell: Cell) -> bool {
    cell.says(|text| text.starts_with(char::is_alphabetic))
}

pub(super) fn sample(mut records: Records<'_>) -> Vec<Row<'_>> {
    let (mut rows, mut cells, mut size) = (Vec::new(), Vec::new(), 0);
    while rows.len() < SAMPLE_ROWS && size < SAMPLE_CELLS && records.next(&mut cells).is_some() {
        if cells.iter().any(|cell| !cell.is_empty()) {
            // A wrong separator leaves whole lines as cells, so length counts as well as number.
            let weight = |cell: &Cell| 1 + cell.text().map_or(0, str::len) / 16;
            size += cells.iter().map(weight).sum::<usize>();
            let numeric = cells.iter().map(|cell| cell.is_number()).collect();
            rows.push(Row { cells: cells.clone(), numeric, after: records.clone() });
        }
    }
    // A word is a number only among its like. Above numbers, `NO` is a name.
    let mut truths = vec![0; rows.iter().map(|row| row.cells.len()).max().unwrap_or(0)];
    for Row { cells, numeric, .. } in &rows {
        (0..cells.len())
            .for_each(|at| truths[at] += usize::from(numeric[at] && is_word(cells[at])));
    }
    for Row { cells, numeric, .. } in &mut rows {
        (0..cells.len()).for_each(|at| numeric[at] &= truths[at] > 1 || !is_word(cells[at]));
    }
    rows
}

/// What the data look like. A preamble can hold numbers too, so the end of the sample tells.
pub(super) struct Sampled<'r, 'a> {
    /// The later half of the rows that have numbers.
    pub tail: Vec<&'r Row<'a>>,
    pub width: usize,
    /// The columns that mostly hold numbers, and those that hold dates.
    pub numeric: Vec<usize>,
    pub dated: Vec<usize>,
}

impl<'r, 'a> Sampled<'r, 'a> {
    pub(super) fn of(rows: &'r [Row<'a>]) -> Option<Self> {
        let mut tail: Vec<&Row> = rows.iter().filter(|row| row.is_data()).collect();
        let tail = tail.split_off(tail.len() / 2);
        let mut widths: Vec<usize> = tail.iter().map(|row| row.width()).collect();
        widths.sort_unstable();
        let width = *widths.get(widths.len() / 2)?;
        let mut shape = Self { tail, width, numeric: Vec::new(), dated: Vec::new() };
        shape.numeric = (0..width).filter(|&at| shape.mostly(|row| row.has_number(at))).collect();
        let is_dated = |&at: &usize| shape.tail.iter().take(3).all(|row| row.cell(at).is_date());
        shape.dated = (0..width).filter(is_dated).collect();
        Some(shape)
    }

    pub(super) fn mostly(&self, test: impl Fn(&Row) -> bool) -> bool {
        2 * self.tail.iter().filter(|row| test(row)).count() > self.tail.len()
    }

    pub(super) fn is_empty(&self, column: usize) -> bool {
        self.tail.iter().all(|row| row.cell(column).is_empty())
    }

    /// A log may start every row with a label, which then marks no header.
    pub(super) fn is_labelled(&self, row: &Row) -> bool {
        row.has_label() && !self.last().has_label()
    }

    pub(super) fn last(&self) -> &'r Row<'a> {
        self.tail[self.tail.len() - 1]
    }

    /// Whether a row is like a sample but for its missing values.
    pub(super) fn is_gappy(&self, row: &Row) -> bool {
        let is_labelled = row.is_data() && !row.has_label() && row.spans(self.width);
        let has_no_words =
            |&at: &usize| row.has_number(at) || row.cell(at).is_missing() || row.cell(at).is_date();
        row.is_wordless() || is_labelled && self.numeric.iter().chain(&self.dated).all(has_no_words)
    }

    /// Whether a row has a value wherever most rows do.
    pub(super) fn is_typical(&self, row: &Row) -> bool {
        row.is_data()
            && row.width() >= self.width
            && self.numeric.iter().all(|&column| row.has_number(column))
            && !self.dated.iter().any(|&column| row.cell(column).is_words())
            && !self.is_labelled(row)
    }
}
