//! A graph of stages: what it is, what of it must run, and the running. Nothing here knows any one stage.

mod jobs;
mod plan;
mod scheduler;
#[cfg(test)]
mod tests;

use std::any::Any;
use std::sync::Arc;

use engine::error::Result;
pub(crate) use jobs::{Job, Shard};
pub(crate) use plan::{Plan, Tally};
pub use scheduler::Progress;
pub(crate) use scheduler::{Context, Execution};

use super::experiment::Key;
use super::store::Cache;

/// What a stage hands to those that need it.
pub(crate) type Output = Arc<dyn Any + Send + Sync>;

/// What a stage takes. Times are nominal: they come from a fixed model of one core, so that every
/// machine orders and shards the work alike.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Cost {
    pub nanoseconds: u64,
    pub bytes: u64,
}

pub(crate) fn seconds(nanoseconds: u64) -> f64 {
    nanoseconds as f64 / 1e9
}

/// One node of the graph.
pub(crate) trait Stage: Send + Sync {
    /// The same for all of its type.
    fn name(&self) -> &'static str;

    /// A hash of all that decides its output.
    fn key(&self) -> Key;

    /// The keys of the stages whose outputs it needs.
    fn inputs(&self) -> Vec<Key>;

    /// A stage of its job from which it can carry on. If that one runs too, it goes first, and this
    /// one costs only the difference.
    fn follows(&self) -> Option<Key> {
        None
    }

    /// Whether its output is wanted for itself. Any other stage runs only if a missing one needs it.
    fn is_wanted(&self) -> bool {
        true
    }

    fn cost(&self) -> Cost;

    /// Refuses, in the user's terms, to run in less memory than its cost.
    fn check_memory(&self, _available: u64) -> Result<()> {
        Ok(())
    }

    fn is_kept(&self, cache: &Cache) -> bool;

    /// The output that is kept. With `None` it has turned out to be lost, and no longer `is_kept`.
    fn load(&self, _cache: &Cache) -> Result<Option<Output>> {
        Ok(Some(Arc::new(())))
    }

    /// Makes its output, and keeps in the cache what should last.
    fn run(&self, context: &Context) -> Result<Output>;

    /// Called once its whole job is done and stored.
    fn clear_up(&self, _cache: &Cache) -> Result<()> {
        Ok(())
    }
}

/// Each stage comes after its inputs.
#[derive(Clone, Default)]
pub(crate) struct Graph<'a> {
    /// They need nothing of each other, so they can be dealt to shards.
    pub jobs: Vec<Job<'a>>,
    /// The stages that gather what the jobs make.
    pub closing: Vec<Arc<dyn Stage + 'a>>,
}
