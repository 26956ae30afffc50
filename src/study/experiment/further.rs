//! An experiment's `tests` and `measures`: what else is asked of the networks that it trains.

use std::sync::Arc;

use engine::error::{Error, Result};
use engine::settings::MethodName;
use engine::settings::declare::choice;
use engine::train::TestConditions;

use super::labels::{PLAIN, of_condition};
use super::node::Node;
use super::sweep::{Grid, MOST_POINTS};
use super::{Point, Product, parameters};

choice! {
    /// Something about a network beside its score.
    enum NetworkMeasure {
        ParticipationRatio = "participation_ratio",
        FixedPoints = "fixed_points",
        Lyapunov = "lyapunov",
        Spectrum = "spectrum",
    }
}

pub(super) fn measures(experiment: &Node, points: &[Arc<Point>]) -> Result<Vec<Product>> {
    let mut products = Vec::new();
    for item in experiment.list("measures") {
        let product = match item.value()? {
            NetworkMeasure::ParticipationRatio => Product::Dimension,
            NetworkMeasure::FixedPoints => Product::FixedPoints,
            NetworkMeasure::Lyapunov => Product::Lyapunov,
            NetworkMeasure::Spectrum => Product::Eigenvalues,
        };
        if products.contains(&product) {
            return Err(item.refuse(format!("`{}` is repeated", item.text()?), "list it once"));
        }
        let spikes = |point: &Arc<Point>| point.settings.method.name() == MethodName::Spiking;
        if product != Product::Dimension && points.iter().all(spikes) {
            let problem = format!("a spiking network has no `{}`", item.text()?);
            return Err(item.refuse(problem, "remove it"));
        }
        points
            .iter()
            .try_for_each(|point| require_units(point))
            .map_err(|error| error.at(|_| item.path.clone()))?;
        products.push(product);
    }
    Ok(products)
}

/// Each of the `points` under the conditions of each test, test by test. `axes` are the experiment's.
pub(super) fn tests(
    experiment: &Node,
    points: &[Arc<Point>],
    axes: &[String],
) -> Result<Vec<Arc<Point>>> {
    let mut tested = Vec::new();
    let conditions: Vec<_> = TestConditions::parameters().iter().map(|own| own.name).collect();
    // The conditions themselves say why another parameter is not one of them.
    let known = [&conditions[..], &parameters::names()].concat();
    for (name, node) in experiment.section("tests")? {
        if name == PLAIN || name.trim().is_empty() {
            let problem = format!("`{name}` cannot name a test, as `{PLAIN}` is the usual one");
            return Err(node.refuse(problem, "choose another name"));
        }
        if node.only(&[&["sweep"], &known[..]].concat())?.entries()?.is_empty() {
            let remedy = format!("give one of: {}", conditions.join(", "));
            return Err(node.refuse("the test changes nothing", remedy));
        }
        let grid = Grid::of(node, &known)?;
        if grid.len().saturating_mul(points.len()) > MOST_POINTS - tested.len() {
            let problem = format!("the tests of all the points pass the limit of {MOST_POINTS}");
            return Err(node.refuse(problem, "sweep fewer values"));
        }
        for assignments in grid.each() {
            let locate = |place: &str| match assignments.iter().find(|(name, _)| *name == place) {
                Some((_, node)) => node.path.clone(),
                None => node.path.clone(),
            };
            let pairs = assignments.iter().map(|&(name, node)| Ok((name, node.text()?)));
            let pairs = pairs.collect::<Result<Vec<_>>>()?;
            let under = || {
                let conditions = TestConditions::parse(pairs.into_iter())?;
                let each = points.iter().map(|point| {
                    check(&conditions, point, axes)?;
                    Ok(Arc::new(Point::under(point, name, conditions.clone())))
                });
                each.collect::<Result<Vec<_>>>()
            };
            tested.extend(under().map_err(|error| error.at(locate))?);
        }
    }
    Ok(tested)
}

fn check(conditions: &TestConditions, point: &Point, axes: &[String]) -> Result<()> {
    for (condition, _) in conditions.each() {
        let name = condition.name;
        if axes.contains(&of_condition(name)) {
            let problem = "the experiment already sweeps it";
            return Err(Error::invalid(name, problem, "add this value there"));
        }
        if ["noise_per_ms", "silence_share"].contains(&name) {
            require_units(point).map_err(|error| error.at(|_| name.to_owned()))?;
        }
        if name == "test_trials" && point.dataset().is_some() {
            let remedy = "remove it; `holdout` sets the size of the test";
            return Err(Error::invalid(name, "the data file decides this", remedy));
        }
    }
    conditions.check(&point.settings)
}

/// Refuses a point whose output may come from a linear model alone, in which the units play no part.
fn require_units(point: &Point) -> Result<()> {
    let label =
        |name: &str| point.labels().iter().find(|own| own.0 == name).map(|own| own.1.as_str());
    let problem = match label("readout") {
        Some("linear") => "a linear model uses no units",
        None if point.is_tuned() && label("method").is_none() => {
            "tuning may choose a linear model, which uses no units"
        }
        _ => return Ok(()),
    };
    Err(Error::invalid("readout", problem, "give the experiment readout=units"))
}
