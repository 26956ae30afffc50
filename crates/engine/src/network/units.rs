//! A population of rate units and its step in time, shared by training and testing.

use super::Dynamics;
use crate::archive::Archive;
use crate::error::Result;
use crate::kernel::{Fixed, Normals, Panels, Simd, Vector};
use crate::rng::Purpose;
use crate::settings::Settings;

/// The state of `tau dx/dt = -x + current + u_in f_in` (equation 1).
#[derive(Clone, Debug)]
pub struct Units {
    simd: Simd,
    pub dynamics: Dynamics,
    pub x: Vector<f32>,
    /// The rates.
    pub r: Vector<f32>,
    /// The recurrent current that the next step will use. The owner sets it after each step.
    pub current: Vector<f32>,
    /// A constant current, unless it is all zero.
    bias: Option<Vector<f32>>,
    /// Where these stand for spiking neurons, those that have just spiked.
    pub spiked: Vec<usize>,
}

impl Units {
    pub fn new(simd: Simd, dynamics: Dynamics, x: &[f32]) -> Self {
        let zeros = Vector::zeros(x.len());
        let mut units = Self {
            simd,
            dynamics,
            x: Vector::from_slice(x),
            r: zeros.clone(),
            current: zeros,
            bias: None,
            spiked: Vec::new(),
        };
        units.set_rates();
        units
    }

    #[must_use]
    pub fn with_bias(self, b: &[f32]) -> Self {
        Self { bias: b.iter().any(|&own| own != 0.0).then(|| Vector::from_slice(b)), ..self }
    }

    pub(super) fn set_rates(&mut self) {
        self.dynamics.activation.set_rates(self.simd, &mut self.r, &self.x);
    }

    /// Moves `x` by one step and computes `r`. This uses up `current`.
    pub fn advance(&mut self, u_in: &Panels<f32>, f_in: &[f32], noise: Option<&mut Noise>) {
        u_in.accumulate(self.simd, f_in, &mut self.current);
        if let Some(bias) = &self.bias {
            self.current.add_scaled(self.simd, 1.0, bias);
        }
        self.x.relax(self.simd, self.dynamics.leak as f32, &self.current);
        if let Some(noise) = noise {
            noise.add_to(self.simd, &mut self.x);
        }
        self.set_rates();
    }

    /// Sets each population's `current` to `J r`, and reads `J` once for them all.
    pub fn multiply_all<'a>(
        simd: Simd,
        j: &Fixed,
        all: impl Iterator<Item = &'a mut Self>,
        backwards: bool,
    ) {
        j.multiply_all(simd, all.map(|Self { r, current, .. }| (&*r, current)), backwards);
    }

    /// Puts the units where they have these rates, or as near as a finite state can.
    pub fn start_at(&mut self, rates: &[f32]) {
        self.x
            .iter_mut()
            .zip(rates)
            .for_each(|(x, &rate)| *x = self.dynamics.activation.state_of(rate) as f32);
        self.set_rates();
    }

    /// Puts every state at zero. The rates there may not be.
    pub fn reset(&mut self) {
        self.x.fill(0.0);
        self.current.fill(0.0);
        self.set_rates();
    }

    pub fn is_finite(&self) -> bool {
        self.x.iter().chain(self.current.iter()).all(|value| value.is_finite())
    }

    pub fn exchange(&mut self, archive: &mut Archive, name: &str) -> Result<()> {
        archive.array(&format!("{name}_x"), &mut self.x)?;
        self.set_rates();
        archive.array(&format!("{name}_current"), &mut self.current)
    }
}

/// One trial's independent white noise into each unit.
#[derive(Clone, Debug)]
pub struct Noise {
    normals: Normals,
    deviation: f32,
    draws: Vector<f32>,
}

impl Noise {
    /// `None` when the settings ask for no noise.
    pub fn for_trial(
        simd: Simd,
        settings: &Settings,
        purpose: Purpose,
        index: usize,
    ) -> Option<Self> {
        let new = || Self::new(simd, settings, (purpose, index), settings.noise_per_step());
        (settings.noise_per_ms > 0.0).then(new)
    }

    /// With this standard deviation on each step.
    pub fn new(
        simd: Simd,
        settings: &Settings,
        (purpose, index): (Purpose, usize),
        deviation: f32,
    ) -> Self {
        let normals = Normals::new(simd, settings.sized_stream(purpose).for_trial(index));
        Self { normals, deviation, draws: Vector::zeros(settings.units) }
    }

    /// Adds one step's noise to `state`.
    pub fn add_to(&mut self, simd: Simd, state: &mut Vector<f32>) {
        self.normals.fill(&mut self.draws);
        state.add_scaled(simd, self.deviation, &self.draws);
    }
}
