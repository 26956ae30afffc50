//! What is asked of a source: columns by name, each for a role.

use std::collections::HashSet;

use engine::error::{Error, Result};

use super::limits::MOST_CHANNELS;
use super::names::{Narrow, array_of, find, fold, resolve, split};
use crate::options::{Axes, DataOptions};

/// What a column is for. Each is named as its option is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    Input,
    Target,
    Hint,
    Time,
    Mask,
    Trial,
    Label,
    Stratify,
    Against,
    By,
    Condition,
}

impl Role {
    /// The roles that many columns can share.
    pub(crate) const SIGNALS: [Self; 3] = [Self::Input, Self::Target, Self::Hint];

    pub(crate) fn is_signal(self) -> bool {
        Self::SIGNALS.contains(&self)
    }

    /// Whether its columns hold numbers or times, and not labels.
    pub(crate) fn is_numeric(self) -> bool {
        self <= Self::Mask
    }

    pub(crate) fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }
}

/// What data are read for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// A new network, whose time step may be open to suit the rows, however far apart they are.
    Fit { is_step_open: bool },
    /// A trained model, which has settled how the data are laid out.
    Model,
    /// The values alone, so that a clock that cannot be reached is no obstacle.
    Values,
    /// A description, for which the likeliest of two readings will do.
    Survey,
}

/// The role of each column that is to be read, and its place among the source's names.
pub(crate) type Chosen = Vec<(Role, usize)>;

#[derive(Clone, Debug)]
pub struct Wanted {
    patterns: Vec<(Role, String)>,
    /// The roles that a file may lack, because only a model asks for them.
    pub optional: Vec<Role>,
    pub(crate) purpose: Purpose,
    pub(crate) axes: Axes,
    pub(crate) sheet: String,
    pub(crate) binning: Binning,
    /// The time between rows that the user gives, or 0.
    pub(crate) sample_ms: f64,
    /// The rows at which the limit on steps is reached, where that is known early.
    pub(crate) most_rows: Option<usize>,
    /// The option that names the targets.
    target_option: &'static str,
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

impl Wanted {
    pub fn new(options: &DataOptions, purpose: Purpose) -> Self {
        let mut wanted = Self {
            patterns: Vec::new(),
            optional: Vec::new(),
            purpose,
            axes: options.axes,
            sheet: options.sheet.clone(),
            binning: Binning::of(options),
            sample_ms: options.sample_ms,
            most_rows: None,
            target_option: options.problem().option(),
        };
        for (role, list) in [
            (Role::Input, &*options.input),
            (Role::Target, &[&*options.target, &options.forecast, &options.recorded].join(",")),
            (Role::Hint, &[&*options.hint, &options.factors].join(",")),
            (Role::Trial, &options.trial),
            (Role::Time, &options.time),
            (Role::Mask, &options.mask),
            (Role::Label, &options.label),
            (Role::Stratify, if options.stratify == "none" { "" } else { &options.stratify }),
            (Role::Against, &options.against),
            (Role::By, &options.by),
            (Role::Condition, &options.condition),
        ] {
            wanted = wanted.with(role, list);
        }
        wanted
    }

    /// With other columns in a role: a list of signals, one name, or none if it is empty.
    #[must_use]
    pub fn with(mut self, role: Role, list: &str) -> Self {
        let patterns = if role.is_signal() { split(list) } else { vec![list.replace("\\,", ",")] };
        self.patterns.retain(|(given, _)| *given != role);
        self.patterns
            .extend(patterns.into_iter().filter(|name| !name.is_empty()).map(|name| (role, name)));
        self
    }

    pub(crate) fn patterns(&self, role: Role) -> impl Iterator<Item = &String> {
        self.patterns.iter().filter(move |(given, _)| *given == role).map(|(_, pattern)| pattern)
    }

    pub(crate) fn has(&self, role: Role) -> bool {
        self.patterns(role).next().is_some()
    }

    pub(crate) fn is_fitting(&self) -> bool {
        matches!(self.purpose, Purpose::Fit { .. })
    }

    /// Whether the source must say when its rows are, since the user has not.
    pub(crate) fn needs_clock(&self) -> bool {
        !self.has(Role::Time) && self.sample_ms == 0.0 && self.purpose != Purpose::Values
    }

    /// How many of the wanted names a row holds, which helps to tell a header from a preamble.
    pub(crate) fn found_in(&self, row: &[String]) -> usize {
        let telling =
            self.patterns.iter().filter(|(_, pattern)| !pattern.trim_matches('*').is_empty());
        telling.filter(|(_, pattern)| !find(pattern, row).0.is_empty()).count()
    }

    /// Whether an array, or a channel of it, is asked for by name.
    pub(crate) fn names(&self, array: &str) -> bool {
        let mut names = self.patterns.iter().filter(|(_, pattern)| !pattern.contains('*'));
        names.any(|(_, name)| !find(array_of(name), &[array.to_owned()]).0.is_empty())
    }

    /// Whether the counts of a session's units, or of some of them, are asked for.
    pub(crate) fn names_units(&self) -> bool {
        self.patterns.iter().any(|(_, pattern)| fold(pattern).split('[').next() == Some("units"))
    }

    /// Whether these names have all that is wanted.
    pub(crate) fn is_served_by(&self, names: &[String]) -> bool {
        self.choose_with(names, "", &|_, _| ()).is_ok()
    }

    /// In the order of their roles.
    pub(super) fn choose_with(
        &self,
        names: &[String],
        file: &str,
        narrow: Narrow,
    ) -> Result<Chosen> {
        let (mut chosen, mut taken) = (Chosen::new(), HashSet::new());
        for (role, pattern) in self.patterns.iter().filter(|(role, _)| !role.is_signal()) {
            if self.optional.contains(role) && find(pattern, names).0.is_empty() {
                continue;
            }
            let (pattern, option) = (std::slice::from_ref(pattern), role.name() + "=");
            let found = resolve(pattern, (names, narrow), &taken, file, &option)?;
            if found.len() > 1 {
                let problem = format!("`{}` matches {} columns", pattern[0], found.len());
                return Err(Error::invalid(
                    file,
                    problem,
                    format!("give {option} the name of one"),
                ));
            }
            chosen.push((*role, found[0]));
        }
        // A pattern passes over columns that have a role, so the vaguest list must choose last.
        let mut roles = [Role::Target, Role::Hint, Role::Input];
        roles.sort_by_key(|&role| {
            let patterns = self.patterns(role).filter(|pattern| pattern.contains('*'));
            patterns.map(|pattern| std::cmp::Reverse(pattern.replace('*', "").len())).max()
        });
        for role in roles {
            taken.extend(chosen.iter().map(|(_, column)| column));
            let option =
                if role == Role::Target { self.target_option.to_owned() } else { role.name() }
                    + "=";
            let patterns: Vec<String> = self.patterns(role).cloned().collect();
            let found = resolve(&patterns, (names, narrow), &taken, file, &option)?;
            chosen.extend(found.into_iter().map(|column| (role, column)));
        }
        let channels = chosen.iter().filter(|(role, _)| role.is_signal()).count();
        if channels > MOST_CHANNELS {
            let problem = format!("{channels} columns are chosen; the limit is {MOST_CHANNELS}");
            return Err(Error::invalid(file, problem, "choose fewer, with time down the rows"));
        }
        chosen.sort_by_key(|(role, _)| *role);
        Ok(chosen)
    }
}
