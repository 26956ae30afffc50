//! pipeline.yaml, checked and resolved into profiles of experiments, figures and claims.

mod anchors;
pub(crate) mod built_in;
mod catalogue;
mod check;
mod claim;
mod command;
mod extends;
mod figure;
mod further;
mod hindsight;
mod include;
mod key;
mod labels;
mod need;
mod node;
mod own_task;
mod parameters;
mod point;
mod point_key;
mod profile;
mod sweep;
#[cfg(test)]
pub(crate) mod tests;
mod yaml;

use std::path::{Path, PathBuf};

use catalogue::Catalogue;
pub(crate) use catalogue::matching;
pub(crate) use check::{Condition, Group, Measure, Over, Sample};
pub(crate) use claim::{Claim, Phrase, Question};
use engine::error::{Error, Result, suggest};
use engine::settings::formats::TODAYS_DEFAULTS;
pub(crate) use figure::{Figure, Kind, Kinds, Rule, Shown};
pub(crate) use hindsight::Choice;
use host::files;
use include::{Includes, Joined};
pub(crate) use key::{Key, KeyMap};
pub(crate) use labels::label_columns;
pub(crate) use need::{Need, Product};
use node::Node;
pub use own_task::{OwnTask, OwnTasks, TrialStream};
use parameters::Resolver;
pub(crate) use parameters::names as parameter_names;
pub(crate) use point::{Chosen, Costs, Point, Prepared};
pub(crate) use profile::{Goals, Profile};
pub(crate) use sweep::Experiment;

/// The newest version of the format of pipeline.yaml.
pub(crate) const VERSION: u64 = 4;
/// The profile that is used when none is named. It exists even if the file does not list it.
pub(crate) const DEFAULT_PROFILE: &str = "published";
/// The stem of the files that hold the verdicts.
pub(crate) const CLAIMS: &str = "claims";
const MOST_PROFILES: usize = 100;
/// The most points in all of a file's profiles together.
const MOST_POINTS: usize = 500_000;

/// A pipeline file with all that it includes. Every profile is checked, whichever is used.
#[derive(Debug)]
pub(crate) struct Pipeline {
    pub version: u64,
    pub profiles: Vec<Profile>,
    /// The files that it includes, and those that its experiments read.
    pub inputs: Vec<PathBuf>,
    /// Of all its keys and values, but not of its comments.
    pub hash: Key,
}

impl Pipeline {
    pub(crate) fn read(path: &Path, kinds: Kinds, tasks: OwnTasks) -> Result<Self> {
        Self::load(&files::read_text(path, yaml::MOST_BYTES)?, path, Includes::OnDisk, kinds, tasks)
    }

    pub(crate) fn built_in(kinds: Kinds) -> Result<Self> {
        let path = Path::new("the built-in pipeline");
        Self::parse(&built_in::top_file(), path, &built_in::INCLUDED, kinds)
    }

    /// `path` is where the text is from. It can include only the paths and texts of `included`.
    pub(crate) fn parse(
        text: &str,
        path: &Path,
        included: &[(&str, &str)],
        kinds: Kinds,
    ) -> Result<Self> {
        Self::load(text, path, Includes::Given(included), kinds, OwnTasks::new())
    }

    fn load(
        text: &str,
        path: &Path,
        includes: Includes,
        kinds: Kinds,
        tasks: OwnTasks,
    ) -> Result<Self> {
        let load = || {
            let budget = &yaml::Budget::default();
            let Joined { mut root, version, included } =
                include::join(text, path, includes, budget)?;
            extends::expand(&mut root, version, budget)?;
            let resolver = &mut Resolver::new(path.parent().unwrap_or(path), version, tasks);
            let mut pipeline = Self::resolve(&root, resolver, kinds)?;
            if let Includes::OnDisk = includes {
                pipeline.inputs.extend(included);
            }
            Ok(pipeline)
        };
        load().map_err(|error: Error| error.spelled(&as_key))
    }

    fn resolve(root: &Node, resolver: &mut Resolver, kinds: Kinds) -> Result<Self> {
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
            changes.only(&[
                "seed",
                "defaults",
                "experiments",
                "figures",
                "pages",
                "in_text",
                "without",
                "on_request",
            ])?;
            for section in ["experiments", "figures"] {
                let known: Vec<_> =
                    root.section(section)?.iter().map(|(name, _)| name.as_str()).collect();
                changes.get(section).map(|changed| changed.only(&known)).transpose()?;
            }
            let mut changed = root.clone();
            changed.overlay(changes);
            profiles.push(Profile::resolve(name, &changed, &mut room, resolver, kinds)?);
        }
        Ok(Self {
            version: resolver.format,
            profiles,
            inputs: resolver.files_read(),
            hash: root.hash(),
        })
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

    /// Whether a result on a data file is missing. Until none is, those that earlier releases stored
    /// under other keys are not dropped.
    pub(crate) fn lacks_results_on_data(&self, has: impl Fn(&Need) -> bool) -> bool {
        self.needs().any(|need| need.point.dataset().is_some() && !has(&need))
    }

    /// Every result that any profile needs, with repeats.
    pub(crate) fn needs(&self) -> impl Iterator<Item = Need> {
        self.profiles.iter().flat_map(Profile::needs_of_any_target)
    }
}

/// Refuses a `key` that came with a later `format` than the file's `version`.
fn require_format(format: u64, node: &Node, key: &str, version: u64) -> Result<()> {
    let Some(found) = node.get(key).filter(|_| version < format) else { return Ok(()) };
    let change = match version {
        TODAYS_DEFAULTS.. => "changes no result",
        _ => "also takes the published defaults",
    };
    Err(found.refuse(
        format!("a file of version {version} has no `{key}`"),
        format!("write `version: {VERSION}`, which {change}"),
    ))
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
