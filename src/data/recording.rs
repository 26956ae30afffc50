//! A file's signals, checked and on the network's clock.

use std::collections::HashMap;
use std::ops::Range;
use std::path::Path;

use super::encoding::{Encoding, Scales};
use super::options::{DataOptions, Fill};
use super::read::{Sheet, read};
use super::resample::{bracket, resample};
use super::select::{Wanted, quote};
use super::{clock, gaps};
use crate::error::{Error, Result};
use crate::signal::Signal;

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
                "; {after} of those are held out and count in the error, unless --mask marks them"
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
        path: &Path,
        wanted: &Wanted,
        options: &DataOptions,
        dt_ms: f64,
    ) -> Result<Self> {
        options.check()?;
        let (mut sheet, chosen) = read(path, wanted)?;
        let mut columns = std::mem::take(&mut sheet.columns).into_iter();
        let [mut inputs, mut targets, hints] =
            [chosen.inputs, chosen.targets, chosen.hints].map(|places| Group {
                names: places.iter().map(|&place| sheet.names[place].clone()).collect(),
                columns: columns.by_ref().take(places.len()).collect(),
            });
        if let Some(name) = targets.names.iter().find(|name| inputs.names.contains(name)) {
            let (file, name) = (&sheet.file, quote(name));
            sheet.warnings.push(format!(
                "{file}: {name} is both an input and a target, so the network need only copy it"
            ));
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
            let remedy = "correct it, or use --fill interpolate to bridge the gaps";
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
            "check --time-unit or --sample-ms, or raise --dt-ms and --tau-ms to suit slow signals",
        ))
    }

    pub(crate) fn file(&self) -> &str {
        &self.sheet.file
    }

    /// What the user should know about how the file was taken.
    pub(crate) fn warnings(&self) -> &[String] {
        &self.sheet.warnings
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
                return Err(wrong_count(&self.sheet.file, role, &group.names, &scales.names));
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

fn wrong_count(file: &str, role: &str, given: &[String], taken: &[String]) -> Error {
    let list = |names: &[String]| {
        let quoted: Vec<_> = names.iter().take(8).map(|name| quote(name)).collect();
        let more = if names.len() > 8 { ", ..." } else { "" };
        if names.is_empty() {
            "none".into()
        } else {
            format!("{} ({}{more})", names.len(), quoted.join(", "))
        }
    };
    Error::invalid(
        file,
        format!(
            "wrong number of {role}s: the model takes {}, and is given {}",
            list(taken),
            list(given)
        ),
        format!("choose as many columns with --{role}, in the model's order"),
    )
}
