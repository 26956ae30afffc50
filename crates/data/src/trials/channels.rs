//! Columns of numbers that share a role.

use std::collections::HashMap;

use crate::source::{Column, Values};

#[derive(Clone, Debug, Default)]
pub struct Channels {
    pub names: Vec<String>,
    pub columns: Vec<Vec<f64>>,
}

impl Channels {
    pub(crate) fn of(columns: Vec<Column>) -> Self {
        let numbers = |column: Column| match column.values {
            Values::Numbers(numbers) => Some((column.name, numbers)),
            _ => None,
        };
        let (names, columns) = columns.into_iter().filter_map(numbers).unzip();
        Self { names, columns }
    }

    pub(crate) fn each(&self) -> impl Iterator<Item = (&String, &Vec<f64>)> {
        self.names.iter().zip(&self.columns)
    }

    /// Whether they are like counts of spikes: whole, never negative, and in most channels sometimes 0.
    /// A camera's values are whole too, but rest on a baseline.
    pub(super) fn are_like_counts(&self) -> bool {
        let is_count = |value: &f64| value.is_nan() || *value >= 0.0 && value.fract() == 0.0;
        self.columns.iter().flatten().all(is_count)
            && 2 * self.columns.iter().filter(|column| column.contains(&0.0)).count()
                >= self.columns.len()
    }

    /// If the columns are a model's own in another order, as a pattern may find them, sorts them.
    pub(crate) fn follow(&mut self, names: &[String]) {
        let places =
            self.names.iter().enumerate().map(|(place, name)| (name.to_lowercase(), place));
        let mut places: HashMap<String, usize> = places.collect();
        let order = names.iter().map(|name| places.remove(&name.to_lowercase()));
        if let Some(order) = order.collect::<Option<Vec<usize>>>() {
            self.names = order.iter().map(|&place| self.names[place].clone()).collect();
            self.columns =
                order.iter().map(|&place| std::mem::take(&mut self.columns[place])).collect();
        }
    }
}
