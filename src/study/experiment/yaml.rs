//! Parses YAML into a small tree whose nodes know their place.

use std::cell::{Cell, RefCell, RefMut};
use std::collections::HashSet;
use std::fmt;

use engine::error::{Error, Result};
use serde::de::{self, DeserializeSeed, EnumAccess, MapAccess, SeqAccess, Visitor};

use super::anchors::{self, Renamed};
use super::node::{Content, Node};

/// The length of all of a pipeline's files together.
pub(super) const MOST_BYTES: u64 = 1 << 20;
const MOST_DEPTH: usize = 32;
/// The size of the tree once every alias and `extends` is expanded, which stops an alias bomb.
pub(super) const MOST_EXPANDED_BYTES: usize = 32 << 20;
/// The parser's time grows as the square of the open brackets, so they are counted beforehand.
const MOST_OPEN_BRACKETS: usize = 1000;

/// How many more bytes the expanded tree may take. All of a pipeline's files share one.
pub(super) struct Budget(Cell<usize>);

impl Default for Budget {
    fn default() -> Self {
        Self(Cell::new(MOST_EXPANDED_BYTES))
    }
}

impl Budget {
    /// Whether there was enough.
    pub(super) fn spend(&self, bytes: usize) -> bool {
        self.0.get().checked_sub(bytes).map(|left| self.0.set(left)).is_some()
    }
}

/// An error's place is a line, without the file.
pub(super) fn parse(text: &str) -> Result<Node> {
    parse_within(text, &Budget::default())
}

pub(super) fn parse_within(text: &str, budget: &Budget) -> Result<Node> {
    check_brackets(text)?;
    match anchors::rename(text) {
        Renamed::Needless => build(text, budget),
        Renamed::Text(text) => build(&text, budget),
        Renamed::Unsure { name, line } => build(text, budget).and(Err(Error::invalid(
            format!("line {line}"),
            format!("`&{name}` appears a second time"),
            "give this one another name",
        ))),
    }
}

fn build(text: &str, budget: &Budget) -> Result<Node> {
    let spelling = RefCell::default();
    let at_first = budget.0.get();
    let pass = || {
        budget.0.set(at_first);
        let seed =
            Seed { path: String::new(), depth: 0, is_name: false, budget, spelling: &spelling };
        seed.deserialize(serde_yaml::Deserializer::from_str(text))
    };
    // A scalar's text can only be asked for before its type is known, so that takes a second pass.
    let tree = pass().and_then(|tree| {
        let again = {
            let mut spelling: RefMut<Spelling> = spelling.borrow_mut();
            spelling.visited = 0;
            !spelling.numbers.is_empty()
        };
        if again { pass() } else { Ok(tree) }
    });
    tree.map_err(|error| {
        let place =
            error.location().map_or("the document".into(), |at| format!("line {}", at.line()));
        let message = error.to_string();
        match message.split_once("; ") {
            Some((problem, remedy)) => Error::invalid(place, problem, remedy),
            None if message.contains("repetition limit") => {
                Error::invalid(place, "aliases expand too far", "use fewer aliases")
            }
            None => Error::invalid(
                place,
                message,
                "correct the YAML there; indent with spaces, not tabs",
            ),
        }
    })
}

fn check_brackets(text: &str) -> Result<()> {
    let mut open = 0usize;
    for (index, line) in text.lines().enumerate() {
        for byte in line.bytes() {
            match byte {
                b'[' | b'{' => open += 1,
                b']' | b'}' => open = open.saturating_sub(1),
                _ => {}
            }
            if open > MOST_OPEN_BRACKETS {
                let problem = format!("brackets are nested more than {MOST_DEPTH} deep");
                return Err(Error::invalid(format!("line {}", index + 1), problem, "flatten them"));
            }
        }
    }
    Ok(())
}

/// The names that YAML takes for numbers, by their place in the order of the visit.
#[derive(Default)]
struct Spelling {
    visited: usize,
    numbers: HashSet<usize>,
}

struct Seed<'a> {
    path: String,
    depth: usize,
    is_name: bool,
    budget: &'a Budget,
    spelling: &'a RefCell<Spelling>,
}

impl Seed<'_> {
    fn child(&self, path: String) -> Self {
        Self { path, depth: self.depth + 1, ..*self }
    }

    fn node<E: de::Error>(self, content: Content) -> std::result::Result<Node, E> {
        let text = if let Content::Scalar(text) = &content { text.len() } else { 0 };
        if !self.budget.spend(size_of::<Node>() + self.path.len() + text) {
            let limit = MOST_EXPANDED_BYTES >> 20;
            return Err(E::custom(format!(
                "with its aliases expanded the pipeline passes {limit} MiB; use fewer aliases"
            )));
        }
        Ok(Node { path: self.path, content })
    }
}

impl<'de> DeserializeSeed<'de> for Seed<'_> {
    type Value = Node;

    fn deserialize<D: de::Deserializer<'de>>(self, from: D) -> std::result::Result<Node, D::Error> {
        if self.depth > MOST_DEPTH {
            return Err(de::Error::custom(format!(
                "nested more than {MOST_DEPTH} deep; flatten it, and keep each alias outside its own anchor"
            )));
        }
        let is_misspelt = {
            let mut spelling = self.spelling.borrow_mut();
            spelling.visited += 1;
            spelling.numbers.contains(&spelling.visited)
        };
        if is_misspelt { from.deserialize_str(self) } else { from.deserialize_any(self) }
    }
}

macro_rules! scalars {
    ($($visit:ident: $type:ty),*) => {$(
        fn $visit<E: de::Error>(self, value: $type) -> std::result::Result<Node, E> {
            if self.is_name {
                let spelling = &mut *self.spelling.borrow_mut();
                spelling.numbers.insert(spelling.visited);
            }
            self.node(Content::Scalar(value.to_string()))
        }
    )*};
}

impl<'de> Visitor<'de> for Seed<'_> {
    type Value = Node;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a value, a list or a mapping")
    }

    scalars!(visit_bool: bool, visit_i64: i64, visit_u64: u64, visit_i128: i128, visit_u128: u128, visit_f64: f64);

    fn visit_str<E: de::Error>(self, text: &str) -> std::result::Result<Node, E> {
        self.node(Content::Scalar(text.to_owned()))
    }

    fn visit_unit<E: de::Error>(self) -> std::result::Result<Node, E> {
        self.node(Content::Empty)
    }

    fn visit_none<E: de::Error>(self) -> std::result::Result<Node, E> {
        self.node(Content::Empty)
    }

    fn visit_enum<A: EnumAccess<'de>>(self, _: A) -> std::result::Result<Node, A::Error> {
        Err(de::Error::custom(
            "a tag has no meaning here; remove it, or quote text that starts with `!`",
        ))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> std::result::Result<Node, A::Error> {
        let mut items = Vec::new();
        while let Some(item) =
            list.next_element_seed(self.child(format!("{}[{}]", self.path, items.len())))?
        {
            items.push(item);
        }
        self.node(Content::List(items))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> std::result::Result<Node, A::Error> {
        let (mut entries, mut merged, mut seen) = (Vec::new(), Vec::new(), HashSet::new());
        while let Some(key) = map.next_key_seed(self.child(String::new()))? {
            let Content::Scalar(key) = key.content else {
                return Err(de::Error::custom("a key is not plain text; give it a name"));
            };
            if !seen.insert(key.clone()) {
                return Err(de::Error::custom(format!(
                    "the key `{key}` is repeated; keep one of the two"
                )));
            }
            let path =
                if self.path.is_empty() { key.clone() } else { format!("{}.{key}", self.path) };
            let value = map.next_value_seed(Seed {
                is_name: super::parameters::is_text(&key),
                ..self.child(path)
            })?;
            match (key == "<<", value) {
                (true, Node { content: Content::List(items), .. }) => merged.extend(items),
                (true, value) => merged.push(value),
                (false, value) => entries.push((key, value)),
            }
        }
        // YAML's merge key: entries that the mapping does not give itself.
        for node in merged {
            let Content::Map(inherited) = node.content else {
                return Err(de::Error::custom(
                    "`<<` is not given a mapping; give it an alias of one",
                ));
            };
            entries.extend(inherited.into_iter().filter(|(key, _)| seen.insert(key.clone())));
        }
        self.node(Content::Map(entries))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::{Content, Node, parse};

    fn flat(node: &Node) -> String {
        let parts: Vec<_> = match &node.content {
            Content::Empty => vec![],
            Content::Scalar(text) => vec![text.clone()],
            Content::List(items) => items.iter().map(flat).collect(),
            Content::Map(entries) => entries.iter().map(|(_, value)| flat(value)).collect(),
        };
        parts.join("|")
    }

    #[test]
    fn an_alias_means_the_last_anchor_of_its_name() {
        for (text, values) in [
            ("[&n 1, &n 2, *n, &m 3, *n, *m]", "1|2|2|3|2|3"),
            ("[&n 1,&n 2,*n,&n 3,*n]", "1|2|2|3|3"),
            ("a: &n {x: 1}\nb: &n\n  x: 2\nc: &m {<<: *n, y: 3}\nd: *m", "1|2|3|2|3|2"),
            ("a: &n 1\n# b: &n 2\nc: R&n &n *n\nd: '&n *n'\ne: *n", "1|R&n &n *n|&n *n|1"),
            ("a: &n 1\r\nb: &n é\r\nc: |\r\n  &n *n\r\nd: [*n, &m x]", "1|é|&n *n\n|é|x"),
        ] {
            assert_eq!(flat(&parse(text).unwrap()), values, "{text}");
        }
        for (text, words) in [
            ("a: &n 1\nb: &n 2\nc: *0", "line 3: unknown anchor"),
            ("a: &n 1\nb: &n 2\nb: 3", "`b` is repeated"),
            ("a: &n {x: 1}\nb: &n {<<: *n}", "outside its own anchor"),
            ("a: &n 1\nb: !!str &n 2", "line 2: `&n` appears a second time"),
        ] {
            let error = parse(text).unwrap_err().to_string();
            assert!(error.contains(words), "{error}");
        }
    }

    proptest! {
        #![proptest_config(crate::study::seeded(64))]

        #[test]
        fn aliases_follow_any_order_of_anchors(
            steps in prop::collection::vec((0..3usize, 0..3usize), 1..20),
        ) {
            let (mut text, mut values, mut latest) = (String::new(), Vec::new(), [None; 3]);
            for (value, (action, name)) in steps.into_iter().enumerate() {
                if let (0, Some(earlier)) = (action, latest[name]) {
                    text += &format!("- *{name}\n");
                    values.push(format!("{earlier}"));
                } else if action == 1 {
                    text += &format!("# - &{name} {value}\n");
                } else {
                    text += &format!("- &{name} {value}\n");
                    values.push(format!("{value}"));
                    latest[name] = Some(value);
                }
            }
            prop_assert_eq!(flat(&parse(&text).unwrap()), values.join("|"));
        }
    }

    #[test]
    fn a_name_keeps_its_spelling_and_a_number_does_not() {
        let tree =
            super::parse("g: &n 1.10\ntarget: *n\nsweep: {input: [0x10, a, 1e3], units: 0x10}")
                .unwrap();
        let text = |node: &super::Node| {
            node.items().iter().map(|item| item.text().unwrap()).collect::<Vec<_>>().join(" ")
        };
        let sweep = tree.get("sweep").unwrap();
        let values = [tree.get("g"), tree.get("target"), sweep.get("input"), sweep.get("units")];
        assert_eq!(values.map(|node| text(node.unwrap())), ["1.1", "1.10", "0x10 a 1e3", "16"]);
    }
}
