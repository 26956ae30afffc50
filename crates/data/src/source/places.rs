//! Where each row is in its source, for messages.

use engine::text::quote;

#[derive(Clone, Debug)]
pub(crate) struct Places {
    pub file: String,
    /// What the user's editor calls a row.
    pub noun: &'static str,
    /// Each row's place in the source, counting from 0. It is empty while they are their own.
    pub sources: Vec<u32>,
    /// In arrays of trials, the place at which each starts.
    pub trial_starts: Vec<usize>,
    /// Files count from 1, and arrays in memory from 0, as their indices do.
    pub first: usize,
}

impl Places {
    pub fn in_file(file: &str) -> Self {
        let file = file.to_owned();
        Self { file, noun: "row", sources: Vec::new(), trial_starts: Vec::new(), first: 1 }
    }

    /// Makes the rows those of arrays of trials of these lengths.
    pub fn set_trials(&mut self, lengths: &[usize]) {
        let starts =
            lengths.iter().scan(0, |next, rows| Some(std::mem::replace(next, *next + rows)));
        self.trial_starts = starts.collect();
    }

    fn source(&self, row: usize) -> usize {
        self.sources.get(row).map_or(row, |&source| source as usize)
    }

    /// Makes each row the one at its place in `rows`.
    pub fn take(&mut self, rows: &[usize]) {
        self.sources = rows.iter().map(|&row| self.source(row) as u32).collect();
    }

    /// Names the row within the file.
    pub fn row(&self, row: usize) -> String {
        let (at, Self { noun, trial_starts, first, .. }) = (self.source(row), self);
        match trial_starts.partition_point(|&start| start <= at).checked_sub(1) {
            None => format!("{noun} {}", at + first),
            Some(trial) => {
                format!("trial {}, row {}", trial + first, at - trial_starts[trial] + first)
            }
        }
    }

    pub fn cell(&self, row: usize, column: &str) -> String {
        format!("{}, {}, column {}", self.file, self.row(row), quote(column))
    }
}
