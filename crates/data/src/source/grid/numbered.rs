//! A first row of `0,1,2`, which is how pandas names columns unless told otherwise, or of other numbers that are names.

use super::sample::{Row, unnamed};
use crate::source::cells::Notation;
use crate::source::wanted::Wanted;

/// So many columns do not count up by chance: the first if the data have fractions, and the second
/// if they are whole numbers too.
const TELLING_COLUMNS: [usize; 2] = [3, 6];
/// So many rows show the range of a column.
const TELLING_ROWS: usize = 20;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Numbered {
    Names,
    /// It could as well be a sample, and no wanted name tells.
    Doubtful,
}

/// What the first of `rows` is, if it is no sample.
pub(super) fn judge(rows: &[Row], notation: Notation, wanted: &Wanted) -> Option<Numbered> {
    let (first, below) = rows.split_first()?;
    let columns: Vec<usize> = (0..first.width()).filter(|&at| first.has_number(at)).collect();
    let unnamed: Vec<String> = (1..=first.width()).map(unnamed).collect();
    let is_named = wanted.found_in(&first.names(wanted)) > wanted.found_in(&unnamed);
    let values = |rows: &[Row], column: usize| -> Vec<f64> {
        rows.iter()
            .filter_map(|row| row.cell(column).number(notation).ok())
            .filter(|value| value.is_finite())
            .collect()
    };
    let has_fractions =
        |&column: &usize| values(below, column).iter().any(|value| value.fract() != 0.0);
    // Wavelengths, say: each is its own, and far from all that stands below it.
    let candidates: Vec<f64> =
        columns.iter().flat_map(|&column| values(&rows[..1], column)).collect();
    let stands_out = |(at, (&value, &column)): (usize, (&f64, &usize))| {
        !candidates[..at].contains(&value)
            && (is_named || value.fract() == 0.0 && has_fractions(&column))
            && !is_among(value, &values(below, column))
    };
    if columns.len() > 1
        && candidates.len() == first.width()
        && below.len() >= TELLING_ROWS
        && candidates.iter().zip(&columns).enumerate().all(stands_out)
        && candidates.iter().all(|&value| value > 1.0)
    {
        return Some(Numbered::Names);
    }
    let start = first.cell(*columns.first()?).whole()?;
    let counts_up = columns.iter().zip(start..).all(|(&at, n)| first.cell(at).whole() == Some(n));
    if !counts_up || !(start == 0 || start == 1 && columns.len() >= TELLING_COLUMNS[0]) {
        return None;
    }
    // A label that comes again is a sample's.
    let recurs = |at: usize| below.iter().any(|row| row.cell(at) == first.cell(at));
    let is_value = |at: usize| first.cell(at).is_date() || first.cell(at).is_words() && recurs(at);
    if (0..first.width()).any(is_value) {
        return None;
    }
    let fits = columns
        .iter()
        .zip(start..)
        .all(|(&column, number)| is_among(number as f64, &values(below, column)));
    let is_telling =
        columns.len() >= TELLING_COLUMNS[usize::from(!columns.iter().any(has_fractions))];
    if is_named {
        Some(Numbered::Names)
    } else if wanted.found_in(&unnamed) > 0 && (fits || columns.len() < TELLING_COLUMNS[0]) {
        None
    } else {
        Some(if fits && !is_telling { Numbered::Doubtful } else { Numbered::Names })
    }
}

/// Whether a value is within the range of others, or two of their mean steps outside it.
fn is_among(value: f64, others: &[f64]) -> bool {
    let steps: f64 = others.windows(2).map(|pair| (pair[1] - pair[0]).abs()).sum();
    let margin = 2.0 * steps / others.len().max(2).saturating_sub(1) as f64;
    others.iter().any(|other| value >= other - margin)
        && others.iter().any(|other| value <= other + margin)
}
