//! A file's signals, checked and on the network's clock.

use std::collections::HashMap;
use std::ops::Range;

use engine::error::{Error, Result};
use engine::text::quote;
use sha2::{Digest, Sha256};

use crate::decisions::Decision;
use crate::formats::{Origin, Runs, Table, read};
use crate::options::{DataOptions, Fill};
use crate::select::Wanted;
use crate::{clock, gaps};

/// The limit on the steps of one pass over a file: 55 hours at 1 ms.
const MOST_STEPS: usize = 200_000_000;

/// Columns that share a role.
#[derive(Clone, Debug, Default)]
pub struct Group {
    pub names: Vec<String>,
    pub columns: Vec<Vec<f64>>,
}

/// The rows of a file. They are resampled a segment at a time, so memory follows the file's size.
#[derive(Clone, Debug)]
pub struct Trials {
    pub(crate) table: Table,
    pub inputs: Group,
    pub targets: Group,
    pub hints: Group,
    /// The rows of each trial. One long recording is one trial.
    pub trials: Vec<Range<usize>>,
    /// The name of the trial column, if the trials have labels.
    pub trial_name: Option<String>,
    /// The time column's name and values, as the file has them.
    pub times: Option<(String, Vec<f64>)>,
    /// The milliseconds in a unit of those, or else between rows.
    unit_ms: f64,
    /// Each row's time since the start of its trial, in steps.
    pub positions: Vec<f64>,
    /// The rows that the user leaves out.
    pub(crate) masked: Vec<bool>,
    /// Those, and the rows in which nothing is due: they are neither learned from nor scored.
    pub uncounted: Vec<bool>,
    pub(crate) decisions: Vec<Decision>,
}

impl Trials {
    /// Reads the wanted columns, with rows that are `dt_ms` apart unless something says otherwise.
    /// `is_final` says that no other step will be chosen. [`Self::set_step`] must follow.
    pub fn read(
        origin: Origin,
        wanted: &Wanted,
        options: &DataOptions,
        (dt_ms, is_final): (f64, bool),
    ) -> Result<Self> {
        options.check()?;
        let row_ms = if options.sample_ms > 0.0 { options.sample_ms } else { dt_ms };
        // Each trial's first row takes one step, however far apart the rows are.
        let most_rows = (MOST_STEPS as f64 * (dt_ms / row_ms).max(1.0)) as usize;
        let mut wanted = wanted.clone();
        wanted.most_rows = (is_final && options.time.is_empty()).then_some((most_rows, MOST_STEPS));
        let (mut table, chosen) = read(origin, &wanted)?;
        let mut columns = std::mem::take(&mut table.columns).into_iter();
        let [inputs, mut targets, hints] =
            [chosen.inputs, chosen.targets, chosen.hints].map(|places| Group {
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
        let trials = trial_rows(&table, trial_name.as_deref().unwrap_or_default())?;
        let unit_ms = clock::unit_of_rows(&mut table, times.as_ref(), &trials, options, dt_ms)?;
        let trial_name = trial_name.or((!table.trials.is_empty()).then(|| "trial".to_owned()));
        let (positions, uncounted, decisions) = (Vec::new(), masked.clone(), Vec::new());
        let recording = Self {
            table,
            inputs,
            targets,
            hints,
            trials,
            trial_name,
            times,
            unit_ms,
            positions,
            masked,
            uncounted,
            decisions,
        };
        recording.check_values(options.fill)?;
        Ok(recording)
    }

    fn check_values(&self, fill: Fill) -> Result<()> {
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
            let needs = |row: usize| fill == Fill::Refuse && !self.masked[row];
            let remedy = "correct it, or use fill=interpolate to bridge the gaps";
            gaps::check(&self.table, name, values, needs, remedy)?;
        }
        Ok(())
    }

    /// Puts the rows on a clock that steps every `dt_ms`.
    pub fn set_step(&mut self, dt_ms: f64) -> Result<()> {
        self.positions = clock::positions(self.times.as_ref(), &self.trials, self.unit_ms, dt_ms);
        let steps: f64 = self.trials.iter().map(|rows| self.positions[rows.end - 1] + 1.0).sum();
        if steps <= MOST_STEPS as f64 {
            return Ok(());
        }
        Err(Error::invalid(
            self.file(),
            format!("it lasts {steps:.3e} steps of {dt_ms} ms, and the limit is {MOST_STEPS}"),
            "check time_unit= or sample_ms=, or raise dt_ms= and tau_ms= to suit slow signals",
        ))
    }

    /// A hash of the signals, their times, the trials and the mask, whatever the format or the names.
    /// Take it before the problem is posed.
    pub fn content(&self) -> String {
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
        add(&mut self.positions.iter().map(|position| (position * 1e3).round()));
        add(&mut self.masked.iter().map(|&masked| f64::from(masked)));
        for (row, label) in self.table.texts[0].iter().flat_map(|labels| &labels.starts) {
            hasher.update(Sha256::digest(format!("{row} {label}")));
        }
        hasher.finalize()[..16].iter().map(|byte| format!("{byte:02x}")).collect()
    }

    /// The steps from one row to the next, if that is the same throughout to a hundredth.
    pub fn steps_per_row(&self) -> Option<f64> {
        let longest =
            self.trials.iter().max_by_key(|rows| rows.len()).filter(|rows| rows.len() > 1)?;
        let mean = self.positions[longest.end - 1] / (longest.len() - 1) as f64;
        let mut pairs = self.trials.iter().flat_map(|rows| self.positions[rows.clone()].windows(2));
        pairs.all(|pair| (pair[1] - pair[0] - mean).abs() <= 0.01 * mean).then_some(mean)
    }

    pub fn file(&self) -> &str {
        &self.table.file
    }

    /// What the user should know about how the file was taken.
    pub fn warnings(&self) -> &[String] {
        &self.table.warnings
    }

    pub fn rows(&self) -> usize {
        self.masked.len()
    }

    /// The median time from one row to the next, without the clock's rounding.
    pub fn row_ms(&self) -> f64 {
        let Some((_, times)) = &self.times else { return self.unit_ms };
        let pairs = self.trials.iter().flat_map(|rows| times[rows.clone()].windows(2));
        let mut gaps: Vec<f64> = pairs.take(100_000).map(|pair| pair[1] - pair[0]).collect();
        gaps.sort_by(f64::total_cmp);
        let (median, mean) = (
            gaps.get(gaps.len() / 2).copied().unwrap_or(1.0),
            gaps.iter().sum::<f64>() / gaps.len() as f64,
        );
        // Where only rounding parts them, the mean is the more exact.
        let (gap, digits) =
            if (mean - median).abs() < 0.02 * median { (mean, 9) } else { (median, 3) };
        engine::text::rounded(gap * self.unit_ms, digits)
    }

    /// See [`Table::is_corrected`].
    pub fn is_corrected(&self) -> bool {
        self.table.is_corrected
    }

    /// Whether a sidecar gave its names or its clock.
    pub fn is_described(&self) -> bool {
        self.table.format == crate::formats::DESCRIBED_TEXT
    }

    /// The most memory that reading it takes.
    pub fn bytes(&self) -> u64 {
        let groups = [&self.inputs, &self.targets, &self.hints];
        // Besides the signals: the times, the positions, the mask and the lines.
        let columns = groups.iter().map(|group| group.columns.len()).sum::<usize>() + 4;
        // The file is in memory, perhaps unpacked beside itself, while its columns grow by doubling.
        2 * self.table.held_bytes + 3 * (self.rows() * columns * size_of::<f64>()) as u64
    }

    pub fn label(&self, trial: usize) -> Option<&str> {
        self.table.trials.get(trial).map(|(_, label)| label.as_str())
    }

    /// What kind of trial it is: its value in the column `stratify`, or else its class.
    pub fn kind_of(&self, trial: usize) -> Option<&str> {
        let given =
            self.table.texts[1].as_ref().map(|column| column.at(self.trials[trial].end - 1));
        given.or_else(|| self.class_of(trial))
    }

    /// A copy of these stretches of rows, each as a trial. Take it before the problem is posed.
    pub(crate) fn part(&self, stretches: &[Range<usize>]) -> Self {
        let rows = || stretches.iter().cloned().flatten();
        let pick = |values: &Vec<f64>| rows().map(|row| values[row]).collect::<Vec<_>>();
        let group = |group: &Group| Group {
            names: group.names.clone(),
            columns: group.columns.iter().map(pick).collect(),
        };
        let trials: Vec<_> = stretches
            .iter()
            .scan(0, |end, rows| Some(std::mem::replace(end, *end + rows.len())..*end))
            .collect();
        let runs = |runs: &Runs| {
            let mut starts: Vec<(usize, String)> = Vec::new();
            for (row, label) in rows().map(|row| runs.at(row)).enumerate() {
                starts.extend(
                    starts
                        .last()
                        .is_none_or(|(_, last)| last != label)
                        .then(|| (row, label.to_owned())),
                );
            }
            Runs { starts, column: runs.column }
        };
        let mut table = Table::default();
        (table.file, table.names) = (self.table.file.clone(), self.table.names.clone());
        table.texts = self.table.texts.each_ref().map(|own| own.as_ref().map(runs));
        let masked: Vec<bool> = rows().map(|row| self.masked[row]).collect();
        Self {
            table,
            inputs: group(&self.inputs),
            targets: group(&self.targets),
            hints: group(&self.hints),
            trials,
            trial_name: None,
            times: self.times.as_ref().map(|(name, times)| (name.clone(), pick(times))),
            unit_ms: self.unit_ms,
            positions: Vec::new(),
            uncounted: masked.clone(),
            masked,
            decisions: Vec::new(),
        }
    }
}

fn trial_rows(table: &Table, column: &str) -> Result<Vec<Range<usize>>> {
    let mut first_rows = HashMap::new();
    for (row, label) in &table.trials {
        if let Some(first) = first_rows.insert(label, *row) {
            let problem =
                format!("trial {} began at {} and had ended", quote(label), table.row(first));
            let remedy = "sort the rows by trial, and give each trial a label of its own";
            return Err(Error::invalid(table.cell(*row, column), problem, remedy));
        }
    }
    let ends = table.trials.iter().skip(1).map(|(row, _)| *row).chain([table.rows]);
    Ok(ends.scan(0, |start, end| Some(std::mem::replace(start, end)..end)).collect())
}
