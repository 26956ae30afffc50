//! The commands that look after results: `status`, `merge`, `prune` and `publish`.

use std::path::PathBuf;

use clap::Args;
use engine::error::Result;
use engine::text::counted;
use serde_json::json;

use super::project::ProjectFlags;
use super::{report, warn};
use crate::study::project::{Counts, DEFAULT_STORE, Unneeded, merge};
use crate::study::{Warn, stages};

/// The options of a command that only needs to find things.
#[derive(Args)]
pub(super) struct Lookup {
    #[command(flatten)]
    pub source: ProjectFlags,
    /// Print the outcome as one JSON object.
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub(super) struct Status {
    #[command(flatten)]
    lookup: Lookup,
    /// Ignore the published results.
    #[arg(long)]
    fresh: bool,
}

impl Status {
    pub(super) fn run(&self) -> Result<()> {
        let project = self.lookup.source.open()?;
        let profile = project.pipeline.profile(&self.lookup.source.profile)?;
        let (cache, needs) = (project.cache(false, self.fresh)?, profile.everything().needs);
        let graph = stages::for_results(needs.iter().cloned(), false)?;
        let plan = graph.plan(|stage| stage.is_kept(&cache));
        let experiments: Vec<_> = profile
            .experiments
            .iter()
            .map(|own| Counts::of(&own.name, &profile.needs_of(own), &plan))
            .collect();
        let all = Counts::of("all, counting shared networks once", &needs, &plan);

        let width = experiments
            .iter()
            .chain([&all])
            .map(|stages| stages.name.chars().count())
            .max()
            .unwrap_or(0);
        let row = |name: &str, cells: [String; 3]| {
            format!("{name:width$}{}\n", cells.map(|cell| format!("{cell:>11}")).concat())
        };
        let mut text = row(
            &format!("profile {}", profile.name),
            ["done", "to test", "to train"].map(String::from),
        );
        for Counts {
            name, networks, networks_missing: missing, networks_to_train: to_train, ..
        } in experiments.iter().chain([&all])
        {
            text += &row(
                name,
                [networks - missing, missing.saturating_sub(*to_train), *to_train.min(missing)]
                    .map(|own| own.to_string()),
            );
        }
        let store = cache.store.as_ref().expect("a project has a store");
        let (stored, (networks, bytes, budget)) =
            (store.segments().results.len(), store.networks.usage());
        let checkpoints = store.folder.prune_checkpoints(|_| false, false)?;
        text += &format!(
            "{} holds {}, {} and {}, which take {:.3} of its {} GB",
            project.store.display(),
            counted(stored, "result"),
            counted(checkpoints, "checkpoint"),
            counted(networks, "network"),
            bytes as f64 / 1e9,
            budget as f64 / 1e9,
        );
        let json = json!({
            "profile": profile.name, "done": all.networks - all.networks_missing, "missing": all.networks_missing,
            "experiments": experiments, "stored_results": stored, "checkpoints": checkpoints,
            "stored_networks": networks, "network_bytes": bytes, "budget_bytes": budget,
        });
        report(self.lookup.json, json, text)
    }
}

#[derive(Args)]
pub(super) struct Merge {
    /// The stores to take results and networks from. They are not changed.
    #[arg(value_name = "FROM", required = true)]
    from: Vec<PathBuf>,
    /// The store to add them to.
    #[arg(long, value_name = "DIR", default_value = DEFAULT_STORE)]
    store: PathBuf,
    /// The commit that computed them, for results that do not name theirs, as those of 0.3.0 do not.
    #[arg(long, value_name = "HASH")]
    commit: Option<String>,
    /// Print the outcome as one JSON object.
    #[arg(long)]
    json: bool,
}

impl Merge {
    pub(super) fn run(&self) -> Result<()> {
        let warn: Warn = std::sync::Arc::new(warn);
        let merged = merge(&self.from, &self.store, self.commit.as_deref(), &warn)?;
        let text = format!(
            "added {} and {} to {}, and ignored {}",
            counted(merged.added, "result"),
            counted(merged.networks, "network"),
            self.store.display(),
            counted(merged.duplicates, "duplicate")
        );
        report(self.json, json!(merged), text)
    }
}

#[derive(Args)]
pub(super) struct Prune {
    #[command(flatten)]
    lookup: Lookup,
    /// Delete them.
    #[arg(long)]
    yes: bool,
}

impl Prune {
    const MOST_LISTED: usize = 20;

    pub(super) fn run(&self) -> Result<()> {
        let project = self.lookup.source.open()?;
        let Unneeded { results: unneeded, spared, checkpoints, networks } =
            project.prune(self.yes)?;
        let listed = unneeded
            .iter()
            .take(Self::MOST_LISTED)
            .map(|(key, record)| format!("{key} {} {}\n", record.product, record.origin.settings));
        let mut text: String = listed
            .chain((unneeded.len() > Self::MOST_LISTED).then(|| "...\n".to_owned()))
            .collect();
        let seconds = unneeded.iter().fold(0.0, |sum, (_, record)| sum + record.origin.seconds);
        text += &format!(
            "no profile needs {} ({} of computing), {} or {}; {}",
            counted(unneeded.len(), "result"),
            plot::theme::duration(seconds),
            counted(networks, "network"),
            counted(checkpoints, "checkpoint"),
            if self.yes { "deleted them" } else { "--yes deletes them" }
        );
        if spared > 0 {
            text += &format!(
                "\n{} of earlier releases stay until every result on data has been computed again",
                counted(spared, "result")
            );
        }
        let json = json!({
            "unneeded": unneeded.len(), "unneeded_networks": networks, "unneeded_checkpoints": checkpoints,
            "spared": spared, "deleted": self.yes,
        });
        report(self.lookup.json, json, text)
    }
}

#[derive(Args)]
pub(super) struct Publish {
    #[command(flatten)]
    lookup: Lookup,
    /// Drop the published results that no profile needs.
    #[arg(long)]
    yes: bool,
}

impl Publish {
    pub(super) fn run(&self) -> Result<()> {
        let project = self.lookup.source.open()?;
        let done =
            project.publish(project.pipeline.profile(&self.lookup.source.profile)?, self.yes)?;
        let text = format!(
            "{} holds {}, {} of them new; held back {} behind a missing replicate, and dropped {} that no profile needs",
            project.data.display(),
            counted(done.published, "result"),
            done.added,
            done.held_back,
            done.dropped
        );
        report(self.lookup.json, json!(done), text)
    }
}
