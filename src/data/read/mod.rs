//! Reads columns from a file of any format, which its first bytes tell.

mod arrays;
mod axes;
mod dates;
mod numpy;
#[cfg(feature = "pipeline")]
mod parquet;
mod text;
mod units;

use std::io::Read;
use std::path::Path;

pub use arrays::Arrays;
#[cfg(feature = "pipeline")]
pub(crate) use parquet::is_expecting_a_panic;
pub(super) use units::unit_ms_in_name;

use super::select::{Chosen, Wanted};
use crate::base::error::{Error, Result};
use crate::base::files::{decode_text, read_limited};
use crate::base::text::quote;
use crate::io::npz::{NPY_MAGIC, damaged};

/// The limit on a file, and on what it unpacks to.
pub(crate) const MOST_FILE_BYTES: u64 = 4 << 30;
/// A gzip stream does not say how long it is, so it must be unpacked to find that out.
const MOST_GUNZIPPED_BYTES: u64 = 1 << 30;
/// The limit on rows times columns in use. Each takes eight bytes.
const MOST_CELLS: usize = 500_000_000;
const MOST_TRIALS: usize = 1_000_000;

/// Where data come from.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Origin<'a> {
    File(&'a Path),
    Arrays(&'a Arrays),
}

/// A table in some format.
trait Source {
    fn names(&self) -> Vec<String>;

    /// Fills `sheet` with the columns at `numbers`, and with trials from the column at `labels`.
    fn read(&mut self, numbers: &[usize], labels: Option<usize>, sheet: &mut Sheet) -> Result<()>;
}

/// How to tell the user where a row is.
#[derive(Debug, Default)]
enum Places {
    #[default]
    Rows,
    /// The line of text on which each row starts.
    Lines(Vec<u32>),
    /// Arrays of trials by time, with this many rows in a trial.
    Trials(usize),
    /// Arrays in memory, whose trials and rows count from 0 as their indices do.
    Indices,
}

/// The columns in use, as the file has them. A missing value is NaN.
#[derive(Debug, Default)]
pub(super) struct Sheet {
    pub file: String,
    pub names: Vec<String>,
    pub rows: usize,
    /// Inputs, targets, hints, time and mask, in that order.
    pub columns: Vec<Vec<f64>>,
    /// The first row and the label of each trial. Empty for one recording.
    pub trials: Vec<(usize, String)>,
    pub warnings: Vec<String>,
    /// Whether the times were dates, and are now milliseconds.
    pub is_dated: bool,
    /// Whether results that are stored under the file's hash alone come from a misreading of it.
    pub is_corrected: bool,
    /// The place of the times among `columns`.
    time: Option<usize>,
    places: Places,
}

impl Sheet {
    pub(super) fn is_in_memory(&self) -> bool {
        matches!(self.places, Places::Indices)
    }

    /// Names the row within the file.
    pub(super) fn row(&self, row: usize) -> String {
        match &self.places {
            Places::Rows => format!("row {}", row + 1),
            Places::Lines(lines) => format!("line {}", lines[row]),
            Places::Trials(rows) => format!("trial {}, row {}", row / rows + 1, row % rows + 1),
            Places::Indices => match self.trials.partition_point(|(first, _)| *first <= row) {
                0 => format!("row {row}"),
                next => format!("trial {}, row {}", next - 1, row - self.trials[next - 1].0),
            },
        }
    }

    pub(super) fn cell(&self, row: usize, column: &str) -> String {
        format!("{}, {}, column {}", self.file, self.row(row), quote(column))
    }

    /// Takes the trial label of the next row.
    fn label(&mut self, row: usize, label: &str, column: usize) -> Result<()> {
        if self.trials.last().is_some_and(|(_, last)| last == label) {
            return Ok(());
        }
        let (problem, remedy) = if label.is_empty() || label.eq_ignore_ascii_case("nan") {
            ("the trial has no label".to_owned(), "label every row")
        } else if self.trials.len() == MOST_TRIALS {
            (format!("this is past the limit of {MOST_TRIALS} trials"), "check the trial column")
        } else {
            self.trials.push((row, label.to_owned()));
            return Ok(());
        };
        Err(Error::invalid(self.cell(row, &self.names[column]), problem, remedy))
    }

    fn check_size(&self, rows: usize, columns: usize) -> Result<()> {
        if rows.saturating_mul(columns.max(1)) <= MOST_CELLS {
            return Ok(());
        }
        let problem =
            format!("{rows} rows of {columns} columns pass the limit of {MOST_CELLS} values");
        Err(Error::invalid(&self.file, problem, "use fewer columns, or a part of the recording"))
    }

    fn take_dates(&mut self, cells: &[&str], column: usize) -> Result<Vec<f64>> {
        self.is_dated = true;
        dates::elapsed_ms(cells).map_err(|(row, problem, remedy)| {
            Error::invalid(self.cell(row, &self.names[column]), problem, remedy)
        })
    }

    /// Reads a number that a typed format stores as text.
    fn number_in_text(&self, text: &str, row: usize, column: usize) -> Result<f64> {
        text::Notation::default().number(text.trim()).map_err(|(problem, remedy)| {
            Error::invalid(self.cell(row, &self.names[column]), problem, remedy)
        })
    }
}

/// Reads the wanted columns.
pub(super) fn read(origin: Origin, wanted: &Wanted) -> Result<(Sheet, Chosen)> {
    let path = match origin {
        Origin::File(path) => path,
        Origin::Arrays(arrays) => return arrays.sheet(),
    };
    let (bytes, file) = (read_limited(path, MOST_FILE_BYTES)?, path.display().to_string());
    let bytes = if bytes.starts_with(b"\x1f\x8b") { gunzip(&bytes, &file)? } else { bytes };
    if let Some(kind) = foreign_format(&bytes) {
        let remedy = "save the data as CSV, Parquet or .npz";
        return Err(Error::invalid(file, format!("this is {kind}, which cannot be read"), remedy));
    }
    let is_numpy = bytes.starts_with(b"PK") || bytes.starts_with(NPY_MAGIC);
    if wanted.axes.is_given() && !is_numpy {
        let problem = "axes= is for arrays, and this is a table";
        return Err(Error::invalid(file, problem, "give axes=auto, with a row for each time"));
    }
    let text;
    let mut source: Box<dyn Source> = match &bytes[..] {
        [b'P', b'K', 3 | 5, ..] => Box::new(numpy::Numpy::from_npz(&bytes, wanted.axes, &file)?),
        npy if npy.starts_with(NPY_MAGIC) => {
            Box::new(numpy::Numpy::from_npy(&bytes, wanted.axes, &file)?)
        }
        #[cfg(feature = "pipeline")]
        [b'P', b'A', b'R', b'1', ..32, ..] => Box::new(parquet::Parquet::new(&bytes, &file)?),
        _ => {
            text = decode_text(bytes);
            Box::new(text::Text::new(&text, wanted, &file)?)
        }
    };
    let mut sheet = Sheet { names: source.names(), file, ..Sheet::default() };
    let chosen = wanted.choose(&sheet.names, &sheet.file)?;
    let signals = chosen.inputs.iter().chain(&chosen.targets).chain(&chosen.hints);
    sheet.time = chosen.time.map(|_| signals.clone().count());
    let numbers: Vec<usize> = signals.chain(&chosen.time).chain(&chosen.mask).copied().collect();
    source.read(&numbers, chosen.trial, &mut sheet)?;
    if sheet.rows == 0 {
        return Err(Error::invalid(sheet.file, "it has no rows of data", "check the file"));
    }
    Ok((sheet, chosen))
}

fn gunzip(bytes: &[u8], file: &str) -> Result<Vec<u8>> {
    let mut unpacked = Vec::new();
    let mut stream = flate2::read::MultiGzDecoder::new(bytes).take(MOST_GUNZIPPED_BYTES);
    stream.read_to_end(&mut unpacked).map_err(|cause| damaged(file, format!("gzip: {cause}")))?;
    if stream.limit() == 0 {
        let problem =
            format!("it unpacks past the limit of {} MiB for gzip", MOST_GUNZIPPED_BYTES >> 20);
        return Err(Error::invalid(file, problem, "unpack it first"));
    }
    Ok(unpacked)
}

/// Formats that people have their data in, and that would otherwise pass for broken text.
fn foreign_format(bytes: &[u8]) -> Option<&'static str> {
    let starts: [(&[u8], _); 6] = [
        (b"\x1f\x8b", "a gzip archive within another"),
        (b"\x89HDF", "an HDF5 or NWB file"),
        (b"MATLAB 5.0 MAT", "a MATLAB file"),
        (b"MATLAB 7.3 MAT", "a MATLAB file"),
        (b"\xd0\xcf\x11\xe0", "an Excel workbook"),
        (b"\x80\x04\x95", "a Python pickle"),
    ];
    starts.into_iter().find(|(start, _)| bytes.starts_with(start)).map(|(_, kind)| kind)
}
