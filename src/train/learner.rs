//! What a learning method must provide. Each method is one file beside this one.

use std::sync::Arc;

use super::force::Force;
use super::full_force::FullForce;
use super::weights::Weights;
use crate::archive::Archive;
use crate::dynamics::Units;
use crate::error::Result;
use crate::kernel::{Panels, Simd, Vector};
use crate::rls::Readout;
use crate::settings::{Method, Settings};

/// What the learner is told on one step.
pub(crate) struct Lesson<'a> {
    /// Whether the weights change on this step.
    pub update: bool,
    pub f_out: &'a [f32],
    /// The driven network's current, or zeros for a method that does not ask for it.
    pub target_current: &'a Vector<f32>,
}

pub(crate) trait Learner: Send {
    /// Whether the driven network must go on running after the warm-up.
    fn needs_teacher(&self) -> bool;

    /// From the rates in `units`, sets their recurrent current and the output, and learns.
    fn step(&mut self, units: &mut Units, lesson: &Lesson);

    /// The output of the last step, from before that step's update.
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
    }
}
