//! The second stage: a table's columns, checked and cut into trials.

use std::collections::HashMap;
use std::ops::{Deref, Range};

use engine::error::{Error, Result};
use engine::text::quote;
use sha2::{Digest, Sha256};

use crate::formats::{Origin, Runs, Table, read};
use crate::layout::{Layout, MOST_STEPS};
use crate::options::{DataOptions, Fill, Problem};
use crate::select::{Chosen, Wanted};
use crate::split::{Split, stretches};
use crate::{clock, gaps, padding, pauses, transposed};

/// Columns that share a role.
#[derive(Clone, Debug, Default)]
pub struct Columns {
    pub names: Vec<String>,
    pub columns: Vec<Vec<f64>>,
}

impl Columns {
    /// Whether every value that is there is a whole number of at least 0.
    pub fn are_counts(&self) -> bool {
        self.columns
            .iter()
            .flatten()
            .all(|value| value.is_nan() || *value >= 0.0 && value.fract() == 0.0)
    }
}

/// A file's checked columns, in the user's units, by their roles. Nothing changes them once they are read.
#[derive(Clone, Debug)]
pub struct Trials {
    pub(crate) layout: Layout,
    pub inputs: Columns,
    pub targets: Columns,
    pub hints: Columns,
}

impl Deref for Trials {
    type Target = Layout;

    fn deref(&self) -> &Layout {
        &self.layout
    }
}

impl Trials {
    /// Reads the columns to train on, with rows that are `dt_ms` apart unless something says otherwise.
    pub fn open(
        origin: Origin,
        wanted: &Wanted,
        options: &DataOptions,
        dt_ms: f64,
    ) -> Result<Self> {
        if matches!(origin, Origin::File(_))
            && wanted.targets.is_empty()
            && options.label.is_empty()
        {
            let remedy = "name the columns that the network is to produce, or give label=, forecast= or recorded=";
            return Err(Error::invalid("target", "the data need a target", remedy));
        }
        let read = Self::read(origin, wanted, options, dt_ms)?;
        read.check_roles(options)?;
        if wanted.is_fitting && read.table.is_order_assumed {
            transposed::check(&read, &read.targets, "target")?;
            transposed::check(&read, &read.inputs, "input")?;
            transposed::check(&read, &read.hints, "hint")?;
        }
        Ok(read)
    }

    /// The same for any columns.
    pub fn read(
        origin: Origin,
        wanted: &Wanted,
        options: &DataOptions,
        dt_ms: f64,
    ) -> Result<Self> {
        options.check()?;
        let row_ms = if options.sample_ms > 0.0 { options.sample_ms } else { dt_ms };
        // Each trial's first row takes one step, however far apart the rows are.
        let most_rows = (MOST_STEPS as f64 * (dt_ms / row_ms).max(1.0)) as usize;
        let mut wanted = wanted.clone();
        wanted.most_rows =
            (!wanted.is_step_open && options.time.is_empty()).then_some((most_rows, MOST_STEPS));
        let (mut table, chosen) = read(origin, &wanted)?;
        settle_rows(&mut table, &chosen, options)?;
        let mut columns = std::mem::take(&mut table.columns).into_iter();
        let [inputs, mut targets, hints] =
            [chosen.inputs, chosen.targets, chosen.hints].map(|places| Columns {
                names: places.iter().map(|&place| table.names[place].clone()).collect(),
                columns: columns.by_ref().take(places.len()).collect(),
            });
        let copied = targets.names.iter().find(|name| inputs.names.contains(name));
        if let Some(name) = copied.filter(|_| !table.is_in_memory()) {
            let (file, name) = (&table.file, quote(name));
            table.warnings.push(format!(
                "{file}: {name} is both an input and a target, so the network need only copy it"
            ));
        }
        let [times, mask] = [chosen.time, chosen.mask]
            .map(|place| Some((table.names[place?].clone(), columns.next()?)));
        let times = times.or(table.own_times_ms.take().map(|times| ("time_ms".to_owned(), times)));
        for (name, values) in times.iter().chain(&mask) {
            gaps::check(&table, name, values, |_| true, "fill it in, or remove the row")?;
        }
        let masked = match mask {
            Some((_, mask)) => mask.iter().map(|&mark| mark != 0.0).collect(),
            None => vec![false; table.rows],
        };
        // The target drives the driven network, so an artefact must not stay in a masked period.
        for column in &mut targets.columns {
            for (value, _) in column.iter_mut().zip(&masked).filter(|(_, masked)| **masked) {
                *value = f64::NAN;
            }
        }
        let trial_name = chosen.trial.map(|place| table.names[place].clone());
        check_trials(&table, trial_name.as_deref().unwrap_or_default())?;
        let trials = table.trial_rows();
        let unit_ms = clock::unit_of_rows(&mut table, times.as_ref(), &trials, options, dt_ms)?;
        let trial_name = trial_name.or((!table.trials.is_empty()).then(|| "trial".to_owned()));
        let runs = match times.as_ref().filter(|_| !table.is_legacy) {
            Some((_, times)) => pauses::runs(&mut table, times, &trials, dt_ms / unit_ms),
            None => trials.clone(),
        };
        let layout = Layout { table, trials, runs, trial_name, times, unit_ms, masked };
        let mut read = Self { layout, inputs, targets, hints };
        read.check_values(options)?;
        // Arrays may give a series to forecast as their inputs.
        if options.problem() == Problem::Forecast && read.targets.names.is_empty() {
            read.targets = std::mem::take(&mut read.inputs);
        }
        Ok(read)
    }

    /// Refuses a problem that lacks the columns it needs.
    fn check_roles(&self, options: &DataOptions) -> Result<()> {
        let (place, problem, remedy) = match options.problem() {
            Problem::Decision if self.inputs.names.is_empty() => {
                ("input", "a decision needs inputs".to_owned(), "name their columns")
            }
            Problem::Decision if !self.targets.names.is_empty() => (
                "targets",
                format!("{} does not go with labels", quote(&self.targets.names[0])),
                "give one of them",
            ),
            Problem::Decision => return Ok(()),
            _ if self.targets.names.is_empty() => (
                "targets",
                "the data need a target".to_owned(),
                "give at least one channel for the network to produce",
            ),
            Problem::Targets
                if self.inputs.names.is_empty() && options.folds > 0 && self.trials.len() == 1 =>
            {
                (
                    "folds",
                    "with no input, a network cannot start within a recording".to_owned(),
                    "give input=, or use holdout=",
                )
            }
            _ => return Ok(()),
        };
        Err(Error::invalid(place, problem, remedy))
    }

    fn check_values(&self, options: &DataOptions) -> Result<()> {
        // An average does without the values that are missing.
        if options.averages() {
            let mut cells = self.targets.names.iter().zip(&self.targets.columns);
            return cells.try_for_each(|(name, values)| {
                gaps::check(&self.table, name, values, |_| false, "")
            });
        }
        let groups = [&self.inputs, &self.targets, &self.hints];
        for (name, values) in groups.iter().flat_map(|group| group.names.iter().zip(&group.columns))
        {
            let is_empty = |rows: &&Range<usize>| {
                let rows = (*rows).clone();
                values[rows.clone()].iter().all(|v| v.is_nan())
                    && self.masked[rows].contains(&false)
            };
            if let Some(rows) = self.trials.iter().find(is_empty) {
                let problem = "every value is missing from here to the end of the trial";
                let remedy = "remove the trial or the column";
                return Err(Error::invalid(self.table.cell(rows.start, name), problem, remedy));
            }
            let needs = |row: usize| options.fill == Fill::Refuse && !self.masked[row];
            let remedy = match self.table.is_binned && name.starts_with("units") {
                true => {
                    "the unit was not observed then; choose a span_ms= in which it was, or other units"
                }
                false => "correct it, or use fill=interpolate to bridge the gaps",
            };
            gaps::check(&self.table, name, values, needs, remedy)?;
        }
        Ok(())
    }

    /// A hash of the signals, their times, the trials and the mask, whatever the format or the names.
    pub fn content(&self, dt_ms: f64) -> Result<String> {
        let mut hasher = Sha256::new();
        let mut add = |values: &mut dyn Iterator<Item = f64>| {
            let bits =
                values.map(|value| if value.is_nan() { u64::MAX } else { (value + 0.0).to_bits() });
            let bytes: Vec<u8> = bits.flat_map(u64::to_le_bytes).collect();
            hasher.update(Sha256::digest(bytes));
        };
        for group in [&self.inputs, &self.targets, &self.hints] {
            group.columns.iter().for_each(|column| add(&mut column.iter().copied()));
            add(&mut std::iter::empty());
        }
        // A clock's rounding does not make other data. Each trial shows by its position of 0.
        add(&mut self.positions_at(dt_ms)?.iter().map(|position| (position * 1e3).round()));
        add(&mut self.masked.iter().map(|&masked| f64::from(masked)));
        for (row, label) in [0, 4]
            .iter()
            .flat_map(|&slot| &self.table.texts[slot])
            .flat_map(|labels| &labels.starts)
        {
            hasher.update(Sha256::digest(format!("{row} {label}")));
        }
        Ok(hasher.finalize()[..16].iter().map(|byte| format!("{byte:02x}")).collect())
    }

    /// A copy of the first `most_rows` or so of the training part.
    pub fn training_part(&self, options: &DataOptions, most_rows: usize) -> Result<Self> {
        let (held, mut left) = (Split::of(self, options, None)?.held, most_rows);
        let mut kept = stretches(&self.trials, &held);
        let has_trials = self.trials.len() > 1;
        if !has_trials {
            kept = Vec::from_iter(kept.into_iter().rev().max_by_key(Range::len));
        }
        // Trials are taken evenly from all over, since they may be sorted by their kind.
        let stride = kept
            .iter()
            .map(Range::len)
            .sum::<usize>()
            .div_ceil(most_rows)
            .min(kept.len().div_ceil(8));
        let (is_whole, most_each) = (
            options.problem() == Problem::Decision && has_trials,
            most_rows / kept.len().div_ceil(stride).min(8),
        );
        let kept = kept.into_iter().step_by(stride).map_while(|rows| {
            let length = if is_whole { rows.len() } else { rows.len().min(most_each).min(left) };
            left = left.saturating_sub(length);
            (length > 0).then_some(rows.start..rows.start + length)
        });
        Ok(self.part(&kept.collect::<Vec<_>>()))
    }

    /// A copy of these stretches of rows, each as a trial.
    pub(crate) fn part(&self, stretches: &[Range<usize>]) -> Self {
        let rows = || stretches.iter().cloned().flatten();
        let pick = |values: &Vec<f64>| rows().map(|row| values[row]).collect::<Vec<_>>();
        let group = |group: &Columns| Columns {
            names: group.names.clone(),
            columns: group.columns.iter().map(pick).collect(),
        };
        let trials: Vec<_> = stretches
            .iter()
            .scan(0, |end, rows| Some(std::mem::replace(end, *end + rows.len())..*end))
            .collect();
        // The pauses within each stretch stay.
        let cut = |(rows, own): (&Range<usize>, &Range<usize>)| {
            let first = self.runs.partition_point(|run| run.end <= rows.start);
            let moved = |row: usize| row.clamp(rows.start, rows.end) - rows.start + own.start;
            let within = self.runs[first..].iter().take_while(|run| run.start < rows.end);
            within.map(|run| moved(run.start)..moved(run.end)).collect::<Vec<_>>()
        };
        let runs = stretches.iter().zip(&trials).flat_map(cut).collect();
        let labels = |runs: &Runs| {
            let mut starts: Vec<(usize, String)> = Vec::new();
            for (row, label) in rows().map(|row| runs.at(row)).enumerate() {
                starts.extend(
                    starts
                        .last()
                        .is_none_or(|(_, last)| last != label)
                        .then(|| (row, label.to_owned())),
                );
            }
            Runs { starts, ..*runs }
        };
        let mut table = Table::default();
        (table.file, table.names) = (self.table.file.clone(), self.table.names.clone());
        table.texts = self.table.texts.each_ref().map(|own| own.as_ref().map(labels));
        let masked: Vec<bool> = rows().map(|row| self.masked[row]).collect();
        let times = self.times.as_ref().map(|(name, times)| (name.clone(), pick(times)));
        Self {
            layout: Layout {
                table,
                trials,
                runs,
                trial_name: None,
                times,
                unit_ms: self.unit_ms,
                masked,
            },
            inputs: group(&self.inputs),
            targets: group(&self.targets),
            hints: group(&self.hints),
        }
    }
}

/// Makes the table's rows those of the signals: dated, with no padding, and for a forecast with none absent.
fn settle_rows(table: &mut Table, chosen: &Chosen, options: &DataOptions) -> Result<()> {
    let signals = chosen.inputs.len() + chosen.targets.len() + chosen.hints.len();
    // Where a gap would be refused, padding is all that it can be.
    let is_strict = options.fill == Fill::Refuse && chosen.mask.is_none();
    let has_trials = !table.trials.is_empty();
    if is_strict && (has_trials || table.is_in_memory())
        || has_trials && table.is_of_arrays() && !table.is_legacy
    {
        padding::drop(table, signals);
    }
    chosen.time.iter().for_each(|&column| clock::read_dates(table, column, options.time_unit));
    if options.problem() == Problem::Forecast && !table.is_legacy {
        pauses::add_absent_rows(table, signals, options.fill)?;
    }
    Ok(())
}

fn check_trials(table: &Table, column: &str) -> Result<()> {
    let mut first_rows = HashMap::new();
    for (row, label) in &table.trials {
        if let Some(first) = first_rows.insert(label, *row) {
            let problem =
                format!("trial {} began at {} and had ended", quote(label), table.row(first));
            let remedy = "sort the rows by trial, and give each trial a label of its own";
            return Err(Error::invalid(table.cell(*row, column), problem, remedy));
        }
    }
    Ok(())
}
