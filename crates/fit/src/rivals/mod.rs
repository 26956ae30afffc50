//! What models with no dynamics score on the rows of a network's test.

mod decision;
mod forecast;
mod rival;
mod targets;

use std::ops::Range;

use data::Dataset;
use data::options::Problem;
pub(crate) use decision::is_in_blocks;
use decision::{guess_from_the_time, of_answers};
use engine::error::Result;
pub(crate) use forecast::last_value;
use forecast::{repeating, seasons};
pub use rival::Rival;
use targets::{trend, trial_average, trials_differ};

use crate::linear;

/// A rival with a smaller error is exact, as the average of identical trials is, and nothing could beat it.
const EXACT: f64 = 1e-9;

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
