//! `fullforce verify`: does data/ follow from the pipeline, and do the figures follow from data/?

use std::path::PathBuf;

use clap::Args;
use engine::error::Result;
use engine::settings::declare::Value;
use engine::text::counted;
use serde_json::json;

use super::project::JobCount;
use super::store::Lookup;
use crate::study::project::{Extent, Verified};

#[derive(Args)]
pub(super) struct Verify {
    #[command(flatten)]
    lookup: Lookup,
    #[command(flatten)]
    workers: JobCount,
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
        let extent = match self.all {
            true => Extent::All,
            false => Extent::Sample { seconds: self.budget, seed: self.sample_seed },
        };
        let verified = self
            .workers
            .execute(|execution| project.verify(profile, extent, self.out.clone(), execution))?;
        let Verified { recomputed, networks, out_of_reach, published, published_networks, files } =
            verified;
        let mut text = format!(
            "{} follow from the {published} published results, whose labels, rows and totals agree",
            counted(files, "file")
        );
        text += &format!(
            "\nrecomputed {networks} of {}, {:.1} %",
            counted(published_networks, "network"),
            100.0 * networks as f64 / published_networks as f64
        );
        if recomputed > 0 {
            text += &format!(", and every bit of their {} agrees", counted(recomputed, "result"));
        }
        if out_of_reach > 0 {
            text += &format!(
                "\nno sample on this budget can reach {}; --all does",
                counted(out_of_reach, "network")
            );
        }
        super::report(self.lookup.json, json!(verified), text)
    }
}
