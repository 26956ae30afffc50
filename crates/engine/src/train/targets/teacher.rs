//! Supplies the driven network's target currents as cheaply as possible.
//!
//! The driven network does not depend on the learner, which allows four savings. It runs a block
//! of steps at a time, so that `J^D` and the learner's matrices do not compete for the cache. It
//! can run ahead on a second thread. It can run several trials at once. And a block that starts from
//! the same bits with the same signals as an earlier one is replayed, which a periodic task often
//! allows after a few periods.
//!
//! Left alone, a stable orbit never repeats its bits: rounding keeps successive periods about 1e-6
//! apart. So a trial that starts within [`SAME_STATE`] of a recent trial's start begins from
//! exactly that state. This is part of the arithmetic, and happens with replay on or off.

use std::collections::{HashMap, HashSet, VecDeque};
use std::hash::{BuildHasher, RandomState};
use std::ops::Range;
use std::sync::Arc;
use std::sync::mpsc::sync_channel;

use super::driven::Driven;
use super::prefetch::{Block, Prefetched, prefetch};
use crate::archive::Archive;
use crate::error::Result;
use crate::interrupt;
use crate::kernel::{Vector, Workers};
use crate::network::Units;
use crate::task::Trial;
use crate::train::Speed;

/// The most memory that recorded blocks may take.
pub const REPLAY_BYTES: usize = 48 << 20;
/// Fingerprints of past blocks are forgotten once there are this many.
const MOST_FINGERPRINTS: usize = 1 << 14;

/// States that differ by less than this in every unit differ only by accumulated rounding.
const SAME_STATE: f32 = 1e-5;
/// Orbits that take up to this many trials to close are recognised.
const REMEMBERED_STARTS: usize = 4;

/// From this size on, a product with several vectors is quicker than one with each.
const UNITS_FOR_PREFETCHING: usize = 200;

#[derive(Debug)]
pub struct Teacher {
    pub driven: Driven,
    speed: Speed,
    workers: Workers,
    /// The next trials, if they have been run already, and what is left of the present one.
    prefetched: VecDeque<Prefetched>,
    ready: VecDeque<(Block, Units)>,
    /// Whether the whole of the last trial was replayed, as the next then probably will be.
    was_replayed: bool,
    /// The driven network at the start of recent trials, the latest first.
    starts: Vec<Units>,
    /// Blocks to write into again once the learner has let go of them.
    spare: Vec<Block>,
    /// The bits of the state and the signals that determine the present block.
    cause: Vec<u32>,
    /// Only a block that has been seen before is recorded, so a task that never repeats costs no memory.
    seen: HashSet<u64>,
    hasher: RandomState,
    recorded: HashMap<Vec<u32>, (Block, Units)>,
    recorded_bytes: usize,
    pub replayed_steps: u64,
}

impl Teacher {
    pub fn new(driven: Driven, speed: Speed, workers: Workers) -> Self {
        Self {
            starts: vec![driven.units.clone(); REMEMBERED_STARTS],
            driven,
            speed,
            workers,
            prefetched: VecDeque::new(),
            ready: VecDeque::new(),
            was_replayed: false,
            spare: Vec::new(),
            cause: Vec::new(),
            seen: HashSet::new(),
            hasher: RandomState::new(),
            recorded: HashMap::new(),
            recorded_bytes: 0,
            replayed_steps: 0,
        }
    }

    /// Runs `trial` and the next ones together, if that is likely to save time.
    pub fn prefetch(
        &mut self,
        trial: &Trial,
        later: &mut dyn Iterator<Item = Trial>,
    ) -> Result<()> {
        let is_large = self.driven.units.x.len() >= UNITS_FOR_PREFETCHING;
        if is_large && self.prefetched.is_empty() && !self.was_replayed && !self.runs_ahead(trial) {
            let trials = std::iter::once(trial.clone()).chain(later);
            self.prefetched = prefetch(self.speed.simd, &self.driven, trials, self.block_steps())?;
        }
        Ok(())
    }

    /// Large networks miss the cache anyway, and short blocks let the learner start sooner.
    fn block_steps(&self) -> usize {
        if self.driven.units.x.len() < 640 { 250 } else { 50 }
    }

    fn runs_ahead(&self, trial: &Trial) -> bool {
        self.speed.threads > 1 && self.workers.is_alone() && trial.steps() > self.block_steps()
    }

    /// Calls `learn(step, target_current)` for each step of the trial, in order.
    pub fn teach(
        &mut self,
        trial: &Trial,
        mut learn: impl FnMut(usize, &Vector<f32>) -> Result<()>,
    ) -> Result<()> {
        if trial.reset {
            self.driven.units.reset();
        }
        self.close_orbit();
        let Units { x, current, .. } = &self.driven.units;
        let is_at_rest = x.iter().chain(current.iter()).all(|value| value.to_bits() == 0);
        let prefetched =
            self.prefetched.pop_front().filter(|own| is_at_rest && own.trial == *trial);
        if prefetched.is_none() {
            self.prefetched.clear();
        }
        self.ready = prefetched.map(|own| own.blocks).unwrap_or_default();
        self.was_replayed = true;
        let length = self.block_steps();
        let ranges = (0..trial.steps())
            .step_by(length)
            .map(|start| start..trial.steps().min(start + length));
        let mut hand_over = |(steps, block): (Range<usize>, Result<Block>)| {
            steps.zip(block?.iter()).try_for_each(|(step, current)| learn(step, current))
        };
        let ahead = self.runs_ahead(trial);
        let mut blocks = ranges.map(|steps| (steps.clone(), self.block(trial, steps)));
        if !ahead {
            return blocks.try_for_each(hand_over);
        }
        std::thread::scope(|scope| {
            let (sender, receiver) = sync_channel(4);
            scope.spawn(move || blocks.try_for_each(|block| sender.send(block)));
            receiver.into_iter().try_for_each(&mut hand_over)
        })
    }

    fn close_orbit(&mut self) {
        let units = &mut self.driven.units;
        let same =
            |start: &&Units| start.x.iter().zip(&*units.x).all(|(a, b)| (a - b).abs() < SAME_STATE);
        if let Some(start) = self.starts.iter().find(same) {
            units.clone_from(start);
        }
        self.starts.rotate_right(1);
        self.starts[0].clone_from(units);
    }

    pub fn exchange(&mut self, archive: &mut Archive) -> Result<()> {
        self.driven.units.exchange(archive, "driven")?;
        let mut starts = self.starts.iter_mut().enumerate();
        starts.try_for_each(|(age, start)| start.exchange(archive, &format!("driven_start_{age}")))
    }

    fn block(&mut self, trial: &Trial, steps: Range<usize>) -> Result<Block> {
        let units = self.driven.units.x.len();
        let (mut record, ready) = (false, self.ready.pop_front());
        if self.speed.replay {
            self.cause.clear();
            self.cause.extend(bytemuck::cast_slice::<f32, u32>(&self.driven.units.x));
            for signal in [&trial.input, &trial.target, &trial.hint] {
                self.cause.extend(bytemuck::cast_slice::<f32, u32>(signal.rows(steps.clone())));
            }
            if let Some((block, end)) = self.recorded.get(&self.cause) {
                self.driven.units.clone_from(end);
                self.replayed_steps += steps.len() as u64;
                return Ok(block.clone());
            }
            if self.seen.len() == MOST_FINGERPRINTS {
                self.seen.clear();
            }
            let bytes = 4 * (self.cause.len() + (steps.len() + 3) * (units + 32));
            record = !self.seen.insert(self.hasher.hash_one(&self.cause))
                && self.recorded_bytes + bytes <= REPLAY_BYTES;
            self.recorded_bytes += if record { bytes } else { 0 };
        }

        self.was_replayed = false;
        let block = match ready {
            Some((block, end)) => {
                self.driven.units = end;
                block
            }
            None => self.compute(trial, steps, record)?,
        };
        if record {
            self.recorded.insert(self.cause.clone(), (block.clone(), self.driven.units.clone()));
        }
        Ok(block)
    }

    /// Runs the driven network through these steps. A block that is not `kept` is written into again.
    fn compute(&mut self, trial: &Trial, steps: Range<usize>, kept: bool) -> Result<Block> {
        let free = self.spare.iter_mut().position(|block| Arc::get_mut(block).is_some());
        let mut block = free.map_or_else(Block::default, |free| self.spare.swap_remove(free));
        let currents = Arc::make_mut(&mut block);
        if kept || currents.len() < steps.len() {
            currents.resize(steps.len(), Vector::zeros(self.driven.units.x.len()));
        }
        for (step, current) in steps.zip(currents) {
            interrupt::poll(step, current.len())?;
            self.driven.step_shared(&self.workers, trial, step, current);
        }
        if !kept {
            self.spare.push(block.clone());
        }
        Ok(block)
    }
}
