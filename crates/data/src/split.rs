//! Which rows are held out.

use std::collections::BTreeMap;
use std::ops::Range;

use engine::error::{Error, Result};
use engine::network::Answers;
use engine::text::{counted, quote};

use crate::conditions::TrialConditions;
use crate::decisions::Decisions;
use crate::layout::Layout;
use crate::options::DataOptions;
use crate::select::matching;
use crate::signals::Signals;

pub(crate) struct Split {
    pub decisions: Decisions,
    /// Whether each row is held out.
    pub held: Vec<bool>,
}

impl Split {
    /// Classes are held out alike, so the decisions come first, as `earlier` found them if it is given.
    pub(crate) fn of(
        layout: &Layout,
        options: &DataOptions,
        earlier: Option<&Answers>,
    ) -> Result<Self> {
        let decisions = Decisions::find(layout, options, earlier)?;
        decisions.check_against(layout)?;
        Ok(Self { held: held_out(layout, &decisions, options)?, decisions })
    }
}

/// The stretches of rows that are not `held` out, none of which passes the end of a trial.
pub(crate) fn stretches(trials: &[Range<usize>], held: &[bool]) -> Vec<Range<usize>> {
    let mut found = Vec::new();
    for rows in trials {
        let mut start = rows.start;
        for run in held[rows.clone()].chunk_by(|a, b| a == b) {
            found.extend((!run[0]).then_some(start..start + run.len()));
            start += run.len();
        }
    }
    found
}

/// How many of `count` are kept when a fraction is held out. Each side gets one if it can.
fn kept(count: usize, holdout: f64) -> usize {
    count - ((holdout * count as f64).round() as usize).max(1).min(count - 1)
}

/// Whether each row is held out.
fn held_out(layout: &Layout, decisions: &Decisions, options: &DataOptions) -> Result<Vec<bool>> {
    let (rows, &DataOptions { holdout, folds, fold, .. }) = (layout.rows(), options);
    let has_trials = layout.trials.len() > 1;
    let parts = if has_trials { layout.trials.len() } else { rows };
    if folds > parts {
        let problem = format!(
            "{folds} is more than the {}",
            counted(parts, if has_trials { "trial" } else { "row" })
        );
        return Err(Error::invalid("folds", problem, "use fewer"));
    }
    let held: Vec<bool> = if has_trials || !options.holdout_trials.is_empty() {
        let trials = layout.trials.iter().zip(held_trials(layout, decisions, options)?);
        trials.flat_map(|(rows, is_held)| std::iter::repeat_n(is_held, rows.len())).collect()
    } else if layout.table.texts[1].is_some() {
        return Err(Error::invalid(
            "stratify",
            "it sorts trials, and this is one recording",
            "give trial=",
        ));
    } else if folds > 0 {
        (0..rows).map(|row| row * folds / rows + 1 == fold).collect()
    } else if rows == 1 && holdout > 0.0 {
        return Err(Error::invalid(layout.file(), "it has only one row", "give it more"));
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

fn held_trials(layout: &Layout, decisions: &Decisions, options: &DataOptions) -> Result<Vec<bool>> {
    let (count, &DataOptions { holdout, folds, fold, .. }) = (layout.trials.len(), options);
    let mut held = vec![false; count];
    if !options.holdout_trials.is_empty() {
        let labels: Vec<String> =
            (0..count).filter_map(|trial| Some(layout.label(trial)?.to_owned())).collect();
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
    let conditions = options.averages().then(|| TrialConditions::find(layout, None)).transpose()?;
    for trial in 0..count {
        let stratum = match &conditions {
            Some(conditions) => &conditions.names[conditions.of_trials[trial]],
            None => decisions
                .kind_of(layout, trial)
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
                layout.file(),
                "no two trials are of one kind, so none can be held out",
                remedy,
            ));
        }
    }
    Ok(held)
}

/// Refuses a side of the split in which no row counts.
pub(crate) fn check_counted(signals: &Signals, held: &[bool]) -> Result<()> {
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
pub(crate) fn unseen_inputs(signals: &Signals, held: &[bool]) -> Option<String> {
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
            "{}: {} never {} in the training part, only in the held-out part; choose that part with stratify= or holdout_trials=",
            signals.file(),
            names.join(", "),
            if names.len() == 1 { "moves" } else { "move" },
        )
    })
}
