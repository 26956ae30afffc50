//! One network or one table of an experiment.

use engine::error::{Error, Result, suggest};
use engine::kernel::Simd;
use engine::train::evaluate::Test;
use fit::model::{Errors, Model};

use super::Project;
use crate::study::experiment::{Experiment, Need, Product, Profile};
use crate::study::graph::Execution;
use crate::study::report::tidy;
use crate::study::stages::{self, Subject, Train, Trained};
use crate::study::store::Results;
use crate::study::table::Table;

/// The one network that has these values and this replicate. Either may be left out where there is no choice.
fn select(
    experiment: &Experiment,
    values: &[(String, String)],
    replicate: Option<u64>,
) -> Result<Need> {
    let Experiment { name, axes, replicates, .. } = experiment;
    let choices = |experiment: &Experiment, axis: &str| {
        let mut values: Vec<_> = experiment.points.iter().map(|point| point.value(axis)).collect();
        let mut seen = std::collections::HashSet::new();
        values.retain(|value| seen.insert(value.clone()));
        values
    };
    let mut narrowed = experiment.clone();
    for pair @ (parameter, value) in values {
        if parameter == "replicate" {
            return Err(Error::invalid(
                "replicate",
                "it is no parameter of a point",
                "give replicate=",
            ));
        }
        let fitting = narrowed.with_values(std::slice::from_ref(pair))?;
        if fitting.points.is_empty() {
            let remedy = format!("use one of: {}", choices(&narrowed, parameter).join(", "));
            return Err(Error::invalid(
                parameter,
                format!("`{name}` has no network with `{value}`"),
                remedy,
            ));
        }
        narrowed = fitting;
    }
    let first = &narrowed.points[0];
    let network = |point| Need::new(point, 1, Product::Error).network_key();
    let only = network(first);
    if narrowed.points.iter().any(|point| network(point) != only) {
        let open = axes.iter().filter(|axis| choices(&narrowed, axis).len() > 1);
        let open: Vec<_> = open
            .map(|axis| format!("`{axis}` ({})", choices(&narrowed, axis).join(", ")))
            .collect();
        let problem = format!("{} of its points fit", narrowed.points.len());
        return Err(Error::invalid(
            format!("`{name}`"),
            problem,
            format!("choose a value of {}", open.join(" and of ")),
        ));
    }
    match replicate.or((*replicates == 1).then_some(1)) {
        Some(replicate) if (1..=*replicates).contains(&replicate) => {
            Ok(Need::new(first, replicate, Product::Error))
        }
        _ => {
            let problem =
                format!("`{name}` has {}", engine::text::counted(*replicates, "replicate"));
            Err(Error::invalid("replicate=", problem, format!("choose one from 1 to {replicates}")))
        }
    }
}

/// Those of a network of one of the paper's tasks, if its test is among the results.
fn stored_errors(need: &Need, results: &Results) -> Option<Errors> {
    let error = Some(results.get(need.key)?.values[0]).filter(|error| !error.is_nan());
    let scores = match need.point.scoring() {
        Some(scoring) => results.get(need.beside(Product::Trials).key)?.scores(scoring),
        None => Vec::new(),
    };
    let tally = need.point.settings.task.name().tally(&scores);
    Some(Errors::of(&Test {
        error,
        output_errors: vec![error],
        diverged: error.is_none(),
        tally,
        scores,
    }))
}

impl Project {
    /// A network with the errors of its usual test, and whether it had to be trained.
    pub(crate) fn network(
        &self,
        experiment: &Experiment,
        (values, replicate): (&[(String, String)], Option<u64>),
        execution: &Execution,
    ) -> Result<(Model, bool)> {
        let need = select(experiment, values, replicate)?;
        let (graph, cache) = (stages::for_network(&need)?, self.cache(true, false)?);
        let executed = execution.run(&graph, &cache, &[need.network_key()])?;
        let trained: &Trained =
            executed.outputs[0].downcast_ref().expect("it is of the train stage");
        let subject = Subject::new(trained, &need, Simd::detect()?)?;
        // Other tasks can have several outputs, whose own errors are not stored.
        let is_of_the_paper = need.point.settings.task.name() != engine::settings::TaskName::Custom;
        let stored = is_of_the_paper.then(|| stored_errors(&need, &cache.results())).flatten();
        let errors = Some(stored.map_or_else(|| subject.errors(), Ok)?);
        Ok((
            Model { errors, ..subject.model()? },
            executed.plan.tally(Some(Train::NAME)).to_run > 0,
        ))
    }

    /// One of an experiment's tables, as a run writes it.
    pub(crate) fn table(&self, profile: &Profile, name: &str) -> Result<Table> {
        let tables = profile
            .experiments_of_any_target()
            .flat_map(|own| tidy::names(own).map(move |table| (own, table)));
        let tables: Vec<_> = tables.collect();
        let Some((experiment, (_, product))) = tables.iter().find(|(_, (own, _))| own == name)
        else {
            let known = tables.iter().map(|(_, (own, _))| own.as_str());
            return Err(Error::invalid(
                "name",
                format!("there is no table `{name}`"),
                suggest(name, known),
            ));
        };
        let cache = self.cache(false, false)?;
        let missing = experiment.all_needs().filter(|need| !cache.has(need)).count();
        if missing > 0 {
            let problem = format!("{missing} of its results have not been computed");
            return Err(Error::invalid(
                format!("`{}`", experiment.name),
                problem,
                "run the study first",
            ));
        }
        tidy::table(experiment, *product, &cache.results())
    }
}
