//! What a network did on the user's inputs, and the same as delimited text or as .npz.

use std::fmt::Write;
use std::io;
use std::ops::Range;
use std::path::Path;

use data::npz::Writer;
use data::{Calendar, LeftOut, Signals};
use engine::error::Result;
use engine::network::Scales;
use engine::signal::Signal;
use engine::text::inert;
use host::files::{Output, Sink, extension};
use nalgebra::DMatrix;

pub const PREDICTION: Output = Output {
    noun: "a table of results",
    suffixes: &["csv", "tsv", "txt", "npz"],
    recognises: None,
    sets_aside: |_| false,
};

/// A run of a network. Each list has an entry for each trial, with a row for each row of the data
/// but those of NaN that pad it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Simulation {
    /// In the units of the training targets.
    pub outputs: Vec<DMatrix<f64>>,
    /// Every unit's rate; or every neuron's, in Hz over its slow trace.
    pub rates: Vec<Signal>,
    /// Every unit's state, `x`; or every neuron's voltage.
    pub states: Vec<Signal>,
    /// If the network spikes, each spike's time in milliseconds from the start of its trial, and its neuron.
    pub spikes: Vec<Vec<(f64, usize)>>,
    /// If the network was trained on labels, its answer for each trial, or for each of its rows.
    pub labels: Vec<Vec<String>>,
    /// If the data have the targets, the error over all their rows, as a fit's report gives it.
    pub error: Option<f64>,
    /// If the data have the labels, the share of right answers.
    pub accuracy: Option<f64>,
    /// What the user should know about how the data were taken.
    pub warnings: Vec<String>,
    /// What the data have that the run did not use.
    pub left_out: Vec<LeftOut>,
    /// If the data have the labels, the outputs that gave each answer, and the right class.
    #[doc(hidden)]
    pub evidence: Vec<(Vec<f64>, usize)>,
    pub(crate) index: Index,
    pub(crate) names: Vec<String>,
}

/// The columns that say which row is which.
#[derive(Clone, Debug)]
pub(crate) struct Index {
    /// The trial column's name, and each trial's label and count of rows.
    trials: Option<(String, Vec<(String, usize)>)>,
    time_name: String,
    times: Vec<f64>,
    /// What makes dates of them.
    calendar: Option<Calendar>,
}

impl Index {
    pub(crate) fn of_steps(positions: &[f64], dt_ms: f64) -> Self {
        // To the picosecond, so that three steps of 0.1 ms are written as 0.3.
        let times = positions.iter().map(|position| (position * dt_ms * 1e9).round() / 1e9);
        Self {
            trials: None,
            time_name: "time_ms".to_owned(),
            times: times.collect(),
            calendar: None,
        }
    }

    pub(crate) fn of_recording(signals: &Signals, dt_ms: f64) -> Self {
        let labels = signals
            .trials
            .iter()
            .enumerate()
            .filter_map(|(trial, rows)| Some((signals.label(trial)?.to_owned(), rows.len())));
        let trials = signals.trial_name().map(|name| (name.to_owned(), labels.collect()));
        match signals.clock.name().zip(signals.clock.times()) {
            Some((name, times)) => Self {
                trials,
                time_name: name.to_owned(),
                times: times.to_vec(),
                calendar: signals.clock.calendar(),
            },
            None => Self { trials, ..Self::of_steps(&signals.positions, dt_ms) },
        }
    }

    /// That of `samples` further rows after each trial, as far apart as its own.
    pub(crate) fn continued(mut self, trials: &[Range<usize>], samples: usize) -> Self {
        let further = |rows: &Range<usize>| {
            let (first, last) = (self.times[rows.start], self.times[rows.end - 1]);
            let gap = (last - first) / (rows.len() - 1) as f64;
            (1..=samples).map(move |row| engine::text::rounded(last + row as f64 * gap, 14))
        };
        self.times = trials.iter().flat_map(further).collect();
        self.trials.iter_mut().flat_map(|(_, trials)| trials).for_each(|(_, rows)| *rows = samples);
        self
    }

    fn labels(&self) -> impl Iterator<Item = &str> {
        let trials = self.trials.iter().flat_map(|(_, trials)| trials);
        trials.flat_map(|(label, rows)| std::iter::repeat_n(label.as_str(), *rows))
    }

    /// Writes an .npz with these columns, and the arrays that `add` adds.
    fn save_npz(&self, path: &Path, add: impl FnOnce(&mut Writer<&mut dyn Sink>)) -> Result<()> {
        PREDICTION.write(path, |file| {
            let mut writer = Writer::to(file);
            if self.trials.is_some() {
                writer.strings("trial", &[self.times.len()], &self.labels().collect::<Vec<_>>());
            }
            writer.f64("time", &[self.times.len()], &self.times);
            if let Some(calendar) = self.calendar {
                let dates: Vec<String> =
                    self.times.iter().map(|&time| calendar.date(time)).collect();
                writer.strings(
                    "date",
                    &[dates.len()],
                    &dates.iter().map(String::as_str).collect::<Vec<_>>(),
                );
            }
            add(&mut writer);
            writer.close().map(drop)
        })
    }

    fn save_text<'a, T: std::fmt::Debug + 'a>(
        &self,
        path: &Path,
        names: &[String],
        rows: impl Iterator<Item = &'a [T]>,
        answers: &[&str],
    ) -> Result<()> {
        let separator = if extension(path) == "tsv" { b'\t' } else { b',' };
        PREDICTION.write(path, |file| self.text((file, separator), names, rows, answers))
    }

    /// `answers` is a last column, if it is not empty.
    fn text<'a, T: std::fmt::Debug + 'a>(
        &self,
        (file, separator): (impl io::Write, u8),
        names: &[String],
        mut rows: impl Iterator<Item = &'a [T]>,
        answers: &[&str],
    ) -> io::Result<()> {
        let mut writer = csv::WriterBuilder::new().delimiter(separator).from_writer(file);
        let mut write = || -> csv::Result<()> {
            let first = self.trials.iter().map(|(name, _)| name).chain([&self.time_name]);
            let names = first
                .chain(names)
                .map(String::as_str)
                .chain((!answers.is_empty()).then_some("answer"));
            writer.write_record(names.map(|name| inert(name).into_owned()))?;
            let mut answers = answers.iter();
            let (mut labels, mut cell) = (self.labels(), String::new());
            for (time, row) in self.times.iter().zip(&mut rows) {
                if let Some(label) = labels.next() {
                    writer.write_field(&*inert(label))?;
                }
                writer.write_field(
                    self.calendar.map_or_else(|| time.to_string(), |calendar| calendar.date(*time)),
                )?;
                for value in row {
                    cell.clear();
                    // Unlike `Display`, this uses an exponent for very small and large numbers.
                    let _ = write!(cell, "{value:?}");
                    writer.write_field(&cell)?;
                }
                writer.write_record(answers.next().map(|answer| inert(answer).into_owned()))?;
            }
            Ok(())
        };
        write()?;
        writer.flush()
    }
}

impl Simulation {
    /// Takes out the rows that were put in for the data's absent ones.
    pub(super) fn drop_absent_rows(&mut self, signals: &Signals) {
        let is_given = |row: &usize| signals.absent.binary_search(row).is_err();
        for (trial, rows) in signals.trials.iter().enumerate() {
            let kept: Vec<usize> =
                rows.clone().filter(is_given).map(|row| row - rows.start).collect();
            self.outputs[trial] = self.outputs[trial].select_rows(&kept);
            for signal in
                [self.rates.get_mut(trial), self.states.get_mut(trial)].into_iter().flatten()
            {
                *signal = Signal::from_fn(kept.len(), signal.channels(), |row, at| {
                    signal.row(kept[row])[at]
                });
            }
            self.index.trials.iter_mut().for_each(|(_, trials)| trials[trial].1 = kept.len());
        }
        self.index.times =
            (0..signals.rows()).filter(is_given).map(|row| self.index.times[row]).collect();
    }

    /// CSV with the trial and the time of each row, and these columns.
    pub fn table<'a>(&self, names: &[String], rows: impl Iterator<Item = &'a [f64]>) -> Vec<u8> {
        let mut bytes = Vec::new();
        self.index.text((&mut bytes, b','), names, rows, &[]).expect("memory can be written");
        bytes
    }

    /// Writes the outputs with their trials and times: as .npz, .tsv, or else CSV. It replaces
    /// only a table that fullforce wrote.
    pub fn save_outputs(&self, path: impl AsRef<Path>) -> Result<()> {
        let (path, index) = (path.as_ref(), &self.index);
        let values: Vec<f64> =
            self.outputs.iter().flat_map(|z| Vec::from(z.transpose().data)).collect();
        let answers = self
            .labels
            .iter()
            .zip(&self.outputs)
            .flat_map(|(labels, output)| labels.iter().cycle().take(output.nrows()));
        let answers: Vec<&str> = answers.map(String::as_str).collect();
        if extension(path) != "npz" {
            return index.save_text(path, &self.names, values.chunks(self.names.len()), &answers);
        }
        index.save_npz(path, |writer| {
            writer.f64("output", &[index.times.len(), self.names.len()], &values);
            let names: Vec<&str> = self.names.iter().map(String::as_str).collect();
            writer.strings("names", &[names.len()], &names);
            if !answers.is_empty() {
                writer.strings("answer", &[answers.len()], &answers);
            }
        })
    }

    /// The same for the rates.
    pub fn save_rates(&self, path: impl AsRef<Path>) -> Result<()> {
        self.save_units(path.as_ref(), "r", &self.rates)
    }

    /// The same for the states.
    pub fn save_states(&self, path: impl AsRef<Path>) -> Result<()> {
        self.save_units(path.as_ref(), "x", &self.states)
    }

    /// Writes the trial, counting from 1, the time and the neuron of each spike, in the same formats.
    pub fn save_spikes(&self, path: impl AsRef<Path>) -> Result<()> {
        let (path, neurons) = (
            path.as_ref(),
            self.spikes.iter().flatten().map(|&(_, neuron)| neuron).collect::<Vec<_>>(),
        );
        let counts =
            self.spikes.iter().zip(1..).map(|(spikes, trial)| (format!("{trial}"), spikes.len()));
        let times = self
            .spikes
            .iter()
            .flatten()
            .map(|&(time_ms, _)| engine::text::rounded(time_ms, 14))
            .collect();
        let index = Index {
            trials: Some(("trial".to_owned(), counts.collect())),
            time_name: "time_ms".to_owned(),
            times,
            calendar: None,
        };
        if extension(path) != "npz" {
            return index.save_text(path, &["neuron".to_owned()], neurons.chunks(1), &[]);
        }
        let neurons: Vec<f64> = neurons.iter().map(|&neuron| neuron as f64).collect();
        index.save_npz(path, |writer| writer.f64("neuron", &[neurons.len()], &neurons))
    }

    fn save_units(&self, path: &Path, name: &str, trials: &[Signal]) -> Result<()> {
        let (index, units) = (&self.index, trials.first().map_or(1, Signal::channels));
        let parts: Vec<&[f32]> = trials.iter().map(Signal::values).collect();
        if extension(path) != "npz" {
            let rows = parts.iter().flat_map(|values| values.chunks(units));
            return index.save_text(path, &Scales::identity(name, units).names, rows, &[]);
        }
        index
            .save_npz(path, |writer| writer.f32_in_parts(name, &[index.times.len(), units], &parts))
    }
}
