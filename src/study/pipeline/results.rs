//! Results in memory, by key.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::sync::Arc;

use engine::error::{Error, Result};
use engine::task::{Score, Scoring};

use crate::study::experiment::{Key, Need, Product};

/// One result: a table of numbers, in which NaN stands for what a divergence left undefined.
#[derive(Clone, Debug)]
pub(crate) struct Record {
    pub product: Product,
    /// Row by row, with at least one row.
    pub values: Vec<f64>,
    /// Where it was computed and how long that took. Not part of the result.
    pub cpu: Arc<str>,
    pub seconds: f64,
}

impl Record {
    pub(crate) fn new(product: Product, mut values: Vec<f64>) -> Self {
        if values.is_empty() {
            values.resize(product.columns().len(), f64::NAN);
        }
        // Processors differ in the bits of the NaN that they make.
        values.iter_mut().filter(|value| !value.is_finite()).for_each(|value| *value = f64::NAN);
        Self { product, values, cpu: Arc::default(), seconds: 0.0 }
    }

    pub(crate) fn rows(&self) -> std::slice::ChunksExact<'_, f64> {
        self.values.chunks_exact(self.product.columns().len())
    }

    /// The first row at which two results differ in any bit.
    pub(crate) fn first_difference(&self, other: &Self) -> Option<usize> {
        let bits =
            |record: &Self, index: usize| record.values.get(index).map(|value| value.to_bits());
        let mut indices = 0..self.values.len().max(other.values.len());
        indices
            .find(|&index| bits(self, index) != bits(other, index))
            .map(|index| index / self.product.columns().len())
    }

    /// The rows, as the type in [`super::rows`] that goes with the product.
    pub(crate) fn typed<R: bytemuck::Pod>(&self) -> &[R] {
        debug_assert_eq!(size_of::<R>(), size_of::<f64>() * self.product.columns().len());
        bytemuck::try_cast_slice(&self.values).unwrap_or_default()
    }

    /// A task has either a fixed window or an opposite bump, so the two errors share the last column.
    pub(super) fn of_scores(scores: &[Score]) -> Self {
        let row = |s: &Score| {
            let last = s.window_error.or(s.opposite_error).unwrap_or(f64::NAN);
            [s.delay_ms, s.difference, s.target_peak_ms, s.output_peak_ms, s.error, last]
        };
        Self::new(Product::Trials, scores.iter().flat_map(row).collect())
    }

    /// The inverse of [`Self::of_scores`].
    pub(crate) fn scores(&self, scoring: Scoring) -> Vec<Score> {
        let score =
            |&[delay_ms, difference, target_peak_ms, output_peak_ms, error, last]: &[f64; 6]| {
                Score {
                    delay_ms,
                    difference,
                    target_peak_ms,
                    output_peak_ms,
                    error,
                    window_error: (scoring == Scoring::Timing).then_some(last),
                    opposite_error: (scoring == Scoring::Choice).then_some(last),
                }
            };
        self.typed().iter().map(score).collect()
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Results(BTreeMap<Key, Record>);

impl Results {
    /// Adds a result from `source`, and says whether it is new. One key with two results is an error.
    pub(crate) fn insert(
        &mut self,
        key: Key,
        record: Record,
        source: &dyn std::fmt::Display,
    ) -> Result<bool> {
        let known = match self.0.entry(key) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(vacant) => {
                vacant.insert(record);
                return Ok(true);
            }
        };
        let Some(row) = known.first_difference(&record) else { return Ok(false) };
        let [before, now] =
            [&*known, &record].map(|record| record.rows().nth(row).unwrap_or_default());
        Err(Error::Check(format!(
            "key {key} has two results: {now:?} in {source}, and {before:?} before that. One was altered, or \
             computed by a faulty machine or a modified build; remove the one that you do not trust"
        )))
    }

    /// Adds all of `other`, and returns those that are new.
    pub(crate) fn absorb(&mut self, other: Self, source: &dyn std::fmt::Display) -> Result<Self> {
        let mut new = Self::default();
        for (key, record) in other.0 {
            if self.insert(key, record.clone(), source)? {
                new.0.insert(key, record);
            }
        }
        Ok(new)
    }

    pub(crate) fn get(&self, key: Key) -> Option<&Record> {
        self.0.get(&key)
    }

    pub(crate) fn has(&self, need: &Need) -> bool {
        self.0.contains_key(&need.key)
    }

    pub(crate) fn require(&self, need: &Need) -> Result<&Record> {
        self.get(need.key).ok_or_else(|| {
            let settings = need.point.changes(&[]);
            Error::Check(format!(
                "result {} ({}, replicate {} {settings}) is missing; run, then publish",
                need.key, need.product, need.replicate
            ))
        })
    }

    pub(crate) fn retain(&mut self, mut keep: impl FnMut(Key, &Record) -> bool) {
        self.0.retain(|&key, record| keep(key, record));
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (Key, &Record)> {
        self.0.iter().map(|(&key, record)| (key, record))
    }

    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}
