//! `fullforce run --dry-run`: the graph of stages, what is cached, and what the rest would cost.

use std::collections::HashSet;

use engine::error::Result;
use plot::theme::{counted, duration};
use serde_json::json;

use super::print;
use crate::study::pipeline::cost;
use crate::study::project::{Run, Stages};

pub(super) fn show(run: &Run, threads: usize, json: bool) -> Result<()> {
    let Run { profile, targets, plan, missing, .. } = run;
    let [planned, to_do] =
        [plan, missing].map(|plan| plan.needs().map(|need| need.key).collect::<HashSet<_>>());
    let mut figures = Vec::new();
    for figure in &targets.figures {
        let needs = figure.needs();
        let needs = needs.iter().filter(|need| planned.contains(&need.key));
        figures.push(Stages::count(&figure.name, needs, |need| to_do.contains(&need.key)));
    }
    let (computed, reused) = (missing.jobs.len(), plan.jobs.len() - missing.jobs.len());
    let (workers, slowness) = if computed == 0 {
        (1, 1.0)
    } else {
        (cost::workers_that_fit(missing, threads)?, cost::slowness()?)
    };
    let (core_seconds, seconds) =
        (missing.nominal_seconds() * slowness, missing.nominal_wall_seconds(workers) * slowness);
    let bytes = cost::bytes_at_once(missing, workers);
    if json {
        return print(json!({
            "profile": profile.name, "dry_run": true, "computed": computed, "reused": reused, "figures": figures,
            "estimated_core_seconds": core_seconds, "estimated_seconds": seconds, "estimated_bytes": bytes,
        }));
    }

    print(format_args!(
        "profile {}: each stage needs the one beneath it, unless it is cached",
        profile.name
    ))?;
    for (figure, stages) in targets.figures.iter().zip(&figures) {
        print(format_args!("plot {}", figure.name))?;
        let sources: Vec<_> =
            figure.experiments.iter().map(|experiment| experiment.name.as_str()).collect();
        let line = |all: usize, to_do: usize| {
            format!("{all:>7} in all, {:>7} cached, {to_do:>7} to do", all - to_do)
        };
        if !sources.is_empty() {
            print(format_args!("└ aggregate {}", sources.join(", ")))?;
            print(format_args!("  └ test         {}", line(stages.tests, stages.tests_to_run)))?;
            print(format_args!(
                "    └ train      {}",
                line(stages.networks, stages.networks_to_train)
            ))?;
            print(format_args!(
                "      └ generate {:>7} sets of weights, from their seeds",
                stages.networks_to_train
            ))?;
        }
    }
    print(format_args!(
        "would train {} and reuse {reused}; figures share networks",
        counted(computed, "network")
    ))?;
    print(format_args!(
        "estimate: {} on {} ({} of one core), and {} MiB",
        duration(seconds),
        counted(workers, "core"),
        duration(core_seconds),
        bytes >> 20
    ))
}
