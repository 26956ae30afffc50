//! pipeline.yaml, checked and resolved into profiles of experiments, figures and claims.

mod anchors;
mod catalogue;
mod check;
mod claim;
mod command;
mod figure;
mod hindsight;
mod key;
mod need;
mod node;
mod parameters;
mod point;
mod profile;
mod sweep;
#[cfg(test)]
pub(crate) mod tests;
mod yaml;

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
pub(crate) use profile::{Profile, Targets};
pub(crate) use sweep::Experiment;

use data::files;
use engine::error::{Error, Result, suggest};

/// The newest version of the format of pipeline.yaml.
pub(crate) const VERSION: u64 = 3;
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
    pub version: u64,
    pub profiles: Vec<Profile>,
    /// The files that its experiments read.
    pub inputs: Vec<PathBuf>,
}

impl Pipeline {
    pub(crate) fn read(path: &Path, kinds: Kinds) -> Result<Self> {
        Self::parse(&files::read_text(path, yaml::MOST_BYTES)?, path, kinds)
    }

    /// `path` is where the text is from. Files that it names are relative to that.
    pub(crate) fn parse(text: &str, path: &Path, kinds: Kinds) -> Result<Self> {
        let folder = path.parent().unwrap_or(path);
        let pipeline = yaml::parse(text).and_then(|root| Self::resolve(&root, folder, kinds));
        pipeline.map_err(|error| {
            error.spelled(&as_key).at(|place| format!("{}: {place}", path.display()))
        })
    }

    fn resolve(root: &Node, folder: &Path, kinds: Kinds) -> Result<Self> {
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
            "on_request",
            "profiles",
        ])?;
        let Some(version) = root.optional("version")? else {
            return Err(root.refuse("`version` is missing", format!("add `version: {VERSION}`")));
        };
        let resolver = &mut Resolver::new(folder, version);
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
        Ok(Self { version, profiles, inputs: resolver.files_read() })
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
        self.profiles.iter().flat_map(Profile::needs_of_any_target)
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
