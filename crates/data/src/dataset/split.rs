//! Which rows are held out.

use std::collections::BTreeMap;
use std::ops::Range;

use engine::error::{Error, Result};
use engine::network::Answers;
use engine::text::{counted, quote};

use crate::options::{DataOptions, Problem};
use crate::problem::{Decisions, Posed, TrialConditions};
use crate::source::Role;
use crate::source::names::matching;
use crate::trials::{Timeline, Trials, stretches};

pub(crate) struct Split {
    pub decisions: Decisions,
    /// Whether each row is held out.
    pub held: Vec<bool>,
}

impl Split {
    /// Classes are held out alike, so the decisions come first, as `earlier` found them if it is given.
    pub(crate) fn of(
        timeline: &Timeline,
        options: &DataOptions,
        earlier: Option<&Answers>,
    ) -> Result<Self> {
        if let (Problem::Cells { averages, .. }, 1) = (options.problem(), timeline.trials.len()) {
            if averages && options.holds_out() {
                let problem = "one trial has no average to test on others";
                return Err(Error::invalid(
                    timeline.file(),
                    problem,
                    "name the trials with trial=",
                ));
            } else if options.folds > 0 {
                let problem = "one trial of recorded cells has no folds";
                return Err(Error::invalid("folds", problem, "give trial=, or holdout="));
            }
        }
        let decisions = Decisions::find(timeline, options.problem(), earlier)?;
        decisions.check_against(timeline)?;
        Ok(Self { held: held_out(timeline, &decisions, options)?, decisions })
    }
}

/// A copy of the first `most_rows` or so of the training part.
pub fn training_part(trials: &Trials, options: &DataOptions, most_rows: usize) -> Result<Trials> {
    let (held, mut left) = (Split::of(trials, options, None)?.held, most_rows);
    let mut kept = stretches(&trials.trials, &held);
    let has_trials = trials.trials.len() > 1;
    if !has_trials {
        kept = Vec::from_iter(kept.into_iter().rev().max_by_key(Range::len));
    }
    // Trials are taken evenly from all over, since they may be sorted by their kind.
    let stride =
        kept.iter().map(Range::len).sum::<usize>().div_ceil(most_rows).min(kept.len().div_ceil(8));
    let (is_whole, most_each) = (
        options.problem().is_decision() && has_trials,
        most_rows / kept.len().div_ceil(stride).min(8),
    );
    let kept = kept.into_iter().step_by(stride).map_while(|rows| {
        let length = if is_whole { rows.len() } else { rows.len().min(most_each).min(left) };
        left = left.saturating_sub(length);
        (length > 0).then_some(rows.start..rows.start + length)
    });
    Ok(trials.part(&kept.collect::<Vec<_>>()))
}

/// How many of `count` are kept when a fraction is held out. Each side gets one if it can.
fn kept(count: usize, holdout: f64) -> usize {
    count - ((holdout * count as f64).round() as usize).max(1).min(count - 1)
}

/// Whether each row is held out.
fn held_out(
    timeline: &Timeline,
    decisions: &Decisions,
    options: &DataOptions,
) -> Result<Vec<bool>> {
    let (rows, &DataOptions { holdout, folds, fold, .. }) = (timeline.rows(), options);
    let has_trials = timeline.trials.len() > 1;
    let parts = if has_trials { timeline.trials.len() } else { rows };
    if folds > parts {
        let problem = format!(
            "{folds} is more than the {}",
            counted(parts, if has_trials { "trial" } else { "row" })
        );
        return Err(Error::invalid("folds", problem, "use fewer"));
    }
    let held: Vec<bool> = if has_trials || !options.holdout_trials.is_empty() {
        let trials = timeline.trials.iter().zip(held_trials(timeline, decisions, options)?);
        trials.flat_map(|(rows, is_held)| std::iter::repeat_n(is_held, rows.len())).collect()
    } else if timeline.labels(Role::Stratify).is_some() {
        return Err(Error::invalid(
            "stratify",
            "it sorts trials, and this is one recording",
            "give trial=",
        ));
    } else if folds > 0 {
        (0..rows).map(|row| row * folds / rows + 1 == fold).collect()
    } else if rows == 1 && holdout > 0.0 {
        return Err(Error::invalid(timeline.file(), "it has only one row", "give it more"));
    } else {
        let split = if holdout > 0.0 { kept(rows, holdout) } else { rows };
        (0..rows).map(|row| row >= split).collect()
    };
    if !held.contains(&false) {
        return Err(Error::invalid(
            "holdout_trials",
            "it leaves no trial to train on",
            "name fewer",
        ));
    }
    Ok(held)
}

fn held_trials(
    timeline: &Timeline,
    decisions: &Decisions,
    options: &DataOptions,
) -> Result<Vec<bool>> {
    let (count, &DataOptions { holdout, folds, fold, .. }) = (timeline.trials.len(), options);
    let mut held = vec![false; count];
    if !options.holdout_trials.is_empty() {
        let labels: Vec<String> =
            (0..count).filter_map(|trial| Some(timeline.label(trial)?.to_owned())).collect();
        if labels.is_empty() {
            return Err(Error::invalid(
                "holdout_trials",
                "the data are one recording",
                "give trial=",
            ));
        }
        matching(&options.holdout_trials, &labels, "holdout_trials", "trial")?
            .iter()
            .for_each(|&trial| held[trial] = true);
        return Ok(held);
    }
    let mut strata: BTreeMap<&str, Vec<usize>> = BTreeMap::new();
    let conditions =
        options.averages().then(|| TrialConditions::find(timeline, None)).transpose()?;
    for trial in 0..count {
        let stratum = match &conditions {
            Some(conditions) => &conditions.names[conditions.of_trials[trial]],
            None => decisions
                .kind_of(timeline, trial)
                .filter(|_| options.stratify != "none")
                .unwrap_or_default(),
        };
        strata.entry(stratum).or_default().push(trial);
    }
    if folds > 0 {
        // Strata are dealt round the folds. Otherwise neighbours stay together, as they are alike.
        for (place, &trial) in strata.values().flatten().enumerate() {
            held[trial] =
                1 + if strata.len() > 1 { place % folds } else { place * folds / count } == fold;
        }
    } else if holdout > 0.0 {
        let last = strata.values().flat_map(|trials| &trials[kept(trials.len(), holdout)..]);
        last.for_each(|&trial| held[trial] = true);
        if !held.contains(&true) {
            let remedy = match conditions {
                Some(_) => "give condition= a column with fewer values, or holdout=0",
                None => "give stratify=none, or a column with fewer values",
            };
            return Err(Error::invalid(
                timeline.file(),
                "no two trials are of one kind, so none can be held out",
                remedy,
            ));
        }
    }
    Ok(held)
}

/// Refuses a side of the split in which no row counts.
pub(crate) fn check_counted(signals: &Posed, held: &[bool]) -> Result<()> {
    let lacks = |left_out: &[bool], side: bool| {
        held.contains(&side) && !held.iter().zip(left_out).any(|(&held, &out)| held == side && !out)
    };
    let (problem, remedy) = if lacks(&signals.masked, false) {
        ("the mask leaves out all of the training part", "mark with 1 only what is to be left out")
    } else if lacks(&signals.masked, true) {
        ("the mask leaves out all of the held-out part", "change holdout= or the mask")
    } else if lacks(&signals.uncounted, false) {
        (
            "no row of the training part is left to learn from",
            "lower warm_up_rows= or ahead=, or give more data",
        )
    } else if lacks(&signals.uncounted, true) {
        (
            "no row of the held-out part is left to score",
            "raise holdout=, or lower warm_up_rows= or ahead=",
        )
    } else {
        return Ok(());
    };
    Err(Error::invalid(signals.file(), problem, remedy))
}

/// A warning if some inputs move only in the held-out part.
pub(crate) fn unseen_inputs(signals: &Posed, held: &[bool]) -> Option<String> {
    let moves = |column: &[f64], counts: &dyn Fn(usize) -> bool| {
        let mut values = (0..column.len())
            .filter(|&row| counts(row) && !column[row].is_nan())
            .map(|row| column[row]);
        values.next().is_some_and(|first| values.any(|value| value != first))
    };
    let inputs = signals.inputs.names.iter().zip(&signals.inputs.columns);
    let unseen =
        inputs.filter(|(_, column)| !moves(column, &|row| !held[row]) && moves(column, &|_| true));
    let names: Vec<_> = unseen.take(20).map(|(name, _)| quote(name)).collect();
    (!names.is_empty()).then(|| {
        format!(
            "{} never {} in the training part, only in the held-out part; choose that part with stratify= or holdout_trials=",
            names.join(", "),
            if names.len() == 1 { "moves" } else { "move" },
        )
    })
}
