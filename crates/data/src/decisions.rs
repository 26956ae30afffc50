//! Labels as targets, and a network's outputs as answers.

use std::collections::BTreeMap;
use std::ops::Range;

use engine::error::{Error, Result};
use engine::network::{Answers, Encoding, LabelType};
use engine::statistics::wilson;
use engine::text::quote;

use crate::layout::Layout;
use crate::options::DataOptions;
use crate::signals::Signals;
use crate::trials::Columns;

const MOST_CLASSES: usize = 256;

/// Rows in which one answer is due.
#[derive(Clone, Debug)]
struct Decision {
    trial: usize,
    rows: Range<usize>,
    label: String,
}

/// Where answers are due. Data without labels have none.
#[derive(Clone, Debug, Default)]
pub(crate) struct Decisions {
    each: Vec<Decision>,
    pub answers: Option<Answers>,
}

/// A stretch of one label within a trial.
type LabelRun = (Range<usize>, String);

/// Unless labels are known to be text, `1` and `1.0` are one, and `nan` is none.
fn canonical(label: &str, label_type: Option<LabelType>) -> String {
    if matches!(label_type, Some(LabelType::Text | LabelType::Bytes)) {
        return label.to_owned();
    }
    if label.eq_ignore_ascii_case("nan") {
        return String::new();
    }
    let number =
        label.parse::<f64>().ok().filter(|number| number.is_finite() && number.abs() < 1e15);
    number
        .filter(|_| label.contains(['.', 'e']))
        .map_or_else(|| label.to_owned(), |number| (number + 0.0).to_string())
}

/// The label that lies between any two others, if labels change within trials.
fn resting_label(trials: &[Vec<LabelRun>]) -> Option<String> {
    let mut rows: BTreeMap<&str, usize> = BTreeMap::new();
    trials.iter().flatten().for_each(|(own, label)| *rows.entry(label).or_default() += own.len());
    let pairs = || trials.iter().flat_map(|runs| runs.windows(2));
    let parts_all = |label: &&str| pairs().all(|pair| pair.iter().any(|(_, own)| own == label));
    let label = rows.keys().copied().filter(parts_all).max_by_key(|label| rows[label])?;
    // Two labels that alternate are both classes, unless one only ever ends a trial.
    let is_go = trials.len() > 1 && trials.iter().all(|runs| runs.len() <= 2 && runs[0].1 == label);
    (pairs().next().is_some() && (rows.len() > 2 || is_go)).then(|| label.to_owned())
}

/// The class whose output is the largest on average over `rows`.
pub fn answer(rows: Range<usize>, classes: usize, output: impl Fn(usize, usize) -> f64) -> usize {
    let total = |class: usize| rows.clone().map(|row| output(row, class)).sum::<f64>();
    (0..classes)
        .map(|class| (total(class), class))
        .rev()
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map_or(0, |best| best.1)
}

impl Layout {
    /// Each trial's stretches of one label.
    fn label_runs(&self, label_type: Option<LabelType>) -> Result<Vec<Vec<LabelRun>>> {
        let Some(labels) = &self.table.texts[0] else { return Ok(Vec::new()) };
        let mut trials = Vec::new();
        for rows in &self.trials {
            let within = labels.starts.partition_point(|(row, _)| *row <= rows.start)
                ..labels.starts.partition_point(|(row, _)| *row < rows.end);
            let changes = labels.starts[within].iter().map(|(row, _)| *row);
            let edges: Vec<usize> =
                [rows.start].into_iter().chain(changes).chain([rows.end]).collect();
            let mut runs: Vec<LabelRun> = Vec::new();
            for pair in edges.windows(2) {
                let label = canonical(labels.at(pair[0]), label_type);
                match runs.last_mut().filter(|(_, last)| *last == label) {
                    Some((rows, _)) => rows.end = pair[1],
                    None => runs.push((pair[0]..pair[1], label)),
                }
            }
            if runs.iter().all(|(_, label)| label.is_empty()) {
                let place = self.table.cell(rows.start, &self.table.names[labels.column]);
                return Err(Error::invalid(
                    place,
                    "the trial has no label",
                    "label it, or remove it",
                ));
            }
            trials.push(runs);
        }
        Ok(trials)
    }
}

impl Decisions {
    /// Finds them, as `earlier` did if it is given.
    pub(crate) fn find(
        layout: &Layout,
        options: &DataOptions,
        earlier: Option<&Answers>,
    ) -> Result<Self> {
        let Some(labels) = &layout.table.texts[0] else { return Ok(Self::default()) };
        let label_type = earlier.map_or(labels.label_type, |answers| answers.label_type);
        let canonical = |label| canonical(label, label_type);
        let mut trials = layout.label_runs(label_type)?;
        // A label that is written once, or only where it is due, is the trial's.
        for (runs, rows) in
            trials.iter_mut().zip(&layout.trials).filter(|_| layout.trials.len() > 1)
        {
            if let [(own, label), (_, blank)] = &runs[..]
                && own.len() == 1
                && blank.is_empty()
            {
                *runs = vec![(rows.clone(), label.clone())];
            }
        }
        let has_blanks = trials.iter().flatten().any(|(_, label)| label.is_empty());
        let rest = match (earlier, options.rest_label.as_str()) {
            (Some(answers), _) => answers.rest.clone(),
            (None, "auto") if has_blanks => None,
            (None, "auto") => resting_label(&trials),
            (None, "none") => None,
            (None, label) if trials.iter().flatten().any(|(_, own)| *own == canonical(label)) => {
                Some(canonical(label))
            }
            (None, label) => {
                return Err(Error::invalid(
                    "rest_label",
                    format!("no row has the label `{label}`"),
                    "give one that some have, or none",
                ));
            }
        };
        let is_per_trial = trials.iter().all(|runs| runs.len() == 1);
        // A masked end is padding, and the answer is due before it.
        for (trial, runs) in trials.iter_mut().enumerate().filter(|_| is_per_trial) {
            runs[0].0 = layout.before_masked_end(trial);
        }
        let is_due = |(_, label): &&LabelRun| !label.is_empty() && Some(label) != rest.as_ref();
        let due = || trials.iter().flatten().filter(is_due);
        let mut lengths: Vec<usize> = due().map(|(rows, _)| rows.len()).collect();
        lengths.sort_unstable();
        let median = lengths.get(lengths.len() / 2).copied().unwrap_or(1);
        let window = match (earlier.and_then(|answers| answers.last_rows), options.decision_rows) {
            (Some(rows), _) => rows,
            (None, 0) if is_per_trial => (median / 10).max(2),
            (None, 0) => median,
            (None, rows) => rows,
        };
        let last = |rows: &Range<usize>| rows.end.saturating_sub(window).max(rows.start)..rows.end;
        // Where there is only one thing to answer, not answering is the other.
        let first = due().next().map(|(_, label)| label);
        let is_go = !is_per_trial && due().all(|(_, label)| Some(label) == first);
        let mut decisions = Vec::new();
        for (trial, runs) in trials.iter().enumerate() {
            let is_cut = is_per_trial || options.decision_rows > 0 || is_go && runs.len() == 1;
            let runs = runs.iter().filter(|run| is_due(run) || is_go && runs.len() == 1);
            decisions.extend(runs.map(|(rows, label)| Decision {
                trial,
                rows: if is_cut { last(rows) } else { rows.clone() },
                label: label.clone(),
            }));
        }
        let is_at_end = |(decision, rows): (&Decision, &Range<usize>)| {
            is_per_trial || decision.rows.end == rows.end
        };
        let ends_each_trial = decisions.len() == layout.trials.len()
            && decisions.iter().zip(&layout.trials).all(is_at_end);
        decisions.retain(|decision| layout.masked[decision.rows.clone()].contains(&false));
        let last_rows = ends_each_trial.then_some(window);
        let answers = Answers { rest, last_rows, label_type, confidence: None };
        Ok(Self { each: decisions, answers: Some(answers) })
    }

    /// What kind a trial is: its value in the column `stratify`, or else the label of its last decision.
    pub(crate) fn kind_of<'a>(&'a self, layout: &'a Layout, trial: usize) -> Option<&'a str> {
        if let Some(column) = &layout.table.texts[1] {
            return Some(column.at(layout.trials[trial].end - 1));
        }
        let last = self.each[..self.each.partition_point(|own| own.trial <= trial)].last()?;
        (last.trial == trial).then_some(&last.label)
    }

    /// Refuses a column for the psychometric curve that has no numbers.
    pub(crate) fn check_against(&self, layout: &Layout) -> Result<()> {
        let Some(column) = &layout.table.texts[2] else { return Ok(()) };
        let rows = self.each.iter().map(|own| own.rows.end - 1);
        let Some(row) = rows
            .into_iter()
            .find(|&row| !column.at(row).replace(',', ".").parse().is_ok_and(f64::is_finite))
        else {
            return Ok(());
        };
        let place = layout.table.cell(row, &layout.table.names[column.column]);
        Err(Error::invalid(
            place,
            format!("{} is not a number", quote(column.at(row))),
            "give against= a column of numbers",
        ))
    }
}

impl Signals {
    /// Gives each class a target, which is 1 where it is the answer and 0 where another is.
    pub(crate) fn make_class_targets(
        &mut self,
        earlier: Option<&Encoding>,
        held: &[bool],
    ) -> Result<()> {
        let mut classes: Vec<String> =
            self.decisions.each.iter().map(|own| own.label.clone()).collect();
        let number = |label: &str| label.parse::<f64>().unwrap_or(f64::INFINITY);
        classes.sort_by(|a, b| number(a).total_cmp(&number(b)).then(a.cmp(b)));
        classes.dedup();
        let place = self.table.texts[0]
            .as_ref()
            .map_or("", |labels| &self.table.names[labels.column])
            .to_owned();
        let classes = earlier.map_or(classes, |encoding| encoding.outputs.names.clone());
        if !(2..=MOST_CLASSES).contains(&classes.len()) {
            let problem = format!(
                "it has {} to tell apart, and the limits are 2 and {MOST_CLASSES}",
                classes.len()
            );
            let remedy = "check label=, trial= and rest_label=; a quantity is for target=";
            return Err(Error::invalid(
                format!("{}, column {}", self.file(), quote(&place)),
                problem,
                remedy,
            ));
        }
        self.table.check_cells(self.rows(), classes.len())?;
        let mut columns = vec![vec![1.0 / classes.len() as f64; self.rows()]; classes.len()];
        let mut is_taught = vec![false; classes.len()];
        self.uncounted.fill(true);
        for Decision { rows, label, .. } in &self.decisions.each {
            let Some(class) = classes.iter().position(|class| class == label) else {
                let problem = format!("the model knows no class {}", quote(label));
                return Err(Error::invalid(
                    self.table.cell(rows.start, &place),
                    problem,
                    "correct it, or train afresh",
                ));
            };
            is_taught[class] |= !held[rows.start];
            columns
                .iter_mut()
                .enumerate()
                .for_each(|(own, column)| column[rows.clone()].fill(f64::from(own == class)));
            self.uncounted[rows.clone()].copy_from_slice(&self.layout.masked[rows.clone()]);
        }
        let untaught =
            classes.iter().zip(is_taught).filter(|(_, is_taught)| !is_taught && earlier.is_none());
        let file = self.table.file.clone();
        self.layout.table.warnings.extend(untaught.map(|(class, _)| {
            format!("{file}: the class {} is not in the training part", quote(class))
        }));
        self.targets = Columns { names: classes, columns };
        Ok(())
    }

    /// The answers to the decisions whose rows are all `among` those meant.
    pub fn choices(
        &self,
        among: impl Fn(usize) -> bool,
        output: impl Fn(usize, usize) -> f32,
    ) -> Option<Choices> {
        let classes = self.targets.names.clone();
        let meant = self
            .decisions
            .each
            .iter()
            .filter(|own| among(own.rows.start) && among(own.rows.end - 1));
        let choice = |Decision { rows, label, .. }: &Decision| {
            let value = |row: usize, class| {
                if self.masked[row] { 0.0 } else { f64::from(output(row, class)) }
            };
            let against = self.table.texts[2]
                .as_ref()
                .and_then(|column| column.at(rows.end - 1).replace(',', ".").parse().ok());
            let truth = classes.iter().position(|class| class == label)?;
            Some((
                truth,
                answer(rows.clone(), classes.len(), value),
                against.filter(|value: &f64| value.is_finite()),
            ))
        };
        let made: Vec<_> = meant.filter_map(choice).collect();
        (!made.is_empty()).then_some(Choices { classes, made })
    }
}

/// A network's answers.
#[derive(Clone, Debug, PartialEq)]
pub struct Choices {
    pub classes: Vec<String>,
    /// The true class, the answer, and the value of the column `against`.
    pub made: Vec<(usize, usize, Option<f64>)>,
}

impl Choices {
    pub fn correct(&self) -> usize {
        self.made.iter().filter(|(truth, answer, _)| truth == answer).count()
    }

    pub fn accuracy(&self) -> f64 {
        self.correct() as f64 / self.made.len() as f64
    }

    pub fn interval(&self) -> (f64, f64) {
        wilson(self.correct(), self.made.len())
    }

    /// The counts of each answer, in a row for each true class.
    pub fn confusion(&self) -> Vec<Vec<usize>> {
        let mut counts = vec![vec![0; self.classes.len()]; self.classes.len()];
        self.made.iter().for_each(|&(truth, answer, _)| counts[truth][answer] += 1);
        counts
    }

    /// The accuracy of always giving the commonest class.
    pub fn chance(&self) -> f64 {
        let commonest = self.confusion().iter().map(|row| row.iter().sum::<usize>()).max();
        commonest.unwrap_or(0) as f64 / self.made.len() as f64
    }
}
