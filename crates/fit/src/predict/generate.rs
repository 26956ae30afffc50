//! A forecast that runs on its own output.

use data::options::{DataOptions, Problem};
use data::{Signals, on_the_clock};
use engine::error::{Error, Result};
use engine::signal::Signal;

use super::last_runs;
use super::rows::Runner;
use crate::model::Model;

/// The steps from one row to the next, once the model and the data are found fit to go on.
pub(super) fn steps_per_row(
    model: &Model,
    signals: &Signals,
    options: &DataOptions,
) -> Result<usize> {
    let steps = on_the_clock(signals.steps_per_row().unwrap_or(f64::NAN));
    let (problem, remedy) = if options.problem() != Problem::Forecast {
        ("the model is no forecast".to_owned(), "train it with forecast=")
    } else if model.own_inputs() > model.encoding.outputs.len() {
        (
            "the model has inputs that it does not forecast".to_owned(),
            "train it with all of them in forecast=",
        )
    } else if last_runs(signals).iter().any(|rows| rows.len() < options.ahead.max(2)) {
        (
            format!("a trial has fewer than {} rows to start from", options.ahead.max(2)),
            "give it more",
        )
    } else if steps < 1.0 || steps.fract() != 0.0 {
        (
            format!(
                "the rows are not an even, whole number of steps of {} ms apart",
                model.settings.dt_ms
            ),
            "give sample_ms=, or train with a dt_ms= that divides the time between rows",
        )
    } else {
        return Ok(steps as usize);
    };
    Err(Error::invalid("generate", problem, remedy))
}

/// Runs through each trial, and then for `samples` rows on what it forecast for each.
pub(super) fn run(
    model: &Model,
    signals: &Signals,
    (samples, ahead, steps): (usize, usize, usize),
    rows: &mut Runner,
) -> Result<()> {
    let (inputs, outputs) = (&model.encoding.inputs, &model.encoding.outputs);
    for given in &last_runs(signals) {
        let (known, end) = (given.len(), signals.positions[given.end - 1].ceil());
        let further = (1..=samples).map(|row| end + (row * steps) as f64);
        let positions: Vec<f64> =
            signals.positions[given.clone()].iter().copied().chain(further).collect();
        let mut trial = rows.begin(&positions, None)?;
        signals
            .segments(given.clone())
            .try_for_each(|segment| trial.feed(&signals.input(&model.encoding, &segment)))?;
        let mut latest: Vec<f64> =
            signals.inputs.columns.iter().map(|column| column[given.end - 1]).collect();
        for row in known..known + samples {
            let mut next = latest.clone();
            for (at, &forecast) in trial.output(row - ahead).iter().enumerate() {
                next[at] = inputs.apply(at, outputs.restore(at, f64::from(forecast)));
            }
            let share = |step: usize| (step + 1) as f64 / steps as f64;
            trial.feed(&Signal::from_fn(steps, next.len(), |step, at| {
                (next[at] - (1.0 - share(step)) * (next[at] - latest[at])) as f32
            }))?;
            latest = next;
        }
        trial.finish(known..known + samples, ahead);
    }
    Ok(())
}
