//! A table of named, typed columns: the form of all that the stages keep.

mod parquet;

use std::collections::HashMap;
use std::hash::Hash;
use std::sync::Arc;

use engine::settings::declare::ValueKind;
pub(crate) use parquet::Reader;

/// The cells of a column. What is missing is `None`, or among numbers NaN.
#[derive(Clone, Debug, PartialEq)]
pub enum Values {
    Numbers(Vec<f64>),
    /// Weights, which keep every bit. There may be fewer of them than the table has rows.
    Weights(Vec<f32>),
    Counts(Vec<Option<u64>>),
    Switches(Vec<Option<bool>>),
    Texts(Vec<Option<Arc<str>>>),
}

impl Values {
    fn len(&self) -> usize {
        match self {
            Self::Numbers(own) => own.len(),
            Self::Weights(own) => own.len(),
            Self::Counts(own) => own.len(),
            Self::Switches(own) => own.len(),
            Self::Texts(own) => own.len(),
        }
    }

    fn at(&self, places: &[u32]) -> Self {
        fn pick<T: Clone>(values: &[T], places: &[u32]) -> Vec<T> {
            places.iter().map(|&place| values[place as usize].clone()).collect()
        }
        match self {
            Self::Numbers(own) => Self::Numbers(pick(own, places)),
            Self::Weights(own) => Self::Weights(pick(own, places)),
            Self::Counts(own) => Self::Counts(pick(own, places)),
            Self::Switches(own) => Self::Switches(pick(own, places)),
            Self::Texts(own) => Self::Texts(pick(own, places)),
        }
    }

    /// A cell as a parameter's value is written, or nothing.
    pub(crate) fn text(&self, row: usize) -> String {
        match self {
            Self::Numbers(own) => super::text::number(own[row]),
            Self::Weights(own) => own.get(row).map(f32::to_string).unwrap_or_default(),
            Self::Counts(own) => own[row].map(|count| count.to_string()).unwrap_or_default(),
            Self::Switches(own) => own[row].map(|is_on| is_on.to_string()).unwrap_or_default(),
            Self::Texts(own) => own[row].as_deref().unwrap_or_default().to_owned(),
        }
    }
}

/// The different items, and the place of each item among them.
fn distinct<T: Clone + Eq + Hash>(items: impl Iterator<Item = T>) -> (Vec<T>, Vec<u32>) {
    let (mut found, mut known, mut places) = (Vec::new(), HashMap::new(), Vec::<u32>::new());
    for item in items {
        let place = match places.last() {
            Some(&last) if found.get(last as usize) == Some(&item) => last,
            _ => *known.entry(item.clone()).or_insert_with(|| {
                found.push(item);
                found.len() as u32 - 1
            }),
        };
        places.push(place);
    }
    (found, places)
}

#[derive(Clone, Debug)]
pub struct Column {
    pub name: String,
    values: Values,
    /// Where rows share their values, the place of each row's.
    places: Option<Vec<u32>>,
}

impl Column {
    pub(crate) fn new(name: &str, values: Values) -> Self {
        Self { name: name.to_owned(), values, places: None }
    }

    pub(crate) fn numbers(name: &str, numbers: impl Iterator<Item = f64>) -> Self {
        let (bits, places) = distinct(numbers.map(f64::to_bits));
        let values = Values::Numbers(bits.into_iter().map(f64::from_bits).collect());
        Self { name: name.to_owned(), values, places: Some(places) }
    }

    pub(crate) fn counts(name: &str, counts: impl Iterator<Item = Option<u64>>) -> Self {
        let (counts, places) = distinct(counts);
        Self { name: name.to_owned(), values: Values::Counts(counts), places: Some(places) }
    }

    /// Of a parameter of this kind, from its values as they are written. An empty one is missing.
    pub(crate) fn written<T: AsRef<str> + Clone + Eq + Hash>(
        name: &str,
        kind: ValueKind,
        cells: impl Iterator<Item = T>,
    ) -> Self {
        let (cells, places) = distinct(cells);
        let cells = cells.iter().map(AsRef::as_ref);
        let values = match kind {
            ValueKind::Number => {
                Values::Numbers(cells.map(|cell| cell.parse().unwrap_or(f64::NAN)).collect())
            }
            ValueKind::Count => Values::Counts(cells.map(|cell| cell.parse().ok()).collect()),
            ValueKind::Switch => Values::Switches(cells.map(|cell| cell.parse().ok()).collect()),
            ValueKind::Choice | ValueKind::Text => {
                Values::Texts(cells.map(|cell| (!cell.is_empty()).then(|| cell.into())).collect())
            }
        };
        Self { name: name.to_owned(), values, places: Some(places) }
    }

    pub(crate) fn texts<T: AsRef<str> + Clone + Eq + Hash>(
        name: &str,
        cells: impl Iterator<Item = T>,
    ) -> Self {
        Self::written(name, ValueKind::Text, cells)
    }

    /// The column of these rows, which may repeat.
    #[must_use]
    pub(crate) fn at(self, rows: &[u32]) -> Self {
        let place = |&row: &u32| self.places.as_ref().map_or(row, |places| places[row as usize]);
        Self { places: Some(rows.iter().map(place).collect()), ..self }
    }

    fn rows(&self) -> usize {
        self.places.as_ref().map_or(self.values.len(), Vec::len)
    }

    /// A cell for each row.
    pub fn values(&self) -> Values {
        self.places.as_ref().map_or_else(|| self.values.clone(), |places| self.values.at(places))
    }
}

/// Columns of one length.
#[derive(Clone, Debug, Default)]
pub struct Table {
    pub columns: Vec<Column>,
}

impl Table {
    fn rows(&self) -> usize {
        self.columns.iter().map(Column::rows).max().unwrap_or(0)
    }

    /// With a header.
    pub(crate) fn to_csv(&self) -> Vec<u8> {
        let cells: Vec<Values> = self.columns.iter().map(Column::values).collect();
        let header = self.columns.iter().map(|column| column.name.clone()).collect();
        let rows = (0..self.rows()).map(|row| cells.iter().map(|own| own.text(row)).collect());
        super::text::csv(&[header].into_iter().chain(rows).collect::<Vec<_>>())
    }
}
