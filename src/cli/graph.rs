//! `fullforce graph` and `run --dry-run`: the stages, what is cached, and what the rest would cost.

use std::path::PathBuf;

use clap::Args;
use engine::error::Result;
use plot::theme::{counted, duration};
use serde_json::json;

use super::store::Lookup;
use super::{print, write, write_plot};
use crate::study::graph::Tally;
use crate::study::project::{Order, Run};
use crate::study::report::PLOT;
use crate::study::stages::{NAMES, Test};

#[derive(Args)]
pub(super) struct Graph {
    /// Figures or experiments [default: everything].
    #[arg(value_name = "TARGET")]
    targets: Vec<String>,
    #[command(flatten)]
    lookup: Lookup,
    /// Draw the graph as SVG, and do not print it.
    #[arg(long, value_name = "FILE", conflicts_with = "json")]
    out: Option<PathBuf>,
    /// Ignore the published results.
    #[arg(long)]
    fresh: bool,
}

impl Graph {
    pub(super) fn run(&self) -> Result<()> {
        let project = self.lookup.source.open()?;
        let order =
            Order { targets: &self.targets, fresh: self.fresh, dry: true, ..Order::default() };
        let run = project.plan(project.pipeline.profile(&self.lookup.source.profile)?, order)?;
        let Some(path) = &self.out else {
            return show(&run, engine::parallel::or_all_cores(0), self.lookup.json);
        };
        project.guard().claim_for(PLOT, "--out", path)?;
        write(Some(path), |path| {
            write_plot(path, &run.overview(&run.plan()).svg(&run.profile.name))
        })
    }
}

pub(super) fn show(run: &Run, threads: usize, json: bool) -> Result<()> {
    let plan = run.plan();
    let estimate = run.estimate(&plan, threads)?;
    if json {
        return print(json!(estimate));
    }
    let name = &run.profile.name;
    print(format_args!(
        "profile {name}: each stage needs the one beneath it, unless it is cached"
    ))?;
    let overview = run.overview(&plan);
    let is_drawn =
        |name: &String| overview.figures.iter().any(|figure| figure.sources.contains(name));
    for part in overview
        .figures
        .iter()
        .chain(overview.experiments.iter().filter(|own| !is_drawn(&own.name)))
    {
        let sources =
            Some(&part.sources).filter(|own| !own.is_empty() && **own != [part.name.clone()]);
        print(format_args!(
            "{}{}",
            part.name,
            sources.map(|own| format!(", from {}", own.join(", "))).unwrap_or_default()
        ))?;
        let stages = NAMES.into_iter().zip(part.stages).rev().filter(|(_, tally)| tally.all > 0);
        for (depth, (stage, Tally { all, kept, to_run, .. })) in stages.enumerate() {
            let label = format!("{}└ {stage}", "  ".repeat(depth));
            print(format_args!("{label:18} {all:>7} in all, {kept:>7} cached, {to_run:>7} to do"))?;
        }
    }
    print(format_args!(
        "would train {} and reuse {}, and run {}; figures share networks",
        counted(estimate.computed, "network"),
        estimate.reused,
        counted(plan.tally(Some(Test::NAME)).to_run, "test"),
    ))?;
    print(format_args!(
        "estimate: {} on {} ({} of one core), and {} MiB",
        duration(estimate.estimated_seconds),
        counted(estimate.workers, "core"),
        duration(estimate.estimated_core_seconds),
        estimate.estimated_bytes >> 20
    ))
}
