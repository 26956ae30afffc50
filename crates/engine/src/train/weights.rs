//! The random weights and the first state, which never learn.

use super::Recipe;
use super::learner::Start;
use crate::error::Result;
use crate::kernel::{Fixed, Panels, Simd, Vector, Workers};
use crate::network::{Activation, Readout, Wiring};
use crate::settings::Settings;

/// Everything that a seed fixes before training. It is the same for every method.
///
/// The two networks may differ in size. The units that both have share their input weights and
/// their first state.
#[derive(Debug)]
pub struct Weights {
    pub recipe: Recipe,
    /// Normal, with variance `g^2 / N`.
    pub j_driven: Fixed,
    /// These are uniform on (-1, 1). All but `u_in` have a row for each driven unit.
    pub u_in: Panels<f32>,
    pub driven_u_in: Panels<f32>,
    pub u: Panels<f32>,
    pub u_hint: Panels<f32>,
    /// Normal, with variance 1.
    pub first_state: Vec<f32>,
    pub driven_first_state: Vec<f32>,
    pub wiring: Option<Wiring>,
}

impl Weights {
    pub(super) fn new(start: &Start) -> Result<Self> {
        let (simd, settings) = (start.speed.simd, start.settings);
        let recipe = Recipe::of(settings, start.first.channels());
        let drawn = start.drawn.take().filter(|drawn| drawn.recipe == recipe);
        let mut weights = drawn.unwrap_or_else(|| recipe.draw(simd));
        if let Some(j_driven) = start.j_driven {
            weights.j_driven = Fixed::Dense(j_driven.clone());
        }
        for state in [&mut weights.first_state, &mut weights.driven_first_state] {
            *state = recipe.state(simd, start.state, state.len());
        }
        if settings.circuit().is_some() {
            let (wiring, (gain, _)) = (Wiring::of(settings)?, settings.activation.sizes());
            for (u_in, gain) in [(&mut weights.u_in, gain as f32), (&mut weights.driven_u_in, 1.0)]
            {
                let (rows, inputs) = u_in.shape();
                let weight = |to, at| {
                    if wiring.input_units.get(to) == Some(&false) {
                        0.0
                    } else {
                        gain * u_in.get(to, at)
                    }
                };
                *u_in = Panels::from_fn(rows, inputs, weight);
            }
            weights.wiring = Some(wiring);
        }
        Ok(weights)
    }

    /// For a method that starts from `J^D`, a `J` like it that obeys the wiring, and the biases with which
    /// a state of zero is still. The paper's units have none.
    pub(super) fn fitted(&self, settings: &Settings) -> (Panels<f32>, Vec<f32>) {
        let Some(wiring) = &self.wiring else { return (self.j_driven.to_panels(), Vec::new()) };
        // A rate with no ceiling runs away where tanh would be chaotic, so the paper's gain must give under 1.
        let gain = match settings.activation {
            Activation::Tanh => 1.0,
            Activation::Sigmoid => 4.0,
            Activation::Relu | Activation::Softplus => 0.65,
        };
        let (j, resting) = (
            wiring.balanced(&self.j_driven.to_panels(), gain),
            settings.activation.single_rate(0.0),
        );
        let b = (0..settings.units)
            .map(|to| -resting * (0..settings.units).map(|from| j.get(to, from)).sum::<f32>())
            .collect();
        (j, b)
    }

    pub(super) fn outputs(&self) -> usize {
        self.u.shape().1
    }

    pub(super) fn hints(&self) -> usize {
        self.u_hint.shape().1
    }

    /// `current += u f_out + u_hint f_hint`.
    pub(super) fn add_drive(
        &self,
        simd: Simd,
        f_out: &[f32],
        f_hint: &[f32],
        current: &mut Vector<f32>,
    ) {
        self.u.accumulate(simd, f_out, current);
        self.u_hint.accumulate(simd, f_hint, current);
    }

    /// Feeds back a readout of the outputs and then the hints: `J = J^D + u w' + u_hint w_hint'`.
    /// What is left of the readout is the outputs' part.
    pub(super) fn close_loop(&self, simd: Simd, mut readout: Readout) -> (Panels<f32>, Readout) {
        let w_hint = readout.w.split_off(self.outputs());
        readout.z.truncate(self.outputs());
        let mut j = self.j_driven.to_panels();
        for (u, w) in [(&self.u, &readout.w), (&self.u_hint, &w_hint)] {
            let minus_w = Panels::from_fn(u.shape().0, w.len(), |unit, signal| -w[signal][unit]);
            j.subtract_product((simd, &Workers::ALONE), (u, &minus_w), w.len());
        }
        (j, readout)
    }
}
