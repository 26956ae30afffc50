//! The Parquet form of a batch of results: a row for each number.
//!
//! polars runs its own rayon pool, and can deadlock when it is called from a worker of another.
//! Only the thread that owns the store calls this module.

use std::io::Cursor;
use std::sync::Arc;

use engine::settings::declare::Value;
use polars::prelude::{
    ParquetCompression, ParquetReader, ParquetWriter, PolarsResult, SerReader, df, polars_err,
};

use super::{Record, Results};
use crate::study::experiment::{Key, Product};

pub(super) fn encode(results: &Results) -> PolarsResult<Vec<u8>> {
    debug_assert!(rayon::current_thread_index().is_none());
    let names = Product::ALL.map(|product| product.to_string());
    let cells = || {
        results.iter().flat_map(|(key, record)| {
            (0..record.values.len()).map(move |index| (key, record, index))
        })
    };
    let width = |record: &Record| record.product.columns().len();
    let mut frame = df!(
        "key" => cells().map(|(key, ..)| key.to_string()).collect::<Vec<_>>(),
        "product" => cells().map(|(_, record, _)| names[record.product as usize].as_str()).collect::<Vec<_>>(),
        "row" => cells().map(|(_, record, index)| (index / width(record)) as u32).collect::<Vec<_>>(),
        "column" => cells().map(|(_, record, index)| record.product.columns()[index % width(record)]).collect::<Vec<_>>(),
        "value" => cells().map(|(_, record, index)| record.values[index]).collect::<Vec<_>>(),
        "cpu" => cells().map(|(_, record, _)| &*record.cpu).collect::<Vec<_>>(),
        "seconds" => cells().map(|(_, record, _)| record.seconds).collect::<Vec<_>>(),
    )?;
    let mut bytes = Vec::new();
    ParquetWriter::new(&mut bytes)
        .with_compression(ParquetCompression::Zstd(None))
        .finish(&mut frame)?;
    Ok(bytes)
}

pub(super) fn decode(bytes: Vec<u8>) -> PolarsResult<Vec<(Key, Record)>> {
    debug_assert!(rayon::current_thread_index().is_none());
    let wanted = ["key", "product", "value", "cpu", "seconds"].map(String::from).to_vec();
    let frame = ParquetReader::new(Cursor::new(bytes)).with_columns(Some(wanted)).finish()?;
    let text = |name| frame.column(name)?.str();
    let number = |name| frame.column(name)?.f64();
    let labels = text("key")?.iter().zip(text("product")?).zip(text("cpu")?);
    let cells = labels.zip(number("value")?).zip(number("seconds")?);

    let malformed = || polars_err!(ComputeError: "a row is malformed");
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
