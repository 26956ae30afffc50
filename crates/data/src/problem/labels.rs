//! A column of labels as stretches of one label, and which of them only stands between the others.

use std::collections::BTreeMap;
use std::ops::Range;

use engine::error::{Error, Result};
use engine::network::LabelType;
use engine::text::quote;

use crate::source::{Labels, Role, canonical};
use crate::trials::Timeline;

/// A stretch of one label within a trial. A blank is empty.
pub(crate) type LabelRun = (Range<usize>, String);

/// Each label once: numbers by their size, and then the others by their letters.
pub(crate) fn distinct(mut labels: Vec<String>) -> Vec<String> {
    let number = |label: &str| label.parse::<f64>().unwrap_or(f64::INFINITY);
    labels.sort_by(|a, b| number(a).total_cmp(&number(b)).then(a.cmp(b)));
    labels.dedup();
    labels
}

/// Each trial's stretches of one label.
pub(crate) fn runs(
    timeline: &Timeline,
    (name, labels): (&str, &Labels),
    label_type: Option<LabelType>,
) -> Result<Vec<Vec<LabelRun>>> {
    let mut trials = Vec::new();
    for rows in &timeline.trials {
        let within = labels.starts.partition_point(|(row, _)| *row <= rows.start)
            ..labels.starts.partition_point(|(row, _)| *row < rows.end);
        let changes = labels.starts[within].iter().map(|(row, _)| *row);
        let edges: Vec<usize> = [rows.start].into_iter().chain(changes).chain([rows.end]).collect();
        let mut runs: Vec<LabelRun> = Vec::new();
        for pair in edges.windows(2) {
            let label = canonical(labels.at(pair[0]), label_type);
            match runs.last_mut().filter(|(_, last)| *last == label) {
                Some((rows, _)) => rows.end = pair[1],
                None => runs.push((pair[0]..pair[1], label)),
            }
        }
        if runs.iter().all(|(_, label)| label.is_empty()) {
            let place = timeline.cell(rows.start, name);
            return Err(Error::invalid(place, "the trial has no label", "label it, or remove it"));
        }
        trials.push(runs);
    }
    Ok(trials)
}

/// The label that lies between any two others, and that every trial has.
pub(crate) fn resting(trials: &[Vec<LabelRun>]) -> Option<String> {
    let mut rows: BTreeMap<&str, usize> = BTreeMap::new();
    trials
        .iter()
        .flatten()
        .for_each(|(labelled, label)| *rows.entry(label).or_default() += labelled.len());
    let pairs = || trials.iter().flat_map(|runs| runs.windows(2));
    let is_in = |runs: &[LabelRun], label: &str| runs.iter().any(|(_, written)| written == label);
    let parts_all = |label: &&str| {
        trials.iter().all(|runs| is_in(runs, label)) && pairs().all(|pair| is_in(pair, label))
    };
    let label = rows.keys().copied().filter(parts_all).max_by_key(|label| rows[label])?;
    // Two labels that alternate are both classes, unless some trials lack one: go, or no go.
    let is_go = trials.iter().any(|runs| runs.len() == 1);
    (pairs().next().is_some() && (rows.len() > 2 || is_go)).then(|| label.to_owned())
}

/// Refuses a label that looks like a slip, since one such row would change how all the others are read.
pub(crate) fn check_strays(timeline: &Timeline, trials: &[Vec<LabelRun>]) -> Result<()> {
    let mut runs = BTreeMap::<&str, Vec<&Range<usize>>>::new();
    trials
        .iter()
        .flatten()
        .filter(|(_, label)| !label.is_empty())
        .for_each(|(rows, label)| runs.entry(label).or_default().push(rows));
    let changing = || {
        trials.iter().filter(|runs| runs.iter().filter(|(_, label)| !label.is_empty()).count() > 1)
    };
    let is_usual = |label: &str| runs[label].len() > 2;
    let lone = runs.iter().find_map(|(label, places)| {
        let [rows] = places[..] else { return None };
        let twin = runs
            .keys()
            .find(|other| is_usual(other) && other.to_lowercase() == label.to_lowercase());
        let is_inside = rows.len() == 1
            && changing().any(|runs| runs.iter().any(|(labelled, _)| labelled == rows));
        let problem = match twin {
            Some(twin) => {
                format!("{} is written once, and {} elsewhere", quote(label), quote(twin))
            }
            None if is_inside && runs.keys().any(|other| is_usual(other)) => {
                format!("only this row has the label {}", quote(label))
            }
            None => return None,
        };
        Some((rows.start, problem))
    });
    let rare = || {
        let runs = changing()
            .next()
            .filter(|_| 10 * changing().count() <= trials.len() && resting(trials).is_none())?;
        let [before, after] = [0, 1].map(|at| quote(&runs[at].1));
        Some((
            runs[1].0.start,
            format!(
                "the label changes from {before} to {after}, and nearly every other trial has one label"
            ),
        ))
    };
    let (Some((row, problem)), Some((name, _))) =
        (lone.or_else(rare), timeline.labels(Role::Label))
    else {
        return Ok(());
    };
    let place = timeline.cell(row, name);
    Err(Error::invalid(
        place,
        problem,
        "correct it; or if it is meant, give rest_label=, which may be none",
    ))
}
