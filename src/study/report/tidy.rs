//! An experiment's results as tidy tables: a column for each setting, and a row for each thing measured.

use std::sync::Arc;

use engine::error::Result;
use engine::settings::declare::ValueKind;

use super::summary::{TALLY_COLUMNS, error_of, share_of_all, tally_cells, trials_of};
use crate::study::experiment::{Experiment, Need, Point, Product, Shown, label_columns};
use crate::study::store::rows::Eigenvalue;
use crate::study::store::{Record, Results, number_columns, rows_of};
use crate::study::table::{Column, Table, Values};

/// The names of an experiment's tables, and what a row is in each.
pub(crate) fn names(experiment: &Experiment) -> impl Iterator<Item = (String, Product)> {
    let has_trials = experiment.points.iter().any(|point| point.is_scored());
    let longer = [
        (Product::Trials, has_trials),
        (Product::Eigenvalues, experiment.measures.contains(&Product::Eigenvalues)),
    ];
    let named = |(product, is_there): (Product, bool)| {
        is_there.then(|| (format!("{}.{product}", experiment.name), product))
    };
    [(experiment.name.clone(), Product::Error)]
        .into_iter()
        .chain(longer.into_iter().filter_map(named))
}

/// The names of the longer tables that it might have, and has not.
pub(crate) fn other_names(experiment: &Experiment) -> impl Iterator<Item = String> {
    let all = [Product::Trials, Product::Eigenvalues].into_iter();
    let lacked = all.filter(|&product| names(experiment).all(|own| own.1 != product));
    lacked.map(|product| format!("{}.{product}", experiment.name))
}

/// One of those that [`names`] gives.
pub(crate) fn table(experiment: &Experiment, product: Product, results: &Results) -> Result<Table> {
    let tests = experiment.tests.iter().filter(|_| product != Product::Eigenvalues);
    let points = experiment.points.iter().chain(tests);
    let points: Vec<&Arc<Point>> =
        points.filter(|point| product != Product::Trials || point.is_scored()).collect();
    let replicates = 1..=experiment.replicates;
    let needs = points
        .iter()
        .flat_map(|point| replicates.clone().map(|own| Need::new(point, own, product)));
    let needs: Vec<Need> = needs.collect();
    let records = needs.iter().map(|need| results.require(need)).collect::<Result<Vec<_>>>()?;

    // A long table has only the settings that tell its networks and tests apart.
    let is_shown = |name: &str| {
        product == Product::Error
            || name.starts_with("test")
            || experiment.axes.iter().any(|axis| axis == name)
    };
    let rows = rows_of(records.iter().copied());
    let of_points: Vec<u32> = rows.iter().map(|row| row / experiment.replicates as u32).collect();
    let labels = label_columns(points.iter().map(|point| point.labels()), is_shown);
    let mut columns: Vec<_> = labels.into_iter().map(|column| column.at(&of_points)).collect();
    columns
        .push(Column::counts("replicate", needs.iter().map(|need| Some(need.replicate))).at(&rows));
    columns.extend(number_columns(product, records.iter().copied()));
    if product == Product::Error {
        columns.extend(scores(&needs, results)?);
        for &measure in &experiment.measures {
            columns.extend(measured(&needs, measure, results)?);
        }
    }
    Ok(Table { columns })
}

/// Whether each network diverged, its share of all trials that are right, and a pulse task's counts.
fn scores(needs: &[Need], results: &Results) -> Result<Vec<Column>> {
    let (mut diverged, mut accuracies, mut tallies) = (Vec::new(), Vec::new(), Vec::new());
    for Need { point, replicate, .. } in needs {
        let (error, trials) =
            (error_of(results, point, *replicate)?, trials_of(results, point, *replicate)?);
        let is_decision = point.dataset().is_some_and(|data| data.options.problem().is_decision());
        diverged.push(Some(error.is_infinite()));
        accuracies.push(if is_decision {
            (1.0 - error).clamp(0.0, 1.0)
        } else {
            share_of_all(Shown::Correct, point, &trials)
        });
        tallies.push(tally_cells(point, &trials));
    }
    let counts = TALLY_COLUMNS
        .iter()
        .enumerate()
        .filter(|&(at, _)| tallies.iter().any(|own| !own[at].is_empty()));
    let counts = counts.map(|(at, name)| {
        Column::written(name, ValueKind::Count, tallies.iter().map(|own| &own[at]))
    });
    let shared = [
        Column::new("diverged", Values::Switches(diverged)),
        Column::numbers("accuracy", accuracies.into_iter()),
    ];
    Ok(shared.into_iter().chain(counts).collect())
}

/// A measure is of the network as it was trained, so only the rows of the usual test have it.
fn measured(needs: &[Need], measure: Product, results: &Results) -> Result<Vec<Column>> {
    let none = Record::new(measure, Vec::new());
    let record = |need: &Need| match Arc::ptr_eq(need.point.plain(), &need.point) {
        true => results.require(&need.beside(measure)),
        false => Ok(&none),
    };
    let records = needs.iter().map(record).collect::<Result<Vec<_>>>()?;
    if measure != Product::Eigenvalues {
        return Ok(number_columns(measure, records.into_iter()));
    }
    let radius =
        |record: &&Record| record.typed().iter().map(Eigenvalue::modulus).fold(f64::NAN, f64::max);
    Ok(vec![Column::numbers("spectral_radius", records.iter().map(radius))])
}
