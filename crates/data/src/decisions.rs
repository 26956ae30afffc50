//! Labels as targets, and a network's outputs as answers.

use std::ops::Range;

use engine::error::{Error, Result};
use engine::network::{Answers, Encoding};
use engine::text::quote;

use crate::choices::{Choice, Choices};
use crate::labels::{self, LabelRun, canonical};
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
    /// Whether there is only one thing to answer.
    pub is_go: bool,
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

impl Decisions {
    /// Finds them, as `earlier` did if it is given.
    pub(crate) fn find(
        layout: &Layout,
        options: &DataOptions,
        earlier: Option<&Answers>,
    ) -> Result<Self> {
        let Some(column) = &layout.table.texts[0] else { return Ok(Self::default()) };
        let label_type = earlier.map_or(column.label_type, |answers| answers.label_type);
        let canonical = |label| canonical(label, label_type);
        let mut trials = labels::runs(layout, column, label_type)?;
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
        if earlier.is_none() && options.rest_label == "auto" {
            labels::check_strays(layout, &trials)?;
        }
        let has_blanks = trials.iter().flatten().any(|(_, label)| label.is_empty());
        let rest = match (earlier, options.rest_label.as_str()) {
            (Some(answers), _) => answers.rest.clone(),
            (None, "auto") if has_blanks => None,
            (None, "auto") => labels::resting(&trials),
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
            // The answer is due at the trial's end in either case, or its place would give it away.
            if is_go && trials.len() > 1 && !layout.table.is_legacy {
                let (_, label) = runs.iter().find(is_due).unwrap_or(&runs[0]);
                decisions.push(Decision {
                    trial,
                    rows: last(&layout.before_masked_end(trial)),
                    label: label.clone(),
                });
                continue;
            }
            let is_cut = is_per_trial || options.decision_rows > 0 || is_go && runs.len() == 1;
            let runs = runs.iter().filter(|run| is_due(run) || is_go && runs.len() == 1);
            decisions.extend(runs.map(|(rows, label)| Decision {
                trial,
                rows: if is_cut { last(rows) } else { rows.clone() },
                label: label.clone(),
            }));
        }
        let is_at_end = |(decision, rows): (&Decision, &Range<usize>)| {
            decision.rows.end == rows.end
                || decision.rows.end == layout.before_masked_end(decision.trial).end
        };
        let ends_each_trial = decisions.len() == layout.trials.len()
            && decisions.iter().zip(&layout.trials).all(is_at_end);
        decisions.retain(|decision| layout.masked[decision.rows.clone()].contains(&false));
        let last_rows = ends_each_trial.then_some(window);
        let answers = Answers { rest, last_rows, label_type, confidence: None };
        Ok(Self { each: decisions, answers: Some(answers), is_go })
    }

    /// What kind a trial is: its value in the column `stratify` or `condition`, or else the label of its last decision.
    pub(crate) fn kind_of<'a>(&'a self, layout: &'a Layout, trial: usize) -> Option<&'a str> {
        if let Some(column) = layout.table.texts[1].as_ref().or(layout.table.texts[4].as_ref()) {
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
        let classes =
            labels::distinct(self.decisions.each.iter().map(|own| own.label.clone()).collect());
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

    /// The rows and the class of each decision whose rows are all `among` those meant.
    pub fn decisions(
        &self,
        among: impl Fn(usize) -> bool,
    ) -> impl Iterator<Item = (Range<usize>, usize)> {
        let meant = self
            .decisions
            .each
            .iter()
            .filter(move |own| among(own.rows.start) && among(own.rows.end - 1));
        meant.filter_map(|own| {
            Some((
                own.rows.clone(),
                self.targets.names.iter().position(|class| *class == own.label)?,
            ))
        })
    }

    /// The answers to those decisions.
    pub fn choices(
        &self,
        among: impl Fn(usize) -> bool,
        output: impl Fn(usize, usize) -> f32,
    ) -> Option<Choices> {
        let classes = self.targets.names.clone();
        let value =
            |row: usize, class| if self.masked[row] { 0.0 } else { f64::from(output(row, class)) };
        let choice = |(rows, truth): (Range<usize>, usize)| {
            let text =
                |slot: usize| self.table.texts[slot].as_ref().map(|column| column.at(rows.end - 1));
            Choice {
                truth,
                answer: answer(rows.clone(), classes.len(), value),
                level: text(2).and_then(|level| level.replace(',', ".").parse().ok()),
                context: text(3).unwrap_or_default().to_owned(),
            }
        };
        let made: Vec<_> = self.decisions(among).map(choice).collect();
        (!made.is_empty()).then_some(Choices { classes, made })
    }
}
