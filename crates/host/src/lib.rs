//! The computer that we run on: its files, which are written safely, and the limits of its memory.

pub mod files;
pub mod memory;
