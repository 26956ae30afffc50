//! The fourth stage: the inputs and the targets of the user's [`Problem`], each made in a module of its own.

mod cells;
mod choices;
mod classes;
mod conditions;
mod decision;
mod forecast;
mod labels;
mod posed;

pub(crate) use cells::check_rates;
pub use choices::{Choices, answer};
pub(crate) use conditions::TrialConditions;
pub(crate) use decision::Decisions;
use engine::error::Result;
use engine::network::Encoding;

pub(crate) use posed::BIAS;
pub use posed::Posed;

use crate::options::Problem;
use crate::trials::{Trials, stretches};

/// Makes the targets, as for an `earlier` training if there is one, and marks the rows in which nothing is
/// due. Those include the first `warm_up_rows` from each start.
pub(crate) fn pose(
    Trials { timeline, inputs, targets, hints, are_counts }: Trials,
    (problem, warm_up_rows): (Problem, usize),
    decisions: Decisions,
    earlier: Option<&Encoding>,
    held: &[bool],
) -> Result<Posed> {
    let mut posed = Posed {
        uncounted: timeline.masked.clone(),
        timeline,
        inputs,
        targets,
        hints,
        are_counts,
        decisions,
        conditions: None,
        starts_given: matches!(problem, Problem::Cells { averages: false, .. }),
    };
    match problem {
        Problem::Decision { .. } => classes::make_targets(&mut posed, earlier, held)?,
        Problem::Forecast { ahead } => forecast::make_targets(&mut posed, ahead, held),
        Problem::Cells { averages: true, .. } => {
            cells::make_inputs(
                &mut posed,
                earlier.and_then(|encoding| encoding.conditions.as_ref()),
            )?;
        }
        Problem::Cells { .. } | Problem::Targets => {}
    }
    // A stretch of training that starts within a trial starts from rest too.
    for rows in stretches(&posed.runs, held).iter().chain(&posed.timeline.runs) {
        posed.uncounted[rows.start..rows.end.min(rows.start + warm_up_rows)].fill(true);
    }
    Ok(posed)
}
