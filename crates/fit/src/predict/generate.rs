//! A forecast that runs on its own output.

use data::options::DataOptions;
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
    let (problem, remedy) = if !options.problem().is_forecast() {
        ("the model is no forecast".to_owned(), "train it with forecast=")
    } else if model.own_inputs() > model.encoding.outputs.len() {
        (
            "the model has inputs that it does not forecast".to_owned(),
            "train it with all of them in forecast=",
        )
    } else if options.ahead > 1 {
        (
            format!("fed back, a forecast of {} rows ahead runs away", options.ahead),
            "train it with ahead=1",
        )
    } else if last_runs(signals).iter().any(|rows| rows.len() < 2) {
        ("a trial has only one row to start from".to_owned(), "give it more")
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
    (samples, steps): (usize, usize),
    rows: &mut Runner,
) -> Result<()> {
    let (inputs, outputs) = (&model.encoding.inputs, &model.encoding.outputs);
    for given in &last_runs(signals) {
        let (known, end) = (given.len(), signals.positions[given.end - 1].ceil());
        let further = (1..=samples).map(|row| end + (row * steps) as f64);
        let positions: Vec<f64> =
            signals.positions[given.clone()].iter().copied().chain(further).collect();
        let (linear, known_rows) = (rows.linear, signals.input_rows(model.own_inputs(), given));
        let mut trial = rows.begin(&positions, None, &known_rows)?;
        let mut series: Vec<Vec<f64>> = known_rows.iter().map(|column| column.to_vec()).collect();
        signals
            .segments(given.clone())
            .try_for_each(|segment| trial.feed(&signals.input(&model.encoding, &segment)))?;
        let mut latest: Vec<f64> =
            signals.inputs.columns.iter().map(|column| column[given.end - 1]).collect();
        for row in known..known + samples {
            let mut next = latest.clone();
            for (at, column) in series.iter_mut().enumerate() {
                next[at] =
                    inputs.apply(at, outputs.restore(at, f64::from(trial.output(row - 1, at))));
                column.push(next[at]);
            }
            let columns: Vec<&[f64]> = series.iter().map(Vec::as_slice).collect();
            trial.linear.extend(linear.iter().flat_map(|linear| linear.at(&columns, row)));
            let share = |step: usize| (step + 1) as f64 / steps as f64;
            trial.feed(&Signal::from_fn(steps, next.len(), |step, at| {
                (next[at] - (1.0 - share(step)) * (next[at] - latest[at])) as f32
            }))?;
            latest = next;
        }
        trial.finish(known..known + samples, 1);
    }
    Ok(())
}
