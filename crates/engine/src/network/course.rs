//! What a reservoir did while it learned. Its rates do not depend on its readout, so a test that
//! goes the same way can read them, and need not compute them again.

use crate::kernel::Vector;
use crate::signal::Signal;

/// The rates after each step of a run with no noise, which its first state and its input decide.
#[derive(Clone, Debug)]
pub struct Course {
    pub first_state: Vec<f32>,
    pub input: Signal,
    pub rates: Vec<Vector<f32>>,
    pub last_state: Vec<f32>,
}

impl Course {
    /// The most memory that a reservoir's courses may take.
    pub const MOST_BYTES: usize = 96 << 20;

    /// Whether a run from this state on this input starts with all of it.
    pub(super) fn starts(&self, state: &[f32], input: &Signal) -> bool {
        self.first_state == state
            && input.values().starts_with(self.input.values())
            && input.steps() >= self.input.steps()
    }
}
