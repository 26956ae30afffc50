//! The `fullforce` command, run as a user runs it. One binary, because each costs a link.
#![cfg(feature = "pipeline")]

mod authors;
mod data;
mod files;
mod formats;
mod losses;
mod memory;
mod model;
mod pipeline;
mod problems;
mod publish;
mod signals;
mod slurm;
mod stages;
mod store;
mod support;
mod tables;
mod train;
