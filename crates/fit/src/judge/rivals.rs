//! What models with no dynamics score on the rows of a network's test.

use std::collections::BTreeMap;
use std::ops::Range;

use data::options::Problem;
use data::{Dataset, Part};
use engine::error::Result;
use engine::statistics::mean;
use engine::train::evaluate::ErrorSums;

use crate::linear;

/// A rival with a smaller error is exact, as the average of identical trials is, and nothing could beat it.
const EXACT: f64 = 1e-9;
const LONGEST_SEASON: usize = 1000;
/// The rows from which a season is found, and the decisions from which a guess is learned.
const MOST_SEEN: usize = 4000;

/// A simpler model, and its score.
#[derive(Clone, Debug)]
pub struct Rival {
    pub name: &'static str,
    /// Its error for each output, or one for all recorded cells together. A decision has none.
    pub errors: Vec<Option<f64>>,
    pub accuracy: Option<f64>,
}

impl Rival {
    fn of_outputs(
        name: &'static str,
        dataset: &Dataset,
        output: impl Fn(usize, usize) -> f32,
    ) -> Self {
        let sums = dataset.signals.sums(|row| dataset.is_in(Part::Test, row), output);
        let errors = match dataset.options.problem() {
            Problem::Cells { .. } => vec![ErrorSums::explained(&sums).map(|share| 1.0 - share)],
            _ => sums.iter().map(ErrorSums::normalised).collect(),
        };
        Self { name, errors, accuracy: None }
    }

    pub fn error(&self) -> Option<f64> {
        mean(&self.errors)
    }

    /// Of the same rival in several folds, each with its count of decisions.
    pub(crate) fn over_folds(folds: &[(Self, usize)]) -> Option<Self> {
        let (first, _) = folds.first()?;
        let errors = (0..first.errors.len())
            .map(|at| mean(&folds.iter().map(|(own, _)| own.errors[at]).collect::<Vec<_>>()));
        let right: Option<f64> =
            folds.iter().map(|(own, count)| Some(own.accuracy? * *count as f64)).sum();
        let count: usize = folds.iter().map(|(_, count)| count).sum();
        Some(Self {
            name: first.name,
            errors: errors.collect(),
            accuracy: right.map(|right| right / count as f64),
        })
    }
}

/// The ones that a network must beat, beside the targets' mean. A fit to recorded cells makes its own.
pub(crate) fn to_beat(dataset: &Dataset) -> Vec<Rival> {
    let mut rivals = match dataset.options.problem() {
        Problem::Decision { .. } => return Vec::from_iter(guess_from_the_time(dataset)),
        Problem::Forecast { .. } => {
            let season =
                seasons(dataset).map(|rows| repeating("repeating the last season", dataset, &rows));
            [last_value(dataset)].into_iter().chain(season).collect()
        }
        Problem::Targets if trials_differ(dataset) => {
            vec![trial_average("the targets' mean at that time in the trial", dataset, 0)]
        }
        Problem::Targets if dataset.signals.trials.len() == 1 && dataset.own_inputs() > 0 => {
            vec![trend(dataset)]
        }
        Problem::Targets | Problem::Cells { .. } => Vec::new(),
    };
    rivals
        .iter_mut()
        .flat_map(|rival| &mut rival.errors)
        .for_each(|error| _ = error.take_if(|error| *error < EXACT));
    rivals
}

/// The textbook model that the report shows beside the network.
pub(crate) fn baseline(dataset: &Dataset) -> Result<Option<Rival>> {
    let (signals, problem) = (&dataset.signals, dataset.options.problem());
    if dataset.averages.is_some() {
        let average = |row, cell| dataset.taught(row, cell) as f32;
        return Ok(Some(Rival::of_outputs("each condition's smoothed average", dataset, average)));
    }
    // On its own training rows a rival says as little as the network does, and it may take longer to fit.
    if !dataset.options.holds_out() {
        return Ok(None);
    }
    let Some(linear) = linear::fit(dataset)? else {
        let is_fair = signals.trials.len() > 1 && !problem.is_decision();
        return Ok(is_fair.then(|| {
            trial_average("the training trials' average", dataset, usize::from(problem.is_cells()))
        }));
    };
    let outputs = dataset.outputs_of(&linear);
    let output = |row: usize, at: usize| outputs[row * linear.outputs() + at];
    Ok(match problem {
        Problem::Decision { .. } => {
            let answer = |rows: &Range<usize>| {
                data::answer(rows.end - 1..rows.end, linear.outputs(), output)
            };
            of_answers("a shrinkage linear discriminant on the inputs' means", dataset, answer)
        }
        Problem::Forecast { .. } => {
            Some(Rival::of_outputs("an autoregression", dataset, |row, at| output(row, at) as f32))
        }
        _ => Some(Rival::of_outputs("ridge regression on recent inputs", dataset, |row, at| {
            output(row, at) as f32
        })),
    })
}

fn of_answers(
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
fn guess_from_the_time(dataset: &Dataset) -> Option<Rival> {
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
            .filter(|own| distance(own) <= reach + 1e-6)
            .for_each(|(_, class)| votes[*class] += 1.0);
        data::answer(0..1, votes.len(), |_, class| votes[class])
    };
    of_answers("the best guess from the time in the trial", dataset, |rows| {
        *guessed.entry(when(rows).map(f64::to_bits)).or_insert_with(|| guess(when(rows)))
    })
}

pub(crate) fn last_value(dataset: &Dataset) -> Rival {
    repeating("repeating the last value", dataset, &vec![0; dataset.encoding.outputs.len()])
}

/// Forecasts each series by its own value so many rows `back`.
fn repeating(name: &'static str, dataset: &Dataset, back: &[usize]) -> Rival {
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
fn seasons(dataset: &Dataset) -> Option<Vec<usize>> {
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

/// Any two series that drift can be fitted to each other.
fn trend(dataset: &Dataset) -> Rival {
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

/// Whether the trials come in a block for each class, so that their order alone gives it.
pub(crate) fn is_in_blocks(dataset: &Dataset) -> bool {
    let classes: Vec<usize> = dataset.signals.decisions(|_| true).map(|(_, class)| class).collect();
    let blocks = classes.chunk_by(|a, b| a == b).count();
    blocks <= 2 * dataset.encoding.outputs.len() && classes.len() > 5 * blocks
}

/// Whether the inputs tell some trials apart. If not, their common course is all that can be learned.
fn trials_differ(dataset: &Dataset) -> bool {
    let signals = &dataset.signals;
    let inputs = |rows| signals.input_rows(dataset.own_inputs(), rows);
    let differs = |rows| {
        inputs(rows)
            .iter()
            .zip(inputs(&signals.trials[0]))
            .any(|(own, first)| own.iter().zip(first).any(|(a, b)| a != b))
    };
    signals.trials[1..].iter().any(differs)
}

/// Each target's mean over the training trials, smoothed over `reach` rows to either side.
fn trial_average(name: &'static str, dataset: &Dataset, reach: usize) -> Rival {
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
