//! Does data/ follow from the pipeline, and do the figures follow from data/?

use std::path::PathBuf;

use engine::error::{Error, Result};
use engine::text::counted;
use serde::Serialize;

use super::Project;
use crate::study::experiment::Profile;
use crate::study::graph::Execution;
use crate::study::report::{self, Sheet};
use crate::study::stages::{self, cost};
use crate::study::store::Cache;

/// How much to recompute.
#[derive(Clone, Copy)]
pub(crate) enum Extent {
    All,
    Sample { seconds: f64, seed: u64 },
}

/// What was checked and found right.
#[derive(Serialize)]
pub(crate) struct Verified {
    /// The results that were recomputed, and the networks behind them.
    pub recomputed: usize,
    pub networks: usize,
    /// The networks that are too long for any sample on this budget.
    pub out_of_reach: usize,
    pub published: usize,
    pub published_networks: usize,
    pub files: usize,
}

impl Project {
    /// `out` has the figures, if they are not where a run puts them.
    pub(crate) fn verify(
        &self,
        profile: &Profile,
        extent: Extent,
        out: Option<PathBuf>,
        execution: &Execution,
    ) -> Result<Verified> {
        let published = self.published()?;
        if published.results.is_empty() {
            return Err(Error::Check(format!(
                "{} holds no results to verify; run, then publish",
                self.data.display()
            )));
        }
        let (pages, mut faults) = self.pages(profile, out.is_some())?;
        faults.extend(pages.iter().filter_map(|page| page.lost_marker()));
        faults.extend(published.stale_provenance(&self.pipeline));

        let everything = stages::for_results(
            self.pipeline.needs().filter(|need| published.results.has(need)),
            false,
        )?;
        faults.extend(published.audit(&self.pipeline, execution.threads)?);
        let published_networks = everything.jobs.len();

        let (sample, out_of_reach) = match extent {
            Extent::All => (everything, 0),
            Extent::Sample { seconds, seed } => {
                let sample =
                    everything.sample(seed, seconds / cost::slowness()?, execution.threads);
                if sample.0.jobs.is_empty() && seconds > 0.0 {
                    let problem = format!("{seconds} s is too short for any network");
                    return Err(Error::invalid(
                        "budget=",
                        problem,
                        "raise it, or give 0 to check only the files",
                    ));
                }
                sample
            }
        };
        // With no store, no kept network can stand in for a training.
        let cache = Cache::default();
        execution.run(&sample, &cache, &[])?;
        let recomputed = cache.results();
        for (key, theirs, ours) in recomputed
            .iter()
            .filter_map(|(key, ours)| Some((key, published.results.get(key)?, ours)))
        {
            if let Some(row) = theirs.first_difference(ours) {
                let [theirs, ours] =
                    [theirs, ours].map(|record| record.rows().nth(row).unwrap_or_default());
                faults.push(format!(
                    "{}: published {theirs:?}, but recomputed {ours:?}",
                    published.place(key, row)
                ));
            }
        }

        let out = out.unwrap_or_else(|| self.default_out(profile));
        let (files, complaints) = match report::render(
            &Sheet::new(profile, &out),
            &profile.everything(),
            &published.results,
            &pages,
        ) {
            Err(Error::Check(fault)) => (Vec::new(), vec![fault]),
            rendered => rendered.map(|rendered| (rendered.files, rendered.faults))?,
        };
        faults.extend(complaints);
        for (path, _) in report::outdated(&files) {
            faults.push(format!(
                "{}: it does not follow from {}; `fullforce run` rewrites it",
                path.display(),
                self.data.display()
            ));
        }

        if !faults.is_empty() {
            let count = counted(faults.len(), "fault");
            faults.truncate(50);
            return Err(Error::Check(format!(
                "verification found {count}:\n{}",
                faults.join("\n")
            )));
        }
        Ok(Verified {
            recomputed: recomputed.len(),
            networks: sample.jobs.len(),
            out_of_reach,
            published: published.results.len(),
            published_networks,
            files: files.len(),
        })
    }
}
