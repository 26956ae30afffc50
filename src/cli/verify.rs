//! `fullforce verify`: does data/ follow from the pipeline, and do the figures follow from data/?

use std::collections::HashSet;
use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::project::Workers;
use super::store::Lookup;
use crate::error::{Error, Result};
use crate::experiment::Key;
use crate::pipeline::{Plan, cost};
use crate::report::{self, theme::counted};
use crate::settings::table::Value;

#[derive(Args)]
pub(super) struct Verify {
    #[command(flatten)]
    lookup: Lookup,
    #[command(flatten)]
    workers: Workers,
    /// About how long to spend recomputing. With 0, only the files are checked.
    #[arg(long, value_name = "SECONDS", default_value_t = 60.0, value_parser = seconds)]
    budget: f64,
    /// Recompute everything, however long it takes.
    #[arg(long, conflicts_with = "budget")]
    all: bool,
    /// Chooses the sample.
    #[arg(long, value_name = "N", default_value_t = 1)]
    sample_seed: u64,
    /// The figures to check [default: where `run` puts them].
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

fn seconds(text: &str) -> std::result::Result<f64, String> {
    f64::parse(text)
        .ok()
        .filter(|&seconds| seconds >= 0.0)
        .ok_or_else(|| "give a number of seconds, 0 or more".into())
}

impl Verify {
    pub(super) fn run(&self) -> Result<()> {
        let project = self.lookup.source.open()?;
        let profile = project.pipeline.profile(&self.lookup.source.profile)?;
        let published = project.published()?;
        if published.results.is_empty() {
            return Err(Error::Check(format!(
                "{} holds no results to verify; run, then publish",
                project.data.display()
            )));
        }
        let (pages, mut faults) = project.pages(profile, self.out.is_some())?;
        faults.extend(published.stale_provenance(&project.pipeline));

        let everything =
            Plan::new(project.pipeline.needs().filter(|need| published.results.has(need)));
        let explained: HashSet<Key> = everything.needs().map(|need| need.key).collect();
        for (key, _) in published.results.iter().filter(|(key, _)| !explained.contains(key)) {
            faults.push(format!(
                "{}: no profile makes this result; publish again",
                published.place(key, 0)
            ));
        }

        let (sample, out_of_reach) = match self.all {
            true => (everything, 0),
            false => everything.sample(
                self.sample_seed,
                self.budget / cost::slowness()?,
                self.workers.threads(),
            ),
        };
        if sample.jobs.is_empty() && self.budget > 0.0 {
            return Err(Error::invalid(
                "--budget",
                format!("{} s is too short for any network", self.budget),
                "raise it, or give 0 to check only the files",
            ));
        }
        let recomputed = self.workers.run(&sample, None)?.results;
        for need in sample.needs() {
            let (theirs, ours) = (published.results.require(need)?, recomputed.require(need)?);
            if let Some(row) = theirs.first_difference(ours) {
                let [theirs, ours] =
                    [theirs, ours].map(|record| record.rows().nth(row).unwrap_or_default());
                faults.push(format!(
                    "{}: published {theirs:?}, but recomputed {ours:?}",
                    published.place(need.key, row)
                ));
            }
        }

        let out = self.out.clone().unwrap_or_else(|| project.default_out(profile));
        let (files, complaints) = match report::render(
            profile,
            &profile.everything(),
            &published.results,
            &out,
            &pages,
        ) {
            Err(Error::Check(fault)) => (Vec::new(), vec![fault]),
            rendered => rendered.map(|rendered| (rendered.files, rendered.faults))?,
        };
        faults.extend(complaints);
        for (path, _) in report::outdated(&files) {
            faults.push(format!(
                "{}: it does not follow from {}; `fullforce run` rewrites it",
                path.display(),
                project.data.display()
            ));
        }

        if !faults.is_empty() {
            let count = counted(faults.len(), "fault");
            faults.truncate(50);
            return Err(Error::Check(format!(
                "verification found {count}:\n{}",
                faults.join("\n")
            )));
        }
        let (results, networks, total) =
            (recomputed.len(), sample.jobs.len(), published.results.len());
        let mut text =
            format!("{} follow from the {total} published results", counted(files.len(), "file"));
        if results > 0 {
            text += &format!(
                "\nrecomputed {results} of them from {}, and every bit agrees",
                counted(networks, "network")
            );
        }
        if out_of_reach > 0 {
            text += &format!(
                "\nno sample on this budget can reach {}; --all does",
                counted(out_of_reach, "network")
            );
        }
        super::report(
            self.lookup.json,
            json!({"recomputed": results, "networks": networks, "out_of_reach": out_of_reach, "published": total, "files": files.len()}),
            text,
        )
    }
}
