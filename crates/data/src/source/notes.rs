//! What reading has to tell the user: what it left out, and what it warns of.

use std::fmt;

use serde::Serialize;

/// A part of the source that was not used.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct LeftOut {
    /// `rows`, `trials`, `units`, `spikes` or `samples`.
    pub what: &'static str,
    pub count: usize,
    pub reason: String,
}

impl fmt::Display for LeftOut {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let things = engine::text::counted(self.count, self.what.trim_end_matches('s'));
        write!(formatter, "Left out {things} {}.", self.reason)
    }
}

#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Notes {
    pub warnings: Vec<String>,
    pub left_out: Vec<LeftOut>,
}

impl Notes {
    /// The reason goes on from the things, as in "3 rows" "that are empty".
    pub fn leave_out(&mut self, count: usize, what: &'static str, reason: impl Into<String>) {
        self.left_out.extend((count > 0).then(|| LeftOut { what, count, reason: reason.into() }));
    }

    /// Adds those of `other` that it lacks.
    pub fn add(&mut self, other: &Self) {
        fn add<T: Clone + PartialEq>(known: &mut Vec<T>, more: &[T]) {
            let new: Vec<T> = more.iter().filter(|new| !known.contains(new)).cloned().collect();
            known.extend(new);
        }
        add(&mut self.warnings, &other.warnings);
        add(&mut self.left_out, &other.left_out);
    }
}
