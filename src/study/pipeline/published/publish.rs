//! Writing data/ from the store.

use std::collections::HashMap;

use data::files;
use engine::error::{Error, Result};
use serde::Serialize;

use super::{
    FORMAT, LABELS, PROVENANCE, Provenance, Published, check, digest, file_name, header, labels,
};
use crate::study::experiment::{Need, Pipeline, Product, Profile};
use crate::study::pipeline::{Results, text};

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

impl Published {
    /// Rewrites the folder with what any profile needs of it, and what `profile` needs of `stored`.
    pub(crate) fn publish(
        mut self,
        pipeline: &Pipeline,
        profile: &Profile,
        stored: &Results,
        may_drop: bool,
    ) -> Result<Publication> {
        let mut available = self.results.clone();
        for need in profile.needs_of_any_target() {
            if let Some(record) = stored.get(need.key) {
                available.insert(need.key, record.clone(), &"the store")?;
            }
        }
        let mut needs: Vec<Need> = pipeline.needs().filter(|need| available.has(need)).collect();
        needs.sort_by_cached_key(|need| {
            let settings = &need.point.settings;
            let order = (
                settings.task.name(),
                settings.method.name(),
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
                "give yes= to drop them, or another data=",
            ));
        }
        self.provenance
            .core_seconds_by_cpu
            .values_mut()
            .for_each(|seconds| *seconds = (*seconds * 10.0).round() / 10.0);
        let mut files = Vec::new();
        let known = self.provenance.rows.clone();
        for product in Product::ALL {
            let (bytes, rows) = table(product, &needs, &available)?;
            self.provenance.rows.insert(file_name(product), rows);
            self.provenance
                .digests
                .insert(file_name(product), digest(&String::from_utf8_lossy(&bytes)));
            files.push((file_name(product), bytes));
        }
        let provenance = Provenance {
            format: FORMAT,
            version: env!("CARGO_PKG_VERSION").to_owned(),
            revision: engine::REVISION,
            profile: profile.name.clone(),
            pipeline_hash: profile.hash().to_string(),
            ..self.provenance
        };
        files.push((
            PROVENANCE.to_owned(),
            format!("{:#}\n", serde_json::json!(provenance)).into_bytes(),
        ));
        // A file that the provenance does not list is the user's own.
        let unlisted =
            files.iter().filter(|(name, _)| name != PROVENANCE && !known.contains_key(name));
        if let Some(path) =
            unlisted.map(|file| self.folder.join(&file.0)).find(|path| path.exists())
        {
            return Err(Error::invalid(
                path.display(),
                "publishing would replace this file",
                "move it, or give another data=",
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
        let labels = labels(need);
        for values in results.require(need)?.rows() {
            let mut cells = labels.clone();
            cells.extend(values.iter().map(|&value| text::number(value)));
            cells.push(check(cells.iter().map(String::as_str)));
            rows.push(cells);
        }
    }
    Ok((text::csv(&rows), rows.len() - 1))
}
