//! How a new network meets its data: the scales, the start pulse and the conditions.

use std::ops::Range;

use engine::error::Result;
use engine::network::{Conditions, Encoding, Pulse, Scales};
use engine::settings::Settings;

use super::averages::Averages;
use super::scaling::{Survey, fit_to_averages};
use crate::options::{DataOptions, Problem, TrialStart};
use crate::problem::{Posed, TrialConditions};

/// `longest_steps` are those of the longest training trial.
pub(super) fn fitted(
    posed: &mut Posed,
    (survey, averages): (&Survey, Option<&Averages>),
    longest_steps: Option<usize>,
    options: &DataOptions,
    settings: &Settings,
) -> Result<Encoding> {
    let mut scales = survey.scales(posed, options, settings)?;
    averages
        .iter()
        .for_each(|averages| fit_to_averages(&mut scales, averages, options, settings.activation));
    let [inputs, outputs, hints] = scales;
    let period = longest_steps.filter(|_| options.trial_start == TrialStart::Carry);
    let pulse = (inputs.is_empty() && options.problem() == Problem::Targets)
        .then(|| Pulse::new(settings, period));
    Ok(Encoding {
        inputs: if pulse.is_some() { Scales::identity("(start pulse)", 1) } else { inputs },
        outputs,
        hints,
        pulse,
        is_causal: true,
        answers: posed.decisions.answers.clone(),
        linear: None,
        conditions: None,
    })
}

/// What a model keeps of the conditions, whose scaled `averages` are `taught` in these rows.
pub(super) fn conditions(
    conditions: &TrialConditions,
    averages: &Averages,
    taught: &[Range<usize>],
) -> Conditions {
    let first = |cells: &Vec<Vec<f64>>| cells.iter().map(|rows| rows[0] as f32).collect();
    Conditions {
        names: conditions.names.clone(),
        label_type: conditions.label_type,
        rows: taught.iter().map(Range::len).collect(),
        first_rates: averages.rates.iter().map(first).collect(),
    }
}
