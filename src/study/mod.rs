//! The replication, and any other study: from pipeline.yaml to stored results, figures and verdicts.
//!
//! `experiment` reads the file, `store` keeps outputs, and `report` draws and judges results. `graph`
//! plans and runs any stages, `stages` has the five, and `project` does each command's work. Each
//! imports only from those before it.

pub(crate) mod experiment;
pub(crate) mod graph;
pub(crate) mod project;
pub(crate) mod report;
pub(crate) mod stages;
pub(crate) mod store;
pub(crate) mod table;
mod text;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// Tells the user something that does not stop the work.
pub type Warn = Arc<dyn Fn(&str) + Send + Sync>;

/// A stage that panics ends the run, which must still be able to save what is finished.
fn locked<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The settings of a property test, which tries the same cases on every run.
#[cfg(test)]
fn seeded(cases: u32) -> proptest::test_runner::Config {
    use proptest::test_runner::{Config, RngSeed};
    Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::with_cases(cases) }
}
