//! Computes the results that are missing, and draws the figures.

use std::collections::{BTreeSet, HashSet};
use std::path::PathBuf;
use std::sync::Arc;

use engine::error::{Error, Result};
use engine::text::respelled;
use host::files;
use serde::Serialize;
use serde_json::{Map, Value as Json, json};

use super::Project;
use crate::study::experiment::{Goals, Need, Product, Profile, as_key};
use crate::study::graph::{Execution, Graph, Plan, Shard, Stage};
use crate::study::stages::{self, Aggregate, Drawn, Plot, Shows, Train};
use crate::study::store::{Cache, Store};

/// What a run is asked to make, and from what.
#[derive(Default)]
pub(crate) struct Order<'a> {
    /// Figures or experiments; with none, everything.
    pub targets: &'a [String],
    pub out: Option<PathBuf>,
    /// Ignore the published results.
    pub fresh: bool,
    pub shard: Option<Shard>,
    /// Other stores to take results and networks from.
    pub reuse: &'a [PathBuf],
    /// The store's budget for networks from now on.
    pub store_gb: Option<f64>,
    pub keep_weights: bool,
    /// Change nothing on disk.
    pub dry: bool,
}

/// A run that is planned and checked.
pub(crate) struct Run<'a> {
    project: &'a Project,
    pub profile: &'a Profile,
    pub goals: Goals,
    pub graph: Graph<'a>,
    /// The graph's closing stages. A shard has none.
    pub(super) tables: Vec<Arc<Aggregate>>,
    pub(super) plots: Vec<Arc<Plot<'a>>>,
    pub out: PathBuf,
    pub cache: Cache,
}

/// What a run did.
#[derive(Serialize)]
pub(crate) struct Outcome {
    pub profile: String,
    /// These two count trainings.
    pub computed: usize,
    pub reused: usize,
    /// The same two for each stage, by its name.
    pub stages: Json,
    /// These two count tests.
    pub diverged: usize,
    pub undefined: usize,
    pub files: Vec<String>,
    pub tables: Vec<String>,
    pub claims: Json,
}

/// For each stage, how many of its kind run and how many need not.
pub(super) fn stage_counts(plan: &Plan) -> Json {
    let counts = |name: &str| {
        let tally = plan.tally(Some(name));
        (name.to_owned(), json!({"computed": tally.to_run, "reused": tally.all - tally.to_run}))
    };
    Map::from_iter(stages::NAMES.map(counts)).into()
}

impl Project {
    pub(crate) fn plan<'a>(&'a self, profile: &'a Profile, order: Order) -> Result<Run<'a>> {
        let goals = profile.targets(order.targets)?;
        let (pages, missing_pages) = self.pages(profile, order.out.is_some())?;
        let warnings: BTreeSet<_> =
            goals.needs.iter().flat_map(|need| need.point.warnings()).collect();
        warnings
            .into_iter()
            .chain(&missing_pages)
            .for_each(|text| (self.warn)(&respelled(text, &as_key)));

        let out = order.out.unwrap_or_else(|| self.default_out(profile));
        let mut graph = stages::for_results(goals.needs.iter().cloned(), order.keep_weights)?;
        let (mut tables, mut plots) = (Vec::new(), Vec::new());
        match order.shard {
            Some(Shard { index, count }) => graph = graph.split(count).swap_remove(index - 1),
            None => {
                tables.extend(
                    goals.experiments.iter().map(|own| Aggregate::new(own, profile, &self.store)),
                );
                plots = Plot::all((profile, &goals), &tables, (&out, &pages), self.pipeline.hash);
            }
        }
        let mut guard = self.guard();
        for path in tables.iter().flat_map(Aggregate::paths) {
            guard.claim("store=", path)?;
        }
        for path in plots.iter().flat_map(Plot::paths) {
            guard.claim(
                if pages.iter().any(|page| page.path == *path) { "pages" } else { "out=" },
                path,
            )?;
        }
        let (tables, plots): (Vec<_>, Vec<_>) =
            (tables.into_iter().map(Arc::new).collect(), plots.into_iter().map(Arc::new).collect());
        graph.closing.extend(tables.iter().map(|own| own.clone() as Arc<dyn Stage>));
        graph.closing.extend(plots.iter().map(|own| own.clone() as Arc<dyn Stage>));

        let mut cache = self.cache(!order.dry, order.fresh)?;
        cache.redo_live_results();
        for folder in order.reuse {
            if !Store::exists(folder) {
                (self.warn)(&format!("{}: there is no store here to reuse", folder.display()));
            }
            cache.borrow(Store::read_only(folder, &self.warn)?)?;
        }
        if let Some(store) = cache.store.as_ref().filter(|_| !order.dry) {
            if order.shard.is_none() {
                store.with_room(|| files::make_writable_folder(&out))?;
            }
            order.store_gb.map(|gigabytes| store.networks.set_budget(gigabytes)).transpose()?;
            store.create()?;
        }
        Ok(Run { project: self, profile, goals, graph, tables, plots, out, cache })
    }
}

impl Run<'_> {
    /// What it would do.
    pub(crate) fn plan(&self) -> Plan<'_> {
        self.graph.plan(|stage| stage.is_kept(&self.cache))
    }

    pub(crate) fn execute(&self, execution: &Execution) -> Result<Outcome> {
        let asked: Vec<_> = self.plots.iter().map(|plot| plot.key()).collect();
        let executed = execution.run(&self.graph, &self.cache, &asked)?;
        let (mut faults, mut claims) = (Vec::new(), json!({}));
        for (plot, output) in self.plots.iter().zip(&executed.outputs) {
            match (output.downcast_ref::<Drawn>(), &plot.shows) {
                (Some(Err(fault)), _) => faults.push(fault.as_str()),
                (Some(Ok(verdicts)), Shows::Verdicts { .. }) => claims = verdicts.clone(),
                _ => {}
            }
        }
        if !faults.is_empty() {
            return Err(Error::Check(faults.join("\n")));
        }

        let (results, mut seen) = (self.cache.results(), HashSet::new());
        let has_no_error = |need: &&Need| {
            need.product == Product::Error
                && results.get(need.key).is_some_and(|record| record.values[0].is_nan())
                && executed.plan.has(need.test_key())
                && seen.insert(need.key)
        };
        let (diverged, undefined): (Vec<_>, Vec<_>) = self
            .goals
            .needs
            .iter()
            .filter(has_no_error)
            .partition(|need| need.point.can_be_scored());
        for place in undefined.iter().map(|need| &need.point.place).collect::<BTreeSet<_>>() {
            (self.project.warn)(&format!(
                "{place}: the target is constant in the held-out part, so the error is undefined; change `holdout`"
            ));
        }
        let (trainings, shown) =
            (executed.plan.tally(Some(Train::NAME)), |path: &PathBuf| path.display().to_string());
        Ok(Outcome {
            profile: self.profile.name.clone(),
            computed: trainings.jobs_to_run,
            reused: trainings.jobs - trainings.jobs_to_run,
            stages: stage_counts(&executed.plan),
            diverged: diverged.len(),
            undefined: undefined.len(),
            files: self.plots.iter().flat_map(|plot| plot.paths()).map(shown).collect(),
            tables: self.tables.iter().flat_map(|table| table.paths()).map(shown).collect(),
            claims,
        })
    }
}
