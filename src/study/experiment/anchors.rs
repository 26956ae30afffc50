//! Gives each YAML anchor a name of its own.
//!
//! An alias means the last anchor of its name before it. But once a name is used twice, serde_yaml
//! silently takes the anchor after that one.

use std::collections::{HashMap, HashSet};

use serde_yaml::Value;

/// An `&name` or a `*name`, unless it is only part of a comment or of some text.
struct AnchorMark<'a> {
    start: usize,
    is_anchor: bool,
    name: &'a str,
}

pub(super) enum Renamed<'a> {
    /// No name is used twice.
    Needless,
    /// The same document, on the same lines.
    Text(String),
    /// This name may be used twice, and the file does not show it.
    Unsure { name: &'a str, line: usize },
}

pub(super) fn rename(text: &str) -> Renamed<'_> {
    let marks = marks(text);
    let mut seen = HashSet::new();
    let Some(repeat) = marks.iter().find(|mark| mark.is_anchor && !seen.insert(mark.name)) else {
        return Renamed::Needless;
    };
    // A tag can stand wherever an anchor can, and the parser reports tags. So it says which marks are real.
    let probe = replace(text, &marks, |index, mark| {
        Some(format!("!{index} {}", if mark.is_anchor { "" } else { "~" }))
    });
    let Ok(tree) = serde_yaml::from_str(&probe) else {
        let line = text[..repeat.start].matches('\n').count() + 1;
        return Renamed::Unsure { name: repeat.name, line };
    };
    let mut real = HashSet::new();
    collect_tags(&tree, &mut real);

    let mut latest = HashMap::new();
    Renamed::Text(replace(text, &marks, |index, mark| {
        real.contains(&index).then(|| {
            if mark.is_anchor {
                latest.insert(mark.name, index);
                format!("&{index}")
            } else {
                latest.get(mark.name).map_or("*unknown".to_owned(), |anchor| format!("*{anchor}"))
            }
        })
    }))
}

fn marks(text: &str) -> Vec<AnchorMark<'_>> {
    let in_name = |c: char| c.is_ascii_alphanumeric() || c == '-' || c == '_';
    let signs = text.match_indices(['&', '*']).filter(|(at, _)| !text[..*at].ends_with(in_name));
    let marks = signs.map(|(start, sign)| {
        let name = text[start + 1..].split(|c| !in_name(c)).next().unwrap_or_default();
        AnchorMark { start, is_anchor: sign == "&", name }
    });
    marks.filter(|mark| !mark.name.is_empty()).collect()
}

fn replace<'a>(
    text: &str,
    marks: &[AnchorMark<'a>],
    mut with: impl FnMut(usize, &AnchorMark<'a>) -> Option<String>,
) -> String {
    let (mut result, mut done) = (String::new(), 0);
    for (index, mark) in marks.iter().enumerate() {
        if let Some(new) = with(index, mark) {
            result.extend([&text[done..mark.start], &new]);
            done = mark.start + 1 + mark.name.len();
        }
    }
    result + &text[done..]
}

fn collect_tags(value: &Value, tags: &mut HashSet<usize>) {
    match value {
        Value::Tagged(tagged) => {
            tags.extend(tagged.tag.to_string().trim_start_matches('!').parse::<usize>());
            collect_tags(&tagged.value, tags);
        }
        Value::Sequence(items) => items.iter().for_each(|item| collect_tags(item, tags)),
        Value::Mapping(entries) => {
            entries.keys().chain(entries.values()).for_each(|part| collect_tags(part, tags));
        }
        _ => {}
    }
}
