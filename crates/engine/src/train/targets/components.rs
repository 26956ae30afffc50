//! Targets from the driven network's leading principal components.

use super::driven::Driven;
use super::teacher::Teacher;
use crate::archive::Archive;
use crate::error::{Error, Result};
use crate::interrupt;
use crate::kernel::{Panels, Simd, Vector, Workers};
use crate::settings::DrivenOptions;
use crate::solve::least_squares::Moments;
use crate::solve::principal::principal_axes;
use crate::task::{self, Phase};
use crate::train::learner::Start;

/// The leading principal components `V` of the driven network's current `f`, whose mean is `m`.
/// The target is `m + V V' (f - m)`.
pub(super) struct Projection {
    simd: Simd,
    mean: Vector<f32>,
    axes: Panels<f32>,
    factors: Vec<f32>,
    projected: Vector<f32>,
}

/// The sums of the driven network's currents, and the steps in them, from a copy that runs through
/// the warm-up and the first training trials.
pub(in crate::train) fn moments_of_currents(
    start: &Start,
    driven: &Driven,
) -> Result<(Moments, usize)> {
    let Start { task, settings, speed, .. } = *start;
    let mut teacher = Teacher::new(driven.clone(), speed, Workers::ALONE);
    let draw =
        |phase, index| task::draw(task, settings, phase, index, Some(start.first.channels()));
    for index in 0..settings.warm_up_trials {
        teacher.teach(&draw(Phase::WarmUp, index)?, |step, _| {
            interrupt::poll(step, settings.driven_size())
        })?;
    }
    // Against a target of 1, the second sum is that of the currents themselves.
    let (mut moments, mut samples) = (Moments::new(speed.simd, settings.driven_size(), 1), 0);
    for index in 0..settings.part::<DrivenOptions>().component_trials {
        let trial = draw(Phase::Train, index)?;
        teacher.teach(&trial, |step, current| {
            if trial.counts(step) {
                moments.add(current, &[&[1.0]]);
                samples += 1;
            }
            interrupt::poll(step, settings.driven_size())
        })?;
    }
    Ok((moments, samples))
}

impl Projection {
    pub(super) fn find(start: &Start, driven: &Driven) -> Result<Self> {
        let Start { settings, speed, .. } = *start;
        let (size, components) = (settings.driven_size(), settings.components());
        let (moments, samples) = moments_of_currents(start, driven)?;
        if samples <= components {
            let trials = settings.part::<DrivenOptions>().component_trials;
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
        let (_, axes) = principal_axes(covariance)?.ok_or_else(|| {
            Error::invalid(
                "components",
                "the driven network's currents have no principal components that can be computed",
                "scale the task's signals to about 1, or use 0 for all",
            )
        })?;
        let axis = |unit, component| axes[(unit, component)] as f32;
        Ok(Self {
            simd: speed.simd,
            mean: Vector::from_slice(mean.map(|mean| mean as f32).as_slice()),
            axes: Panels::from_fn(size, components, axis),
            factors: vec![0.0; components],
            projected: Vector::zeros(size),
        })
    }

    pub(super) fn project(&mut self, current: &Vector<f32>) -> &Vector<f32> {
        self.projected.copy_from_slice(current);
        self.projected.add_scaled(self.simd, -1.0, &self.mean);
        self.axes.column_dots(self.simd, &self.projected, &mut self.factors);
        self.projected.copy_from_slice(&self.mean);
        self.axes.accumulate(self.simd, &self.factors, &mut self.projected);
        &self.projected
    }

    /// They are saved, so that a training that resumes on other trials keeps its targets.
    pub(super) fn exchange(&mut self, archive: &mut Archive) -> Result<()> {
        archive.array("components_mean", &mut self.mean)?;
        self.axes.exchange(archive, "components_axes")
    }
}
