//! An experiment: fixed parameters, a sweep over others, and a number of replicates.

use std::collections::HashSet;
use std::sync::Arc;

use engine::error::Result;
use engine::train::TestConditions;

use super::node::{Content, Node};
use super::parameters::{self, Resolver, canonical};
use super::{Need, Point, Product, further, require_format, yaml};

pub(super) const MOST_POINTS: usize = 50_000;
/// The most tested networks in one profile. The paper's full size has 130,000.
pub(super) const MOST_RUNS: u64 = 5_000_000;

#[derive(Clone, Debug)]
pub(crate) struct Experiment {
    pub name: String,
    /// The swept parameters, in the file's order. The last varies fastest in `points`.
    pub axes: Vec<String>,
    pub points: Vec<Arc<Point>>,
    pub replicates: u64,
    /// The points again, under the conditions of each further test.
    pub tests: Vec<Arc<Point>>,
    pub measures: Vec<Product>,
}

impl Experiment {
    /// `inherited` holds the root seed and the defaults.
    pub(super) fn resolve(
        name: &str,
        node: &Node,
        inherited: &[(&str, &Node)],
        resolver: &mut Resolver,
    ) -> Result<Self> {
        let names = parameters::names();
        for condition in
            TestConditions::parameters().iter().filter(|own| !names.contains(&own.name))
        {
            if let Some(found) = node.get(condition.name) {
                let remedy = format!("write `tests: {{NAME: {{{}: ...}}}}`", condition.name);
                return Err(found.refuse("it is a condition of a test", remedy));
            }
        }
        node.only(&[&["sweep", "replicates", "tests", "measures"], &names[..]].concat())?;
        for key in ["tests", "measures"] {
            require_format(4, node, key, resolver.format)?;
        }
        let grid = Grid::of(node, &names)?;
        let count = grid.len();
        if count > MOST_POINTS {
            return Err(node.refuse(
                format!("the sweep has {count} points and the limit is {MOST_POINTS}"),
                "sweep fewer values",
            ));
        }
        let replicates = node.optional("replicates")?.unwrap_or(1u64);
        if replicates == 0 || replicates.saturating_mul(count as u64) > MOST_RUNS {
            let problem = format!("{replicates} replicates at {count} points is out of range");
            return Err(node
                .require("replicates")?
                .refuse(problem, format!("ask for 1 to {MOST_RUNS} runs in all")));
        }

        let point = |own: Vec<_>| {
            resolver.point(node, &[inherited, &own].concat(), inherited.len()).map(Arc::new)
        };
        let points: Vec<_> = grid.each().map(point).collect::<Result<_>>()?;
        let axes: Vec<_> = grid.axes.iter().map(|(name, _)| (*name).to_owned()).collect();
        let tests = further::tests(node, &points, &axes)?;
        let measures = further::measures(node, &points)?;
        Ok(Self { name: name.to_owned(), axes, points, replicates, tests, measures })
    }

    /// The same experiment with only the points that match a `where` mapping.
    pub(super) fn filtered(&self, conditions: Option<&Node>) -> Result<Self> {
        let mut narrowed = self.clone();
        let Some(conditions) = conditions else { return Ok(narrowed) };
        for (name, node) in conditions.only(&parameters::names())?.entries()? {
            let wanted = node
                .items()
                .iter()
                .map(|item| canonical(name, item))
                .collect::<Result<Vec<_>>>()?;
            for points in [&mut narrowed.points, &mut narrowed.tests] {
                points.retain(|point| wanted.contains(&point.value(name)));
            }
        }
        Ok(narrowed)
    }

    /// The same, for a `where` that is written by itself, such as `{units: 300}`.
    pub(crate) fn narrowed(&self, conditions: &str) -> Result<Self> {
        self.filtered(Some(&yaml::parse(conditions)?))
    }

    /// The same, for names and values that were not written in a file.
    pub(crate) fn with_values(&self, values: &[(String, String)]) -> Result<Self> {
        let node = |path: &String, content| Node { path: path.clone(), content };
        let entry = |(name, value): &(String, String)| {
            (name.clone(), node(name, Content::Scalar(value.clone())))
        };
        self.filtered(Some(&node(&self.name, Content::Map(values.iter().map(entry).collect()))))
    }

    /// One product of every replicate of every point.
    pub(crate) fn every(&self, product: Product) -> impl Iterator<Item = Need> {
        self.at(&self.points, product)
    }

    fn at<'a>(
        &self,
        points: &'a [Arc<Point>],
        product: Product,
    ) -> impl Iterator<Item = Need> + use<'a> {
        let replicates = 1..=self.replicates;
        let each = move |point| {
            replicates.clone().map(move |replicate| Need::new(point, replicate, product))
        };
        points.iter().flat_map(each)
    }

    /// The test errors at these points, and the single trials of the pulse tasks.
    fn scores<'a>(&self, points: &'a [Arc<Point>]) -> impl Iterator<Item = Need> + use<'a> {
        let with_trials = |need: Need| {
            let trials = need.point.is_scored().then(|| need.beside(Product::Trials));
            trials.into_iter().chain([need])
        };
        self.at(points, Product::Error).flat_map(with_trials)
    }

    /// The scores of the usual test.
    pub(crate) fn needs(&self) -> impl Iterator<Item = Need> {
        self.scores(&self.points)
    }

    /// The results of its further tests and its measures.
    pub(crate) fn further_needs(&self) -> impl Iterator<Item = Need> {
        let measures = self.measures.iter().flat_map(|&product| self.every(product));
        self.scores(&self.tests).chain(measures)
    }

    /// All that its tables hold.
    pub(crate) fn all_needs(&self) -> impl Iterator<Item = Need> {
        self.needs().chain(self.further_needs())
    }

    /// Its points, and those of its further tests.
    pub(crate) fn size(&self) -> usize {
        self.points.len() + self.tests.len()
    }
}

/// The values that an experiment or a test sets, and those that it sweeps.
pub(super) struct Grid<'a> {
    fixed: Vec<(&'a str, &'a Node)>,
    axes: Vec<(&'a str, Vec<Node>)>,
}

impl<'a> Grid<'a> {
    /// Of the parameters that have these `names`.
    pub(super) fn of(node: &'a Node, names: &[&str]) -> Result<Self> {
        let entries = node.entries()?.iter().map(|(key, node)| (key.as_str(), node));
        Ok(Self {
            fixed: entries.filter(|(key, _)| names.contains(key)).collect(),
            axes: axes(node, names)?,
        })
    }

    pub(super) fn len(&self) -> usize {
        self.axes.iter().fold(1, |count, (_, values)| count.saturating_mul(values.len()))
    }

    /// Every combination. The last axis varies fastest.
    pub(super) fn each(&self) -> impl Iterator<Item = Vec<(&str, &Node)>> {
        (0..self.len()).map(|mut index| {
            let mut assignments = self.fixed.clone();
            for (name, values) in self.axes.iter().rev() {
                assignments.push((name, &values[index % values.len()]));
                index /= values.len();
            }
            assignments
        })
    }
}

fn axes<'a>(experiment: &'a Node, names: &[&str]) -> Result<Vec<(&'a str, Vec<Node>)>> {
    let Some(sweep) = experiment.get("sweep") else { return Ok(Vec::new()) };
    if sweep.only(names)?.entries()?.is_empty() {
        return Err(sweep
            .refuse("the sweep is empty", "list a parameter and its values, or remove `sweep`"));
    }
    let mut axes = Vec::new();
    for (name, node) in sweep.entries()? {
        if let Some(fixed) = experiment.get(name) {
            return Err(
                fixed.refuse(format!("`{name}` is both set and swept"), "keep one of the two")
            );
        }
        let values =
            if let Content::Map(_) = node.content { range(node)? } else { node.items().to_vec() };
        if values.is_empty() {
            return Err(node.refuse("the sweep is empty", "list at least one value"));
        }
        let mut seen = HashSet::new();
        for value in &values {
            if let Some(repeated) = seen.replace(canonical(name, value)?) {
                return Err(
                    value.refuse(format!("`{repeated}` is repeated"), "list each value once")
                );
            }
        }
        axes.push((name.as_str(), values));
    }
    Ok(axes)
}

/// The values of `{from: 50, to: 500, step: 50}`.
fn range(node: &Node) -> Result<Vec<Node>> {
    node.only(&["from", "to", "step"])?;
    let [from, to, step] = ["from", "to", "step"].map(|key| node.require(key)?.value::<f64>());
    let (from, to, step) = (from?, to?, step?);
    let last = ((to - from) / step + 1e-9).floor();
    if step <= 0.0 || !(0.0..MOST_POINTS as f64).contains(&last) {
        let problem = format!(
            "from {from} to {to} in steps of {step} is empty or has over {MOST_POINTS} values"
        );
        return Err(node.refuse(problem, "give a positive step, and `to` no less than `from`"));
    }
    // Twelve digits make 0.1 + 2 x 0.1 the same value, and so the same key, as 0.3.
    let value = |index: usize| Content::Scalar(format!("{:.11e}", from + index as f64 * step));
    Ok((0..=last as usize)
        .map(|index| Node { path: node.path.clone(), content: value(index) })
        .collect())
}
