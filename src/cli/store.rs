//! The commands that look after results: `status`, `merge`, `prune` and `publish`.

use std::path::PathBuf;

use clap::Args;
use engine::error::Result;
use engine::text::counted;
use serde_json::json;

use super::project::ProjectFlags;
use super::{report, warn};
use crate::study::experiment::Need;
use crate::study::project::{DEFAULT_STORE, Stages, Unneeded, merge};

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
        let store = project.open_store(false)?;
        let known = project.known(&store, self.fresh)?.all;
        let count = |name: &str, needs: Vec<Need>| {
            Stages::count(name, needs.iter(), |need| !known.has(need))
        };
        let experiments: Vec<_> =
            profile.experiments.iter().map(|e| count(&e.name, profile.needs_of(e))).collect();
        let all = count("all, counting shared networks once", profile.everything().needs);

        let width = experiments
            .iter()
            .chain([&all])
            .map(|stages| stages.name.chars().count())
            .max()
            .unwrap_or(0);
        let mut text = format!(
            "{:width$}  {:>9}  {:>9}\n",
            format!("profile {}", profile.name),
            "done",
            "missing"
        );
        for Stages { name, networks, networks_to_train, .. } in experiments.iter().chain([&all]) {
            text += &format!(
                "{name:width$}  {:>9}  {networks_to_train:>9}\n",
                networks - networks_to_train
            );
        }
        let (stored, checkpoints) = (store.results.len(), store.checkpoints()?.len());
        text += &format!(
            "{} holds {} and {}",
            project.store.display(),
            counted(stored, "result"),
            counted(checkpoints, "checkpoint")
        );
        let json = json!({
            "profile": profile.name, "done": all.networks - all.networks_to_train, "missing": all.networks_to_train,
            "experiments": experiments, "stored_results": stored, "checkpoints": checkpoints,
        });
        report(self.lookup.json, json, text)
    }
}

#[derive(Args)]
pub(super) struct Merge {
    /// The stores to take results from. They are not changed.
    #[arg(value_name = "FROM", required = true)]
    from: Vec<PathBuf>,
    /// The store to add them to.
    #[arg(long, value_name = "DIR", default_value = DEFAULT_STORE)]
    store: PathBuf,
    /// Print the outcome as one JSON object.
    #[arg(long)]
    json: bool,
}

impl Merge {
    pub(super) fn run(&self) -> Result<()> {
        let (added, offered) = merge(&self.from, &self.store, warn)?;
        let text = format!(
            "added {} to {}, and ignored {}",
            counted(added, "result"),
            self.store.display(),
            counted(offered - added, "duplicate")
        );
        report(self.json, json!({"added": added, "duplicates": offered - added}), text)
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
        let Unneeded { results: unneeded, checkpoints } = project.prune(self.yes)?;
        let listed = unneeded
            .iter()
            .take(Self::MOST_LISTED)
            .map(|(key, record)| format!("{key} {}\n", record.product));
        let mut text: String = listed
            .chain((unneeded.len() > Self::MOST_LISTED).then(|| "...\n".to_owned()))
            .collect();
        let seconds = unneeded.iter().fold(0.0, |sum, (_, record)| sum + record.seconds);
        text += &format!(
            "no profile needs {} ({} of computing) or {}; {}",
            counted(unneeded.len(), "result"),
            plot::theme::duration(seconds),
            counted(checkpoints.len(), "checkpoint"),
            if self.yes { "deleted them" } else { "--yes deletes them" }
        );
        let json = json!({"unneeded": unneeded.len(), "unneeded_checkpoints": checkpoints.len(), "deleted": self.yes});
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
