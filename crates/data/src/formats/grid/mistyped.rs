//! Tells a sample whose numbers are mistyped from a note or a row of units, which have no number either.

use std::collections::HashSet;

use super::cell::Cell;
use super::sample::{Row, Sampled};
use crate::formats::text::is_number;
use crate::formats::units::is_unit;

/// What gives away a sample that has no number.
pub(super) struct Marks<'a> {
    valued: Vec<usize>,
    /// The words that samples have in their other columns.
    labels: HashSet<(usize, &'a str)>,
}

impl<'a> Marks<'a> {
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

    /// Whether a row has nearly a number where one belongs, or a sample's label and no unit there.
    pub(super) fn show_sample(&self, cells: &[Cell]) -> bool {
        let values =
            || self.valued.iter().filter_map(|&at| cells.get(at)).filter(|cell| cell.is_words());
        let is_label =
            |(at, cell): (usize, &Cell)| cell.says(|text| self.labels.contains(&(at, text)));
        values().any(|cell| cell.says(is_nearly_a_decimal))
            || cells.iter().enumerate().any(is_label)
                && !values()
                    .any(|cell| cell.says(|text| is_unit(text) && !is_number(unbracketed(text))))
    }
}

fn unbracketed(text: &str) -> &str {
    text.trim_matches(['(', ')', '[', ']'])
}

/// `2.O5` and `(0.5)` are. A range or a scale such as `2.5 V` is not, and nor is `1.2.3`.
fn is_nearly_a_decimal(text: &str) -> bool {
    let text = unbracketed(text);
    let digits = text.chars().filter(char::is_ascii_digit).count();
    let has_unit = text.ends_with(|last: char| last.is_alphabetic() && !"Oo".contains(last));
    text.matches(['.', ',']).count() == 1
        && digits > 0
        && 2 * (digits + 1) > text.chars().count()
        && !has_unit
}
