//! `fullforce run`: computes what is missing, and draws the figures.

use std::path::PathBuf;

use clap::Args;
use engine::error::Result;
use engine::text::counted;
use serde_json::json;

use super::project::{JobCount, ProjectFlags};
use super::{graph, report};
use crate::study::pipeline::Shard;
use crate::study::project::Order;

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
    /// Another store to take results from. It is not changed.
    #[arg(long, value_name = "DIR")]
    reuse: Vec<PathBuf>,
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
        let profile = project.pipeline.profile(&self.source.profile)?;
        let Self { targets, out, fresh, shard, reuse, dry_run, .. } = self;
        let (out, fresh, shard, dry) = (out.clone(), *fresh, *shard, *dry_run);
        let run = project.plan(Order { profile, targets, out, fresh, shard, reuse, dry })?;
        if dry {
            return graph::show(&run, self.workers.threads(), self.json);
        }
        let made = match (shard, &run.out) {
            (Some(Shard { index, count }), _) => {
                format!("shard {index} of {count} is complete in {}", project.store.display())
            }
            (None, out) => {
                let out = out.clone().unwrap_or_default();
                format!(
                    "drew {} in {}",
                    counted(run.targets.figures.len(), "figure"),
                    out.display()
                )
            }
        };
        let outcome = run.execute(&self.workers.execution())?;
        let text = format!(
            "trained {} and reused {}; {} diverged\n{made}",
            counted(outcome.computed, "network"),
            outcome.reused,
            outcome.diverged
        );
        let mut json = json!(outcome);
        json["profile"] = json!(profile.name);
        report(self.json, json, text)
    }
}
