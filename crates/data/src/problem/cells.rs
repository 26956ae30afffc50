//! Recorded cells, each as the target of a unit, and their conditions as the inputs.

use engine::error::{Error, Result};
use engine::network::Conditions;
use engine::settings::Activation;
use engine::text::quote;

use super::conditions::TrialConditions;
use super::posed::Posed;
use crate::source::limits::check_cells;
use crate::trials::Channels;

/// Gives each condition an input, which is 1 in its trials and 0 in the others.
pub(super) fn make_inputs(posed: &mut Posed, earlier: Option<&Conditions>) -> Result<()> {
    if let Some(name) = posed.inputs.names.first() {
        let problem = format!(
            "a fit to averages has the condition as its only input, and is given {}",
            quote(name)
        );
        return Err(Error::invalid("input", problem, "leave out the inputs, or the conditions"));
    }
    let conditions = TrialConditions::find(posed, earlier)?;
    check_cells(posed.file(), posed.rows(), posed.targets.names.len() + conditions.names.len())?;
    if earlier.is_none() {
        let warning = conditions.check_lone(posed)?;
        warning.into_iter().for_each(|warning| posed.timeline.warn(warning));
    }
    let mut columns = vec![vec![0.0; posed.rows()]; conditions.names.len()];
    for (rows, &condition) in posed.trials.iter().zip(&conditions.of_trials) {
        columns[condition][rows.clone()].fill(1.0);
    }
    let names = conditions.names.iter().map(|name| format!("(condition {name})")).collect();
    (posed.inputs, posed.conditions) = (Channels { names, columns }, Some(conditions));
    Ok(())
}

/// Refuses cells that are to be the rates themselves, and cannot be.
pub(crate) fn check_rates(posed: &Posed, activation: Activation) -> Result<()> {
    let (range, words) = match activation {
        Activation::Tanh => (-1.0..=1.0, "between -1 and 1"),
        Activation::Sigmoid => (0.0..=1.0, "between 0 and 1"),
        Activation::Relu | Activation::Softplus => (0.0..=f64::MAX, "at least 0"),
    };
    for (name, column) in posed.targets.each() {
        if let Some(row) = column.iter().position(|rate| rate < range.start() || rate > range.end())
        {
            let problem = format!("{} is no rate of a unit, which is {words}", column[row]);
            return Err(Error::invalid(posed.cell(row, name), problem, "leave rescale= on"));
        }
    }
    Ok(())
}
