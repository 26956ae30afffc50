//! One condition of a claim: a measure of some networks must lie between two bounds.

use std::collections::{BTreeMap, HashSet};
use std::fmt;
use std::sync::Arc;

use engine::error::{Result, suggest};
use engine::settings::declare::choice;

use super::node::Node;
use super::parameters::{self, canonical};
use super::{Catalogue, Experiment, Figure, Need, Point, Product, find};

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
        /// The size at which half of the networks solve the task.
        HalfSize = "half-size",
        /// The factor by which the median error rises from a smaller network to a larger.
        Rise = "rise",
        /// The median modulus of the eigenvalues, in a figure's network or in every solved one.
        Modulus = "modulus",
        /// The share of determined test trials that are correct.
        Correct = "correct",
        /// The share of all comparisons whose answer has the right sign.
        RightSign = "right-sign",
    }
}

choice! {
    /// What counts as one sample of a share of trials.
    pub(crate) enum Over {
        Trials = "trials",
        Networks = "networks",
    }
}

/// The networks at one point.
#[derive(Clone, Debug)]
pub(crate) struct Sample {
    pub point: Arc<Point>,
    pub replicates: u64,
}

/// The parameters, with their values, that the points of a group share.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Group(Vec<(String, String)>);

impl Group {
    pub(crate) fn of<'a>(point: &Point, names: impl IntoIterator<Item = &'a String>) -> Self {
        Self(names.into_iter().map(|name| (name.clone(), point.value(name))).collect())
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn contains(&self, point: &Point) -> bool {
        self.0.iter().all(|(name, value)| point.value(name) == *value)
    }

    pub(crate) fn names(&self, name: &str) -> bool {
        self.0.iter().any(|(own, _)| own == name)
    }

    pub(crate) fn values(&self) -> &[(String, String)] {
        &self.0
    }

    pub(crate) fn joined(&self, separator: &str) -> String {
        let parts: Vec<_> = self.0.iter().map(|(name, value)| format!("{name} {value}")).collect();
        parts.join(separator)
    }
}

impl fmt::Display for Group {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(&self.joined(" and "))
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Condition {
    /// The paper's own value or words.
    pub paper: String,
    pub measure: Measure,
    /// Every point of its experiments, for `versus` to look in, and what they sweep.
    pub whole: Vec<Sample>,
    pub axes: Vec<String>,
    /// The points that `where` selects, in the groups that are judged apart.
    pub selected: BTreeMap<Group, Vec<Sample>>,
    /// Whether the profile has a point for every value that `where` lists.
    pub complete: bool,
    /// `where`, in words.
    selection: String,
    /// The replicate that a figure shows, if [`Measure::Modulus`] is of that one network.
    pub replicate: Option<u64>,
    /// Compare with the points that have these values instead.
    pub versus: Group,
    /// Judge each combination of these parameters by itself, instead of pooling them.
    pub groups: Vec<String>,
    /// Whether one group that holds is enough.
    pub one_suffices: bool,
    /// Pass over a group in which no median error, on either side, is under this.
    pub if_a_median_is_under: Option<f64>,
    pub over: Over,
    /// Leave out test trials with a shorter delay.
    pub from_delay_ms: f64,
    /// Measure the share at delays in this range, less the share at the other delays.
    pub contrast_ms: Option<(f64, f64)>,
    pub above: Option<f64>,
    pub below: Option<f64>,
}

impl Measure {
    /// The keys that a check of this measure may have, beside those of every check.
    fn keys(self) -> &'static [&'static str] {
        match self {
            Self::Rise => &[],
            Self::Error => &["every", "some", "versus", "if_a_median_is_under"],
            Self::Modulus => &["every", "some", "versus", "figure"],
            Self::Correct | Self::RightSign => {
                &["every", "some", "versus", "over", "from_delay_ms", "contrast_ms"]
            }
            _ => &["every", "some", "versus"],
        }
    }

    fn in_words(self) -> &'static str {
        match self {
            Self::Solved => "share solved",
            Self::NearMisses => "share of failures with an error under 0.5",
            Self::Error => "median error",
            Self::SolvedError => "median error when solved",
            Self::HalfSize => "size at which half solve",
            Self::Rise => "factor by which the median error rises from a smaller size to a larger",
            Self::Modulus => "median modulus of the eigenvalues",
            Self::Correct => "share of trials correct",
            Self::RightSign => "share of answers with the right sign",
        }
    }
}

impl Condition {
    pub(super) fn resolve(node: &Node, all: &Catalogue, figures: &[Figure]) -> Result<Self> {
        let common = ["paper", "measure", "experiment", "where", "above", "below"];
        let special = [Measure::Error, Measure::Modulus, Measure::Correct].map(Measure::keys);
        node.only(&[&common[..], &special.concat()].concat())?;
        let measure: Measure = node.require("measure")?.value()?;
        node.only(&[&common[..], measure.keys()].concat())?;
        all.require_available(node)?;
        let (experiments, replicate) = match node.get("figure") {
            Some(name) => shown_in(node, find(name, "figure", figures, |figure| &figure.name)?)?,
            None => (all.named(node.require("experiment")?.items())?, None),
        };

        let mut axes: Vec<String> = Vec::new();
        for axis in experiments.iter().flat_map(|experiment| &experiment.axes) {
            axes.extend((!axes.contains(axis)).then(|| axis.clone()));
        }
        let swept: Vec<&str> = axes.iter().map(String::as_str).collect();
        if !experiments.is_empty() {
            node.get("versus").map(|versus| versus.only(&swept)).transpose()?;
        }
        let versus = node.section("versus")?.iter();
        let versus = versus.map(|(name, value)| Ok((name.clone(), canonical(name, value)?)));
        let group = |item: &Node| match item.text()? {
            name if parameters::names().contains(&name) => Ok(name.to_owned()),
            name => Err(item
                .refuse(format!("unknown parameter `{name}`"), suggest(name, parameters::names()))),
        };
        let groups = node.list("every").iter().chain(node.list("some")).map(group);

        let mut check = Self {
            paper: node.optional("paper")?.unwrap_or_default(),
            measure,
            whole: experiments.iter().flat_map(|experiment| samples(experiment)).collect(),
            axes: axes.clone(),
            selected: BTreeMap::new(),
            complete: true,
            selection: String::new(),
            replicate,
            versus: Group(versus.collect::<Result<_>>()?),
            groups: groups.collect::<Result<_>>()?,
            one_suffices: node.get("some").is_some(),
            if_a_median_is_under: node.optional("if_a_median_is_under")?,
            over: node.optional("over")?.unwrap_or(Over::Trials),
            from_delay_ms: node.optional("from_delay_ms")?.unwrap_or(0.0),
            contrast_ms: node.get("contrast_ms").map(range).transpose()?,
            above: node.optional("above")?,
            below: node.optional("below")?,
        };
        check.select(node, &experiments)?;
        match check.fault(node) {
            Some((problem, remedy)) => Err(node.refuse(problem, remedy)),
            None => Ok(check),
        }
    }

    /// Applies `where`, and sorts what it leaves into groups.
    fn select(&mut self, node: &Node, experiments: &[&Experiment]) -> Result<()> {
        let mut kept = Vec::new();
        for experiment in experiments {
            kept.extend(samples(&experiment.filtered(node.get("where"))?));
        }
        let mut selection = Vec::new();
        for (name, values) in node.section("where")? {
            let values = values.items().iter().map(|item| canonical(name, item));
            let values = values.collect::<Result<Vec<_>>>()?;
            let was_run = |value: &String| kept.iter().any(|s| s.point.value(name) == *value);
            self.complete &= values.iter().all(was_run);
            selection.push(format!("{name} {}", values.join("/")));
        }
        selection.sort();
        self.selection = selection.join(", ");

        // A point is not compared with itself.
        kept.retain(|sample| self.versus.is_empty() || !self.versus.contains(&sample.point));
        let mut trainings = HashSet::new();
        for sample in kept {
            let group = Group::of(&sample.point, &self.groups);
            if !trainings.insert((group.clone(), sample.point.training_key)) {
                let problem = "it pools several tests of one network, which are not independent";
                return Err(node
                    .refuse(problem, "choose one test with `where`, or judge each with `every`"));
            }
            self.selected.entry(group).or_default().push(sample);
        }
        Ok(())
    }

    /// Keys that make no sense together, and the remedy.
    fn fault(&self, node: &Node) -> Option<(&'static str, &'static str)> {
        let Self { measure, above, below, .. } = *self;
        let task_is = |wanted: fn(&Point) -> bool| {
            self.selected.values().flatten().all(|sample| wanted(&sample.point))
        };
        let faults = [
            (
                above.or(below).is_none() || above.zip(below).is_some_and(|(a, b)| a >= b),
                "the check has no range to lie in",
                "give `above`, `below`, or both with `above` the smaller",
            ),
            (
                node.get("every").is_some() && self.one_suffices,
                "the check has both `every` and `some`",
                "keep one of the two",
            ),
            (
                measure == Measure::Rise && above.and(below).is_some(),
                "a rise is either looked for or ruled out",
                "give `above` or `below`, and not both",
            ),
            (
                self.contrast_ms.is_some() && self.over == Over::Trials,
                "a contrast is taken within each network",
                "add `over: networks`",
            ),
            (
                measure == Measure::RightSign
                    && !task_is(|point| {
                        point.settings.task.name() == engine::settings::TaskName::Comparison
                    }),
                "only the answers of the comparison task have a sign",
                "use another measure",
            ),
        ];
        faults.into_iter().find_map(|(found, problem, remedy)| found.then_some((problem, remedy)))
    }

    /// The networks that differ from `sample` as `versus` asks, and in nothing else.
    pub(crate) fn counterpart(&self, sample: &Sample) -> Option<&Sample> {
        let shared = Group::of(&sample.point, self.axes.iter().filter(|a| !self.versus.names(a)));
        self.whole
            .iter()
            .find(|other| self.versus.contains(&other.point) && shared.contains(&other.point))
    }

    pub(super) fn needs(&self) -> impl Iterator<Item = Need> {
        let wants_moduli = self.measure == Measure::Modulus && self.replicate.is_none();
        let own = self.selected.values().flatten().filter(move |_| wants_moduli);
        own.flat_map(|sample| [Some(sample), self.counterpart(sample)]).flatten().flat_map(
            |sample| {
                (1..=sample.replicates)
                    .map(|replicate| Need::new(&sample.point, replicate, Product::Modulus))
            },
        )
    }

    /// The rule in words. It enters the hash of a profile, so a change makes published data stale.
    pub(crate) fn rule(&self) -> String {
        let mut rule = String::from(self.measure.in_words());
        if self.measure == Measure::Modulus && self.replicate.is_none() {
            rule += " of solved networks";
        }
        if self.from_delay_ms > 0.0 {
            rule += &format!(" from {} ms", self.from_delay_ms);
        }
        if let Some((from, to)) = self.contrast_ms {
            rule += &format!(" at delays of {from} to {to} ms less that at the others");
        }
        if self.over == Over::Networks {
            rule += ", in each network";
        }
        if !self.selection.is_empty() {
            rule += &format!(" ({})", self.selection);
        }
        if !self.versus.is_empty() {
            let relation = match self.measure {
                Measure::Error => "as a paired ratio to",
                Measure::SolvedError | Measure::HalfSize | Measure::Modulus => "as a ratio to",
                _ => "less",
            };
            rule += &format!(", {relation} that with {},", self.versus.joined(", "));
        }
        let bounds = [("above", self.above), ("below", self.below)];
        let bounds =
            bounds.iter().filter_map(|(side, bound)| Some(format!("{side} {}", (*bound)?)));
        rule += &match (self.measure, self.above, self.below) {
            (Measure::Rise, Some(factor), _) => format!(" is shown to pass {factor} in some pair"),
            (Measure::Rise, _, Some(factor)) => format!(" is shown to pass {factor} in no pair"),
            _ => format!(" is {}", bounds.collect::<Vec<_>>().join(" and ")),
        };
        if !self.groups.is_empty() {
            let which = if self.one_suffices { "some" } else { "every" };
            rule += &format!(" at {which} {}", self.groups.join(" and "));
        }
        if let Some(limit) = self.if_a_median_is_under {
            rule += &format!(" that has a median under {limit}");
        }
        rule
    }
}

fn samples(experiment: &Experiment) -> Vec<Sample> {
    let sample =
        |point: &Arc<Point>| Sample { point: point.clone(), replicates: experiment.replicates };
    experiment.points.iter().map(sample).collect()
}

/// The experiment and the replicate whose eigenvalues a figure shows.
fn shown_in<'a>(node: &Node, figure: &'a Figure) -> Result<(Vec<&'a Experiment>, Option<u64>)> {
    if figure.needs().iter().all(|need| need.product != Product::Spectrum) {
        let problem = format!("`{}` shows no eigenvalues", figure.name);
        return Err(node.refuse(problem, "name a figure of kind spectra"));
    }
    if let Some(other) = node.get("experiment").or(node.get("versus")) {
        return Err(
            other.refuse("the check is of the figure's one network", "remove this or `figure`")
        );
    }
    Ok((vec![&figure.experiments[0]], Some(figure.replicate)))
}

fn range(node: &Node) -> Result<(f64, f64)> {
    match node.items().iter().map(Node::value).collect::<Result<Vec<f64>>>()?[..] {
        [from, to] if from < to => Ok((from, to)),
        _ => Err(node.refuse("this is not a range", "give [FROM, TO], the smaller first")),
    }
}
