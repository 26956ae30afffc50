//! Stage 2: trains a network, which the store keeps if its budget allows. A sweep over the length of
//! training has a stage for each length, and each carries on from the one before.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::Instant;

use engine::error::Result;
use engine::train::Held;
use fit::Trainer;
use host::memory;

use super::generate::Generated;
use super::{Trained, cost, plain};
use crate::study::experiment::{Key, Need};
use crate::study::graph::{Context, Cost, Output, Stage};
use crate::study::locked;
use crate::study::store::Cache;

pub(crate) struct Train {
    need: Need,
    key: Key,
    weights: Key,
    shorter: Option<Key>,
    /// The length of the longest training of its job, which names their checkpoint.
    longest: usize,
    is_wanted: bool,
}

impl Train {
    pub(crate) const NAME: &str = "train";

    pub(super) fn new(need: &Need, weights: Key, shorter: Option<Key>, longest: &Need) -> Self {
        let longest = longest.point.settings.train_trials;
        Self {
            need: plain(need),
            key: need.network_key(),
            weights,
            shorter,
            longest,
            is_wanted: false,
        }
    }

    pub(super) fn wanted(self) -> Self {
        Self { is_wanted: true, ..self }
    }

    fn is_longest(&self) -> bool {
        self.longest == self.need.point.settings.train_trials
    }

    fn checkpoint(&self) -> Key {
        self.need.checkpoint_key(self.longest)
    }

    /// From its checkpoint, unless that is past these `trials`, and otherwise from the random weights.
    fn start(
        &self,
        generated: &Generated,
        trials: usize,
        context: &Context,
    ) -> Result<Trainer<'static>> {
        let Generated { prepared, weights, .. } = generated;
        let fresh = || {
            let (weights, task) = (locked(weights).take(), Held::Shared(prepared.task.clone()));
            Trainer::from_weights(weights, task, &prepared.settings, context.speed())
        };
        let store = context.cache().store.as_ref();
        let checkpoint = store.and_then(|store| store.folder.load_checkpoint(self.checkpoint()));
        let resumed = checkpoint.and_then(|state| fresh().ok()?.restore(&state).ok());
        let trainer =
            resumed.filter(|trainer| trainer.trials_done() <= trials).map_or_else(fresh, Ok)?;
        self.need.point.check_files()?;
        context.worked(
            cost::training_trial(&self.need.point).saturating_mul(trainer.trials_done() as u64),
        );
        Ok(trainer)
    }

    /// Trains until `trials` are done, with a checkpoint whenever the last was `saved` long enough ago.
    fn train(
        &self,
        trainer: &mut Trainer,
        trials: usize,
        saved: &mut Instant,
        context: &Context,
    ) -> Result<()> {
        loop {
            let mut is_due = false;
            trainer.train_until(trials, |_| {
                context.worked(cost::training_trial(&self.need.point));
                is_due = saved.elapsed() >= context.checkpoint_every();
                if is_due { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            })?;
            if !is_due {
                return Ok(());
            }
            context.cache().save_checkpoint(self.checkpoint(), &trainer.save()?)?;
            *saved = Instant::now();
        }
    }

    fn keep(&self, trained: &Trained, cache: &Cache) {
        let (Some(store), point) = (&cache.store, &self.need.point) else { return };
        let (bytes, cost) = (
            trained.bytes(),
            cost::generate(point).nanoseconds.saturating_add(self.cost().nanoseconds),
        );
        // Writing takes a few copies of it, which only a large network can lack the memory for.
        let fits = || bytes < 1 << 26 || 4 * bytes < memory::available_bytes();
        store
            .networks
            .offer(self.key, bytes, cost, || fits().then(|| trained.to_parquet(&self.need)));
    }
}

impl Stage for Train {
    fn name(&self) -> &'static str {
        Self::NAME
    }

    fn key(&self) -> Key {
        self.key
    }

    fn inputs(&self) -> Vec<Key> {
        vec![self.weights]
    }

    fn follows(&self) -> Option<Key> {
        self.shorter
    }

    fn is_wanted(&self) -> bool {
        self.is_wanted
    }

    fn cost(&self) -> Cost {
        cost::train(&self.need.point)
    }

    fn check_memory(&self, available: u64) -> Result<()> {
        self.need.point.check_memory(available)
    }

    fn is_kept(&self, cache: &Cache) -> bool {
        cache.networks().any(|networks| networks.has(self.key))
    }

    fn load(&self, cache: &Cache) -> Result<Option<Output>> {
        let decode = |bytes| Trained::from_parquet(bytes, &self.need.point.settings);
        let trained = cache.networks().find_map(|networks| networks.read(self.key, decode));
        Ok(trained.map(|trained| Arc::new(trained) as Output))
    }

    fn run(&self, context: &Context) -> Result<Output> {
        let (start, generated) = (Instant::now(), context.input::<Generated>(0)?);
        let trials = match self.need.point.is_tuned() {
            true => generated.prepared.settings.train_trials,
            false => self.need.point.settings.train_trials,
        };
        let shorter = context.before::<Trained>()?.and_then(|own| locked(&own.going_on).take());
        let (mut trainer, mut saved) = match shorter {
            Some(going_on) => going_on,
            None => (self.start(&generated, trials, context)?, start),
        };
        self.train(&mut trainer, trials, &mut saved, context)?;

        let trained = Trained::of(&trainer, generated.chosen.clone(), start.elapsed())?;
        *locked(&trained.going_on) = (!self.is_longest()).then_some((trainer, saved));
        self.keep(&trained, context.cache());
        Ok(Arc::new(trained))
    }

    fn clear_up(&self, cache: &Cache) -> Result<()> {
        let store = cache.store.as_ref().filter(|_| self.is_longest());
        store.map_or(Ok(()), |store| store.folder.remove_checkpoint(self.checkpoint()))
    }
}
