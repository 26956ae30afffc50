//! The Parquet form of some results of one kind: their own columns, and where each came from.

use std::sync::Arc;

use data::parquet::Packing;
use engine::error::Result;
use engine::settings::declare::Value;
use serde_json::json;

use super::results::{number_columns, read_records, rows_of};
use super::{Origin, Record};
use crate::study::experiment::{Key, Product};
use crate::study::table::{Column, Reader, Table};

pub(super) fn encode(product: Product, records: &[(Key, &Record)]) -> Vec<u8> {
    let origins = || records.iter().map(|(_, record)| &record.origin);
    let rows = rows_of(records.iter().map(|(_, record)| *record));
    let before = [
        Column::texts("key", records.iter().map(|(key, _)| key.to_string())),
        Column::texts("settings", origins().map(|origin| &origin.settings)),
        Column::counts("replicate", origins().map(|origin| origin.replicate)),
    ];
    let after = [
        Column::texts("commit", origins().map(|origin| &origin.commit)),
        Column::texts("cpu", origins().map(|origin| &origin.cpu)),
        Column::numbers("seconds", origins().map(|origin| origin.seconds)),
    ];
    let mut columns = before.map(|column| column.at(&rows)).to_vec();
    columns.extend(number_columns(product, records.iter().map(|(_, record)| *record)));
    columns.extend(after.map(|column| column.at(&rows)));
    Table { columns }.to_parquet(&json!({"result": product.to_string()}), Packing::Quick)
}

pub(super) fn decode(bytes: Vec<u8>, format: u64) -> Result<Vec<(Key, Record)>> {
    let file = Reader::open(bytes, "the segment")?;
    let (cpus, seconds) = (file.texts("cpu")?, file.numbers("seconds")?);
    let origin =
        |row: usize| Origin { cpu: cpus[row].clone(), seconds: seconds[row], ..Origin::default() };
    if format < 3 {
        return decode_numbers(&file, origin);
    }
    let product = file.note()["result"].as_str().and_then(|name| Product::parse(name).ok());
    let [settings, commits] = [file.texts("settings")?, file.texts("commit")?];
    let replicates = file.counts("replicate")?;
    let placed = |(key, row, record): (Key, usize, Record)| {
        let (settings, commit) = (Arc::clone(&settings[row]), Arc::clone(&commits[row]));
        (
            key,
            Record {
                origin: Origin { settings, commit, replicate: replicates[row], ..origin(row) },
                ..record
            },
        )
    };
    let records = read_records(&file, product.ok_or_else(|| file.malformed("result"))?)?;
    Ok(records.into_iter().map(placed).collect())
}

/// Formats 1 and 2 have a row for each number.
fn decode_numbers(file: &Reader, origin: impl Fn(usize) -> Origin) -> Result<Vec<(Key, Record)>> {
    let (keys, products, values) =
        (file.texts("key")?, file.texts("product")?, file.numbers("value")?);
    let mut end = 0;
    let record = |same: &[Arc<str>]| {
        let start = end;
        end += same.len();
        let named = Key::parse(&same[0]).zip(Product::parse(&products[start]).ok());
        let (key, product) = named.ok_or_else(|| file.malformed("key"))?;
        Ok((
            key,
            Record { origin: origin(start), ..Record::new(product, values[start..end].to_vec()) },
        ))
    };
    keys.chunk_by(|a, b| a == b).map(record).collect()
}
