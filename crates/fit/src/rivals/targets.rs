//! The rivals of a network that turns inputs into targets.

use std::collections::BTreeMap;

use data::{Dataset, Part};

use super::rival::Rival;

/// Any two series that drift can be fitted to each other.
pub(super) fn trend(dataset: &Dataset) -> Rival {
    let signals = &dataset.signals;
    let rows: Vec<usize> = dataset
        .training_rows()
        .into_iter()
        .flatten()
        .filter(|&row| !signals.uncounted[row])
        .collect();
    let mean = |value: &dyn Fn(usize) -> f64| {
        rows.iter().map(|&row| value(row)).sum::<f64>() / rows.len() as f64
    };
    let middle = mean(&|row| signals.ms_into_trial(row));
    let time = |row: usize| signals.ms_into_trial(row) - middle;
    let line = |target: &Vec<f64>| {
        (
            mean(&|row| target[row]),
            mean(&|row| time(row) * target[row]) / mean(&|row| time(row) * time(row)),
        )
    };
    let lines: Vec<_> = signals.targets.columns.iter().map(line).collect();
    Rival::of_outputs("a straight line in time", dataset, |row, at| {
        (lines[at].0 + lines[at].1 * time(row)) as f32
    })
}

/// Whether the inputs tell some trials apart. If not, their common course is all that can be learned.
pub(super) fn trials_differ(dataset: &Dataset) -> bool {
    let signals = &dataset.signals;
    let inputs = |rows| signals.input_rows(dataset.own_inputs(), rows);
    let differs = |rows| {
        inputs(rows)
            .iter()
            .zip(inputs(&signals.trials[0]))
            .any(|(column, first)| column.iter().zip(first).any(|(a, b)| a != b))
    };
    signals.trials[1..].iter().any(differs)
}

/// Each target's mean over the training trials, smoothed over `reach` rows to either side.
pub(super) fn trial_average(name: &'static str, dataset: &Dataset, reach: usize) -> Rival {
    let signals = &dataset.signals;
    let (row_ms, targets) = (signals.row_ms(), &signals.targets.columns);
    let bin = |row: usize| (signals.ms_into_trial(row) / row_ms).round() as usize;
    let mut sums = BTreeMap::<usize, (f64, Vec<f64>)>::new();
    for row in (0..signals.rows())
        .filter(|&row| dataset.is_in(Part::Training, row) && !signals.uncounted[row])
    {
        for (bin, weight) in (bin(row).saturating_sub(reach)..=bin(row) + reach)
            .map(|near| (near, if near == bin(row) { 2.0 } else { 1.0 }))
        {
            let (count, sums) = sums.entry(bin).or_insert_with(|| (0.0, vec![0.0; targets.len()]));
            *count += weight;
            sums.iter_mut().zip(targets).for_each(|(sum, column)| *sum += weight * column[row]);
        }
    }
    Rival::of_outputs(name, dataset, |row, at| {
        let nearest = sums.range(..=bin(row)).next_back().or(sums.first_key_value());
        nearest.map_or(0.0, |(_, (count, sums))| (sums[at] / count) as f32)
    })
}
