//! A file's signals, checked and on the network's clock.

use std::collections::HashMap;
use std::ops::Range;

use sha2::{Digest, Sha256};

use super::read::{Origin, Sheet, read};
use super::resample::{bracket, resample};
use super::select::Wanted;
use super::{clock, gaps};
use crate::base::error::{Error, Result};
use crate::base::settings::{DataOptions, Fill};
use crate::base::signal::Signal;
use crate::base::text::quote;
use crate::network::{Encoding, Scales};

/// The limit on the steps of one pass over a file: 55 hours at 1 ms.
const MOST_STEPS: usize = 200_000_000;
/// Observers and checkpoints act between trials, so a long one is cut into parts of this length.
pub(crate) const SEGMENT_STEPS: usize = 4000;
/// A scaled value past this is a mistake, such as a code for a missing value.
const FARTHEST: f64 = 1e9;

/// Columns that share a role.
#[derive(Debug)]
pub(crate) struct Group {
    pub names: Vec<String>,
    pub(super) columns: Vec<Vec<f64>>,
}

impl Group {
    /// If the columns are a model's own in another order, as a pattern may find them, sorts them.
    fn follow(&mut self, names: &[String]) {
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
        masked: &[bool],
        split: usize,
    ) -> Option<String> {
        let missing = |rows: Range<usize>| -> usize {
            let count = |column: &Vec<f64>| {
                rows.clone().filter(|&row| column[row].is_nan() && !masked[row]).count()
            };
            self.columns.iter().map(count).sum()
        };
        let (before, after) = (missing(0..split), missing(split..masked.len()));
        let mut note = format!("{file}: filled in {} of the {role} values", before + after);
        if role == "target" && after > 0 {
            note += &format!(
                "; {after} of those are held out and count in the error, unless mask= marks them"
            );
        }
        (before + after > 0).then_some(note)
    }
}

/// Some steps of a trial, and the rows that they may draw on.
#[derive(Clone, Debug)]
pub(crate) struct Segment {
    pub rows: Range<usize>,
    pub steps: Range<usize>,
}

/// The rows of a file. They are resampled a segment at a time, so memory follows the file's size.
#[derive(Debug)]
pub(crate) struct Recording {
    pub(super) sheet: Sheet,
    pub inputs: Group,
    pub targets: Group,
    pub hints: Group,
    /// The rows of each trial. One long recording is one trial.
    pub trials: Vec<Range<usize>>,
    /// The name of the trial column, if the trials have labels.
    pub trial_name: Option<String>,
    /// The time column's name and values, as the file has them.
    pub times: Option<(String, Vec<f64>)>,
    /// Each row's time since the start of its trial, in steps.
    pub positions: Vec<f64>,
    pub(super) masked: Vec<bool>,
}

impl Recording {
    pub(crate) fn read(
        origin: Origin,
        wanted: &Wanted,
        options: &DataOptions,
        dt_ms: f64,
    ) -> Result<Self> {
        options.check()?;
        let (mut sheet, chosen) = read(origin, wanted)?;
        let mut columns = std::mem::take(&mut sheet.columns).into_iter();
        let [mut inputs, mut targets, hints] =
            [chosen.inputs, chosen.targets, chosen.hints].map(|places| Group {
                names: places.iter().map(|&place| sheet.names[place].clone()).collect(),
                columns: columns.by_ref().take(places.len()).collect(),
            });
        let copied = targets.names.iter().find(|name| inputs.names.contains(name));
        if let Some(name) = copied.filter(|_| !sheet.is_in_memory()) {
            let (file, name) = (&sheet.file, quote(name));
            sheet.warnings.push(format!(
                "{file}: {name} is both an input and a target, so the network need only copy it"
            ));
        }
        if options.bias && inputs.names.is_empty() {
            let remedy = "give the network inputs, or leave it out";
            return Err(Error::invalid("bias", "it goes with an input, and there is none", remedy));
        }
        if options.bias {
            inputs.names.push("(bias)".to_owned());
            inputs.columns.push(vec![1.0; sheet.rows]);
        }
        let [times, mask] = [chosen.time, chosen.mask]
            .map(|place| Some((sheet.names[place?].clone(), columns.next()?)));
        for (name, values) in times.iter().chain(&mask) {
            gaps::check(&sheet, name, values, |_| true, "fill it in, or remove the row")?;
        }
        let masked = match mask {
            Some((_, mask)) => mask.iter().map(|&mark| mark != 0.0).collect(),
            None => vec![false; sheet.rows],
        };
        // The target drives the driven network, so an artefact must not stay in a masked period.
        for column in &mut targets.columns {
            for (value, _) in column.iter_mut().zip(&masked).filter(|(_, masked)| **masked) {
                *value = f64::NAN;
            }
        }
        let trial_name = chosen.trial.map(|place| sheet.names[place].clone());
        let trials = trial_rows(&sheet, trial_name.as_deref().unwrap_or_default())?;
        let positions = clock::positions(&mut sheet, times.as_ref(), &trials, options, dt_ms)?;
        let trial_name = trial_name.or((!sheet.trials.is_empty()).then(|| "trial".to_owned()));
        let recording =
            Self { sheet, inputs, targets, hints, trials, trial_name, times, positions, masked };
        recording.check_values(options.fill)?;
        recording.check_length(dt_ms)?;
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
                return Err(Error::invalid(self.sheet.cell(rows.start, name), problem, remedy));
            }
            let needs = |row: usize| fill == Fill::Refuse && !self.masked[row];
            let remedy = "correct it, or use fill=interpolate to bridge the gaps";
            gaps::check(&self.sheet, name, values, needs, remedy)?;
        }
        Ok(())
    }

    fn check_length(&self, dt_ms: f64) -> Result<()> {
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
    /// Take it before [`Self::encode`].
    pub(super) fn content(&self) -> String {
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
        hasher.finalize()[..16].iter().map(|byte| format!("{byte:02x}")).collect()
    }

    /// The steps from one row to the next, if that is the same throughout to a hundredth.
    pub(crate) fn steps_per_row(&self) -> Option<f64> {
        let longest =
            self.trials.iter().max_by_key(|rows| rows.len()).filter(|rows| rows.len() > 1)?;
        let mean = self.positions[longest.end - 1] / (longest.len() - 1) as f64;
        let mut pairs = self.trials.iter().flat_map(|rows| self.positions[rows.clone()].windows(2));
        pairs.all(|pair| (pair[1] - pair[0] - mean).abs() <= 0.01 * mean).then_some(mean)
    }

    pub(crate) fn file(&self) -> &str {
        &self.sheet.file
    }

    /// What the user should know about how the file was taken.
    pub(crate) fn warnings(&self) -> &[String] {
        &self.sheet.warnings
    }

    /// See [`Sheet::is_corrected`].
    #[cfg(any(feature = "pipeline", test))]
    pub(crate) fn is_corrected(&self) -> bool {
        self.sheet.is_corrected
    }

    /// The memory that the values take.
    #[cfg(feature = "pipeline")]
    pub(crate) fn bytes(&self) -> u64 {
        let groups = [&self.inputs, &self.targets, &self.hints];
        // Besides the signals: the times, the positions, the mask and the lines.
        let columns = groups.iter().map(|group| group.columns.len()).sum::<usize>() + 4;
        (self.positions.len() * columns * size_of::<f64>()) as u64
    }

    pub(crate) fn label(&self, trial: usize) -> Option<&str> {
        self.sheet.trials.get(trial).map(|(_, label)| label.as_str())
    }

    /// Puts the signals in the network's order and units, and fills their gaps. No gap before the
    /// row `split` is filled from a later row.
    pub(crate) fn encode(&mut self, encoding: &Encoding, split: usize) -> Result<()> {
        let no_inputs = Scales::default();
        let inputs = if encoding.pulse.is_some() { &no_inputs } else { &encoding.inputs };
        for (group, scales, role) in [
            (&mut self.inputs, inputs, "input"),
            (&mut self.targets, &encoding.outputs, "target"),
            (&mut self.hints, &encoding.hints, "hint"),
        ] {
            // A prediction reads the inputs alone.
            if group.names.len() != scales.len() && (role == "input" || !group.names.is_empty()) {
                return Err(wrong_count(&self.sheet, role, &group.names, &scales.names));
            }
            group.follow(&scales.names);
            self.sheet.warnings.extend(group.filling_note(
                &self.sheet.file,
                role,
                &self.masked,
                split,
            ));
            for (channel, column) in group.columns.iter_mut().enumerate() {
                for (row, value) in column.iter_mut().enumerate() {
                    let scaled = scales.apply(channel, *value);
                    if scaled.abs() > FARTHEST {
                        let place = self.sheet.cell(row, &group.names[channel]);
                        let problem = format!("{value:e} is far outside the training data");
                        return Err(Error::invalid(place, problem, "check the value and its unit"));
                    }
                    *value = scaled;
                }
                for rows in &self.trials {
                    if rows.contains(&split) {
                        gaps::interpolate(column, &self.positions, rows.start..split);
                    }
                    gaps::interpolate(column, &self.positions, rows.clone());
                }
            }
        }
        Ok(())
    }

    /// Cuts the first `rows` of a trial into segments.
    pub(crate) fn segments(&self, rows: Range<usize>) -> impl Iterator<Item = Segment> + use<> {
        let steps = self.positions[rows.end - 1].ceil() as usize + 1;
        (0..steps).step_by(SEGMENT_STEPS).map(move |start| Segment {
            rows: rows.clone(),
            steps: start..steps.min(start + SEGMENT_STEPS),
        })
    }

    pub(super) fn signal(&self, group: &Group, segment: &Segment) -> Signal {
        resample(&group.columns, &self.positions, segment.rows.clone(), segment.steps.clone())
    }

    /// What the network receives during a segment.
    pub(crate) fn input(&self, encoding: &Encoding, segment: &Segment) -> Signal {
        match encoding.pulse {
            Some(pulse) => pulse.signal(segment.steps.clone()),
            None => self.signal(&self.inputs, segment),
        }
    }

    /// Whether each step lies among `rows` and outside the mask.
    pub(super) fn counted(&self, segment: &Segment, rows: &Range<usize>) -> Vec<bool> {
        let counts = |step: usize| {
            let (before, after) = bracket(&self.positions[segment.rows.clone()], step as f64);
            let around = [before, after].map(|row| segment.rows.start + row);
            around.iter().all(|row| rows.contains(row) && !self.masked[*row])
        };
        segment.steps.clone().map(counts).collect()
    }
}

fn trial_rows(sheet: &Sheet, column: &str) -> Result<Vec<Range<usize>>> {
    let mut first_rows = HashMap::new();
    for (row, label) in &sheet.trials {
        if let Some(first) = first_rows.insert(label, *row) {
            let problem =
                format!("trial {} began at {} and had ended", quote(label), sheet.row(first));
            let remedy = "sort the rows by trial, and give each trial a label of its own";
            return Err(Error::invalid(sheet.cell(*row, column), problem, remedy));
        }
    }
    let ends = sheet.trials.iter().skip(1).map(|(row, _)| *row).chain([sheet.rows]);
    Ok(ends.scan(0, |start, end| Some(std::mem::replace(start, end)..end)).collect())
}

fn wrong_count(sheet: &Sheet, role: &str, given: &[String], taken: &[String]) -> Error {
    let list = |names: &[String]| {
        let quoted: Vec<_> = names.iter().take(8).map(|name| quote(name)).collect();
        let more = if names.len() > 8 { ", ..." } else { "" };
        if names.is_empty() {
            "none".into()
        } else {
            format!("{} ({}{more})", names.len(), quoted.join(", "))
        }
    };
    let (place, remedy) = match sheet.is_in_memory() {
        true => (
            format!("{role}s"),
            "give a column for each, in the model's order, with time down the rows".to_owned(),
        ),
        false => (
            sheet.file.clone(),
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
