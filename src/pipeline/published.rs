//! data/: the published results, as sorted text tables with their provenance.
//!
//! Each row ends with a short hash of its other cells, so an altered row is named without
//! recomputing it. That guards against accidents; `verify` guards against the rest.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::{Record, Results};
use crate::error::{Error, Result};
use crate::experiment::{Key, Need, Pipeline, Product, Profile};
use crate::files;

/// The version of the format of data/.
const FORMAT: u64 = 1;
const PROVENANCE: &str = "provenance.json";
const RESTORE: &str = "restore the folder, or move it away and publish again from the store";
const MOST_BYTES: u64 = 1 << 30;
/// The parameters that have their own column in runs.csv.
const LABELS: [&str; 4] = ["task", "method", "units", "train_trials"];

macro_rules! built_in {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("../../data/", $name)))),*] };
}

/// The files of data/ as they were when this program was built.
pub(crate) const BUILT_IN: [(&str, &str); 7] = built_in!(
    "provenance.json",
    "runs.csv",
    "trials.csv",
    "activity.csv",
    "examples.csv",
    "spectra.csv",
    "exponents.csv"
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
}

#[derive(Debug, Default)]
pub(crate) struct Published {
    pub results: Results,
    folder: PathBuf,
    /// The line on which each result starts.
    lines: HashMap<Key, usize>,
    provenance: Provenance,
}

/// What [`Published::publish`] did, in results.
#[derive(Debug, Serialize)]
pub(crate) struct Publication {
    pub published: usize,
    pub added: usize,
    /// In the store, but after a missing replicate.
    pub held_back: usize,
    /// Were in data/, but no profile needs them.
    pub dropped: usize,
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

fn check<'a>(cells: impl Iterator<Item = &'a str>) -> String {
    Key::of(cells).to_string()[..6].to_owned()
}

impl Published {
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
        Self::parse(folder, |name| {
            files::read_limited(&folder.join(name), MOST_BYTES).map(files::decode_text)
        })
    }

    fn parse(folder: &Path, read: impl Fn(&str) -> Result<String>) -> Result<Self> {
        let path = folder.join(PROVENANCE);
        let unreadable = |error| Error::invalid(path.display(), error, RESTORE);
        let json: serde_json::Value =
            serde_json::from_str(&read(PROVENANCE)?).map_err(unreadable)?;
        if json["format"] != FORMAT {
            let problem = format!(
                "the format is {}, and this fullforce reads format {FORMAT}",
                json["format"]
            );
            return Err(Error::invalid(
                path.display(),
                problem,
                "upgrade fullforce, or give another --data",
            ));
        }
        let provenance = serde_json::from_value(json).map_err(unreadable)?;
        let mut published = Self { folder: folder.to_owned(), provenance, ..Self::default() };
        for product in Product::ALL {
            published.parse_table(product, &read(&file_name(product))?)?;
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
            match records.last_mut().filter(|(last, _)| *last == key) {
                Some((_, known)) => known.extend(values),
                None => records.push((key, values)),
            }
            self.lines.entry(key).or_insert(rows + 1);
        }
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
        (*revision != crate::REVISION || *pipeline_hash != hash).then(|| {
            let path = self.folder.join(PROVENANCE);
            let now = format!("revision {} and pipeline {hash}", crate::REVISION);
            format!("{}: it is of revision {revision} and pipeline {pipeline_hash}, not {now}; publish again", path.display())
        })
    }

    /// The file and line of one row of a result.
    pub(crate) fn place(&self, key: Key, row: usize) -> String {
        let product = self.results.get(key).map_or(Product::Error, |record| record.product);
        let line = self.lines.get(&key).map_or(0, |line| line + row);
        format!("{}: line {line} (key {key})", self.folder.join(file_name(product)).display())
    }

    /// Rewrites the folder with what any profile needs of it, and what `profile` needs of `stored`.
    pub(crate) fn publish(
        mut self,
        pipeline: &Pipeline,
        profile: &Profile,
        stored: &Results,
        may_drop: bool,
    ) -> Result<Publication> {
        let mut available = self.results.clone();
        for need in profile.everything().needs {
            if let Some(record) = stored.get(need.key) {
                available.insert(need.key, record.clone(), &"the store")?;
            }
        }
        let mut needs: Vec<Need> = pipeline.needs().filter(|need| available.has(need)).collect();
        needs.sort_by_cached_key(|need| {
            let settings = &need.point.settings;
            let order = (
                settings.task,
                settings.method,
                need.point.changes(&LABELS),
                settings.units,
                settings.train_trials,
            );
            (order, need.point.key, need.product, need.replicate)
        });
        needs.dedup_by_key(|need| need.key);

        // Replicates go in from the first without a gap, so that nobody can choose among them.
        let candidates = needs.len();
        let mut next = HashMap::new();
        needs.retain(|need| {
            let expected = next.entry((need.point.key, need.product)).or_insert(1);
            let follows = need.replicate == *expected;
            *expected += u64::from(follows);
            follows || need.product.is_of_one_network()
        });

        let mut added = 0;
        for need in needs.iter().filter(|need| !self.results.has(need)) {
            let record = available.require(need)?;
            *self.provenance.core_seconds_by_cpu.entry(record.cpu.to_string()).or_default() +=
                record.seconds;
            added += 1;
        }
        let published = needs.len();
        let dropped = self.results.len() + added - published;
        if dropped > 0 && !may_drop {
            let problem = format!(
                "publishing would drop {dropped} results that no profile of this pipeline needs"
            );
            return Err(Error::invalid(
                self.folder.display(),
                problem,
                "give --yes to drop them, or another --data",
            ));
        }
        self.provenance
            .core_seconds_by_cpu
            .values_mut()
            .for_each(|seconds| *seconds = (*seconds * 10.0).round() / 10.0);
        let mut files = Vec::new();
        for product in Product::ALL {
            let (bytes, rows) = table(product, &needs, &available)?;
            self.provenance.rows.insert(file_name(product), rows);
            files.push((file_name(product), bytes));
        }
        let provenance = Provenance {
            format: FORMAT,
            version: env!("CARGO_PKG_VERSION").to_owned(),
            revision: crate::REVISION,
            profile: profile.name.clone(),
            pipeline_hash: profile.hash().to_string(),
            ..self.provenance
        };
        files.push((
            PROVENANCE.to_owned(),
            format!("{:#}\n", serde_json::json!(provenance)).into_bytes(),
        ));
        // With no results read, files of these names are the user's own.
        let foreign = files.iter().map(|file| self.folder.join(&file.0)).find(|path| path.exists());
        if let Some(path) = foreign.filter(|_| !self.folder.join(PROVENANCE).exists()) {
            return Err(Error::invalid(
                path.display(),
                "publishing would replace this file",
                "move it, or give another --data",
            ));
        }
        files::write_together(
            files.iter().map(|(name, bytes)| (self.folder.join(name), &bytes[..])),
        )?;
        Ok(Publication { published, added, held_back: candidates - published, dropped })
    }
}

/// One product's file, and its number of rows.
fn table(product: Product, needs: &[Need], results: &Results) -> Result<(Vec<u8>, usize)> {
    let mut rows = vec![header(product).into_iter().map(String::from).collect::<Vec<_>>()];
    for need in needs.iter().filter(|need| need.product == product) {
        let mut labels = vec![need.key.to_string()];
        if product == Product::Error {
            labels.extend(LABELS.map(|name| need.point.value(name)));
            labels.extend([need.point.changes(&LABELS), need.replicate.to_string()]);
        } else {
            labels.push(Need::new(&need.point, need.replicate, Product::Error).key.to_string());
        }
        for values in results.require(need)?.rows() {
            let mut cells = labels.clone();
            cells.extend(values.iter().map(|&value| super::text::number(value)));
            cells.push(check(cells.iter().map(String::as_str)));
            rows.push(cells);
        }
    }
    Ok((super::text::csv(&rows), rows.len() - 1))
}
