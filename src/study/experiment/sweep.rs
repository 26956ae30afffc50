//! An experiment: fixed parameters, a sweep over others, and a number of replicates.

use std::collections::HashSet;
use std::sync::Arc;

use engine::error::Result;

use super::node::{Content, Node};
use super::parameters::{self, Resolver, canonical};
use super::{Need, Point, Product, yaml};

const MOST_POINTS: usize = 50_000;
/// The most tested networks in one profile. The paper's full size has 130,000.
pub(super) const MOST_RUNS: u64 = 5_000_000;

#[derive(Clone, Debug)]
pub(crate) struct Experiment {
    pub name: String,
    /// The swept parameters, in the file's order. The last varies fastest in `points`.
    pub axes: Vec<String>,
    pub points: Vec<Arc<Point>>,
    pub replicates: u64,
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
        node.only(&[&["sweep", "replicates"], &names[..]].concat())?;
        let own = node.entries()?.iter().filter(|(key, _)| names.contains(&key.as_str()));
        let fixed: Vec<_> =
            inherited.iter().copied().chain(own.map(|(key, node)| (key.as_str(), node))).collect();

        let axes = axes(node)?;
        let count =
            axes.iter().fold(1usize, |count, (_, values)| count.saturating_mul(values.len()));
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

        let point = |mut index: usize| {
            let mut assignments = fixed.clone();
            for (name, values) in axes.iter().rev() {
                assignments.push((name, &values[index % values.len()]));
                index /= values.len();
            }
            resolver.point(node, &assignments, inherited.len()).map(Arc::new)
        };
        let points = (0..count).map(point).collect::<Result<_>>()?;
        let axes = axes.iter().map(|(name, _)| (*name).to_owned()).collect();
        Ok(Self { name: name.to_owned(), axes, points, replicates })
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
            narrowed.points.retain(|point| wanted.contains(&point.value(name)));
        }
        Ok(narrowed)
    }

    /// The same, for a `where` that is written by itself, such as `{units: 300}`.
    pub(crate) fn narrowed(&self, conditions: &str) -> Result<Self> {
        self.filtered(Some(&yaml::parse(conditions)?))
    }

    /// One product of every replicate of every point.
    pub(crate) fn every(&self, product: Product) -> impl Iterator<Item = Need> {
        let replicates = move |point| {
            (1..=self.replicates).map(move |replicate| Need::new(point, replicate, product))
        };
        self.points.iter().flat_map(replicates)
    }

    /// The test errors, and the single trials of the pulse tasks.
    pub(crate) fn needs(&self) -> impl Iterator<Item = Need> {
        let errors = self.every(Product::Error);
        errors
            .flat_map(move |need| {
                [
                    need.point
                        .is_scored()
                        .then(|| Need::new(&need.point, need.replicate, Product::Trials)),
                    Some(need),
                ]
            })
            .flatten()
    }
}

fn axes(experiment: &Node) -> Result<Vec<(&str, Vec<Node>)>> {
    let Some(sweep) = experiment.get("sweep") else { return Ok(Vec::new()) };
    if sweep.only(&parameters::names())?.entries()?.is_empty() {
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
