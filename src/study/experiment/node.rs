//! The parsed pipeline file, with accessors whose errors name the key.

use std::fmt::Display;

use engine::error::{Error, Result, suggest};
use engine::settings::declare::Value;

use super::Key;

#[derive(Clone, Debug)]
pub(super) struct Node {
    /// Where it was written, such as `pipeline.yaml: experiments.size.sweep.units[2]`.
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

    pub(super) fn defined_twice(&self, name: &str, first: &Node) -> Error {
        let problem = format!("`{name}` is defined twice, here and at {}", first.path);
        self.refuse(problem, "rename or remove one of the two")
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

    pub(super) fn is_empty(&self) -> bool {
        matches!(self.content, Content::Empty)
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

    pub(super) fn items_mut(&mut self) -> &mut [Node] {
        match self.content {
            Content::Empty => &mut [],
            Content::List(ref mut items) => items,
            _ => std::slice::from_mut(self),
        }
    }

    pub(super) fn entries_mut(&mut self) -> Option<&mut Vec<(String, Node)>> {
        if let Content::Map(entries) = &mut self.content { Some(entries) } else { None }
    }

    pub(super) fn get_mut(&mut self, key: &str) -> Option<&mut Node> {
        self.entries_mut()?.iter_mut().find(|(name, _)| name == key).map(|(_, node)| node)
    }

    pub(super) fn remove(&mut self, key: &str) -> Option<Node> {
        let entries = self.entries_mut()?;
        Some(entries.remove(entries.iter().position(|(name, _)| name == key)?).1)
    }

    /// Rewrites the place of this node and of all within it.
    pub(super) fn relocate(&mut self, locate: &dyn Fn(&str) -> String) {
        self.path = locate(&self.path);
        match &mut self.content {
            Content::List(items) => items.iter_mut().for_each(|item| item.relocate(locate)),
            Content::Map(entries) => entries.iter_mut().for_each(|(_, node)| node.relocate(locate)),
            Content::Empty | Content::Scalar(_) => {}
        }
    }

    /// Of its content, wherever that was written.
    pub(super) fn hash(&self) -> Key {
        let named = |(name, node): &(String, Node)| format!("{} {name}", node.hash());
        match &self.content {
            Content::Empty => Key(0),
            Content::Scalar(text) => Key::of([text]),
            Content::List(items) => Key::of(items.iter().map(|item| item.hash().to_string())),
            Content::Map(entries) => Key::of(entries.iter().map(named)),
        }
    }

    /// The memory that a copy takes, if each place in it grows by `extra` bytes.
    pub(super) fn bytes(&self, extra: usize) -> usize {
        let content = match &self.content {
            Content::Empty => 0,
            Content::Scalar(text) => text.len(),
            Content::List(items) => items.iter().map(|item| item.bytes(extra)).sum(),
            Content::Map(entries) => {
                entries.iter().map(|(key, node)| key.len() + node.bytes(extra)).sum()
            }
        };
        size_of::<Self>() + self.path.len() + extra + content
    }

    /// This mapping with the keys of `changes` replaced. An empty value removes its key.
    pub(super) fn replacing(&self, changes: &Node) -> Result<Self> {
        let kept = self.entries()?.iter().filter(|(key, _)| changes.get(key).is_none());
        let new = changes.entries()?.iter().filter(|(_, node)| !node.is_empty());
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
