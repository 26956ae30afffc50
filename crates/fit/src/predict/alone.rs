//! A network running with no data: on its start pulse, or on zero input.

use data::options::DataOptions;
use data::{SEGMENT_STEPS, on_the_clock};
use engine::error::{Error, Result};
use engine::settings::TaskName;
use engine::settings::declare::Given;
use engine::signal::Signal;
use engine::task::{self, Phase, paper_task};

use super::request::{Keep, MOST_VALUES, check_size};
use super::rows::Runner;
use crate::model::Model;
use crate::parameters::{Pulses, RunOptions};

/// Where the rows of a run with no data lie, in steps.
pub(super) fn positions(
    model: &Model,
    run: &Given<RunOptions>,
    options: &DataOptions,
    keep: Keep,
) -> Result<Vec<f64>> {
    if model.encoding.conditions.is_some() {
        return Err(Error::invalid(
            "data",
            "a fit to averages runs on its conditions, and not alone",
            "give trials",
        ));
    }
    let dt_ms = model.settings.dt_ms;
    let (name, given, count, row_ms) = match (run.samples, run.duration_ms.unwrap_or(0.0)) {
        (Some(rows), _) => {
            let row_ms = if options.sample_ms > 0.0 { options.sample_ms } else { dt_ms };
            ("samples", rows as f64, rows as f64, row_ms)
        }
        (None, duration_ms) => ("duration_ms", duration_ms, (duration_ms / dt_ms).round(), dt_ms),
    };
    if count < 1.0 {
        let remedy = format!("give at least one row, {row_ms} ms");
        return Err(Error::invalid(name, format!("{given} is too short"), remedy));
    }
    check_size(model, name, count, keep)?;
    let steps = count * row_ms / dt_ms;
    if steps > MOST_VALUES {
        let problem = format!("it would take {steps:.2e} steps, and the limit is {MOST_VALUES:e}");
        return Err(Error::invalid(name, problem, "run a shorter stretch at a time"));
    }
    Ok((0..count as usize).map(|row| on_the_clock(row as f64 * row_ms / dt_ms)).collect())
}

/// Gives a warning if the inputs are held at zero.
pub(super) fn run(
    model: &Model,
    positions: &[f64],
    pulses: Pulses,
    rows: &mut Runner,
) -> Result<Option<String>> {
    let (settings, inputs) = (&model.settings, &model.encoding.inputs);
    let steps = positions[positions.len() - 1].ceil() as usize + 1;
    let (period, warning) = match model.encoding.pulse {
        Some(pulse) => (pulse.signal(0..pulse.period_steps.unwrap_or(steps).min(steps)), None),
        None if settings.task.name() == TaskName::Oscillation && inputs.len() == 1 => {
            (task::draw(&*paper_task(settings)?, settings, Phase::Test, 0, None)?.input, None)
        }
        None => {
            let levels = model.constant_input(|_| 0.0);
            let zeros = Signal::from_fn(1, inputs.len(), |_, at| levels[at] as f32);
            (zeros, (model.own_inputs() > 0).then(|| "every input is held at zero".to_owned()))
        }
    };
    let last = period.steps() - 1;
    let place = |step: usize| {
        if pulses == Pulses::Once { step.min(last) } else { step % period.steps() }
    };
    let rates = model
        .is_of_cells()
        .then(|| model.network.x.map(|x| settings.dynamics().activation.single_rate(x)));
    let levels = period.row(0).iter().take(model.own_inputs()).filter(|_| rows.linear.is_some());
    let columns: Vec<Vec<f64>> =
        levels.map(|&level| vec![f64::from(level); positions.len()]).collect();
    let columns: Vec<&[f64]> = columns.iter().map(Vec::as_slice).collect();
    let mut trial =
        rows.begin(positions, rates.as_ref().map(|rates| rates.as_slice()), &columns)?;
    for start in (0..steps).step_by(SEGMENT_STEPS) {
        let value = |step, channel| period.row(place(start + step))[channel];
        trial.feed(&Signal::from_fn(SEGMENT_STEPS.min(steps - start), inputs.len(), value))?;
    }
    trial.finish(0..positions.len(), 0);
    Ok(warning)
}
