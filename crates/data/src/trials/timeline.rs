//! Where the rows lie: in which trial, at what time, and whether they are masked.

use std::ops::Range;

use engine::error::{Error, Result};
use engine::text::rounded;

use crate::source::limits::MOST_STEPS;
use crate::source::{Columns, Labels, LeftOut, Role, Wanted};
use crate::table::{Clock, on_the_clock};

#[derive(Clone, Debug)]
pub struct Timeline {
    /// The labels and the places of the rows, without the columns of numbers.
    pub(crate) columns: Columns,
    /// The rows of each trial. One long recording is one trial.
    pub trials: Vec<Range<usize>>,
    /// The rows that the network runs through in one go: the trials, cut where their clock pauses.
    pub runs: Vec<Range<usize>>,
    pub clock: Clock,
    /// The rows that the source lacks, which were put in where its clock skips some.
    pub absent: Vec<usize>,
    /// See [`Table`](crate::table::Table).
    pub(crate) has_time_column: bool,
    /// The rows that the user leaves out of learning and of the error.
    pub(crate) masked: Vec<bool>,
}

/// The stretches of rows that are not `held` out, none of which passes the end of a trial.
pub(crate) fn stretches(trials: &[Range<usize>], held: &[bool]) -> Vec<Range<usize>> {
    let mut found = Vec::new();
    for rows in trials {
        let mut start = rows.start;
        for run in held[rows.clone()].chunk_by(|a, b| a == b) {
            found.extend((!run[0]).then_some(start..start + run.len()));
            start += run.len();
        }
    }
    found
}

impl Timeline {
    /// Each row's time since the start of its run, in steps of `dt_ms`.
    pub(crate) fn positions_at(&self, dt_ms: f64) -> Result<Vec<f64>> {
        let mut positions = Vec::with_capacity(self.rows());
        for rows in &self.runs {
            positions.extend(
                rows.clone()
                    .map(|row| on_the_clock(self.clock.ms_between(rows.start, row) / dt_ms)),
            );
        }
        let steps: f64 = self.runs.iter().map(|rows| positions[rows.end - 1] + 1.0).sum();
        if steps <= MOST_STEPS as f64 {
            return Ok(positions);
        }
        let row_ms = rounded(steps * dt_ms / (self.rows() - self.runs.len()).max(1) as f64, 6);
        let clock =
            if self.clock.calendar().is_some() { "the dates" } else { "time_unit= or sample_ms=" };
        Err(Error::invalid(
            self.file(),
            format!("it lasts {steps:.3e} steps of {dt_ms} ms, and the limit is {MOST_STEPS}"),
            format!(
                "check {clock}; for signals this slow, give dt_ms={row_ms} tau_ms={}",
                10.0 * row_ms
            ),
        ))
    }

    pub fn file(&self) -> &str {
        self.columns.file()
    }

    /// Names a value's place in the source.
    pub(crate) fn cell(&self, row: usize, column: &str) -> String {
        self.columns.places.cell(row, column)
    }

    /// What the user should know about how the file was taken.
    pub fn warnings(&self) -> &[String] {
        &self.columns.notes.warnings
    }

    /// The warning follows the file's name.
    pub(crate) fn warn(&mut self, warning: impl std::fmt::Display) {
        let warning = format!("{}: {warning}", self.file());
        self.columns.notes.warnings.push(warning);
    }

    /// All that the source has of the chosen columns, and that is not among the rows.
    pub fn left_out(&self) -> &[LeftOut] {
        &self.columns.notes.left_out
    }

    pub fn rows(&self) -> usize {
        self.masked.len()
    }

    /// The usual time from one row to the next.
    pub fn row_ms(&self) -> f64 {
        self.clock.row_ms(&self.runs)
    }

    /// The trial that has a row.
    pub fn trial_of(&self, row: usize) -> usize {
        self.trials.partition_point(|rows| rows.end <= row)
    }

    /// The time from the start of a row's trial, by the file's clock.
    pub fn ms_into_trial(&self, row: usize) -> f64 {
        self.clock.ms_between(self.trials[self.trial_of(row)].start, row)
    }

    /// The time at which every trial starts, if they share one, as they do when laid round an event.
    pub fn first_bin_ms(&self) -> f64 {
        let is_shared =
            |times: &&[f64]| self.trials.iter().all(|rows| times[rows.start] == times[0]);
        self.clock.times().filter(is_shared).map_or(0.0, |times| self.clock.unit_ms() * times[0])
    }

    /// Whether the file has all of these columns.
    pub fn has(&self, wanted: &Wanted) -> bool {
        wanted.is_served_by(&self.columns.names)
    }

    /// A trial's rows up to the last that is not masked.
    pub fn before_masked_end(&self, trial: usize) -> Range<usize> {
        let rows = self.trials[trial].clone();
        rows.start..rows.clone().rfind(|&row| !self.masked[row]).map_or(rows.end, |last| last + 1)
    }

    /// The name and the labels of the column with a role.
    pub(crate) fn labels(&self, role: Role) -> Option<(&str, &Labels)> {
        self.columns.labels(role)
    }

    /// The name of the trial column, if the trials have labels.
    pub fn trial_name(&self) -> Option<&str> {
        self.labels(Role::Trial).map(|(name, _)| name)
    }

    pub fn label(&self, trial: usize) -> Option<&str> {
        Some(self.labels(Role::Trial)?.1.at(self.trials[trial].start))
    }

    /// That of these stretches of rows, each as a trial. The pauses within each stay.
    pub(super) fn part(&self, stretches: &[Range<usize>], rows: &[usize]) -> Self {
        let trials: Vec<_> = stretches
            .iter()
            .scan(0, |end, rows| Some(std::mem::replace(end, *end + rows.len())..*end))
            .collect();
        let cut = |(rows, trial): (&Range<usize>, &Range<usize>)| {
            let first = self.runs.partition_point(|run| run.end <= rows.start);
            let moved = |row: usize| row.clamp(rows.start, rows.end) - rows.start + trial.start;
            let within = self.runs[first..].iter().take_while(|run| run.start < rows.end);
            within.map(|run| moved(run.start)..moved(run.end)).collect::<Vec<_>>()
        };
        let mut columns = self.columns.clone();
        columns.remove(Role::Trial);
        columns.take_rows(rows);
        Self {
            columns,
            runs: stretches.iter().zip(&trials).flat_map(cut).collect(),
            trials,
            clock: self.clock.of_rows(rows),
            absent: Vec::new(),
            has_time_column: self.has_time_column,
            masked: rows.iter().map(|&row| self.masked[row]).collect(),
        }
    }
}
