//! What the training loop asks of a method, whatever kind of network it trains.

use std::cell::Cell;

use nalgebra::DMatrix;

use super::targets::Driven;
use super::{Speed, Weights};
use crate::archive::Archive;
use crate::error::Result;
use crate::kernel::Panels;
use crate::network::{Course, Network};
use crate::rng::Purpose;
use crate::settings::Settings;
use crate::task::{FallibleTask, Trial};

/// What a method starts from.
pub struct Start<'a> {
    pub task: &'a dyn FallibleTask,
    pub settings: &'a Settings,
    /// The first training trial, which shows the task's channels.
    pub first: &'a Trial,
    pub speed: Speed,
    /// The user's own `J^D`, in place of a random one.
    pub j_driven: Option<&'a Panels<f32>>,
    /// The random weights, if the caller has drawn them.
    pub drawn: Cell<Option<Weights>>,
    /// The stream from which the first state is drawn.
    pub state: Purpose,
}

pub trait Learner: Send {
    /// Runs trial `index` of the warm-up, in which no weight learns.
    fn warm_up(&mut self, index: usize, trial: &Trial) -> Result<()>;

    /// Shows a training trial before it is learned, and those that will follow, for any work that
    /// is quicker on several at once.
    fn prefetch(&mut self, _trial: &Trial, _later: &mut dyn Iterator<Item = Trial>) -> Result<()> {
        Ok(())
    }

    /// Learns from training trial `index`, and gives the mean squared error of its output if it
    /// has one meanwhile.
    fn learn(&mut self, index: usize, trial: &Trial) -> Result<Option<f64>>;

    /// The network as it now stands. Only an interruption of a long solve makes this fail.
    fn network(&self) -> Result<Network>;

    /// The output weights that another ridge would give, if they come from one solve.
    fn readout_with(&self, _alpha: f64) -> Result<Option<DMatrix<f32>>> {
        Ok(None)
    }

    /// Some that its units took in training, if a test of the network would take the same.
    fn courses(&self) -> &[Course] {
        &[]
    }

    /// The norm of each gradient so far, if the method follows one.
    fn gradient_norms(&self) -> &[f64] {
        &[]
    }

    /// The present state of that network's units.
    fn state(&self) -> &[f32];

    fn diverged(&self) -> bool;

    /// A copy of the driven network in its present state, if the method draws one.
    fn driven(&self) -> Option<Driven> {
        None
    }

    /// Saves or restores everything that is needed to carry on.
    fn exchange(&mut self, archive: &mut Archive) -> Result<()>;
}
