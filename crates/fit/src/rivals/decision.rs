//! The rivals of a decision.

use std::collections::BTreeMap;
use std::ops::Range;

use data::{Dataset, Part};
use engine::statistics::mean;

use super::rival::Rival;

/// The decisions from which a guess is learned.
const MOST_SEEN: usize = 4000;

pub(super) fn of_answers(
    name: &'static str,
    dataset: &Dataset,
    mut answer: impl FnMut(&Range<usize>) -> usize,
) -> Option<Rival> {
    let decisions = dataset.signals.decisions(|row| dataset.is_in(Part::Test, row));
    let hits: Vec<_> =
        decisions.map(|(rows, class)| Some(f64::from(answer(&rows) == class))).collect();
    Some(Rival { name, errors: Vec::new(), accuracy: Some(mean(&hits)?) })
}

/// The commonest class among the training's decisions that are due at about the same time.
pub(super) fn guess_from_the_time(dataset: &Dataset) -> Option<Rival> {
    let signals = &dataset.signals;
    let when = |rows: &Range<usize>| {
        let first = if signals.trials.len() > 1 { signals.ms_into_trial(rows.start) } else { 0.0 };
        [first, first + signals.ms_into_trial(rows.end - 1) - signals.ms_into_trial(rows.start)]
    };
    let known: Vec<_> = signals.decisions(|row| dataset.is_in(Part::Training, row)).collect();
    let known: Vec<_> = known
        .iter()
        .step_by(known.len().div_ceil(MOST_SEEN).max(1))
        .map(|(rows, class)| (when(rows), *class))
        .collect();
    let (neighbours, mut guessed) = (known.len().isqrt().checked_sub(1)?, BTreeMap::new());
    let guess = |[first, last]: [f64; 2]| {
        let distance =
            |([start, end], _): &([f64; 2], usize)| (start - first).abs() + (end - last).abs();
        let mut distances: Vec<f64> = known.iter().map(distance).collect();
        let reach = *distances.select_nth_unstable_by(neighbours, f64::total_cmp).1;
        let mut votes = vec![0.0; signals.targets.names.len()];
        known
            .iter()
            .filter(|sample| distance(sample) <= reach + 1e-6)
            .for_each(|(_, class)| votes[*class] += 1.0);
        data::answer(0..1, votes.len(), |_, class| votes[class])
    };
    of_answers("the best guess from the time in the trial", dataset, |rows| {
        *guessed.entry(when(rows).map(f64::to_bits)).or_insert_with(|| guess(when(rows)))
    })
}

/// Whether the trials come in a block for each class, so that their order alone gives it.
pub(crate) fn is_in_blocks(dataset: &Dataset) -> bool {
    let classes: Vec<usize> = dataset.signals.decisions(|_| true).map(|(_, class)| class).collect();
    let blocks = classes.chunk_by(|a, b| a == b).count();
    blocks <= 2 * dataset.encoding.outputs.len() && classes.len() > 5 * blocks
}
