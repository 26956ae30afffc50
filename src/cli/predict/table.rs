//! Writes a prediction as delimited text or as .npz.

use std::fmt::Write;
use std::path::Path;

use crate::cli::outputs::extension;
use crate::data::{Recording, Scales};
use crate::error::{Error, Result};
use crate::npz::Writer;

/// The columns that say which row is which.
pub(super) struct Index {
    /// The trial column's name, and each trial's label and count of rows.
    trials: Option<(String, Vec<(String, usize)>)>,
    time_name: String,
    times: Vec<f64>,
}

impl Index {
    pub(super) fn of_steps(positions: &[f64], dt_ms: f64) -> Self {
        // To the picosecond, so that three steps of 0.1 ms are written as 0.3.
        let times = positions.iter().map(|position| (position * dt_ms * 1e9).round() / 1e9);
        Self { trials: None, time_name: "time_ms".to_owned(), times: times.collect() }
    }

    pub(super) fn of_recording(recording: Recording, dt_ms: f64) -> Self {
        let labels = recording
            .trials
            .iter()
            .enumerate()
            .filter_map(|(trial, rows)| Some((recording.label(trial)?.to_owned(), rows.len())));
        let trials = recording.trial_name.clone().map(|name| (name, labels.collect()));
        match recording.times {
            Some((time_name, times)) => Self { trials, time_name, times },
            None => Self { trials, ..Self::of_steps(&recording.positions, dt_ms) },
        }
    }

    fn labels(&self) -> impl Iterator<Item = &str> {
        let trials = self.trials.iter().flat_map(|(_, trials)| trials);
        trials.flat_map(|(label, rows)| std::iter::repeat_n(label.as_str(), *rows))
    }

    fn npz(&self) -> Writer {
        let mut writer = Writer::new();
        if self.trials.is_some() {
            writer.strings("trial", &[self.times.len()], &self.labels().collect::<Vec<_>>());
        }
        writer.f64("time", &[self.times.len()], &self.times);
        writer
    }

    fn text<T: std::fmt::Debug>(&self, path: &Path, names: &[String], values: &[T]) -> Vec<u8> {
        let separator = if extension(path) == "tsv" { b'\t' } else { b',' };
        let mut writer = csv::WriterBuilder::new().delimiter(separator).from_writer(Vec::new());
        let mut write = || -> csv::Result<()> {
            let first = self.trials.iter().map(|(name, _)| name).chain([&self.time_name]);
            writer.write_record(first.chain(names).map(|name| inert(name)))?;
            let (mut labels, mut cell) = (self.labels(), String::new());
            for (time, row) in self.times.iter().zip(values.chunks(names.len())) {
                if let Some(label) = labels.next() {
                    writer.write_field(inert(label))?;
                }
                writer.write_field(time.to_string())?;
                for value in row {
                    cell.clear();
                    // Unlike `Display`, this uses an exponent for very small and large numbers.
                    let _ = write!(cell, "{value:?}");
                    writer.write_field(&cell)?;
                }
                writer.write_record(None::<&[u8]>)?;
            }
            Ok(())
        };
        write().expect("rows of one length can be written to memory");
        writer.into_inner().expect("memory can be flushed")
    }
}

/// Puts an apostrophe before text that a spreadsheet would run as a formula.
fn inert(text: &str) -> String {
    let is_formula = text.starts_with(['=', '+', '-', '@', '\t', '\r']);
    let is_number = text.parse::<f64>().is_ok_and(f64::is_finite);
    if is_formula && !is_number { format!("'{text}") } else { text.to_owned() }
}

/// Refuses a name that promises a format other than the one that would be written.
pub(super) fn check_format(flag: &str, path: &Path) -> Result<()> {
    match extension(path).as_str() {
        other @ ("parquet" | "mat" | "npy" | "xlsx" | "xls" | "h5" | "json" | "gz") => {
            let problem = format!("predictions cannot be written as .{other}");
            Err(Error::invalid(flag, problem, "name a .csv, .tsv or .npz file"))
        }
        _ => Ok(()),
    }
}

/// The file of outputs, in the user's units.
pub(super) fn outputs(path: &Path, index: &Index, scales: &Scales, outputs: &[f32]) -> Vec<u8> {
    let restore = |(at, &value): (usize, &f32)| scales.restore(at % scales.len(), f64::from(value));
    let values: Vec<f64> = outputs.iter().enumerate().map(restore).collect();
    if extension(path) != "npz" {
        return index.text(path, &scales.names, &values);
    }
    let mut writer = index.npz();
    writer.f64("output", &[index.times.len(), scales.len()], &values);
    let names: Vec<&str> = scales.names.iter().map(String::as_str).collect();
    writer.strings("names", &[names.len()], &names);
    writer.finish()
}

/// The file of the units' rates.
pub(super) fn activity(path: &Path, index: &Index, rates: &[f32]) -> Vec<u8> {
    let units = rates.len() / index.times.len();
    if extension(path) != "npz" {
        return index.text(path, &Scales::identity("r", units).names, rates);
    }
    let mut writer = index.npz();
    writer.f32("r", &[index.times.len(), units], rates);
    writer.finish()
}
