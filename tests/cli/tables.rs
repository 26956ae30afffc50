//! Parquet files, read and edited with none of the pipeline's own code.

use std::path::Path;

use data::parquet::{Packing, ParquetFile, write};
use polars_arrow::array::{Array, BooleanArray, Float64Array, Int64Array, Utf8ViewArray};
use serde_json::{Map, Value, json};

pub type Row = Map<String, Value>;

fn cells(chunk: &dyn Array) -> Vec<Value> {
    let any = chunk.as_any();
    let numbers =
        any.downcast_ref::<Float64Array>().map(|own| own.iter().map(|own| json!(own)).collect());
    numbers
        .or_else(|| Some(any.downcast_ref::<Int64Array>()?.iter().map(|own| json!(own)).collect()))
        .or_else(|| {
            Some(any.downcast_ref::<BooleanArray>()?.iter().map(|own| json!(own)).collect())
        })
        .or_else(|| {
            Some(any.downcast_ref::<Utf8ViewArray>()?.iter().map(|own| json!(own)).collect())
        })
        .unwrap()
}

fn open(path: &Path) -> ParquetFile {
    ParquetFile::open(std::fs::read(path).unwrap(), "").unwrap()
}

pub fn column(path: &Path, name: &str) -> Vec<Value> {
    let file = open(path);
    let field = file.fields.iter().find(|field| field.name == name).expect(name);
    file.column(field, "").unwrap().iter().flat_map(|chunk| cells(&**chunk)).collect()
}

pub fn texts(path: &Path, name: &str) -> Vec<String> {
    column(path, name).iter().map(|cell| cell.as_str().unwrap_or_default().to_owned()).collect()
}

/// What is missing is NaN.
pub fn numbers(path: &Path, name: &str) -> Vec<f64> {
    column(path, name).iter().map(|cell| cell.as_f64().unwrap_or(f64::NAN)).collect()
}

pub fn rows(path: &Path) -> Vec<Row> {
    let columns: Vec<_> = open(path)
        .fields
        .iter()
        .map(|own| (own.name.to_string(), column(path, &own.name)))
        .collect();
    let row =
        |at: usize| columns.iter().map(|(name, cells)| (name.clone(), cells[at].clone())).collect();
    (0..columns[0].1.len()).map(row).collect()
}

/// Gives a file these rows, in its own columns.
pub fn replace(path: &Path, rows: &[Row]) {
    use polars_arrow::datatypes::ArrowDataType as Type;
    let file = open(path);
    let columns = file.fields.iter().map(|field| {
        let cells = rows.iter().map(|row| &row[field.name.as_str()]);
        let array = match field.dtype {
            Type::Float64 => Float64Array::from_iter(cells.map(Value::as_f64)).boxed(),
            Type::Int64 => Int64Array::from_iter(cells.map(Value::as_i64)).boxed(),
            Type::Boolean => BooleanArray::from_iter(cells.map(Value::as_bool)).boxed(),
            _ => Utf8ViewArray::from_slice(cells.map(Value::as_str).collect::<Vec<_>>()).boxed(),
        };
        (field.name.as_str(), array)
    });
    std::fs::write(path, write(columns.collect(), "", Packing::None).unwrap()).unwrap();
}
