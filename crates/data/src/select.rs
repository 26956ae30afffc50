//! Finds the columns that the user means.

use std::collections::HashSet;

use engine::error::{Error, Result, suggest};
use engine::text::quote;

use crate::options::{Axes, DataOptions, Problem};

/// The most channels that inputs, targets and hints may have together.
pub(crate) const MOST_CHANNELS: usize = 4096;
const MOST_LISTED: usize = 60;

/// Names or patterns for each role.
#[derive(Clone, Debug)]
pub struct Wanted {
    pub inputs: Vec<String>,
    pub targets: Vec<String>,
    pub hints: Vec<String>,
    pub trial: String,
    pub time: String,
    pub mask: String,
    /// The columns of `label`, `stratify`, `against`, `by` and `condition`.
    pub texts: [String; 5],
    pub axes: Axes,
    pub sheet: String,
    pub(crate) binning: Binning,
    /// Whether the user has said when the rows are.
    pub has_clock: bool,
    /// The time between rows that the user gives, or 0.
    pub sample_ms: f64,
    /// Whether the data are for a new network, so that no model has settled how they are laid out.
    pub is_fitting: bool,
    /// Whether the network's time step will be chosen to suit the rows, however far apart they are.
    pub is_step_open: bool,
    /// The rows at which the limit on steps is reached, and that limit, where both are known early.
    pub most_rows: Option<(usize, usize)>,
    /// Whether a file may lack the trial column and the mask, because only a model asks for them.
    pub optional: [bool; 2],
    /// Whether to read as releases up to 0.2 did, for a model that one of them trained: it must get
    /// the rows and the times that it got then.
    pub is_legacy: bool,
    /// Whether the file is only being described, so that the likeliest of two readings will do.
    pub(crate) is_survey: bool,
    /// The parameter that names the targets.
    target_parameter: &'static str,
}

/// The options of the same names, which cut a session into trials of bins.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Binning {
    pub align: String,
    pub span_ms: String,
    pub bin_ms: f64,
    pub events: String,
}

impl Binning {
    fn of(DataOptions { align, span_ms, bin_ms, events, .. }: &DataOptions) -> Self {
        Self {
            align: align.clone(),
            span_ms: span_ms.clone(),
            bin_ms: *bin_ms,
            events: events.clone(),
        }
    }

    pub fn is_given(&self) -> bool {
        *self != Self::of(&DataOptions::default())
    }
}

/// See [`Format::narrow`](crate::formats::Source::narrow).
type Narrow<'a> = &'a dyn Fn(&str, &mut Vec<usize>);

/// The places of the wanted columns among a file's.
#[derive(Debug, Default)]
pub(crate) struct Chosen {
    pub inputs: Vec<usize>,
    pub targets: Vec<usize>,
    pub hints: Vec<usize>,
    pub trial: Option<usize>,
    pub time: Option<usize>,
    pub mask: Option<usize>,
    pub texts: [Option<usize>; 5],
}

impl Wanted {
    pub fn new(options: &DataOptions) -> Self {
        let stratify = if options.stratify == "none" { "" } else { &options.stratify };
        Self {
            inputs: split(&options.input),
            targets: [&options.target, &options.forecast, &options.recorded]
                .into_iter()
                .flat_map(|list| split(list))
                .collect(),
            hints: [&options.hint, &options.factors]
                .into_iter()
                .flat_map(|list| split(list))
                .collect(),
            trial: options.trial.clone(),
            time: options.time.clone(),
            mask: options.mask.clone(),
            texts: [
                &*options.label,
                stratify,
                &*options.against,
                &*options.by,
                &*options.condition,
            ]
            .map(str::to_owned),
            axes: options.axes,
            sheet: options.sheet.clone(),
            binning: Binning::of(options),
            has_clock: !options.time.is_empty() || options.sample_ms > 0.0,
            sample_ms: options.sample_ms,
            is_fitting: false,
            is_step_open: false,
            most_rows: None,
            optional: [false; 2],
            is_legacy: false,
            is_survey: false,
            target_parameter: match options.problem() {
                Problem::Forecast => "forecast=",
                Problem::Cells => "recorded=",
                _ => "target=",
            },
        }
    }

    /// How many of the wanted names a row holds, which helps to tell a header from a preamble.
    pub(crate) fn found_in(&self, row: &[String]) -> usize {
        let telling = self.patterns().filter(|pattern| !pattern.trim_matches('*').is_empty());
        telling.filter(|pattern| !find(pattern, row).0.is_empty()).count()
    }

    fn patterns(&self) -> impl Iterator<Item = &String> {
        let lists = self.inputs.iter().chain(&self.targets).chain(&self.hints);
        lists.chain([&self.trial, &self.time, &self.mask]).chain(&self.texts)
    }

    /// Whether an array, or a channel of it, is asked for by name.
    pub(crate) fn names(&self, array: &str) -> bool {
        let mut names =
            self.patterns().filter(|pattern| !pattern.is_empty() && !pattern.contains('*'));
        names.any(|name| !find(array_of(name), &[array.to_owned()]).0.is_empty())
    }

    /// Whether the counts of a session's units, or of some of them, are asked for.
    pub(crate) fn names_units(&self) -> bool {
        self.patterns().any(|pattern| fold(pattern).split('[').next() == Some("units"))
    }

    pub(crate) fn choose(&self, names: &[String], file: &str) -> Result<Chosen> {
        self.choose_with(names, file, &|_, _| ())
    }

    pub(crate) fn choose_with(
        &self,
        names: &[String],
        file: &str,
        narrow: Narrow,
    ) -> Result<Chosen> {
        let single = |pattern: &String, parameter: &str, optional: bool| {
            if pattern.is_empty() || optional && find(pattern, names).0.is_empty() {
                return Ok(None);
            }
            match resolve(
                std::slice::from_ref(pattern),
                (names, narrow),
                &HashSet::new(),
                file,
                parameter,
            )?[..]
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
        let [label, stratify, against, by, condition] = &self.texts;
        let texts = [
            single(label, "label=", false)?,
            single(stratify, "stratify=", false)?,
            single(against, "against=", false)?,
            single(by, "by=", false)?,
            single(condition, "condition=", false)?,
        ];

        // A pattern passes over columns that have a role, so the vaguest list must choose last.
        let mut taken: HashSet<usize> =
            [trial, time, mask].into_iter().chain(texts).flatten().collect();
        let roles = [
            (&self.targets, self.target_parameter),
            (&self.hints, "hint="),
            (&self.inputs, "input="),
        ];
        let mut order = [0, 1, 2];
        order.sort_by_key(|&role| {
            let patterns = roles[role].0.iter().filter(|pattern| pattern.contains('*'));
            patterns.map(|pattern| std::cmp::Reverse(pattern.replace('*', "").len())).max()
        });
        let mut lists = [const { Vec::new() }; 3];
        for role in order {
            lists[role] = resolve(roles[role].0, (names, narrow), &taken, file, roles[role].1)?;
            taken.extend(&lists[role]);
        }
        let channels: usize = lists.iter().map(Vec::len).sum();
        if channels > MOST_CHANNELS {
            let problem = format!("{channels} columns are chosen; the limit is {MOST_CHANNELS}");
            return Err(Error::invalid(file, problem, "choose fewer, with time down the rows"));
        }
        let [targets, hints, inputs] = lists;
        Ok(Chosen { inputs, targets, hints, trial, time, mask, texts })
    }
}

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

fn resolve(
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
                let (own, channel) = (array_of(name), &name[array_of(name).len()..]);
                has_parts(own, array)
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
fn array_of(name: &str) -> &str {
    let parts = name.strip_suffix(']').and_then(|name| name.rsplit_once('['));
    parts.filter(|(_, at)| at.parse::<u32>().is_ok()).map_or(name, |(array, _)| array)
}

/// Letter case, padding, and a space for an underscore do not make another name.
fn fold(name: &str) -> String {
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
