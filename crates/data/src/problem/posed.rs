//! Trials as a problem: the inputs, the targets, and the rows in which those are due.

use std::ops::{Deref, Range};

use engine::error::{Error, Result};

use super::choices::{Choice, Choices, answer};
use super::conditions::TrialConditions;
use super::decision::Decisions;
use crate::options::DataOptions;
use crate::source::Role;
use crate::trials::{Channels, Timeline};

/// The name of the constant input.
pub(crate) const BIAS: &str = "(bias)";

#[derive(Clone, Debug)]
pub struct Posed {
    pub(crate) timeline: Timeline,
    pub inputs: Channels,
    pub targets: Channels,
    pub hints: Channels,
    pub(crate) are_counts: bool,
    /// The masked rows, and those in which nothing is due: they are neither learned from nor scored.
    pub uncounted: Vec<bool>,
    pub(crate) decisions: Decisions,
    /// If the network makes the conditions' averages. Its targets may then be missing.
    pub conditions: Option<TrialConditions>,
    /// Whether the network is given the targets of each run's first row, which is then not scored.
    pub(crate) starts_given: bool,
}

impl Deref for Posed {
    type Target = Timeline;

    fn deref(&self) -> &Timeline {
        &self.timeline
    }
}

impl Posed {
    /// What kind of trial it is: its value in the column `stratify`, or else its class.
    pub fn kind_of(&self, trial: usize) -> Option<&str> {
        self.decisions.kind_of(self, trial)
    }

    /// A trial's place among the conditions, if there are any.
    pub fn condition_of(&self, trial: usize) -> Option<usize> {
        Some(self.conditions.as_ref()?.of_trials[trial])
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
            .filter(move |due| among(due.rows.start) && among(due.rows.end - 1));
        meant.filter_map(|due| {
            Some((
                due.rows.clone(),
                self.targets.names.iter().position(|class| *class == due.label)?,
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
            let text = |role: Role| self.labels(role).map(|(_, labels)| labels.at(rows.end - 1));
            Choice {
                truth,
                answer: answer(rows.clone(), classes.len(), value),
                level: text(Role::Against).and_then(|level| level.replace(',', ".").parse().ok()),
                context: text(Role::By).unwrap_or_default().to_owned(),
            }
        };
        let made: Vec<_> = self.decisions(among).map(choice).collect();
        (!made.is_empty()).then_some(Choices { classes, made })
    }

    /// The outputs that give each answer in those decisions, and the right class: their mean if a trial
    /// has one answer, and otherwise those of each row.
    pub fn evidence(
        &self,
        among: impl Fn(usize) -> bool,
        output: impl Fn(usize, usize) -> f64,
    ) -> Vec<(Vec<f64>, usize)> {
        let is_per_trial =
            self.decisions.answers.as_ref().is_some_and(|answers| answers.last_rows.is_some());
        let mut all = Vec::new();
        for (rows, truth) in self.decisions(among) {
            let rows: Vec<usize> = rows.filter(|&row| !self.masked[row]).collect();
            for rows in rows.chunks(if is_per_trial { usize::MAX } else { 1 }) {
                let mean = |class| {
                    rows.iter().map(|&row| output(row, class)).sum::<f64>() / rows.len() as f64
                };
                all.push(((0..self.targets.names.len()).map(mean).collect(), truth));
            }
        }
        all
    }

    pub(crate) fn add_bias(&mut self, options: &DataOptions) -> Result<()> {
        if options.bias != Some(true) {
            return Ok(());
        }
        if options.averages() {
            return Err(Error::invalid(
                "bias",
                "each condition's input is a constant already",
                "leave it out",
            ));
        }
        if self.inputs.names.is_empty() && !options.problem().is_cells() {
            let remedy = "give the network inputs, or leave it out";
            return Err(Error::invalid("bias", "it goes with an input, and there is none", remedy));
        }
        self.inputs.names.push(BIAS.to_owned());
        self.inputs.columns.push(vec![1.0; self.timeline.rows()]);
        Ok(())
    }
}
