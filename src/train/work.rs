//! What a training costs, counted from its settings, for estimates of time and memory.
//!
//! The unit is one stored entry of a matrix, passed over once: a product with a vector and a
//! rank-1 update each count the matrix's size. Terms that grow only as N are left out, and so is
//! the saving from replaying the driven network.

use super::teacher::REPLAY_BYTES;
use crate::settings::{Method, Precision, Settings};
use crate::task::mean_trial_ms;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Work {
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
pub(crate) fn work(settings: &Settings) -> Work {
    let [n, d, k] = [settings.units, settings.driven_size(), settings.components].map(|n| n as f64);
    let (square, driven, p) = (n * n, d * d, settings.update_probability);
    let mixtures = (n - d).max(0.0) * d;
    let targets = driven + 2.0 * d * k + mixtures;
    // Each update of RLS multiplies by the triangle of P, and changes it.
    let rls = p * square;
    let innate_share = (settings.innate_trials as f64 / settings.train_trials as f64).min(1.0);

    // The bytes are for each of the N^2 entries: what the learner holds, and the most of what a
    // checkpoint, a solve or a test's copies of J add to that.
    let (f32_per_step, f64_per_step, solve_per_test, bytes_per_entry) = match settings.method {
        Method::FullForce => (targets + (1.0 + p) * square, rls, 0.0, 28.0),
        Method::Force | Method::EchoState => (square, rls, 0.0, 16.0),
        Method::ExtendedForce => ((1.0 + p) * square, rls, 0.0, 28.0),
        Method::Innate => (square + innate_share * (1.0 + p) * square, rls, 0.0, 28.0),
        Method::OutputFeedback => (square, 0.5 * p * square, n * square / 6.0, 20.0),
        Method::BatchFullForce => (targets, 1.5 * p * square, 7.0 * n * square / 6.0, 44.0),
    };
    let blocks = REPLAY_BYTES as f64 + 8192.0 * n.max(d);
    // The bits that J has lost, and their copy in a checkpoint.
    let carried = if settings.effective().precision == Precision::Compensated { 12.0 } else { 0.0 };
    let training_bytes = 4.0 * (d * k + mixtures) + (bytes_per_entry + carried) * square;

    // The components need a covariance matrix, its eigenvectors and the sums behind them.
    // Reading J^D from a file takes as much.
    let finding = f64::from(settings.components > 0);
    let setting_up_bytes = 20.0 * driven * finding.max(f64::from(settings.driven_path().is_some()));
    let steps = |trials: usize| trials as f64 * mean_trial_ms(settings) / settings.dt_ms;
    let gathering = steps(settings.component_trials);
    Work {
        f32_per_step,
        f64_per_step,
        f32_per_warm_up_step: targets,
        f32_once: finding * (steps(settings.warm_up_trials) + gathering) * driven,
        f64_once: finding * gathering * 0.5 * driven,
        solve_once: finding * 5.0 * d * driven,
        solve_per_test,
        bytes: (4.0 * driven + blocks + training_bytes.max(setting_up_bytes)) as u64,
    }
}
