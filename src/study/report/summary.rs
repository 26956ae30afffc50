//! An experiment's results, summarised over replicates.

use std::sync::Arc;

use engine::error::Result;
use engine::estimate::Estimate;
use engine::settings::Settings;
use engine::task::{Phase, Score, draw};
use engine::train::evaluate::SOLVED;

use crate::study::experiment::{Experiment, Need, Point, Product, Shown};
use crate::study::store::Results;
use crate::study::text::number;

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

/// The test trials of each replicate at a point.
pub(crate) fn networks_of(
    results: &Results,
    point: &Arc<Point>,
    replicates: u64,
) -> Result<Vec<Vec<Score>>> {
    (1..=replicates).map(|replicate| trials_of(results, point, replicate)).collect()
}

/// The hits among some trials, and how many trials they are out of. By the paper's rule, a comparison
/// that gets no answer does not count towards the share correct.
pub(crate) fn counts(shown: Shown, point: &Point, scores: &[Score]) -> (usize, usize) {
    let tally = point.settings.task.name().tally(scores).unwrap_or_default();
    let determined = tally.correct + tally.incorrect;
    match shown {
        Shown::Error | Shown::Correct => (tally.correct, determined),
        Shown::Answered => (determined, scores.len()),
        Shown::RightSign => (tally.correct_by_sign.unwrap_or(0), scores.len()),
    }
}

/// NaN if no trial is scored.
pub(crate) fn share(shown: Shown, point: &Point, scores: &[Score]) -> f64 {
    let (hits, trials) = counts(shown, point, scores);
    hits as f64 / trials as f64
}

/// The same, of all the trials, so that a network cannot look good by answering few.
pub(crate) fn share_of_all(shown: Shown, point: &Point, scores: &[Score]) -> f64 {
    counts(shown, point, scores).0 as f64 / scores.len() as f64
}

/// The share of interval trials that are correct in a fixed window.
pub(crate) fn share_in_window(scores: &[Score]) -> f64 {
    scores.iter().filter(|score| score.matches_in_window()).count() as f64 / scores.len() as f64
}

/// Of the comparisons that a network answers, the share that is right for one with no memory, which
/// answers + whenever the second pulse is under the middle of its range.
pub(crate) fn without_memory(point: &Point, replicate: u64, scores: &[Score]) -> Result<f64> {
    let prepared = point.prepare(replicate, &[])?;
    // The seed gives the same heights at any time step, and a long one is quick.
    let coarse = Settings { dt_ms: 50.0, ..prepared.settings };
    let (mut right, mut answered) = (0.0, 0.0);
    for (index, score) in
        scores.iter().enumerate().filter(|(_, own)| own.matches() || own.matches_opposite())
    {
        let first = draw(&*prepared.task, &coarse, Phase::Test, index, None)?.input.row(0)[0];
        let second = f64::from(first) - score.difference;
        right += f64::from((second < 1.0) == (score.difference > 0.0));
        answered += 1.0;
    }
    Ok(right / answered)
}

/// What is `shown` of each network at a point.
pub(crate) fn shown_of(results: &Results, summary: &Summary, shown: Shown) -> Result<Vec<f64>> {
    if shown == Shown::Error {
        return Ok(summary.errors.clone());
    }
    let networks = networks_of(results, &summary.point, summary.errors.len() as u64)?;
    Ok(networks.iter().map(|scores| share_of_all(shown, &summary.point, scores)).collect())
}

pub(crate) const TALLY_COLUMNS: [&str; 5] =
    ["correct", "incorrect", "undetermined", "correct_in_window", "correct_by_sign"];

/// The cells under [`TALLY_COLUMNS`]. They are empty where they do not apply.
pub(crate) fn tally_cells(point: &Point, scores: &[Score]) -> [String; 5] {
    let tally = point.settings.task.name().tally(scores);
    let counts = tally.map(|t| {
        [
            Some(t.correct),
            Some(t.incorrect),
            Some(t.undetermined),
            t.correct_in_window,
            t.correct_by_sign,
        ]
    });
    counts.unwrap_or_default().map(|count| count.map(|count| count.to_string()).unwrap_or_default())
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
