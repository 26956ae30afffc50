//! A figure's entry in pipeline.yaml, and the results that it needs.

use engine::error::{Result, suggest};
use engine::settings::declare::choice;
use engine::settings::{MethodName, Name, TaskName};

use super::node::Node;
use super::{Catalogue, Experiment, Key, Need, Product};

/// What a kind of figure can show. Each is declared in the file that draws it.
#[derive(Debug)]
pub(crate) struct Kind {
    pub name: &'static str,
    /// Its number in the paper, if it has one.
    pub number: Option<u8>,
    /// The keys that its entry may have, beside `kind`.
    pub keys: &'static [&'static str],
    /// Whether it takes more than one experiment.
    pub takes_several: bool,
    /// The parameters that may vary among its points; `None` for any.
    pub axes: Option<&'static [Name]>,
    /// The one task that it can show, if it cannot show all.
    pub task: Option<TaskName>,
    pub most_methods: usize,
    /// Its numbers that do not fit NAME.csv go to NAME.THIS.csv.
    pub second_table: Option<&'static str>,
    /// The results that it needs of one of its experiments.
    pub needs: fn(&Figure, &Experiment) -> Vec<Need>,
}

impl Kind {
    /// A figure of the test errors of one experiment, with a column for each of two methods.
    pub(crate) const PLAIN: Self = Self {
        name: "",
        number: None,
        keys: &["experiment", "where"],
        takes_several: false,
        axes: None,
        task: None,
        most_methods: 2,
        second_table: None,
        needs: |_, experiment| experiment.needs().collect(),
    };
}

/// Every kind of figure, and the one that an entry gets unless it names another.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Kinds {
    pub all: &'static [&'static Kind],
    pub default: &'static Kind,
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
    /// What a sweep figure shows of each network. All but the error are shares of all its test trials.
    pub(crate) enum Shown {
        Error = "error",
        Correct = "correct",
        /// The comparisons that are determined.
        Answered = "answered",
        RightSign = "right-sign",
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Figure {
    pub name: String,
    pub kind: &'static Kind,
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
    pub(super) fn of_experiment(experiment: &Experiment, kind: &'static Kind) -> Self {
        let (name, experiments) = (experiment.name.clone(), vec![experiment.clone()]);
        Self {
            name,
            kind,
            experiments,
            replicate: 1,
            rule: Rule::Unchosen,
            across: None,
            shown: Shown::Error,
        }
    }

    /// `None` if the profile does without all of its experiments.
    pub(super) fn resolve(
        name: &str,
        node: &Node,
        all: &Catalogue,
        kinds: Kinds,
    ) -> Result<Option<Self>> {
        let keys = |kinds: &[&Kind]| {
            let mut keys: Vec<_> =
                kinds.iter().flat_map(|kind| kind.keys).copied().chain(["kind"]).collect();
            keys.sort_unstable();
            keys.dedup();
            keys
        };
        node.only(&keys(kinds.all))?;
        let named_kind = |node: &Node| {
            let text = node.text()?.trim();
            let remedy = || suggest(text, kinds.all.iter().map(|kind| kind.name));
            let found = kinds.all.iter().find(|kind| kind.name.eq_ignore_ascii_case(text));
            found
                .copied()
                .ok_or_else(|| node.refuse(format!("`{text}` is not a valid value"), remedy()))
        };
        let kind = node.get("kind").map_or(Ok(kinds.default), named_kind)?;
        node.only(&keys(&[kind]))?;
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
        if kind.keys.contains(&"experiment") && figure.experiments.is_empty() {
            let names: Vec<_> =
                all.experiments.iter().map(|experiment| experiment.name.as_str()).collect();
            return Err(node.refuse(
                "the figure names no experiment",
                format!("add `experiment:` with one of: {}", names.join(", ")),
            ));
        }
        if figure.experiments.len() > 1 && !kind.takes_several {
            return Err(node.refuse(
                format!("a figure of kind {} shows one experiment", kind.name),
                "name only one",
            ));
        }
        figure.experiments.iter().try_for_each(|experiment| figure.check_fit(node, experiment))?;
        Ok(Some(figure))
    }

    /// Refuses an experiment that this kind of figure would show wrongly or only in part.
    fn check_fit(&self, node: &Node, experiment: &Experiment) -> Result<()> {
        let Experiment { name, axes, points, replicates, .. } = experiment;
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
        if let Some(point) = points.iter().find(|point| !has_it(point.settings.task.name())) {
            let problem =
                format!("the {} task has no `{}` to show", point.settings.task.name(), self.shown);
            return Err(node.refuse(problem, "use `show: error`"));
        }
        let Kind { axes: Some(shown), task, most_methods, .. } = *self.kind else { return Ok(()) };
        let varies =
            |axis: &&String| points.iter().any(|point| point.value(axis) != first.value(axis));
        if let Some(axis) =
            axes.iter().filter(varies).find(|axis| shown.iter().all(|name| **name != ***axis))
        {
            let problem = format!(
                "`{name}` sweeps `{axis}`, which a figure of kind {} cannot show",
                self.kind.name
            );
            return Err(
                node.refuse(problem, format!("choose one value with `where: {{{axis}: ...}}`"))
            );
        }
        if let Some(task) = task.filter(|&task| task != first.settings.task.name()) {
            return Err(node.refuse(
                format!("`{name}` is not the {task} task"),
                "name another experiment, or use `kind: sweep`",
            ));
        }
        let mut methods: Vec<_> = points.iter().map(|point| point.settings.method.name()).collect();
        methods.sort();
        methods.dedup();
        if methods.len() > most_methods {
            return Err(node.refuse(
                format!("`{name}` has {} methods", methods.len()),
                "choose two with `where`, or use `kind: sweep`",
            ));
        }
        if self.rule != Rule::Unchosen && methods != [MethodName::FullForce, MethodName::Force] {
            return Err(node.refuse(
                format!("the rule `{}` compares full-force with force", self.rule),
                "sweep both, or use `rule: none`",
            ));
        }
        Ok(())
    }

    /// Of all that it says, and of how its tables name each point.
    pub(crate) fn hash(&self) -> Key {
        let Self { name, kind, experiments, replicate, rule, across, shown } = self;
        let of_experiment = |own: &Experiment| {
            let points = own
                .points
                .iter()
                .map(|point| Key::of([point.command(None), format!("{:?}", point.labels())]));
            format!("{:?}", (&own.name, &own.axes, own.replicates, points.collect::<Vec<_>>()))
        };
        let own = format!("{:?}", (name, kind.name, replicate, rule, across, shown));
        Key::of(experiments.iter().map(of_experiment).chain([own]))
    }

    pub(crate) fn needs(&self) -> Vec<Need> {
        self.experiments.iter().flat_map(|experiment| (self.kind.needs)(self, experiment)).collect()
    }

    /// One product of the replicate that it shows, at each point.
    pub(crate) fn of_replicate(
        &self,
        experiment: &Experiment,
        product: Product,
    ) -> impl Iterator<Item = Need> {
        experiment.points.iter().map(move |point| Need::new(point, self.replicate, product))
    }
}
