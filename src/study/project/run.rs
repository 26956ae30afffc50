//! Computes the results that are missing, and draws the figures.

use std::collections::{BTreeSet, HashSet};
use std::path::PathBuf;

use data::files;
use engine::error::{Error, Result};
use engine::text::respelled;
use serde::Serialize;

use super::{Known, Project};
use crate::study::experiment::{Goals, Key, Need, Product, Profile, as_key};
use crate::study::pipeline::{Execution, Plan, Shard, Store};
use crate::study::report::{self, Page, Rendered};

/// What a run is asked to make, and from what.
pub(crate) struct Order<'a> {
    pub profile: &'a Profile,
    /// Figures or experiments; with none, everything.
    pub targets: &'a [String],
    pub out: Option<PathBuf>,
    /// Ignore the published results.
    pub fresh: bool,
    pub shard: Option<Shard>,
    /// Other stores to take results from.
    pub reuse: &'a [PathBuf],
    /// Change nothing on disk.
    pub dry: bool,
}

/// A run that is planned and checked.
pub(crate) struct Run<'a> {
    project: &'a Project,
    pub profile: &'a Profile,
    pub targets: Goals,
    pub plan: Plan,
    pub missing: Plan,
    /// Where the figures go. A shard draws none.
    pub out: Option<PathBuf>,
    pages: Vec<Page>,
    store: Store,
    known: Known,
}

/// What a run did. All but `diverged` and `undefined`, which count tests, count networks.
#[derive(Serialize)]
pub(crate) struct Outcome {
    pub computed: usize,
    pub reused: usize,
    pub diverged: usize,
    pub undefined: usize,
    pub files: Vec<String>,
    pub claims: serde_json::Map<String, serde_json::Value>,
}

impl Project {
    pub(crate) fn plan<'a>(&'a self, request: Order<'a>) -> Result<Run<'a>> {
        let profile = request.profile;
        let targets = profile.targets(request.targets)?;
        let (pages, missing_pages) = self.pages(profile, request.out.is_some())?;
        let warnings: BTreeSet<_> =
            targets.needs.iter().flat_map(|need| need.point.warnings()).collect();
        warnings
            .into_iter()
            .chain(&missing_pages)
            .for_each(|text| (self.warn)(&respelled(text, &as_key)));

        let out = request
            .shard
            .is_none()
            .then(|| request.out.unwrap_or_else(|| self.default_out(profile)));
        if let Some(out) = &out {
            let mut guard = self.guard();
            report::paths(profile, &targets, out)
                .iter()
                .try_for_each(|path| guard.claim_for(report::kind_of(path), "out=", path))?;
            pages.iter().try_for_each(|page| guard.claim("pages", &page.path))?;
        }
        let mut plan = Plan::new(targets.needs.iter().cloned());
        if let Some(Shard { index, count }) = request.shard {
            plan = plan.split(count).swap_remove(index - 1);
        }

        let store = self.open_store(!request.dry)?;
        let mut known = self.known(&store, request.fresh)?;
        for folder in request.reuse {
            if !Store::exists(folder) {
                (self.warn)(&format!("{}: there is no store here to reuse", folder.display()));
            }
            let results = Store::read_only(folder, self.warn)?.results;
            known.all.absorb(results.clone(), &folder.display())?;
            known.reusable.absorb(results, &folder.display())?;
        }
        let missing = plan.without(&known.reusable);
        Ok(Run { project: self, profile, targets, plan, missing, out, pages, store, known })
    }
}

impl Run<'_> {
    pub(crate) fn execute(self, execution: &Execution) -> Result<Outcome> {
        let Self { project, profile, targets, plan, missing, out, pages, mut store, mut known } =
            self;
        out.as_deref().map_or_else(|| store.create(), files::make_writable_folder)?;
        // A network that is trained live must give the test error that was published for it.
        let live = missing.needs().filter(|need| need.product.is_live());
        let errors: Vec<_> =
            live.map(|need| Need::new(&need.point, need.replicate, Product::Error)).collect();
        let computed = execution
            .run(&Plan::new(missing.needs().cloned().chain(errors)), Some(&mut store))?
            .trained;
        known.all.absorb(store.results, &project.store.display())?;

        let render = |out: PathBuf| report::render(profile, &targets, &known.all, &out, &pages);
        let Rendered { files, faults, verdicts } = out.map(render).transpose()?.unwrap_or_default();
        for (path, bytes) in report::outdated(&files) {
            files::write_atomically(path, bytes)?;
        }
        if !faults.is_empty() {
            return Err(Error::Check(faults.join("\n")));
        }
        let has_no_error = |need: &&Need| {
            need.product == Product::Error
                && known.all.get(need.key).is_some_and(|record| record.values[0].is_nan())
        };
        let (diverged, undefined): (Vec<_>, Vec<_>) =
            plan.needs().filter(has_no_error).partition(|need| need.point.can_be_scored());
        for place in undefined.iter().map(|need| &need.point.place).collect::<BTreeSet<_>>() {
            (project.warn)(&format!(
                "{place}: the target is constant in the held-out part, so the error is undefined; change `holdout`"
            ));
        }
        Ok(Outcome {
            computed,
            reused: plan.jobs.len() - computed,
            diverged: diverged.len(),
            undefined: undefined.len(),
            files: files.iter().map(|(path, _)| path.display().to_string()).collect(),
            claims: verdicts,
        })
    }
}

/// How much of one figure's or experiment's work is cached.
#[derive(Serialize)]
pub(crate) struct Stages {
    pub name: String,
    pub networks: usize,
    pub networks_to_train: usize,
    pub tests: usize,
    pub tests_to_run: usize,
}

impl Stages {
    pub(crate) fn count<'a>(
        name: &str,
        needs: impl Iterator<Item = &'a Need>,
        is_missing: impl Fn(&Need) -> bool,
    ) -> Self {
        let mut sets: [HashSet<(Key, u64)>; 4] = Default::default();
        for need in needs {
            for (index, key) in [need.point.training_key, need.point.key].into_iter().enumerate() {
                sets[2 * index].insert((key, need.replicate));
                if is_missing(need) {
                    sets[2 * index + 1].insert((key, need.replicate));
                }
            }
        }
        let [networks, networks_to_train, tests, tests_to_run] = sets.map(|set| set.len());
        Self { name: name.to_owned(), networks, networks_to_train, tests, tests_to_run }
    }
}
