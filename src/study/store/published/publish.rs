//! Writing data/ from the store.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};
use std::path::Path;

use data::parquet::Packing;
use engine::error::{Error, Result};
use host::files;
use serde::Serialize;
use serde_json::json;

use super::{FORMAT, PROVENANCE, Provenance, Published, check, file_name, older};
use crate::study::experiment::{Key, Need, Pipeline, Product, Profile, label_columns};
use crate::study::store::{Record, Results, number_columns, rows_of};
use crate::study::table::{Column, Reader, Table};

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

/// A result, with what its rows say of it.
struct Entry<'a> {
    key: Key,
    record: &'a Record,
    /// The key of its network's row in `runs`, and what that row says.
    run: Key,
    settings: Cow<'a, [(String, String)]>,
    replicate: Option<u64>,
}

/// Whether a file is a table that `publish` wrote.
pub(super) fn is_table(path: &Path) -> bool {
    let file =
        files::read_limited(path, super::MOST_BYTES).and_then(|bytes| Reader::open(bytes, ""));
    file.is_ok_and(|file| file.note()["published"].is_string())
}

/// Those that are available, in the order of the tables, and how many stand behind a missing replicate.
fn publishable(pipeline: &Pipeline, available: &Results) -> (Vec<Need>, usize) {
    let mut needs: Vec<Need> = pipeline.needs().filter(|need| available.has(need)).collect();
    let mut orders = HashMap::new();
    needs.sort_by_cached_key(|need| {
        let (point, settings) = (&need.point, &need.point.settings);
        let order = orders.entry(point.key).or_insert_with(|| {
            let names =
                (settings.task.name(), settings.method.name(), point.changes(&older::COLUMNS));
            std::rc::Rc::new((names, settings.units, settings.train_trials))
        });
        (order.clone(), point.key, need.product, need.replicate)
    });
    needs.dedup_by_key(|need| need.key);

    // Replicates go in from the first without a gap, so that nobody can choose among them.
    let (candidates, mut next) = (needs.len(), HashMap::new());
    needs.retain(|need| {
        let expected = next.entry((need.point.key, need.product)).or_insert(1);
        let follows = need.replicate == *expected;
        *expected += u64::from(follows);
        follows || need.product.is_of_one_network()
    });
    let held_back = candidates - needs.len();
    (needs, held_back)
}

impl Published {
    /// Rewrites the folder with what any profile needs of it, and what `profile` needs of `stored`.
    pub(crate) fn publish(
        self,
        pipeline: &Pipeline,
        profile: &Profile,
        stored: &Results,
        may_drop: bool,
    ) -> Result<Publication> {
        let mut available = self.results.clone();
        for need in profile.needs_of_any_target() {
            stored
                .get(need.key)
                .map(|record| available.confirm(need.key, record, &"the store"))
                .transpose()?;
        }
        let (needs, held_back) = publishable(pipeline, &available);
        let mut entries = Vec::new();
        for need in &needs {
            let (key, run, replicate) =
                (need.key, need.beside(Product::Error).key, Some(need.replicate));
            entries.push(Entry {
                key,
                record: available.require(need)?,
                run,
                settings: need.point.labels().into(),
                replicate,
            });
        }
        if pipeline.lacks_results_on_data(|need| available.has(need)) {
            entries.extend(self.unreplaced(&needs)?);
        }

        let mut seconds = self.provenance.core_seconds_by_cpu.clone();
        let new: Vec<_> =
            entries.iter().filter(|entry| self.results.get(entry.key).is_none()).collect();
        for origin in new.iter().map(|entry| &entry.record.origin) {
            *seconds.entry(origin.cpu.to_string()).or_default() += origin.seconds;
        }
        seconds.values_mut().for_each(|seconds| *seconds = (*seconds * 10.0).round() / 10.0);
        let (published, added) = (entries.len(), new.len());
        let dropped = self.results.len() + added - published;
        if dropped > 0 && !may_drop {
            let problem = format!(
                "publishing would drop {dropped} results that no profile of this pipeline needs"
            );
            return Err(Error::invalid(
                self.folder.display(),
                problem,
                "give yes= to drop them, or another data=",
            ));
        }
        let provenance = Provenance {
            format: FORMAT,
            version: env!("CARGO_PKG_VERSION").to_owned(),
            revision: engine::REVISION,
            profile: profile.name.clone(),
            pipeline_hash: profile.hash().to_string(),
            core_seconds_by_cpu: seconds,
            ..Provenance::default()
        };
        self.write(&entries, provenance)?;
        Ok(Publication { published, added, held_back, dropped })
    }

    /// The results on data that name no commit and that none of `needs` is, in their order.
    fn unreplaced(&self, needs: &[Need]) -> Result<Vec<Entry<'_>>> {
        let needed: HashSet<Key> = needs.iter().map(|need| need.key).collect();
        let (mut entries, mut runs) = (Vec::new(), HashSet::new());
        for &product in self.files.keys() {
            let labels_at = self.labels_of(product)?;
            let is_candidate = |(key, own): &(Key, &Record)| {
                own.product == product && own.origin.commit.is_empty() && !needed.contains(key)
            };
            let mut candidates: Vec<_> = self.results.iter().filter(is_candidate).collect();
            candidates.sort_by_key(|(key, _)| self.rows[key]);
            for (key, record) in candidates {
                let labels = older::spread(labels_at(self.rows[&key]));
                let label =
                    |name: &str| labels.iter().find(|own| own.0 == name).map(|own| own.1.as_str());
                runs.extend(label("data").map(|_| key));
                let (run, replicate) = (
                    label("run").and_then(Key::parse).unwrap_or(key),
                    label("replicate").and_then(|own| own.parse().ok()),
                );
                if runs.contains(&run) {
                    entries.push(Entry { key, record, run, settings: labels.into(), replicate });
                }
            }
        }
        Ok(entries)
    }

    fn write(&self, entries: &[Entry], mut provenance: Provenance) -> Result<()> {
        let mut tables = Vec::new();
        for product in Product::ALL {
            let own: Vec<_> =
                entries.iter().filter(|entry| entry.record.product == product).collect();
            if !own.is_empty() {
                let (name, bytes) = (file_name(product, FORMAT), table(product, &own));
                provenance
                    .rows
                    .insert(name.clone(), own.iter().map(|entry| entry.record.rows().len()).sum());
                provenance.digests.insert(name.clone(), Key::of([&bytes]).to_string());
                tables.push((name, bytes));
            }
        }
        // A file that the provenance does not list is the user's own, unless a publishing was cut short.
        let unlisted = tables.iter().filter(|(name, _)| !self.provenance.rows.contains_key(name));
        if let Some(path) = unlisted
            .map(|file| self.folder.join(&file.0))
            .find(|path| path.exists() && !is_table(path))
        {
            let remedy = "move it, or give another data=";
            return Err(Error::invalid(
                path.display(),
                "publishing would replace this file",
                remedy,
            ));
        }
        tables.push((PROVENANCE.to_owned(), format!("{:#}\n", json!(provenance)).into_bytes()));
        files::write_together(
            tables.iter().map(|(name, bytes)| (self.folder.join(name), &bytes[..])),
        )?;
        let outdated = self.files.keys().map(|&product| self.name(product));
        let mut outdated = outdated.filter(|name| !provenance.rows.contains_key(name));
        outdated.try_for_each(|name| files::remove(&self.folder.join(name)))
    }
}

fn table(product: Product, entries: &[&Entry]) -> Vec<u8> {
    let records = || entries.iter().map(|entry| entry.record);
    let mut labels = vec![Column::texts("key", entries.iter().map(|entry| entry.key.to_string()))];
    if product == Product::Error {
        let points: Vec<_> = entries.chunk_by(|a, b| a.settings == b.settings).collect();
        let places: Vec<u32> =
            points.iter().zip(0..).flat_map(|(own, at)| own.iter().map(move |_| at)).collect();
        let settings = label_columns(points.iter().map(|own| &*own[0].settings), |_| true);
        labels.extend(settings.into_iter().map(|column| column.at(&places)));
        labels.push(Column::counts("replicate", entries.iter().map(|entry| entry.replicate)));
    } else {
        labels.push(Column::texts("run", entries.iter().map(|entry| entry.run.to_string())));
    }
    let rows = rows_of(records());
    let mut columns: Vec<_> = labels.into_iter().map(|column| column.at(&rows)).collect();
    columns.extend(number_columns(product, records()));
    columns.push(Column::texts("commit", records().map(|record| &record.origin.commit)).at(&rows));
    let checks =
        entries.iter().flat_map(|entry| entry.record.rows().map(|row| check(entry.key, row)));
    columns.push(Column::texts("check", checks));
    Table { columns }.to_parquet(&json!({"published": product.to_string()}), Packing::Tight)
}
