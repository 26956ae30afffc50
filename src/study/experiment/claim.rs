//! A claim of the paper, and the two questions that are asked of it.

use engine::error::{Result, suggest};
use engine::settings::declare::choice;

use super::node::Node;
use super::{Catalogue, Condition, Figure, Need};

choice! {
    /// A paper's number often comes from one network, and from settings that it does not give. So
    /// its argument and its number are judged apart.
    pub(crate) enum Question {
        /// Does the difference that the paper argues for appear?
        Effect = "effect",
        /// Is our value the paper's?
        Number = "number",
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Claim {
    pub name: String,
    pub says: String,
    pub checks: Vec<(Question, Condition)>,
    /// What we found, in a few words.
    pub ours: Vec<Phrase>,
    /// Each of `checks` in the task's other layout, if it has one.
    pub other_layout: Vec<(Question, Condition)>,
}

#[derive(Clone, Debug)]
pub(crate) enum Phrase {
    Words(String),
    /// The value of the check with this index.
    Value(usize),
    /// Its value in each of its groups.
    Each(usize),
}

impl Claim {
    pub(super) fn resolve(
        name: &str,
        node: &Node,
        experiments: &Catalogue,
        figures: &[Figure],
    ) -> Result<Self> {
        node.only(&["says", "ours", "effect", "number", "checks", "other_layout"])?;
        let with = |changes| checks(node, None, changes, experiments, figures);
        let checks = with(None)?;
        if checks.is_empty() {
            let remedy = "list at least one under `effect` or `number`";
            return Err(node.refuse("the claim has no checks", remedy));
        }
        let other_layout = node.get("other_layout").map(|changes| with(Some(changes)));
        Ok(Self {
            name: name.to_owned(),
            says: node.require("says")?.value()?,
            ours: node.get("ours").map_or_else(|| Ok(values(&checks)), |n| phrases(n, &checks))?,
            other_layout: other_layout.transpose()?.unwrap_or_default(),
            checks,
        })
    }

    /// The results that it needs beyond those of its experiments and figures.
    pub(super) fn needs(&self) -> impl Iterator<Item = Need> {
        self.checks.iter().chain(&self.other_layout).flat_map(|(_, check)| check.needs())
    }
}

/// The checks of a claim, or of `only` one of its questions, each with some keys replaced by `changes`.
pub(super) fn checks(
    claim: &Node,
    only: Option<Question>,
    changes: Option<&Node>,
    experiments: &Catalogue,
    figures: &[Figure],
) -> Result<Vec<(Question, Condition)>> {
    // `checks` is format 1's name for the checks of the number.
    let lists =
        [("effect", Question::Effect), ("number", Question::Number), ("checks", Question::Number)];
    let mut checks = Vec::new();
    for (key, question) in lists.into_iter().filter(|list| only.is_none_or(|only| only == list.1)) {
        for check in claim.list(key) {
            let changed = changes.map(|changes| check.replacing(changes)).transpose()?;
            let check =
                Condition::resolve(changed.as_ref().unwrap_or(check), experiments, figures)?;
            checks.push((question, check));
        }
    }
    Ok(checks)
}

/// The values of the number's checks, or if there are none, of the effect's.
fn values(checks: &[(Question, Condition)]) -> Vec<Phrase> {
    let last = checks.last().map(|check| check.0);
    let indices = (0..checks.len()).filter(|&index| Some(checks[index].0) == last);
    indices.flat_map(|index| [Phrase::Words("; ".into()), Phrase::Value(index)]).skip(1).collect()
}

/// Text in which `{number}` or `{effect 2}` stands for the value of that list's first or second check,
/// and `{number each}` for that in each group.
fn phrases(node: &Node, checks: &[(Question, Condition)]) -> Result<Vec<Phrase>> {
    let name = |index: usize| {
        let question = checks[index].0;
        match checks[..index].iter().filter(|check| check.0 == question).count() {
            0 => format!("{{{question}}}"),
            before => format!("{{{question} {}}}", before + 1),
        }
    };
    let names: Vec<String> = (0..checks.len()).map(name).collect();
    let (mut phrases, mut rest) = (Vec::new(), node.text()?);
    while let Some(start) = rest.find('{') {
        let end = rest[start..].find('}').map_or(rest.len(), |length| start + length + 1);
        let named = &rest[start..end];
        let index = names
            .iter()
            .position(|name| *name == named.replace(" each}", "}"))
            .ok_or_else(|| {
                let remedy = suggest(named, names.iter().map(String::as_str));
                node.refuse(format!("`{named}` names no check of this claim"), remedy)
            })?;
        phrases.extend([
            Phrase::Words(rest[..start].to_owned()),
            if named.ends_with(" each}") { Phrase::Each(index) } else { Phrase::Value(index) },
        ]);
        rest = &rest[end..];
    }
    phrases.push(Phrase::Words(rest.to_owned()));
    Ok(phrases)
}
