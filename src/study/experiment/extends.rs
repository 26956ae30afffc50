//! Replaces each `extends` by the keys of the templates or the other entries that it names.

use std::collections::{BTreeMap, HashMap};

use engine::error::{Result, suggest};

use super::node::{Content, Node};
use super::require_format;
use super::yaml::{Budget, MOST_EXPANDED_BYTES};

const EXTENDS: &str = "extends";
const SWEEP: &str = "sweep";
const MOST_GENERATIONS: usize = 32;

type Entries<'a> = BTreeMap<&'a str, &'a Node>;

/// Leaves a tree with no `templates` and no `extends`, as if it had all been written out.
pub(super) fn expand(root: &mut Node, version: u64, budget: &Budget) -> Result<()> {
    let templates = root.remove("templates");
    let templates = by_name(templates.as_ref().map_or(Ok(&[][..]), Node::entries)?);
    let parents =
        Parents { templates: &templates, siblings: &Entries::new(), what: None, version, budget };
    for (&name, template) in &templates {
        template.entries()?;
        parents.written_out(template, &mut vec![name])?;
    }

    // A profile's changes are written out first, so that they merge with those of its parent.
    for (_, profile) in entries_mut(root, "profiles") {
        for section in ["experiments", "figures"] {
            entries_mut(profile, section).try_for_each(|(_, change)| parents.expand(change))?;
        }
    }
    for what in ["experiment", "figure", "claim", "profile"] {
        if let Some(section) = root.get_mut(&format!("{what}s")) {
            parents.expand_section(section, what)?;
        }
    }
    for (_, claim) in entries_mut(root, "claims") {
        for question in ["effect", "number", "checks"] {
            let mut checks = claim.get_mut(question).into_iter().flat_map(Node::items_mut);
            checks.try_for_each(|check| parents.expand(check))?;
        }
    }
    Ok(())
}

fn by_name(entries: &[(String, Node)]) -> Entries<'_> {
    entries.iter().map(|(name, node)| (name.as_str(), node)).collect()
}

fn entries_mut<'a>(node: &'a mut Node, key: &str) -> impl Iterator<Item = &'a mut (String, Node)> {
    node.get_mut(key).and_then(Node::entries_mut).into_iter().flatten()
}

/// What an `extends` may name.
#[derive(Clone, Copy)]
struct Parents<'a> {
    templates: &'a Entries<'a>,
    /// The entries of the same section, and the word for one of them.
    siblings: &'a Entries<'a>,
    what: Option<&'a str>,
    version: u64,
    budget: &'a Budget,
}

impl<'a> Parents<'a> {
    /// For what has no name of its own, and so can extend only templates.
    fn expand(self, node: &mut Node) -> Result<()> {
        *node = self.written_out(node, &mut Vec::new())?;
        Ok(())
    }

    fn expand_section(self, section: &mut Node, what: &str) -> Result<()> {
        let entries = section.entries()?;
        let siblings = &by_name(entries);
        let parents = Parents { siblings, what: Some(what), ..self };
        let expanded = entries.iter().map(|(name, node)| match self.templates.get(name.as_str()) {
            Some(template) => Err(node.defined_twice(name, template)),
            None => Ok((name.clone(), parents.written_out(node, &mut vec![name])?)),
        });
        section.content = Content::Map(expanded.collect::<Result<_>>()?);
        Ok(())
    }

    /// `node` with all that it inherits. `line` names those who wait for it, and ends with its own name.
    fn written_out(self, node: &Node, line: &mut Vec<&'a str>) -> Result<Node> {
        require_format(3, node, EXTENDS, self.version)?;
        let mut own = node.clone();
        let Some(named) = own.remove(EXTENDS) else { return Ok(own) };
        let heir = line.last().map_or_else(|| node.path.clone(), |name| format!("`{name}`"));
        let mut merged = Node { path: node.path.clone(), content: Content::Map(Vec::new()) };
        for item in named.items() {
            let (name, parent, its_parents) = self.find(item, line)?;
            line.push(name);
            let mut inherited = its_parents.written_out(parent, line)?;
            line.pop();
            // Each copy is paid for before it is made, as an alias is.
            let note = format!(", as {heir} inherits it");
            let bytes = parent.bytes(0) + merged.bytes(0) + inherited.bytes(note.len());
            if !self.budget.spend(bytes) {
                let limit = MOST_EXPANDED_BYTES >> 20;
                let problem = format!("with `extends` written out the pipeline passes {limit} MiB");
                return Err(item.refuse(problem, "inherit less"));
            }
            inherited.relocate(&|place| format!("{place}{note}"));
            overrule(&mut merged, inherited);
        }
        overrule(&mut merged, own);
        Ok(merged)
    }

    /// The parent that `item` names, and what that one may extend in turn.
    fn find(self, item: &Node, line: &[&str]) -> Result<(&'a str, &'a Node, Self)> {
        const NONE: &Entries = &Entries::new();
        let name = item.text()?;
        let found = match self.siblings.get_key_value(name) {
            Some(sibling) => Some((sibling, self)),
            None => (self.templates.get_key_value(name))
                .map(|template| (template, Self { siblings: NONE, what: None, ..self })),
        };
        let Some(((&name, &parent), its_parents)) = found else {
            let what = self.what.map_or("template".into(), |what| format!("{what} or template"));
            let others = self.siblings.keys().filter(|other| line.last() != Some(other));
            let remedy = suggest(name, others.chain(self.templates.keys()).copied());
            return Err(item.refuse(format!("there is no {what} `{name}` to extend"), remedy));
        };
        if let Some(start) = line.iter().position(|waiting| *waiting == name) {
            let circle = line[start..].join("` extends `");
            let problem = format!("these form a circle: `{circle}` extends `{name}`");
            return Err(item.refuse(problem, "remove one `extends`"));
        }
        if line.len() > MOST_GENERATIONS {
            let problem = format!("`extends` goes more than {MOST_GENERATIONS} deep");
            return Err(item.refuse(problem, "extend an earlier ancestor"));
        }
        parent.entries()?;
        Ok((name, parent, its_parents))
    }
}

/// Lays `changes` over `base`. A parameter that they set is no longer swept, and one that they
/// sweep is no longer set.
fn overrule(base: &mut Node, changes: Node) {
    if let (Some(entries), Some(sweep)) = (base.entries_mut(), changes.get(SWEEP)) {
        drop_those_in(entries, sweep);
    }
    if let Some(axes) = base.get_mut(SWEEP).and_then(Node::entries_mut).filter(|a| !a.is_empty()) {
        drop_those_in(axes, &changes);
        if axes.is_empty() {
            base.remove(SWEEP);
        }
    }
    merge(base, changes);
}

fn drop_those_in(entries: &mut Vec<(String, Node)>, mapping: &Node) {
    let given = by_name(mapping.entries().unwrap_or_default());
    entries.retain(|(key, _)| given.get(key.as_str()).is_none_or(|value| value.is_empty()));
}

/// Mappings merge, an empty value removes its key, and anything else replaces.
fn merge(base: &mut Node, changes: Node) {
    match (base.entries_mut(), changes.content) {
        (Some(_), Content::Empty) => {}
        (Some(entries), Content::Map(changed)) => {
            let places: HashMap<_, usize> =
                entries.iter().map(|(key, _)| key.clone()).zip(0..).collect();
            for (key, change) in changed {
                match places.get(&key) {
                    Some(&at) if change.is_empty() => entries[at] = (key, change),
                    Some(&at) => {
                        let node = &mut entries[at].1;
                        node.path.clone_from(&change.path);
                        merge(node, change);
                    }
                    None => entries.push((key, change)),
                }
            }
            entries.retain(|(_, node)| !node.is_empty());
        }
        (_, content) => base.content = content,
    }
}
