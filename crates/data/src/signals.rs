//! Trials as the network meets it: scaled, with no gaps, and a segment of steps at a time.

use std::collections::HashMap;
use std::ops::{Deref, Range};

use engine::error::{Error, Result};
use engine::network::{Encoding, Scales};
use engine::signal::Signal;
use engine::task::Rows;
use engine::text::quote;
use engine::train::evaluate::ErrorSums;

use crate::conditions::TrialConditions;
use crate::decisions::Decisions;
use crate::formats::Table;
use crate::gaps;
use crate::layout::Layout;
use crate::options::{DataOptions, Problem};
use crate::resample::{bracket, resample};
use crate::split::stretches;
use crate::trials::{Columns, Trials};

/// Observers and checkpoints act between trials, so a long one is cut into parts of this length.
pub const SEGMENT_STEPS: usize = 4000;
/// A scaled value past this is a mistake, such as a code for a missing value.
const FARTHEST: f64 = 1e9;

impl Columns {
    /// If the columns are a model's own in another order, as a pattern may find them, sorts them.
    pub(crate) fn follow(&mut self, names: &[String]) {
        let places =
            self.names.iter().enumerate().map(|(place, name)| (name.to_lowercase(), place));
        let mut places: HashMap<String, usize> = places.collect();
        let order = names.iter().map(|name| places.remove(&name.to_lowercase()));
        if let Some(order) = order.collect::<Option<Vec<usize>>>() {
            self.names = order.iter().map(|&place| self.names[place].clone()).collect();
            self.columns =
                order.iter().map(|&place| std::mem::take(&mut self.columns[place])).collect();
        }
    }

    /// Says how many values are about to be invented, if any.
    fn filling_note(
        &self,
        file: &str,
        role: &str,
        excused: &[bool],
        held: &[bool],
    ) -> Option<String> {
        let rows = self.columns.iter().flat_map(|column| {
            (0..column.len()).filter(|&row| column[row].is_nan() && !excused[row])
        });
        let (all, held) =
            rows.fold((0, 0), |(all, own), row| (all + 1, own + usize::from(held[row])));
        let mut note = format!("{file}: filled in {all} of the {role} values");
        if role == "target" && held > 0 {
            note += &format!(
                "; {held} of those are held out and count in the error, unless mask= marks them"
            );
        }
        (all > 0).then_some(note)
    }
}

/// Some steps of a trial, and the rows that they may draw on.
#[derive(Clone, Debug)]
pub struct Segment {
    pub rows: Range<usize>,
    pub steps: Range<usize>,
    /// Whether no segment leads up to it.
    pub is_first: bool,
}

/// The rows in the network's units and on its clock. They are resampled a segment at a time, so
/// memory follows the file's size.
#[derive(Clone, Debug)]
pub struct Signals {
    pub(crate) layout: Layout,
    pub inputs: Columns,
    pub targets: Columns,
    pub hints: Columns,
    /// Each row's time since the start of its run, in steps.
    pub positions: Vec<f64>,
    /// The masked rows, and those in which nothing is due: they are neither learned from nor scored.
    pub uncounted: Vec<bool>,
    pub(crate) decisions: Decisions,
    /// If the network makes the conditions' averages. Its targets may then be missing.
    pub conditions: Option<TrialConditions>,
    /// Whether the network is given the targets of each run's first row, which is then not scored.
    pub(crate) starts_given: bool,
}

impl Deref for Signals {
    type Target = Layout;

    fn deref(&self) -> &Layout {
        &self.layout
    }
}

impl Signals {
    /// What a trained network is to get from these trials, with its targets if they have them.
    pub fn for_model(
        trials: Trials,
        options: &DataOptions,
        encoding: &Encoding,
        dt_ms: f64,
    ) -> Result<Self> {
        let held = vec![false; trials.rows()];
        let decisions = Decisions::find(&trials, options, encoding.answers.as_ref())?;
        let mut signals = Self::unscaled(trials, decisions, dt_ms)?;
        if options.problem() != Problem::Decision || signals.decisions.answers.is_some() {
            // A linear readout serves the rows of the warm-up, so they are scored too.
            let warm_up_rows = if encoding.linear.is_some() { 0 } else { options.warm_up_rows };
            signals.make_targets(
                &DataOptions { warm_up_rows, ..options.clone() },
                Some(encoding),
                &held,
            )?;
        }
        signals.add_bias(options)?;
        signals.encode(encoding, &held)?;
        Ok(signals)
    }

    /// The start of every way to make one, which [`Self::encode`] ends.
    pub(crate) fn unscaled(trials: Trials, decisions: Decisions, dt_ms: f64) -> Result<Self> {
        let Trials { layout, inputs, targets, hints } = trials;
        let (positions, uncounted) = (layout.positions_at(dt_ms)?, layout.masked.clone());
        Ok(Self {
            layout,
            inputs,
            targets,
            hints,
            positions,
            uncounted,
            decisions,
            conditions: None,
            starts_given: false,
        })
    }

    /// What kind of trial it is: its value in the column `stratify`, or else its class.
    pub fn kind_of(&self, trial: usize) -> Option<&str> {
        self.decisions.kind_of(self, trial)
    }

    /// A trial's place among the conditions, if there are any.
    pub fn condition_of(&self, trial: usize) -> Option<usize> {
        Some(self.conditions.as_ref()?.of_trials[trial])
    }

    /// The steps from one row to the next, if that is the same throughout to a hundredth.
    pub fn steps_per_row(&self) -> Option<f64> {
        let longest =
            self.runs.iter().max_by_key(|rows| rows.len()).filter(|rows| rows.len() > 1)?;
        let mean = self.positions[longest.end - 1] / (longest.len() - 1) as f64;
        let mut pairs = self.runs.iter().flat_map(|rows| self.positions[rows.clone()].windows(2));
        pairs.all(|pair| (pair[1] - pair[0] - mean).abs() <= 0.01 * mean).then_some(mean)
    }

    /// The most memory that reading it takes.
    pub fn bytes(&self) -> u64 {
        let groups = [&self.inputs, &self.targets, &self.hints];
        // Besides the signals: the times, the positions, the mask and the lines.
        let columns = groups.iter().map(|group| group.columns.len()).sum::<usize>() + 4;
        // The file is in memory, perhaps unpacked beside itself, while its columns grow by doubling.
        2 * self.table.held_bytes + 3 * (self.rows() * columns * size_of::<f64>()) as u64
    }

    /// Puts the signals in the network's order and units, and fills their gaps. No gap in a training
    /// row is filled from one that is `held` out.
    pub(crate) fn encode(&mut self, encoding: &Encoding, held: &[bool]) -> Result<()> {
        let (no_inputs, training) = (Scales::default(), stretches(&self.runs, held));
        let inputs = if encoding.pulse.is_some() { &no_inputs } else { &encoding.inputs };
        for (group, scales, role) in [
            (&mut self.inputs, inputs, "input"),
            (&mut self.targets, &encoding.outputs, "target"),
            (&mut self.hints, &encoding.hints, "hint"),
        ] {
            // A prediction reads the inputs alone.
            if group.names.len() != scales.len() && (role == "input" || !group.names.is_empty()) {
                return Err(wrong_count(&self.layout.table, role, &group.names, &scales.names));
            }
            group.follow(&scales.names);
            let excused = if role == "target" { &self.uncounted } else { &self.layout.masked };
            let fills = self.conditions.is_none();
            let note = group.filling_note(self.layout.file(), role, excused, held);
            self.layout.table.warnings.extend(note.filter(|_| fills));
            for (channel, column) in group.columns.iter_mut().enumerate() {
                for (row, value) in column.iter_mut().enumerate() {
                    let scaled = scales.apply(channel, *value);
                    if scaled.abs() > FARTHEST {
                        let place = self.layout.table.cell(row, &group.names[channel]);
                        let problem = format!("{value:e} is far outside the training data");
                        return Err(Error::invalid(place, problem, "check the value and its unit"));
                    }
                    *value = scaled;
                }
                if role == "input" && encoding.is_causal {
                    self.layout.runs.iter().for_each(|rows| gaps::hold(&mut column[rows.clone()]));
                }
                for rows in training.iter().chain(&self.layout.runs).filter(|_| fills) {
                    gaps::interpolate(column, &self.positions, rows.clone());
                }
            }
        }
        Ok(())
    }

    /// Cuts some rows of a trial into segments.
    pub fn segments(&self, rows: Range<usize>) -> impl Iterator<Item = Segment> + use<> {
        let [first, last] =
            [rows.start, rows.end - 1].map(|row| self.positions[row].ceil() as usize);
        (first..=last).step_by(SEGMENT_STEPS).map(move |start| Segment {
            rows: rows.clone(),
            steps: start..(last + 1).min(start + SEGMENT_STEPS),
            is_first: start == first,
        })
    }

    pub fn signal(&self, group: &Columns, segment: &Segment) -> Signal {
        resample(
            &group.columns,
            &self.positions,
            segment.rows.clone(),
            segment.steps.clone(),
            false,
        )
    }

    /// What the network receives during a segment.
    pub fn input(&self, encoding: &Encoding, segment: &Segment) -> Signal {
        let (rows, steps) = (segment.rows.clone(), segment.steps.clone());
        match encoding.pulse {
            Some(pulse) => pulse.signal(steps),
            None => {
                resample(&self.inputs.columns, &self.positions, rows, steps, encoding.is_causal)
            }
        }
    }

    /// Whether each step lies between rows that `count`.
    pub(crate) fn counted(&self, segment: &Segment, counts: impl Fn(usize) -> bool) -> Vec<bool> {
        let step_counts = |step: usize| {
            let (before, after) = bracket(&self.positions[segment.rows.clone()], step as f64);
            [before, after].iter().all(|row| counts(segment.rows.start + row))
        };
        segment.steps.clone().map(step_counts).collect()
    }

    /// The rows that are read during a segment.
    pub(crate) fn rows_in(
        &self,
        encoding: &Encoding,
        segment: &Segment,
        counts: impl Fn(usize) -> bool,
    ) -> Rows {
        let positions = &self.positions[segment.rows.clone()];
        let before = |step| {
            segment.rows.start + positions.partition_point(|&at| encoding.reading(at).step < step)
        };
        let (rows, targets) =
            (before(segment.steps.start)..before(segment.steps.end), &self.targets.columns);
        let reading = |row: usize| {
            let mut reading = encoding.reading(self.positions[row]);
            reading.step -= segment.steps.start;
            reading
        };
        Rows {
            first: rows.start,
            readings: rows.clone().map(reading).collect(),
            target: Signal::from_fn(rows.len(), targets.len(), |row, at| {
                targets[at][rows.start + row] as f32
            }),
            counted: rows.map(counts).collect(),
        }
    }

    pub fn is_scored(&self, row: usize) -> bool {
        !(self.uncounted[row] || self.starts_given && self.positions[row] == 0.0)
    }

    /// The first `channels` inputs over some rows.
    pub fn input_rows(&self, channels: usize, rows: &Range<usize>) -> Vec<&[f64]> {
        self.inputs.columns[..channels].iter().map(|column| &column[rows.clone()]).collect()
    }

    /// Each target's sums against `output(row, channel)`, over the counted rows that are `among` those meant.
    pub fn sums(
        &self,
        among: impl Fn(usize) -> bool,
        output: impl Fn(usize, usize) -> f32,
    ) -> Vec<ErrorSums> {
        let mut sums = vec![ErrorSums::default(); self.targets.columns.len()];
        for row in (0..self.rows()).filter(|&row| self.is_scored(row) && among(row)) {
            for (channel, (sums, targets)) in sums.iter_mut().zip(&self.targets.columns).enumerate()
            {
                if !targets[row].is_nan() {
                    sums.add(f64::from(output(row, channel)), f64::from(targets[row] as f32));
                }
            }
        }
        sums
    }
}

fn wrong_count(table: &Table, role: &str, given: &[String], taken: &[String]) -> Error {
    let list = |names: &[String]| {
        let quoted: Vec<_> = names.iter().take(8).map(|name| quote(name)).collect();
        let more = if names.len() > 8 { ", ..." } else { "" };
        if names.is_empty() {
            "none".into()
        } else {
            format!("{} ({}{more})", names.len(), quoted.join(", "))
        }
    };
    let (place, remedy) = match table.is_in_memory() {
        true => (
            format!("{role}s"),
            "give a column for each, in the model's order, with time down the rows".to_owned(),
        ),
        false => (
            table.file.clone(),
            format!("choose as many columns with {role}=, in the model's order"),
        ),
    };
    Error::invalid(
        place,
        format!(
            "wrong number of {role}s: the model takes {}, and is given {}",
            list(taken),
            list(given)
        ),
        remedy,
    )
}
