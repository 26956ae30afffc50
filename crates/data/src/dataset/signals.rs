//! Trials as the network meets it: scaled, with no gaps, and a segment of steps at a time.

use std::ops::{Deref, Range};

use engine::error::{Error, Result};
use engine::network::{Encoding, Scales};
use engine::signal::Signal;
use engine::task::Rows;
use engine::text::quote;
use engine::train::evaluate::ErrorSums;

use super::resample::{bracket, resample};
use crate::options::DataOptions;
use crate::problem::{Decisions, Posed, pose};
use crate::source::spacing::{self, intervals};
use crate::trials::{Channels, Timeline, Trials, gaps, stretches};

/// Observers and checkpoints act between trials, so a long one is cut into parts of this length.
pub const SEGMENT_STEPS: usize = 4000;
/// A scaled value past this is a mistake, such as a code for a missing value.
const FARTHEST: f64 = 1e9;

/// Says how many values are about to be invented, if any.
fn filling_note(group: &Channels, role: &str, excused: &[bool], held: &[bool]) -> Option<String> {
    let rows = group
        .columns
        .iter()
        .flat_map(|column| (0..column.len()).filter(|&row| column[row].is_nan() && !excused[row]));
    let (all, held) =
        rows.fold((0, 0), |(all, unseen), row| (all + 1, unseen + usize::from(held[row])));
    let mut note = format!("filled in {all} of the {role} values");
    if role == "target" && held > 0 {
        note += &format!(
            "; {held} of those are held out and count in the error, unless mask= marks them"
        );
    }
    (all > 0).then_some(note)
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
    pub(crate) posed: Posed,
    /// Each row's time since the start of its run, in steps.
    pub positions: Vec<f64>,
}

impl Deref for Signals {
    type Target = Posed;

    fn deref(&self) -> &Posed {
        &self.posed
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
        let (held, positions) = (vec![false; trials.rows()], trials.positions_at(dt_ms)?);
        let decisions = Decisions::find(&trials, options.problem(), encoding.answers.as_ref())?;
        // A linear readout serves the rows of the warm-up, so they are scored too.
        let warm_up_rows = if encoding.linear.is_some() { 0 } else { options.warm_up_rows };
        let mut posed =
            pose(trials, (options.problem(), warm_up_rows), decisions, Some(encoding), &held)?;
        posed.add_bias(options)?;
        let mut signals = Self { posed, positions };
        signals.encode(encoding, &held).map(|()| signals)
    }

    fn intervals(&self) -> impl Iterator<Item = f64> + Clone {
        self.runs.iter().flat_map(|rows| intervals(&self.positions[rows.clone()]))
    }

    /// The steps from one row to the next, if that is the same throughout to a hundredth.
    pub(super) fn even_steps_per_row(&self) -> Option<f64> {
        let longest =
            self.runs.iter().max_by_key(|rows| rows.len()).filter(|rows| rows.len() > 1)?;
        let mean = self.positions[longest.end - 1] / (longest.len() - 1) as f64;
        self.intervals().all(|steps| (steps - mean).abs() <= 0.01 * mean).then_some(mean)
    }

    /// The same, but for jitter and absent rows.
    pub fn steps_per_row(&self) -> Option<f64> {
        self.even_steps_per_row().or_else(|| spacing::regular_step(self.intervals()))
    }

    /// The most memory that reading it takes.
    pub fn bytes(&self) -> u64 {
        let groups = [&self.inputs, &self.targets, &self.hints];
        // Besides the signals: the times, the positions, the mask and the lines.
        let columns = groups.iter().map(|group| group.columns.len()).sum::<usize>() + 4;
        // The file is in memory, perhaps unpacked beside itself, while its columns grow by doubling.
        2 * self.columns.held_bytes + 3 * (self.rows() * columns * size_of::<f64>()) as u64
    }

    /// Puts the signals in the network's order and units, and fills their gaps. No gap in a training
    /// row is filled from one that is `held` out.
    pub(crate) fn encode(&mut self, encoding: &Encoding, held: &[bool]) -> Result<()> {
        let Posed { timeline, inputs, targets, hints, uncounted, conditions, .. } = &mut self.posed;
        let (no_inputs, training) = (Scales::default(), stretches(&timeline.runs, held));
        for (group, scales, role) in [
            (inputs, if encoding.pulse.is_some() { &no_inputs } else { &encoding.inputs }, "input"),
            (targets, &encoding.outputs, "target"),
            (hints, &encoding.hints, "hint"),
        ] {
            // A prediction reads the inputs alone.
            if group.names.len() != scales.len() && (role == "input" || !group.names.is_empty()) {
                return Err(wrong_count(timeline, role, &group.names, &scales.names));
            }
            group.follow(&scales.names);
            let excused = if role == "target" { &*uncounted } else { &timeline.masked };
            let fills = conditions.is_none();
            let note = filling_note(group, role, excused, held);
            note.into_iter().filter(|_| fills).for_each(|note| timeline.warn(note));
            for (channel, column) in group.columns.iter_mut().enumerate() {
                for (row, value) in column.iter_mut().enumerate() {
                    let scaled = scales.apply(channel, *value);
                    if scaled.abs() > FARTHEST {
                        let place = timeline.cell(row, &group.names[channel]);
                        let problem = format!("{value:e} is far outside the training data");
                        return Err(Error::invalid(place, problem, "check the value and its unit"));
                    }
                    *value = scaled;
                }
                if role == "input" && encoding.is_causal {
                    timeline.runs.iter().for_each(|rows| gaps::hold(&mut column[rows.clone()]));
                }
                for rows in training.iter().chain(&timeline.runs).filter(|_| fills) {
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

    pub fn signal(&self, group: &Channels, segment: &Segment) -> Signal {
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

fn wrong_count(timeline: &Timeline, role: &str, given: &[String], taken: &[String]) -> Error {
    let list = |names: &[String]| {
        let quoted: Vec<_> = names.iter().take(8).map(|name| quote(name)).collect();
        let more = if names.len() > 8 { ", ..." } else { "" };
        if names.is_empty() {
            "none".into()
        } else {
            format!("{} ({}{more})", names.len(), quoted.join(", "))
        }
    };
    let (place, remedy) = match timeline.columns.is_in_memory() {
        true => (
            format!("{role}s"),
            "give a column for each, in the model's order, with time down the rows".to_owned(),
        ),
        false => (
            timeline.file().to_owned(),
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
