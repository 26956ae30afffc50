//! Puts a file's rows on the network's clock.

use std::ops::Range;

use engine::error::{Error, Result};

use crate::calendar::{Calendar, Moment, elapsed_ms};
use crate::formats::{Table, unit_ms_in_name};
use crate::options::{DataOptions, TimeUnit};

/// A row this close to a step is on it, whatever rounding the file's times have suffered.
const ON_A_STEP: f64 = 1e-3;

/// A time in steps, without the rounding that keeps it off a whole step.
pub fn on_the_clock(steps: f64) -> f64 {
    if (steps - steps.round()).abs() < ON_A_STEP { steps.round() } else { steps }
}

/// Makes a time column of dates the milliseconds in their own calendar. Numbers with no unit are dates
/// if they all spell one, as 19580329 does.
pub(crate) fn read_dates(table: &mut Table, column: usize, unit: TimeUnit) {
    let Some(slot) = table.time.filter(|_| !table.is_legacy) else { return };
    let name = &table.names[column];
    if known_unit_ms(table, name, unit).is_none() {
        let is_year = ["year", "years", "yr"].contains(&&*name.trim().to_lowercase());
        let dates =
            table.columns[slot].iter().map(|&number| Moment::of_digits(number, is_year).map(Some));
        let Some(moments) = dates.collect::<Option<Vec<_>>>() else { return };
        (table.columns[slot], table.unit_ms, table.moments) =
            (elapsed_ms(&moments), Some(1.0), moments);
    }
    table.calendar = Calendar::of(&table.moments);
    if let Some(calendar) = table.calendar.filter(Calendar::has_steps) {
        for (time, moment) in table.columns[slot].iter_mut().zip(&table.moments) {
            let even = moment.map_or(f64::NAN, |moment| calendar.time_ms(&moment));
            table.is_corrected |= (even - *time).abs() > 0.0;
            *time = even;
        }
    }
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
            let unit_ms = unit_ms(table, name, times, options)?;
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

pub(crate) fn known_unit_ms(table: &Table, name: &str, unit: TimeUnit) -> Option<f64> {
    table.unit_ms.or(unit.ms()).or_else(|| unit_ms_in_name(name)).or(table.unit_below_ms)
}

fn unit_ms(table: &Table, name: &str, times: &[f64], options: &DataOptions) -> Result<f64> {
    known_unit_ms(table, name, options.time_unit).ok_or_else(|| {
        let first: Vec<_> = times.iter().take(3).map(f64::to_string).collect();
        Error::invalid(
            table.cell(0, name),
            format!("the times start {}, and their unit is ambiguous", first.join(", ")),
            match options.time.is_empty() {
                true => "name the column with time= and give time_unit=s, ms, us or min; or give sample_ms=",
                false => "give time_unit=s, ms, us or min",
            },
        )
    })
}

fn check_order(table: &Table, name: &str, times: &[f64], trials: &[Range<usize>]) -> Result<()> {
    for row in trials.iter().flat_map(|rows| rows.start + 1..rows.end) {
        let (before, now) = (times[row - 1], times[row]);
        if now <= before {
            let [from, to] = [before, now].map(|time| table.time_in_words(time));
            let problem = match now == before {
                true => format!("the time {to} repeats"),
                false => format!("time runs backwards, from {from} to {to}"),
            };
            let remedy = "sort the rows and remove repeats; if a new trial starts here, name the \
                          trial column with trial=; if the times are rounded, use sample_ms=";
            return Err(Error::invalid(table.cell(row, name), problem, remedy));
        }
    }
    Ok(())
}
