//! full-FORCE in closed form (equation 9), with a ridge term:
//! `J = (sum f r') (sum r r' + alpha I)^-1`, where `f` is the driven network's current.
//!
//! The equation needs the task network's rates `r` before there is a `J` to make them. They come
//! from teacher forcing: the task network gets `f` in place of its own current, as in the warm-up.

use super::learner::{Learner, Lesson};
use super::weights::Weights;
use crate::archive::Archive;
use crate::dynamics::Units;
use crate::error::Result;
use crate::kernel::{Panels, Simd};
use crate::least_squares::{self, Moments};
use crate::rls::Readout;
use crate::settings::Settings;

pub(super) struct BatchFullForce {
    simd: Simd,
    alpha: f64,
    /// Its targets are each unit's current, then the outputs.
    moments: Moments,
}

impl BatchFullForce {
    pub(super) fn new(simd: Simd, settings: &Settings, weights: &Weights) -> Self {
        let moments = Moments::new(simd, settings.units, settings.units + weights.outputs());
        Self { simd, alpha: settings.alpha, moments }
    }
}

impl Learner for BatchFullForce {
    fn needs_teacher(&self) -> bool {
        true
    }

    fn step(&mut self, units: &mut Units, lesson: &Lesson) {
        units.current.copy_from_slice(lesson.target_current);
        if lesson.update {
            self.moments.add(&units.r, &[lesson.target_current, lesson.f_out]);
        }
    }

    fn output(&self) -> &[f32] {
        &[]
    }

    fn solution(&self) -> (Panels<f32>, Readout) {
        let solution = self.moments.solve(self.alpha);
        let units = solution.nrows();
        let j = Panels::from_fn(units, units, |to, from| solution[(from, to)]);
        (j, least_squares::readout(self.simd, &solution, units))
    }

    fn exchange(&mut self, archive: &mut Archive) -> Result<()> {
        self.moments.exchange(archive)
    }
}
