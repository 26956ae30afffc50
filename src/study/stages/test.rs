//! Stage 3: tests a trained network under some conditions, or takes one measure of it. It trains nothing,
//! and its results are always kept.

mod measures;
mod recorder;
mod subject;

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Instant;

use engine::error::Result;
use engine::statistics::median;
pub(super) use measures::STEPS_MEASURED;
use recorder::Recorder;
pub(crate) use subject::Subject;

use super::{Trained, cost};
use crate::study::experiment::{Key, Need, Product};
use crate::study::graph::{Context, Cost, Output, Stage};
use crate::study::store::rows::Eigenvalue;
use crate::study::store::{Cache, Origin, Record};

pub(crate) struct Test {
    /// One measure, or the results of one run of the test trials.
    needs: Vec<Need>,
    key: Key,
    network: Key,
}

impl Test {
    pub(crate) const NAME: &str = "test";

    pub(super) fn new(needs: &[Need], network: Key) -> Self {
        Self { needs: needs.to_vec(), key: needs[0].test_key(), network }
    }
}

/// Runs the test trials, and gives a record for each of `needs`.
fn run_trials(subject: &Subject, needs: &[&Need]) -> Result<Vec<Record>> {
    let wants = |product| needs.iter().any(|need| need.product == product);
    let driven = wants(Product::Activity).then(|| subject.driven()).transpose()?.flatten();
    let mut recorder = Recorder::new(&subject.prepared, wants, driven);
    let mut test = subject.test(subject.prepared.settings.test_trials, &mut recorder)?;
    let accuracy = subject.judge(&mut recorder.outputs, &mut test);
    let record = |need: &&Need| {
        let values = match need.product {
            // Decisions are scored by the share that are wrong.
            Product::Error => Vec::from_iter(accuracy.map(|right| 1.0 - right).or(test.error)),
            Product::Trials => return Ok(Record::of_scores(&test.scores)),
            Product::Activity => recorder.activity(),
            Product::Examples => recorder.examples(),
            Product::Raster => recorder.raster(),
            Product::Modulus if test.solved() => {
                vec![median(measures::spectrum(subject)?.iter().map(Eigenvalue::modulus))]
            }
            _ => Vec::new(),
        };
        Ok(Record::new(need.product, values))
    };
    needs.iter().map(record).collect()
}

impl Stage for Test {
    fn name(&self) -> &'static str {
        Self::NAME
    }

    fn key(&self) -> Key {
        self.key
    }

    fn inputs(&self) -> Vec<Key> {
        vec![self.network]
    }

    fn cost(&self) -> Cost {
        cost::test(&self.needs)
    }

    fn check_memory(&self, available: u64) -> Result<()> {
        self.needs[0].point.check_memory(available)
    }

    fn is_kept(&self, cache: &Cache) -> bool {
        self.needs.iter().all(|need| cache.has(need))
    }

    fn run(&self, context: &Context) -> Result<Output> {
        let (trained, first, cache) =
            (context.input::<Trained>(0)?, &self.needs[0], context.cache());
        let (start, subject) =
            (Instant::now(), Subject::new(&trained, first, context.speed().simd)?);
        // The error comes anyway, and the cache refuses it unless it is the one that is known.
        let needs: Vec<_> = self
            .needs
            .iter()
            .filter(|need| need.product == Product::Error || !cache.has(need))
            .collect();
        let records = match first.product.is_of_the_trials() {
            true => run_trials(&subject, &needs)?,
            false => vec![Record::new(first.product, measures::take(&subject, first.product)?)],
        };
        let settings: BTreeMap<_, _> = first.point.labels().iter().cloned().collect();
        let mut origin = Origin {
            settings: serde_json::json!(settings).to_string().into(),
            replicate: Some(first.replicate),
            commit: env!("FULLFORCE_COMMIT").into(),
            cpu: cost::cpu_name(),
            seconds: (start.elapsed() + trained.charge()).as_secs_f64(),
        };
        for (need, record) in needs.iter().zip(records) {
            cache.add(need.key, Record { origin: origin.clone(), ..record })?;
            origin.seconds = 0.0;
        }
        Ok(Arc::new(()))
    }
}
