//! A session as trials of bins: its units' counts, its time series' means, and its trials' columns.

mod trials;

use std::collections::HashSet;

use engine::error::{Error, Result};
use engine::text::quote;
pub(crate) use trials::TrialTable;
use trials::{Trial, TrialColumn};

use super::Named;
use super::axes::size_of_shape;
use super::clocks::{check_rising, times_ms};
use super::entry::{Container, Entry, Order, Pick, Values};
use crate::source::bins::{self, Bins, Unit};
use crate::source::columns::{Columns, Form};
use crate::source::format::{Format, Holds};
use crate::source::limits::MOST_CHANNELS;
use crate::source::notes::Notes;
use crate::source::spacing::{PAUSE, usual_step};
use crate::source::wanted::{Role, Wanted};

pub(crate) const SPIKE_TIMES: &str = "units/spike_times";
const OBSERVED: &str = "units/obs_intervals";

/// Where an entry comes from.
#[derive(Clone, Copy)]
enum Source {
    Units,
    /// An entry of the file.
    Series(usize),
    /// A column of the table of trials.
    Column(usize),
}

struct Binned<S> {
    store: S,
    table: TrialTable,
    trials: Vec<Trial>,
    entries: Vec<(Entry, Source)>,
    notes: Notes,
    /// The units, if they were read to lay the bins and have not been counted yet.
    units: Option<Vec<Unit>>,
}

/// The file in bins if they or its units' counts are asked for, and otherwise as it is.
pub(crate) fn open_session(
    store: impl Container + 'static,
    events: Option<TrialTable>,
    wanted: &Wanted,
    file: &str,
) -> Result<Box<dyn Format>> {
    let has_spikes = || store.entries().iter().any(|entry| entry.name == SPIKE_TIMES);
    if !(wanted.binning.is_given() || wanted.names_units() && has_spikes()) {
        return Ok(Box::new(Named::new(store, wanted)));
    }
    if !has_spikes() && store.entries().iter().all(|entry| entry.meaning.series.is_none()) {
        let problem =
            "it has no spike times, and no series with a clock of its own, to put in bins";
        return Err(Error::invalid(
            file,
            problem,
            "cut its trials yourself, and give them as arrays",
        ));
    }
    let others = [
        ("sample_ms", wanted.sample_ms > 0.0),
        ("time", wanted.has(Role::Time)),
        ("trial", wanted.has(Role::Trial) && !wanted.optional.contains(&Role::Trial)),
        ("axes", wanted.axes.is_given()),
    ];
    if let Some((name, _)) = others.into_iter().find(|(_, is_given)| *is_given) {
        let remedy = "leave it out; bin_ms=, align= and span_ms= choose them";
        return Err(Error::invalid(name, "bins have their own times and trials", remedy));
    }
    Ok(Box::new(Named::new(Binned::new(store, events, wanted, file)?, wanted)))
}

/// The rows of one of NWB's ragged columns, whose index holds where each ends. Each has `width` numbers at a place.
fn ragged(
    store: &mut impl Container,
    name: &str,
    width: usize,
    file: &str,
) -> Result<Option<Vec<Vec<f64>>>> {
    let entries = store.entries();
    let mut load = |name: &str| {
        let Some(at) = entries.iter().position(|entry| entry.name == name) else { return Ok(None) };
        let size = entries[at].shapes.first().map_or(0, |shape| size_of_shape(shape));
        let remedy = "use a part of the session, or more memory";
        host::memory::require(
            16.0 * size as f64,
            file,
            format!("reading {}", quote(name)),
            remedy,
        )?;
        let values = match entries[at].kind {
            Holds::Unusable(..) if size == 0 => Values::Numbers(Vec::new()),
            _ => store.load(at, None, file)?.swap_remove(0),
        };
        Ok::<_, Error>(Some((values, size)))
    };
    let (Some((values, size)), Some((ends, rows))) = (load(name)?, load(&format!("{name}_index"))?)
    else {
        return Ok(None);
    };
    let mut start = 0;
    let row = |row: usize| {
        let end = (ends.number(row) as usize).saturating_mul(width);
        if !(start..=size).contains(&end) {
            let problem =
                format!("the index of {} falls, or passes its end, at unit {row}", quote(name));
            return Err(Error::invalid(file, problem, "write the file again"));
        }
        Ok((std::mem::replace(&mut start, end)..end).map(|at| values.number(at)).collect())
    };
    (0..rows).map(row).collect::<Result<_>>().map(Some)
}

fn units(store: &mut impl Container, file: &str) -> Result<Vec<Unit>> {
    let spikes = ragged(store, SPIKE_TIMES, 1, file)?.unwrap_or_default();
    let observed = ragged(store, OBSERVED, 2, file)?.unwrap_or_default();
    let unit = |(at, spikes)| {
        let spans = observed.get(at).map(|edges: &Vec<f64>| edges.as_chunks::<2>().0.to_vec());
        Unit::new(spikes, spans, &format!("{file}, unit {at}"))
    };
    spikes.into_iter().enumerate().map(unit).collect()
}

/// The units' own numbers, if they tell them apart. A model finds its units by them in another sorting.
fn ids(store: &mut impl Container, units: usize, file: &str) -> Result<Option<Vec<u32>>> {
    let is_ids = |entry: &Entry| entry.name == "units/id" && entry.shapes == [[units]];
    let Some(at) = store.entries().iter().position(is_ids) else { return Ok(None) };
    let values = store.load(at, None, file)?.swap_remove(0);
    let ids: Option<Vec<u32>> = (0..units).map(|unit| values.text(unit).parse().ok()).collect();
    Ok(ids.filter(|ids| ids.iter().collect::<HashSet<_>>().len() == units))
}

/// Refuses trials outside the recording, such as those on another clock, which would give counts of zero.
fn check_overlap(trials: &[Trial], units: &[Unit], file: &str) -> Result<()> {
    /// Before the first spike or after the last, a silence in which this many were due is no chance.
    const MISSED_SPIKES: f64 = 50.0;
    let ends = || {
        units
            .iter()
            .flat_map(|unit| [unit.spikes_s.first(), unit.spikes_s.last()])
            .flatten()
            .copied()
    };
    let Some((first_s, last_s)) = ends().reduce(f64::min).zip(ends().reduce(f64::max)) else {
        return Ok(());
    };
    let longest_s = MISSED_SPIKES * (last_s - first_s)
        / units.iter().map(|unit| unit.spikes_s.len()).sum::<usize>() as f64;
    let count = |margin_s: f64| {
        let is_outside = |(_, bins): &&Trial| {
            bins.edge_s(0) > last_s + margin_s || bins.edge_s(bins.count) < first_s - margin_s
        };
        trials.iter().filter(is_outside).count()
    };
    let is_known = units.iter().all(Unit::has_intervals);
    if 2 * count(0.0) <= trials.len() && (is_known || count(longest_s) == 0) {
        return Ok(());
    }
    let problem = format!(
        "{} of {} trials lie before its first spike, at {first_s} s, or after its last spike, at {last_s} s",
        count(0.0),
        trials.len()
    );
    let remedy = "leave those out, and give the events in seconds on the spikes' clock, or end their column's name in _ms";
    Err(Error::invalid(file, problem, remedy))
}

/// The bins of a session with no trials: those of `span_ms` on its own clock, or all that have spikes.
fn whole(
    store: &mut impl Container,
    wanted: &Wanted,
    file: &str,
) -> Result<(Bins, Option<Vec<Unit>>)> {
    let binning = &wanted.binning;
    if !["", "start_time"].contains(&&*binning.align) {
        let problem =
            format!("it has no table of trials in which to find {}", quote(&binning.align));
        return Err(Error::invalid(file, problem, "give one in events="));
    }
    if !binning.span_ms.is_empty() {
        return Ok((Bins::new(0.0, trials::span(binning)?, binning.bin_ms), None));
    }
    let units = units(store, file)?;
    let ends =
        units.iter().flat_map(|unit| [unit.spikes_s.first(), unit.spikes_s.last()]).flatten();
    let bins = ends.map(|time_s| (1e3 * time_s / binning.bin_ms + 1e-6).floor());
    let (Some(first), Some(last)) = (bins.clone().reduce(f64::min), bins.reduce(f64::max)) else {
        let remedy = "give trials in events=, or a stretch of time in span_ms=";
        return Err(Error::invalid(
            file,
            "it has neither trials nor spikes to lay bins by",
            remedy,
        ));
    };
    Ok((
        Bins::new(0.0, [first, last + 1.0].map(|bin| bin * binning.bin_ms), binning.bin_ms),
        Some(units),
    ))
}

impl<S: Container> Binned<S> {
    fn new(mut store: S, events: Option<TrialTable>, wanted: &Wanted, file: &str) -> Result<Self> {
        let has_events = events.is_some();
        let table = events.map_or_else(|| TrialTable::of_session(&mut store, file), Ok)?;
        let mut notes = table.notes.clone();
        let (trials, units) = match table.rows > 0 || has_events {
            true => (table.cut(wanted, &mut notes)?, None),
            false => {
                whole(&mut store, wanted, file).map(|(bins, units)| (vec![(0, bins)], units))?
            }
        };
        bins::check_size(trials.iter().map(|(_, bins)| bins.count as f64).sum(), 1, 32.0, file)?;
        let in_bins = |name: &str, channels: usize| {
            let shapes = trials.iter().map(|(_, bins)| vec![bins.count, channels]).collect();
            let mut entry = Entry::of(name, shapes, Some(Order::TimeFirst));
            if channels > MOST_CHANNELS {
                let problem = format!("its {channels} channels pass the limit of {MOST_CHANNELS}");
                entry.kind = Holds::Unusable(problem, "store a part of them".to_owned());
            }
            entry
        };
        let mut entries = Vec::new();
        for (at, entry) in store.entries().iter().enumerate() {
            let Some((rows, others)) = entry.shapes.first().and_then(|shape| shape.split_first())
            else {
                continue;
            };
            if entry.name.strip_suffix("_index") == Some(SPIKE_TIMES) {
                let mut units = in_bins("units", *rows);
                units.meaning.ids = ids(&mut store, *rows, file)?;
                entries.push((units, Source::Units));
            } else if let (Some(name), Some(_), Holds::Numbers) =
                (&entry.meaning.series, &entry.meaning.clock, &entry.kind)
            {
                entries.push((in_bins(name, size_of_shape(others)), Source::Series(at)));
            }
        }
        // Beside a single trial, one value would pass for a series of one row.
        for (at, TrialColumn { name, kind, .. }) in
            table.columns.iter().enumerate().filter(|_| trials.len() > 1)
        {
            let entry = Entry::of(name, vec![vec![trials.len()]], Some(Order::RowPerTrial));
            entries.push((Entry { kind: kind.clone(), ..entry }, Source::Column(at)));
        }
        Ok(Self { store, table, trials, entries, notes, units })
    }

    fn means(&mut self, series: usize, file: &str) -> Result<Vec<Values>> {
        let entries = self.store.entries();
        let (entry, shape) = (&entries[series], &entries[series].shapes[0]);
        let (place, channels) =
            (format!("{file}, array {}", quote(&entry.name)), size_of_shape(&shape[1..]));
        let bytes = 8.0 * shape[0] as f64 * (channels + 2) as f64;
        host::memory::require(bytes, &place, "reading it whole", "store it at a lower rate")?;
        let times_ms =
            times_ms(&mut self.store, &entries, series, shape[0], file)?.ok_or_else(|| {
                Error::invalid(
                    &place,
                    "it has no rate, and no timestamp for each row",
                    "leave it out",
                )
            })?;
        check_rising(&times_ms, &place)?;
        let times_s: Vec<f64> = times_ms.iter().map(|ms| ms / 1e3).collect();
        let longest_s = (!entry.meaning.is_stepped).then(|| PAUSE * usual_step(&times_s));
        let values = self.store.load(series, None, file)?.swap_remove(0);
        let mean = |weights: &[(usize, f64)], channel: usize| {
            let parts = weights
                .iter()
                .map(|(row, weight)| weight * values.number(row * channels + channel));
            parts.reduce(|sum, part| sum + part).unwrap_or(f64::NAN)
        };
        let mut is_used = vec![false; times_s.len()];
        let trial = |(_, bins): &Trial| {
            let weights = bins.weights(&times_s, longest_s);
            weights.iter().flatten().for_each(|&(sample, _)| is_used[sample] = true);
            let rows = weights
                .iter()
                .flat_map(|unit_weights| (0..channels).map(|channel| mean(unit_weights, channel)));
            Values::Numbers(rows.collect())
        };
        let means = self.trials.iter().map(trial).collect();
        let unused = is_used.iter().filter(|is_used| !**is_used).count();
        self.notes.leave_out(
            unused,
            "samples",
            format!("of {}, outside the bins", quote(&entry.name)),
        );
        Ok(means)
    }
}

impl<S: Container> Container for Binned<S> {
    fn entries(&self) -> Vec<Entry> {
        self.entries.iter().map(|(entry, _)| entry.clone()).collect()
    }

    fn load(&mut self, entry: usize, _: Option<&Pick>, file: &str) -> Result<Vec<Values>> {
        match self.entries[entry].1 {
            Source::Units => {
                let units = self.units.take().map_or_else(|| units(&mut self.store, file), Ok)?;
                check_overlap(&self.trials, &units, file)?;
                let outside = bins::count_outside(self.trials.iter().map(|(_, bins)| bins), &units);
                self.notes.leave_out(outside, "spikes", "outside the bins");
                let counts = |(_, bins): &Trial| Values::Counts(bins::count_trial(bins, &units));
                Ok(self.trials.iter().map(counts).collect())
            }
            Source::Series(series) => self.means(series, file),
            Source::Column(column) => {
                let TrialColumn { kind, values, .. } = &self.table.columns[column];
                let rows = self.trials.iter().map(|(row, _)| *row);
                Ok(vec![match kind {
                    Holds::Text => Values::Texts(rows.map(|row| values.text(row)).collect()),
                    _ => Values::Numbers(rows.map(|row| values.number(row)).collect()),
                }])
            }
        }
    }

    fn is_binned(&self) -> bool {
        true
    }

    /// A trial keeps its number in the file, whichever others are left out.
    fn finish(&self, columns: &mut Columns) {
        if columns.form == Form::Trials {
            columns.label_trials(self.trials.iter().map(|(row, _)| row + 1));
        }
        let times =
            self.trials.iter().flat_map(|(_, bins)| (0..bins.count).map(|bin| bins.time_ms(bin)));
        if times.clone().count() == columns.rows {
            columns.add_clock_ms(times.collect());
        }
        self.store.finish(columns);
        columns.notes.add(&self.notes);
        columns.form = Form::Bins;
    }
}
