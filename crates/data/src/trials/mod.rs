//! The third stage: a table's signals by their roles, checked, with the [`Timeline`] that they lie on.

mod channels;
pub(crate) mod gaps;
mod timeline;
pub(crate) mod transposed;

use std::collections::BTreeMap;
use std::ops::{Deref, Range};

pub use channels::Channels;
use engine::error::{Error, Result};
use engine::text::quote;
use sha2::{Digest, Sha256};
pub use timeline::Timeline;
pub(crate) use timeline::stretches;

use crate::options::{DataOptions, Fill, Problem};
use crate::source::limits::MOST_STEPS;
use crate::source::{Form, Purpose, Role, Wanted};
use crate::table::{Origin, Table};

/// A file's checked columns, in the user's units, by their roles. Nothing changes them once they are read.
#[derive(Clone, Debug)]
pub struct Trials {
    pub(crate) timeline: Timeline,
    pub inputs: Channels,
    pub targets: Channels,
    pub hints: Channels,
    /// Whether the targets are recorded cells' counts of spikes.
    pub are_counts: bool,
}

impl Deref for Trials {
    type Target = Timeline;

    fn deref(&self) -> &Timeline {
        &self.timeline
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
            && !wanted.has(Role::Target)
            && !wanted.has(Role::Label)
        {
            let remedy = "name the columns that the network is to produce, or give label=, forecast= or recorded=";
            return Err(Error::invalid("target", "the data need a target", remedy));
        }
        let read = Self::read(origin, wanted, options, dt_ms)?;
        read.check_roles(options)?;
        for (role, channels) in read.by_role().into_iter().filter(|_| wanted.is_fitting()) {
            transposed::check(&read, channels, role)?;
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
        let mut wanted = wanted.clone();
        if wanted.purpose != (Purpose::Fit { is_step_open: true }) {
            let row_ms = if options.sample_ms > 0.0 { options.sample_ms } else { dt_ms };
            // Each trial's first row takes one step, however far apart the rows are.
            wanted.most_rows = Some((MOST_STEPS as f64 * (dt_ms / row_ms).max(1.0)) as usize);
        }
        let Table { mut columns, trials, clock, absent, has_time_column } =
            Table::read(origin, &wanted, options, dt_ms)?;
        let [mut inputs, mut targets, hints, mask] =
            [Role::Input, Role::Target, Role::Hint, Role::Mask]
                .map(|role| Channels::of(columns.remove(role)));
        let masked = match mask.columns.first() {
            Some(marks) => marks.iter().map(|&mark| mark != 0.0).collect(),
            None => vec![false; columns.rows],
        };
        let runs = clock.runs(&trials, dt_ms, &mut columns);
        let mut timeline =
            Timeline { columns, trials, runs, clock, absent, has_time_column, masked };
        for (name, marks) in mask.each() {
            gaps::check(&timeline, name, marks, |_| true, "fill it in, or remove the row")?;
        }
        let copied = targets.names.iter().find(|name| inputs.names.contains(name));
        if let Some(name) = copied.filter(|_| !timeline.columns.is_in_memory()) {
            timeline.warn(format!(
                "{} is both an input and a target, so the network need only copy it",
                quote(name)
            ));
        }
        // The target drives the driven network, so an artefact must not stay in a masked period.
        for column in &mut targets.columns {
            column
                .iter_mut()
                .zip(&timeline.masked)
                .filter(|(_, masked)| **masked)
                .for_each(|(value, _)| *value = f64::NAN);
        }
        // Arrays may give a series to forecast as their inputs.
        if options.problem().is_forecast() && targets.names.is_empty() {
            targets = std::mem::take(&mut inputs);
        }
        let are_units = timeline.columns.form == Form::Bins
            && targets.names.iter().all(|name| name.starts_with("units"));
        let are_counts = options.problem().is_cells() && (are_units || targets.are_like_counts());
        let read = Self { timeline, inputs, targets, hints, are_counts };
        read.check_values(options).map(|()| read)
    }

    fn by_role(&self) -> [(Role, &Channels); 3] {
        [(Role::Target, &self.targets), (Role::Input, &self.inputs), (Role::Hint, &self.hints)]
    }

    /// Refuses a problem that lacks the columns it needs.
    fn check_roles(&self, options: &DataOptions) -> Result<()> {
        let (place, problem, remedy) = match options.problem() {
            Problem::Decision { .. } if self.inputs.names.is_empty() => {
                ("input", "a decision needs inputs".to_owned(), "name their columns")
            }
            Problem::Decision { .. } if !self.targets.names.is_empty() => (
                "targets",
                format!("{} does not go with labels", quote(&self.targets.names[0])),
                "give one of them",
            ),
            Problem::Decision { .. } => return Ok(()),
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
            return self
                .targets
                .each()
                .try_for_each(|(name, values)| gaps::check(self, name, values, |_| false, ""));
        }

        for (name, values) in self.by_role().into_iter().flat_map(|(_, channels)| channels.each()) {
            let is_empty = |rows: &&Range<usize>| {
                let rows = (*rows).clone();
                values[rows.clone()].iter().all(|v| v.is_nan())
                    && self.masked[rows].contains(&false)
            };
            if let Some(rows) = self.trials.iter().find(is_empty) {
                let problem = "every value is missing from here to the end of the trial";
                let remedy = "remove the trial or the column";
                return Err(Error::invalid(self.cell(rows.start, name), problem, remedy));
            }
            let needs = |row: usize| options.fill == Fill::Refuse && !self.masked[row];
            let remedy = match self.columns.form == Form::Bins && name.starts_with("units") {
                true => {
                    "the unit was not observed then; choose a span_ms= in which it was, or other units"
                }
                false => "correct it, or use fill=interpolate to bridge the gaps",
            };
            gaps::check(self, name, values, needs, remedy)?;
        }
        Ok(())
    }

    /// What a model file knows its data by: a hash of the signals, their times, the mask, the labels and
    /// the conditions, whatever the format or the names.
    pub fn signature(&self, dt_ms: f64) -> Result<String> {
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
        let labels =
            [Role::Label, Role::Condition].into_iter().filter_map(|role| self.labels(role));
        for (row, label) in labels.flat_map(|(_, labels)| &labels.starts) {
            hasher.update(Sha256::digest(format!("{row} {label}")));
        }
        Ok(digits(hasher))
    }

    /// A hash of all that was read and can bear on a fit: the signature, the exact times, the trials,
    /// every column of labels, and the names by which options find their channels.
    pub fn content(&self, dt_ms: f64) -> Result<String> {
        let mut hasher = Sha256::new_with_prefix(self.signature(dt_ms)?);
        for rows in &self.trials {
            hasher.update((rows.end as u64).to_le_bytes());
            rows.clone().for_each(|row| {
                hasher.update(self.clock.ms_between(rows.start, row).to_le_bytes())
            });
        }
        let labels =
            self.columns.all.iter().filter_map(|column| {
                Some((column.role.name(), &self.labels(column.role)?.1.starts))
            });
        let names = self.by_role().map(|(_, channels)| &channels.names);
        hasher.update(
            serde_json::json!([names, labels.collect::<BTreeMap<_, _>>(), self.are_counts])
                .to_string(),
        );
        Ok(digits(hasher))
    }

    /// A copy of these stretches of rows, each as a trial.
    pub(crate) fn part(&self, stretches: &[Range<usize>]) -> Self {
        let rows: Vec<usize> = stretches.iter().cloned().flatten().collect();
        let [inputs, targets, hints] =
            [&self.inputs, &self.targets, &self.hints].map(|group| Channels {
                names: group.names.clone(),
                columns: group
                    .columns
                    .iter()
                    .map(|values| rows.iter().map(|&row| values[row]).collect())
                    .collect(),
            });
        Self {
            timeline: self.timeline.part(stretches, &rows),
            inputs,
            targets,
            hints,
            are_counts: self.are_counts,
        }
    }
}

fn digits(hasher: Sha256) -> String {
    hasher.finalize()[..16].iter().map(|byte| format!("{byte:02x}")).collect()
}
