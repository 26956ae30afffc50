//! Times at which a file has no rows: a few that are absent, and long pauses.

use std::ops::Range;

use engine::error::{Error, Result};
use engine::text::counted;

use crate::formats::Table;
use crate::options::Fill;

/// An interval this many times the usual one, and as many time steps, is a pause.
pub(crate) const PAUSE: f64 = 20.0;
/// How far from a whole number of rows an interval of an even clock may be, in rows.
const JITTER: f64 = 0.25;

/// The rows that follow another in their trial.
fn later_rows(trials: &[Range<usize>]) -> impl Iterator<Item = usize> + Clone {
    trials.iter().flat_map(|rows| rows.start + 1..rows.end)
}

/// The median interval.
pub(crate) fn usual_step(times: &[f64], trials: &[Range<usize>]) -> Option<f64> {
    let mut steps: Vec<f64> = later_rows(trials).map(|row| times[row] - times[row - 1]).collect();
    let middle = steps.len().checked_sub(1)? / 2;
    Some(*steps.select_nth_unstable_by(middle, f64::total_cmp).1).filter(|step| *step > 0.0)
}

/// The trials, cut wherever their clock pauses. `step` is the network's, in the unit of the times.
pub(crate) fn runs(
    table: &mut Table,
    times: &[f64],
    trials: &[Range<usize>],
    step: f64,
) -> Vec<Range<usize>> {
    let longest = PAUSE * usual_step(times, trials).unwrap_or(f64::INFINITY).max(step);
    let pauses: Vec<usize> =
        later_rows(trials).filter(|&row| times[row] - times[row - 1] > longest).collect();
    if let Some(&row) = pauses.first() {
        let [from, to] = [row - 1, row].map(|row| table.time_in_words(times[row]));
        let (file, place, count) = (&table.file, table.row(row), counted(pauses.len(), "pause"));
        let warning = format!(
            "{file}, {place}: time jumps from {from} to {to}; the recording is split at its {count}"
        );
        table.warnings.push(warning);
        table.is_corrected = true;
    }
    let mut starts: Vec<usize> =
        trials.iter().map(|rows| rows.start).chain(pauses).chain([table.rows]).collect();
    starts.sort_unstable();
    starts.windows(2).map(|pair| pair[0]..pair[1]).collect()
}

/// Puts a row of missing values wherever an even clock skips one, since a forecast counts in rows.
/// The first `signals` columns are the ones that lack values there.
pub(crate) fn add_absent_rows(table: &mut Table, signals: usize, fill: Fill) -> Result<()> {
    let (Some(slot), trials) = (table.time, table.trial_rows()) else { return Ok(()) };
    let times = table.columns[slot].clone();
    let Some(usual) = usual_step(&times, &trials) else { return Ok(()) };
    let intervals = later_rows(&trials).map(|row| (row, (times[row] - times[row - 1]) / usual));
    let short = intervals.filter(|&(_, rows)| rows <= PAUSE);
    if !short.clone().all(|(_, rows)| rows.round() >= 1.0 && (rows - rows.round()).abs() < JITTER) {
        return Ok(());
    }
    let mut absent = vec![0; table.rows];
    short.for_each(|(row, rows)| absent[row] = rows.round() as usize - 1);
    let Some(first) = absent.iter().position(|&rows| rows > 0) else { return Ok(()) };
    let count: usize = absent.iter().sum();
    if fill == Fill::Refuse {
        let [from, to] = [first - 1, first].map(|row| table.time_in_words(times[row]));
        let problem = format!(
            "there is a gap from {from} to {to}, and in all {} missing",
            counted(count, "row")
        );
        let place = format!("{}, {}", table.file, table.row(first));
        return Err(Error::invalid(
            place,
            problem,
            "add them, or use fill=interpolate to bridge the gaps",
        ));
    }
    table.check_size(table.rows + count, table.columns.len(), 0)?;
    // Each row, and then those that are absent after it.
    let after = |row: usize| absent.get(row + 1).copied().unwrap_or(0);
    let rows: Vec<(usize, usize)> =
        (0..table.rows).flat_map(|row| (0..=after(row)).map(move |later| (row, later))).collect();
    table.take_rows(&rows.iter().map(|(row, _)| *row).collect::<Vec<_>>());
    for (at, &(row, later)) in rows.iter().enumerate().filter(|(_, (_, later))| *later > 0) {
        table.columns[..signals].iter_mut().for_each(|column| column[at] = f64::NAN);
        table.columns[slot][at] +=
            (times[row + 1] - times[row]) * later as f64 / (after(row) + 1) as f64;
    }
    table.is_corrected = true;
    Ok(())
}
