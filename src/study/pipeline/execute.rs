//! Runs a plan on a rayon pool. Workers only compute; this thread alone touches the store.

use std::collections::HashMap;
use std::io::IsTerminal;
use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{SyncSender, sync_channel};
use std::time::{Duration, Instant};

use engine::error::{Error, Result};
use engine::train::Speed;
use indicatif::{HumanDuration, ProgressBar, ProgressStyle};

use super::job::Event;
use super::{Plan, Results, Store, cost};
use crate::study::experiment::Key;

/// Finished results wait at most this long before they are written.
const WRITE_EVERY: Duration = Duration::from_secs(2);
/// How often a log file, which cannot show a bar, gets a line of progress.
const LOG_EVERY: Duration = Duration::from_secs(30);

pub(crate) struct Execution {
    pub threads: usize,
    pub checkpoint_every: Duration,
    /// Once this is set, the run saves what is finished and ends with an error.
    pub interrupt: &'static AtomicBool,
    pub log: fn(&str),
}

#[derive(Debug, Default)]
pub(crate) struct Executed {
    pub results: Results,
    /// Trainings that were finished here, not by another process on the same store.
    pub trained: usize,
}

type Message = (Key, News);

enum News {
    Event(Event),
    Done(Result<()>),
}

impl Execution {
    /// Without a store, nothing is read or kept.
    pub(crate) fn run(&self, plan: &Plan, mut store: Option<&mut Store>) -> Result<Executed> {
        let mut outcome = Executed::default();
        if plan.jobs.is_empty() {
            return Ok(outcome);
        }
        let workers = cost::workers_that_fit(plan, self.threads)?;
        // Idle cores go to the driven networks.
        let speed = Speed { threads: self.threads / workers, ..Speed::detect()? };
        let pool = rayon::ThreadPoolBuilder::new().num_threads(workers).build();
        let pool = pool.map_err(|error| {
            Error::invalid(
                "jobs=",
                format!("{workers} threads cannot start: {error}"),
                "ask for fewer",
            )
        })?;
        store.as_deref().map(Store::create).transpose()?;

        let cpu = cost::cpu_name();
        let (sender, receiver) = sync_channel::<Message>(1024);
        let mut waiting = plan.jobs.iter();
        // What is left of each running job's cost, by the key of its checkpoint.
        let mut running: HashMap<Key, u64> = HashMap::new();
        let mut meter = Meter::new(plan, self.log);
        let (mut unwritten, mut finished, mut last_write) =
            (Results::default(), Vec::new(), Instant::now());
        loop {
            while running.len() < workers
                && let Some(job) = waiting.next()
            {
                let store = store.as_deref();
                if store.is_some_and(|store| job.needs.iter().all(|need| store.results.has(need))) {
                    meter.advance(job.cost(), 1);
                    continue;
                }
                let key = job.last().checkpoint_key();
                running.insert(key, job.cost());
                let checkpoint = store.and_then(|store| store.load_checkpoint(key));
                let (job, sender, every) = (job.clone(), sender.clone(), self.checkpoint_every);
                pool.spawn(move || {
                    work(key, &sender, |report| job.run(speed, checkpoint, every, report))
                });
            }

            let (mut checkpoint, mut failure) = (None, None);
            let idle = running.is_empty();
            if !idle && let Ok((key, report)) = receiver.recv_timeout(Duration::from_millis(100)) {
                match report {
                    News::Event(Event::Worked(amount)) => {
                        let left = running.entry(key).or_default();
                        meter.advance(amount.min(*left), 0);
                        *left = left.saturating_sub(amount);
                    }
                    News::Event(Event::Result(key, mut record)) => {
                        record.cpu = cpu.clone();
                        unwritten.insert(key, record, &"this run")?;
                    }
                    News::Event(Event::Checkpoint(state)) => checkpoint = Some((key, state)),
                    News::Done(Ok(())) => {
                        meter.advance(running.remove(&key).unwrap_or_default(), 1);
                        finished.push(key);
                    }
                    News::Done(Err(error)) => failure = Some(error),
                }
            }

            let ending = idle || failure.is_some() || self.interrupt.load(Ordering::SeqCst);
            if ending || checkpoint.is_some() || last_write.elapsed() >= WRITE_EVERY {
                let batch = std::mem::take(&mut unwritten);
                // Results go first, so that no checkpoint is ever ahead of a result that it passed.
                if let Some(store) = store.as_deref_mut() {
                    store.add(batch.clone(), &"this run")?;
                    checkpoint
                        .map(|(key, state)| store.save_checkpoint(key, &state))
                        .transpose()?;
                    finished.iter().try_for_each(|&key| store.remove_checkpoint(key))?;
                    store.refresh()?;
                }
                outcome.results.absorb(batch, &"this run")?;
                outcome.trained += std::mem::take(&mut finished).len();
                last_write = Instant::now();
            }
            // Workers that are still busy stop when they find that nobody listens.
            if ending && failure.is_none() && !idle {
                let saved = "; finished results are saved, and the same command carries on";
                return Err(Error::Check(format!(
                    "interrupted{}",
                    if store.is_some() { saved } else { "" }
                )));
            }
            if ending {
                return failure.map_or(Ok(outcome), Err);
            }
        }
    }
}

/// Runs one job on a worker, and always reports its end, so that the owner never waits forever.
fn work(
    key: Key,
    sender: &SyncSender<Message>,
    run: impl FnOnce(&dyn Fn(Event) -> ControlFlow<()>) -> Result<()>,
) {
    let report = |event| match sender.send((key, News::Event(event))) {
        Ok(()) => ControlFlow::Continue(()),
        Err(_) => ControlFlow::Break(()),
    };
    let crashed =
        |_| Err(Error::Check(format!("training {key} crashed, which is a bug in fullforce")));
    let outcome = catch_unwind(AssertUnwindSafe(|| run(&report))).unwrap_or_else(crashed);
    let _ = sender.send((key, News::Done(outcome)));
}

/// Progress with the time left: a bar on a terminal, and a line now and then elsewhere.
struct Meter {
    bar: ProgressBar,
    log: fn(&str),
    total_seconds: f64,
    done_seconds: f64,
    jobs: usize,
    jobs_done: usize,
    start: Instant,
    last_shown: Instant,
}

impl Meter {
    const TICKS: u64 = 1000;

    fn new(plan: &Plan, log: fn(&str)) -> Self {
        let style = ProgressStyle::with_template("{bar:30} {msg}")
            .unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar = ProgressBar::new(Self::TICKS)
            .with_style(style)
            .with_finish(indicatif::ProgressFinish::AndClear);
        let (start, jobs) = (Instant::now(), plan.jobs.len());
        Self {
            bar,
            log,
            total_seconds: plan.nominal_seconds(),
            done_seconds: 0.0,
            jobs,
            jobs_done: 0,
            start,
            last_shown: start,
        }
    }

    fn advance(&mut self, cost: u64, jobs: usize) {
        self.done_seconds += cost::seconds(cost);
        self.jobs_done += jobs;
        let terminal = std::io::stderr().is_terminal();
        if self.last_shown.elapsed() < if terminal { Duration::from_millis(200) } else { LOG_EVERY }
        {
            return;
        }
        self.last_shown = Instant::now();
        let share = (self.done_seconds / self.total_seconds).clamp(1e-9, 1.0);
        let left =
            Duration::try_from_secs_f64(self.start.elapsed().as_secs_f64() * (1.0 - share) / share);
        let message = format!(
            "{} of {} networks, about {} left",
            self.jobs_done,
            self.jobs,
            HumanDuration(left.unwrap_or_default())
        );
        if terminal {
            self.bar.set_position((share * Self::TICKS as f64) as u64);
            self.bar.set_message(message);
        } else {
            (self.log)(&message);
        }
    }
}
