//! data/: the published results, as sorted Parquet tables with their provenance.
//!
//! Each row has a short hash of its key and its numbers, so an altered row is named without
//! recomputing it. That guards against accidents; `verify` guards against the rest.

mod audit;
mod older;
mod publish;

use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};

use engine::error::{Error, Result};
use host::files;
pub(crate) use publish::Publication;
use serde::{Deserialize, Serialize};

use super::results::read_records;
use super::{Record, Results};
use crate::study::experiment::{Key, Need, Pipeline, Product};
use crate::study::table::Reader;

/// The newest version of the format of data/, and the first whose tables are Parquet.
const FORMAT: u64 = 3;
const PARQUET: u64 = 3;
const PROVENANCE: &str = "provenance.json";
const RESTORE: &str = "restore the folder, or move it away and publish again from the store";
const MOST_BYTES: u64 = 1 << 30;

macro_rules! built_in {
    ($($name:literal),*) => { [$(($name, include_bytes!(concat!("../../../../data/", $name)))),*] };
}

/// The files of data/ as they were when this program was built.
pub(crate) static BUILT_IN: [(&str, &[u8]); 10] = built_in!(
    "provenance.json",
    "runs.parquet",
    "trials.parquet",
    "activity.parquet",
    "examples.parquet",
    "spectra.parquet",
    "exponents.parquet",
    "moduli.parquet",
    "rasters.parquet",
    "gradients.parquet"
);

#[derive(Debug, Default, Deserialize, Serialize)]
struct Provenance {
    format: u64,
    version: String,
    revision: u32,
    profile: String,
    pipeline_hash: String,
    core_seconds_by_cpu: BTreeMap<String, f64>,
    rows: BTreeMap<String, usize>,
    /// Of each table as a whole.
    #[serde(default)]
    digests: BTreeMap<String, String>,
}

/// What a row says of its result, as names and values.
type Labels = Vec<(String, String)>;
/// Some results, each with the row on which it starts.
type Placed = Vec<(Key, usize, Record)>;

#[derive(Debug, Default)]
pub(crate) struct Published {
    pub results: Results,
    folder: PathBuf,
    /// The row on which each result starts, and one on which it starts again.
    rows: HashMap<Key, usize>,
    repeats: HashMap<Key, usize>,
    files: BTreeMap<Product, Cow<'static, [u8]>>,
    provenance: Provenance,
}

fn file_name(product: Product, format: u64) -> String {
    format!("{product}.{}", if format < PARQUET { "csv" } else { "parquet" })
}

/// A row of `runs` names its settings, and any other its network's row there.
fn labels(need: &Need) -> Labels {
    match need.product {
        Product::Error => {
            [need.point.labels(), &[("replicate".into(), need.replicate.to_string())]].concat()
        }
        _ => vec![("run".into(), need.beside(Product::Error).key.to_string())],
    }
}

fn check(key: Key, row: &[f64]) -> String {
    let words = [key.0].into_iter().chain(row.iter().map(|value| value.to_bits()));
    format!("{:04x}", Key::of([words.flat_map(u64::to_le_bytes).collect::<Vec<_>>()]).0 >> 48)
}

fn altered(path: &Path, what: impl std::fmt::Display) -> Error {
    Error::Check(format!("{}: {what}; {RESTORE}", path.display()))
}

impl Published {
    /// Every file that a folder of results can have.
    pub(crate) fn paths(folder: &Path) -> impl Iterator<Item = PathBuf> {
        let tables =
            [PARQUET - 1, PARQUET].map(|format| Product::ALL.map(|own| file_name(own, format)));
        tables.into_iter().flatten().chain([PROVENANCE.to_owned()]).map(|name| folder.join(name))
    }

    pub(crate) fn built_in() -> Result<Self> {
        let bytes =
            |name: &str| BUILT_IN.iter().find(|file| file.0 == name).map_or(&[][..], |file| file.1);
        Self::parse(Path::new("the built-in data"), |name| Ok(bytes(name).into()))
    }

    /// A folder with none of the files holds no results.
    pub(crate) fn read(folder: &Path) -> Result<Self> {
        let runs = |format| folder.join(file_name(Product::Error, format));
        let is_ours = || {
            files::start_of(&runs(PARQUET - 1)).starts_with("key,")
                || publish::is_table(&runs(PARQUET))
        };
        if !folder.join(PROVENANCE).exists() && !is_ours() {
            return Ok(Self { folder: folder.to_owned(), ..Self::default() });
        }
        Self::parse(folder, |name| {
            files::read_limited(&folder.join(name), MOST_BYTES).map(Cow::Owned)
        })
    }

    pub(crate) fn parse(
        folder: &Path,
        read: impl Fn(&str) -> Result<Cow<'static, [u8]>>,
    ) -> Result<Self> {
        let path = folder.join(PROVENANCE);
        let unreadable = |error| Error::invalid(path.display(), error, RESTORE);
        let json: serde_json::Value =
            serde_json::from_str(&files::decode_text(&read(PROVENANCE)?)).map_err(unreadable)?;
        if !(1..=FORMAT).any(|format| json["format"] == format) {
            let problem = format!(
                "the format is {}, and this fullforce reads formats 1 to {FORMAT}",
                json["format"]
            );
            return Err(Error::invalid(
                path.display(),
                problem,
                "upgrade fullforce, or give another data=",
            ));
        }
        let provenance = serde_json::from_value(json).map_err(unreadable)?;
        let mut published = Self { folder: folder.to_owned(), provenance, ..Self::default() };
        for product in Product::ALL {
            // A table that the provenance does not list is empty.
            let name = published.name(product);
            if let Some(&rows) = published.provenance.rows.get(&name) {
                published.add_table(product, read(&name)?, rows)?;
            }
        }
        Ok(published)
    }

    fn is_older(&self) -> bool {
        self.provenance.format < PARQUET
    }

    fn name(&self, product: Product) -> String {
        file_name(product, self.provenance.format)
    }

    fn add_table(
        &mut self,
        product: Product,
        bytes: Cow<'static, [u8]>,
        expected: usize,
    ) -> Result<()> {
        let path = self.folder.join(self.name(product));
        let records =
            if self.is_older() { older::records } else { records }(product, &bytes, &path)?;
        let rows: usize = records.iter().map(|(.., record)| record.rows().len()).sum();
        if rows != expected {
            return Err(altered(
                &path,
                format!("it has {rows} rows and {PROVENANCE} says {expected}"),
            ));
        }
        for (key, row, record) in records {
            if *self.rows.entry(key).or_insert(row) != row {
                self.repeats.entry(key).or_insert(row);
            }
            self.results.insert(key, record, &path.display())?;
        }
        self.files.insert(product, bytes);
        Ok(())
    }

    /// Gives the labels of each row of a table.
    fn labels_of(&self, product: Product) -> Result<Box<dyn Fn(usize) -> Labels + Sync>> {
        let bytes = self.files.get(&product).map_or(&[][..], |bytes| bytes);
        if self.is_older() {
            let rows = older::stated_labels(product, bytes);
            return Ok(Box::new(move |row| rows[row].clone()));
        }
        let columns = Reader::open(bytes.to_vec(), &self.name(product))?.table()?.columns;
        let others = [&["key", "commit", "check"], product.columns()].concat();
        let labels = columns.into_iter().filter(|column| !others.contains(&column.name.as_str()));
        let labels: Vec<_> = labels.map(|column| (column.values(), column.name)).collect();
        Ok(Box::new(move |row| {
            let cells = labels.iter().map(|(values, name)| (name, values.text(row)));
            cells
                .filter(|(_, text)| !text.is_empty())
                .map(|(name, text)| (name.clone(), text))
                .collect()
        }))
    }

    /// A complaint, if the provenance is not that of this revision and this pipeline.
    pub(crate) fn stale_provenance(&self, pipeline: &Pipeline) -> Option<String> {
        let Provenance { revision, profile, pipeline_hash, .. } = &self.provenance;
        let hash =
            pipeline.profile(profile).map(|profile| profile.hash().to_string()).unwrap_or_default();
        (*revision != engine::REVISION || *pipeline_hash != hash).then(|| {
            let path = self.folder.join(PROVENANCE);
            let now = format!("revision {} and pipeline {hash}", engine::REVISION);
            format!("{}: it is of revision {revision} and pipeline {pipeline_hash}, not {now}; publish again", path.display())
        })
    }

    /// The file and the place of one row of a result. Rows count from 0, as a data frame's do.
    pub(crate) fn place(&self, key: Key, row: usize) -> String {
        let product = self.results.get(key).map_or(Product::Error, |record| record.product);
        let row = self.rows.get(&key).map_or(0, |first| first + row);
        let at = if self.is_older() { format!("line {}", row + 2) } else { format!("row {row}") };
        format!("{}: {at} (key {key})", self.folder.join(self.name(product)).display())
    }
}

fn records(product: Product, bytes: &[u8], path: &Path) -> Result<Placed> {
    let read = || {
        let file = Reader::open(bytes.to_vec(), "it cannot be read")?;
        Ok((read_records(&file, product)?, file.texts("check")?, file.texts("commit")?))
    };
    let (mut records, checks, commits) = read().map_err(|error| match error {
        Error::Invalid { place, problem, .. } => altered(path, format!("{place}: {problem}")),
        other => other,
    })?;
    for (key, first, record) in &mut records {
        if let Some((row, values)) =
            (*first..).zip(record.rows()).find(|&(row, values)| *checks[row] != check(*key, values))
        {
            return Err(altered(
                path,
                format!("row {row} has been altered: key {key}, {values:?}"),
            ));
        }
        record.origin.commit = commits[*first].clone();
    }
    Ok(records)
}
