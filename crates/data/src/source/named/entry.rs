//! What a format of named arrays tells of each array, and how it gives the values.

use engine::error::Result;

use crate::npz::Array;
use crate::source::columns::Columns;
use crate::source::format::Holds;

/// What a file says about an array before its values are read.
#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub(super) name: String,
    pub(super) kind: Holds,
    /// Its shape, or that of each trial if they are stored apart.
    pub(super) shapes: Vec<Vec<usize>>,
    pub(super) is_column_major: bool,
    pub(super) meaning: Meaning,
}

impl Entry {
    /// Numbers in row-major order.
    pub(super) fn of(name: &str, shapes: Vec<Vec<usize>>, order: Option<Order>) -> Self {
        let meaning = Meaning { order, ..Meaning::default() };
        Self {
            name: name.to_owned(),
            kind: Holds::Numbers,
            shapes,
            is_column_major: false,
            meaning,
        }
    }
}

/// What a convention, such as NWB's or FieldTrip's, adds to an array.
#[derive(Clone, Debug, Default)]
pub(super) struct Meaning {
    pub order: Option<Order>,
    /// The path of the time series that it is a part of.
    pub series: Option<String>,
    /// Only the data of a series have one.
    pub clock: Option<Sampling>,
    /// Whether each value holds until the next.
    pub is_stepped: bool,
    /// The milliseconds in its unit, if the file gives it one of time.
    pub unit_ms: Option<f64>,
    /// The numbers that name its channels, if they are not their places.
    pub ids: Option<Vec<u32>>,
    /// If a link leads to it, its own path.
    pub original: Option<String>,
}

/// The order of an array's axes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Order {
    /// Time, and then any number of axes of channels.
    TimeFirst,
    ChannelFirst,
    /// Channels, time and trials.
    TrialLast,
    /// A row for each trial, which holds throughout it.
    RowPerTrial,
}

/// When the samples of an array were taken.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(not(feature = "containers"), expect(dead_code, reason = "only NWB has one"))]
pub(super) enum Sampling {
    Rate {
        hz: f64,
        start_s: f64,
    },
    /// The array of the times, in seconds.
    Stamps(String),
    /// It should have one.
    Missing,
}

pub(crate) enum Values {
    Numpy(Array),
    Numbers(Vec<f64>),
    Counts(Vec<f32>),
    Texts(Vec<String>),
}

impl Values {
    pub(super) fn number(&self, index: usize) -> f64 {
        match self {
            Self::Numpy(array) => array.number(index),
            Self::Numbers(numbers) => numbers[index],
            Self::Counts(counts) => counts[index].into(),
            Self::Texts(_) => f64::NAN,
        }
    }

    pub(super) fn text(&self, index: usize) -> String {
        match self {
            Self::Numpy(array) => array.text(index),
            Self::Numbers(numbers) => numbers[index].to_string(),
            Self::Counts(counts) => counts[index].to_string(),
            Self::Texts(texts) => texts[index].clone(),
        }
    }
}

/// Some channels of an array, in rising order, and the axis on which they lie.
#[derive(Clone, Debug)]
#[cfg_attr(not(feature = "containers"), expect(dead_code, reason = "only HDF5 is read in parts"))]
pub(crate) struct Pick {
    pub(super) axis: usize,
    pub(super) channels: Vec<usize>,
}

/// A format of named arrays.
pub(crate) trait Container {
    fn entries(&self) -> Vec<Entry>;

    /// Whether it can load some channels of an entry without the others.
    fn can_pick(&self, _entry: usize) -> bool {
        false
    }

    /// The values that fill each of an entry's shapes, or only the picked ones.
    fn load(&mut self, entry: usize, pick: Option<&Pick>, file: &str) -> Result<Vec<Values>>;

    /// Whether its arrays are bins, which have their own times.
    fn is_binned(&self) -> bool {
        false
    }

    /// Adds to columns that have been read what its arrays do not say.
    fn finish(&self, _columns: &mut Columns) {}
}
