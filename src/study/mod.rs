//! The replication: from pipeline.yaml to stored results, figures and verdicts.
//!
//! `experiment` reads the file, `pipeline` computes and keeps results, `report` draws and judges
//! them, and `project` does each command's work. Each imports only from those before it.

pub(crate) mod experiment;
pub(crate) mod pipeline;
pub(crate) mod project;
pub(crate) mod report;

/// The settings of a property test, which tries the same cases on every run.
#[cfg(test)]
fn seeded(cases: u32) -> proptest::test_runner::Config {
    use proptest::test_runner::{Config, RngSeed};
    Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::with_cases(cases) }
}
