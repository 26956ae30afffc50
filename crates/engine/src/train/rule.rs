//! A learning rule for a network of rate units. [`super::rate`] runs it.

use nalgebra::DMatrix;

use crate::archive::Archive;
use crate::error::Result;
use crate::kernel::{Fixed, Panels, Vector, Workers};
use crate::network::{Readout, Units};
use crate::task::Trial;

/// What a rule is told on one step.
#[derive(Clone, Copy)]
pub struct StepInput<'a> {
    /// Whether the weights change on this step.
    pub update: bool,
    /// Whether those do that learn from currents and not from the output, which a mask need not stop.
    pub update_j: bool,
    pub f_in: &'a [f32],
    pub f_out: &'a [f32],
    pub f_hint: &'a [f32],
    /// The driven network's current, or zeros for a method that does not ask for it.
    pub target_current: &'a Vector<f32>,
    /// The threads that may share its matrices.
    pub workers: &'a Workers,
}

impl<'a> StepInput<'a> {
    /// The signals of one step of a trial.
    pub(super) fn at(
        trial: &'a Trial,
        step: usize,
        update: bool,
        target_current: &'a Vector<f32>,
        workers: &'a Workers,
    ) -> Self {
        let (f_in, f_out, f_hint) =
            (trial.input.row(step), trial.target.row(step), trial.hint.row(step));
        Self { update, update_j: update, f_in, f_out, f_hint, target_current, workers }
    }
}

/// What a rule has learned.
pub struct Solution {
    /// The effective `J`.
    pub j: Fixed,
    /// Each unit's bias, or none at all.
    pub b: Vec<f32>,
    /// A column for each output, with its constant in a last row if it has one.
    pub w: DMatrix<f32>,
}

impl From<(Panels<f32>, Readout)> for Solution {
    fn from((j, readout): (Panels<f32>, Readout)) -> Self {
        (Fixed::Dense(j), readout).into()
    }
}

impl From<(Fixed, Readout)> for Solution {
    fn from((j, Readout { w, .. }): (Fixed, Readout)) -> Self {
        Self {
            j,
            b: Vec::new(),
            w: DMatrix::from_fn(w[0].len(), w.len(), |unit, output| w[output][unit]),
        }
    }
}

pub trait Rule: Send {
    /// Sets the units' recurrent current on a step of the warm-up, in which nothing learns.
    /// Unless the rule says otherwise, they get the target current in place of their own.
    fn warm_up(&mut self, units: &mut Units, given: &StepInput) {
        units.current.copy_from_slice(given.target_current);
    }

    /// The standard deviation of the noise on each step that the rule needs in order to learn,
    /// beside `noise_per_ms`. `first` is the task's first trial.
    fn training_noise(&self, _first: &Trial) -> f64 {
        0.0
    }

    /// Whether the units move just as they will in a test, whatever has been learned.
    fn is_reservoir(&self) -> bool {
        false
    }

    /// Called before each training trial, with the units as the trial will find them.
    fn begin_trial(&mut self, _index: usize, _trial: &Trial, _units: &Units) {}

    /// From the rates in `units`, sets their recurrent current and the output, and learns.
    fn step(&mut self, units: &mut Units, given: &StepInput);

    /// The output of the last step, from before that step's update. A method that solves for `w`
    /// in one batch has no output while it learns, and gives an empty slice.
    fn output(&self) -> &[f32];

    /// The weights as they now stand.
    fn solution(&self) -> Result<Solution>;

    /// See [`Learner::readout_with`](super::learner::Learner::readout_with).
    fn readout_with(&self, _alpha: f64) -> Result<Option<DMatrix<f32>>> {
        Ok(None)
    }

    /// Saves or restores everything that has been learned.
    fn exchange(&mut self, archive: &mut Archive) -> Result<()>;
}
