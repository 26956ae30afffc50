//! Arrays in memory as columns.

use engine::error::{Error, Result};
use engine::network::{LabelType, Scales};
use engine::text::counted;
use nalgebra::DMatrix;

use super::{MOST_TRIALS, Places, Runs, Table};
use crate::select::{Chosen, MOST_CHANNELS, Wanted};

/// Trials in memory, in your own units. Each matrix has a row for each time and a column for each
/// channel, and trials may differ in length. One long recording is one trial. NaN is a missing value.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Arrays {
    /// A matrix for each trial. With none, a pulse marks the start of each trial.
    pub inputs: Vec<DMatrix<f64>>,
    /// What the network is to produce. A prediction needs none.
    pub targets: Vec<DMatrix<f64>>,
    /// What only the driven network gets, and only in training.
    pub hints: Vec<DMatrix<f64>>,
    /// For each trial and row, whether to leave it out of learning and of the error.
    pub mask: Vec<Vec<bool>>,
    /// In place of targets, each trial's class: one label, or one for each row.
    pub labels: Vec<Vec<String>>,
    /// For a psychometric curve: a name, and a number for each trial.
    pub against: Option<(String, Vec<f64>)>,
    /// For a curve for each context: a name, and a value for each trial.
    pub by: Option<(String, Vec<String>)>,
    /// For recorded cells, each trial's condition.
    pub conditions: Vec<String>,
    /// For recorded cells, each one's group, such as its area.
    pub groups: Vec<String>,
    /// What the labels or the conditions stand for, which the model keeps. With none, `1` and `1.0` are one label.
    pub label_type: Option<LabelType>,
    /// A name for each input. With none they are `input`, or `input[0]`, `input[1]` and so on.
    pub input_names: Vec<String>,
    /// Likewise `target`.
    pub target_names: Vec<String>,
    /// Likewise `hint`.
    pub hint_names: Vec<String>,
    /// Whether time is sure to run down the rows. Otherwise a fit refuses arrays that look transposed.
    pub is_order_known: bool,
}

/// A role's name, its trials and the names of its channels.
type Role<'a> = (&'static str, &'a [DMatrix<f64>], &'a [String]);

impl Arrays {
    /// Inputs and targets, with no hints, mask or names.
    pub fn new(inputs: Vec<DMatrix<f64>>, targets: Vec<DMatrix<f64>>) -> Self {
        Self { inputs, targets, ..Self::default() }
    }

    fn roles(&self) -> [Role<'_>; 3] {
        [
            ("input", &self.inputs, &self.input_names),
            ("target", &self.targets, &self.target_names),
            ("hint", &self.hints, &self.hint_names),
        ]
    }

    /// The rows in each trial, once every array is found to agree on them.
    fn lengths(&self) -> Result<Vec<usize>> {
        let of_roles = self.roles().map(|(role, trials, _)| {
            (format!("{role}s"), trials.iter().map(DMatrix::nrows).collect::<Vec<_>>())
        });
        let mask = ("mask".to_owned(), self.mask.iter().map(Vec::len).collect());
        let mut given =
            of_roles.into_iter().chain([mask]).filter(|(_, lengths)| !lengths.is_empty());
        let Some((first, lengths)) = given.next() else {
            return Err(Error::invalid("inputs", "there are no trials", "give at least one"));
        };
        if let Some(trial) = lengths.iter().position(|&rows| rows == 0) {
            return Err(Error::invalid(first, format!("trial {trial} has no rows"), "remove it"));
        }
        if lengths.len() > MOST_TRIALS {
            let problem = format!("{} trials pass the limit of {MOST_TRIALS}", lengths.len());
            return Err(Error::invalid(first, problem, "use fewer"));
        }
        for (name, own) in given {
            if own.len() != lengths.len() {
                let problem = format!(
                    "it has {}, and {first} has {}",
                    counted(own.len(), "trial"),
                    lengths.len()
                );
                return Err(Error::invalid(name, problem, "give both the same trials"));
            }
            if let Some(trial) = (0..own.len()).find(|&trial| own[trial] != lengths[trial]) {
                let problem = format!(
                    "trial {trial} has {}, and {} in {first}",
                    counted(own[trial], "row"),
                    lengths[trial]
                );
                return Err(Error::invalid(name, problem, "give both a row for each time"));
            }
        }
        Ok(lengths)
    }

    pub(super) fn table(&self, wanted: &Wanted) -> Result<(Table, Chosen)> {
        let lengths = self.lengths()?;
        let (file, rows) = ("the arrays".to_owned(), lengths.iter().sum());
        let mut table = Table {
            file,
            rows,
            places: Places::Indices,
            is_order_assumed: !self.is_order_known,
            is_legacy: wanted.is_legacy,
            is_fitting: wanted.is_fitting,
            ..Table::default()
        };
        let mut places = [const { Vec::new() }; 3];
        for ((role, trials, names), places) in self.roles().into_iter().zip(&mut places) {
            let channels = channels(role, trials, names)?;
            let all = table.names.len() + channels;
            if all > MOST_CHANNELS {
                let problem =
                    format!("it brings the channels to {all}, and the limit is {MOST_CHANNELS}");
                return Err(Error::invalid(format!("{role}s"), problem, "put time down the rows"));
            }
            table.check_cells(rows, all)?;
            places.extend(table.names.len()..all);
            table.names.extend(if names.is_empty() {
                Scales::identity(role, channels).names
            } else {
                names.to_vec()
            });
            let column = |channel| {
                trials.iter().flat_map(|trial| trial.column(channel).into_iter().copied()).collect()
            };
            table.columns.extend((0..channels).map(column));
        }
        let mask = (!self.mask.is_empty()).then_some(table.names.len());
        if mask.is_some() {
            table.names.push("mask".to_owned());
            table
                .columns
                .push(self.mask.iter().flatten().map(|&masked| f64::from(masked)).collect());
        }
        if lengths.len() > 1 {
            let firsts =
                lengths.iter().scan(0, |next, rows| Some(std::mem::replace(next, *next + rows)));
            table.trials =
                firsts.enumerate().map(|(trial, row)| (row, trial.to_string())).collect();
        }
        self.add_labels(&lengths, &mut table)?;
        if !self.conditions.is_empty() {
            add_to_each_trial(&mut table, (4, "conditions"), "condition", &self.conditions)?;
            table.texts[4].iter_mut().for_each(|runs| runs.label_type = self.label_type);
        }
        let [inputs, targets, hints] = places;
        Ok((table, Chosen { inputs, targets, hints, mask, ..Chosen::default() }))
    }

    fn add_labels(&self, lengths: &[usize], table: &mut Table) -> Result<()> {
        if self.labels.is_empty() {
            return Ok(());
        }
        let fits = |(labels, &rows): (&Vec<String>, &usize)| [1, rows].contains(&labels.len());
        if self.labels.len() != lengths.len() || !self.labels.iter().zip(lengths).all(fits) {
            let problem = format!("they do not fit the {}", counted(lengths.len(), "trial"));
            return Err(Error::invalid(
                "labels",
                problem,
                "give each trial one, or one for each row",
            ));
        }
        table.texts[0] = Some(Runs { label_type: self.label_type, ..Runs::of(table.names.len()) });
        table.names.push("label".to_owned());
        let mut first = 0;
        for (labels, rows) in self.labels.iter().zip(lengths) {
            (first..).zip(labels).try_for_each(|(row, label)| table.text(0, row, label))?;
            first += rows;
        }
        let against = self
            .against
            .as_ref()
            .map(|(name, levels)| (name.clone(), levels.iter().map(f64::to_string).collect()));
        for (slot, place, column) in [(2, "against", &against), (3, "by", &self.by)] {
            let Some((name, values)) = column else { continue };
            add_to_each_trial(table, (slot, place), name, values)?;
        }
        Ok(())
    }
}

/// Fills one of the table's texts with a value for each trial. `place` is the argument that gave them.
fn add_to_each_trial(
    table: &mut Table,
    (slot, place): (usize, &str),
    name: &str,
    values: &[String],
) -> Result<()> {
    let trials = table.trial_rows();
    if values.len() != trials.len() {
        let problem = format!(
            "it has {} for {}",
            counted(values.len(), "value"),
            counted(trials.len(), "trial")
        );
        return Err(Error::invalid(place, problem, "give each trial one"));
    }
    table.texts[slot] = Some(Runs::of(table.names.len()));
    table.names.push(name.to_owned());
    trials.iter().zip(values).try_for_each(|(rows, value)| table.text(slot, rows.start, value))
}

/// The number of channels, on which every trial and the names must agree.
fn channels(role: &str, trials: &[DMatrix<f64>], names: &[String]) -> Result<usize> {
    let channels = trials.first().map_or(0, DMatrix::ncols);
    if let Some(trial) = trials.iter().position(|trial| trial.ncols() != channels) {
        let problem = format!(
            "trial {trial} has {}, and the first has {channels}",
            counted(trials[trial].ncols(), "channel")
        );
        return Err(Error::invalid(
            format!("{role}s"),
            problem,
            "give every trial the same channels, with time down the rows",
        ));
    }
    if !names.is_empty() && names.len() != channels {
        let problem = format!("there are {} for {}", names.len(), counted(channels, "channel"));
        return Err(Error::invalid(format!("{role}_names"), problem, "give one for each, or none"));
    }
    Ok(channels)
}
