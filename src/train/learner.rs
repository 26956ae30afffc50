//! What a learning method must provide. Each method is one file beside this one.

use std::sync::Arc;

use super::batch_full_force::BatchFullForce;
use super::echo_state::EchoState;
use super::extended_force::ExtendedForce;
use super::force::Force;
use super::full_force::FullForce;
use super::innate::Innate;
use super::output_feedback::OutputFeedback;
use super::weights::Weights;
use crate::archive::Archive;
use crate::dynamics::Units;
use crate::error::Result;
use crate::kernel::{Panels, Simd, Vector};
use crate::rls::Readout;
use crate::settings::{Method, Settings};
use crate::task::Trial;

/// What the learner is told on one step.
#[derive(Clone, Copy)]
pub(crate) struct Lesson<'a> {
    /// Whether the weights change on this step.
    pub update: bool,
    pub f_in: &'a [f32],
    pub f_out: &'a [f32],
    pub f_hint: &'a [f32],
    /// The driven network's current, or zeros for a method that does not ask for it.
    pub target_current: &'a Vector<f32>,
}

impl<'a> Lesson<'a> {
    /// The signals of one step of a trial.
    pub(super) fn at(
        trial: &'a Trial,
        step: usize,
        update: bool,
        target_current: &'a Vector<f32>,
    ) -> Self {
        let (f_in, f_out, f_hint) =
            (trial.input.row(step), trial.target.row(step), trial.hint.row(step));
        Self { update, f_in, f_out, f_hint, target_current }
    }
}

pub(crate) trait Learner: Send {
    /// Whether the driven network must go on running after the warm-up.
    fn needs_teacher(&self) -> bool {
        false
    }

    /// Sets the units' recurrent current on a step of the warm-up, in which nothing learns.
    fn warm_up(&mut self, units: &mut Units, lesson: &Lesson) {
        units.current.copy_from_slice(lesson.target_current);
    }

    /// Called before each training trial, with the units as the trial will find them.
    fn begin_trial(&mut self, _index: usize, _trial: &Trial, _units: &Units) {}

    /// From the rates in `units`, sets their recurrent current and the output, and learns.
    fn step(&mut self, units: &mut Units, lesson: &Lesson);

    /// The output of the last step, from before that step's update. A method that solves for `w`
    /// in one batch has no output while it learns, and gives an empty slice.
    fn output(&self) -> &[f32];

    /// The effective `J` and the output weights as they now stand.
    fn solution(&self) -> (Panels<f32>, Readout);

    /// Saves or restores everything that has been learned.
    fn exchange(&mut self, archive: &mut Archive) -> Result<()>;
}

pub(crate) fn for_method(
    simd: Simd,
    settings: &Settings,
    weights: &Arc<Weights>,
) -> Box<dyn Learner> {
    match settings.method {
        Method::FullForce => Box::new(FullForce::new(simd, settings, weights)),
        Method::Force => Box::new(Force::new(simd, settings, weights.clone())),
        Method::EchoState => Box::new(EchoState::new(simd, settings, weights.clone())),
        Method::OutputFeedback => Box::new(OutputFeedback::new(simd, settings, weights.clone())),
        Method::ExtendedForce => Box::new(ExtendedForce::new(simd, settings, weights.clone())),
        Method::Innate => Box::new(Innate::new(simd, settings, weights.clone())),
        Method::BatchFullForce => Box::new(BatchFullForce::new(simd, settings, weights)),
    }
}
