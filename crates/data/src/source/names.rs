//! Which names a pattern means.

use std::collections::HashSet;

use engine::error::{Error, Result, suggest};
use engine::text::quote;

const MOST_LISTED: usize = 60;

/// Of the columns that a name matches, keeps those that it means in some format.
pub(super) type Narrow<'a> = &'a dyn Fn(&str, &mut Vec<usize>);

/// Splits a list at its commas. `\,` is a comma within a name.
pub(crate) fn split(list: &str) -> Vec<String> {
    let list = list.replace("\\,", "\0");
    let names = list.split(',').map(|name| name.trim().replace('\0', ","));
    names.filter(|name| !name.is_empty()).collect()
}

/// The list that means exactly these names.
pub fn join(names: &[String]) -> String {
    names.iter().map(|name| name.replace(',', "\\,")).collect::<Vec<_>>().join(",")
}

/// What chooses a column in any shell, whatever its name holds. Any white space matches a space.
pub fn pattern_for(name: &str) -> String {
    let spaced = name.replace(|letter: char| letter.is_control() && letter.is_whitespace(), " ");
    join(&[spaced.replace(|letter: char| letter.is_control() || "\"`$!\\".contains(letter), "*")])
}

/// The places among `names` that a list means. Each of its parts must mean some.
pub fn matching(list: &str, names: &[String], parameter: &str, noun: &str) -> Result<Vec<usize>> {
    let mut places = Vec::new();
    for pattern in split(list) {
        let found = find(&pattern, names).0;
        if found.is_empty() {
            let remedy = suggest(&pattern, names.iter().take(MOST_LISTED).map(String::as_str));
            return Err(Error::invalid(
                parameter,
                format!("no {noun} matches `{pattern}`"),
                remedy,
            ));
        }
        places.extend(found);
    }
    Ok(places)
}

pub(super) fn resolve(
    patterns: &[String],
    (names, narrow): (&[String], Narrow),
    taken: &HashSet<usize>,
    file: &str,
    parameter: &str,
) -> Result<Vec<usize>> {
    let (mut columns, mut seen) = (Vec::new(), HashSet::new());
    for pattern in patterns {
        let (mut found, by_pattern) = find(pattern, names);
        if found.is_empty() {
            return Err(unknown(pattern, names, file, parameter));
        }
        narrow(pattern, &mut found);
        found.retain(|column| !by_pattern || !taken.contains(column));
        if found.is_empty() {
            let problem =
                format!("every column that {parameter} `{pattern}` matches has another role");
            return Err(Error::invalid(file, problem, "name the columns in full"));
        }
        let mut distinct = HashSet::new();
        if let Some(&twin) = found.iter().find(|&&column| !distinct.insert(&names[column])) {
            let problem = format!("more than one column is named {}", quote(&names[twin]));
            return Err(Error::invalid(file, problem, "give each column a name of its own"));
        }
        columns.extend(found.into_iter().filter(|&column| seen.insert(column)));
    }
    Ok(columns)
}

/// The columns that `pattern` means, by the strictest reading that finds any, and whether that
/// took its stars as wildcards.
pub(crate) fn find(pattern: &str, names: &[String]) -> (Vec<usize>, bool) {
    let columns = |test: &dyn Fn(&str) -> bool| -> Vec<usize> {
        (0..names.len()).filter(|&column| test(&names[column])).collect()
    };
    let folded = fold(pattern);
    let range = channel_range(&folded);
    let readings: [&dyn Fn(&str) -> bool; 6] = [
        &|name| name == pattern,
        &|name| fold(name) == folded,
        // An array `x` stands for its channels `x[0]`, `x[1]` and so on.
        &|name| fold(array_of(name)) == folded,
        // `x[0:300]` is its first 300, as in Python.
        &|name| {
            range.as_ref().is_some_and(|(array, range)| {
                let (base, channel) = (array_of(name), &name[array_of(name).len()..]);
                has_parts(base, array)
                    && channel
                        .trim_matches(['[', ']'])
                        .parse()
                        .is_ok_and(|at: usize| range.contains(&at))
            })
        },
        // Whole parts of a path or of a stacked header's name, as `nose` is of `nose/x`.
        &|name| {
            (name.contains('/') || pattern.starts_with('/'))
                && (has_parts(name, &folded) || has_parts(array_of(name), &folded))
        },
        // A channel of an array within a group, as `lfp[2]` is `lfp/data[2]`.
        &|name| {
            let array = array_of(&folded);
            array != folded
                && name.ends_with(&folded[array.len()..])
                && has_parts(array_of(name), array)
        },
    ];
    let (mut found, by_pattern) =
        match readings.into_iter().map(columns).find(|found| !found.is_empty()) {
            Some(found) => (found, false),
            None => (columns(&|name| !is_index(name) && glob(&folded, &fold(name))), true),
        };
    // The name of a time series does not mean its clock too.
    let is_clock = |&column: &usize| names[column].ends_with("/timestamps");
    if !found.iter().all(is_clock) {
        found.retain(|column| !is_clock(column));
    }
    (found, by_pattern)
}

/// Whether a folded pattern is whole parts of a name, or all of it.
fn has_parts(name: &str, parts: &str) -> bool {
    format!("/{}/", fold(name)).contains(&format!("/{}/", parts.trim_start_matches('/')))
}

/// Whether a pattern, less its channels, is the last parts of a path.
pub(crate) fn ends_with_parts(path: &str, pattern: &str) -> bool {
    let pattern = fold(pattern);
    let parts = channel_range(&pattern).map_or(array_of(&pattern), |(array, _)| array);
    format!("/{}", fold(path)).ends_with(&format!("/{}", parts.trim_start_matches('/')))
}

fn channel_range(pattern: &str) -> Option<(&str, std::ops::Range<usize>)> {
    let (array, range) = pattern.strip_suffix(']')?.rsplit_once('[')?;
    let (from, to) = range.split_once(':')?;
    let end = |text: &str, open| if text.is_empty() { Some(open) } else { text.parse().ok() };
    Some((array, end(from, 0)?..end(to, usize::MAX)?))
}

/// A name without the number of its channel.
pub(super) fn array_of(name: &str) -> &str {
    let parts = name.strip_suffix(']').and_then(|name| name.rsplit_once('['));
    parts.filter(|(_, at)| at.parse::<u32>().is_ok()).map_or(name, |(array, _)| array)
}

/// Letter case, padding, and a space for an underscore do not make another name.
pub(super) fn fold(name: &str) -> String {
    name.split_whitespace().collect::<Vec<_>>().join("_").to_lowercase()
}

/// Whether this is how pandas or R leaves its row numbers.
pub(crate) fn is_index(name: &str) -> bool {
    name.is_empty() || name.starts_with("Unnamed: ") || name.starts_with("__index_level_")
}

fn glob(pattern: &str, name: &str) -> bool {
    let Some((first, rest)) = pattern.split_once('*') else { return false };
    let (middle, last) = rest.rsplit_once('*').unwrap_or(("", rest));
    let between = name.strip_prefix(first).and_then(|name| name.strip_suffix(last));
    between
        .and_then(|name| {
            middle.split('*').try_fold(name, |name, part| Some(name.split_once(part)?.1))
        })
        .is_some()
}

fn unknown(pattern: &str, names: &[String], file: &str, parameter: &str) -> Error {
    let named: Vec<&str> = names.iter().map(String::as_str).filter(|n| !n.is_empty()).collect();
    let listed: Vec<_> = named.iter().take(MOST_LISTED).map(|name| quote(name)).collect();
    let mut remedy = format!("the columns are {}", listed.join(", "));
    if named.len() > MOST_LISTED {
        remedy += &format!(" and {} more", named.len() - MOST_LISTED);
    }
    let nearest = suggest(pattern, named.iter().copied().filter(|name| name.len() < 200));
    if nearest.ends_with('?') {
        remedy += &format!("; {nearest}");
    }
    Error::invalid(file, format!("no column matches `{pattern}` ({parameter})"), remedy)
}
