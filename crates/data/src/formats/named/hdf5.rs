//! HDF5 files, with the conventions of NWB's time series and of MATLAB 7.3.

use std::collections::HashMap;
use std::path::Path;

use engine::error::{Error, Result};
use engine::text::quote;
use hdf5_pure::{
    AttrValue, DType, Dataset, Datatype, DatatypeByteOrder, File, Group, Object, ReadSeekSource,
};

use super::axes::size_of_shape;
use super::tree::{Census, Flat, Node, rows_of_characters};
use super::unlinked::Unlinked;
use super::{Clock, Entry, Store, Values};
use crate::formats::foreign::guarded;
use crate::npz::half;

/// Groups in which MATLAB, Julia and NWB keep their own records.
const HIDDEN: [&str; 6] =
    ["#refs#", "#subsystem#", "_creator", "_refs", "_types", "specifications"];
/// The limit on one chunk, which is unpacked whole, and on an array of text.
const MOST_PART_BYTES: usize = 1 << 30;

type Attributes = HashMap<String, AttrValue>;

struct Handle {
    /// None for an empty array.
    dataset: Option<Dataset>,
    is_text: bool,
    /// The rows, if they are MATLAB's characters.
    lines: Option<usize>,
    /// NWB's factor for each channel, or one for all, and its offset.
    conversion: Option<(Vec<f64>, f64)>,
}

struct Walk<'f> {
    census: Census,
    file: &'f str,
    is_matlab: bool,
}

fn number(attributes: &Attributes, name: &str) -> Option<f64> {
    attributes.get(name)?.to_f64s()?.first().copied()
}

fn sizes(shape: Vec<u64>) -> Vec<usize> {
    shape.into_iter().map(|size| usize::try_from(size).unwrap_or(usize::MAX)).collect()
}

/// Whether it is one of the numbers that [`numbers_of`] reads.
fn is_number(kind: &Datatype) -> bool {
    match kind {
        Datatype::FloatingPoint { size, layout, .. } => {
            matches!((size, layout.mantissa_size), (2, 10) | (4, 23) | (8, 52))
        }
        Datatype::FixedPoint { size, .. } => matches!(size, 1 | 2 | 4 | 8),
        _ => false,
    }
}

/// hdf5-pure takes half precision for a wider type.
fn numbers_of(dataset: &Dataset) -> std::result::Result<Vec<f64>, hdf5_pure::Error> {
    let Datatype::FloatingPoint { size: 2, byte_order, .. } = dataset.datatype()? else {
        return dataset.read_f64();
    };
    let word = if byte_order == DatatypeByteOrder::BigEndian {
        u16::from_be_bytes
    } else {
        u16::from_le_bytes
    };
    Ok(dataset.read_raw()?.as_chunks().0.iter().map(|&bytes| half(word(bytes).into())).collect())
}

/// The values of a short dataset that describes another.
fn note(group: &Group, name: &str) -> Option<(Vec<f64>, Attributes)> {
    let dataset = group.dataset(name).ok()?;
    let is_short = size_of_shape(&sizes(dataset.shape().ok()?)) <= 1 << 20;
    is_short.then(|| numbers_of(&dataset).ok().zip(dataset.attrs().ok())).flatten()
}

/// The clock of NWB's time series at `path`, and what turns its stored `data` into its unit.
fn time_series(group: &Group, data: &Dataset, path: &str) -> (Clock, (Vec<f64>, f64)) {
    let rate = note(group, "starting_time").and_then(|(start, attributes)| {
        let hz = number(&attributes, "rate").filter(|hz| hz.is_finite() && *hz > 0.0)?;
        Some(Clock::Rate { hz, start_s: *start.first()? })
    });
    let stamps =
        || group.dataset("timestamps").ok().map(|_| Clock::Stamps(format!("{path}timestamps")));
    let attributes = data.attrs().unwrap_or_default();
    let factor = number(&attributes, "conversion").unwrap_or(1.0);
    let each = note(group, "channel_conversion").map_or(vec![1.0], |(each, _)| each);
    let factors = each.iter().map(|own| own * factor).collect();
    (
        rate.or_else(stamps).unwrap_or(Clock::Linked),
        (factors, number(&attributes, "offset").unwrap_or(0.0)),
    )
}

impl Walk<'_> {
    /// `path` is empty, or ends in a slash.
    fn group(&mut self, group: &Group, path: &str, depth: usize) -> Result<Node<Handle>> {
        let (datasets, groups) = guarded(self.file, || {
            Ok::<(Vec<_>, Vec<_>), hdf5_pure::Error>((
                group.iter_datasets()?.collect(),
                group.iter_groups()?.collect(),
            ))
        })?;
        self.census.count(datasets.len() + groups.len(), depth, self.file)?;
        let attributes = guarded(self.file, || group.attrs()).unwrap_or_default();
        if attributes.contains_key("MATLAB_sparse") {
            return Ok(Node::Other("a sparse matrix"));
        }
        let mut fields = Vec::new();
        for (name, dataset) in datasets {
            let is_series = name == "data"
                && attributes.contains_key("neurodata_type")
                && attributes.contains_key("comments");
            let series = is_series
                .then(|| guarded(self.file, || Ok::<_, Error>(time_series(group, &dataset, path))));
            fields.push((name, self.dataset(dataset, series.transpose()?, depth)?));
        }
        for (name, inner) in
            groups.iter().filter(|(name, _)| depth > 0 || !HIDDEN.contains(&&**name))
        {
            fields.push((name.clone(), self.group(inner, &format!("{path}{name}/"), depth + 1)?));
        }
        fields.sort_by(|a, b| a.0.cmp(&b.0));
        Ok(Node::Fields(fields))
    }

    fn dataset(
        &mut self,
        dataset: Dataset,
        series: Option<(Clock, (Vec<f64>, f64))>,
        depth: usize,
    ) -> Result<Node<Handle>> {
        let Ok((mut shape, kind)) = guarded(self.file, || {
            dataset.shape().map(sizes).and_then(|shape| Ok((shape, dataset.dtype()?)))
        }) else {
            return Ok(Node::Other("of a type that cannot be read"));
        };
        let attributes = if self.is_matlab {
            guarded(self.file, || dataset.attrs())?
        } else {
            Attributes::new()
        };
        let is_characters =
            attributes.get("MATLAB_class").and_then(AttrValue::as_str) == Some("char");
        let is_empty = attributes.contains_key("MATLAB_empty");
        if self.is_matlab {
            shape.reverse();
        }
        let is_text = match kind {
            _ if attributes.contains_key("MATLAB_object_decode") => {
                return Ok(Node::Other("an object, such as a table or a string array"));
            }
            DType::ObjectReference if self.is_matlab => {
                return self.cells(&dataset, &shape, depth + 1);
            }
            DType::String | DType::VariableLengthString => true,
            DType::Compound(_) => return Ok(Node::Other("complex, or a table of records")),
            DType::Other(kind) if is_number(&kind) => false,
            DType::ObjectReference | DType::Array(..) | DType::Other(_) => {
                return Ok(Node::Other("of a type that cannot be read"));
            }
            _ => is_characters,
        };
        let lines =
            is_characters.then(|| if is_empty { 1 } else { shape.first().copied().unwrap_or(1) });
        let shape = match lines {
            Some(rows) => vec![rows],
            None if is_empty => vec![0, 0],
            None => shape,
        };
        let (clock, conversion) = series.unzip();
        let handle = Handle { dataset: (!is_empty).then_some(dataset), is_text, lines, conversion };
        Ok(Node::Array { shape, is_text, clock, handle })
    }

    fn cells(
        &mut self,
        references: &Dataset,
        shape: &[usize],
        depth: usize,
    ) -> Result<Node<Handle>> {
        self.census.count(size_of_shape(shape), depth, self.file)?;
        let cells =
            guarded(self.file, || references.dereference())?.into_iter().map(|cell| match cell {
                Object::Dataset(dataset) => self.dataset(*dataset, None, depth),
                Object::Group(group) => self.group(&group, "", depth),
                _ => Ok(Node::Other("of a type that cannot be read")),
            });
        cells.collect::<Result<_>>().map(Node::Cells)
    }
}

pub(in crate::formats) struct Hdf5(Flat<Handle>);

impl Hdf5 {
    /// The file, and the name of its format.
    pub(in crate::formats) fn open(path: &Path, file: &str) -> Result<(Self, &'static str)> {
        let mut start = [0; 6];
        let mut opened = std::fs::File::open(path).map_err(Error::io("read", path))?;
        std::io::Read::read_exact(&mut opened, &mut start).map_err(Error::io("read", path))?;
        let is_matlab = &start == b"MATLAB";
        let root =
            guarded(file, || File::from_source(Unlinked(ReadSeekSource::new(opened)?)))?.root();
        let tree = Walk { census: Census::default(), file, is_matlab }.group(&root, "", 0)?;
        let is_nwb = guarded(file, || root.attrs())
            .is_ok_and(|attributes| attributes.contains_key("nwb_version"));
        let format = if is_matlab {
            "MATLAB 7.3"
        } else if is_nwb {
            "NWB"
        } else {
            "HDF5"
        };
        Ok((Self(Flat::new(tree, is_matlab)), format))
    }
}

impl Handle {
    fn load(&self, place: &str) -> Result<Values> {
        let mut numbers = Vec::new();
        if let Some(dataset) = &self.dataset {
            let part_bytes = guarded(place, || {
                let part =
                    if self.is_text { Some(dataset.shape()?) } else { dataset.chunk_shape()? };
                let values = size_of_shape(&sizes(part.unwrap_or_default()));
                dataset.element_size().map(|bytes| values.saturating_mul(bytes as usize))
            })?;
            if part_bytes > MOST_PART_BYTES {
                let problem = format!(
                    "its chunks or its text pass the limit of {} MiB",
                    MOST_PART_BYTES >> 20
                );
                return Err(Error::invalid(place, problem, "save it in smaller chunks"));
            }
            if self.is_text && self.lines.is_none() {
                return guarded(place, || dataset.read_string()).map(Values::Texts);
            }
            numbers = guarded(place, || numbers_of(dataset))?;
        }
        if let Some((factors, offset)) = &self.conversion {
            numbers
                .iter_mut()
                .zip(factors.iter().cycle())
                .for_each(|(value, factor)| *value = *value * factor + offset);
        }
        Ok(match self.lines {
            Some(rows) => rows_of_characters(&numbers, rows),
            None => Values::Numbers(numbers),
        })
    }
}

impl Store for Hdf5 {
    fn entries(&self) -> Vec<Entry> {
        self.0.entries.clone()
    }

    fn load(&mut self, entry: usize, file: &str) -> Result<Vec<Values>> {
        let place = format!("{file}, array {}", quote(&self.0.entries[entry].name));
        let parts = self.0.handles[entry].iter().map(|handle| handle.load(&place));
        self.0.assemble(entry, parts.collect::<Result<_>>()?, file)
    }
}
