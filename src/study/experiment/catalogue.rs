//! A profile's experiments, as its figures, claims and pages name them.

use engine::error::{Result, suggest};

use super::Experiment;
use super::node::Node;

pub(super) struct Catalogue<'a> {
    pub experiments: Vec<Experiment>,
    /// Those that the file has and this profile does without.
    pub left_out: Vec<&'a str>,
    /// Those that are run only when they are named as targets.
    pub on_request: Vec<&'a str>,
    /// The figures that the file has and a whole run does not draw.
    pub undrawn: Vec<&'a str>,
}

/// The names that `pattern` means: itself, or else, if it ends in `*`, all that start as it does.
pub(crate) fn matching<'a>(pattern: &str, names: &[&'a str]) -> Vec<&'a str> {
    let start = pattern.strip_suffix('*').filter(|_| !names.contains(&pattern));
    let matches = |name: &&str| start.map_or(*name == pattern, |start| name.starts_with(start));
    names.iter().copied().filter(matches).collect()
}

/// The names that `items` mean. Each item must mean at least one.
pub(super) fn expand<'a>(items: &[Node], what: &str, names: &[&'a str]) -> Result<Vec<&'a str>> {
    let mut found = Vec::new();
    for item in items {
        let pattern = item.text()?;
        let matches = matching(pattern, names);
        if matches.is_empty() {
            let remedy = suggest(pattern, names.iter().copied());
            return Err(item.refuse(format!("there is no {what} `{pattern}`"), remedy));
        }
        found.extend(matches);
    }
    Ok(found)
}

impl<'a> Catalogue<'a> {
    /// Takes out the experiments that have these names.
    pub(super) fn set_aside(&mut self, names: &[&'a str]) -> Vec<Experiment> {
        let named = |experiment: &Experiment| names.iter().find(|name| **name == experiment.name);
        let taken: Vec<_> = self.experiments.extract_if(.., |e| named(e).is_some()).collect();
        self.on_request.extend(taken.iter().filter_map(named));
        taken
    }

    /// Refuses a check that names a figure or an experiment which a whole run would pass over.
    pub(super) fn require_available(&self, check: &Node) -> Result<()> {
        for (key, names) in [("experiment", &self.on_request), ("figure", &self.undrawn)] {
            for item in check.list(key) {
                if let Some(name) = matching(item.text()?, names).first() {
                    let problem = format!("a whole run passes over the {key} `{name}`");
                    let remedy = "name another, or change `on_request` or `without`";
                    return Err(item.refuse(problem, remedy));
                }
            }
        }
        Ok(())
    }

    /// The experiments that `items` name, less those that are left out or on request.
    pub(super) fn named(&self, items: &[Node]) -> Result<Vec<&Experiment>> {
        let own = self.experiments.iter().map(|experiment| experiment.name.as_str());
        let others = self.left_out.iter().chain(&self.on_request).copied();
        let names: Vec<&str> = own.chain(others).collect();
        let experiment = |name| self.experiments.iter().find(|experiment| experiment.name == name);
        Ok(expand(items, "experiment", &names)?.into_iter().filter_map(experiment).collect())
    }
}
