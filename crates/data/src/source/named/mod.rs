//! Files of named arrays as columns: an array `a` has the channels `a[0]`, `a[1]` and so on.

mod axes;
mod choice;
mod clocks;
mod common_rows;
mod entry;
mod fill;
mod folders;

#[cfg(feature = "containers")]
mod hdf5;
mod matlab;
mod numpy;
mod session;
mod toolboxes;
mod tree;

use std::collections::BTreeSet;

use axes::ArrayLayout;
use clocks::Meeting;
use engine::error::{Error, Result};
use engine::text::quote;
use entry::{Container, Entry, Order};
use fill::Placement;
pub(super) use folders::Folder;
#[cfg(feature = "containers")]
pub(super) use hdf5::Hdf5;
pub(super) use matlab::Matlab;
pub(super) use numpy::Numpy;
pub(crate) use session::SPIKE_TIMES;
pub(super) use session::{TrialTable, open_session};

use super::columns::Columns;
use super::format::{Format, Holds, Item};
use super::layout::Layout;
use super::wanted::{Chosen, Role, Wanted};
use crate::options::Axes;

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

    entries: Vec<Entry>,
    /// For each entry, one for each of its shapes.
    layouts: Vec<Vec<ArrayLayout>>,
    /// The entry and the channel behind each column.
    columns: Vec<(usize, usize)>,
}

impl<S: Container> Named<S> {
    pub(super) fn new(store: S, wanted: &Wanted) -> Self {
        let (entries, axes) = (store.entries(), wanted.axes);
        let mut named = Self { store, axes, entries, layouts: Vec::new(), columns: Vec::new() };
        named.take_in_order(axes);
        named
    }

    fn take_in_order(&mut self, axes: Axes) {
        let (entries, layouts) = (&self.entries, ArrayLayout::of_all(&self.entries, axes));
        let usable =
            (0..entries.len()).filter(|&at| !matches!(entries[at].kind, Holds::Unusable(..)));
        let columns = usable
            .flat_map(|at| (0..layouts[at][0].listed_channels()).map(move |channel| (at, channel)));
        self.columns = columns.take(MOST_COLUMNS).collect();
        (self.axes, self.layouts) = (axes, layouts);
    }

    /// The entries behind some columns, in their order in the file.
    fn entries_of(&self, chosen: &Chosen, has_role: impl Fn(Role) -> bool) -> Vec<usize> {
        let meant = chosen.iter().filter(|(role, _)| has_role(*role));
        Vec::from_iter(meant.map(|&(_, column)| self.columns[column].0).collect::<BTreeSet<_>>())
    }

    /// The one whose trials and rows the others must fit.
    fn main(&self, used: &[usize]) -> Option<usize> {
        used.iter().rev().max_by_key(|&&entry| self.trials(entry)).copied()
    }

    fn fit_together(&self, used: &[usize]) -> bool {
        let fits = |&entry: &usize| {
            ArrayLayout::check_all(&self.layouts[entry], self.axes, "").is_ok()
                && self.main(used).is_some_and(|main| self.spread(entry, main, false, "").is_ok())
        };
        used.iter().all(fits)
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
        let (trials, its_trials) = (self.trials(main), self.trials(entry));
        let parts = self.layouts[main].len().max(self.layouts[entry].len());
        let rows = |entry, trial| self.layout(entry, trial).rows;
        let is_short = its_trials.is_none() && trials == Some(rows(entry, 0));
        let unequal = match its_trials.is_none() || its_trials == trials {
            true => (0..parts).find(|&trial| rows(entry, trial) != rows(main, trial)),
            false => Some(0),
        };
        let is_per_trial = self.entries[entry].meaning.order == Some(Order::RowPerTrial);
        match unequal {
            _ if is_short && (is_label || is_per_trial || unequal.is_some()) => Ok(Spread::Trials),
            None => Ok(Spread::Rows),
            Some(trial) => {
                let [main, other] = [main, entry].map(|entry| match self.layouts[entry].len() {
                    1 => self.layout(entry, trial).describe(),
                    all => format!(
                        "{} in trial {} of {all}",
                        self.layout(entry, trial).describe(),
                        trial + 1
                    ),
                });
                let remedy = "give them equal lengths in time, and name their order with axes=";
                Err(Error::invalid(file, format!("{main} and {other}"), remedy))
            }
        }
    }

    /// Sets the rows and the trials, and gives the length of each trial.
    fn shape(
        &self,
        main: usize,
        used: &[usize],
        chosen: &Chosen,
        columns: &mut Columns,
    ) -> Result<Vec<usize>> {
        let (trials, parts) = (self.trials(main), &self.layouts[main]);
        columns.rows = parts.iter().map(ArrayLayout::samples).fold(0, usize::saturating_add);
        let values = |&entry: &usize| match self.pick(entry, chosen.iter().map(|(_, at)| *at)) {
            Some(pick) => self.layout(entry, 0).narrowed(pick.channels.len()).values(),
            None => {
                self.layouts[entry].iter().map(ArrayLayout::values).fold(0, usize::saturating_add)
            }
        };
        // What is loaded of an array is unpacked whole, and then converted.
        let unpacked = used.iter().map(values).max().unwrap_or(0).saturating_mul(2);
        columns.check_size(columns.rows, unpacked)?;
        let each = 0..trials.unwrap_or(1).min(columns.rows);
        Ok(each.map(|trial| self.layout(main, trial).rows).collect())
    }

    /// Works out the layout of the entries that have a value in each row, and deals with any whose
    /// shape allows another reading than the one that it gets.
    fn settle_layout(
        &self,
        in_rows: &[usize],
        main: usize,
        time: Option<usize>,
        wanted: &Wanted,
        columns: &mut Columns,
    ) -> Result<()> {
        let signals: Vec<usize> =
            in_rows.iter().copied().filter(|&entry| Some(entry) != time).collect();
        let shapes: Vec<_> =
            signals.iter().map(|&entry| ArrayLayout::taken(&self.layouts[entry])).collect();
        let has_clock =
            time.is_some_and(|time| in_rows.contains(&time) && self.trials(time).is_none());
        columns.layout = Layout::of(&shapes, has_clock);
        for (&entry, shape) in signals.iter().zip(&shapes).filter(|_| !self.axes.is_given()) {
            let doubt = if self.trials(entry).is_none() && self.trials(main) == Some(shape.rows) {
                let remedy = "for times that every trial shares, name the order, as in \
                              axes=trial,time,channel; for a value for each trial, repeat each along time";
                Some((
                    "it is as well a value for each trial as for each time".to_owned(),
                    remedy.to_owned(),
                ))
            } else {
                let doubt = columns.layout.doubt(shape);
                columns.layout.doubted = doubt.map(|(_, other)| other);
                doubt.map(|(sign, other)| shape.looks_transposed(sign, other))
            };
            let Some((problem, remedy)) = doubt else { continue };
            let problem = format!("{}, and {problem}", self.layout(entry, 0).describe());
            if wanted.is_fitting() {
                return Err(Error::invalid(columns.file(), problem, remedy));
            }
            // A trained model has settled the order, and a look into the file trains nothing.
            let warning = format!("{}: {problem}; {remedy}", columns.file());
            columns.notes.warnings.push(warning);
        }
        Ok(())
    }

    /// Refuses what is no signal, or cannot be taken as channels in time.
    fn check(&self, entry: usize, wanted: &Wanted, file: &str) -> Result<()> {
        let name = &self.entries[entry].name;
        let has_spikes = || self.entries.iter().any(|other| other.name == SPIKE_TIMES);
        if wanted.is_fitting() && name.starts_with("units/") && has_spikes() {
            let problem =
                format!("{} lists units or their spikes, and is no signal in time", quote(name));
            return Err(Error::invalid(
                file,
                problem,
                "name `units` for their counts in bins, whose width is bin_ms=",
            ));
        }
        ArrayLayout::check_all(&self.layouts[entry], self.axes, file)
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
        let first = |entry| self.columns.partition_point(|&(other, _)| other < entry);
        let item = |(at, entry): (usize, &Entry)| Item {
            name: entry.name.clone(),
            kind: entry.kind.clone(),
            columns: first(at)..first(at + 1),
            shapes: entry.shapes.clone(),
            unit_ms: entry.meaning.unit_ms,
        };
        self.entries.iter().enumerate().map(item).collect()
    }

    fn narrow(&self, pattern: &str, found: &mut Vec<usize>) {
        self.keep_meant(pattern, found);
    }

    fn has_clock(&self) -> bool {
        self.store.is_binned()
            || self
                .entries
                .iter()
                .any(|entry| entry.meaning.series.is_some() || entry.name == SPIKE_TIMES)
    }

    fn turn(&mut self, chosen: &Chosen) -> Option<Axes> {
        let used = self.entries_of(chosen, |_| true);
        let shape = |named: &Self, entry: usize| ArrayLayout::taken(&named.layouts[entry]);
        let assumed: Vec<usize> =
            used.iter().copied().filter(|&entry| shape(self, entry).is_assumed).collect();
        if assumed.is_empty() || self.fit_together(&used) {
            return None;
        }
        let has_cube = assumed.iter().any(|&entry| self.entries[entry].shapes[0].len() == 3);
        self.take_in_order(if has_cube { Axes::TrialChannelTime } else { Axes::ChannelTime });
        // Series of unequal length agree on their few channels too.
        let is_long = |&entry: &usize| shape(self, entry).rows > shape(self, entry).channels;
        if self.fit_together(&used) && assumed.iter().all(is_long) {
            return Some(self.axes);
        }
        self.take_in_order(Axes::Auto);
        None
    }

    fn read(&mut self, chosen: &Chosen, wanted: &Wanted, columns: &mut Columns) -> Result<()> {
        let used = self.entries_of(chosen, |_| true);
        let Some(main) = self.main(&used) else {
            let remedy = "name the times with time=, or run the model alone with duration_ms=";
            return Err(Error::invalid(columns.file(), "no array is chosen", remedy));
        };
        used.iter().try_for_each(|&entry| self.check(entry, wanted, columns.file()))?;
        let (trials, time) =
            (self.trials(main), self.entries_of(chosen, |role| role == Role::Time).pop());
        let meeting =
            if trials.is_none() { self.meet(&used, time, wanted, columns)? } else { None };
        if let Some(Meeting { grid, clocks }) = meeting {
            for (&entry, clock) in used.iter().zip(&clocks) {
                self.shape(entry, &[entry], chosen, columns)?;
                columns.rows = grid.times.len();
                self.fill(entry, chosen, &Placement::OnGrid(&grid, clock), columns)?;
            }
            return Ok(());
        }
        let (lengths, numeric) =
            (self.shape(main, &used, chosen, columns)?, self.entries_of(chosen, Role::is_numeric));
        let mut in_rows = Vec::new();
        for &entry in &used {
            let spread = self.spread(entry, main, !numeric.contains(&entry), columns.file())?;
            in_rows.extend((spread == Spread::Rows).then_some(entry));
        }
        self.settle_layout(&in_rows, main, time, wanted, columns)?;
        if trials.is_some() {
            columns.places.set_trials(&lengths);
        }
        for entry in used {
            let rows = if in_rows.contains(&entry) {
                Placement::Own(&lengths)
            } else {
                Placement::PerTrial(&lengths)
            };
            self.fill(entry, chosen, &rows, columns)?;
            if in_rows.contains(&entry) && ArrayLayout::taken(&self.layouts[entry]).is_assumed {
                let channels = columns
                    .all
                    .iter()
                    .zip(chosen)
                    .filter(|(_, (_, at))| self.columns[*at].0 == entry);
                columns.layout.assumed.extend(channels.map(|(column, _)| column.name.clone()));
            }
        }
        if trials.is_some() {
            columns.label_trials(1..);
        }
        self.store.finish(columns);
        Ok(())
    }
}
