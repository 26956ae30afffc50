//! The replicate that Figures 2 and 6 show, checked against the rule that chose it.

use engine::error::{Error, Result};
use engine::settings::MethodName;
use engine::train::evaluate::SOLVED;
use plot::theme::{brief, method_name};

use crate::study::experiment::{Experiment, Figure, Need, Product, Rule};
use crate::study::report::summary::error_of;
use crate::study::store::Results;

pub(super) const KEYS: &[&str] = &["experiment", "where", "replicate", "rule"];

/// `product` and the error of the chosen networks, and the earlier errors that the rule looks at.
pub(super) fn needs(figure: &Figure, experiment: &Experiment, product: Product) -> Vec<Need> {
    let earlier = experiment
        .every(Product::Error)
        .filter(|need| figure.rule != Rule::Unchosen && need.replicate < figure.replicate);
    [product, Product::Error]
        .into_iter()
        .flat_map(|product| figure.of_replicate(experiment, product))
        .chain(earlier)
        .collect()
}

/// The caption's account of the choice: the size, the replicate, the rule and the errors.
pub(super) fn account(figure: &Figure, results: &Results) -> Result<String> {
    let points = &figure.experiments[0].points;
    let fits = |replicate: u64| {
        points.iter().try_fold(true, |fits, point| {
            let should_solve = figure.rule == Rule::BothSolve
                || point.settings.method.name() == MethodName::FullForce;
            Ok::<_, Error>(fits && (error_of(results, point, replicate)? < SOLVED) == should_solve)
        })
    };
    let rule = match figure.rule {
        Rule::Unchosen => "not chosen by its result",
        Rule::OnlyFullForceSolves => "the first that only full-FORCE solves",
        Rule::BothSolve => "the first that both methods solve",
    };
    if figure.rule != Rule::Unchosen {
        // Later replicates may not have been computed, which ends the search.
        let mut outcomes = (1..=figure.experiments[0].replicates)
            .map_while(|replicate| Some((replicate, fits(replicate).ok()?)));
        let first = outcomes.find_map(|(replicate, fits)| fits.then_some(replicate));
        if first != Some(figure.replicate) {
            let remedy = match first {
                Some(first) => format!("name replicate {first}"),
                None => "none so far is, so run more replicates or use `rule: none`".to_owned(),
            };
            return Err(Error::Check(format!(
                "figures.{}: replicate {} is not {rule}; {remedy}",
                figure.name, figure.replicate
            )));
        }
    }
    let error = |point| {
        Ok(format!(
            "{} for {}",
            brief(error_of(results, point, figure.replicate)?),
            method_name(point.settings.method.name())
        ))
    };
    let errors = points.iter().map(error).collect::<Result<Vec<_>>>()?;
    let settings = &points[0].settings;
    Ok(format!(
        "N = {}; root seed {}, replicate {}, {rule}. Test error {}.",
        settings.units,
        settings.seed,
        figure.replicate,
        errors.join(" and ")
    ))
}
