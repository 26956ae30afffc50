//! data/: the published results, as sorted text tables with their provenance.
//!
//! Each row ends with a short hash of its other cells, so an altered row is named without
//! recomputing it. That guards against accidents; `verify` guards against the rest.

mod audit;
mod publish;

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};

use data::files;
use engine::error::{Error, Result};
pub(crate) use publish::Publication;
use serde::{Deserialize, Serialize};

use super::{Record, Results};
use crate::study::experiment::{Key, Need, Pipeline, Product};

/// The newest version of the format of data/. Each only adds tables.
const FORMAT: u64 = 2;
const PROVENANCE: &str = "provenance.json";
const RESTORE: &str = "restore the folder, or move it away and publish again from the store";
const MOST_BYTES: u64 = 1 << 30;
/// The parameters that have their own column in runs.csv.
const LABELS: [&str; 4] = ["task", "method", "units", "train_trials"];

macro_rules! built_in {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("../../../../data/", $name)))),*] };
}

/// The files of data/ as they were when this program was built.
pub(crate) const BUILT_IN: [(&str, &str); 10] = built_in!(
    "provenance.json",
    "runs.csv",
    "trials.csv",
    "activity.csv",
    "examples.csv",
    "spectra.csv",
    "exponents.csv",
    "moduli.csv",
    "rasters.csv",
    "gradients.csv"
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

#[derive(Debug, Default)]
pub(crate) struct Published {
    pub results: Results,
    folder: PathBuf,
    /// The line on which each result starts.
    lines: HashMap<Key, usize>,
    /// The labels of each result's first row, and a later row that differs in them or stands apart.
    labels: HashMap<Key, (Vec<String>, Option<usize>)>,
    digests: BTreeMap<String, String>,
    provenance: Provenance,
}

fn file_name(product: Product) -> String {
    format!("{product}.csv")
}

fn header(product: Product) -> Vec<&'static str> {
    let labels = if product == Product::Error {
        [&LABELS[..], &["other_settings", "replicate"]].concat()
    } else {
        vec!["run"]
    };
    [&["key"], &labels[..], product.columns(), &["check"]].concat()
}

/// The cells before a result's numbers, of which the first is its key.
fn labels(need: &Need) -> Vec<String> {
    let mut labels = vec![need.key.to_string()];
    if need.product == Product::Error {
        labels.extend(LABELS.map(|name| need.point.value(name)));
        labels.extend([need.point.changes(&LABELS), need.replicate.to_string()]);
    } else {
        labels.push(Need::new(&need.point, need.replicate, Product::Error).key.to_string());
    }
    labels
}

/// It goes by lines, so that a change of their endings does not count.
fn digest(table: &str) -> String {
    Key::of(table.lines()).to_string()
}

fn check<'a>(cells: impl Iterator<Item = &'a str>) -> String {
    Key::of(cells).to_string()[..6].to_owned()
}

impl Published {
    /// Every file that a folder of results can have.
    pub(crate) fn paths(folder: &Path) -> impl Iterator<Item = PathBuf> {
        BUILT_IN.iter().map(|(name, _)| folder.join(name))
    }

    pub(crate) fn built_in() -> Result<Self> {
        let text =
            |name: &str| BUILT_IN.iter().find(|file| file.0 == name).map_or("", |file| file.1);
        Self::parse(Path::new("the built-in data"), |name| Ok(text(name).to_owned()))
    }

    /// A folder with none of the files holds no results.
    pub(crate) fn read(folder: &Path) -> Result<Self> {
        let is_ours = |name: &str| {
            std::fs::read(folder.join(name)).is_ok_and(|bytes| bytes.starts_with(b"key,"))
        };
        if !folder.join(PROVENANCE).exists() && !is_ours(&file_name(Product::Error)) {
            return Ok(Self { folder: folder.to_owned(), ..Self::default() });
        }
        Self::parse(folder, |name| files::read_text(&folder.join(name), MOST_BYTES))
    }

    pub(crate) fn parse(folder: &Path, read: impl Fn(&str) -> Result<String>) -> Result<Self> {
        let path = folder.join(PROVENANCE);
        let unreadable = |error| Error::invalid(path.display(), error, RESTORE);
        let json: serde_json::Value =
            serde_json::from_str(&read(PROVENANCE)?).map_err(unreadable)?;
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
            // A table that the provenance does not list came later, and is empty.
            if published.provenance.rows.contains_key(&file_name(product)) {
                published.parse_table(product, &read(&file_name(product))?)?;
            }
        }
        Ok(published)
    }

    fn parse_table(&mut self, product: Product, text: &str) -> Result<()> {
        let path = self.folder.join(file_name(product));
        let altered = |what: String| Error::Check(format!("{}: {what}; {RESTORE}", path.display()));
        let header = header(product);
        let mut reader = csv::ReaderBuilder::new().flexible(true).from_reader(text.as_bytes());
        if !reader.headers().is_ok_and(|found| *found == header) {
            return Err(altered(format!("line 1 is not the header `{}`", header.join(","))));
        }
        let mut records: Vec<(Key, Vec<f64>)> = Vec::new();
        let mut rows = 0;
        for row in reader.records() {
            let row = row.map_err(|error| altered(error.to_string()))?;
            rows += 1;
            let cells: Vec<&str> = row.iter().collect();
            let parse = || {
                let (stated, cells) = cells.split_last().filter(|_| cells.len() == header.len())?;
                let number =
                    |cell: &&str| if cell.is_empty() { Some(f64::NAN) } else { cell.parse().ok() };
                let values: Option<Vec<f64>> =
                    cells[cells.len() - product.columns().len()..].iter().map(number).collect();
                Key::parse(cells[0]).zip(values).filter(|_| *stated == check(cells.iter().copied()))
            };
            let (key, values) = parse().ok_or_else(|| {
                altered(format!("line {} has been altered: {}", rows + 1, cells.join(",")))
            })?;
            let labels = &cells[1..cells.len() - 1 - values.len()];
            let (first, unlike) = self
                .labels
                .entry(key)
                .or_insert_with(|| (labels.iter().map(|&label| label.to_owned()).collect(), None));
            let row = rows + 1 - *self.lines.entry(key).or_insert(rows + 1);
            let open = records.last_mut().filter(|(last, _)| *last == key);
            if first != labels || (row > 0 && open.is_none()) {
                unlike.get_or_insert(row);
            }
            match open {
                Some((_, known)) => known.extend(values),
                None => records.push((key, values)),
            }
        }
        self.digests.insert(file_name(product), digest(text));
        let expected = self.provenance.rows.get(&file_name(product)).copied().unwrap_or_default();
        if rows != expected {
            return Err(altered(format!("it has {rows} rows and {PROVENANCE} says {expected}")));
        }
        for (key, values) in records {
            self.results.insert(key, Record::new(product, values), &path.display())?;
        }
        Ok(())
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

    /// The file and line of one row of a result.
    pub(crate) fn place(&self, key: Key, row: usize) -> String {
        let product = self.results.get(key).map_or(Product::Error, |record| record.product);
        let line = self.lines.get(&key).map_or(0, |line| line + row);
        format!("{}: line {line} (key {key})", self.folder.join(file_name(product)).display())
    }
}
