//! When each row is.

use std::ops::Range;

use engine::error::{Error, Result};
use engine::text::{counted, rounded};

use crate::options::{DataOptions, Fill};
use crate::source::cells::calendar::{Calendar, Moment, elapsed_ms};
use crate::source::cells::units::unit_ms_of;
use crate::source::spacing::{self, PAUSE, rows_in};
use crate::source::{Column, Columns, Times, Unit, Values};

/// A row this close to a step is on it, whatever rounding the file's times have suffered.
const ON_A_STEP: f64 = 1e-3;
/// The intervals from which the time between rows is taken.
const MOST_INTERVALS: usize = 100_000;

/// A time in steps, without the rounding that keeps it off a whole step.
pub fn on_the_clock(steps: f64) -> f64 {
    if (steps - steps.round()).abs() < ON_A_STEP { steps.round() } else { steps }
}

/// The times rise within each trial.
#[derive(Clone, Debug)]
pub enum Clock {
    /// No column gives times, and no row is absent.
    Even { row_ms: f64 },
    /// A column of dates, as the milliseconds in a calendar in which months or working days may be even.
    Dated { name: String, times_ms: Vec<f64>, calendar: Calendar },
    /// Any other times, as the source has them. They have no name if they only count the rows.
    Stamped { name: Option<String>, times: Vec<f64>, unit_ms: f64 },
}

/// The rows that follow another in their trial.
fn later_rows(trials: &[Range<usize>]) -> impl Iterator<Item = usize> + Clone {
    trials.iter().flat_map(|rows| rows.start + 1..rows.end)
}

impl Clock {
    /// Of a column of times, whose unit must be known if they are to time the rows.
    pub(crate) fn of(
        column: Column,
        columns: &Columns,
        options: &DataOptions,
        needs_unit: bool,
    ) -> Result<Self> {
        let place = |row: usize| columns.places.cell(row, &column.name);
        if let Some(row) = (0..columns.rows).find(|&row| {
            column.is_missing(row)
                || column.numbers().get(row).is_some_and(|time| time.abs() > 1e290)
        }) {
            return Err(Error::invalid(
                place(row),
                "the time is missing, NaN or infinite",
                "fill it in, or remove the row",
            ));
        }
        let (first, name) = (place(0), column.name);
        let (times, unit) = match column.values {
            Values::Times(Times::Dates(dates)) => return Ok(Self::of_dates(name, &dates)),
            Values::Times(Times::Numbers(times, unit)) => (times, unit),
            _ => unreachable!("a column of times holds times"),
        };
        let unit_ms = match (unit, options.time_unit.ms()) {
            (Unit::Sure(ms), _) | (_, Some(ms)) => Some(ms),
            (Unit::Noted(ms), None) => unit_ms_of(&name, Some(ms), columns.file())?,
            (Unit::Unknown, None) => unit_ms_of(&name, None, columns.file())?,
        };
        // Numbers with no unit are dates if they all spell one, as 19580329 does.
        let is_year = ["year", "years", "yr"].contains(&&*name.trim().to_lowercase());
        let dates = times.iter().map(|&number| Moment::of_digits(number, is_year).map(Some));
        if let Some(dates) = unit_ms.is_none().then(|| dates.collect::<Option<Vec<_>>>()).flatten()
        {
            return Ok(Self::of_dates(name, &dates));
        }
        let Some(unit_ms) = unit_ms.or((!needs_unit).then_some(1.0)) else {
            let start: Vec<_> = times.iter().take(3).map(f64::to_string).collect();
            let remedy = match options.time.is_empty() {
                true => {
                    "name the column with time= and give time_unit=s, ms, us or min; or give sample_ms="
                }
                false => "give time_unit=s, ms, us or min",
            };
            return Err(Error::invalid(
                first,
                format!("the times start {}, and their unit is ambiguous", start.join(", ")),
                remedy,
            ));
        };
        Ok(Self::Stamped { name: Some(name), times, unit_ms })
    }

    fn of_dates(name: String, dates: &[Option<Moment>]) -> Self {
        match Calendar::of(dates) {
            Some(calendar) => {
                let times_ms = dates.iter().flatten().map(|date| calendar.time_ms(date)).collect();
                Self::Dated { name, times_ms, calendar }
            }
            None => Self::Stamped { name: Some(name), times: elapsed_ms(dates), unit_ms: 1.0 },
        }
    }

    /// That of its column.
    pub fn name(&self) -> Option<&str> {
        match self {
            Self::Dated { name, .. } | Self::Stamped { name: Some(name), .. } => Some(name),
            _ => None,
        }
    }

    /// Each row's time, in the source's own unit.
    pub fn times(&self) -> Option<&[f64]> {
        match self {
            Self::Even { .. } => None,
            Self::Dated { times_ms: times, .. } | Self::Stamped { times, .. } => Some(times),
        }
    }

    fn times_mut(&mut self) -> Option<&mut Vec<f64>> {
        match self {
            Self::Even { .. } => None,
            Self::Dated { times_ms: times, .. } | Self::Stamped { times, .. } => Some(times),
        }
    }

    /// What turns its times back into dates.
    pub fn calendar(&self) -> Option<Calendar> {
        if let Self::Dated { calendar, .. } = self { Some(*calendar) } else { None }
    }

    /// The milliseconds in a unit of [`Self::time`].
    pub(crate) fn unit_ms(&self) -> f64 {
        match *self {
            Self::Even { row_ms: unit_ms } | Self::Stamped { unit_ms, .. } => unit_ms,
            Self::Dated { .. } => 1.0,
        }
    }

    pub(crate) fn time(&self, row: usize) -> f64 {
        self.times().map_or(row as f64, |times| times[row])
    }

    pub(crate) fn ms_between(&self, first: usize, row: usize) -> f64 {
        (self.time(row) - self.time(first)) * self.unit_ms()
    }

    fn interval_before(&self, row: usize) -> f64 {
        self.time(row) - self.time(row - 1)
    }

    pub(crate) fn intervals(&self, trials: &[Range<usize>]) -> impl Iterator<Item = f64> + Clone {
        later_rows(trials).map(|row| self.interval_before(row))
    }

    /// The times of a row and of the one before it, as dates if they stand for those.
    fn step_in_words(&self, row: usize) -> [String; 2] {
        let in_words = |time: f64| {
            self.calendar().map_or_else(|| time.to_string(), |calendar| calendar.date(time))
        };
        [row - 1, row].map(|row| in_words(self.time(row)))
    }

    /// The usual time from one row to the next, without the clock's rounding.
    pub(crate) fn row_ms(&self, runs: &[Range<usize>]) -> f64 {
        if let Self::Even { row_ms } = self {
            return *row_ms;
        }
        let mut intervals: Vec<f64> = self.intervals(runs).take(MOST_INTERVALS).collect();
        intervals.sort_by(f64::total_cmp);
        let median = intervals.get(intervals.len() / 2).copied().unwrap_or(1.0);
        let mean = spacing::regular_step(intervals.iter().copied())
            .unwrap_or(intervals.iter().sum::<f64>() / intervals.len() as f64);
        // Where only rounding parts them, the mean is the more exact.
        let (interval, digits) =
            if (mean - median).abs() < 0.02 * median { (mean, 9) } else { (median, 3) };
        rounded(interval * self.unit_ms(), digits)
    }

    /// That of these rows, in their order.
    pub(crate) fn of_rows(&self, rows: &[usize]) -> Self {
        let mut taken = self.clone();
        taken
            .times_mut()
            .into_iter()
            .for_each(|times| *times = rows.iter().map(|&row| times[row]).collect());
        taken
    }

    pub(super) fn check_order(&self, columns: &Columns, trials: &[Range<usize>]) -> Result<()> {
        let Some(row) = later_rows(trials).find(|&row| self.interval_before(row) <= 0.0) else {
            return Ok(());
        };
        let [from, to] = self.step_in_words(row);
        let problem = match self.interval_before(row) < 0.0 {
            true => format!("time runs backwards, from {from} to {to}"),
            false => format!("the time {to} repeats"),
        };
        let remedy = match columns.is_in_memory() {
            true => {
                "sort the rows and remove repeats, give separate trials as a list, or give arrays if the rows are in the order of time"
            }
            false => {
                "sort the rows and remove repeats; if a new trial starts here, name the trial column with trial=; if the times are rounded, or are no clock, use sample_ms="
            }
        };
        Err(Error::invalid(
            columns.places.cell(row, self.name().unwrap_or_default()),
            problem,
            remedy,
        ))
    }

    /// The same rows, usually `row_ms` apart. Only where some are absent are they further.
    pub(super) fn counted(self, trials: &[Range<usize>], row_ms: f64) -> Self {
        let usual = spacing::usual(self.intervals(trials));
        let is_regular = spacing::is_regular(self.intervals(trials), usual);
        let rows_before = |row: usize| match self.interval_before(row) / usual {
            rows if is_regular => rows.round().max(1.0),
            rows => rows,
        };
        if later_rows(trials).all(|row| rows_before(row) == 1.0) {
            return Self::Even { row_ms };
        }
        let mut times = vec![0.0; trials.last().map_or(0, |rows| rows.end)];
        later_rows(trials).for_each(|row| times[row] = times[row - 1] + rows_before(row));
        Self::Stamped { name: None, times, unit_ms: row_ms }
    }

    /// The trials, cut wherever it pauses for long against both its own intervals and the time step.
    pub(crate) fn runs(
        &self,
        trials: &[Range<usize>],
        dt_ms: f64,
        columns: &mut Columns,
    ) -> Vec<Range<usize>> {
        if self.times().is_none() {
            return trials.to_vec();
        }
        let longest = PAUSE * spacing::usual(self.intervals(trials)).max(dt_ms / self.unit_ms());
        let pauses: Vec<usize> =
            later_rows(trials).filter(|&row| self.interval_before(row) > longest).collect();
        if let Some(&row) = pauses.first() {
            let ([from, to], count) = (self.step_in_words(row), counted(pauses.len(), "pause"));
            let (file, place) = (columns.file(), columns.places.row(row));
            let warning = format!(
                "{file}, {place}: time jumps from {from} to {to}; the recording is split at its {count}"
            );
            columns.notes.warnings.push(warning);
        }
        let mut starts: Vec<usize> =
            trials.iter().map(|rows| rows.start).chain(pauses).chain([columns.rows]).collect();
        starts.sort_unstable();
        starts.windows(2).map(|pair| pair[0]..pair[1]).collect()
    }

    /// Puts a row of missing values wherever a regular clock skips one, since a forecast counts in rows.
    /// It gives those rows.
    pub(super) fn add_absent_rows(
        &mut self,
        columns: &mut Columns,
        trials: &[Range<usize>],
        fill: Fill,
    ) -> Result<Vec<usize>> {
        let usual = spacing::usual(self.intervals(trials));
        let mut absent_before = vec![0; columns.rows + 1];
        if spacing::is_regular(self.intervals(trials), usual) {
            for row in later_rows(trials).filter(|&row| self.interval_before(row) <= PAUSE * usual)
            {
                absent_before[row] =
                    rows_in(self.interval_before(row), usual).map_or(0, |rows| rows - 1);
            }
        }
        let Some(first) = absent_before.iter().position(|&rows| rows > 0) else {
            return Ok(Vec::new());
        };
        let count: usize = absent_before.iter().sum();
        if fill == Fill::Refuse {
            let [from, to] = self.step_in_words(first);
            let problem = format!(
                "there is a gap from {from} to {to}, and in all {} missing",
                counted(count, "row")
            );
            let place = format!("{}, {}", columns.file(), columns.places.row(first));
            return Err(Error::invalid(
                place,
                problem,
                "add them, or use fill=interpolate to bridge the gaps",
            ));
        }
        columns.check_size(columns.rows + count, 0)?;
        let (mut sources, mut times, mut absent) = (Vec::new(), Vec::new(), Vec::new());
        for (row, &after) in absent_before[1..].iter().enumerate() {
            let interval = if after > 0 { self.interval_before(row + 1) } else { 0.0 };
            absent.extend(sources.len() + 1..=sources.len() + after);
            sources.extend(std::iter::repeat_n(row, after + 1));
            times.extend(
                (0..=after)
                    .map(|later| self.time(row) + interval * later as f64 / (after + 1) as f64),
            );
        }
        columns.take_rows(&sources);
        for column in columns.all.iter_mut().filter(|column| column.role.is_signal()) {
            let Values::Numbers(values) = &mut column.values else { continue };
            absent.iter().for_each(|&row| values[row] = f64::NAN);
        }
        if let Some(known) = self.times_mut() {
            *known = times;
        }
        Ok(absent)
    }
}
