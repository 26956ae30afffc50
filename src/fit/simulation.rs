//! What a network did on the user's inputs, and the same as delimited text or as .npz.

use std::fmt::Write;
use std::path::Path;

use nalgebra::DMatrix;

use crate::base::error::{Error, Result};
use crate::base::files::{extension, write_atomically};
use crate::base::signal::Signal;
use crate::base::text::inert;
use crate::data::Recording;
use crate::io::npz::Writer;
use crate::network::Scales;

/// A run of a network. Each list has an entry for each trial, with a row for each row of the data.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Simulation {
    /// In the units of the training targets.
    pub outputs: Vec<DMatrix<f64>>,
    /// Every unit's rate, `tanh(x)`.
    pub rates: Vec<Signal>,
    /// Every unit's state, `x`.
    pub states: Vec<Signal>,
    /// What the user should know about how the data were taken.
    pub warnings: Vec<String>,
    pub(super) index: Index,
    pub(super) names: Vec<String>,
}

/// The columns that say which row is which.
#[derive(Clone, Debug)]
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

    fn text<'a, T: std::fmt::Debug + 'a>(
        &self,
        path: &Path,
        names: &[String],
        mut rows: impl Iterator<Item = &'a [T]>,
    ) -> Vec<u8> {
        let separator = if extension(path) == "tsv" { b'\t' } else { b',' };
        let mut writer = csv::WriterBuilder::new().delimiter(separator).from_writer(Vec::new());
        let mut write = || -> csv::Result<()> {
            let first = self.trials.iter().map(|(name, _)| name).chain([&self.time_name]);
            writer.write_record(first.chain(names).map(|name| inert(name).into_owned()))?;
            let (mut labels, mut cell) = (self.labels(), String::new());
            for (time, row) in self.times.iter().zip(&mut rows) {
                if let Some(label) = labels.next() {
                    writer.write_field(&*inert(label))?;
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

impl Simulation {
    /// Refuses a name that promises a format other than the one that would be written.
    pub(crate) fn check_format(place: impl std::fmt::Display, path: &Path) -> Result<()> {
        match extension(path).as_str() {
            other @ ("parquet" | "mat" | "npy" | "xlsx" | "xls" | "h5" | "json" | "gz") => {
                let problem = format!("predictions cannot be written as .{other}");
                Err(Error::invalid(place, problem, "name a .csv, .tsv or .npz file"))
            }
            _ => Ok(()),
        }
    }

    /// Writes the outputs with their trials and times: as .npz, .tsv, or else CSV.
    pub fn save_outputs(&self, path: impl AsRef<Path>) -> Result<()> {
        let (path, index) = (path.as_ref(), &self.index);
        Self::check_format(path.display(), path)?;
        let values: Vec<f64> =
            self.outputs.iter().flat_map(|z| Vec::from(z.transpose().data)).collect();
        if extension(path) != "npz" {
            return write_atomically(
                path,
                &index.text(path, &self.names, values.chunks(self.names.len())),
            );
        }
        let mut writer = index.npz();
        writer.f64("output", &[index.times.len(), self.names.len()], &values);
        let names: Vec<&str> = self.names.iter().map(String::as_str).collect();
        writer.strings("names", &[names.len()], &names);
        write_atomically(path, &writer.finish())
    }

    /// The same for the rates.
    pub fn save_rates(&self, path: impl AsRef<Path>) -> Result<()> {
        let (path, index) = (path.as_ref(), &self.index);
        Self::check_format(path.display(), path)?;
        let units = self.rates.first().map_or(1, Signal::channels);
        let rows = self.rates.iter().flat_map(|rates| rates.values().chunks(units));
        if extension(path) != "npz" {
            return write_atomically(
                path,
                &index.text(path, &Scales::identity("r", units).names, rows),
            );
        }
        let mut writer = index.npz();
        writer.f32("r", &[index.times.len(), units], &rows.flatten().copied().collect::<Vec<_>>());
        write_atomically(path, &writer.finish())
    }
}
