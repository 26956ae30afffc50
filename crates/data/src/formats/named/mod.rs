//! Files of named arrays as columns: an array `a` has the channels `a[0]`, `a[1]` and so on.

mod axes;
#[cfg(feature = "containers")]
mod hdf5;
mod matlab;
mod numpy;
mod tree;
#[cfg(feature = "containers")]
mod unlinked;

use axes::Layout;
#[cfg(feature = "containers")]
pub(super) use hdf5::Hdf5;
pub(super) use matlab::Matlab;
pub(super) use numpy::Numpy;

use super::{Item, Kind, Places, Source, Table};
use crate::npz::Array;
use crate::options::Axes;
use engine::error::{Error, Result};
use engine::text::{counted, quote};

const MOST_COLUMNS: usize = 100_000;

/// What a file says about an array before its values are read.
#[derive(Clone, Debug)]
pub(super) struct Entry {
    name: String,
    kind: Kind,
    /// Its shape, or that of each trial if they are stored apart.
    shapes: Vec<Vec<usize>>,
    is_column_major: bool,
    clock: Option<Clock>,
}

/// When the samples of an array were taken.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(not(feature = "containers"), expect(dead_code, reason = "only NWB has one"))]
enum Clock {
    Rate {
        hz: f64,
        start_s: f64,
    },
    /// The array of the times, in seconds.
    Stamps(String),
    /// It has one, which cannot be reached.
    Linked,
}

pub(super) enum Values {
    Numpy(Array),
    Numbers(Vec<f64>),
    Texts(Vec<String>),
}

impl Values {
    fn number(&self, index: usize) -> f64 {
        match self {
            Self::Numpy(array) => array.number(index),
            Self::Numbers(numbers) => numbers[index],
            Self::Texts(_) => f64::NAN,
        }
    }

    fn text(&self, index: usize) -> String {
        match self {
            Self::Numpy(array) => array.text(index),
            Self::Numbers(numbers) => numbers[index].to_string(),
            Self::Texts(texts) => texts[index].clone(),
        }
    }
}

/// A format of named arrays.
pub(super) trait Store {
    fn entries(&self) -> Vec<Entry>;

    /// The values that fill each of an entry's shapes.
    fn load(&mut self, entry: usize, file: &str) -> Result<Vec<Values>>;
}

/// How an array's values fall on the trials.
#[derive(Clone, Copy, PartialEq)]
enum Spread {
    /// It has the same trials, or has none and serves them all, as the times may.
    Rows,
    /// It has one value for each trial.
    Trials,
}

pub(super) struct Named<S> {
    store: S,
    axes: Axes,
    entries: Vec<Entry>,
    /// For each entry, one for each of its shapes.
    layouts: Vec<Vec<Layout>>,
    /// The entry and the channel behind each column.
    columns: Vec<(usize, usize)>,
}

impl<S: Store> Named<S> {
    pub(super) fn new(store: S, axes: Axes) -> Self {
        let entries = store.entries();
        let layouts = Layout::of_all(&entries, axes);
        let usable =
            (0..entries.len()).filter(|&at| !matches!(entries[at].kind, Kind::Unusable(..)));
        let columns = usable
            .flat_map(|at| (0..layouts[at][0].listed_channels()).map(move |channel| (at, channel)));
        Self { store, axes, columns: columns.take(MOST_COLUMNS).collect(), entries, layouts }
    }

    fn trials(&self, entry: usize) -> Option<usize> {
        match &self.layouts[entry][..] {
            [whole] => whole.trials,
            parts => Some(parts.len()),
        }
    }

    /// The part that holds a trial.
    fn part(&self, entry: usize, trial: usize) -> usize {
        if self.layouts[entry].len() > 1 { trial } else { 0 }
    }

    fn layout(&self, entry: usize, trial: usize) -> &Layout {
        &self.layouts[entry][self.part(entry, trial)]
    }

    /// How an entry fits the trials of `main`. A label prefers to be one for each trial.
    fn spread(&self, entry: usize, main: usize, is_label: bool, file: &str) -> Result<Spread> {
        let (trials, own) = (self.trials(main), self.trials(entry));
        let parts = self.layouts[main].len().max(self.layouts[entry].len());
        let rows = |entry, trial| self.layout(entry, trial).rows;
        let is_short = own.is_none() && trials == Some(rows(entry, 0));
        let unequal = match own.is_none() || own == trials {
            true => (0..parts).find(|&trial| rows(entry, trial) != rows(main, trial)),
            false => Some(0),
        };
        match unequal {
            _ if is_short && (is_label || unequal.is_some()) => Ok(Spread::Trials),
            None => Ok(Spread::Rows),
            Some(trial) => {
                let [main, own] = [main, entry].map(|entry| match self.layouts[entry].len() {
                    1 => self.layout(entry, trial).describe(),
                    all => format!(
                        "{} in trial {} of {all}",
                        self.layout(entry, trial).describe(),
                        trial + 1
                    ),
                });
                let remedy = "give them equal lengths in time, and name their order with axes=";
                Err(Error::invalid(file, format!("{main} and {own}"), remedy))
            }
        }
    }

    /// Sets the rows and the trials, and gives the length of each trial.
    fn shape(
        &self,
        main: usize,
        used: &[usize],
        columns: usize,
        table: &mut Table,
    ) -> Result<Vec<usize>> {
        for &entry in used {
            Layout::check_all(&self.layouts[entry], self.axes, &table.file)?;
        }
        let (trials, parts) = (self.trials(main), &self.layouts[main]);
        table.rows = parts.iter().map(Layout::samples).fold(0, usize::saturating_add);
        let values = |&entry: &usize| {
            self.layouts[entry].iter().map(Layout::values).fold(0, usize::saturating_add)
        };
        if table.wants_clock && used.iter().any(|&entry| self.entries[entry].clock.is_some()) {
            table.most_rows = None;
        }
        // An array is unpacked whole, and then converted.
        table.check_size(
            table.rows,
            columns,
            used.iter().map(values).max().unwrap_or(0).saturating_mul(2),
        )?;
        table.places = if trials.is_some() { Places::Trials } else { Places::Rows };
        let mut lengths = Vec::new();
        let mut first = 0;
        for trial in 0..trials.unwrap_or(1).min(table.rows) {
            if trials.is_some() {
                table.label(first, &(trial + 1).to_string(), 0)?;
            }
            lengths.push(self.layout(main, trial).rows);
            first += lengths[trial];
        }
        Ok(lengths)
    }

    /// The times that the chosen arrays bring with them.
    fn own_times_ms(&mut self, used: &[usize], table: &Table) -> Result<Option<Vec<f64>>> {
        let (mut found, entries): (Option<(Vec<f64>, usize)>, _) = (None, self.entries.clone());
        for &entry in used {
            let name = quote(&entries[entry].name);
            let times: Vec<f64> = match &entries[entry].clock {
                None => continue,
                Some(Clock::Rate { hz, start_s }) => {
                    (0..table.rows).map(|row| 1e3 * (start_s + row as f64 / hz)).collect()
                }
                Some(clock) => {
                    let is_its = |at: &usize| {
                        *clock == Clock::Stamps(entries[*at].name.clone())
                            && entries[*at].shapes == [[table.rows]]
                    };
                    let Some(stamps) = (0..entries.len()).find(is_its) else {
                        let problem = format!(
                            "the times of {name} are a link to another series, or do not fit it"
                        );
                        let remedy = "name the timestamps with time=, or give sample_ms=";
                        return Err(Error::invalid(&table.file, problem, remedy));
                    };
                    let values = self.store.load(stamps, &table.file)?;
                    (0..table.rows).map(|row| 1e3 * values[0].number(row)).collect()
                }
            };
            let (first, owner) = found.get_or_insert_with(|| (times.clone(), entry));
            if first.iter().zip(&times).any(|(a, b)| (a - b).abs() > 1e-3) {
                let problem =
                    format!("{} and {name} are on different clocks", quote(&entries[*owner].name));
                return Err(Error::invalid(
                    &table.file,
                    problem,
                    "resample one to the other's times",
                ));
            }
        }
        Ok(found.map(|(times, _)| times))
    }
}

impl<S: Store> Source for Named<S> {
    fn names(&self) -> Vec<String> {
        let name = |&(entry, channel): &(usize, usize)| match &self.layouts[entry][0] {
            layout if layout.listed_channels() == 1 => layout.name.clone(),
            layout => format!("{}[{channel}]", layout.name),
        };
        self.columns.iter().map(name).collect()
    }

    fn items(&self) -> Vec<Item> {
        let first = |entry| self.columns.partition_point(|&(own, _)| own < entry);
        let item = |(at, entry): (usize, &Entry)| Item {
            name: entry.name.clone(),
            kind: entry.kind.clone(),
            columns: first(at)..first(at + 1),
            shapes: entry.shapes.clone(),
        };
        self.entries.iter().enumerate().map(item).collect()
    }

    fn read(&mut self, numbers: &[usize], labels: Option<usize>, table: &mut Table) -> Result<()> {
        let texts = table.text_columns();
        let chosen = numbers.iter().chain(&labels).chain(texts.iter().map(|(_, column)| column));
        let mut used: Vec<usize> = chosen.map(|&column| self.columns[column].0).collect();
        used.sort_unstable();
        used.dedup();
        let Some(&main) = used.iter().rev().max_by_key(|&&entry| self.trials(entry)) else {
            let remedy = "name the times with time=, or run the model alone with duration_ms=";
            return Err(Error::invalid(&table.file, "no array is chosen", remedy));
        };
        let (trials, lengths) = (self.trials(main), self.shape(main, &used, numbers.len(), table)?);
        table.columns = vec![Vec::new(); numbers.len()];
        let time = table.time.map(|slot| self.columns[numbers[slot]].0);
        for &entry in &used {
            let holds = |column: &usize| self.columns[*column].0 == entry;
            let is_label = !numbers.iter().any(holds);
            let spread = self.spread(entry, main, is_label, &table.file)?;
            let (layout, name) = (self.layout(entry, 0), quote(&self.entries[entry].name));
            let doubt = match spread {
                Spread::Trials if !is_label => Some(format!(
                    "{name} is taken as a value for each of {}",
                    counted(layout.rows, "trial")
                )),
                Spread::Rows if !self.axes.is_given() && time != Some(entry) => {
                    layout.doubt(trials.filter(|_| self.layouts[entry].len() == 1))
                }
                _ => None,
            };
            table.warnings.extend(doubt.map(|doubt| format!("{}: {doubt}", table.file)));

            let values = self.store.load(entry, &table.file)?;
            let this = &*self;
            // Each row of a column, as its part's values and its index in them.
            let cells = |column: usize| {
                let (values, channel) = (&values, this.columns[column].1);
                lengths.iter().enumerate().flat_map(move |(trial, &rows)| {
                    let (part, layout) = (this.part(entry, trial), this.layout(entry, trial));
                    let own = move |row| if spread == Spread::Trials { trial } else { row };
                    (0..rows)
                        .map(move |row| (&values[part], layout.index(trial, own(row), channel)))
                })
            };
            let words = |column| cells(column).map(|(values, at)| values.text(at));
            let holds = |column: &usize| this.columns[*column].0 == entry;
            for (slot, &column) in numbers.iter().enumerate().filter(|(_, column)| holds(column)) {
                table.columns[slot] = if this.entries[entry].kind == Kind::Text {
                    let words: Vec<String> = words(column).collect();
                    let words: Vec<&str> = words.iter().map(String::as_str).collect();
                    table.numbers_in_text(&words, (slot, column))?
                } else {
                    let mut numbers = Vec::with_capacity(table.rows);
                    numbers.extend(cells(column).map(|(values, at)| values.number(at)));
                    numbers
                };
            }
            for &(slot, column) in texts.iter().filter(|(_, column)| holds(column)) {
                words(column)
                    .enumerate()
                    .try_for_each(|(row, text)| table.text(slot, row, &text))?;
            }
            if let Some(column) = labels.filter(|column| holds(column) && trials.is_none()) {
                words(column)
                    .enumerate()
                    .try_for_each(|(row, text)| table.label(row, &text, column))?;
            }
        }
        let stamps = time.map(|entry| Clock::Stamps(self.entries[entry].name.clone()));
        if stamps.is_some() && self.entries.iter().any(|entry| entry.clock == stamps) {
            table.unit_ms = Some(1e3);
        }
        if table.wants_clock && trials.is_none() {
            table.own_times_ms = self.own_times_ms(&used, table)?;
        }
        Ok(())
    }
}
