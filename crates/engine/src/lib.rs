//! The arithmetic of fullforce: networks, tasks, learning methods and their analysis.
//!
//! It reads no file and needs no clock, so it also runs as WebAssembly. Equations are numbered as
//! in the paper. Programs use it through the crate `fullforce`, whose names are the stable ones.

pub mod analysis;
pub mod archive;
pub mod error;
pub mod estimate;
pub mod interrupt;
pub mod kernel;
pub mod network;
pub mod parallel;
pub mod rng;
pub mod settings;
pub mod signal;
pub mod solve;
pub mod statistics;
pub mod task;
pub mod text;
pub mod train;

/// The revision of the arithmetic. Within a revision, the same settings give the same bits on
/// every machine. It is part of every stored result's key.
pub const REVISION: u32 = 1;

/// The settings of a property test, which tries the same cases on every run.
#[cfg(test)]
fn seeded(cases: u32) -> proptest::test_runner::Config {
    use proptest::test_runner::{Config, RngSeed};
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}
