//! Trials that are padded with NaN to one length.

use crate::formats::Table;

/// Drops the rows at the end of each trial in which none of the first `signals` columns has a value.
pub(crate) fn drop(table: &mut Table, signals: usize) {
    let has_value = |row: &usize| {
        (0..signals).any(|at| !table.per_trial.contains(&at) && !table.columns[at][*row].is_nan())
    };
    // A trial with no value at all stays, to be refused.
    let trials = table.trial_rows().into_iter();
    let kept = trials.flat_map(|rows| {
        rows.start..rows.clone().rfind(has_value).map_or(rows.end, |last| last + 1)
    });
    let kept: Vec<usize> = kept.collect();
    if kept.len() < table.rows {
        table.take_rows(&kept);
        table.is_corrected = true;
    }
}
