//! `fullforce run`: computes what is missing, and draws the figures.

use std::path::PathBuf;

use clap::Args;
use engine::error::{Error, Result};
use engine::text::counted;
use serde_json::json;

use super::project::{JobCount, ProjectFlags};
use super::{graph, report};
use crate::study::graph::Shard;
use crate::study::project::Order;
use crate::study::stages::Test;

#[derive(Args)]
pub(super) struct RunCommand {
    /// Figures, such as fig3, or experiments [default: everything, with the claims].
    #[arg(value_name = "TARGET")]
    targets: Vec<String>,
    #[command(flatten)]
    source: ProjectFlags,
    #[command(flatten)]
    workers: JobCount,
    /// Where the figures go [default: figures for the published profile, or else out/PROFILE].
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Ignore the published results. The store is still used.
    #[arg(long)]
    fresh: bool,
    /// Do only part I of N, counting from 1, and draw nothing.
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// Another store to take results and networks from. It is not changed.
    #[arg(long, value_name = "DIR")]
    reuse: Vec<PathBuf>,
    /// The most gigabytes of trained networks that the store keeps, now and later [default: 2].
    #[arg(long, value_name = "GB", allow_negative_numbers = true)]
    store_gb: Option<f64>,
    /// Also keep the random weights that each training starts from, in the store's folder `weights`.
    #[arg(long)]
    keep_weights: bool,
    /// Show the stages, what is cached and the cost, and change nothing.
    #[arg(long)]
    dry_run: bool,
    /// Print the outcome as one JSON object.
    #[arg(long)]
    json: bool,
}

impl RunCommand {
    pub(super) fn run(&self) -> Result<()> {
        let project = self.source.open()?;
        let Self {
            ref targets, fresh, shard, ref reuse, store_gb, keep_weights, dry_run: dry, ..
        } = *self;
        let order = Order {
            targets,
            out: self.out.clone(),
            fresh,
            shard,
            reuse,
            store_gb,
            keep_weights,
            dry,
        };
        let run = project.plan(project.pipeline.profile(&self.source.profile)?, order)?;
        if dry {
            return graph::show(&run, self.workers.threads(), self.json);
        }
        let outcome = self.workers.execute(|execution| run.execute(execution)).map_err(
            |error| match error {
                Error::Interrupted => Error::Check(
                    "interrupted; finished results are saved, and the same command carries on"
                        .into(),
                ),
                other => other,
            },
        )?;
        let made = match shard {
            Some(Shard { index, count }) => {
                format!("shard {index} of {count} is complete in {}", project.store.display())
            }
            None => {
                let folder =
                    outcome.tables.first().and_then(|own| std::path::Path::new(own).parent());
                let tables = folder.map(|own| {
                    format!(", and {} in {}", counted(outcome.tables.len(), "table"), own.display())
                });
                let figures = counted(run.goals.figures.len(), "figure");
                format!(
                    "up to date: {figures} in {}{}",
                    run.out.display(),
                    tables.unwrap_or_default()
                )
            }
        };
        let text = format!(
            "trained {} and reused {}; ran {}; {} diverged\n{made}",
            counted(outcome.computed, "network"),
            outcome.reused,
            counted(outcome.stages[Test::NAME]["computed"].as_u64().unwrap_or(0), "test"),
            outcome.diverged
        );
        report(self.json, json!(outcome), text)
    }
}
