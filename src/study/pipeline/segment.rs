//! The Parquet form of a batch of results: a row for each number.

use std::sync::Arc;

use data::parquet::{self, Chunks, ParquetFile};
use engine::error::{Error, Result};
use engine::settings::declare::Value;
use polars_arrow::array::{Array, Float64Array, UInt32Array, Utf8ViewArray};

use super::{Record, Results};
use crate::study::experiment::{Key, Product};

fn texts<T: AsRef<str>>(cells: impl Iterator<Item = T>) -> Box<dyn Array> {
    Utf8ViewArray::from_slice_values(cells.collect::<Vec<_>>()).boxed()
}

pub(super) fn encode(results: &Results) -> std::io::Result<Vec<u8>> {
    let names = Product::ALL.map(|product| product.to_string());
    let cells = || {
        results.iter().flat_map(|(key, record)| {
            (0..record.values.len()).map(move |index| (key, record, index))
        })
    };
    let width = |record: &Record| record.product.columns().len();
    let rows = cells().map(|(_, record, index)| (index / width(record)) as u32);
    parquet::write(vec![
        ("key", texts(cells().map(|(key, ..)| key.to_string()))),
        ("product", texts(cells().map(|(_, record, _)| &names[record.product as usize]))),
        ("row", UInt32Array::from_values(rows).boxed()),
        (
            "column",
            texts(
                cells().map(|(_, record, index)| record.product.columns()[index % width(record)]),
            ),
        ),
        (
            "value",
            Float64Array::from_values(cells().map(|(_, record, index)| record.values[index]))
                .boxed(),
        ),
        ("cpu", texts(cells().map(|(_, record, _)| &*record.cpu))),
        (
            "seconds",
            Float64Array::from_values(cells().map(|(_, record, _)| record.seconds)).boxed(),
        ),
    ])
}

const PLACE: &str = "the segment";

fn malformed() -> Error {
    Error::invalid(PLACE, "a column or a row is malformed", "delete it")
}

fn typed<T: 'static>(chunks: &Chunks) -> Result<impl Iterator<Item = &T>> {
    let each: Option<Vec<_>> = chunks.iter().map(|chunk| chunk.as_any().downcast_ref()).collect();
    Ok(each.ok_or_else(malformed)?.into_iter())
}

pub(super) fn decode(bytes: Vec<u8>) -> Result<Vec<(Key, Record)>> {
    let file = ParquetFile::open(bytes, PLACE)?;
    let [keys, products, values, cpus, seconds] = ["key", "product", "value", "cpu", "seconds"]
        .map(|name| {
            file.column(
                file.fields.iter().find(|field| field.name == name).ok_or_else(malformed)?,
                PLACE,
            )
        });
    let (keys, products, values, cpus, seconds) = (keys?, products?, values?, cpus?, seconds?);
    let text = |chunks| typed::<Utf8ViewArray>(chunks).map(Iterator::flatten);
    let number =
        |chunks| typed::<Float64Array>(chunks).map(|own| own.flatten().map(|value| value.copied()));
    let labels = text(&keys)?.zip(text(&products)?).zip(text(&cpus)?);
    let cells = labels.zip(number(&values)?).zip(number(&seconds)?);

    let mut records: Vec<(Key, Record)> = Vec::new();
    let mut last_cpu = Arc::<str>::default();
    for ((((key, product), cpu), value), seconds) in cells {
        let (key, value) = key.and_then(Key::parse).zip(value).ok_or_else(malformed)?;
        if let Some((_, record)) = records.last_mut().filter(|(last, _)| *last == key) {
            record.values.push(value);
            continue;
        }
        let product = product.and_then(|name| Product::parse(name).ok()).ok_or_else(malformed)?;
        if Some(&*last_cpu) != cpu {
            last_cpu = cpu.unwrap_or_default().into();
        }
        records.push((
            key,
            Record {
                product,
                values: vec![value],
                cpu: last_cpu.clone(),
                seconds: seconds.unwrap_or_default(),
            },
        ));
    }
    Ok(records)
}
