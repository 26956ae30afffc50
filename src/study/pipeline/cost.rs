//! Estimates of time and memory.
//!
//! Times are nominal: nanoseconds on one reference core, from a fixed model, so that every machine
//! orders and shards the work alike. [`slowness`] measures this machine against that core.

use std::collections::BTreeSet;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::Instant;

use data::memory;
use engine::error::Result;
use engine::settings::{Settings, TaskName};
use engine::task::paper_task;
use engine::train::{Speed, work};
use fit::Trainer;
use sysinfo::{CpuRefreshKind, System};

use super::Plan;
use crate::study::experiment::{Costs, Need, Pipeline, Point, Product, Profile};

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
/// The memory for one wanted result, in the plans and the tables of a run.
const BYTES_PER_NEED: u64 = 400;

pub(crate) fn seconds(nanoseconds: u64) -> f64 {
    nanoseconds as f64 / 1e9
}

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
            + SOLVE_NS * work.solve_once
            + if point.is_tuned() { TUNING_NS } else { 0.0 };
        let trials =
            settings.test_trials as f64 * point.mean_trial_steps() * test_step_ns(settings);
        Costs {
            training_trial,
            training: training_trial
                .saturating_mul(settings.train_trials as u64)
                .saturating_add(once as u64),
            test: trials + SOLVE_NS * work.solve_per_test,
            bytes: work.bytes,
        }
    })
}

pub(super) fn training_trial(point: &Point) -> u64 {
    costs(point).training_trial
}

/// From the weights to the last training trial.
pub(super) fn training(point: &Point) -> u64 {
    costs(point).training
}

/// One test, and everything that `needs` take from it.
pub(super) fn test(needs: &[Need]) -> u64 {
    let (point, settings) = (&needs[0].point, &needs[0].point.settings);
    let units = settings.units as f64;
    let extra = |need: &Need| match need.product {
        Product::Spectrum | Product::Modulus => SOLVE_NS * 10.0 * units * units * units,
        Product::Exponents => 3.0 * EXPONENT_STEPS * test_step_ns(settings),
        _ => 0.0,
    };
    (costs(point).test + needs.iter().map(extra).sum::<f64>()) as u64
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

/// The memory that the hungriest `workers` trainings take together, with the plan itself.
pub(crate) fn bytes_at_once(plan: &Plan, workers: usize) -> u64 {
    let mut bytes: Vec<u64> = plan.jobs.iter().map(|job| costs(&job.last().point).bytes).collect();
    bytes.sort_unstable();
    bytes.iter().rev().take(workers).sum::<u64>() + BYTES_PER_NEED * plan.needs().count() as u64
}

/// The memory for all the data files that a pipeline names.
pub(crate) fn data_bytes(pipeline: &Pipeline) -> u64 {
    let experiments = pipeline.profiles.iter().flat_map(Profile::experiments_of_any_target);
    let points = experiments.flat_map(|experiment| &experiment.points);
    let files: BTreeSet<_> = points.filter_map(|point| point.data_memory()).collect();
    files.iter().map(|(_, bytes)| bytes).sum()
}

/// How many trainings can run at once. It refuses a plan in which even one does not fit.
pub(crate) fn workers_that_fit(plan: &Plan, threads: usize) -> Result<usize> {
    let available = memory::available_bytes();
    let points = plan.jobs.iter().map(|job| &job.last().point);
    for point in points.filter(|point| costs(point).bytes > available) {
        point
            .settings
            .check_memory(available)
            .map_err(|error| error.at(|name| format!("{}.{name}", point.place)))?;
    }
    let most = threads.min(plan.jobs.len());
    Ok((2..=most).rev().find(|&workers| bytes_at_once(plan, workers) <= available).unwrap_or(1))
}

pub(crate) fn cpu_name() -> Arc<str> {
    let mut system = System::new();
    system.refresh_cpu_list(CpuRefreshKind::nothing());
    let brand = system.cpus().first().map_or("unknown", |cpu| cpu.brand().trim());
    format!("{brand} ({})", std::env::consts::ARCH).into()
}
