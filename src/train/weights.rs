//! The generate stage: the random weights and the first state, which never learn.

use crate::kernel::{Normals, Panels, Simd};
use crate::rng::Purpose;
use crate::settings::Settings;
use crate::task::Channels;

/// Everything that a seed fixes before training. It is the same for every method.
#[derive(Debug)]
pub(crate) struct Weights {
    /// Normal, with variance `g^2 / N`.
    pub j_driven: Panels<f32>,
    /// These three are uniform on (-1, 1). Both networks share `u_in`.
    pub u_in: Panels<f32>,
    pub u: Panels<f32>,
    pub u_hint: Panels<f32>,
    /// Normal, with variance 1, in both networks.
    pub first_state: Vec<f32>,
}

impl Weights {
    pub(crate) fn generate(simd: Simd, settings: &Settings, channels: Channels) -> Self {
        let units = settings.units;
        let uniform = |purpose, columns| {
            let mut stream = settings.sized_stream(purpose);
            Panels::from_fn(units, columns, |_, _| stream.uniform(-1.0, 1.0) as f32)
        };
        let normals = |purpose| Normals::new(simd, settings.sized_stream(purpose));
        let deviation = (settings.g / (units as f64).sqrt()) as f32;
        let mut entries = normals(Purpose::DrivenWeights);
        let mut first_state = vec![0.0; units];
        normals(Purpose::FirstState).fill(&mut first_state);
        Self {
            j_driven: Panels::from_fn(units, units, |_, _| deviation * entries.next()),
            u_in: uniform(Purpose::InputWeights, channels.inputs),
            u: uniform(Purpose::TargetWeights, channels.outputs),
            u_hint: uniform(Purpose::HintWeights, channels.hints),
            first_state,
        }
    }
}
