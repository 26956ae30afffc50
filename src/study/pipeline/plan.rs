//! Groups the needed results into trainings, and splits those among shards.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};
use std::str::FromStr;

use super::{Job, Results, cost};
use crate::study::experiment::Need;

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

/// Trainings, the longest first, with the replicates of each in order.
#[derive(Clone, Debug, Default)]
pub(crate) struct Plan {
    pub jobs: Vec<Job>,
}

impl Plan {
    pub(crate) fn new(needs: impl IntoIterator<Item = Need>) -> Self {
        let mut needs: Vec<Need> = needs.into_iter().collect();
        needs.sort_by_key(|need| (need.point.training_key, need.replicate));
        let trainings = needs.chunk_by(|a, b| {
            (a.point.training_key, a.replicate) == (b.point.training_key, b.replicate)
        });
        let mut jobs: Vec<Job> =
            trainings.map(|needs| Job::new(needs[0].training_key(), needs.to_vec())).collect();
        drop(needs);
        // Replicates go in order, so that an unfinished run has some to publish. They all rank as
        // the longest of them, since some may have fewer tests left.
        let mut longest = HashMap::new();
        for job in &jobs {
            let cost = longest.entry(job.last().point.training_key).or_insert(0);
            *cost = job.cost().max(*cost);
        }
        jobs.sort_by_cached_key(|job| {
            (Reverse(longest[&job.last().point.training_key]), job.last().replicate, job.key)
        });
        Self { jobs }
    }

    /// Deals each training, longest first, to the shard with the least work so far. The costs are
    /// whole numbers from a fixed model, so every machine deals the same way.
    pub(crate) fn split(self, count: usize) -> Vec<Self> {
        let mut shards = vec![Self::default(); count];
        let mut loads: BinaryHeap<_> = (0..count).map(|index| Reverse((0u128, index))).collect();
        for job in self.jobs {
            if let Some(mut lightest) = loads.peek_mut() {
                lightest.0.0 += u128::from(job.cost());
                shards[lightest.0.1].jobs.push(job);
            }
        }
        shards
    }

    /// What is still to do. A training whose results all exist needs nothing upstream of them.
    pub(crate) fn without(&self, results: &Results) -> Self {
        if !self.needs().any(|need| results.has(need)) {
            return self.clone();
        }
        Self::new(self.needs().filter(|need| !results.has(need)).cloned())
    }

    /// A seeded sample that `cores` finish in about `seconds` of nominal time. It starts with one of the
    /// costliest trainings that fit, for which the many cheap ones would otherwise leave no room. A long
    /// training is cut short after the tests that fit. Also returns how many are too long for any such sample.
    pub(crate) fn sample(mut self, seed: u64, seconds: f64, cores: usize) -> (Self, usize) {
        // One core is left for the others, or half of the only one.
        let longest = if cores > 1 { seconds } else { seconds / 2.0 };
        self.jobs.sort_by_cached_key(|job| job.key.child(seed, "sample"));
        let fitting = |job: &Job| Some(cost::seconds(job.cost())).filter(|&own| own <= longest);
        let costliest = self.jobs.iter().filter_map(fitting).fold(0.0, f64::max);
        if let Some(at) = self.jobs.iter().position(|job| fitting(job) > Some(costliest / 2.0)) {
            self.jobs[..=at].rotate_right(1);
        }
        let (mut left, mut needs, mut too_long) = (seconds * cores as f64, Vec::new(), 0);
        for Job { key, needs: all } in self.jobs {
            let cost_of =
                |count: usize| cost::seconds(Job { key, needs: all[..count].to_vec() }.cost());
            let room = if needs.is_empty() { longest } else { left.min(seconds / 2.0) };
            too_long += usize::from(cost_of(1) > longest);
            if let Some(count) = (1..=all.len()).take_while(|&count| cost_of(count) <= room).last()
            {
                left -= cost_of(count);
                needs.extend_from_slice(&all[..count]);
            }
        }
        (Self::new(needs), too_long)
    }

    pub(crate) fn needs(&self) -> impl Iterator<Item = &Need> {
        self.jobs.iter().flat_map(|job| &job.needs)
    }

    /// In seconds on one core of the machine that [`cost`] models.
    pub(crate) fn nominal_seconds(&self) -> f64 {
        self.jobs.iter().fold(0.0, |sum, job| sum + cost::seconds(job.cost()))
    }

    /// The same on several cores: no training runs on more than one.
    pub(crate) fn nominal_wall_seconds(&self, cores: usize) -> f64 {
        let longest = self.jobs.iter().map(Job::cost).max().map_or(0.0, cost::seconds);
        longest.max(self.nominal_seconds() / cores as f64)
    }
}
