//! One profile of a pipeline file, and the results that each of its targets needs.

use std::collections::HashSet;
use std::path::PathBuf;

use engine::error::{Error, Result, suggest};

use super::node::Node;
use super::parameters::{self, Resolver};
use super::{
    CLAIMS, Catalogue, Choice, Claim, Experiment, Figure, Key, Kind, Kinds, MOST_POINTS, Need,
    catalogue, sweep,
};

#[derive(Debug)]
pub(crate) struct Profile {
    pub name: String,
    pub experiments: Vec<Experiment>,
    pub figures: Vec<Figure>,
    pub claims: Vec<Claim>,
    pub choices: Vec<Choice>,
    /// Markdown files with blocks that a whole run rewrites, relative to the pipeline file.
    pub pages: Vec<PathBuf>,
    /// The figures that leave their captions to a text, and the experiments that leave it their results.
    pub in_text: Vec<String>,
    /// What is drawn only when it is named as a target.
    on_request: Vec<Figure>,
    /// The experiments that are run only then.
    set_aside: Vec<Experiment>,
    /// The experiments that it does without, and the figures that a whole run does not draw.
    passed_over: Vec<String>,
    /// The kind of figure that an experiment gets when no figure shows it.
    default_kind: &'static Kind,
}

/// What a command was asked to make.
#[derive(Debug)]
pub(crate) struct Goals {
    pub figures: Vec<Figure>,
    /// The experiments of which it tests every network, and which therefore get their tables.
    pub experiments: Vec<Experiment>,
    /// Whether that is the whole profile, which includes the claims.
    pub whole: bool,
    /// With repeats, where figures share results.
    pub needs: Vec<Need>,
}

impl Profile {
    /// `room` is how many more points the file may have.
    pub(super) fn resolve(
        name: &str,
        root: &Node,
        room: &mut usize,
        resolver: &mut Resolver,
        kinds: Kinds,
    ) -> Result<Self> {
        root.get("defaults").map(|defaults| defaults.only(&parameters::names())).transpose()?;
        let defaults = root.section("defaults")?.iter().map(|(name, node)| (name.as_str(), node));
        let inherited: Vec<_> =
            root.get("seed").map(|seed| ("seed", seed)).into_iter().chain(defaults).collect();
        inherited
            .iter()
            .try_for_each(|(name, node)| parameters::canonical(name, node).map(drop))?;

        // A name is also a file's name, and some file systems ignore case.
        let mut taken = HashSet::from([CLAIMS.to_owned()]);
        for (name, node) in root.section("experiments")?.iter().chain(root.section("figures")?) {
            if !(1..=80).contains(&name.len()) || !taken.insert(name.to_lowercase()) {
                return Err(node.refuse(
                    format!("the name `{name}` is taken, empty or over 80 bytes long"),
                    "choose another",
                ));
            }
        }

        let sections = [root.section("experiments")?, root.section("figures")?];
        let names: Vec<&str> =
            sections.iter().copied().flatten().map(|(name, _)| &**name).collect();
        let left_out = catalogue::expand(root.list("without"), "experiment or figure", &names)?;
        let optional = catalogue::expand(root.list("on_request"), "experiment or figure", &names)?;
        let in_text = catalogue::expand(root.list("in_text"), "experiment or figure", &names)?;
        let [(skipped, kept), (_, drawn)] = sections.map(|section| {
            section.iter().partition::<Vec<_>, _>(|(name, _)| left_out.contains(&name.as_str()))
        });

        let (mut experiments, mut runs) = (Vec::new(), 0);
        for (name, node) in kept {
            let experiment = Experiment::resolve(name, node, &inherited, resolver)?;
            runs += experiment.replicates * experiment.size() as u64;
            if runs > sweep::MOST_RUNS || experiment.size() > *room {
                let problem = format!(
                    "this passes the limit of {} runs in a profile or {MOST_POINTS} points in a file",
                    sweep::MOST_RUNS
                );
                return Err(node.refuse(problem, "ask for fewer, or split the file"));
            }
            *room -= experiment.size();
            experiments.push(experiment);
        }
        let left_out = skipped.iter().map(|(name, _)| name.as_str()).collect();
        let mut catalogue =
            Catalogue { experiments, left_out, on_request: Vec::new(), undrawn: Vec::new() };
        let resolve_figures = |catalogue: &Catalogue| {
            let resolved =
                drawn.iter().map(|(name, node)| Figure::resolve(name, node, catalogue, kinds));
            resolved.filter_map(Result::transpose).collect::<Result<Vec<_>>>()
        };
        let mut figures = resolve_figures(&catalogue)?;
        if catalogue.experiments.is_empty() && figures.is_empty() {
            return Err(root.refuse("there is nothing to run", "add `experiments`"));
        }
        let set_aside = catalogue.set_aside(&optional);
        let mut on_request = Vec::new();
        if !optional.is_empty() {
            on_request = std::mem::replace(&mut figures, resolve_figures(&catalogue)?);
            figures.retain(|figure| !optional.contains(&figure.name.as_str()));
        }
        let in_whole_run: HashSet<_> = figures.iter().map(|figure| figure.name.as_str()).collect();
        on_request.retain(|figure| !in_whole_run.contains(figure.name.as_str()));
        on_request.extend(set_aside.iter().map(|e| Figure::of_experiment(e, kinds.default)));
        let listed = root.section("figures")?.iter().map(|(name, _)| name.as_str());
        catalogue.undrawn = listed.filter(|name| !in_whole_run.contains(name)).collect();
        let claims = root
            .section("claims")?
            .iter()
            .map(|(name, node)| Claim::resolve(name, node, &catalogue, &figures));
        let claims = claims.collect::<Result<_>>()?;
        let choices = Choice::all(root, &catalogue, &figures)?;
        let pages = root
            .list("pages")
            .iter()
            .map(|page| page.text().map(PathBuf::from))
            .collect::<Result<_>>()?;
        let passed_over = catalogue.left_out.iter().chain(&catalogue.undrawn);
        Ok(Self {
            name: name.to_owned(),
            passed_over: passed_over.map(|name| name.to_string()).collect(),
            experiments: catalogue.experiments,
            figures,
            claims,
            choices,
            pages,
            in_text: in_text.into_iter().map(str::to_owned).collect(),
            on_request,
            set_aside,
            default_kind: kinds.default,
        })
    }

    /// Every figure, a plot of each experiment that no figure, choice or text shows, and the claims.
    pub(crate) fn everything(&self) -> Goals {
        let drawn = self.figures.iter().flat_map(|f| &f.experiments).map(|e| &e.name);
        let shown: HashSet<_> = drawn
            .chain(self.choices.iter().flat_map(|choice| &choice.experiments))
            .chain(&self.in_text)
            .collect();
        let unshown =
            self.experiments.iter().filter(|experiment| !shown.contains(&experiment.name));
        let figures: Vec<_> = self
            .figures
            .iter()
            .cloned()
            .chain(unshown.map(|e| Figure::of_experiment(e, self.default_kind)))
            .collect();
        let mut seen = HashSet::new();
        let needs = self
            .experiments
            .iter()
            .flat_map(Experiment::all_needs)
            .chain(self.figures.iter().flat_map(Figure::needs))
            .chain(self.needs_of_claims());
        let needs = needs.filter(|need| seen.insert(need.key)).collect();
        Goals { figures, experiments: self.experiments.clone(), whole: true, needs }
    }

    /// The named figures and experiments, or everything if none is named.
    pub(crate) fn targets(&self, names: &[String]) -> Result<Goals> {
        if names.is_empty() {
            return Ok(self.everything());
        }
        let all: Vec<_> = self
            .figures
            .iter()
            .chain(&self.on_request)
            .cloned()
            .chain(self.experiments.iter().map(|e| Figure::of_experiment(e, self.default_kind)))
            .collect();
        let named = |name: &String| {
            let remedy = || suggest(name, all.iter().map(|figure| figure.name.as_str()));
            let found = all.iter().find(|figure| figure.name == *name).cloned();
            found.ok_or_else(|| {
                let place = format!("target `{name}`");
                if self.passed_over.contains(name) {
                    let problem = format!("the profile `{}` does without it", self.name);
                    return Error::invalid(place, problem, "choose another with profile=");
                }
                Error::invalid(place, "no figure or experiment has this name", remedy())
            })
        };
        let mut seen = HashSet::new();
        let figures = names
            .iter()
            .filter(|name| seen.insert(*name))
            .map(named)
            .collect::<Result<Vec<_>>>()?;
        let mut needs = self.with_claims(figures.iter().flat_map(Figure::needs).collect());
        let keys: HashSet<_> = needs.iter().map(|need| need.key).collect();
        let is_shown =
            |name: &String| figures.iter().flat_map(|f| &f.experiments).any(|e| e.name == *name);
        let is_whole = |own: &&Experiment| {
            is_shown(&own.name) && own.needs().all(|need| keys.contains(&need.key))
        };
        let experiments: Vec<_> =
            self.experiments_of_any_target().filter(is_whole).cloned().collect();
        needs.extend(experiments.iter().flat_map(Experiment::further_needs));
        Ok(Goals { figures, experiments, whole: false, needs })
    }

    /// Its experiments, and those on request.
    pub(crate) fn experiments_of_any_target(&self) -> impl Iterator<Item = &Experiment> {
        self.experiments.iter().chain(&self.set_aside)
    }

    pub(crate) fn experiment(&self, name: &str) -> Result<&Experiment> {
        self.experiments_of_any_target().find(|own| own.name == name).ok_or_else(|| {
            let known = self.experiments_of_any_target().map(|own| own.name.as_str());
            let problem = format!("the profile `{}` has no experiment of this name", self.name);
            Error::invalid(format!("`{name}`"), problem, suggest(name, known))
        })
    }

    /// The results of a whole run and of all that is on request, with repeats.
    pub(crate) fn needs_of_any_target(&self) -> impl Iterator<Item = Need> {
        let requested = self.on_request.iter().flat_map(Figure::needs);
        let further = self.set_aside.iter().flat_map(Experiment::further_needs);
        self.everything().needs.into_iter().chain(requested).chain(further)
    }

    /// All that the profile wants of an experiment: its scores, and what figures and claims add.
    pub(crate) fn needs_of(&self, experiment: &Experiment) -> Vec<Need> {
        let drawn = self.figures.iter().flat_map(|figure| {
            let shown = figure.experiments.iter().filter(|shown| shown.name == experiment.name);
            shown.flat_map(|shown| (figure.kind.needs)(figure, shown))
        });
        self.with_claims(experiment.all_needs().chain(drawn).collect())
    }

    /// Adds what the claims want of the same networks, which would otherwise be trained again.
    fn with_claims(&self, mut needs: Vec<Need>) -> Vec<Need> {
        let tests: HashSet<_> = needs.iter().map(|need| (need.point.key, need.replicate)).collect();
        let of_claims = self.needs_of_claims();
        needs.extend(of_claims.filter(|need| tests.contains(&(need.point.key, need.replicate))));
        needs
    }

    fn needs_of_claims(&self) -> impl Iterator<Item = Need> {
        let earlier = self.choices.iter().flat_map(Choice::needs);
        self.claims.iter().flat_map(Claim::needs).chain(earlier)
    }

    /// A hash of the profile's results and rules, which comments, names and order do not change.
    pub(crate) fn hash(&self) -> Key {
        let results = self.everything().needs.into_iter().map(|need| need.key);
        let rules = self
            .claims
            .iter()
            .flat_map(|claim| &claim.checks)
            .map(|(_, check)| Key::of([check.rule()]));
        let mut keys: Vec<Key> = results.chain(rules).collect();
        keys.sort();
        Key::of(keys.iter().map(|key| key.0.to_le_bytes()))
    }
}
