//! The generate stage: the random weights and the first state, which never learn.

use super::driven_file;
use crate::error::Result;
use crate::kernel::{Normals, Panels, Simd, Vector};
use crate::rls::Readout;
use crate::rng::Purpose;
use crate::settings::{HintWiring, Settings};
use crate::task::Channels;

/// Everything that a seed fixes before training. It is the same for every method.
///
/// The two networks may differ in size. The units that both have share their input weights and
/// their first state.
#[derive(Debug)]
pub(crate) struct Weights {
    /// Normal, with variance `g^2 / N`.
    pub j_driven: Panels<f32>,
    /// These are uniform on (-1, 1). All but `u_in` have a row for each driven unit.
    pub u_in: Panels<f32>,
    pub driven_u_in: Panels<f32>,
    pub u: Panels<f32>,
    pub u_hint: Panels<f32>,
    /// Normal, with variance 1.
    pub first_state: Vec<f32>,
    pub driven_first_state: Vec<f32>,
}

impl Weights {
    /// The weights for a task with these channels, if the settings suit it.
    pub(crate) fn new(simd: Simd, settings: &Settings, channels: Channels) -> Result<Self> {
        settings.check_hints(channels.hints)?;
        let mut weights = Self::generate(simd, settings, channels);
        if let Some(path) = settings.driven_path() {
            weights.j_driven = driven_file::read(path, settings.driven_size())?;
        }
        Ok(weights)
    }

    /// The weights that the seed alone gives.
    pub(crate) fn generate(simd: Simd, settings: &Settings, channels: Channels) -> Self {
        let (units, driven) = (settings.units, settings.driven_size());
        let uniform = |purpose, rows, columns, gain: f64| {
            let mut stream = settings.sized_stream(purpose);
            Panels::from_fn(rows, columns, |_, _| (gain * stream.uniform(-1.0, 1.0)) as f32)
        };
        let (hints, gain) = (channels.hints, settings.hint_gain);
        Self {
            j_driven: random_j_driven(simd, settings),
            u_in: uniform(Purpose::InputWeights, units, channels.inputs, 1.0),
            driven_u_in: uniform(Purpose::InputWeights, driven, channels.inputs, 1.0),
            u: uniform(Purpose::TargetWeights, driven, channels.outputs, 1.0),
            u_hint: match settings.hint_wiring {
                HintWiring::Random => uniform(Purpose::HintWeights, driven, hints, gain),
                HintWiring::Balanced => {
                    uniform(Purpose::HintWeights, driven, hints, gain / (hints as f64).sqrt())
                }
                HintWiring::OneToOne => {
                    Panels::from_fn(
                        driven,
                        hints,
                        |unit, hint| {
                            if unit == hint { gain as f32 } else { 0.0 }
                        },
                    )
                }
            },
            first_state: random_state(simd, settings, Purpose::FirstState, units),
            driven_first_state: random_state(simd, settings, Purpose::FirstState, driven),
        }
    }

    /// Takes the first state of both networks from the stream `purpose`.
    pub(super) fn draw_first_states(&mut self, simd: Simd, settings: &Settings, purpose: Purpose) {
        for state in [&mut self.first_state, &mut self.driven_first_state] {
            *state = random_state(simd, settings, purpose, state.len());
        }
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
        let mut j = self.j_driven.clone();
        for (u, w) in [(&self.u, &readout.w), (&self.u_hint, &w_hint)] {
            let minus_w = Panels::from_fn(u.shape().0, w.len(), |unit, signal| -w[signal][unit]);
            j.subtract_product(simd, u, &minus_w, w.len());
        }
        (j, readout)
    }
}

fn random_state(simd: Simd, settings: &Settings, purpose: Purpose, size: usize) -> Vec<f32> {
    let mut state = vec![0.0; size];
    Normals::new(simd, settings.sized_stream(purpose)).fill(&mut state);
    state
}

/// A sparse `J^D` is the dense one of the same seed, thinned, and scaled to the same variance.
fn random_j_driven(simd: Simd, settings: &Settings) -> Panels<f32> {
    let (size, density) = (settings.driven_size(), settings.driven_density);
    let deviation = (settings.g / (density * size as f64).sqrt()) as f32;
    let mut entries = Normals::new(simd, settings.sized_stream(Purpose::DrivenWeights));
    let mut connections = settings.sized_stream(Purpose::DrivenConnections);
    Panels::from_fn(size, size, |_, _| {
        let entry = deviation * entries.next();
        if density == 1.0 || connections.uniform(0.0, 1.0) < density { entry } else { 0.0 }
    })
}
