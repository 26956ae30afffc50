//! A model's fixed points, in the user's units.

use engine::analysis::{FixedPoint, fixed_points};
use engine::error::{Error, Result, suggest};
use engine::parallel;
use engine::settings::declare::Value;
use engine::signal::Signal;
use engine::text::quote;

use super::options::AnalysisOptions;
use crate::model::Model;

/// Past this size a search for fixed points takes many minutes, so it waits to be asked for.
const MOST_UNITS_UNASKED: usize = 1000;

/// A point, its place along the leading components, and the output there.
pub(super) type Placed = (FixedPoint, Vec<f64>, Vec<f64>);

/// Why none are sought, if none are.
pub(super) fn obstacle(model: &Model, options: &AnalysisOptions) -> Option<String> {
    if model.network.spiking().is_some() {
        return Some("a spiking network has no fixed points".to_owned());
    }
    (!options.is_named() && model.settings.units > MOST_UNITS_UNASKED).then(|| {
        format!(
            "past {MOST_UNITS_UNASKED} units, fixed points are sought only with only=fixed-points"
        )
    })
}

/// At a constant input, from starts among some states. `project` gives the place of some rates.
pub(super) fn find(
    model: &Model,
    (input, states): (&[f64], &[Signal]),
    options: &AnalysisOptions,
    project: &dyn Fn(&mut dyn Iterator<Item = f64>) -> Vec<f64>,
    warnings: &mut Vec<String>,
) -> Result<Vec<Placed>> {
    let conditions = model.encoding.conditions.as_ref().filter(|_| options.at_input.is_empty());
    if let Some([first, _, ..]) = conditions.map(|conditions| &conditions.names[..]) {
        warnings.push(format!(
            "the fixed points are those of the condition {}; name another with at_input=",
            quote(first)
        ));
    }
    let placed = |point: FixedPoint| {
        let rates = point.state.map(|x| model.settings.dynamics().activation.rate(x));
        let output = |(at, weights): (usize, nalgebra::DVectorView<f32>)| {
            model
                .encoding
                .outputs
                .restore(at, weights.map(f64::from).dot(&rates) + f64::from(model.network.c[at]))
        };
        let outputs = model.network.w.column_iter().enumerate().map(output).collect();
        (point, project(&mut rates.iter().copied()), outputs)
    };
    let (search, threads) =
        ((options.starts, options.speed), parallel::or_all_cores(options.threads));
    Ok(fixed_points(&model.network, input, states, search, threads)?
        .into_iter()
        .map(placed)
        .collect())
}

impl Model {
    /// The input at which an analysis seeks fixed points unless it is given another.
    #[doc(hidden)]
    pub fn resting_input(&self) -> Result<Vec<f64>> {
        input_at(self, "")
    }
}

/// The inputs in the network's units, from a list in the user's.
pub(super) fn input_at(model: &Model, list: &str) -> Result<Vec<f64>> {
    if let Some(names) = model.encoding.conditions.as_ref().map(|conditions| &conditions.names) {
        let is_meant = |name: &String| {
            list.is_empty()
                || name == list
                || name.parse::<f64>().is_ok_and(|number| list.parse() == Ok(number))
        };
        let condition = names.iter().position(is_meant).ok_or_else(|| {
            let problem = format!("the model knows no condition {}", quote(list));
            Error::invalid("at_input", problem, suggest(list, names.iter().map(String::as_str)))
        })?;
        return Ok(model.constant_input(|at| f64::from(at == condition)));
    }
    let list = if list.is_empty() { "0" } else { list };
    let levels: Vec<f64> =
        list.split(',').map(|text| f64::parse_at("at_input", text)).collect::<Result<_>>()?;
    if levels.len() != 1 && levels.len() != model.own_inputs() {
        let problem = format!(
            "it has {} numbers, and the network {} inputs",
            levels.len(),
            model.own_inputs()
        );
        return Err(Error::invalid("at_input", problem, "give one, or one for each"));
    }
    Ok(model.constant_input(|at| levels[at % levels.len()]))
}
