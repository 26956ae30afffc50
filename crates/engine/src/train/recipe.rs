//! Drawing the random weights from a seed.

use super::Weights;
use crate::kernel::{Fixed, Normals, Panels, Simd};
use crate::rng::{Purpose, Stream};
use crate::settings::{HintWiring, Settings};
use crate::task::Channels;

/// All that decides the random weights.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
pub struct Recipe {
    seed: u64,
    replicate: u64,
    units: usize,
    driven_units: usize,
    g: f64,
    driven_density: f64,
    #[serde(serialize_with = "by_name")]
    hint_wiring: HintWiring,
    hint_gain: f64,
    channels: Channels,
}

fn by_name<S: serde::Serializer>(wiring: &HintWiring, to: S) -> Result<S::Ok, S::Error> {
    to.collect_str(wiring)
}

impl Recipe {
    pub fn of(settings: &Settings, channels: Channels) -> Self {
        let Settings { seed, replicate, units, g, driven_density, hint_wiring, hint_gain, .. } =
            *settings;
        let driven_units = settings.driven_size();
        Self {
            seed,
            replicate,
            units,
            driven_units,
            g,
            driven_density,
            hint_wiring,
            hint_gain,
            channels,
        }
    }

    pub fn draw(&self, simd: Simd) -> Weights {
        let Self { units, driven_units: driven, hint_gain: gain, .. } = *self;
        let Channels { inputs, outputs, hints } = self.channels;
        let uniform = |purpose, rows, columns, gain: f64| {
            let mut stream = self.stream(purpose);
            Panels::from_fn(rows, columns, |_, _| (gain * stream.uniform(-1.0, 1.0)) as f32)
        };
        let own_unit = |unit, hint| if unit == hint { gain as f32 } else { 0.0 };
        Weights {
            recipe: *self,
            j_driven: self.j_driven(simd),
            u_in: uniform(Purpose::InputWeights, units, inputs, 1.0),
            driven_u_in: uniform(Purpose::InputWeights, driven, inputs, 1.0),
            u: uniform(Purpose::TargetWeights, driven, outputs, 1.0),
            u_hint: match self.hint_wiring {
                HintWiring::Random => uniform(Purpose::HintWeights, driven, hints, gain),
                HintWiring::Balanced => {
                    uniform(Purpose::HintWeights, driven, hints, gain / (hints as f64).sqrt())
                }
                HintWiring::OneToOne => Panels::from_fn(driven, hints, own_unit),
            },
            first_state: self.state(simd, Purpose::FirstState, units),
            driven_first_state: self.state(simd, Purpose::FirstState, driven),
            wiring: None,
        }
    }

    fn stream(&self, purpose: Purpose) -> Stream {
        Stream::new(self.seed, self.replicate, purpose, self.units)
    }

    pub(super) fn state(&self, simd: Simd, purpose: Purpose, size: usize) -> Vec<f32> {
        let mut state = vec![0.0; size];
        Normals::new(simd, self.stream(purpose)).fill(&mut state);
        state
    }

    /// A sparse `J^D` is the dense one of the same seed, thinned, and scaled to the same variance.
    fn j_driven(&self, simd: Simd) -> Fixed {
        let (size, density) = (self.driven_units, self.driven_density);
        let deviation = (self.g / (density * size as f64).sqrt()) as f32;
        let mut entries = Normals::new(simd, self.stream(Purpose::DrivenWeights));
        let mut connections = self.stream(Purpose::DrivenConnections);
        Fixed::from_rows(simd, size, density, |_, row| {
            entries.fill(row);
            row.iter_mut().for_each(|entry| *entry *= deviation);
            if density < 1.0 {
                // Without a branch, which the processor could not foresee.
                let mut mask = || u32::from(connections.uniform(0.0, 1.0) < density).wrapping_neg();
                row.iter_mut().for_each(|entry| *entry = f32::from_bits(entry.to_bits() & mask()));
            }
        })
    }
}
