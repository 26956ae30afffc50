//! Takes rows out of a table, and repeats others.

use engine::error::{Error, Result};

use super::{Places, Table};

impl Table {
    /// Makes each row what the row at its place in `sources` was. These must not fall.
    pub(crate) fn take_rows(&mut self, sources: &[usize]) {
        fn take<T: Copy>(values: &mut Vec<T>, sources: &[usize]) {
            *values = sources.iter().filter_map(|&row| values.get(row).copied()).collect();
        }
        let moved = |row: usize| sources.partition_point(|&source| source < row);
        for values in self.columns.iter_mut().chain(&mut self.own_times_ms) {
            take(values, sources);
        }
        take(&mut self.moments, sources);
        if let Places::Rows = self.places {
            self.places = Places::Numbered("row", (1..=self.rows as u32).collect());
        }
        if let Places::Numbered(_, numbers) = &mut self.places {
            take(numbers, sources);
        }
        let texts = self.texts.iter_mut().flatten().map(|runs| &mut runs.starts);
        for starts in texts.chain([&mut self.trials]) {
            let mut kept: Vec<(usize, String)> = Vec::new();
            for (row, label) in starts.drain(..).map(|(row, label)| (moved(row), label)) {
                kept.pop_if(|(first, _)| *first == row);
                if row < sources.len() && kept.last().is_none_or(|(_, last)| *last != label) {
                    kept.push((row, label));
                }
            }
            *starts = kept;
        }
        for rows in [&mut self.empty_rows, &mut self.unlabelled] {
            rows.retain(|row| sources.binary_search(row).is_ok());
            rows.iter_mut().for_each(|row| *row = moved(*row));
        }
        self.rows = sources.len();
    }

    /// Passes over the rows with no value that lose no time: those beside a clock, and those between
    /// trials. The others stay as missing values. `labels` is the column of the trials.
    pub(super) fn pass_over_empty_rows(&mut self, labels: Option<usize>) -> Result<()> {
        let is_table = matches!(self.places, Places::Rows | Places::Numbered(..));
        let is_empty =
            |row: usize| is_table && self.columns.iter().all(|values| values[row].is_nan());
        if let Some(&row) = self.unlabelled.iter().find(|&&row| !is_empty(row)) {
            let place = self.cell(row, &self.names[labels.unwrap_or(0)]);
            return Err(Error::invalid(place, "the trial has no label", "label every row"));
        }
        let mut passed = Vec::new();
        if self.time.is_some() {
            passed.extend((0..self.rows).filter(|&row| is_empty(row)));
        } else {
            for run in self.unlabelled.chunk_by(|row, next| row + 1 == *next) {
                let end = run[0] + run.len();
                let starts_trial = self.trials.binary_search_by_key(&end, |(row, _)| *row).is_ok();
                if starts_trial || end == self.rows {
                    passed.extend(run);
                }
            }
        }
        if !passed.is_empty() {
            let kept = (0..self.rows).filter(|row| passed.binary_search(row).is_err());
            self.take_rows(&kept.collect::<Vec<_>>());
        }
        self.is_corrected |= !self.empty_rows.is_empty();
        Ok(())
    }
}
