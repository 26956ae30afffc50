//! Tables of experiments, in Markdown.

use std::collections::BTreeSet;

use engine::error::Result;

use super::markdown::table;
use super::summary::{Summary, group_by};
use super::values;
use crate::study::experiment::{Experiment, Profile};
use crate::study::store::Results;

pub(super) fn sizes(profile: &Profile) -> String {
    let row = |experiment: &Experiment| {
        let trainings: BTreeSet<_> =
            experiment.points.iter().map(|point| point.training_key).collect();
        let most_trials =
            experiment.points.iter().map(|point| point.settings.train_trials).max().unwrap_or(0);
        let counts = [
            experiment.replicates as usize,
            trainings.len() * experiment.replicates as usize,
            most_trials,
        ]
        .map(|count| count.to_string());
        let seeds: BTreeSet<_> = experiment.points.iter().map(|p| p.settings.seed).collect();
        let seeds = seeds.iter().map(ToString::to_string).collect::<Vec<_>>().join(", ");
        [experiment.name.clone(), seeds].into_iter().chain(counts).collect()
    };
    table(
        &["experiment", "root seed", "seeds per point", "networks", "most training trials"],
        profile.experiments.iter().map(row),
    )
}

/// A row for each point, under the parameters in which the points differ. The pulse tasks show
/// their scores, as means over networks, and other tasks their errors.
pub(super) fn experiments(experiments: &[Experiment], results: &Results) -> Result<String> {
    let mut summaries = Vec::new();
    for experiment in experiments {
        summaries.extend(Summary::all(results, experiment)?);
    }
    let axes = experiments.iter().flat_map(|experiment| &experiment.axes).map(String::as_str);
    let varies = |name: &&str| {
        summaries.iter().any(|other| other.point.value(name) != summaries[0].point.value(name))
    };
    let names = axes.chain(["task", "units"].into_iter().filter(varies));
    let names: Vec<&str> =
        group_by(names, |name| *name).into_iter().map(|(name, _)| name).collect();

    let mut rows = Vec::new();
    for summary in &summaries {
        let cells =
            values::of_point(summary, results)?.into_iter().filter(|value| value.is_in_tables);
        let cells: Vec<_> = cells.map(|value| (value.name, value.text)).collect();
        rows.push((summary, cells));
    }
    let columns = rows.iter().flat_map(|(_, cells)| cells).map(|(column, _)| *column);
    let columns: Vec<&str> = group_by(columns, |c| *c).into_iter().map(|(c, _)| c).collect();
    let row = |(summary, cells): &(&Summary, Vec<(&str, String)>)| {
        let cell = |column| cells.iter().find(|cell| cell.0 == column).map(|cell| cell.1.clone());
        let values = names.iter().map(|name| summary.point.value(name));
        values.chain(columns.iter().map(|&column| cell(column).unwrap_or_default())).collect()
    };
    Ok(table(&[&names[..], &columns].concat(), rows.iter().map(row)))
}
