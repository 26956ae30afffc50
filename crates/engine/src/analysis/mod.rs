//! What can be learned about a network beside its error: its components, its fixed points, its
//! stability, and whether the paper's
//! assumptions hold for its task.

mod check;
mod components;
mod exponents;
mod firing;
mod fixed_points;
pub mod lyapunov;
#[cfg(test)]
mod tests;
mod verdict;

pub use components::Components;
pub use firing::Firing;
pub use fixed_points::{FixedPoint, fixed_points};
pub use verdict::Check;

use crate::error::Result;
use crate::interrupt;
use crate::settings::Settings;
use crate::task::{self, Channels, FallibleTask, Phase, Trial};

/// Calls `visit(index, trial, step)` for the first `steps` steps of a phase, trial after trial.
fn first_steps(
    (task, phase): (&dyn FallibleTask, Phase),
    (settings, channels): (&Settings, Channels),
    steps: usize,
    mut visit: impl FnMut(usize, &Trial, usize) -> Result<()>,
) -> Result<()> {
    let (mut index, mut left) = (0, steps);
    while left > 0 {
        let trial = task::draw(task, settings, phase, index, Some(channels))?;
        let steps = trial.steps().min(left);
        for step in 0..steps {
            interrupt::poll(step, settings.units)?;
            visit(index, &trial, step)?;
        }
        (index, left) = (index + 1, left - steps);
    }
    Ok(())
}
