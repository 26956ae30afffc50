//! Linear models of the inputs' recent rows: a network's rivals, and a part of a tuned model.
//!
//! Each chooses its own size and ridge, on folds of the training part.

mod discriminant;
mod regression;

use data::Dataset;
use data::options::{Problem, ReadFrom};
use engine::error::{Error, Result};
use engine::network::Linear;

const FOLDS: usize = 4;
/// With more inputs the solves would take many seconds.
const MOST_INPUTS: usize = 1024;

/// The best one for the dataset's problem, unless it has no inputs, or too many.
pub(crate) fn fit(dataset: &Dataset) -> Result<Option<Linear>> {
    match dataset.options.problem() {
        _ if !(1..=MOST_INPUTS).contains(&dataset.own_inputs()) => Ok(None),
        Problem::Cells { .. } => Ok(None),
        Problem::Decision { .. } => discriminant::fit(dataset),
        Problem::Targets | Problem::Forecast { .. } => regression::fit(dataset),
    }
}

/// The dataset with the linear model that its option `readout` asks for.
pub(crate) fn add_to(dataset: Dataset) -> Result<Dataset> {
    let (readout, warm_up) = (dataset.options.readout, dataset.options.warm_up_rows);
    if readout == ReadFrom::Units || dataset.encoding.linear.is_some() {
        return Ok(dataset);
    }
    let is_decision = dataset.options.problem().is_decision();
    let Some(mut linear) = fit(&dataset)?.filter(|_| !is_decision || readout == ReadFrom::Linear)
    else {
        let problem = format!(
            "{readout} needs 1 to {MOST_INPUTS} inputs and some rows of targets, and a decision takes only linear"
        );
        return Err(Error::invalid("readout", problem, "leave it out"));
    };
    let shares = match readout {
        ReadFrom::Handover => [0.0, 1.0],
        ReadFrom::Mean => [0.5, 0.5],
        _ => linear.shares,
    };
    linear.stages.retain(|stage| readout != ReadFrom::Handover || stage.from_row < warm_up.max(1));
    Ok(dataset.with_linear(Linear { units_from_row: warm_up, shares, ..linear }))
}
