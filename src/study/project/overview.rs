//! A run's graph, summed up by experiment and by figure, and what it would cost.

use engine::error::Result;
use serde::Serialize;

use super::Run;
use super::run::stage_counts;
use crate::study::experiment::{CLAIMS, Key, Need};
use crate::study::graph::{Plan, Stage, Tally};
use crate::study::stages::{NAMES, Shows, Test, Train, cost};

/// The stages behind one experiment or figure.
pub(crate) struct Part {
    pub name: String,
    /// In the order of [`NAMES`].
    pub stages: [Tally; NAMES.len()],
    /// Of a figure, the experiments that it shows.
    pub sources: Vec<String>,
}

pub(crate) struct Overview {
    pub experiments: Vec<Part>,
    /// The verdicts come last, if there are any.
    pub figures: Vec<Part>,
}

/// How much of one figure's or experiment's work is done. A network is missing while any test of it is.
#[derive(Serialize)]
pub(crate) struct Counts {
    pub name: String,
    pub networks: usize,
    pub networks_missing: usize,
    pub networks_to_train: usize,
    pub tests: usize,
    pub tests_to_run: usize,
}

impl Counts {
    pub(crate) fn of(name: &str, needs: &[Need], plan: &Plan) -> Self {
        let tally = plan.tally_behind(needs.iter().map(Need::test_key));
        let (trainings, tests) = (tally(Some(Train::NAME)), tally(Some(Test::NAME)));
        Self {
            name: name.to_owned(),
            networks: trainings.jobs,
            networks_missing: tests.jobs_to_run,
            networks_to_train: trainings.jobs_to_run,
            tests: tests.all,
            tests_to_run: tests.to_run,
        }
    }
}

/// What a run would do, and cost on this machine.
#[derive(Serialize)]
pub(crate) struct Estimate {
    profile: String,
    dry_run: bool,
    pub computed: usize,
    pub reused: usize,
    stages: serde_json::Value,
    figures: Vec<Counts>,
    pub estimated_core_seconds: f64,
    pub estimated_seconds: f64,
    pub estimated_bytes: u64,
    #[serde(skip)]
    pub workers: usize,
}

impl Run<'_> {
    pub(crate) fn estimate(&self, plan: &Plan, threads: usize) -> Result<Estimate> {
        let (trainings, workers) = (plan.tally(Some(Train::NAME)), plan.workers_that_fit(threads)?);
        let slowness = if plan.tally(None).jobs_to_run == 0 { 1.0 } else { cost::slowness()? };
        Ok(Estimate {
            profile: self.profile.name.clone(),
            dry_run: true,
            computed: trainings.jobs_to_run,
            reused: trainings.jobs - trainings.jobs_to_run,
            stages: stage_counts(plan),
            figures: self
                .goals
                .figures
                .iter()
                .map(|own| Counts::of(&own.name, &own.needs(), plan))
                .collect(),
            estimated_core_seconds: plan.nominal_seconds() * slowness,
            estimated_seconds: plan.nominal_wall_seconds(workers) * slowness,
            estimated_bytes: plan.bytes_at_once(workers),
            workers,
        })
    }

    pub(crate) fn overview(&self, plan: &Plan) -> Overview {
        let part = |name: &str, keys: Vec<Key>, sources| {
            let tally = plan.tally_behind(keys);
            Part { name: name.to_owned(), stages: NAMES.map(|stage| tally(Some(stage))), sources }
        };
        let mut experiments = Vec::new();
        for experiment in self.profile.experiments_of_any_target() {
            let table = self.tables.iter().find(|table| table.experiment.name == experiment.name);
            let is_shown = self
                .goals
                .figures
                .iter()
                .flat_map(|own| &own.experiments)
                .any(|own| own.name == experiment.name);
            if is_shown || self.goals.experiments.iter().any(|own| own.name == experiment.name) {
                let tests =
                    self.profile.needs_of(experiment).into_iter().map(|need| need.test_key());
                experiments.push(part(
                    &experiment.name,
                    tests.chain(table.map(|own| own.key())).collect(),
                    Vec::new(),
                ));
            }
        }
        let figures = self.plots.iter().map(|plot| {
            let (name, sources) = match &plot.shows {
                Shows::Figure(own) => (
                    own.name.as_str(),
                    own.experiments.iter().map(|own| own.name.clone()).collect(),
                ),
                Shows::Verdicts { .. } => (CLAIMS, Vec::new()),
            };
            let mut part = part(name, vec![plot.key()], sources);
            // The verdicts rest on the other plots too.
            part.stages[NAMES.len() - 1] = plan.tally_of(plot.key());
            part
        });
        Overview { experiments, figures: figures.collect() }
    }
}
