//! What each stage costs, in nanoseconds on one reference core. [`slowness`] measures this machine against that.

use std::collections::BTreeSet;
use std::ops::ControlFlow;
use std::sync::{Arc, LazyLock};
use std::time::Instant;

use engine::error::Result;
use engine::settings::{Settings, TaskName};
use engine::task::paper_task;
use engine::train::{Speed, work};
use fit::Trainer;
use sysinfo::{CpuRefreshKind, System};

use super::test::STEPS_MEASURED;
use crate::study::experiment::{Costs, Need, Pipeline, Point, Product, Profile};
use crate::study::graph::Cost;

/// Nanoseconds for an `f32` entry of a matrix in the second-level cache, in the third, and in memory.
const NEAR_NS: f64 = 0.030;
const FAR_NS: f64 = 0.046;
const MEMORY_NS: f64 = 0.165;
/// Work that grows only as N, for each unit and step.
const UNIT_NS: f64 = 1.5;
/// A multiply-add in one of nalgebra's factorisations.
const SOLVE_NS: f64 = 0.3;
/// The share of the driven network's steps that replay saves on a periodic task.
const REPLAYED: f64 = 0.75;
/// The products with a matrix that one exponent takes.
const EXPONENT_STEPS: f64 = 24_000.0;

/// One search for settings.
const TUNING_NS: f64 = 16e9;
/// One random weight.
const DRAWING_NS: f64 = 2.0;
/// The factorisations in a search for fixed points.
const SEARCH_SOLVES: f64 = 1000.0;

/// A step that passes over these entries. `spills` is the size at which they leave the cache.
fn step_ns(units: usize, spills: f64, f32_entries: f64, f64_entries: f64) -> f64 {
    let far = (units as f64 / spills - 1.0).clamp(0.0, 1.0);
    let uncached = ((units as f64 - 1200.0) / 2800.0).clamp(0.0, 1.0).sqrt();
    (NEAR_NS + far * (FAR_NS - NEAR_NS) + uncached * (MEMORY_NS - FAR_NS))
        * (f32_entries + 1.5 * f64_entries)
        + UNIT_NS * units as f64
}

fn training_step_ns(settings: &Settings, replayed: f64) -> f64 {
    let work = work(settings);
    let saved = if settings.method.name().description().is_driven {
        replayed * work.f32_per_warm_up_step
    } else {
        0.0
    };
    // Deferred updates cost less than the products with which they are counted.
    step_ns(settings.units, 300.0, 0.87 * work.f32_per_step - saved, work.f64_per_step)
}

fn test_step_ns(settings: &Settings) -> f64 {
    step_ns(settings.units, 450.0, (settings.units * settings.units) as f64, 0.0)
}

fn costs(point: &Point) -> Costs {
    *point.costs.get_or_init(|| {
        let (settings, work) = (&point.settings, work(&point.settings));
        let replayed = if settings.task.name() == TaskName::Oscillation { REPLAYED } else { 0.0 };
        let training_trial =
            (point.mean_trial_steps() * training_step_ns(settings, replayed)) as u64;
        let warm_up =
            point.mean_trial_steps() * settings.warm_up_trials as f64 * work.f32_per_warm_up_step;
        let once = step_ns(settings.units, 450.0, warm_up + work.f32_once, work.f64_once)
            + SOLVE_NS * work.solve_once;
        let drawing = DRAWING_NS * (settings.driven_size() * settings.driven_size()) as f64;
        let trials =
            point.tested().test_trials as f64 * point.mean_trial_steps() * test_step_ns(settings);
        Costs {
            generating: (drawing + if point.is_tuned() { TUNING_NS } else { 0.0 }) as u64,
            training_trial,
            training: training_trial
                .saturating_mul(settings.train_trials as u64)
                .saturating_add((once + SOLVE_NS * work.solve_per_test) as u64),
            test: trials,
            bytes: work.bytes,
        }
    })
}

pub(super) fn training_trial(point: &Point) -> u64 {
    costs(point).training_trial
}

pub(super) fn generate(point: &Point) -> Cost {
    // Its memory is part of the training's.
    Cost { nanoseconds: costs(point).generating, bytes: 0 }
}

/// From the weights to the network.
pub(super) fn train(point: &Point) -> Cost {
    Cost { nanoseconds: costs(point).training, bytes: costs(point).bytes }
}

/// One measure, or one run of the test trials with all that `needs` take from it.
pub(super) fn test(needs: &[Need]) -> Cost {
    let (point, settings) = (&needs[0].point, &needs[0].point.settings);
    let (units, step) = (settings.units as f64, test_step_ns(settings));
    let (solve, course) =
        (SOLVE_NS * units * units * units, costs(point).test.min(STEPS_MEASURED as f64 * step));
    let of_product = |need: &Need| match need.product {
        Product::Spectrum | Product::Eigenvalues | Product::Modulus => 10.0 * solve,
        Product::Exponents => 3.0 * EXPONENT_STEPS * step,
        Product::Lyapunov => EXPONENT_STEPS * step,
        Product::Dimension => 3.0 * course + 5.0 * solve,
        Product::FixedPoints => course + SEARCH_SOLVES * solve,
        _ => 0.0,
    };
    let (trials, bytes) = match needs[0].product.is_of_the_trials() {
        true => (costs(point).test, 0.0),
        false => (0.0, 8.0 * units * (STEPS_MEASURED as f64 + 3.0 * units)),
    };
    let nanoseconds = (trials + needs.iter().map(of_product).sum::<f64>()) as u64;
    Cost { nanoseconds, bytes: costs(point).bytes.max(bytes as u64) }
}

/// This machine's time over the nominal time, from a training of a few tenths of a second.
pub(crate) fn slowness() -> Result<f64> {
    let settings = Settings { warm_up_trials: 0, dt_ms: 2.0, ..Settings::default() };
    let task = paper_task(&settings)?;
    let mut trainer =
        Trainer::with_speed(&*task, &settings, Speed { replay: false, ..Speed::detect()? })?;
    let (start, mut steps) = (Instant::now(), 0);
    trainer.train(|progress| {
        steps += progress.steps;
        if start.elapsed().as_secs_f64() < 0.3 {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(())
        }
    })?;
    Ok(start.elapsed().as_secs_f64() * 1e9 / (steps as f64 * training_step_ns(&settings, 0.0)))
}

/// The memory for all the data files that a pipeline names.
pub(crate) fn data_bytes(pipeline: &Pipeline) -> u64 {
    let experiments = pipeline.profiles.iter().flat_map(Profile::experiments_of_any_target);
    let points = experiments.flat_map(|experiment| &experiment.points);
    let files: BTreeSet<_> = points.filter_map(|point| point.data_memory()).collect();
    files.iter().map(|(_, bytes)| bytes).sum()
}

pub(super) fn cpu_name() -> Arc<str> {
    static NAME: LazyLock<Arc<str>> = LazyLock::new(|| {
        let mut system = System::new();
        system.refresh_cpu_list(CpuRefreshKind::nothing());
        let brand = system.cpus().first().map_or("unknown", |cpu| cpu.brand().trim());
        format!("{brand} ({})", std::env::consts::ARCH).into()
    });
    NAME.clone()
}
