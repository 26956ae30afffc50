//! Which rows make each trial, and which are only filler.

use std::collections::HashMap;
use std::ops::Range;

use engine::error::{Error, Result};
use engine::text::quote;

use crate::source::limits::MOST_TRIALS;
use crate::source::{Columns, Form, Role, Values};

/// The rows of each trial, once the rows with no value that lose no time are left out: those beside a
/// clock, and those between trials. The others stay as missing values.
pub(crate) fn into_trials(columns: &mut Columns) -> Result<Vec<Range<usize>>> {
    let numeric: Vec<_> = columns.all.iter().filter(|column| column.role.is_numeric()).collect();
    let is_empty = |row: usize| {
        columns.form == Form::Rows && numeric.iter().all(|column| column.is_missing(row))
    };
    let mut passed = Vec::new();
    if let Some(column) = columns.get(Role::Trial) {
        let trials = trial_rows(columns);
        let labels = |rows: &Range<usize>| {
            columns.labels(Role::Trial).map(|(_, labels)| labels.at(rows.start))
        };
        for (at, rows) in
            trials.iter().enumerate().filter(|(_, rows)| column.is_missing(rows.start))
        {
            if let Some(row) = rows.clone().find(|&row| !is_empty(row)) {
                let place = columns.places.cell(row, &column.name);
                return Err(Error::invalid(place, "the trial has no label", "label every row"));
            }
            let is_labelled = |rows: &&Range<usize>| !column.is_missing(rows.start);
            let (before, after) =
                (trials[..at].iter().rfind(is_labelled), trials[at..].iter().find(is_labelled));
            if before.and_then(labels) != after.and_then(labels) {
                passed.extend(rows.clone());
            }
        }
    }
    if columns.get(Role::Time).is_some() {
        passed = (0..columns.rows).filter(|&row| is_empty(row)).collect();
    }
    if passed.len() == columns.rows {
        return Err(Error::invalid(columns.file(), "it has no rows of data", "check the file"));
    }
    if !passed.is_empty() {
        let kept = (0..columns.rows).filter(|row| passed.binary_search(row).is_err());
        columns.keep_rows(
            &kept.collect::<Vec<_>>(),
            "with no value, beside a clock or between trials",
        );
    }
    // An empty row that stays belongs to the trial round it.
    for column in columns.all.iter_mut().filter(|column| column.role == Role::Trial) {
        let Values::Labels(labels) = &mut column.values else { continue };
        labels.starts.retain(|(_, label)| !label.is_empty() && !label.eq_ignore_ascii_case("nan"));
        labels.starts.dedup_by(|later, kept| later.1 == kept.1);
    }
    check_trials(columns).map(|()| trial_rows(columns))
}

/// The stretches in which the label of the trials does not change.
pub(super) fn trial_rows(columns: &Columns) -> Vec<Range<usize>> {
    let starts = columns.labels(Role::Trial).map_or(&[][..], |(_, labels)| &labels.starts);
    let ends = starts.iter().skip(1).map(|(row, _)| *row).chain([columns.rows]);
    ends.scan(0, |start, end| Some(std::mem::replace(start, end)..end)).collect()
}

fn check_trials(columns: &Columns) -> Result<()> {
    let Some((name, labels)) = columns.labels(Role::Trial) else { return Ok(()) };
    let (mut first_rows, places) = (HashMap::new(), &columns.places);
    if labels.starts.is_empty() {
        return Err(Error::invalid(
            places.cell(0, name),
            "the trial has no label",
            "label every row",
        ));
    }
    if let Some((row, _)) = labels.starts.get(MOST_TRIALS) {
        let problem = format!("this is past the limit of {MOST_TRIALS} trials");
        return Err(Error::invalid(places.cell(*row, name), problem, "check the trial column"));
    }
    for (row, label) in &labels.starts {
        if let Some(first) = first_rows.insert(label, *row) {
            let problem =
                format!("trial {} began at {} and had ended", quote(label), places.row(first));
            let remedy = "sort the rows by trial, and give each trial a label of its own";
            return Err(Error::invalid(places.cell(*row, name), problem, remedy));
        }
    }
    Ok(())
}

/// Leaves out the rows at the end of each trial in which no signal has a value, and gives the trials' rows.
pub(super) fn drop_padding(columns: &mut Columns, trials: &[Range<usize>]) -> Vec<Range<usize>> {
    let signals: Vec<_> = columns
        .all
        .iter()
        .filter(|column| column.role.is_signal() && !column.is_per_trial)
        .collect();
    let has_value = |row: &usize| signals.iter().any(|column| !column.is_missing(*row));
    // A trial with no value at all stays, to be refused.
    let kept = trials.iter().flat_map(|rows| {
        rows.start..rows.clone().rfind(has_value).map_or(rows.end, |last| last + 1)
    });
    let reason = match columns.form {
        Form::Bins => "at the ends of trials, in which nothing was observed",
        _ => "with no value, which pad the ends of trials",
    };
    columns.keep_rows(&kept.collect::<Vec<_>>(), reason);
    trial_rows(columns)
}
