//! Dealing a graph's jobs to shards, and drawing a sample of them.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::str::FromStr;
use std::sync::Arc;

use super::{Graph, Stage, seconds};
use crate::study::experiment::{Key, KeyMap};

/// Part `index` of `count`, counting from 1.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shard {
    pub index: usize,
    pub count: usize,
}

impl Shard {
    pub(crate) const MOST: usize = 100_000;
}

impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let shard = || {
            let (index, count) = text.split_once('/')?;
            Some(Self { index: index.trim().parse().ok()?, count: count.trim().parse().ok()? })
        };
        let valid =
            |shard: &Self| (1..=shard.count).contains(&shard.index) && shard.count <= Self::MOST;
        shard().filter(valid).ok_or_else(|| {
            format!("give I/N, such as 2/3, with I from 1 to N and N at most {}", Self::MOST)
        })
    }
}

/// Stages that belong on one machine: a training, with all that is done to its networks.
#[derive(Clone)]
pub(crate) struct Job<'a> {
    /// Jobs of one family differ only in their replicate.
    pub family: Key,
    pub replicate: u64,
    pub stages: Vec<Arc<dyn Stage + 'a>>,
}

impl Job<'_> {
    /// The nanoseconds from nothing to the end of each stage.
    fn costs_so_far(&self) -> Vec<u64> {
        let (mut total, mut costs) = (0u64, KeyMap::default());
        let add = |stage: &Arc<dyn Stage + '_>| {
            let (own, before) =
                (stage.cost().nanoseconds, stage.follows().and_then(|key| costs.get(&key)));
            total = total.saturating_add(own.saturating_sub(before.copied().unwrap_or(0)));
            costs.insert(stage.key(), own);
            total
        };
        self.stages.iter().map(add).collect()
    }

    fn cost(&self) -> u64 {
        self.costs_so_far().pop().unwrap_or(0)
    }
}

/// The places of the jobs, which have these costs: the longest first, and replicates in order, so that
/// an unfinished run has some to publish. Replicates all rank as their longest, since some may have less left.
pub(super) fn longest_first(jobs: &[Job], costs: &[u64]) -> Vec<usize> {
    let mut longest = KeyMap::default();
    for (job, &cost) in jobs.iter().zip(costs) {
        let known = longest.entry(job.family).or_insert(0);
        *known = cost.max(*known);
    }
    let mut order: Vec<usize> = (0..jobs.len()).collect();
    order.sort_by_cached_key(|&at| {
        (Reverse(longest[&jobs[at].family]), jobs[at].replicate, jobs[at].family)
    });
    order
}

impl Graph<'_> {
    /// Deals each job, longest first, to the shard with the least work so far. The costs are whole
    /// numbers from a fixed model, so every machine deals the same way.
    pub(crate) fn split(&self, count: usize) -> Vec<Self> {
        let (mut shards, costs) =
            (vec![Self::default(); count], Vec::from_iter(self.jobs.iter().map(Job::cost)));
        let mut loads: BinaryHeap<_> = (0..count).map(|index| Reverse((0u128, index))).collect();
        for at in longest_first(&self.jobs, &costs) {
            if let Some(mut lightest) = loads.peek_mut() {
                lightest.0.0 += u128::from(costs[at]);
                shards[lightest.0.1].jobs.push(self.jobs[at].clone());
            }
        }
        shards
    }

    /// A seeded sample of the jobs that `cores` finish in about `budget` nominal seconds. It starts with one of
    /// the costliest that fit, for which the many cheap ones would otherwise leave no room. A long job is cut
    /// short after the wanted stages that fit. Also returns how many are too long for any such sample.
    pub(crate) fn sample(mut self, seed: u64, budget: f64, cores: usize) -> (Self, usize) {
        // One core is left for the others, or half of the only one.
        let longest = if cores > 1 { budget } else { budget / 2.0 };
        self.jobs
            .sort_by_cached_key(|job| job.family.child(job.replicate, "job").child(seed, "sample"));
        let fitting = |job: &Job| Some(seconds(job.cost())).filter(|&own| own <= longest);
        let costliest = self.jobs.iter().filter_map(fitting).fold(0.0, f64::max);
        if let Some(at) = self.jobs.iter().position(|job| fitting(job) > Some(costliest / 2.0)) {
            self.jobs[..=at].rotate_right(1);
        }
        let (mut left, mut sample, mut too_long) = (budget * cores as f64, Self::default(), 0);
        for mut job in self.jobs {
            let costs = job.costs_so_far().into_iter().map(seconds).enumerate();
            let ends: Vec<_> = costs.filter(|&(at, _)| job.stages[at].is_wanted()).collect();
            let room = if sample.jobs.is_empty() { longest } else { left.min(budget / 2.0) };
            too_long += usize::from(ends.first().is_some_and(|&(_, cost)| cost > longest));
            if let Some(&(last, cost)) = ends.iter().rfind(|&&(_, cost)| cost <= room) {
                left -= cost;
                job.stages.truncate(last + 1);
                sample.jobs.push(job);
            }
        }
        (sample, too_long)
    }
}
