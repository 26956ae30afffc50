//! The driven network on several trials that start from rest, which reads `J^D` once for them all.

use std::collections::VecDeque;
use std::sync::Arc;

use super::driven::Driven;
use crate::error::Result;
use crate::interrupt;
use crate::kernel::{Simd, Vector};
use crate::network::{TRIALS_TOGETHER, Units};
use crate::task::Trial;

/// The most memory that the currents of trials to come may take.
pub const PREFETCHED_BYTES: usize = 64 << 20;

/// A target current for each step of a block.
pub(super) type Block = Arc<Vec<Vector<f32>>>;

/// A trial's blocks, each with the state in which it ends.
#[derive(Debug)]
pub(super) struct Prefetched {
    pub trial: Trial,
    pub blocks: VecDeque<(Block, Units)>,
}

/// Runs as many of the first `trials` as start from rest and fit in memory, in blocks of `length`
/// steps. Gives nothing for fewer than two.
pub(super) fn prefetch(
    simd: Simd,
    driven: &Driven,
    trials: impl Iterator<Item = Trial>,
    length: usize,
) -> Result<VecDeque<Prefetched>> {
    let (size, mut bytes) = (driven.units.x.len(), 0);
    let fitting = trials.take(TRIALS_TOGETHER).take_while(|trial| {
        bytes += 4 * (size + 32) * (trial.steps() + 3 * trial.steps().div_ceil(length));
        trial.reset && bytes <= PREFETCHED_BYTES
    });
    let mut at_rest = driven.clone();
    at_rest.units.reset();
    let lane = |trial| (at_rest.clone(), Vec::new(), Prefetched { trial, blocks: VecDeque::new() });
    let mut lanes: Vec<_> = fitting.map(lane).collect();
    if lanes.len() < 2 {
        return Ok(VecDeque::new());
    }
    let longest = lanes.iter().map(|(.., prefetched)| prefetched.trial.steps()).max().unwrap_or(0);
    for step in 0..longest {
        interrupt::poll(step, size)?;
        let mut running: Vec<_> =
            lanes.iter_mut().filter(|(.., prefetched)| step < prefetched.trial.steps()).collect();
        for (driven, currents, prefetched) in &mut running {
            currents.push(Vector::zeros(size));
            driven.advance(&prefetched.trial, step, &mut currents[step % length]);
        }
        let units = running.iter_mut().map(|(driven, ..)| &mut driven.units);
        Units::multiply_all(simd, &driven.weights.j_driven, units, step % 2 == 1);
        for (driven, currents, prefetched) in running {
            driven.conclude(&prefetched.trial, step, &mut currents[step % length]);
            if currents.len() == length || step + 1 == prefetched.trial.steps() {
                prefetched
                    .blocks
                    .push_back((std::mem::take(currents).into(), driven.units.clone()));
            }
        }
    }
    Ok(lanes.into_iter().map(|(.., prefetched)| prefetched).collect())
}
