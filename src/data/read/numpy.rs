//! NumPy arrays as columns.

use super::axes::Layout;
use super::{MOST_FILE_BYTES, Places, Sheet, Source};
use crate::base::error::{Error, Result};
use crate::base::settings::Axes;
use crate::data::select::MOST_CHANNELS;
use crate::io::npz::{Array, Header, Reader};

/// The name of the one array in an .npy file.
const ONLY_ARRAY: &str = "data";
const MOST_COLUMNS: usize = 100_000;

enum Store<'a> {
    Npz(Reader<'a>),
    Npy(&'a [u8]),
}

pub(super) struct Numpy<'a> {
    store: Store<'a>,
    axes: Axes,
    layouts: Vec<Layout>,
    /// The array and the channel behind each column.
    columns: Vec<(usize, usize)>,
}

impl<'a> Numpy<'a> {
    pub(super) fn from_npz(bytes: &'a [u8], axes: Axes, file: &str) -> Result<Self> {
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
        Ok(Self::new(Store::Npz(reader), axes, &shapes))
    }

    pub(super) fn from_npy(bytes: &'a [u8], axes: Axes, file: &str) -> Result<Self> {
        let shape = Header::read(&mut &*bytes, file)?.shape;
        Ok(Self::new(Store::Npy(bytes), axes, &[(ONLY_ARRAY.to_owned(), shape)]))
    }

    fn new(store: Store<'a>, axes: Axes, shapes: &[(String, Vec<usize>)]) -> Self {
        let layouts = Layout::of_all(shapes, axes);
        let columns = layouts.iter().enumerate().flat_map(|(array, layout)| {
            (0..layout.listed_channels()).map(move |channel| (array, channel))
        });
        Self { store, axes, columns: columns.take(MOST_COLUMNS).collect(), layouts }
    }

    fn load(&mut self, array: usize, file: &str) -> Result<Array> {
        let layout = &self.layouts[array];
        // Loading comes first, so that a pickle is called a pickle whatever its shape.
        let array = match &mut self.store {
            Store::Npz(reader) => reader.array(&layout.name)?,
            Store::Npy(bytes) => Array::read(&mut &**bytes, bytes.len() as u64, file)?,
        };
        layout.check(self.axes, file)?;
        Ok(array)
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
                let remedy = "give them equal lengths in time, and name their order with axes=";
                return Err(Error::invalid(&sheet.file, problem, remedy));
            }
            let is_time = sheet.time.is_some_and(|slot| self.columns[numbers[slot]].0 == index);
            if !self.axes.is_given() && !is_time {
                sheet
                    .warnings
                    .extend(layout.doubt(trials).map(|doubt| format!("{}: {doubt}", sheet.file)));
            }
            let at = |row: usize, column: usize| {
                layout.index(row / rows, row % rows, self.columns[column].1)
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
