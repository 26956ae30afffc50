//! Results in memory, by key.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::sync::Arc;

use engine::error::{Error, Result};
use engine::task::{Score, Scoring};

use crate::study::experiment::{Key, Need, Product};
use crate::study::table::{Column, Reader};

/// One result: a table of numbers, in which NaN stands for what a divergence left undefined.
#[derive(Clone, Debug)]
pub(crate) struct Record {
    pub product: Product,
    /// Row by row, with at least one row.
    pub values: Vec<f64>,
    pub origin: Origin,
}

/// What is known of a result beside its numbers, and is no part of it. What is not known is empty.
#[derive(Clone, Debug, Default)]
pub(crate) struct Origin {
    /// Those of its point, as JSON.
    pub settings: Arc<str>,
    pub replicate: Option<u64>,
    /// The build and the processor that computed it, and how long that took.
    pub commit: Arc<str>,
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
        Self { product, values, origin: Origin::default() }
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
    pub(crate) fn of_scores(scores: &[Score]) -> Self {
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

/// For each row of some records, which of them it is in.
pub(crate) fn rows_of<'a>(records: impl Iterator<Item = &'a Record>) -> Vec<u32> {
    records.zip(0..).flat_map(|(record, at)| std::iter::repeat_n(at, record.rows().len())).collect()
}

/// The columns of some records of one product, one record under another.
pub(crate) fn number_columns<'a>(
    product: Product,
    records: impl Iterator<Item = &'a Record> + Clone,
) -> Vec<Column> {
    let column = |(at, name): (usize, &&str)| {
        Column::numbers(name, records.clone().flat_map(Record::rows).map(|row| row[at]))
    };
    product.columns().iter().enumerate().map(column).collect()
}

/// The records in a file that has those columns and `key`, each with the row on which it starts.
pub(super) fn read_records(file: &Reader, product: Product) -> Result<Vec<(Key, usize, Record)>> {
    let columns = product.columns().iter().map(|name| file.numbers(name));
    let (columns, mut end) = (columns.collect::<Result<Vec<_>>>()?, 0);
    let record = |same: &[Arc<str>]| {
        let start = end;
        end += same.len();
        let values = (start..end).flat_map(|row| columns.iter().map(move |column| column[row]));
        let key = Key::parse(&same[0]).ok_or_else(|| file.malformed("key"))?;
        Ok((key, start, Record::new(product, values.collect())))
    };
    file.texts("key")?.chunk_by(|a, b| a == b).map(record).collect()
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Results(BTreeMap<Key, Record>);

impl Results {
    /// Whether it lacks a result from `source`. One key with two results is an error.
    fn lacks(&self, key: Key, record: &Record, source: &dyn Display) -> Result<bool> {
        let Some(known) = self.get(key) else { return Ok(true) };
        let Some(row) = known.first_difference(record) else { return Ok(false) };
        let [before, now] =
            [known, record].map(|record| record.rows().nth(row).unwrap_or_default());
        Err(Error::Check(format!(
            "key {key} has two results: {now:?} in {source}, and {before:?} before that. One was altered, or \
             computed by a faulty machine or a modified build; remove the one that you do not trust"
        )))
    }

    pub(crate) fn insert(&mut self, key: Key, record: Record, source: &dyn Display) -> Result<()> {
        if self.lacks(key, &record, source)? {
            self.0.insert(key, record);
        }
        Ok(())
    }

    /// The same, and if it names no committed build for that result, it takes the origin of this one.
    pub(super) fn confirm(
        &mut self,
        key: Key,
        record: &Record,
        source: &dyn Display,
    ) -> Result<()> {
        let is_committed =
            |own: &Record| !own.origin.commit.is_empty() && !own.origin.commit.contains('-');
        if self.lacks(key, record, source)? || is_committed(record) && !is_committed(&self.0[&key])
        {
            self.0.insert(key, record.clone());
        }
        Ok(())
    }

    /// Those of `other` that it lacks.
    pub(crate) fn lacking(&self, other: &Self, source: &dyn Display) -> Result<Self> {
        let mut new = Self::default();
        for (key, record) in other.iter() {
            if self.lacks(key, record, source)? {
                new.0.insert(key, record.clone());
            }
        }
        Ok(new)
    }

    pub(crate) fn absorb(&mut self, other: &Self, source: &dyn Display) -> Result<()> {
        self.0.extend(self.lacking(other, source)?.0);
        Ok(())
    }

    /// Names the build of those that name none.
    pub(crate) fn attribute(&mut self, commit: &str) {
        let (commit, origins) =
            (Arc::<str>::from(commit), self.0.values_mut().map(|own| &mut own.origin));
        origins
            .filter(|origin| origin.commit.is_empty())
            .for_each(|origin| origin.commit = commit.clone());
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
