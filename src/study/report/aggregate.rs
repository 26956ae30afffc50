//! The aggregate stage: an experiment's results, summarised over replicates.

use std::sync::Arc;

use super::statistics::Estimate;
use crate::base::error::Result;
use crate::study::experiment::{Experiment, Need, Point, Product, Shown};
use crate::study::pipeline::Results;
use crate::study::pipeline::text::number;
use crate::task::Score;
use crate::train::evaluate::SOLVED;

/// The test errors at one point of a sweep.
pub(crate) struct Summary {
    pub point: Arc<Point>,
    /// By replicate. A network that diverged has an infinite error, so that it counts in a median.
    /// Where the test's target is constant the error is NaN, and counts in nothing.
    pub errors: Vec<f64>,
    pub median: Estimate,
}

pub(crate) fn error_of(results: &Results, point: &Arc<Point>, replicate: u64) -> Result<f64> {
    let error = results.require(&Need::new(point, replicate, Product::Error))?.values[0];
    Ok(if error.is_nan() && point.can_be_scored() { f64::INFINITY } else { error })
}

/// One network's test trials. There are none for a task without scoring.
pub(crate) fn trials_of(
    results: &Results,
    point: &Arc<Point>,
    replicate: u64,
) -> Result<Vec<Score>> {
    let Some(scoring) = point.scoring() else { return Ok(Vec::new()) };
    Ok(results.require(&Need::new(point, replicate, Product::Trials))?.scores(scoring))
}

/// The test trials of every replicate at a point.
pub(crate) fn scores_of(
    results: &Results,
    point: &Arc<Point>,
    replicates: u64,
) -> Result<Vec<Score>> {
    let trials = (1..=replicates).map(|replicate| trials_of(results, point, replicate));
    Ok(trials.collect::<Result<Vec<_>>>()?.concat())
}

/// The hits among some trials, and how many trials they are out of.
pub(crate) fn counts(shown: Shown, point: &Point, scores: &[Score]) -> (usize, usize) {
    let tally = point.settings.task.tally(scores).unwrap_or_default();
    let determined = tally.correct + tally.incorrect;
    match shown {
        Shown::Error | Shown::Correct => (tally.correct, determined),
        Shown::Answered => (determined, scores.len()),
        Shown::RightSign => (tally.correct_by_sign.unwrap_or(0), scores.len()),
    }
}

/// What is `shown` of each network at a point.
pub(crate) fn shown_of(results: &Results, summary: &Summary, shown: Shown) -> Result<Vec<f64>> {
    if shown == Shown::Error {
        return Ok(summary.errors.clone());
    }
    let share = |replicate| {
        let (hits, trials) =
            counts(shown, &summary.point, &trials_of(results, &summary.point, replicate)?);
        Ok(hits as f64 / trials as f64)
    };
    (1..=summary.errors.len() as u64).map(share).collect()
}

pub(crate) const TALLY_COLUMNS: [&str; 5] =
    ["correct", "incorrect", "undetermined", "correct_in_window", "correct_by_sign"];

/// The cells under [`TALLY_COLUMNS`], over all replicates. They are empty where they do not apply.
pub(crate) fn tally_cells(
    results: &Results,
    point: &Arc<Point>,
    replicates: u64,
) -> Result<[String; 5]> {
    let tally = point.settings.task.tally(&scores_of(results, point, replicates)?);
    let counts = tally.map(|t| {
        [
            Some(t.correct),
            Some(t.incorrect),
            Some(t.undetermined),
            t.correct_in_window,
            t.correct_by_sign,
        ]
    });
    Ok(counts
        .unwrap_or_default()
        .map(|count| count.map(|count| count.to_string()).unwrap_or_default()))
}

impl Summary {
    pub(crate) const COLUMNS: [&str; 6] =
        ["seeds", "solved", "diverged", "median_error", "median_low", "median_high"];

    pub(crate) fn of(results: &Results, point: &Arc<Point>, replicates: u64) -> Result<Self> {
        let errors = (1..=replicates)
            .map(|replicate| error_of(results, point, replicate))
            .collect::<Result<Vec<_>>>()?;
        Ok(Self { point: point.clone(), median: Estimate::median(errors.iter().copied()), errors })
    }

    pub(crate) fn all(results: &Results, experiment: &Experiment) -> Result<Vec<Self>> {
        experiment
            .points
            .iter()
            .map(|point| Self::of(results, point, experiment.replicates))
            .collect()
    }

    pub(crate) fn solved(&self) -> usize {
        self.errors.iter().filter(|&&error| error < SOLVED).count()
    }

    pub(crate) fn diverged(&self) -> usize {
        self.errors.iter().filter(|error| error.is_infinite()).count()
    }

    /// The cells under [`Self::COLUMNS`].
    pub(crate) fn cells(&self) -> Vec<String> {
        let (low, high) = self.median.interval.unwrap_or((f64::NAN, f64::NAN));
        let counts =
            [self.errors.len(), self.solved(), self.diverged()].map(|count| count.to_string());
        counts.into_iter().chain([self.median.value, low, high].map(number)).collect()
    }
}

/// Groups items by a label, in order of first appearance.
pub(crate) fn group_by<T, L: PartialEq>(
    items: impl IntoIterator<Item = T>,
    label: impl Fn(&T) -> L,
) -> Vec<(L, Vec<T>)> {
    let mut groups: Vec<(L, Vec<T>)> = Vec::new();
    for item in items {
        let label = label(&item);
        match groups.iter_mut().find(|(known, _)| *known == label) {
            Some((_, members)) => members.push(item),
            None => groups.push((label, vec![item])),
        }
    }
    groups
}
