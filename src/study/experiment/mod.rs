//! pipeline.yaml, checked and resolved into profiles of experiments, figures and claims.

mod anchors;
mod catalogue;
mod check;
mod claim;
mod figure;
mod hindsight;
mod key;
mod need;
mod node;
mod parameters;
mod point;
mod sweep;
#[cfg(test)]
pub(crate) mod tests;
mod yaml;

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use catalogue::Catalogue;
pub(crate) use catalogue::matching;
pub(crate) use check::{Check, Group, Measure, Over, Sample};
pub(crate) use claim::{Claim, Phrase, Question};
pub(crate) use figure::{Figure, Kind, Kinds, Rule, Shown};
pub(crate) use hindsight::Choice;
pub(crate) use key::Key;
pub(crate) use need::{Need, Product};
use node::Node;
use parameters::Resolver;
pub(crate) use point::{Costs, Point, Prepared};
pub(crate) use sweep::Experiment;

use crate::base::error::{Error, Result, suggest};
use crate::base::files;

/// The version of the format of pipeline.yaml. Each only adds keys to the one before.
const VERSION: u64 = 2;
/// The profile that is used when none is named. It exists even if the file does not list it.
pub(crate) const DEFAULT_PROFILE: &str = "published";
/// The stem of the files that hold the verdicts.
pub(crate) const CLAIMS: &str = "claims";
const MOST_PROFILES: usize = 100;
/// The most points in all of a file's profiles together.
const MOST_POINTS: usize = 500_000;

/// A whole pipeline file. Every profile is checked, whichever is used.
#[derive(Debug)]
pub(crate) struct Pipeline {
    pub profiles: Vec<Profile>,
    /// The files that its experiments read.
    pub inputs: Vec<PathBuf>,
}

#[derive(Debug)]
pub(crate) struct Profile {
    pub name: String,
    pub experiments: Vec<Experiment>,
    pub figures: Vec<Figure>,
    pub claims: Vec<Claim>,
    pub choices: Vec<Choice>,
    /// Markdown files with blocks that a whole run rewrites, relative to the pipeline file.
    pub pages: Vec<PathBuf>,
    /// The kind of figure that an experiment gets when no figure shows it.
    default_kind: &'static Kind,
}

/// What a command was asked to make.
#[derive(Debug)]
pub(crate) struct Targets {
    pub figures: Vec<Figure>,
    /// Whether that is the whole profile, which includes the claims.
    pub whole: bool,
    /// With repeats, where figures share results.
    pub needs: Vec<Need>,
}

impl Pipeline {
    pub(crate) fn read(path: &Path, kinds: Kinds) -> Result<Self> {
        let text = files::decode_text(files::read_limited(path, yaml::MOST_BYTES)?);
        Self::parse(&text, path, kinds)
    }

    /// `path` is where the text is from. Files that it names are relative to that.
    pub(crate) fn parse(text: &str, path: &Path, kinds: Kinds) -> Result<Self> {
        let pipeline = yaml::parse(text).and_then(|root| {
            Self::resolve(&root, &mut Resolver::new(path.parent().unwrap_or(path)), kinds)
        });
        pipeline.map_err(|error| {
            error.spelled(&as_key).at(|place| format!("{}: {place}", path.display()))
        })
    }

    fn resolve(root: &Node, resolver: &mut Resolver, kinds: Kinds) -> Result<Self> {
        // A newer format may have keys that this one lacks, so its version is the first complaint.
        if let Some(version) =
            root.optional::<u64>("version")?.filter(|version| !(1..=VERSION).contains(version))
        {
            let remedy = format!(
                "this fullforce reads versions 1 to {VERSION}, so upgrade it if the file is newer"
            );
            return Err(root
                .require("version")?
                .refuse(format!("the format is version {version}"), remedy));
        }
        root.only(&[
            "version",
            "seed",
            "defaults",
            "experiments",
            "figures",
            "claims",
            "choices",
            "profiles",
        ])?;
        if root.get("version").is_none() {
            return Err(root.refuse("`version` is missing", format!("add `version: {VERSION}`")));
        }
        let listed = root.section("profiles")?;
        if listed.len() > MOST_PROFILES {
            return Err(root.refuse(
                format!("there are {} profiles", listed.len()),
                format!("keep at most {MOST_PROFILES}"),
            ));
        }
        let mut room = MOST_POINTS;
        let mut profiles = Vec::new();
        if listed.iter().all(|(name, _)| name != DEFAULT_PROFILE) {
            profiles.push(Profile::resolve(DEFAULT_PROFILE, root, &mut room, resolver, kinds)?);
        }
        for (name, changes) in listed {
            changes.only(&["seed", "defaults", "experiments", "figures", "pages", "without"])?;
            for section in ["experiments", "figures"] {
                let known: Vec<_> =
                    root.section(section)?.iter().map(|(name, _)| name.as_str()).collect();
                changes.get(section).map(|changed| changed.only(&known)).transpose()?;
            }
            let mut changed = root.clone();
            changed.overlay(changes);
            profiles.push(Profile::resolve(name, &changed, &mut room, resolver, kinds)?);
        }
        Ok(Self { profiles, inputs: resolver.files_read() })
    }

    pub(crate) fn profile(&self, name: &str) -> Result<&Profile> {
        let names = self.profiles.iter().map(|profile| profile.name.as_str());
        let found = self.profiles.iter().find(|profile| profile.name == name);
        found.ok_or_else(|| {
            Error::invalid(
                "profile=",
                format!("there is no profile `{name}`"),
                suggest(name, names),
            )
        })
    }

    /// Every result that any profile needs, with repeats.
    pub(crate) fn needs(&self) -> impl Iterator<Item = Need> {
        self.profiles.iter().flat_map(|profile| profile.everything().needs)
    }
}

impl Profile {
    /// `room` is how many more points the file may have.
    fn resolve(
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
        let [(skipped, kept), (_, drawn)] = sections.map(|section| {
            section.iter().partition::<Vec<_>, _>(|(name, _)| left_out.contains(&name.as_str()))
        });

        let (mut experiments, mut runs) = (Vec::new(), 0);
        for (name, node) in kept {
            let experiment = Experiment::resolve(name, node, &inherited, resolver)?;
            runs += experiment.replicates * experiment.points.len() as u64;
            if runs > sweep::MOST_RUNS || experiment.points.len() > *room {
                let problem = format!(
                    "this passes the limit of {} runs in a profile or {MOST_POINTS} points in a file",
                    sweep::MOST_RUNS
                );
                return Err(node.refuse(problem, "ask for fewer, or split the file"));
            }
            *room -= experiment.points.len();
            experiments.push(experiment);
        }
        let left_out = skipped.iter().map(|(name, _)| name.as_str()).collect();
        let catalogue = Catalogue { experiments, left_out };
        let figures = drawn
            .iter()
            .filter_map(|(name, node)| Figure::resolve(name, node, &catalogue, kinds).transpose());
        let figures = figures.collect::<Result<Vec<_>>>()?;
        if catalogue.experiments.is_empty() && figures.is_empty() {
            return Err(root.refuse("there is nothing to run", "add `experiments`"));
        }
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
        Ok(Self {
            name: name.to_owned(),
            experiments: catalogue.experiments,
            figures,
            claims,
            choices,
            pages,
            default_kind: kinds.default,
        })
    }

    /// Every figure, a plot of each experiment that no figure or choice shows, and the claims.
    pub(crate) fn everything(&self) -> Targets {
        let drawn = self.figures.iter().flat_map(|f| &f.experiments).map(|e| &e.name);
        let shown: HashSet<_> =
            drawn.chain(self.choices.iter().flat_map(|choice| &choice.experiments)).collect();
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
            .flat_map(Experiment::needs)
            .chain(self.figures.iter().flat_map(Figure::needs))
            .chain(self.needs_of_claims());
        Targets {
            figures,
            whole: true,
            needs: needs.filter(|need| seen.insert(need.key)).collect(),
        }
    }

    /// The named figures and experiments, or everything if none is named.
    pub(crate) fn targets(&self, names: &[String]) -> Result<Targets> {
        if names.is_empty() {
            return Ok(self.everything());
        }
        let all: Vec<_> = self
            .figures
            .iter()
            .cloned()
            .chain(self.experiments.iter().map(|e| Figure::of_experiment(e, self.default_kind)))
            .collect();
        let named = |name: &String| {
            let remedy = || suggest(name, all.iter().map(|figure| figure.name.as_str()));
            let found = all.iter().find(|figure| figure.name == *name).cloned();
            found.ok_or_else(|| {
                Error::invalid(
                    format!("target `{name}`"),
                    "no figure or experiment has this name",
                    remedy(),
                )
            })
        };
        let figures = names.iter().map(named).collect::<Result<Vec<_>>>()?;
        let needs = self.with_claims(figures.iter().flat_map(Figure::needs).collect());
        Ok(Targets { figures, whole: false, needs })
    }

    /// All that the profile wants of an experiment: its scores, and what figures and claims add.
    pub(crate) fn needs_of(&self, experiment: &Experiment) -> Vec<Need> {
        let drawn = self.figures.iter().flat_map(|figure| {
            let shown = figure.experiments.iter().filter(|shown| shown.name == experiment.name);
            shown.flat_map(|shown| (figure.kind.needs)(figure, shown))
        });
        self.with_claims(experiment.needs().chain(drawn).collect())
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

/// A parameter as pipeline.yaml writes it.
pub(crate) fn as_key(name: &str, value: &str) -> Option<String> {
    let spelled = if value.is_empty() { format!("`{name}`") } else { format!("`{name}: {value}`") };
    parameters::names().contains(&name).then_some(spelled)
}

/// The item whose name `node` gives.
fn find<'a, T>(
    node: &Node,
    what: &str,
    items: &'a [T],
    name_of: impl Fn(&'a T) -> &'a String,
) -> Result<&'a T> {
    let name = node.text()?;
    let remedy = || suggest(name, items.iter().map(|item| name_of(item).as_str()));
    items
        .iter()
        .find(|item| name_of(item) == name)
        .ok_or_else(|| node.refuse(format!("there is no {what} `{name}`"), remedy()))
}
