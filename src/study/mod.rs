//! The replication: from pipeline.yaml to stored results, figures and verdicts.
//!
//! `experiment` reads the file, `pipeline` computes and keeps results, `report` draws and judges
//! them, and `project` does each command's work. Each imports only from those before it.

pub(crate) mod experiment;
pub(crate) mod pipeline;
pub(crate) mod project;
pub(crate) mod report;
