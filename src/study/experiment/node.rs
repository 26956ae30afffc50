//! The parsed pipeline file, with accessors whose errors name the key.

use std::fmt::Display;

use engine::error::{Error, Result, suggest};
use engine::settings::declare::Value;

#[derive(Clone, Debug)]
pub(super) struct Node {
    /// Such as `experiments.size.sweep.units[2]`.
    pub path: String,
    pub content: Content,
}

#[derive(Clone, Debug)]
pub(super) enum Content {
    Empty,
    Scalar(String),
    List(Vec<Node>),
    Map(Vec<(String, Node)>),
}

impl Node {
    pub(super) fn refuse(&self, problem: impl Display, remedy: impl Display) -> Error {
        Error::invalid(
            if self.path.is_empty() { "the top level" } else { &self.path },
            problem,
            remedy,
        )
    }

    fn wrong_type(&self, wanted: &str) -> Error {
        let found = match &self.content {
            Content::Empty => "nothing".to_owned(),
            Content::Scalar(text) => format!("`{text}`"),
            Content::List(_) => "a list".to_owned(),
            Content::Map(_) => "a mapping".to_owned(),
        };
        self.refuse(format!("found {found}"), format!("give {wanted}"))
    }

    pub(super) fn text(&self) -> Result<&str> {
        match &self.content {
            Content::Scalar(text) => Ok(text),
            _ => Err(self.wrong_type("a single value")),
        }
    }

    pub(super) fn value<T: Value>(&self) -> Result<T> {
        T::parse_at(&self.path, self.text()?)
    }

    /// The items of a list. Anything else counts as a list of one.
    pub(super) fn items(&self) -> &[Node] {
        match &self.content {
            Content::Empty => &[],
            Content::List(items) => items,
            _ => std::slice::from_ref(self),
        }
    }

    pub(super) fn entries(&self) -> Result<&[(String, Node)]> {
        match &self.content {
            Content::Empty => Ok(&[]),
            Content::Map(entries) => Ok(entries),
            _ => Err(self.wrong_type("a mapping of `key: value` lines")),
        }
    }

    /// Refuses any key but those `known`.
    pub(super) fn only(&self, known: &[&str]) -> Result<&Self> {
        match self.entries()?.iter().find(|(key, _)| !known.contains(&key.as_str())) {
            Some((key, node)) => {
                Err(node
                    .refuse(format!("unknown key `{key}`"), suggest(key, known.iter().copied())))
            }
            None => Ok(self),
        }
    }

    pub(super) fn get(&self, key: &str) -> Option<&Node> {
        self.entries().ok()?.iter().find(|(name, _)| name == key).map(|(_, node)| node)
    }

    pub(super) fn require(&self, key: &str) -> Result<&Node> {
        self.get(key).ok_or_else(|| self.refuse(format!("`{key}` is missing"), "add it"))
    }

    pub(super) fn optional<T: Value>(&self, key: &str) -> Result<Option<T>> {
        self.get(key).map(Node::value).transpose()
    }

    /// The entries under `key`, if it is there.
    pub(super) fn section(&self, key: &str) -> Result<&[(String, Node)]> {
        self.get(key).map_or(Ok(&[]), Node::entries)
    }

    /// The items under `key`, if it is there.
    pub(super) fn list(&self, key: &str) -> &[Node] {
        self.get(key).map_or(&[], Node::items)
    }

    /// This mapping with the keys of `changes` replaced. An empty value removes its key.
    pub(super) fn replacing(&self, changes: &Node) -> Result<Self> {
        let kept = self.entries()?.iter().filter(|(key, _)| changes.get(key).is_none());
        let new = changes.entries()?.iter().filter(|(_, n)| !matches!(n.content, Content::Empty));
        let content = Content::Map(kept.chain(new).cloned().collect());
        Ok(Self { path: changes.path.clone(), content })
    }

    /// Lays `changes` over this node: mappings merge key by key, and anything else replaces.
    pub(super) fn overlay(&mut self, changes: &Node) {
        match (&mut self.content, &changes.content) {
            (Content::Map(_), Content::Empty) => {}
            (Content::Map(entries), Content::Map(changed)) => {
                for (key, change) in changed {
                    match entries.iter_mut().find(|(name, _)| name == key) {
                        Some((_, node)) => node.overlay(change),
                        None => entries.push((key.clone(), change.clone())),
                    }
                }
            }
            _ => *self = changes.clone(),
        }
    }
}
