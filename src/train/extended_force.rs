//! Extended FORCE (Sussillo and Abbott, 2009, 2012): RLS brings `J tanh(x)` to `u f_out`
//! (equation 5), and `z` to `f_out`. A hint adds `u_hint f_hint` to that target.
//!
//! It is full-FORCE without the driven network's share of the target. `J` starts at `J^D`, and
//! whatever learning leaves of `J^D` is the network's only source of dynamics of its own.

use std::sync::Arc;

use super::full_force::FullForce;
use super::learner::{Learner, Lesson};
use super::weights::Weights;
use crate::archive::Archive;
use crate::dynamics::Units;
use crate::error::Result;
use crate::kernel::{Panels, Simd, Vector};
use crate::rls::Readout;
use crate::settings::Settings;

pub(super) struct ExtendedForce {
    simd: Simd,
    weights: Arc<Weights>,
    fit: FullForce,
    target_current: Vector<f32>,
}

impl ExtendedForce {
    pub(super) fn new(simd: Simd, settings: &Settings, weights: Arc<Weights>) -> Self {
        let fit =
            FullForce::starting_from(simd, settings, weights.j_driven.clone(), weights.outputs());
        Self { simd, weights, fit, target_current: Vector::zeros(settings.units) }
    }
}

impl Learner for ExtendedForce {
    fn step(&mut self, units: &mut Units, lesson: &Lesson) {
        self.target_current.fill(0.0);
        self.weights.add_drive(self.simd, lesson.f_out, lesson.f_hint, &mut self.target_current);
        self.fit.step(units, &Lesson { target_current: &self.target_current, ..*lesson });
    }

    fn output(&self) -> &[f32] {
        self.fit.output()
    }

    fn solution(&self) -> (Panels<f32>, Readout) {
        self.fit.solution()
    }

    fn exchange(&mut self, archive: &mut Archive) -> Result<()> {
        self.fit.exchange(archive)
    }
}
