//! `fullforce run`: computes what is missing, and draws the figures.

use std::collections::BTreeSet;
use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::project::{Source, Workers, warn};
use super::{graph, print};
use crate::error::{Error, Result};
use crate::experiment::{Need, Product};
use crate::files;
use crate::pipeline::{Plan, Shard, Store};
use crate::report::{self, theme::counted};

#[derive(Args)]
pub(super) struct Run {
    /// Figures, such as fig3, or experiments [default: everything, with the claims].
    #[arg(value_name = "TARGET")]
    targets: Vec<String>,
    #[command(flatten)]
    source: Source,
    #[command(flatten)]
    workers: Workers,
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

impl Run {
    pub(super) fn run(&self) -> Result<()> {
        let project = self.source.open()?;
        let profile = project.pipeline.profile(&self.source.profile)?;
        let targets = profile.targets(&self.targets)?;
        let warnings: BTreeSet<_> =
            targets.needs.iter().flat_map(|need| need.point.warnings()).collect();
        let (pages, missing_pages) = project.pages(profile, self.out.is_some())?;
        warnings.into_iter().chain(&missing_pages).for_each(|warning| warn(warning));
        let mut plan = Plan::new(targets.needs.iter().cloned());
        if let Some(Shard { index, count }) = self.shard {
            plan = plan.split(count).swap_remove(index - 1);
        }

        let mut store = if self.dry_run {
            Store::read_only(&project.store, warn)
        } else {
            Store::open(&project.store, warn)
        }?;
        let mut known = project.known(&store, self.fresh)?;
        for folder in &self.reuse {
            if !Store::exists(folder) {
                warn(&format!("{}: there is no store here to reuse", folder.display()));
            }
            let results = Store::read_only(folder, warn)?.results;
            known.all.absorb(results.clone(), &folder.display())?;
            known.reusable.absorb(results, &folder.display())?;
        }
        let missing = plan.without(&known.reusable);
        if self.dry_run {
            return graph::show(
                profile,
                &targets,
                &plan,
                &missing,
                self.workers.threads(),
                self.json,
            );
        }

        let out = self.out.clone().unwrap_or_else(|| project.default_out(profile));
        if self.shard.is_none() {
            files::make_writable_folder(&out)?;
        } else {
            store.create()?;
        }
        // A network that is trained live must give the test error that was published for it.
        let live = missing.needs().filter(|need| need.product.is_live());
        let errors: Vec<_> =
            live.map(|need| Need::new(&need.point, need.replicate, Product::Error)).collect();
        let outcome = self
            .workers
            .run(&Plan::new(missing.needs().cloned().chain(errors)), Some(&mut store))?;
        known.all.absorb(store.results, &project.store.display())?;

        let report::Rendered { files, faults, verdicts } = match self.shard {
            None => report::render(profile, &targets, &known.all, &out, &pages)?,
            Some(_) => Default::default(),
        };
        for (path, bytes) in report::outdated(&files) {
            files::write_atomically(path, bytes)?;
        }
        if !faults.is_empty() {
            return Err(Error::Check(faults.join("\n")));
        }
        let written: Vec<_> = files.iter().map(|(path, _)| path.display().to_string()).collect();
        let (computed, reused) = (outcome.trained, plan.jobs.len() - outcome.trained);
        let is_divergence = |need: &&Need| {
            need.product == Product::Error
                && known.all.get(need.key).is_some_and(|record| record.values[0].is_nan())
        };
        let diverged = plan.needs().filter(is_divergence).count();
        if self.json {
            return print(
                json!({"profile": profile.name, "computed": computed, "reused": reused, "diverged": diverged, "files": written, "claims": verdicts}),
            );
        }
        print(format_args!(
            "trained {} and reused {reused}; {diverged} diverged",
            counted(computed, "network")
        ))?;
        match self.shard {
            Some(Shard { index, count }) => print(format_args!(
                "shard {index} of {count} is complete in {}",
                project.store.display()
            )),
            None => print(format_args!(
                "drew {} in {}",
                counted(targets.figures.len(), "figure"),
                out.display()
            )),
        }
    }
}
