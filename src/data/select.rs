//! Finds the columns that the user means.

use std::collections::HashSet;

use crate::base::error::{Error, Result, suggest};
use crate::base::settings::{Axes, DataOptions};
use crate::base::text::quote;

/// The most channels that inputs, targets and hints may have together.
pub(super) const MOST_CHANNELS: usize = 4096;
const MOST_LISTED: usize = 60;

/// Names or patterns for each role.
#[derive(Clone, Debug)]
pub(crate) struct Wanted {
    pub inputs: Vec<String>,
    pub targets: Vec<String>,
    pub hints: Vec<String>,
    pub trial: String,
    pub time: String,
    pub mask: String,
    pub axes: Axes,
    /// Whether a file may lack the trial column and the mask, because only a model asks for them.
    pub optional: [bool; 2],
}

/// The places of the wanted columns among a file's.
#[derive(Debug)]
pub(super) struct Chosen {
    pub inputs: Vec<usize>,
    pub targets: Vec<usize>,
    pub hints: Vec<usize>,
    pub trial: Option<usize>,
    pub time: Option<usize>,
    pub mask: Option<usize>,
}

impl Wanted {
    pub(crate) fn new(options: &DataOptions) -> Self {
        Self {
            inputs: split(&options.input),
            targets: split(&options.target),
            hints: split(&options.hint),
            trial: options.trial.clone(),
            time: options.time.clone(),
            mask: options.mask.clone(),
            axes: options.axes,
            optional: [false; 2],
        }
    }

    /// How many of the wanted names a row holds, which helps to tell a header from a preamble.
    pub(super) fn found_in(&self, row: &[String]) -> usize {
        let lists = self.inputs.iter().chain(&self.targets).chain(&self.hints);
        let wanted = lists.chain([&self.trial, &self.time, &self.mask]);
        let telling = wanted.filter(|pattern| !pattern.trim_matches('*').is_empty());
        telling.filter(|pattern| !find(pattern, row).0.is_empty()).count()
    }

    pub(super) fn choose(&self, names: &[String], file: &str) -> Result<Chosen> {
        let single = |pattern: &String, parameter: &str, optional: bool| {
            if pattern.is_empty() || optional && find(pattern, names).0.is_empty() {
                return Ok(None);
            }
            match resolve(std::slice::from_ref(pattern), names, &HashSet::new(), file, parameter)?[..]
            {
                [column] => Ok(Some(column)),
                ref several => Err(Error::invalid(
                    file,
                    format!("`{pattern}` matches {} columns", several.len()),
                    format!("give {parameter} the name of one"),
                )),
            }
        };
        let trial = single(&self.trial, "trial=", self.optional[0])?;
        let time = single(&self.time, "time=", false)?;
        let mask = single(&self.mask, "mask=", self.optional[1])?;

        // A pattern passes over columns that have a role, so the vaguest list must choose last.
        let mut taken: HashSet<usize> = [trial, time, mask].into_iter().flatten().collect();
        let roles = [(&self.targets, "target="), (&self.hints, "hint="), (&self.inputs, "input=")];
        let mut order = [0, 1, 2];
        order.sort_by_key(|&role| {
            let patterns = roles[role].0.iter().filter(|pattern| pattern.contains('*'));
            patterns.map(|pattern| std::cmp::Reverse(pattern.replace('*', "").len())).max()
        });
        let mut lists = [const { Vec::new() }; 3];
        for role in order {
            lists[role] = resolve(roles[role].0, names, &taken, file, roles[role].1)?;
            taken.extend(&lists[role]);
        }
        let channels: usize = lists.iter().map(Vec::len).sum();
        if channels > MOST_CHANNELS {
            let problem = format!("{channels} columns are chosen; the limit is {MOST_CHANNELS}");
            return Err(Error::invalid(file, problem, "choose fewer, with time down the rows"));
        }
        let [targets, hints, inputs] = lists;
        Ok(Chosen { inputs, targets, hints, trial, time, mask })
    }
}

/// Splits a list at its commas. `\,` is a comma within a name.
fn split(list: &str) -> Vec<String> {
    let list = list.replace("\\,", "\0");
    let names = list.split(',').map(|name| name.trim().replace('\0', ","));
    names.filter(|name| !name.is_empty()).collect()
}

/// The list that means exactly these names.
pub(crate) fn join(names: &[String]) -> String {
    names.iter().map(|name| name.replace(',', "\\,")).collect::<Vec<_>>().join(",")
}

fn resolve(
    patterns: &[String],
    names: &[String],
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
fn find(pattern: &str, names: &[String]) -> (Vec<usize>, bool) {
    let columns = |test: &dyn Fn(&str) -> bool| -> Vec<usize> {
        (0..names.len()).filter(|&column| test(&names[column])).collect()
    };
    let folded = fold(pattern);
    let readings: [&dyn Fn(&str) -> bool; 4] = [
        &|name| name == pattern,
        &|name| fold(name) == folded,
        // An array `x` stands for its channels `x[0]`, `x[1]` and so on.
        &|name| {
            let parts = name.strip_suffix(']').and_then(|name| name.rsplit_once('['));
            parts.is_some_and(|(array, at)| at.parse::<u32>().is_ok() && fold(array) == folded)
        },
        // Whole parts of a name from a stacked header, as `nose` is of `nose/x`.
        &|name| name.contains('/') && format!("/{}/", fold(name)).contains(&format!("/{folded}/")),
    ];
    match readings.into_iter().map(columns).find(|found| !found.is_empty()) {
        Some(found) => (found, false),
        None => (columns(&|name| !is_index(name) && glob(&folded, &fold(name))), true),
    }
}

/// Letter case, padding, and a space for an underscore do not make another name.
fn fold(name: &str) -> String {
    name.split_whitespace().collect::<Vec<_>>().join("_").to_lowercase()
}

/// Whether this is how pandas or R leaves its row numbers.
fn is_index(name: &str) -> bool {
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
