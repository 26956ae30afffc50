//! Which of the arrays that a name matches it means.

use std::collections::{HashMap, HashSet};

use super::Named;
use super::entry::{Container, Entry};
use crate::source::names::ends_with_parts;

impl<S: Container> Named<S> {
    /// A series' name means its data, and not what is stored beside them or has the name too.
    pub(super) fn keep_meant(&self, pattern: &str, found: &mut Vec<usize>) {
        self.prefer(found, |entry| entry.meaning.series.is_none() || entry.meaning.clock.is_some());
        self.prefer(found, |entry| {
            let series = entry.meaning.series.as_ref().filter(|_| entry.meaning.clock.is_some());
            series.is_some_and(|series| ends_with_parts(series, pattern))
        });

        // An array that links lead to is taken once, by its own path if that is among them.
        let entry = |column: &usize| &self.entries[self.columns[*column].0];
        let mut paths = HashMap::new();
        for array in found.iter().map(entry) {
            let first = paths
                .entry(array.meaning.original.as_ref().unwrap_or(&array.name))
                .or_insert(&array.name);
            *first = if array.meaning.original.is_none() { &array.name } else { first };
        }
        let kept: HashSet<_> = paths.into_values().collect();
        found.retain(|column| kept.contains(&entry(column).name));
    }

    /// Keeps the columns of the entries that pass, if any do.
    fn prefer(&self, found: &mut Vec<usize>, passes: impl Fn(&Entry) -> bool) {
        let passes = |column: &usize| passes(&self.entries[self.columns[*column].0]);
        if found.iter().any(passes) {
            found.retain(passes);
        }
    }
}
