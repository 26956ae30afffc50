//! Targets from a driven network of another size.

use crate::kernel::{Normals, Panels, Simd, Vector};
use crate::rng::Purpose;
use crate::settings::Settings;

/// Between networks of two sizes. Each task unit follows the driven unit of its own number. If the
/// driven network is the smaller, each further task unit follows a random mixture of all its
/// units, with weights of variance `1 / driven_units`, which keeps the size of the current.
pub(super) struct Resize {
    simd: Simd,
    mixtures: Panels<f32>,
    mixed: Vector<f32>,
    resized: Vector<f32>,
}

impl Resize {
    pub(super) fn new(simd: Simd, settings: &Settings) -> Self {
        let driven = settings.driven_size();
        let further = settings.units.saturating_sub(driven);
        let deviation = (1.0 / (driven as f64).sqrt()) as f32;
        let mut entries = Normals::new(simd, settings.sized_stream(Purpose::TargetMixtures));
        Self {
            simd,
            mixtures: Panels::from_fn(further, driven, |_, _| deviation * entries.next()),
            mixed: Vector::zeros(further),
            resized: Vector::zeros(settings.units),
        }
    }

    pub(super) fn apply(&mut self, current: &Vector<f32>) -> &Vector<f32> {
        self.mixtures.multiply(self.simd, current, &mut self.mixed, false);
        let shared = self.resized.len() - self.mixed.len();
        self.resized[..shared].copy_from_slice(&current[..shared]);
        self.resized[shared..].copy_from_slice(&self.mixed);
        &self.resized
    }
}
