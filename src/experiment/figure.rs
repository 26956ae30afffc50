//! A figure's entry in pipeline.yaml, and the results that it needs.

use super::node::Node;
use super::{Catalogue, Experiment, Need, Product};
use crate::error::{Result, suggest};
use crate::settings::table::choice;
use crate::settings::{Method, TaskName};

choice! {
    /// The layout of a figure.
    pub(crate) enum Kind {
        Schematic = "schematic",
        Activity = "activity",
        Size = "size",
        Training = "training",
        Noise = "noise",
        Spectra = "spectra",
        Interval = "interval",
        Comparison = "comparison",
        /// The error against any swept parameter, with a panel for each experiment.
        Sweep = "sweep",
        Stability = "stability",
    }
}

choice! {
    /// How the replicate that a figure shows was chosen. The pipeline checks it.
    pub(crate) enum Rule {
        Unchosen = "none",
        OnlyFullForceSolves = "first-that-only-full-force-solves",
        BothSolve = "first-that-both-solve",
    }
}

choice! {
    /// What a sweep figure shows of each network. All but the error are shares of its test trials.
    pub(crate) enum Shown {
        Error = "error",
        /// Of the determined trials.
        Correct = "correct",
        /// The comparisons that are determined.
        Answered = "answered",
        RightSign = "right-sign",
    }
}

/// A figure of single networks has a column for each point, and no room for more than this.
const MOST_COLUMNS: usize = 2;

#[derive(Clone, Debug)]
pub(crate) struct Figure {
    pub name: String,
    pub kind: Kind,
    /// Narrowed by the figure's `where`.
    pub experiments: Vec<Experiment>,
    pub replicate: u64,
    pub rule: Rule,
    /// The parameter across a sweep figure, if not the experiment's last swept one.
    pub across: Option<String>,
    pub shown: Shown,
}

impl Figure {
    /// The figure that an experiment gets when it is itself the target.
    pub(super) fn of_experiment(experiment: &Experiment) -> Self {
        let (name, experiments) = (experiment.name.clone(), vec![experiment.clone()]);
        Self {
            name,
            kind: Kind::Sweep,
            experiments,
            replicate: 1,
            rule: Rule::Unchosen,
            across: None,
            shown: Shown::Error,
        }
    }

    /// `None` if the profile does without all of its experiments.
    pub(super) fn resolve(name: &str, node: &Node, all: &Catalogue) -> Result<Option<Self>> {
        node.only(&["kind", "experiment", "where", "replicate", "rule", "across", "show"])?;
        let kind = node.optional("kind")?.unwrap_or(Kind::Sweep);
        let of_networks: &[&str] = &["kind", "experiment", "where", "replicate", "rule"];
        node.only(match kind {
            Kind::Schematic => &of_networks[..1],
            Kind::Size | Kind::Training | Kind::Noise | Kind::Stability => &of_networks[..3],
            Kind::Interval | Kind::Comparison => &of_networks[..4],
            Kind::Activity | Kind::Spectra => of_networks,
            Kind::Sweep => &["kind", "experiment", "where", "across", "show"],
        })?;
        let named = all.named(node.list("experiment"))?;
        if named.is_empty() && !node.list("experiment").is_empty() {
            return Ok(None);
        }
        let experiments = named.iter().map(|experiment| experiment.filtered(node.get("where")));
        let figure = Self {
            name: name.to_owned(),
            kind,
            experiments: experiments.collect::<Result<_>>()?,
            replicate: node.optional("replicate")?.unwrap_or(1),
            rule: node.optional("rule")?.unwrap_or(Rule::Unchosen),
            across: node.optional("across")?,
            shown: node.optional("show")?.unwrap_or(Shown::Error),
        };
        if kind != Kind::Schematic && figure.experiments.is_empty() {
            let names: Vec<_> =
                all.experiments.iter().map(|experiment| experiment.name.as_str()).collect();
            return Err(node.refuse(
                "the figure names no experiment",
                format!("add `experiment:` with one of: {}", names.join(", ")),
            ));
        }
        if figure.experiments.len() > 1
            && !matches!(kind, Kind::Size | Kind::Training | Kind::Noise | Kind::Sweep)
        {
            return Err(node
                .refuse(format!("a figure of kind {kind} shows one experiment"), "name only one"));
        }
        figure.experiments.iter().try_for_each(|experiment| figure.check_fit(node, experiment))?;
        Ok(Some(figure))
    }

    /// Refuses an experiment that this kind of figure would show wrongly or only in part.
    fn check_fit(&self, node: &Node, experiment: &Experiment) -> Result<()> {
        let Experiment { name, axes, points, replicates } = experiment;
        let Some(first) = points.first() else {
            return Err(node.refuse(
                format!("`where` leaves no point of `{name}`"),
                "give values that the experiment has",
            ));
        };
        if !(1..=*replicates).contains(&self.replicate) {
            return Err(node.refuse(
                format!("`{name}` has no replicate {}", self.replicate),
                format!("choose from 1 to {replicates}"),
            ));
        }
        if let Some(across) = self.across.as_ref().filter(|across| !axes.contains(across)) {
            return Err(node.refuse(
                format!("`{name}` does not sweep `{across}`"),
                suggest(across, axes.iter().map(String::as_str)),
            ));
        }
        let has_it = |task| match self.shown {
            Shown::Error => true,
            Shown::Correct => matches!(task, TaskName::Interval | TaskName::Comparison),
            Shown::Answered | Shown::RightSign => task == TaskName::Comparison,
        };
        if let Some(point) = points.iter().find(|point| !has_it(point.settings.task)) {
            let problem =
                format!("the {} task has no `{}` to show", point.settings.task, self.shown);
            return Err(node.refuse(problem, "use `show: error`"));
        }
        let (shown, task): (&[&str], _) = match self.kind {
            Kind::Schematic | Kind::Sweep => return Ok(()),
            Kind::Activity => (&["method"], Some(TaskName::Oscillation)),
            Kind::Spectra => (&["method"], None),
            Kind::Size | Kind::Stability => (&["method", "units"], None),
            Kind::Training => (&["method", "units", "train_trials"], None),
            Kind::Noise => (&["method", "units", "noise_per_ms"], None),
            Kind::Interval => (&["task_hint"], Some(TaskName::Interval)),
            Kind::Comparison => (&["task_hint", "test_delays"], Some(TaskName::Comparison)),
        };
        let varies =
            |axis: &&String| points.iter().any(|point| point.value(axis) != first.value(axis));
        if let Some(axis) = axes.iter().filter(varies).find(|axis| !shown.contains(&axis.as_str()))
        {
            let problem = format!(
                "`{name}` sweeps `{axis}`, which a figure of kind {} cannot show",
                self.kind
            );
            return Err(
                node.refuse(problem, format!("choose one value with `where: {{{axis}: ...}}`"))
            );
        }
        if let Some(task) = task.filter(|&task| task != first.settings.task) {
            return Err(node.refuse(
                format!("`{name}` is not the {task} task"),
                "name another experiment, or use `kind: sweep`",
            ));
        }
        let mut methods: Vec<_> = points.iter().map(|point| point.settings.method).collect();
        methods.sort();
        methods.dedup();
        if methods.len() > MOST_COLUMNS && self.kind != Kind::Stability {
            return Err(node.refuse(
                format!("`{name}` has {} methods", methods.len()),
                "choose two with `where`, or use `kind: sweep`",
            ));
        }
        if self.rule != Rule::Unchosen && methods != [Method::FullForce, Method::Force] {
            return Err(node.refuse(
                format!("the rule `{}` compares full-force with force", self.rule),
                "sweep both, or use `rule: none`",
            ));
        }
        Ok(())
    }

    pub(crate) fn needs(&self) -> Vec<Need> {
        let mut needs = Vec::new();
        for experiment in &self.experiments {
            let of_replicate = |product| {
                experiment.points.iter().map(move |point| Need::new(point, self.replicate, product))
            };
            match self.kind {
                Kind::Activity | Kind::Spectra => {
                    let live = if self.kind == Kind::Activity {
                        Product::Activity
                    } else {
                        Product::Spectrum
                    };
                    needs.extend(of_replicate(live).chain(of_replicate(Product::Error)));
                    if self.rule != Rule::Unchosen {
                        needs.extend(
                            experiment
                                .every(Product::Error)
                                .filter(|need| need.replicate < self.replicate),
                        );
                    }
                }
                Kind::Interval | Kind::Comparison => {
                    needs.extend(experiment.needs().chain(of_replicate(Product::Examples)))
                }
                Kind::Stability => {
                    needs.extend(experiment.needs().chain(experiment.every(Product::Exponents)))
                }
                _ => needs.extend(experiment.needs()),
            }
        }
        needs
    }
}
