//! Files of named arrays as columns: an array `a` has the channels `a[0]`, `a[1]` and so on.

mod axes;
mod choice;
mod clocks;
mod entry;
mod fill;
mod folders;
mod grid;
#[cfg(feature = "containers")]
mod hdf5;
mod matlab;
mod numpy;
mod session;
mod toolboxes;
mod tree;

use std::cell::Cell;

use axes::ArrayLayout;
use clocks::Meeting;
use engine::error::{Error, Result};
use engine::text::quote;
use entry::{Clock, Container, Entry, Meaning, Order, Pick, Values};
use fill::{Placement, WantedColumns};
pub(super) use folders::Folder;
#[cfg(feature = "containers")]
pub(super) use hdf5::Hdf5;
pub(super) use matlab::Matlab;
pub(super) use numpy::Numpy;
pub(crate) use session::SPIKE_TIMES;
pub(super) use session::open_session;

use super::{Format, Holds, Item, Places, Table};
use crate::options::Axes;
use crate::select::Wanted;

const MOST_COLUMNS: usize = 100_000;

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
    sample_ms: f64,
    entries: Vec<Entry>,
    /// For each entry, one for each of its shapes.
    layouts: Vec<Vec<ArrayLayout>>,
    /// The entry and the channel behind each column.
    columns: Vec<(usize, usize)>,
    /// Whether stored results may have taken a name for more columns.
    is_choice_corrected: Cell<bool>,
}

impl<S: Container> Named<S> {
    pub(super) fn new(store: S, wanted: &Wanted) -> Self {
        let &Wanted { axes, sample_ms, .. } = wanted;
        let entries = store.entries();
        let layouts = ArrayLayout::of_all(&entries, axes);
        let usable =
            (0..entries.len()).filter(|&at| !matches!(entries[at].kind, Holds::Unusable(..)));
        let columns = usable
            .flat_map(|at| (0..layouts[at][0].listed_channels()).map(move |channel| (at, channel)));
        let (columns, is_choice_corrected) =
            (columns.take(MOST_COLUMNS).collect(), Cell::default());
        Self { store, axes, sample_ms, entries, layouts, columns, is_choice_corrected }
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

    fn layout(&self, entry: usize, trial: usize) -> &ArrayLayout {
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
        let is_per_trial = self.entries[entry].meaning.order == Some(Order::RowPerTrial);
        match unequal {
            _ if is_short && (is_label || is_per_trial || unequal.is_some()) => Ok(Spread::Trials),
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
        columns: &[usize],
        table: &mut Table,
    ) -> Result<Vec<usize>> {
        let (trials, parts) = (self.trials(main), &self.layouts[main]);
        table.rows = parts.iter().map(ArrayLayout::samples).fold(0, usize::saturating_add);
        let values = |&entry: &usize| match self.pick(entry, columns.iter().copied()) {
            Some(pick) => self.layout(entry, 0).narrowed(pick.channels.len()).values(),
            None => {
                self.layouts[entry].iter().map(ArrayLayout::values).fold(0, usize::saturating_add)
            }
        };
        // What is loaded of an array is unpacked whole, and then converted.
        let unpacked = used.iter().map(values).max().unwrap_or(0).saturating_mul(2);
        table.check_size(table.rows, columns.len(), unpacked)?;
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

    /// Deals with an array whose shape allows another reading than the one that it gets.
    fn doubt(&self, entry: usize, main: usize, table: &mut Table) -> Result<()> {
        let (layout, is_whole) = (self.layout(entry, 0), self.layouts[entry].len() == 1);
        table.is_order_assumed |= layout.is_assumed();
        let doubt = if is_whole && layout.trials.is_none() && self.trials(main) == Some(layout.rows)
        {
            let problem = format!(
                "{}, which is as well a value for each trial as for each time",
                layout.describe()
            );
            let remedy = "for times that every trial shares, name the order, as in \
                          axes=trial,time,channel; for a value for each trial, repeat each along time";
            Some((problem, remedy.to_owned()))
        } else {
            layout.doubt().filter(|_| is_whole)
        };
        match doubt {
            Some((problem, remedy)) if table.is_fitting => {
                Err(Error::invalid(&table.file, problem, remedy))
            }
            // A trained model has settled the order, and a look into the file trains nothing.
            _ => {
                let warning = |(problem, remedy)| format!("{}: {problem}; {remedy}", table.file);
                table.warnings.extend(doubt.map(warning));
                Ok(())
            }
        }
    }
}

impl<S: Container> Format for Named<S> {
    fn names(&self) -> Vec<String> {
        let name = |&(entry, channel): &(usize, usize)| match &self.layouts[entry][0] {
            layout if layout.listed_channels() == 1 => layout.name.clone(),
            layout => match &self.entries[entry].meaning.ids {
                Some(ids) => format!("{}[{}]", layout.name, ids[channel]),
                None => format!("{}[{channel}]", layout.name),
            },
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

    fn narrow(&self, pattern: &str, found: &mut Vec<usize>) {
        self.keep_meant(pattern, found);
    }

    fn read(&mut self, numbers: &[usize], labels: Option<usize>, table: &mut Table) -> Result<()> {
        let texts = table.text_columns();
        let chosen = numbers.iter().chain(&labels).chain(texts.iter().map(|(_, column)| column));
        let chosen: Vec<usize> = chosen.copied().collect();
        let mut used: Vec<usize> = chosen.iter().map(|&column| self.columns[column].0).collect();
        used.sort_unstable();
        used.dedup();
        let Some(&main) = used.iter().rev().max_by_key(|&&entry| self.trials(entry)) else {
            let remedy = "name the times with time=, or run the model alone with duration_ms=";
            return Err(Error::invalid(&table.file, "no array is chosen", remedy));
        };
        for &entry in &used {
            let name = &self.entries[entry].name;
            if table.is_fitting
                && name.starts_with("units/")
                && self.entries.iter().any(|own| own.name == SPIKE_TIMES)
            {
                let problem = format!(
                    "{} lists units or their spikes, and is no signal in time",
                    quote(name)
                );
                let remedy = "name `units` for their counts in bins, whose width is bin_ms=";
                return Err(Error::invalid(&table.file, problem, remedy));
            }
            ArrayLayout::check_all(&self.layouts[entry], self.axes, &table.file)?;
            table.is_corrected |= self.layouts[entry].iter().any(|part| part.is_corrected);
        }
        let (trials, time) =
            (self.trials(main), table.time.map(|slot| self.columns[numbers[slot]].0));
        let meeting =
            if trials.is_none() { self.meet(&used, time, numbers.len(), table)? } else { None };
        let mut lengths = Vec::new();
        table.columns = vec![Vec::new(); numbers.len()];
        if meeting.is_none() {
            lengths = self.shape(main, &used, &chosen, table)?;
        }
        for (at, &entry) in used.iter().enumerate() {
            let own = |&(_, column): &(usize, usize)| self.columns[column].0 == entry;
            let wanted = WantedColumns {
                numbers: numbers.iter().copied().enumerate().filter(own).collect(),
                texts: texts.iter().copied().filter(own).collect(),
                trial: labels.filter(|&column| own(&(0, column)) && trials.is_none()),
            };
            let rows = if let Some(Meeting { grid, clocks }) = &meeting {
                self.shape(entry, &[entry], &chosen, table)?;
                table.rows = grid.times.len();
                Placement::OnGrid(grid, &clocks[at])
            } else if self.spread(entry, main, wanted.numbers.is_empty(), &table.file)?
                == Spread::Trials
            {
                // With as many trials as times, only a convention makes it so.
                table.is_corrected |=
                    !wanted.numbers.is_empty() && lengths.iter().all(|&rows| rows == lengths.len());
                table.per_trial.extend(wanted.numbers.iter().map(|(slot, _)| slot));
                Placement::PerTrial(&lengths)
            } else {
                if !self.axes.is_given() && time != Some(entry) {
                    self.doubt(entry, main, table)?;
                }
                Placement::Own(&lengths)
            };
            self.fill(entry, &wanted, &rows, table)?;
        }
        let stamps = time.map(|entry| Clock::Stamps(self.entries[entry].name.clone()));
        if stamps.is_some() && self.entries.iter().any(|entry| entry.meaning.clock == stamps) {
            table.unit_ms = Some(1e3);
        }
        table.unit_below_ms = time.and_then(|entry| self.entries[entry].meaning.unit_ms);
        let marks = self.store.marks();
        table.is_corrected |= marks.is_corrected || self.is_choice_corrected.get();
        table.is_linked = marks.is_linked;
        self.store.finish(table);
        Ok(())
    }
}
