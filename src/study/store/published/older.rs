//! Reading data/ of formats 1 and 2, whose tables are CSV. A row ends with a hash of its other cells.

use std::path::Path;

use engine::error::Result;
use host::files::decode_text;

use super::{Labels, Placed, altered};
use crate::study::experiment::{Key, Need, Product, parameter_names};
use crate::study::store::Record;

/// The parameters that have their own column in runs.csv. The others are in one more.
pub(super) const COLUMNS: [&str; 4] = ["task", "method", "units", "train_trials"];
const OTHERS: &str = "other_settings";

fn label_names(product: Product) -> Vec<&'static str> {
    if product == Product::Error {
        [&COLUMNS[..], &[OTHERS, "replicate"]].concat()
    } else {
        vec!["run"]
    }
}

/// Those that a row of this result must have.
pub(super) fn labels(need: &Need) -> Labels {
    if need.product != Product::Error {
        return super::labels(need);
    }
    let values = COLUMNS.map(|name| need.point.value(name)).into_iter();
    let values = values.chain([need.point.changes(&COLUMNS), need.replicate.to_string()]);
    label_names(need.product).into_iter().map(str::to_owned).zip(values).collect()
}

/// With a label for each of the other settings.
pub(super) fn spread(labels: Labels) -> Labels {
    let (known, (others, mut labels)) =
        (parameter_names(), labels.into_iter().partition::<Labels, _>(|own| own.0 == OTHERS));
    for word in others.iter().flat_map(|(_, text)| text.split(' ')) {
        match (word.split_once('=').filter(|(name, _)| known.contains(name)), labels.last_mut()) {
            (Some((name, value)), _) => labels.push((name.to_owned(), value.to_owned())),
            (None, Some((_, value))) if !word.is_empty() => *value += &format!(" {word}"),
            _ => {}
        }
    }
    labels
}

/// It goes by lines, so that a change of their endings does not count.
pub(super) fn digest(bytes: &[u8]) -> Key {
    Key::of(decode_text(bytes).lines())
}

fn reader(text: &str) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new().flexible(true).from_reader(text.as_bytes())
}

pub(super) fn stated_labels(product: Product, bytes: &[u8]) -> Vec<Labels> {
    let (text, names) = (decode_text(bytes), label_names(product));
    let of_row = |row: csv::StringRecord| {
        names
            .iter()
            .zip(row.iter().skip(1))
            .map(|(name, cell)| (name.to_string(), cell.to_owned()))
            .collect()
    };
    reader(&text).into_records().flatten().map(of_row).collect()
}

pub(super) fn records(product: Product, bytes: &[u8], path: &Path) -> Result<Placed> {
    let (text, header) = (
        decode_text(bytes),
        [&["key"], &label_names(product)[..], product.columns(), &["check"]].concat(),
    );
    let mut reader = reader(&text);
    if !reader.headers().is_ok_and(|found| *found == header) {
        return Err(altered(path, format!("line 1 is not the header `{}`", header.join(","))));
    }
    let mut records: Vec<(Key, usize, Vec<f64>)> = Vec::new();
    for (at, row) in reader.records().enumerate() {
        let row = row.map_err(|error| altered(path, error))?;
        let cells: Vec<&str> = row.iter().collect();
        let parse = || {
            let (stated, cells) = cells.split_last().filter(|_| cells.len() == header.len())?;
            let number =
                |cell: &&str| if cell.is_empty() { Some(f64::NAN) } else { cell.parse().ok() };
            let values: Option<Vec<f64>> =
                cells[cells.len() - product.columns().len()..].iter().map(number).collect();
            Key::parse(cells[0]).zip(values).filter(|_| **stated == Key::of(cells).to_string()[..6])
        };
        let (key, values) = parse().ok_or_else(|| {
            altered(path, format!("line {} has been altered: {}", at + 2, cells.join(",")))
        })?;
        match records.last_mut().filter(|(last, ..)| *last == key) {
            Some((.., known)) => known.extend(values),
            None => records.push((key, at, values)),
        }
    }
    Ok(records
        .into_iter()
        .map(|(key, row, values)| (key, row, Record::new(product, values)))
        .collect())
}
