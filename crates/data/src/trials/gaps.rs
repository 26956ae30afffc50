//! Values that are missing or cannot be used.

use std::ops::Range;

use engine::error::{Error, Result};

use super::timeline::Timeline;

/// Past this, sums of values could overflow.
const LARGEST: f64 = 1e290;

/// Refuses a column that holds an infinity, or lacks a value in a row that `needs` one.
pub(crate) fn check(
    timeline: &Timeline,
    name: &str,
    values: &[f64],
    needs: impl Fn(usize) -> bool,
    remedy: &str,
) -> Result<()> {
    if let Some(row) = values.iter().position(|value| value.abs() > LARGEST) {
        let problem = format!("{:e} is not a usable number", values[row]);
        let remedy = "correct it, or leave the cell empty and use fill=interpolate";
        return Err(Error::invalid(timeline.cell(row, name), problem, remedy));
    }
    let mut missing = (0..values.len()).filter(|&row| values[row].is_nan() && needs(row));
    let Some(first) = missing.next() else { return Ok(()) };
    let (count, rows) = (1 + missing.count(), values.len());
    let problem =
        format!("the value is missing or NaN ({count} of the column's {rows} values are)");
    Err(Error::invalid(timeline.cell(first, name), problem, remedy))
}

/// Bridges each run of NaN in a trial with a straight line, and holds the nearest value at its ends.
/// A trial with no value at all becomes zero.
pub(crate) fn interpolate(values: &mut [f64], positions: &[f64], rows: Range<usize>) {
    let mut row = rows.start;
    while let Some(start) = (row..rows.end).find(|&row| values[row].is_nan()) {
        let after = (start..rows.end).find(|&row| !values[row].is_nan());
        let before = (start > rows.start).then(|| start - 1);
        row = after.unwrap_or(rows.end);
        for gap in start..row {
            values[gap] = match (before, after) {
                (Some(a), Some(b)) if positions[b] > positions[a] => {
                    let share = (positions[gap] - positions[a]) / (positions[b] - positions[a]);
                    values[a] + share * (values[b] - values[a])
                }
                _ => before.or(after).map_or(0.0, |nearest| values[nearest]),
            };
        }
    }
}

/// Fills each run of NaN in a trial with the value before it, or at the start with zero, so that no
/// later row shows early.
pub(crate) fn hold(values: &mut [f64]) {
    let mut latest = 0.0;
    for value in values {
        latest = if value.is_nan() { latest } else { *value };
        *value = latest;
    }
}
