//! A table as Parquet, with a note in JSON.

use std::sync::Arc;

use data::parquet::{self, Packing, ParquetFile};
use engine::error::{Error, Result};
use polars_arrow::array::{
    Array, BooleanArray, DictionaryArray, Float32Array, Float64Array, Int64Array, PrimitiveArray,
    UInt64Array, Utf8ViewArray,
};
use polars_arrow::bitmap::Bitmap;
use polars_arrow::datatypes::{ArrowDataType as Type, Field};
use serde_json::Value as Json;

use super::{Column, Table, Values};

fn array(values: &Values, rows: usize) -> Box<dyn Array> {
    match values {
        Values::Numbers(own) => {
            Float64Array::from_iter(own.iter().map(|&own| (!own.is_nan()).then_some(own))).boxed()
        }
        Values::Weights(own) => {
            let is_there = || Bitmap::from_iter((0..rows).map(|row| row < own.len()));
            let mut padded = own.clone();
            padded.resize(rows, 0.0);
            Float32Array::from_vec(padded).with_validity((own.len() < rows).then(is_there)).boxed()
        }
        // Signed numbers can be subtracted, and only a seed can be too large for one.
        Values::Counts(own) if own.iter().flatten().all(|&count| count <= i64::MAX as u64) => {
            Int64Array::from_iter(own.iter().map(|own| own.map(|count| count as i64))).boxed()
        }
        Values::Counts(own) => UInt64Array::from_iter(own.iter().copied()).boxed(),
        Values::Switches(own) => BooleanArray::from_iter(own.iter().copied()).boxed(),
        Values::Texts(own) => Utf8ViewArray::from_slice(own).boxed(),
    }
}

impl Column {
    fn array(&self, rows: usize) -> Box<dyn Array> {
        match (&self.values, &self.places) {
            (values, None) => array(values, rows),
            // A dictionary repays only many repeats, and Parquet has none of switches.
            (values, _) if 4 * values.len() > rows || matches!(values, Values::Switches(_)) => {
                array(&self.values(), rows)
            }
            (values, Some(places)) => {
                let values = array(values, values.len());
                let is_there = values.validity().map(|is_there| {
                    Bitmap::from_iter(places.iter().map(|&place| is_there.get_bit(place as usize)))
                });
                let places = PrimitiveArray::from_vec(places.clone()).with_validity(is_there);
                let shared = DictionaryArray::try_from_keys(places, values.with_validity(None));
                shared.expect("each place has a value").boxed()
            }
        }
    }
}

impl Table {
    pub(crate) fn to_parquet(&self, note: &Json, packing: Packing) -> Vec<u8> {
        let rows = self.rows();
        let arrays = self.columns.iter().map(|column| (column.name.as_str(), column.array(rows)));
        parquet::write(arrays.collect(), &note.to_string(), packing)
            .expect("writing to memory cannot fail")
    }
}

/// A file whose columns are decoded when they are asked for.
pub(crate) struct Reader {
    file: ParquetFile,
    place: String,
}

impl Reader {
    /// `place` names it in errors.
    pub(crate) fn open(bytes: Vec<u8>, place: &str) -> Result<Self> {
        Ok(Self { file: ParquetFile::open(bytes, place)?, place: place.to_owned() })
    }

    /// It is null if there is none.
    pub(crate) fn note(&self) -> Json {
        self.file.note().and_then(|note| serde_json::from_str(note).ok()).unwrap_or_default()
    }

    pub(crate) fn malformed(&self, name: &str) -> Error {
        let problem = format!("its `{name}` is missing or malformed");
        Error::invalid(&self.place, problem, "restore the file")
    }

    pub(crate) fn table(&self) -> Result<Table> {
        let column = |field: &Field| Ok(Column::new(&field.name, self.decode(field)?));
        Ok(Table { columns: self.file.fields.iter().map(column).collect::<Result<_>>()? })
    }

    fn values(&self, name: &str) -> Result<Values> {
        let field = self.file.fields.iter().find(|field| field.name == name);
        self.decode(field.ok_or_else(|| self.malformed(name))?)
    }

    pub(crate) fn numbers(&self, name: &str) -> Result<Vec<f64>> {
        let Values::Numbers(own) = self.values(name)? else { return Err(self.malformed(name)) };
        Ok(own)
    }

    pub(crate) fn counts(&self, name: &str) -> Result<Vec<Option<u64>>> {
        let Values::Counts(own) = self.values(name)? else { return Err(self.malformed(name)) };
        Ok(own)
    }

    pub(crate) fn texts(&self, name: &str) -> Result<Vec<Arc<str>>> {
        let Values::Texts(own) = self.values(name)? else { return Err(self.malformed(name)) };
        Ok(own.into_iter().map(Option::unwrap_or_default).collect())
    }

    fn decode(&self, field: &Field) -> Result<Values> {
        fn each<A: 'static>(chunks: &[Box<dyn Array>]) -> impl Iterator<Item = &A> {
            chunks.iter().filter_map(|chunk| chunk.as_any().downcast_ref())
        }
        let chunks = &self.file.column(field, &self.place)?;
        Ok(match field.dtype {
            Type::Float64 => {
                let cells = each::<Float64Array>(chunks).flatten();
                Values::Numbers(cells.map(|cell| cell.copied().unwrap_or(f64::NAN)).collect())
            }
            Type::Float32 => {
                let parts = each::<Float32Array>(chunks);
                let parts = parts.map(|part| &part.values()[..part.len() - part.null_count()]);
                Values::Weights(parts.collect::<Vec<_>>().concat())
            }
            Type::Int64 => {
                let cells = each::<Int64Array>(chunks).flatten();
                Values::Counts(cells.map(|cell| u64::try_from(*cell?).ok()).collect())
            }
            Type::UInt64 => Values::Counts(
                each::<UInt64Array>(chunks).flatten().map(|own| own.copied()).collect(),
            ),
            Type::Boolean => Values::Switches(each::<BooleanArray>(chunks).flatten().collect()),
            Type::Utf8View => {
                let mut last = None::<Arc<str>>;
                let shared = |cell: Option<&str>| {
                    if last.as_deref() != cell {
                        last = cell.map(Arc::from);
                    }
                    last.clone()
                };
                Values::Texts(each::<Utf8ViewArray>(chunks).flatten().map(shared).collect())
            }
            _ => return Err(self.malformed(&field.name)),
        })
    }
}
