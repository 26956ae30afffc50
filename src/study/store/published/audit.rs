//! What can be checked of data/ with no training, on every row.

use std::collections::{HashMap, HashSet};

use engine::error::Result;
use engine::parallel;
use engine::settings::IntervalOptions;
use engine::task::{self, Phase};
use engine::train::evaluate::ErrorSums;

use super::{Labels, Published, labels, older};
use crate::study::experiment::{Key, Need, Pipeline, Product};
use crate::study::store::Record;

/// Allows for targets that were rounded to single precision.
const ROUNDING: f64 = 1e-4;

impl Published {
    /// A complaint for each result that could not have come from this pipeline.
    pub(crate) fn audit(&self, pipeline: &Pipeline, threads: usize) -> Result<Vec<String>> {
        let mut needs: HashMap<Key, Vec<Need>> = HashMap::new();
        for need in pipeline.needs().filter(|need| self.results.has(need)) {
            needs.entry(need.key).or_default().push(need);
        }
        let mut faults = Vec::new();
        for &product in self.files.keys() {
            let stated = self.labels_of(product)?;
            let results: Vec<_> =
                self.results.iter().filter(|(_, own)| own.product == product).collect();
            faults.extend(parallel::map(&results, threads, |&(key, record)| {
                let fault = match needs.get(&key) {
                    None => Some((0, "no profile makes this result; publish again".to_owned())),
                    Some(needs) => self.fault(needs, record, &stated)?,
                };
                Ok(fault.map(|(row, fault)| format!("{}: {fault}", self.place(key, row))))
            })?);
        }
        Ok(faults.into_iter().flatten().chain(self.changed_tables()).collect())
    }

    /// The first fault of a result, and its row. Any of the `needs` may have labelled it.
    fn fault(
        &self,
        needs: &[Need],
        record: &Record,
        labels_at: &dyn Fn(usize) -> Labels,
    ) -> Result<Option<(usize, String)>> {
        let (need, first) = (&needs[0], self.rows[&needs[0].key]);
        let (stated, due) =
            (labels_at(first), if self.is_older() { older::labels } else { labels });
        if !needs.iter().any(|need| due(need) == stated) {
            let [stated, due] =
                [(&stated, &due(need)), (&due(need), &stated)].map(|(own, other)| {
                    let apart = own.iter().filter(|label| !other.contains(label));
                    apart
                        .map(|(name, value)| format!("{name}={value}"))
                        .collect::<Vec<_>>()
                        .join(" ")
                });
            return Ok(Some((0, format!("it is labelled `{stated}`, and its key is of `{due}`"))));
        }
        let unlike = (1..record.rows().len()).find(|row| labels_at(first + row) != stated);
        if let Some(row) = unlike.or(self.repeats.get(&need.key).map(|row| row - first)) {
            return Ok(Some((
                row,
                "it has other labels than its key's first row, or stands apart from it".into(),
            )));
        }
        let before =
            (need.replicate > 1).then(|| Need::new(&need.point, need.replicate - 1, need.product));
        if !need.product.is_of_one_network()
            && before.is_some_and(|before| !self.results.has(&before))
        {
            return Ok(Some((0, "the replicate before it is missing".into())));
        }
        match miscount(need, record) {
            None if need.product == Product::Trials => self.fault_of_trials(need, record),
            fault => Ok(fault),
        }
    }

    /// The seed gives each trial's question, and the trials' errors are part of the test's.
    fn fault_of_trials(&self, need: &Need, record: &Record) -> Result<Option<(usize, String)>> {
        let Some(scoring) = need.point.scoring() else { return Ok(None) };
        let prepared = need.point.prepare(need.replicate, &[])?;
        let (mut sums, mut in_trials) = (ErrorSums::default(), 0.0);
        for (index, score) in record.scores(scoring).iter().enumerate() {
            let trial = task::draw(&*prepared.task, &prepared.settings, Phase::Test, index, None)?;
            let Some(response) = trial.response.as_ref().filter(|response| response.asked(score))
            else {
                return Ok(Some((
                    index,
                    "its delay, difference or target is not that of its seed".into(),
                )));
            };
            in_trials += response
                .squared_error(score, prepared.settings.part::<IntervalOptions>().window_ms);
            trial.target.values().iter().for_each(|&target| sums.add(0.0, f64::from(target)));
        }
        let Some(total) = self.results.get(need.beside(Product::Error).key) else {
            return Ok(Some((0, "its network has no row in `runs`".into())));
        };
        let (part, total) = (in_trials / sums.squared_deviation(), total.values[0]);
        let fault = || {
            (
                0,
                format!(
                    "its trials alone have an error of {part}, and `runs` gives {total} in all"
                ),
            )
        };
        Ok((part > total * (1.0 + ROUNDING) + ROUNDING * ROUNDING).then(fault))
    }

    /// Data that were published without digests have none to differ from.
    fn changed_tables(&self) -> impl Iterator<Item = String> {
        self.files.iter().filter_map(|(&product, bytes)| {
            let name = self.name(product);
            let found = if self.is_older() { older::digest(bytes) } else { Key::of([bytes]) };
            let fault = || {
                format!(
                    "{}: it has changed since it was published",
                    self.folder.join(&name).display()
                )
            };
            (*self.provenance.digests.get(&name)? != found.to_string()).then(fault)
        })
    }
}

/// A row that is one too many or too few.
fn miscount(need: &Need, record: &Record) -> Option<(usize, String)> {
    let (settings, rows) = (need.point.tested(), record.rows().len());
    let due = match need.product {
        _ if rows == 1 && record.values.iter().all(|value| value.is_nan()) => 1,
        Product::Error | Product::Exponents | Product::Modulus | Product::Gradients => 1,
        Product::Dimension | Product::FixedPoints | Product::Lyapunov => 1,
        Product::Trials => settings.test_trials,
        // The tuner chooses how many units there are.
        Product::Spectrum | Product::Eigenvalues if need.point.is_tuned() => rows,
        Product::Spectrum | Product::Eigenvalues => settings.units,
        Product::Activity | Product::Examples | Product::Raster => {
            let mut seen = HashSet::new();
            let row = record
                .rows()
                .position(|row| !seen.insert(bytemuck::cast_slice::<f64, u64>(row)))?;
            return Some((row, "it repeats an earlier row".into()));
        }
    };
    (rows != due)
        .then(|| (due.min(rows - 1), format!("its key has {rows} rows, and should have {due}")))
}
