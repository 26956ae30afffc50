//! What a training costs, counted from its settings, for estimates of time and memory.
//!
//! The unit is one stored entry of a matrix, passed over once: a product with a vector and a
//! rank-1 update each count the matrix's size. Terms that grow only as N are left out, and so is
//! the saving from replaying the driven network.

use super::targets::{PREFETCHED_BYTES, REPLAY_BYTES};
use crate::error::{Error, Result};
use crate::settings::declare::Options;
use crate::settings::{DrivenOptions, Precision, RlsOptions, Settings, TaskName};

/// What a method counts its cost from.
pub struct Sizes<'a> {
    pub settings: &'a Settings,
    /// N, and N^2.
    pub units: f64,
    pub square: f64,
    /// The chance of an update.
    pub p: f64,
    /// The entries that a step of the driven network and of its targets passes over.
    pub targets: f64,
}

/// A method's own part of the [`Work`].
pub struct Cost {
    pub f32_per_step: f64,
    pub f64_per_step: f64,
    pub solve_per_test: f64,
    /// For each of the N^2 entries: what the learner holds, and the most of what a checkpoint, a
    /// solve or a test's copies of J add to that.
    pub bytes_per_entry: f64,
}

impl Sizes<'_> {
    /// One product with J, and RLS, whose update multiplies by the triangle of P and changes it.
    pub(super) fn rls(&self, bytes_per_entry: f64) -> Cost {
        let (f32_per_step, f64_per_step) = (self.square, self.p * self.square);
        Cost { f32_per_step, f64_per_step, solve_per_test: 0.0, bytes_per_entry }
    }

    /// With the iterations and the matrices that hold RLS within any bounds.
    pub(super) fn bounded(&self, cost: Cost) -> Cost {
        let factor = f64::from(self.settings.circuit().is_some());
        Cost {
            f32_per_step: cost.f32_per_step * (1.0 + factor),
            bytes_per_entry: cost.bytes_per_entry + 72.0 * factor,
            ..cost
        }
    }

    /// One product with J, and the sums from which a readout is solved in one batch.
    pub(super) fn batch(&self) -> Cost {
        Cost {
            f32_per_step: self.square,
            f64_per_step: 0.5 * self.p * self.square,
            solve_per_test: self.units * self.square / 6.0,
            bytes_per_entry: 20.0,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Work {
    /// Entries of each precision in a mean training step.
    pub f32_per_step: f64,
    pub f64_per_step: f64,
    /// Entries of `f32` in a step of the warm-up. A step of a test has N^2.
    pub f32_per_warm_up_step: f64,
    /// Entries of each precision before the first trial, in gathering the principal components.
    pub f32_once: f64,
    pub f64_once: f64,
    /// Multiply-adds in nalgebra's factorisations, which are several times slower than the
    /// kernel's: before the first trial, and each time that the network is taken or tested.
    pub solve_once: f64,
    pub solve_per_test: f64,
    /// The most memory in use at one time in training, testing and saving: an upper estimate.
    pub bytes: u64,
}

/// The cost of training as `settings` ask. The trials of a custom task are taken to last 2 s.
pub fn work(settings: &Settings) -> Work {
    let [n, d, k] =
        [settings.units, settings.driven_size(), settings.components()].map(|n| n as f64);
    let (square, driven, p) = (n * n, d * d, settings.update_probability);
    let mixtures = (n - d).max(0.0) * d;
    let targets = driven + 2.0 * d * k + mixtures;
    let sizes = Sizes { settings, units: n, square, p, targets };
    let Cost { f32_per_step, f64_per_step, solve_per_test, bytes_per_entry } =
        settings.method.behaviour().cost(&sizes);
    let prefetched = if settings.task.name() == TaskName::Custom { PREFETCHED_BYTES } else { 0 };
    let blocks = (REPLAY_BYTES + prefetched) as f64 + 8192.0 * n.max(d);
    // The bits that J has lost, and their copy in a checkpoint.
    let carried =
        if settings.find::<RlsOptions>().is_some_and(|rls| rls.precision == Precision::Compensated)
        {
            12.0
        } else {
            0.0
        };
    let training_bytes = 4.0 * (d * k + mixtures) + (bytes_per_entry + carried) * square;

    // The components need a covariance matrix, its eigenvectors and the sums behind them.
    // Reading J^D from a file takes as much.
    let (finding, given) = (f64::from(k > 0.0), f64::from(settings.driven_file().is_some()));
    let setting_up_bytes = 20.0 * driven * finding.max(given);
    let steps = |trials: usize| trials as f64 * settings.mean_trial_ms() / settings.dt_ms;
    let gathering = steps(settings.part::<DrivenOptions>().component_trials);
    Work {
        f32_per_step,
        f64_per_step,
        f32_per_warm_up_step: targets,
        f32_once: finding * (steps(settings.warm_up_trials) + gathering) * driven,
        f64_once: finding * gathering * 0.5 * driven,
        solve_once: finding * 5.0 * d * driven,
        solve_per_test,
        bytes: (4.0 * driven * (1.0 + given) + blocks + training_bytes.max(setting_up_bytes))
            as u64,
    }
}

impl Settings {
    /// Refuses a network that `available` bytes cannot hold. The place in the error is the larger of its sizes.
    pub fn check_memory(&self, available: u64) -> Result<()> {
        let needed = work(self).bytes;
        if needed <= available {
            return Ok(());
        }
        let (units, needed, available) =
            (self.units.max(self.driven_size()), needed >> 20, available >> 20);
        let problem =
            format!("{units} units need {needed} MiB of memory, and {available} MiB is free");
        let place = if units > self.units { "driven_units" } else { "units" };
        Err(Error::invalid(place, problem, "use fewer units, or free some memory"))
    }
}
