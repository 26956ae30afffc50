//! Each trial's condition.

use std::ops::Range;

use engine::error::{Error, Result};
use engine::network::{Conditions, LabelType};
use engine::text::{counted, quote};

use super::labels;
use crate::source::Role;
use crate::trials::Timeline;

const MOST_CONDITIONS: usize = 1000;
/// The one condition of trials that have none.
const ALL: &str = "all";

/// The conditions of some trials.
#[derive(Clone, Debug, Default)]
pub struct TrialConditions {
    pub names: Vec<String>,
    pub(crate) label_type: Option<LabelType>,
    /// For each trial, its place among `names`.
    pub of_trials: Vec<usize>,
}

impl TrialConditions {
    /// They must be among those of an `earlier` training, if there is one.
    pub(crate) fn find(timeline: &Timeline, earlier: Option<&Conditions>) -> Result<Self> {
        let Some((name, column)) = timeline.labels(Role::Condition) else {
            let names = earlier.map_or_else(|| vec![ALL.to_owned()], |known| known.names.clone());
            if names.len() > 1 {
                let problem = format!("the model has {}", counted(names.len(), "condition"));
                return Err(Error::invalid("conditions", problem, "give that of each trial"));
            }
            return Ok(Self { names, label_type: None, of_trials: vec![0; timeline.trials.len()] });
        };
        let label_type = earlier.map_or(column.label_type, |known| known.label_type);
        let place = |row: usize| timeline.cell(row, name);
        let mut each = Vec::new();
        for runs in labels::runs(timeline, (name, column), label_type)? {
            let mut written = runs.into_iter().filter(|(_, label)| !label.is_empty());
            let (_, first) = written.next().unwrap_or_default();
            if let Some((rows, other)) = written.find(|(_, other)| *other != first) {
                let problem = format!(
                    "the condition changes from {} to {} within a trial",
                    quote(&first),
                    quote(&other)
                );
                return Err(Error::invalid(
                    place(rows.start),
                    problem,
                    "name the trials with trial=, and give each one condition",
                ));
            }
            each.push(first);
        }
        let names =
            earlier.map_or_else(|| labels::distinct(each.clone()), |known| known.names.clone());
        if names.len() > MOST_CONDITIONS {
            let problem = format!("{} conditions pass the limit of {MOST_CONDITIONS}", names.len());
            return Err(Error::invalid(place(0), problem, "choose a column with fewer values"));
        }
        let index = |(trial, label): (usize, &String)| {
            names.iter().position(|name| name == label).ok_or_else(|| {
                let problem = format!("the model knows no condition {}", quote(label));
                let known = engine::error::suggest(label, names.iter().map(String::as_str));
                Error::invalid(place(timeline.trials[trial].start), problem, known)
            })
        };
        let of_trials = each.iter().enumerate().map(index).collect::<Result<_>>()?;
        Ok(Self { names, label_type, of_trials })
    }

    /// Refuses a condition of one trial that looks like a slip for another, and warns of any other beside many.
    pub(super) fn check_lone(&self, timeline: &Timeline) -> Result<Option<String>> {
        let mut trials = vec![Vec::new(); self.names.len()];
        self.of_trials
            .iter()
            .enumerate()
            .for_each(|(trial, &condition)| trials[condition].push(trial));
        let named = || self.names.iter().zip(&trials);
        let letters = |name: &str| {
            name.trim_matches(|letter: char| !letter.is_alphanumeric() && !"+-".contains(letter))
                .to_lowercase()
        };
        let (usual, lone) = (
            || named().filter(|(_, members)| members.len() > 2),
            || named().filter(|(_, members)| members.len() == 1),
        );
        for (name, members) in lone().filter(|(name, _)| name.parse::<f64>().is_err()) {
            if let Some(((twin, _), (column, _))) = usual()
                .find(|(other, _)| letters(other) == letters(name))
                .zip(timeline.labels(Role::Condition))
            {
                let place = timeline.cell(timeline.trials[members[0]].start, column);
                return Err(Error::invalid(
                    place,
                    format!("{} is written once, and {} elsewhere", quote(name), quote(twin)),
                    "correct it",
                ));
            }
        }
        let lone: Vec<_> = lone().take(8).map(|(name, _)| quote(name)).collect();
        Ok((!lone.is_empty() && usual().next().is_some()).then(|| {
            format!("conditions with only one trial, which cannot be tested: {}", lone.join(", "))
        }))
    }

    /// For each condition, the rows of its longest trial of those that are not `held` out.
    pub(crate) fn longest_trials(
        &self,
        timeline: &Timeline,
        held: &[bool],
    ) -> Result<Vec<Range<usize>>> {
        let longest = |(condition, name): (usize, &String)| {
            let alike = (0..timeline.trials.len()).rev().filter(|&trial| {
                self.of_trials[trial] == condition && !held[timeline.trials[trial].start]
            });
            alike.map(|trial| timeline.trials[trial].clone()).max_by_key(Range::len).ok_or_else(
                || {
                    let problem = format!("the condition {} has no trial to train on", quote(name));
                    Error::invalid(
                        timeline.file(),
                        problem,
                        "give it more trials, or choose the test with holdout=",
                    )
                },
            )
        };
        self.names.iter().enumerate().map(longest).collect()
    }
}
