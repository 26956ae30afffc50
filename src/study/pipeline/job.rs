//! One training: generate the weights, train, and test a copy wherever a result is wanted.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use engine::archive::State;
use engine::error::Result;
use engine::train::{Held, Speed};
use fit::Trainer;

use super::{Record, cost, products};
use crate::study::experiment::{Key, Need};

#[derive(Clone, Debug)]
pub(crate) struct Job {
    pub key: Key,
    /// At least one, in order of training trials, and with those of one test together.
    pub needs: Vec<Need>,
}

/// What a job reports as it goes.
pub(super) enum Event {
    /// This many more nominal nanoseconds of work are done.
    Worked(u64),
    Result(Key, Record),
    Checkpoint(State),
}

impl Job {
    pub(super) fn new(key: Key, mut needs: Vec<Need>) -> Self {
        needs.sort_by_key(|need| (need.point.settings.train_trials, need.point.key, need.product));
        needs.dedup_by_key(|need| need.key);
        needs.shrink_to_fit();
        Self { key, needs }
    }

    /// The need with the most training.
    pub(crate) fn last(&self) -> &Need {
        &self.needs[self.needs.len() - 1]
    }

    /// The needs that each test serves.
    pub(crate) fn tests(&self) -> impl Iterator<Item = &[Need]> {
        self.needs.chunk_by(|a, b| a.point.key == b.point.key)
    }

    /// In nominal nanoseconds.
    pub(crate) fn cost(&self) -> u64 {
        let training = cost::training(&self.last().point);
        self.tests().map(cost::test).fold(training, u64::saturating_add)
    }

    /// Stops early when `report` breaks.
    pub(super) fn run(
        &self,
        speed: Speed,
        checkpoint: Option<State>,
        checkpoint_every: Duration,
        report: impl Fn(Event) -> ControlFlow<()>,
    ) -> Result<()> {
        let (mut since_result, mut since_checkpoint) = (Instant::now(), Instant::now());
        let first = &self.needs[0];
        let prepared = first.point.prepare(first.replicate)?;
        let settings = &prepared.settings;
        let fresh = || Trainer::holding(Held::Shared(prepared.task.clone()), settings, speed);
        // A checkpoint from past the first wanted test is of no use.
        let resumed = checkpoint.and_then(|state| fresh().ok()?.restore(&state).ok());
        let mut trainer =
            match resumed.filter(|trainer| trainer.trials_done() <= settings.train_trials) {
                Some(trainer) => trainer,
                None => fresh()?,
            };
        first.point.check_files()?;
        let per_trial = cost::training_trial(&first.point);
        let mut stopped =
            report(Event::Worked(per_trial.saturating_mul(trainer.trials_done() as u64)))
                .is_break();

        for needs in self.tests() {
            // A tuned training has one test.
            let point = &needs[0].point;
            let own =
                if point.is_tuned() { prepared.clone() } else { point.prepare(first.replicate)? };
            let trials = own.settings.train_trials;
            loop {
                let mut due = false;
                trainer.train_until(trials, |_| {
                    stopped |= report(Event::Worked(per_trial)).is_break();
                    due = since_checkpoint.elapsed() >= checkpoint_every;
                    if due || stopped { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
                })?;
                if stopped {
                    return Ok(());
                }
                if !due {
                    break;
                }
                stopped |= report(Event::Checkpoint(trainer.save()?)).is_break();
                since_checkpoint = Instant::now();
            }
            for (need, mut record) in needs.iter().zip(products::make(&trainer, &own, needs)?) {
                record.seconds =
                    std::mem::replace(&mut since_result, Instant::now()).elapsed().as_secs_f64();
                stopped |= report(Event::Result(need.key, record)).is_break();
            }
            stopped |= report(Event::Worked(cost::test(needs))).is_break();
        }
        Ok(())
    }
}
