//! The commands that look after results: `status`, `merge`, `prune` and `publish`.

use std::collections::HashSet;
use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::graph::Stages;
use super::project::{DEFAULT_STORE, Source, warn};
use super::report;
use crate::error::{Error, Result};
use crate::experiment::{Key, Need};
use crate::pipeline::published::Published;
use crate::pipeline::{Results, Store};
use crate::report::theme::counted;

/// The options of a command that only needs to find things.
#[derive(Args)]
pub(super) struct Lookup {
    #[command(flatten)]
    pub source: Source,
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
        let store = Store::read_only(&project.store, warn)?;
        let known = project.known(&store, self.fresh)?.all;
        let count = |name: &str, needs: Vec<Need>| {
            Stages::count(name, needs.iter(), |need| !known.has(need))
        };
        let experiments: Vec<_> =
            profile.experiments.iter().map(|e| count(&e.name, e.needs().collect())).collect();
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
    /// Writes nothing until every store has been read and found to agree.
    pub(super) fn run(&self) -> Result<()> {
        if let Some(folder) = self.from.iter().find(|folder| !Store::exists(folder)) {
            return Err(Error::invalid(
                folder.display(),
                "there is no store here",
                "give the folder that a run had as --store",
            ));
        }
        let mut store = Store::open(&self.store, warn)?;
        let (mut all, mut offered) = (store.results.clone(), 0);
        for folder in &self.from {
            let results: Results = Store::read_only(folder, warn)?.results;
            offered += results.len();
            all.absorb(results, &folder.display())?;
        }
        store.create()?;
        let added = store.add(all, &"the merged stores")?;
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
        // Pruning by the built-in pipeline would delete everything that the user's own one needs.
        project.require_file("prune")?;
        let mut store = if self.yes {
            Store::open(&project.store, warn)
        } else {
            Store::read_only(&project.store, warn)
        }?;
        let needed: HashSet<Key> =
            project.pipeline.needs().flat_map(|need| [need.key, need.checkpoint_key()]).collect();
        let unneeded: Vec<_> =
            store.results.iter().filter(|(key, _)| !needed.contains(key)).collect();
        let mut checkpoints = store.checkpoints()?;
        checkpoints.retain(|key| !needed.contains(key));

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
            crate::report::theme::duration(seconds),
            counted(checkpoints.len(), "checkpoint"),
            if self.yes { "deleted them" } else { "--yes deletes them" }
        );
        let json = json!({"unneeded": unneeded.len(), "unneeded_checkpoints": checkpoints.len(), "deleted": self.yes});
        if self.yes {
            store.retain(|key| needed.contains(&key))?;
            checkpoints.into_iter().try_for_each(|key| store.remove_checkpoint(key))?;
        }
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
        project.require_file("publish")?;
        let profile = project.pipeline.profile(&self.lookup.source.profile)?;
        let store = Store::open(&project.store, warn)?;
        let done = Published::read(&project.data)?.publish(
            &project.pipeline,
            profile,
            &store.results,
            self.yes,
        )?;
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
