//! Tells a sample whose numbers are mistyped from a note or a row of units, which have no number either.

use std::collections::HashSet;

use super::sample::{Row, Sampled};
use crate::source::cells::Cell;

/// What a table's samples are like.
pub(super) struct Samples<'a> {
    /// The columns that mostly hold numbers or dates.
    pub valued: Vec<usize>,
    /// The words that samples have in their other columns.
    labels: HashSet<(usize, &'a str)>,
}

impl<'a> Samples<'a> {
    pub(super) fn of(rows: &[Row<'a>], shape: &Sampled) -> Self {
        let is_valued =
            |at: &usize| shape.numeric.binary_search(at).is_ok() || shape.dated.contains(at);
        let (valued, others): (Vec<usize>, Vec<usize>) = (0..shape.width).partition(is_valued);
        let word = |row: &Row<'a>, at| {
            Some((at, row.cell(at).text().filter(|_| row.cell(at).is_words())?))
        };
        let samples = rows.iter().filter(|row| row.is_data());
        let labels =
            samples.flat_map(|row| others.iter().filter_map(|&at| word(row, at))).collect();
        Self { valued, labels }
    }

    /// Whether a row has a sample's label, or nearly a decimal where a number belongs.
    pub(super) fn resemble(&self, cells: &[Cell]) -> bool {
        let is_label =
            |(at, cell): (usize, &Cell)| cell.says(|text| self.labels.contains(&(at, text)));
        let mut valued = self.valued.iter().filter_map(|&at| cells.get(at));
        cells.iter().enumerate().any(is_label)
            || valued.any(|cell| cell.is_words() && cell.says(is_nearly_a_decimal))
    }
}

/// `2.O5` and `(0.5)` are. A range or a scale such as `2.5 V` is not, and nor is `1.2.3`.
fn is_nearly_a_decimal(text: &str) -> bool {
    let text = text.trim_matches(['(', ')', '[', ']']);
    let digits = text.chars().filter(char::is_ascii_digit).count();
    let has_unit = text.ends_with(|last: char| last.is_alphabetic() && !"Oo".contains(last));
    text.matches(['.', ',']).count() == 1
        && digits > 0
        && 2 * (digits + 1) > text.chars().count()
        && !has_unit
}
