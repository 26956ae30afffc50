//! Tells a sample whose only number is mistyped from a note or a row of units, which have no number either.

use std::collections::HashSet;

use super::cell::Cell;
use super::sample::{Row, Sampled};
use crate::formats::units::is_unit;

/// The words that samples have in their columns of labels.
pub(super) struct Vocabulary<'a>(HashSet<(usize, &'a str)>);

impl<'a> Vocabulary<'a> {
    pub(super) fn of(rows: &[Row<'a>], shape: &Sampled) -> Self {
        let is_valued =
            |at: &usize| shape.numeric.binary_search(at).is_ok() || shape.dated.contains(at);
        let columns: Vec<usize> = (0..shape.width).filter(|at| !is_valued(at)).collect();
        let word = |row: &Row<'a>, at| {
            Some((at, row.cell(at).text().filter(|_| row.cell(at).is_words())?))
        };
        let samples = rows.iter().filter(|row| row.is_data());
        Self(samples.flat_map(|row| columns.iter().filter_map(|&at| word(row, at))).collect())
    }

    /// Whether a row has a label that a sample has too, and no unit beside it.
    pub(super) fn labels(&self, cells: &[Cell]) -> bool {
        let is_label = |at: usize| cells[at].says(|text| self.0.contains(&(at, text)));
        (0..cells.len()).any(is_label)
            && (0..cells.len()).all(|at| is_label(at) || !cells[at].says(is_unit))
    }
}
