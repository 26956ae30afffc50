//! From the driven network's currents to the task network's targets: the freedom that the paper's
//! discussion proposes. By default the two are the same.

use nalgebra::SymmetricEigen;

use super::Speed;
use super::driven::Driven;
use super::teacher::Teacher;
use crate::archive::Archive;
use crate::error::{Error, Result};
use crate::kernel::{Normals, Panels, Simd, Vector};
use crate::least_squares::Moments;
use crate::rng::Purpose;
use crate::settings::Settings;
use crate::task::{self, Channels, Phase, Task};

pub(super) struct Targets {
    components: Option<Components>,
    resize: Option<Resize>,
}

impl Targets {
    /// `driven` is in its first state, and stays there.
    pub(super) fn new(
        task: &dyn Task,
        settings: &Settings,
        channels: Channels,
        driven: &Driven,
        speed: Speed,
    ) -> Result<Self> {
        let find = || Components::find(task, settings, channels, driven, speed);
        Ok(Self {
            components: (settings.components > 0).then(find).transpose()?,
            resize: (settings.driven_size() != settings.units)
                .then(|| Resize::new(speed.simd, settings)),
        })
    }

    /// The task network's target current.
    pub(super) fn current<'a>(&'a mut self, driven_current: &'a Vector<f32>) -> &'a Vector<f32> {
        let current = self
            .components
            .as_mut()
            .map_or(driven_current, |components| components.project(driven_current));
        self.resize.as_mut().map_or(current, |resize| resize.apply(current))
    }

    /// The components are saved, so that a training that resumes on other trials keeps its targets.
    pub(super) fn exchange(&mut self, archive: &mut Archive) -> Result<()> {
        let Some(components) = &mut self.components else { return Ok(()) };
        archive.array("components_mean", &mut components.mean)?;
        components.axes.exchange(archive, "components_axes")
    }
}

/// The leading principal components `V` of the driven network's current `f`, whose mean is `m`.
/// The target is `m + V V' (f - m)`.
struct Components {
    simd: Simd,
    mean: Vector<f32>,
    axes: Panels<f32>,
    factors: Vec<f32>,
    projected: Vector<f32>,
}

impl Components {
    /// Runs a copy of the driven network through the warm-up and the first training trials.
    fn find(
        task: &dyn Task,
        settings: &Settings,
        channels: Channels,
        driven: &Driven,
        speed: Speed,
    ) -> Result<Self> {
        let (size, components) = (settings.driven_size(), settings.components);
        let mut teacher = Teacher::new(driven.clone(), speed);
        let draw = |phase, index| task::draw(task, settings, phase, index, Some(channels));
        for index in 0..settings.warm_up_trials {
            teacher.teach(&draw(Phase::WarmUp, index)?, |_, _| ());
        }
        // Against a target of 1, the second sum is that of the currents themselves.
        let (mut moments, mut samples) = (Moments::new(speed.simd, size, 1), 0);
        for index in 0..settings.component_trials {
            let trial = draw(Phase::Train, index)?;
            teacher.teach(&trial, |step, current| {
                if trial.counts(step) {
                    moments.add(current, &[&[1.0]]);
                    samples += 1;
                }
            });
        }
        if samples <= components {
            let trials = settings.component_trials;
            return Err(Error::invalid(
                "component_trials",
                format!(
                    "{trials} trials have {samples} steps that count, too few to find {components} components"
                ),
                "use more trials or fewer components",
            ));
        }

        let (mut covariance, sum) = moments.sums();
        let mean = sum.column(0) / samples as f64;
        covariance.ger(-1.0, &mean, &mean, 1.0 / samples as f64);
        // Uncapped, the iteration can run forever. It typically needs two sweeps for each value.
        let eigen = Some(covariance)
            .filter(|covariance| covariance.trace().is_finite())
            .and_then(|covariance| SymmetricEigen::try_new(covariance, f64::EPSILON, 100 * size))
            .ok_or_else(|| {
                Error::invalid(
                    "components",
                    "the driven network's currents have no principal components that can be computed",
                    "scale the task's signals to about 1, or use 0 for all",
                )
            })?;
        let mut order: Vec<usize> = (0..size).collect();
        order.sort_by(|&a, &b| eigen.eigenvalues[b].total_cmp(&eigen.eigenvalues[a]));
        let axis = |unit, component: usize| eigen.eigenvectors[(unit, order[component])] as f32;
        Ok(Self {
            simd: speed.simd,
            mean: Vector::from_slice(mean.map(|mean| mean as f32).as_slice()),
            axes: Panels::from_fn(size, components, axis),
            factors: vec![0.0; components],
            projected: Vector::zeros(size),
        })
    }

    fn project(&mut self, current: &Vector<f32>) -> &Vector<f32> {
        self.projected.copy_from_slice(current);
        self.projected.add_scaled(self.simd, -1.0, &self.mean);
        self.axes.column_dots(self.simd, &self.projected, &mut self.factors);
        self.projected.copy_from_slice(&self.mean);
        self.axes.accumulate(self.simd, &self.factors, &mut self.projected);
        &self.projected
    }
}

/// Between networks of two sizes. Each task unit follows the driven unit of its own number. If the
/// driven network is the smaller, each further task unit follows a random mixture of all its
/// units, with weights of variance `1 / driven_units`, which keeps the size of the current.
struct Resize {
    simd: Simd,
    mixtures: Panels<f32>,
    mixed: Vector<f32>,
    resized: Vector<f32>,
}

impl Resize {
    fn new(simd: Simd, settings: &Settings) -> Self {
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

    fn apply(&mut self, current: &Vector<f32>) -> &Vector<f32> {
        self.mixtures.multiply(self.simd, current, &mut self.mixed, false);
        let shared = self.resized.len() - self.mixed.len();
        self.resized[..shared].copy_from_slice(&current[..shared]);
        self.resized[shared..].copy_from_slice(&self.mixed);
        &self.resized
    }
}
