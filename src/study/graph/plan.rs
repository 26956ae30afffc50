//! Which stages of a graph must run. The dry run, `status`, the picture, Slurm and the run all read this.

use std::ops::Range;

use engine::error::Result;
use host::memory;

use super::jobs::longest_first;
use super::{Graph, Stage, seconds};
use crate::study::experiment::{Key, KeyMap};

/// The memory for one stage, with its result and its row in a table.
const BYTES_PER_NODE: u64 = 350;

pub(super) struct Node<'a> {
    pub stage: &'a dyn Stage,
    pub inputs: Vec<usize>,
    /// The stage from which it carries on, which runs too.
    pub after: Option<usize>,
    /// `None` if it closes the graph.
    pub job: Option<usize>,
    pub is_kept: bool,
    pub runs: bool,
    /// What it adds to the run.
    pub nanoseconds: u64,
}

pub(crate) struct Plan<'a> {
    pub(super) nodes: Vec<Node<'a>>,
    pub(super) jobs: Vec<Range<usize>>,
    /// The place of each job in the order of running.
    pub(super) ranks: Vec<usize>,
    /// A stage that several jobs have is known by its last.
    pub(super) places: KeyMap<usize>,
}

/// Some stages, counted.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Tally {
    pub all: usize,
    pub kept: usize,
    pub to_run: usize,
    /// The jobs that they are in, and those in which one of them runs.
    pub jobs: usize,
    pub jobs_to_run: usize,
}

impl Graph<'_> {
    /// A stage runs only if it is missing, and is wanted or needed by another that runs.
    pub(crate) fn plan(&self, is_kept: impl Fn(&dyn Stage) -> bool) -> Plan<'_> {
        let (mut nodes, mut jobs, mut places) = (Vec::new(), Vec::new(), KeyMap::default());
        let parts = self.jobs.iter().enumerate().map(|(at, job)| (Some(at), &job.stages));
        for (job, stages) in parts.chain([(None, &self.closing)]) {
            jobs.extend(job.map(|_| nodes.len()..nodes.len() + stages.len()));
            for stage in stages.iter().map(|stage| &**stage) {
                let inputs = stage.inputs().iter().map(|key| places[key]).collect();
                let after = stage.follows().map(|key| places[&key]);
                places.insert(stage.key(), nodes.len());
                let (is_kept, runs) = (is_kept(stage), stage.is_wanted());
                nodes.push(Node { stage, inputs, after, job, is_kept, runs, nanoseconds: 0 });
            }
        }
        for at in (0..nodes.len()).rev() {
            let (before, [node, ..]) = nodes.split_at_mut(at) else { continue };
            node.runs &= !node.is_kept;
            node.inputs.iter().filter(|_| node.runs).for_each(|&input| before[input].runs = true);
        }
        for at in 0..nodes.len() {
            let nearest =
                |before: usize| if nodes[before].runs { Some(before) } else { nodes[before].after };
            nodes[at].after = nodes[at].after.and_then(nearest);
            if nodes[at].runs {
                let cost = |at: usize| nodes[at].stage.cost().nanoseconds;
                nodes[at].nanoseconds = cost(at).saturating_sub(nodes[at].after.map_or(0, cost));
            }
        }
        let mut plan = Plan { nodes, jobs, ranks: vec![0; self.jobs.len()], places };
        let mut order = longest_first(&self.jobs, &plan.job_costs().collect::<Vec<_>>());
        // What is kept is read before new outputs can take its room.
        order.sort_by_cached_key(|&job| !plan.reads_what_is_kept(job));
        order.into_iter().enumerate().for_each(|(rank, job)| plan.ranks[job] = rank);
        plan
    }
}

impl Plan<'_> {
    fn running(&self) -> impl Iterator<Item = &Node<'_>> {
        self.nodes.iter().filter(|node| node.runs)
    }

    fn job_costs(&self) -> impl Iterator<Item = u64> {
        let cost = |job: &Range<usize>| {
            self.nodes[job.clone()]
                .iter()
                .fold(0u64, |sum, node| sum.saturating_add(node.nanoseconds))
        };
        self.jobs.iter().map(cost)
    }

    fn reads_what_is_kept(&self, job: usize) -> bool {
        let running = self.nodes[self.jobs[job].clone()].iter().filter(|node| node.runs);
        running.flat_map(|node| &node.inputs).any(|&input| self.nodes[input].is_kept)
    }

    /// Of the stages that have this name, or with none of all.
    pub(crate) fn tally(&self, name: Option<&str>) -> Tally {
        Self::count(self.nodes.iter(), name)
    }

    /// Of the one stage that has this key.
    pub(crate) fn tally_of(&self, key: Key) -> Tally {
        Self::count(self.places.get(&key).map(|&at| &self.nodes[at]).into_iter(), None)
    }

    /// The same for each name, of the stages that have these keys and of all that they need.
    pub(crate) fn tally_behind(
        &self,
        keys: impl IntoIterator<Item = Key>,
    ) -> impl Fn(Option<&str>) -> Tally {
        let mut open: Vec<usize> =
            keys.into_iter().filter_map(|key| self.places.get(&key).copied()).collect();
        let mut is_found = vec![false; self.nodes.len()];
        while let Some(at) = open.pop() {
            if !std::mem::replace(&mut is_found[at], true) {
                open.extend(&self.nodes[at].inputs);
            }
        }
        let found: Vec<usize> = (0..is_found.len()).filter(|&at| is_found[at]).collect();
        move |name| Self::count(found.iter().map(|&at| &self.nodes[at]), name)
    }

    /// The nodes are in order, so those of a job are together.
    fn count<'n>(nodes: impl Iterator<Item = &'n Node<'n>>, name: Option<&str>) -> Tally {
        let (mut tally, mut last, mut last_to_run) = (Tally::default(), None, None);
        for node in nodes.filter(|node| name.is_none_or(|name| node.stage.name() == name)) {
            tally.all += 1;
            tally.kept += usize::from(node.is_kept);
            tally.to_run += usize::from(node.runs);
            if let Some(job) = node.job {
                tally.jobs += usize::from(last.replace(job) != node.job);
                tally.jobs_to_run += usize::from(node.runs && last_to_run.replace(job) != node.job);
            }
        }
        tally
    }

    pub(crate) fn has(&self, key: Key) -> bool {
        self.places.contains_key(&key)
    }

    /// In seconds on one nominal core.
    pub(crate) fn nominal_seconds(&self) -> f64 {
        self.running().fold(0.0, |sum, node| sum + seconds(node.nanoseconds))
    }

    /// The same on several cores, among which the stages of a job that wait for each other cannot be shared.
    pub(crate) fn nominal_wall_seconds(&self, cores: usize) -> f64 {
        let mut ends = vec![0.0; self.nodes.len()];
        for (at, node) in self.nodes.iter().enumerate().filter(|(_, node)| node.runs) {
            let start = node
                .inputs
                .iter()
                .chain(&node.after)
                .map(|&before| ends[before])
                .fold(0.0, f64::max);
            ends[at] = start + seconds(node.nanoseconds);
        }
        ends.into_iter().fold(self.nominal_seconds() / cores as f64, f64::max)
    }

    /// The memory that the hungriest `workers` stages take together, with the plan itself.
    pub(crate) fn bytes_at_once(&self, workers: usize) -> u64 {
        let apart = self.running().filter(|node| node.after.is_none());
        let mut bytes: Vec<u64> = apart.map(|node| node.stage.cost().bytes).collect();
        bytes.sort_unstable();
        bytes.iter().rev().take(workers).sum::<u64>() + BYTES_PER_NODE * self.nodes.len() as u64
    }

    /// How many stages can run at once. It refuses a plan in which even one does not fit.
    pub(crate) fn workers_that_fit(&self, threads: usize) -> Result<usize> {
        let available = memory::available_bytes();
        let mut too_large = self.running().filter(|node| node.stage.cost().bytes > available);
        too_large.try_for_each(|node| node.stage.check_memory(available))?;
        let most = threads.min(self.running().count());
        Ok((2..=most).rev().find(|&workers| self.bytes_at_once(workers) <= available).unwrap_or(1))
    }
}
