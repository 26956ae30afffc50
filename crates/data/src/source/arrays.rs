//! Arrays in memory as columns.

use engine::error::{Error, Result};
use engine::network::{LabelType, Scales};
use engine::text::counted;
use nalgebra::DMatrix;

use super::columns::{Column, Columns, Form, Times, Unit, Values};
use super::index::{self, Index, Indexed};
use super::labels::Labels;
use super::layout::{Layout, Shape};
use super::limits::{MOST_CHANNELS, MOST_TRIALS, check_cells};
use super::places::Places;
use super::wanted::{Role, Wanted};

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
    /// Whether the only trial is a whole recording, so that NaN at its end is missing and no padding.
    pub is_recording: bool,
    /// The times, numbers or names that came with the arrays. They must agree.
    pub indexes: Vec<Indexed>,
}

/// A role, its trials and the names of its channels.
type Signal<'a> = (Role, &'a [DMatrix<f64>], &'a [String]);

impl Arrays {
    /// Inputs and targets, with no hints, mask or names.
    pub fn new(inputs: Vec<DMatrix<f64>>, targets: Vec<DMatrix<f64>>) -> Self {
        Self { inputs, targets, ..Self::default() }
    }

    fn roles(&self) -> [Signal<'_>; 3] {
        [
            (Role::Input, &self.inputs, &self.input_names),
            (Role::Target, &self.targets, &self.target_names),
            (Role::Hint, &self.hints, &self.hint_names),
        ]
    }

    /// The rows in each trial, once every array is found to agree on them.
    fn lengths(&self) -> Result<Vec<usize>> {
        let of_roles = self.roles().map(|(role, trials, _)| {
            (role.name() + "s", trials.iter().map(DMatrix::nrows).collect::<Vec<_>>())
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
        for (name, trial_rows) in given {
            if trial_rows.len() != lengths.len() {
                let problem = format!(
                    "it has {}, and {first} has {}",
                    counted(trial_rows.len(), "trial"),
                    lengths.len()
                );
                return Err(Error::invalid(name, problem, "give both the same trials"));
            }
            if let Some(trial) =
                (0..trial_rows.len()).find(|&trial| trial_rows[trial] != lengths[trial])
            {
                let problem = format!(
                    "trial {trial} has {}, and {} in {first}",
                    counted(trial_rows[trial], "row"),
                    lengths[trial]
                );
                return Err(Error::invalid(
                    name,
                    problem,
                    "give both a row for each time, and transpose any that has channels first",
                ));
            }
        }
        Ok(lengths)
    }

    pub(crate) fn columns(&self, wanted: &Wanted) -> Result<Columns> {
        let lengths = self.lengths()?;
        let mut columns = Columns::new(Places { first: 0, ..Places::in_file("the arrays") });
        columns.rows = lengths.iter().sum();
        let mut shapes = Vec::new();
        for (role, trials, names) in self.roles() {
            let channels = channels(&role.name(), trials, names)?;
            let all = columns.all.len() + channels;
            if all > MOST_CHANNELS {
                let problem =
                    format!("it brings the channels to {all}, and the limit is {MOST_CHANNELS}");
                return Err(Error::invalid(role.name() + "s", problem, "put time down the rows"));
            }
            check_cells(columns.file(), columns.rows, all)?;
            let unnamed = Scales::identity(&role.name(), channels).names;
            for (at, name) in if names.is_empty() { &unnamed } else { names }.iter().enumerate() {
                let values = trials.iter().flat_map(|trial| trial.column(at).into_iter().copied());
                columns.all.push(Column {
                    values: Values::Numbers(values.collect()),
                    ..Column::new(role, name)
                });
            }
            // A frame's own names settle what its columns are.
            let is_named = names.iter().any(|name| {
                *name != role.name() && !name.ends_with(']') && name.parse::<u32>().is_err()
            });
            shapes.extend((channels > 0).then(|| {
                (
                    role,
                    Shape {
                        trials: Some(lengths.len()).filter(|&trials| trials > 1),
                        rows: lengths.iter().copied().max().unwrap_or(0),
                        channels,
                        is_ragged: lengths.iter().any(|&rows| rows != lengths[0]),
                        is_assumed: !self.is_order_known && !is_named,
                    },
                )
            }));
        }
        if !self.mask.is_empty() {
            let marks = self.mask.iter().flatten().map(|&masked| f64::from(masked)).collect();
            columns
                .all
                .push(Column { values: Values::Numbers(marks), ..Column::new(Role::Mask, "mask") });
        }
        if lengths.len() > 1 {
            columns.places.set_trials(&lengths);
            columns.label_trials(0..);
        } else if !self.is_recording {
            columns.form = Form::Trials;
        }
        self.add_labels(&lengths, &mut columns)?;
        let times = index::times(&self.indexes, &lengths)?;
        let has_seconds = matches!(times, Some(Times::Numbers(_, Unit::Sure(_))));
        let name = if has_seconds { "time_s" } else { "index" };
        columns.all.extend(
            times.map(|times| Column {
                values: Values::Times(times),
                ..Column::new(Role::Time, name)
            }),
        );
        columns.layout = Layout::of(
            &shapes.iter().map(|(_, shape)| shape.clone()).collect::<Vec<_>>(),
            has_seconds,
        );
        for (role, shape) in
            shapes.iter().filter(|(_, shape)| wanted.is_fitting() && shape.is_assumed)
        {
            columns.layout.assumed.extend(
                columns
                    .all
                    .iter()
                    .filter(|column| column.role == *role)
                    .map(|column| column.name.clone()),
            );
            if let Some((sign, other)) = columns.layout.doubt(shape) {
                let (problem, remedy) = shape.looks_transposed(sign, other);
                return Err(Error::invalid(role.name() + "s", problem, remedy));
            }
        }
        Ok(columns)
    }

    /// Whether they bring times in seconds.
    pub fn has_times(&self) -> bool {
        self.indexes.iter().any(|indexed| matches!(indexed.index, Index::Seconds(_)))
    }

    fn add_labels(&self, lengths: &[usize], columns: &mut Columns) -> Result<()> {
        let singly =
            |values: &[String]| values.iter().map(|value| vec![value.clone()]).collect::<Vec<_>>();
        let mut add = |role: Role, name: &str, each: &[Vec<String>], label_type| {
            let place = if matches!(role, Role::Label | Role::Condition) {
                role.name() + "s"
            } else {
                role.name()
            };
            if each.len() != lengths.len() {
                let problem = format!(
                    "it has {} for {}",
                    counted(each.len(), "value"),
                    counted(lengths.len(), "trial")
                );
                return Err(Error::invalid(
                    place,
                    problem,
                    "give each trial one, and put one long series in a list",
                ));
            }
            if let Some(at) =
                (0..each.len()).find(|&at| ![1, lengths[at]].contains(&each[at].len()))
            {
                let problem = format!("there are {} for {} rows", each[at].len(), lengths[at]);
                return Err(Error::invalid(
                    format!("{place}[{at}]"),
                    problem,
                    "give the trial one label, or one for each row",
                ));
            }
            let (mut labels, mut first) = (Labels { label_type, ..Labels::default() }, 0);
            for (of_trial, rows) in each.iter().zip(lengths) {
                (first..).zip(of_trial).for_each(|(row, label)| labels.push(row, label));
                first += rows;
            }
            columns.all.push(Column { values: Values::Labels(labels), ..Column::new(role, name) });
            Ok(())
        };
        if !self.conditions.is_empty() {
            add(Role::Condition, "condition", &singly(&self.conditions), self.label_type)?;
        }
        if self.labels.is_empty() {
            return Ok(());
        }
        add(Role::Label, "label", &self.labels, self.label_type)?;
        if let Some((name, levels)) = &self.against {
            add(
                Role::Against,
                name,
                &singly(&levels.iter().map(f64::to_string).collect::<Vec<_>>()),
                None,
            )?;
        }
        self.by.iter().try_for_each(|(name, values)| add(Role::By, name, &singly(values), None))
    }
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
