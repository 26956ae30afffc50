//! The first rows of a text, from which its layout is worked out.

use super::notation::{is_missing, is_number};
use super::records::{Records, SPACES, is_comment};

/// The most rows above the header. The sample goes on for as many again, so that it ends in data.
pub(super) const MOST_PREAMBLE_ROWS: usize = 2000;
const SAMPLE_ROWS: usize = 2 * MOST_PREAMBLE_ROWS + 200;
const SAMPLE_CELLS: usize = 400_000;

/// A row of the sample that is not blank.
pub(super) struct Row<'a> {
    pub cells: Vec<&'a str>,
    pub numeric: Vec<bool>,
    pub line: u32,
    pub after: Records<'a>,
}

impl Row<'_> {
    /// The count of cells, without the empty ones at the end.
    pub(super) fn width(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }

    pub(super) fn is_data(&self) -> bool {
        self.numeric.contains(&true) && !is_comment(&self.cells)
    }

    /// Whether some cell is more than a missing value or an infinity.
    pub(super) fn has_content(&self) -> bool {
        self.cells.iter().any(|cell| !is_missing(cell) && cell.parse().map_or(true, f64::is_finite))
    }

    /// Whether every cell is a number or a missing value.
    pub(super) fn is_wordless(&self) -> bool {
        let is_value = |cell: &str| is_missing(cell) || cell.parse::<f64>().is_ok();
        self.cells.iter().zip(&self.numeric).all(|(cell, &numeric)| numeric || is_value(cell))
    }

    /// Whether the first cell says what the others are, as `Titles=` does.
    pub(super) fn has_label(&self) -> bool {
        let is_label = |cell: &&str| cell.ends_with(['=', ':']);
        is_label(&self.cells[0]) && !self.cells.get(1).is_some_and(is_label)
    }

    pub(super) fn names(&self, separator: u8) -> Vec<String> {
        let mut names: Vec<_> =
            self.cells[..self.width()].iter().map(|cell| cell.replace("\"\"", "\"")).collect();
        // NumPy and MATLAB write the header as a comment.
        if let Some(rest) = names[0].strip_prefix(['#', '%']) {
            names[0] = rest.trim().to_owned();
            if separator == SPACES && names[0].is_empty() {
                names.remove(0);
            }
        }
        names
    }
}

pub(super) fn sample(text: &str, separator: u8) -> Vec<Row<'_>> {
    let (mut records, mut cells) = (Records::new(text, separator), Vec::new());
    let (mut rows, mut size) = (Vec::new(), 0);
    while rows.len() < SAMPLE_ROWS && size < SAMPLE_CELLS {
        let Some(line) = records.next(&mut cells) else { break };
        if cells.iter().any(|cell| !cell.is_empty()) {
            // A wrong separator leaves whole lines as cells, so length counts as well as number.
            size += cells.iter().map(|cell| 1 + cell.len() / 16).sum::<usize>();
            let numeric = cells.iter().map(|cell| is_number(cell)).collect();
            rows.push(Row { cells: cells.clone(), numeric, line, after: records.clone() });
        }
    }
    rows
}
