//! A claim of the paper, and the rule by which it is judged.

use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;

use super::node::Node;
use super::parameters::{self, canonical};
use super::{Experiment, Figure, Kind, Point, find};
use crate::error::{Result, suggest};
use crate::settings::table::choice;

choice! {
    /// What a check measures.
    pub(crate) enum Measure {
        /// The share of networks with an error under 0.01.
        Solved = "solved",
        /// Of the networks that fail, the share with an error under 0.5.
        NearMisses = "near-misses",
        /// The median test error.
        Error = "error",
        /// The median test error of the solved networks.
        SolvedError = "solved-error",
        /// The median modulus of the eigenvalues of the network that a figure shows.
        Modulus = "modulus",
        /// The share of determined test trials that are correct.
        Correct = "correct",
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Claim {
    pub name: String,
    pub says: String,
    pub checks: Vec<Check>,
}

/// One condition of a claim: a measure must lie between two bounds.
#[derive(Clone, Debug)]
pub(crate) struct Check {
    /// The paper's own value or words.
    pub paper: String,
    pub measure: Measure,
    /// Every point of the experiment, for `versus` to look in.
    pub whole: Experiment,
    /// The points that `where` selects, in the groups that are judged apart, each with its label.
    pub selected: BTreeMap<Vec<String>, Vec<Arc<Point>>>,
    /// Whether the profile has a point for every value that `where` lists.
    pub complete: bool,
    /// `where`, in words.
    pub selection: String,
    /// The replicate of the figure, for [`Measure::Modulus`].
    pub replicate: u64,
    /// Compare with the points that have these values instead.
    pub versus: Vec<(String, String)>,
    /// Judge each combination of these parameters by itself, instead of pooling them.
    pub groups: Vec<String>,
    /// Whether one group that holds is enough.
    pub one_suffices: bool,
    /// Leave out test trials with a shorter delay.
    pub from_delay_ms: f64,
    pub above: Option<f64>,
    pub below: Option<f64>,
}

impl Claim {
    pub(super) fn resolve(
        name: &str,
        node: &Node,
        experiments: &[Experiment],
        figures: &[Figure],
    ) -> Result<Self> {
        node.only(&["says", "checks"])?;
        let checks =
            node.list("checks").iter().map(|check| Check::resolve(check, experiments, figures));
        let checks = checks.collect::<Result<Vec<_>>>()?;
        if checks.is_empty() {
            return Err(node.refuse("the claim has no checks", "list at least one under `checks`"));
        }
        Ok(Self { name: name.to_owned(), says: node.require("says")?.value()?, checks })
    }
}

impl Check {
    fn resolve(node: &Node, experiments: &[Experiment], figures: &[Figure]) -> Result<Self> {
        let common = ["paper", "measure", "where", "every", "some", "above", "below"];
        node.only(&[&common[..], &["experiment", "figure", "versus", "from_delay_ms"]].concat())?;
        let measure = node.require("measure")?.value()?;
        let own: &[&str] = match measure {
            Measure::Solved | Measure::NearMisses | Measure::Error => &["experiment", "versus"],
            Measure::SolvedError => &["experiment"],
            Measure::Modulus => &["figure"],
            Measure::Correct => &["experiment", "versus", "from_delay_ms"],
        };
        node.only(&[&common[..], own].concat())?;
        let (whole, replicate) = if measure == Measure::Modulus {
            let figure = find(node.require("figure")?, "figure", figures, |figure| &figure.name)?;
            if figure.kind != Kind::Spectra {
                return Err(node.refuse(
                    format!("`{}` shows no eigenvalues", figure.name),
                    "name a figure of kind spectra",
                ));
            }
            (&figure.experiments[0], figure.replicate)
        } else {
            (find(node.require("experiment")?, "experiment", experiments, |e| &e.name)?, 1)
        };

        let (above, below) = (node.optional("above")?, node.optional("below")?);
        if above.or(below).is_none()
            || above.zip(below).is_some_and(|(above, below)| above >= below)
        {
            return Err(node.refuse(
                "the check has no range to lie in",
                "give `above`, `below`, or both with `above` the smaller",
            ));
        }
        if node.get("every").is_some() && node.get("some").is_some() {
            return Err(node.refuse("the check has both `every` and `some`", "keep one of the two"));
        }
        let group = |item: &Node| match item.text()? {
            name if parameters::names().contains(&name) => Ok(name.to_owned()),
            name => Err(item
                .refuse(format!("unknown parameter `{name}`"), suggest(name, parameters::names()))),
        };
        let groups: Vec<String> =
            node.list("every").iter().chain(node.list("some")).map(group).collect::<Result<_>>()?;
        let mut points = whole.filtered(node.get("where"))?.points;
        let (mut selection, mut complete) = (Vec::new(), true);
        for (name, values) in node.section("where")? {
            let values = values
                .items()
                .iter()
                .map(|item| canonical(name, item))
                .collect::<Result<Vec<_>>>()?;
            complete &=
                values.iter().all(|value| points.iter().any(|point| point.value(name) == *value));
            selection.push(format!("{name} {}", values.join("/")));
        }
        selection.sort();

        let swept: Vec<&str> = whole.axes.iter().map(String::as_str).collect();
        node.get("versus").map(|versus| versus.only(&swept)).transpose()?;
        let versus = node
            .section("versus")?
            .iter()
            .map(|(name, value)| Ok((name.clone(), canonical(name, value)?)));
        let versus: Vec<(String, String)> = versus.collect::<Result<_>>()?;
        // A point is not compared with itself.
        points.retain(|point| {
            versus.is_empty() || versus.iter().any(|(name, value)| point.value(name) != *value)
        });

        let (mut selected, mut trainings) = (BTreeMap::<_, Vec<_>>::new(), HashSet::new());
        for point in points {
            let label: Vec<_> =
                groups.iter().map(|name| format!("{name} {}", point.value(name))).collect();
            if !trainings.insert((label.clone(), point.training_key)) {
                let problem = "it pools several tests of one network, which are not independent";
                return Err(node
                    .refuse(problem, "choose one test with `where`, or judge each with `every`"));
            }
            selected.entry(label).or_default().push(point);
        }
        Ok(Self {
            paper: node.optional("paper")?.unwrap_or_default(),
            measure,
            whole: whole.clone(),
            selected,
            complete,
            selection: selection.join(", "),
            replicate,
            versus,
            groups,
            one_suffices: node.get("some").is_some(),
            from_delay_ms: node.optional("from_delay_ms")?.unwrap_or(0.0),
            above,
            below,
        })
    }

    /// The rule in words.
    pub(crate) fn rule(&self) -> String {
        let mut rule = String::from(match self.measure {
            Measure::Solved => "share solved",
            Measure::NearMisses => "share of failures with an error under 0.5",
            Measure::Error => "median error",
            Measure::SolvedError => "median error when solved",
            Measure::Modulus => "median modulus of the eigenvalues",
            Measure::Correct => "share of trials correct",
        });
        if self.from_delay_ms > 0.0 {
            rule += &format!(" from {} ms", self.from_delay_ms);
        }
        if !self.selection.is_empty() {
            rule += &format!(" ({})", self.selection);
        }
        if !self.versus.is_empty() {
            let other: Vec<_> =
                self.versus.iter().map(|(name, value)| format!("{name} {value}")).collect();
            let relation =
                if self.measure == Measure::Error { "as a paired ratio to" } else { "less" };
            rule += &format!(", {relation} that with {},", other.join(", "));
        }
        let bounds = [("above", self.above), ("below", self.below)];
        let bounds: Vec<_> = bounds
            .iter()
            .filter_map(|(side, bound)| Some(format!("{side} {}", (*bound)?)))
            .collect();
        rule += &format!(" is {}", bounds.join(" and "));
        if !self.groups.is_empty() {
            rule += &format!(
                " at {} {}",
                if self.one_suffices { "some" } else { "every" },
                self.groups.join(" and ")
            );
        }
        rule
    }
}
