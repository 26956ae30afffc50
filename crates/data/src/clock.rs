//! Puts a file's rows on the network's clock.

use std::ops::Range;

use engine::error::{Error, Result};
use engine::text::quote;

use crate::formats::{Table, unit_ms_in_name};
use crate::options::{DataOptions, TimeUnit};

/// A row this close to a step is on it, whatever rounding the file's times have suffered.
const ON_A_STEP: f64 = 1e-3;
/// A pause this many times the mean of the other intervals gets a warning.
const LONG_PAUSE: f64 = 20.0;

/// A time in steps, without the rounding that keeps it off a whole step.
pub fn on_the_clock(steps: f64) -> f64 {
    if (steps - steps.round()).abs() < ON_A_STEP { steps.round() } else { steps }
}

/// The milliseconds in a unit of `times`, or with none, from one row to the next.
pub(crate) fn unit_of_rows(
    table: &mut Table,
    times: Option<&(String, Vec<f64>)>,
    trials: &[Range<usize>],
    options: &DataOptions,
    dt_ms: f64,
) -> Result<f64> {
    Ok(match times {
        Some((name, times)) => {
            let unit_ms = unit_ms(table, name, times, options.time_unit)?;
            check_order(table, name, times, trials)?;
            unit_ms
        }
        None if options.sample_ms > 0.0 => options.sample_ms,
        None if table.is_in_memory() => dt_ms,
        None => {
            table.warnings.push(format!(
                "with no time= or sample_ms=, each row is taken as one time step of {dt_ms} ms"
            ));
            dt_ms
        }
    })
}

/// For each row, the time since the start of its trial, in steps of `dt_ms`.
pub(crate) fn positions(
    times: Option<&(String, Vec<f64>)>,
    trials: &[Range<usize>],
    unit_ms: f64,
    dt_ms: f64,
) -> Vec<f64> {
    let time = |row: usize| times.map_or(row as f64, |(_, times)| times[row]);
    let position =
        |first: usize, row: usize| on_the_clock((time(row) - time(first)) * unit_ms / dt_ms);
    let mut positions = Vec::with_capacity(trials.last().map_or(0, |rows| rows.end));
    for rows in trials {
        positions.extend(rows.clone().map(|row| position(rows.start, row)));
    }
    positions
}

fn unit_ms(table: &Table, name: &str, times: &[f64], unit: TimeUnit) -> Result<f64> {
    table.unit_ms.or(unit.ms()).or_else(|| unit_ms_in_name(name)).ok_or_else(|| {
        let first: Vec<_> = times.iter().take(3).map(f64::to_string).collect();
        Error::invalid(
            table.cell(0, name),
            format!("the times start {}, and their unit is ambiguous", first.join(", ")),
            "give time_unit=s, ms, us or min",
        )
    })
}

fn check_order(
    table: &mut Table,
    name: &str,
    times: &[f64],
    trials: &[Range<usize>],
) -> Result<()> {
    let (mut total, mut intervals, mut longest) = (0.0, 0.0, (0.0, 0));
    for row in trials.iter().flat_map(|rows| rows.start + 1..rows.end) {
        let (before, now) = (times[row - 1], times[row]);
        if now <= before {
            let problem = match now == before {
                true => format!("the time {now} repeats"),
                false => format!("time runs backwards, from {before} to {now}"),
            };
            let remedy = "sort the rows and remove repeats; if a new trial starts here, name the \
                          trial column with trial=; if the times are rounded, use sample_ms=";
            return Err(Error::invalid(table.cell(row, name), problem, remedy));
        }
        (total, intervals) = (total + (now - before), intervals + 1.0);
        longest = if now - before > longest.0 { (now - before, row) } else { longest };
    }
    let (pause, row) = longest;
    if intervals > 1.0 && pause > LONG_PAUSE * (total - pause) / (intervals - 1.0) {
        table.warnings.push(format!(
            "{}, {}: {} jumps from {} to {}, and straight lines bridge the gap",
            table.file,
            table.row(row),
            quote(name),
            times[row - 1],
            times[row]
        ));
    }
    Ok(())
}
