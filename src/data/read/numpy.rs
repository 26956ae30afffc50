//! NumPy arrays as columns: time, time by channels, or trials by time by channels.

use super::{MOST_FILE_BYTES, Places, Sheet, Source};
use crate::base::error::{Error, Result};
use crate::base::text::quote;
use crate::data::select::MOST_CHANNELS;
use crate::io::npz::{Array, Header, Reader};

/// The name of the one array in an .npy file.
const ONLY_ARRAY: &str = "data";
const MOST_COLUMNS: usize = 100_000;

enum Store<'a> {
    Npz(Reader<'a>),
    Npy(&'a [u8]),
}

/// What the axes of an array stand for.
struct Layout {
    name: String,
    shape: Vec<usize>,
    trials: Option<usize>,
    rows: usize,
    channels: usize,
}

pub(super) struct Numpy<'a> {
    store: Store<'a>,
    layouts: Vec<Layout>,
    /// The array and the channel behind each column.
    columns: Vec<(usize, usize)>,
}

impl<'a> Numpy<'a> {
    pub(super) fn from_npz(bytes: &'a [u8], file: &str) -> Result<Self> {
        let mut reader = Reader::new(bytes, file, MOST_FILE_BYTES)?;
        let mut shapes = Vec::new();
        for name in reader.names().into_iter().take(MOST_CHANNELS) {
            let shape = reader.header(&name)?.shape;
            shapes.push((name, shape));
        }
        if shapes.is_empty() {
            let problem = "this archive or workbook holds no NumPy arrays";
            return Err(Error::invalid(file, problem, "save the data as CSV, Parquet or .npz"));
        }
        Ok(Self::new(Store::Npz(reader), &shapes))
    }

    pub(super) fn from_npy(bytes: &'a [u8], file: &str) -> Result<Self> {
        let shape = Header::read(&mut &*bytes, file)?.shape;
        Ok(Self::new(Store::Npy(bytes), &[(ONLY_ARRAY.to_owned(), shape)]))
    }

    fn new(store: Store<'a>, shapes: &[(String, Vec<usize>)]) -> Self {
        let layout = |(name, shape): &(String, Vec<usize>)| {
            let in_trials = shapes.iter().any(|(_, all)| all.len() == 3 && all[..2] == shape[..]);
            let (trials, rows, channels) = match shape[..] {
                [trials, rows, channels] => (Some(trials), rows, channels),
                [trials, rows] if in_trials => (Some(trials), rows, 1),
                // A row vector is how MATLAB and its readers hold one channel.
                [rows] | [1, rows] => (None, rows, 1),
                [rows, channels] => (None, rows, channels),
                _ => (None, 1, 1),
            };
            Layout { name: name.clone(), shape: shape.clone(), trials, rows, channels }
        };
        let layouts: Vec<Layout> = shapes.iter().map(layout).collect();
        let columns = layouts.iter().enumerate().flat_map(|(array, layout)| {
            (0..layout.listed_channels()).map(move |channel| (array, channel))
        });
        Self { store, columns: columns.take(MOST_COLUMNS).collect(), layouts }
    }

    fn load(&mut self, array: usize, file: &str) -> Result<Array> {
        let layout = &self.layouts[array];
        // Loading comes first, so that a pickle is called a pickle whatever its shape.
        let array = match &mut self.store {
            Store::Npz(reader) => reader.array(&layout.name)?,
            Store::Npy(bytes) => Array::read(&mut &**bytes, bytes.len() as u64, file)?,
        };
        if !(1..=3).contains(&layout.shape.len()) || layout.channels > MOST_CHANNELS {
            let remedy = format!(
                "save it as time, time by channels, or trials by time by channels, with at most \
                 {MOST_CHANNELS} channels; it may need transposing"
            );
            return Err(Error::invalid(file, layout.describe(), remedy));
        }
        Ok(array)
    }
}

impl Layout {
    /// An array that is too wide has one column, so that choosing it gets the reason.
    fn listed_channels(&self) -> usize {
        if self.channels > MOST_CHANNELS { 1 } else { self.channels }
    }

    fn describe(&self) -> String {
        format!("array {} has shape {:?}", quote(&self.name), self.shape)
    }
}

impl Source for Numpy<'_> {
    fn names(&self) -> Vec<String> {
        let name = |&(array, channel): &(usize, usize)| match &self.layouts[array] {
            layout if layout.listed_channels() == 1 => layout.name.clone(),
            layout => format!("{}[{channel}]", layout.name),
        };
        self.columns.iter().map(name).collect()
    }

    fn read(&mut self, numbers: &[usize], labels: Option<usize>, sheet: &mut Sheet) -> Result<()> {
        let mut used: Vec<usize> =
            numbers.iter().chain(&labels).map(|&c| self.columns[c].0).collect();
        used.sort_unstable();
        used.dedup();
        let Some(&main) = used.iter().rev().max_by_key(|&&array| self.layouts[array].trials) else {
            return Err(Error::invalid(
                &sheet.file,
                "no array is chosen",
                "name the times with time=, or run the model alone with duration_ms=",
            ));
        };
        let (trials, rows) = (self.layouts[main].trials, self.layouts[main].rows);
        sheet.rows = rows.saturating_mul(trials.unwrap_or(1));
        sheet.check_size(sheet.rows, numbers.len())?;
        sheet.places = trials.map_or(Places::Rows, |_| Places::Trials(rows));
        sheet.columns = vec![Vec::new(); numbers.len()];

        let mut arrays = Vec::new();
        for &array in &used {
            arrays.push(self.load(array, &sheet.file)?);
        }
        for (&index, array) in used.iter().zip(arrays) {
            let layout = &self.layouts[index];
            // An array with no axis of trials, such as the times, serves every trial.
            if layout.rows != rows || layout.trials.is_some_and(|own| Some(own) != trials) {
                let problem =
                    format!("{} and {}", self.layouts[main].describe(), layout.describe());
                let remedy = "give them equal lengths: time first, or trials and then time";
                return Err(Error::invalid(&sheet.file, problem, remedy));
            }
            let own_rows = rows * layout.trials.unwrap_or(1);
            let at = |row: usize, column: usize| {
                row % own_rows * layout.channels + self.columns[column].1
            };
            for (slot, &column) in numbers.iter().enumerate() {
                if self.columns[column].0 == index {
                    let number = |row| match array.is_text() {
                        true => sheet.number_in_text(&array.text(at(row, column)), row, column),
                        false => Ok(array.number(at(row, column))),
                    };
                    sheet.columns[slot] = (0..sheet.rows).map(number).collect::<Result<_>>()?;
                }
            }
            if let Some(column) = labels.filter(|&c| self.columns[c].0 == index && trials.is_none())
            {
                for row in 0..sheet.rows {
                    sheet.label(row, &array.text(at(row, column)), column)?;
                }
            }
        }
        for trial in 0..trials.filter(|_| rows > 0).unwrap_or(0) {
            sheet.label(trial * rows, &(trial + 1).to_string(), 0)?;
        }
        Ok(())
    }
}
