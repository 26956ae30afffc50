//! The `fullforce` command, run as a user runs it. One binary, because each costs a link.
#![cfg(feature = "pipeline")]

mod support;
mod train;
