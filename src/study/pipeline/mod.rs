//! Turns the results that are needed into results that exist: plan, compute, store and publish.

mod checkpoint;
pub(crate) mod cost;
mod execute;
mod job;
mod plan;
mod products;
pub(crate) mod published;
mod results;
pub(crate) mod rows;
mod segment;
pub(crate) mod slurm;
mod store;
#[cfg(test)]
mod tests;
pub(crate) mod text;

pub(crate) use execute::Execution;
pub(crate) use job::Job;
pub(crate) use plan::{Plan, Shard};
pub(crate) use results::{Record, Results};
pub(crate) use store::Store;
