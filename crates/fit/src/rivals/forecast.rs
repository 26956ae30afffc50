//! The rivals of a forecast.

use std::ops::Range;

use data::Dataset;

use super::rival::Rival;

const LONGEST_SEASON: usize = 1000;
/// The rows from which a season is found.
const MOST_SEEN: usize = 4000;

pub(crate) fn last_value(dataset: &Dataset) -> Rival {
    repeating("repeating the last value", dataset, &vec![0; dataset.encoding.outputs.len()])
}

/// Forecasts each series by its own value so many rows `back`.
pub(super) fn repeating(name: &'static str, dataset: &Dataset, back: &[usize]) -> Rival {
    let (signals, encoding) = (&dataset.signals, &dataset.encoding);
    Rival::of_outputs(name, dataset, |row, at| {
        let start = signals.runs[signals.runs.partition_point(|run| run.end <= row)].start;
        let source = row.checked_sub(back[at]).filter(|&source| source >= start).unwrap_or(row);
        encoding.outputs.apply(at, encoding.inputs.restore(at, signals.inputs.columns[at][source]))
            as f32
    })
}

/// For each series, how far back the value lies that is whole seasons before the one to forecast.
/// A season is the first dip, in the training part, of the difference between rows that far apart.
pub(super) fn seasons(dataset: &Dataset) -> Option<Vec<usize>> {
    let rows = dataset.training_rows().into_iter().max_by_key(Range::len)?;
    let (rows, ahead) =
        (rows.start.max(rows.end.saturating_sub(MOST_SEEN))..rows.end, dataset.options.ahead);
    let back = |values: &&[f64]| {
        let apart = |lag: usize| {
            values[lag..].iter().zip(*values).map(|(a, b)| (a - b) * (a - b)).sum::<f64>()
                / (values.len() - lag) as f64
        };
        let apart: Vec<f64> = (0..(values.len() / 2).min(LONGEST_SEASON)).map(apart).collect();
        let dips = || {
            (2..apart.len().saturating_sub(1))
                .filter(|&lag| apart[lag] < apart[lag - 1] && apart[lag] <= apart[lag + 1])
        };
        let near = 2.0 * dips().map(|lag| apart[lag]).fold(f64::INFINITY, f64::min)
            + 0.02 * apart.iter().sum::<f64>() / apart.len() as f64;
        dips()
            .find(|&lag| apart[lag] <= near)
            .map_or(0, |season| ahead.next_multiple_of(season) - ahead)
    };
    let back: Vec<usize> = dataset
        .signals
        .input_rows(dataset.encoding.outputs.len(), &rows)
        .iter()
        .map(back)
        .collect();
    back.iter().any(|&rows| rows > 0).then_some(back)
}
