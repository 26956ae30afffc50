//! The second stage: a source's columns with their trials and their [`Clock`], and no row that is only filler.

mod clock;
pub(crate) mod clock_column;
mod rows;

use std::ops::Range;
use std::path::Path;

pub use clock::{Clock, on_the_clock};
use clock_column::Standing;
use engine::error::Result;
pub(crate) use rows::into_trials;

use crate::options::{DataOptions, Fill};
use crate::source::{Arrays, Columns, Form, Role, Wanted, with_source};

/// Where data come from.
#[derive(Clone, Copy, Debug)]
pub enum Origin<'a> {
    File(&'a Path),
    Arrays(&'a Arrays),
}

pub(crate) struct Table {
    /// Without the times, which the clock has.
    pub columns: Columns,
    /// The rows of each trial. One long recording is one trial.
    pub trials: Vec<Range<usize>>,
    pub clock: Clock,
    /// The rows that were put in where the clock skips some.
    pub absent: Vec<usize>,
    /// Whether the times are those of a column, which another file must have too, and not the format's own.
    pub has_time_column: bool,
}

impl Table {
    /// Rows are `dt_ms` apart unless something says otherwise.
    pub fn read(
        origin: Origin,
        wanted: &Wanted,
        options: &DataOptions,
        dt_ms: f64,
    ) -> Result<Self> {
        let (mut columns, found) = match origin {
            Origin::Arrays(arrays) => (arrays.columns(wanted)?, None),
            Origin::File(path) => with_source(path, wanted, &mut |opened| {
                let Some(item) = clock_column::find(opened, wanted)? else {
                    return Ok((opened.read_wanted(wanted)?, None));
                };
                Ok((opened.read_wanted(&wanted.clone().with(Role::Time, &item.name))?, Some(item)))
            })?,
        };
        let mut trials = into_trials(&mut columns)?;
        // Where a gap would be refused, padding is all that it can be.
        let is_strict = options.fill == Fill::Refuse && columns.get(Role::Mask).is_none();
        let (has_trials, is_of_arrays) =
            (columns.get(Role::Trial).is_some(), columns.form != Form::Rows);
        if is_strict && (has_trials || is_of_arrays) || has_trials && is_of_arrays {
            trials = rows::drop_padding(&mut columns, &trials);
        }
        let has_time_column = found.is_some() || columns.is_in_memory() || wanted.has(Role::Time);
        let standing = match found {
            Some(item) => Standing::of_found(&columns, &trials, &item, wanted),
            None if columns.is_in_memory() => Standing::of_index(&columns, &trials, wanted),
            None => Standing::Timing,
        };
        let row_ms = if options.sample_ms > 0.0 { options.sample_ms } else { dt_ms };
        let (mut clock, mut absent) = (Clock::Even { row_ms }, Vec::new());
        let times = columns.remove(Role::Time).pop().filter(|_| standing != Standing::Stamp);
        let is_timed = times.is_some() && standing == Standing::Timing;
        if let Some(times) = times {
            clock = Clock::of(times, &columns, options, is_timed)?;
            clock.check_order(&columns, &trials)?;
            if options.problem().is_forecast() {
                absent = clock.add_absent_rows(&mut columns, &trials, options.fill)?;
                trials = rows::trial_rows(&columns);
            }
            if !is_timed {
                clock = clock.counted(&trials, row_ms);
            }
        }
        if !is_timed && options.sample_ms == 0.0 && !columns.is_in_memory() {
            let warning = format!(
                "with no time= or sample_ms=, each row is taken as one time step of {dt_ms} ms"
            );
            columns.notes.warnings.push(warning);
        }
        Ok(Self { columns, trials, clock, absent, has_time_column })
    }
}
