//! Where answers are due, from a column of labels.

use std::ops::Range;

use engine::error::{Error, Result};
use engine::network::Answers;
use engine::text::quote;

use super::labels::{self, LabelRun};
use crate::options::Problem;
use crate::source::{Role, canonical};
use crate::trials::Timeline;

/// Rows in which one answer is due.
#[derive(Clone, Debug)]
pub(super) struct Decision {
    trial: usize,
    pub rows: Range<usize>,
    pub label: String,
}

/// Where answers are due. Data without labels have none.
#[derive(Clone, Debug, Default)]
pub(crate) struct Decisions {
    pub(super) each: Vec<Decision>,
    pub answers: Option<Answers>,
}

impl Decisions {
    /// Finds them, as `earlier` did if it is given.
    pub(crate) fn find(
        timeline: &Timeline,
        problem: Problem,
        earlier: Option<&Answers>,
    ) -> Result<Self> {
        let (Some(column), Problem::Decision { rest_label, decision_rows }) =
            (timeline.labels(Role::Label), problem)
        else {
            return Ok(Self::default());
        };
        let label_type = earlier.map_or(column.1.label_type, |answers| answers.label_type);
        let canonical = |label| canonical(label, label_type);
        let mut trials = labels::runs(timeline, column, label_type)?;
        // A label that is written once, or only where it is due, is the trial's.
        for (runs, rows) in
            trials.iter_mut().zip(&timeline.trials).filter(|_| timeline.trials.len() > 1)
        {
            if let [(labelled, label), (_, blank)] = &runs[..]
                && labelled.len() == 1
                && blank.is_empty()
            {
                *runs = vec![(rows.clone(), label.clone())];
            }
        }
        if earlier.is_none() && rest_label == "auto" {
            labels::check_strays(timeline, &trials)?;
        }
        let has_blanks = trials.iter().flatten().any(|(_, label)| label.is_empty());
        let rest = match (earlier, rest_label) {
            (Some(answers), _) => answers.rest.clone(),
            (None, "auto") if has_blanks => None,
            (None, "auto") => labels::resting(&trials),
            (None, "none") => None,
            (None, label)
                if trials.iter().flatten().any(|(_, written)| *written == canonical(label)) =>
            {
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
            runs[0].0 = timeline.before_masked_end(trial);
        }
        let is_due = |(_, label): &&LabelRun| !label.is_empty() && Some(label) != rest.as_ref();
        let due = || trials.iter().flatten().filter(is_due);
        let mut lengths: Vec<usize> = due().map(|(rows, _)| rows.len()).collect();
        lengths.sort_unstable();
        let median = lengths.get(lengths.len() / 2).copied().unwrap_or(1);
        let window = match (earlier.and_then(|answers| answers.last_rows), decision_rows) {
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
            if is_go && trials.len() > 1 {
                let (_, label) = runs.iter().find(is_due).unwrap_or(&runs[0]);
                decisions.push(Decision {
                    trial,
                    rows: last(&timeline.before_masked_end(trial)),
                    label: label.clone(),
                });
                continue;
            }
            let is_cut = is_per_trial || decision_rows > 0 || is_go && runs.len() == 1;
            let runs = runs.iter().filter(|run| is_due(run) || is_go && runs.len() == 1);
            decisions.extend(runs.map(|(rows, label)| Decision {
                trial,
                rows: if is_cut { last(rows) } else { rows.clone() },
                label: label.clone(),
            }));
        }
        let is_at_end = |(decision, rows): (&Decision, &Range<usize>)| {
            decision.rows.end == rows.end
                || decision.rows.end == timeline.before_masked_end(decision.trial).end
        };
        let ends_each_trial = decisions.len() == timeline.trials.len()
            && decisions.iter().zip(&timeline.trials).all(is_at_end);
        decisions.retain(|decision| timeline.masked[decision.rows.clone()].contains(&false));
        let last_rows = ends_each_trial.then_some(window);
        let answers = Answers { rest, last_rows, label_type, confidence: None };
        Ok(Self { each: decisions, answers: Some(answers) })
    }

    /// What kind a trial is: its value in the column `stratify` or `condition`, or else the label of its last decision.
    pub(crate) fn kind_of<'a>(&'a self, timeline: &'a Timeline, trial: usize) -> Option<&'a str> {
        if let Some((_, column)) =
            timeline.labels(Role::Stratify).or(timeline.labels(Role::Condition))
        {
            return Some(column.at(timeline.trials[trial].end - 1));
        }
        let last =
            self.each[..self.each.partition_point(|decision| decision.trial <= trial)].last()?;
        (last.trial == trial).then_some(&last.label)
    }

    /// Refuses a column for the psychometric curve that has no numbers.
    pub(crate) fn check_against(&self, timeline: &Timeline) -> Result<()> {
        let Some((name, column)) = timeline.labels(Role::Against) else { return Ok(()) };
        let rows = self.each.iter().map(|decision| decision.rows.end - 1);
        let Some(row) = rows
            .into_iter()
            .find(|&row| !column.at(row).replace(',', ".").parse().is_ok_and(f64::is_finite))
        else {
            return Ok(());
        };
        let place = timeline.cell(row, name);
        Err(Error::invalid(
            place,
            format!("{} is not a number", quote(column.at(row))),
            "give against= a column of numbers",
        ))
    }
}
