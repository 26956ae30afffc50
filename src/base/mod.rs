//! What every layer uses: errors, seeded streams, signals, files, settings and the revision.

pub(crate) mod archive;
pub(crate) mod error;
pub(crate) mod files;
pub(crate) mod interrupt;
pub(crate) mod memory;
pub(crate) mod parallel;
pub(crate) mod rng;
pub(crate) mod settings;
pub(crate) mod signal;
pub(crate) mod statistics;
pub(crate) mod text;

/// The revision of the arithmetic. Within a revision, the same settings give the same bits on
/// every machine. It is part of every stored result's key.
pub const REVISION: u32 = 1;

/// The settings of a property test, which tries the same cases on every run.
#[cfg(test)]
pub(crate) fn seeded(cases: u32) -> proptest::test_runner::Config {
    use proptest::test_runner::{Config, RngSeed};
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}
