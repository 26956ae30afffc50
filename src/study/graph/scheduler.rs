//! Runs a graph on a rayon pool.
//!
//! Each worker takes the first stage whose inputs are ready. So a job is finished before another is
//! begun, and only as many trainings are in memory as there are workers. The calling thread writes
//! results, shows progress, and listens for an interruption.

use std::any::Any;
use std::cell::Cell;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use engine::error::{Error, Result};
use engine::interrupt::{self, interruptible};
use engine::train::Speed;

use super::{Graph, Output, Plan};
use crate::study::experiment::Key;
use crate::study::locked;
use crate::study::store::Cache;

/// Finished results wait at most this long before they are written.
const WRITE_EVERY: Duration = Duration::from_secs(2);
const LOOK_EVERY: Duration = Duration::from_millis(50);

/// How far a run has come.
#[derive(Clone, Copy, Debug)]
pub struct Progress {
    /// Of its estimated time.
    pub share: f64,
    pub networks_done: usize,
    pub networks: usize,
}

pub(crate) struct Execution<'a> {
    pub threads: usize,
    pub checkpoint_every: Duration,
    /// An error from it stops the run.
    pub show: &'a dyn Fn(Progress) -> Result<()>,
}

pub(crate) struct Executed<'a> {
    /// With the stages that did run here, and not in another process on the same store.
    pub plan: Plan<'a>,
    /// Of the stages that were asked for.
    pub outputs: Vec<Output>,
}

impl Execution<'_> {
    /// Runs what `cache` lacks, and gives the outputs of the stages whose keys are `asked`.
    pub(crate) fn run<'a>(
        &self,
        graph: &'a Graph,
        cache: &Cache,
        asked: &[Key],
    ) -> Result<Executed<'a>> {
        let mut ran = Vec::new();
        // An output that turns out to be damaged or dropped is made again in a further round.
        loop {
            let mut plan = graph.plan(|stage| stage.is_kept(cache));
            let asked: Vec<usize> = asked.iter().map(|key| plan.places[key]).collect();
            let round = Round::new(&plan, cache, &asked, self)?;
            round.run(self)?;
            let outputs =
                asked.iter().map(|&at| round.output(at)).collect::<Result<Option<Vec<_>>>>()?;
            let board = round.board.into_inner().unwrap_or_else(PoisonError::into_inner);
            ran.extend(board.ran);
            if let Some(outputs) = outputs.filter(|_| !board.has_lost) {
                plan.nodes.iter_mut().for_each(|node| node.runs = false);
                ran.into_iter().for_each(|at| plan.nodes[at].runs = true);
                return Ok(Executed { plan, outputs });
            }
        }
    }
}

/// What is left to do. Each list has an entry for each node, or for each job.
#[derive(Default)]
struct Board {
    /// By the rank of the job, and then the place of the node.
    ready: BinaryHeap<Reverse<(usize, usize)>>,
    /// How many stages it still waits for, and how many may still read its output.
    waits: Vec<usize>,
    readers: Vec<usize>,
    /// How many of the job's stages are still to run, and whether another process has done them.
    left: Vec<usize>,
    is_done_elsewhere: Vec<Option<bool>>,
    busy: usize,
    ran: Vec<usize>,
    jobs_done: Vec<usize>,
    has_lost: bool,
    failure: Option<Error>,
}

impl Board {
    fn is_over(&self) -> bool {
        self.failure.is_some() || self.busy == 0 && self.ready.is_empty()
    }
}

struct Round<'a> {
    plan: &'a Plan<'a>,
    cache: &'a Cache,
    workers: usize,
    speed: Speed,
    checkpoint_every: Duration,
    /// The stages that wait for each.
    waiting: Vec<Vec<usize>>,
    outputs: Vec<Mutex<Option<Output>>>,
    board: Mutex<Board>,
    has_work: Condvar,
    has_ended: Condvar,
    microseconds_done: AtomicU64,
}

impl<'a> Round<'a> {
    fn new(
        plan: &'a Plan,
        cache: &'a Cache,
        asked: &[usize],
        execution: &Execution,
    ) -> Result<Self> {
        let (nodes, jobs) = (plan.nodes.len(), plan.jobs.len());
        let (waits, readers, left) = (vec![0; nodes], vec![0; nodes], vec![0; jobs]);
        let mut board =
            Board { waits, readers, left, is_done_elsewhere: vec![None; jobs], ..Board::default() };
        let mut waiting = vec![Vec::new(); nodes];
        asked.iter().for_each(|&at| board.readers[at] += 1);
        for (at, node) in plan.nodes.iter().enumerate().filter(|(_, node)| node.runs) {
            for &before in node.inputs.iter().chain(&node.after) {
                board.readers[before] += 1;
                if plan.nodes[before].runs {
                    board.waits[at] += 1;
                    waiting[before].push(at);
                }
            }
            node.job.into_iter().for_each(|job| board.left[job] += 1);
            board.ready.extend((board.waits[at] == 0).then(|| Self::turn(plan, at)));
        }
        let workers = plan.workers_that_fit(execution.threads)?;
        // Idle cores go to the driven networks.
        let threads = execution.threads / workers.min(plan.tally(None).jobs_to_run).max(1);
        Ok(Self {
            plan,
            cache,
            workers,
            speed: Speed { threads, ..Speed::detect()? },
            checkpoint_every: execution.checkpoint_every,
            waiting,
            outputs: (0..nodes).map(|_| Mutex::default()).collect(),
            board: board.into(),
            has_work: Condvar::new(),
            has_ended: Condvar::new(),
            microseconds_done: AtomicU64::new(0),
        })
    }

    fn turn(plan: &Plan, at: usize) -> Reverse<(usize, usize)> {
        Reverse((plan.nodes[at].job.map_or(usize::MAX, |job| plan.ranks[job]), at))
    }

    fn run(&self, execution: &Execution) -> Result<()> {
        if locked(&self.board).is_over() {
            return Ok(());
        }
        let pool =
            rayon::ThreadPoolBuilder::new().num_threads(self.workers).build().map_err(|error| {
                Error::invalid(
                    "jobs=",
                    format!("{} threads cannot start: {error}", self.workers),
                    "ask for fewer",
                )
            })?;
        self.cache.store.iter().try_for_each(|store| store.create())?;
        let (stop, mut cleared) = (Arc::new(AtomicBool::new(false)), 0);
        pool.in_place_scope(|scope| {
            scope.spawn_broadcast(|_, _| {
                let stop = stop.clone();
                let hook = move || {
                    if stop.load(Ordering::Relaxed) { Err(Error::Interrupted) } else { Ok(()) }
                };
                interruptible(hook, || self.work());
            });
            if let Err(error) = self.watch(execution, &mut cleared) {
                locked(&self.board).failure.get_or_insert(error);
            }
            stop.store(true, Ordering::Relaxed);
            self.has_work.notify_all();
        });
        let saved = self.save(&mut cleared);
        locked(&self.board).failure.take().map_or(saved, Err)
    }

    fn watch(&self, execution: &Execution, cleared: &mut usize) -> Result<()> {
        let (seconds, networks) = (self.plan.nominal_seconds(), self.plan.tally(None).jobs_to_run);
        let mut last_write = Instant::now();
        loop {
            let waited =
                self.has_ended
                    .wait_timeout_while(locked(&self.board), LOOK_EVERY, |own| !own.is_over());
            let (board, _) = waited.unwrap_or_else(PoisonError::into_inner);
            if board.is_over() {
                return Ok(());
            }
            let networks_done = board.jobs_done.len();
            drop(board);
            interrupt::check()?;
            let share =
                self.microseconds_done.load(Ordering::Relaxed) as f64 / 1e6 / seconds.max(1e-9);
            (execution.show)(Progress { share: share.clamp(1e-9, 1.0), networks_done, networks })?;
            if last_write.elapsed() >= WRITE_EVERY {
                self.save(cleared)?;
                last_write = Instant::now();
            }
        }
    }

    /// Writes the results, and then clears up after the finished jobs, of which so many are `cleared`.
    fn save(&self, cleared: &mut usize) -> Result<()> {
        let done = locked(&self.board).jobs_done[*cleared..].to_vec();
        self.cache.flush()?;
        *cleared += done.len();
        let mut nodes = done.iter().flat_map(|&job| &self.plan.nodes[self.plan.jobs[job].clone()]);
        nodes.try_for_each(|node| node.stage.clear_up(self.cache))
    }

    fn work(&self) {
        let mut board = locked(&self.board);
        while !board.is_over() {
            let Some(Reverse((_, at))) = board.ready.pop() else {
                board = self.has_work.wait(board).unwrap_or_else(PoisonError::into_inner);
                continue;
            };
            board.busy += 1;
            let context = Context {
                round: self,
                at,
                left: self.plan.nodes[at].nanoseconds.into(),
                has_lost: false.into(),
            };
            let is_done_elsewhere = self.is_done_elsewhere(&mut board, at);
            drop(board);
            let outcome = (!is_done_elsewhere).then(|| context.run()).transpose();
            context.worked(u64::MAX);
            board = locked(&self.board);
            board.busy -= 1;
            match outcome {
                Ok(output) => self.finish(&mut board, at, output),
                Err(_) if context.has_lost.get() => board.has_lost = true,
                Err(error) => drop(board.failure.get_or_insert(error)),
            }
        }
        self.has_work.notify_all();
        self.has_ended.notify_all();
    }

    /// It is asked once for each job, before its first stage.
    fn is_done_elsewhere(&self, board: &mut MutexGuard<Board>, at: usize) -> bool {
        let Some(job) = self.plan.nodes[at].job else { return false };
        *board.is_done_elsewhere[job].get_or_insert_with(|| {
            let nodes = self.plan.nodes[self.plan.jobs[job].clone()].iter();
            nodes
                .filter(|node| node.runs && node.stage.is_wanted())
                .all(|node| node.stage.is_kept(self.cache))
        })
    }

    fn finish(&self, board: &mut Board, at: usize, output: Option<Output>) {
        let node = &self.plan.nodes[at];
        board.ran.extend(output.is_some().then_some(at));
        *locked(&self.outputs[at]) = output.filter(|_| board.readers[at] > 0);
        for &before in node.inputs.iter().chain(&node.after) {
            board.readers[before] -= 1;
            if board.readers[before] == 0 {
                locked(&self.outputs[before]).take();
            }
        }
        for &next in &self.waiting[at] {
            board.waits[next] -= 1;
            if board.waits[next] == 0 {
                board.ready.push(Self::turn(self.plan, next));
                self.has_work.notify_one();
            }
        }
        if let Some(job) = node.job {
            board.left[job] -= 1;
            board.jobs_done.extend((board.left[job] == 0).then_some(job));
        }
    }

    /// From the run, or else from the cache. `None` if it is lost.
    fn output(&self, at: usize) -> Result<Option<Output>> {
        let mut output = locked(&self.outputs[at]);
        if output.is_none() {
            *output = self.plan.nodes[at].stage.load(self.cache)?;
        }
        Ok(output.clone())
    }
}

/// What a stage is given when it runs.
pub(crate) struct Context<'a> {
    round: &'a Round<'a>,
    at: usize,
    /// Of its nanoseconds.
    left: Cell<u64>,
    has_lost: Cell<bool>,
}

impl Context<'_> {
    fn run(&self) -> Result<Output> {
        let stage = self.round.plan.nodes[self.at].stage;
        let crashed = |_| {
            Err(Error::Check(format!(
                "stage {} {} crashed, which is a bug in fullforce",
                stage.name(),
                stage.key()
            )))
        };
        catch_unwind(AssertUnwindSafe(|| stage.run(self))).unwrap_or_else(crashed)
    }

    pub(crate) fn cache(&self) -> &Cache {
        self.round.cache
    }

    pub(crate) fn speed(&self) -> Speed {
        self.round.speed
    }

    pub(crate) fn checkpoint_every(&self) -> Duration {
        self.round.checkpoint_every
    }

    /// The output of the stage at this place among its inputs.
    pub(crate) fn input<T: Any + Send + Sync>(&self, place: usize) -> Result<Arc<T>> {
        self.output(self.round.plan.nodes[self.at].inputs[place])
    }

    /// The output of the stage from which it carries on.
    pub(crate) fn before<T: Any + Send + Sync>(&self) -> Result<Option<Arc<T>>> {
        self.round.plan.nodes[self.at].after.map(|at| self.output(at)).transpose()
    }

    fn output<T: Any + Send + Sync>(&self, at: usize) -> Result<Arc<T>> {
        let output = self.round.output(at)?;
        self.has_lost.set(output.is_none());
        Ok(output
            .ok_or(Error::Interrupted)?
            .downcast()
            .expect("a stage knows what its inputs give"))
    }

    /// This much more of its cost is done.
    pub(crate) fn worked(&self, nanoseconds: u64) {
        let left = self.left.replace(self.left.get().saturating_sub(nanoseconds));
        self.round.microseconds_done.fetch_add(nanoseconds.min(left) / 1000, Ordering::Relaxed);
    }
}
