//! Where a file's rows lie: in which trial, at what time, and whether they are masked.

use std::ops::Range;

use engine::error::{Error, Result};
use engine::text::rounded;

use crate::calendar::Calendar;
use crate::clock;
use crate::formats::Table;
use crate::select::Wanted;

/// The limit on the steps of one pass over a file: 55 hours at 1 ms.
pub(crate) const MOST_STEPS: usize = 200_000_000;

#[derive(Clone, Debug)]
pub struct Layout {
    /// With its labels and the places of its rows, but without its columns of numbers.
    pub(crate) table: Table,
    /// The rows of each trial. One long recording is one trial.
    pub trials: Vec<Range<usize>>,
    /// The rows that the network runs through in one go: the trials, cut where their clock pauses.
    pub runs: Vec<Range<usize>>,
    /// The name of the trial column, if the trials have labels.
    pub trial_name: Option<String>,
    /// The time column's name and values, as the file has them.
    pub times: Option<(String, Vec<f64>)>,
    /// The milliseconds in a unit of those, or else between rows.
    pub(crate) unit_ms: f64,
    /// The rows that the user leaves out.
    pub(crate) masked: Vec<bool>,
}

impl Layout {
    /// Each row's time since the start of its run, in steps of `dt_ms`.
    pub(crate) fn positions_at(&self, dt_ms: f64) -> Result<Vec<f64>> {
        let positions = clock::positions(self.times.as_ref(), &self.runs, self.unit_ms, dt_ms);
        let steps: f64 = self.runs.iter().map(|rows| positions[rows.end - 1] + 1.0).sum();
        if steps <= MOST_STEPS as f64 {
            return Ok(positions);
        }
        let row_ms = rounded(steps * dt_ms / (self.rows() - self.runs.len()).max(1) as f64, 6);
        let clock =
            if self.table.calendar.is_some() { "the dates" } else { "time_unit= or sample_ms=" };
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
        &self.table.file
    }

    /// What the user should know about how the file was taken.
    pub fn warnings(&self) -> &[String] {
        &self.table.warnings
    }

    pub fn rows(&self) -> usize {
        self.masked.len()
    }

    /// The median time from one row to the next, without the clock's rounding.
    pub fn row_ms(&self) -> f64 {
        let Some((_, times)) = &self.times else { return self.unit_ms };
        let pairs = self.runs.iter().flat_map(|rows| times[rows.clone()].windows(2));
        let mut gaps: Vec<f64> = pairs.take(100_000).map(|pair| pair[1] - pair[0]).collect();
        gaps.sort_by(f64::total_cmp);
        let (median, mean) = (
            gaps.get(gaps.len() / 2).copied().unwrap_or(1.0),
            gaps.iter().sum::<f64>() / gaps.len() as f64,
        );
        // Where only rounding parts them, the mean is the more exact.
        let (gap, digits) =
            if (mean - median).abs() < 0.02 * median { (mean, 9) } else { (median, 3) };
        engine::text::rounded(gap * self.unit_ms, digits)
    }

    /// The time from the start of a row's trial, by the file's clock.
    pub fn ms_into_trial(&self, row: usize) -> f64 {
        let first = self.trials[self.trials.partition_point(|rows| rows.end <= row)].start;
        self.unit_ms
            * self
                .times
                .as_ref()
                .map_or((row - first) as f64, |(_, times)| times[row] - times[first])
    }

    /// The time at which every trial starts, if they share one, as they do when laid round an event.
    pub fn first_bin_ms(&self) -> f64 {
        let is_shared = |times: &&(String, Vec<f64>)| {
            self.trials.iter().all(|rows| times.1[rows.start] == times.1[0])
        };
        self.times.as_ref().filter(is_shared).map_or(0.0, |(_, times)| self.unit_ms * times[0])
    }

    /// The marks that keep a result's key from those of earlier releases that misread the file.
    pub fn corrections(&self) -> impl Iterator<Item = &'static str> {
        let marks =
            [("reading=2", self.table.was_corrected), ("reading=3", self.table.is_corrected)];
        marks.into_iter().filter(|(_, applies)| *applies).map(|(mark, _)| mark)
    }

    /// See [`Table::is_linked`].
    pub fn is_linked(&self) -> bool {
        self.table.is_linked
    }

    /// What turns its times back into dates, if the file has those.
    pub fn calendar(&self) -> Option<Calendar> {
        self.table.calendar
    }

    /// Whether the file has all of these columns.
    pub fn has(&self, wanted: &Wanted) -> bool {
        wanted.choose(&self.table.names, "").is_ok()
    }

    /// A trial's rows up to the last that is not masked.
    pub fn before_masked_end(&self, trial: usize) -> Range<usize> {
        let rows = self.trials[trial].clone();
        let last = rows.clone().rfind(|&row| !self.masked[row]).filter(|_| !self.table.is_legacy);
        rows.start..last.map_or(rows.end, |last| last + 1)
    }

    /// Whether a sidecar gave its names or its clock.
    pub fn is_described(&self) -> bool {
        self.table.format == crate::formats::DESCRIBED_TEXT
    }

    pub fn label(&self, trial: usize) -> Option<&str> {
        self.table.trials.get(trial).map(|(_, label)| label.as_str())
    }
}
