//! What can be checked of data/ with no training, on every row.

use std::collections::{HashMap, HashSet};

use engine::error::Result;
use engine::parallel;
use engine::settings::IntervalOptions;
use engine::task::{self, Phase};
use engine::train::evaluate::ErrorSums;

use super::{Published, file_name, labels};
use crate::study::experiment::{Key, Need, Pipeline, Product};
use crate::study::pipeline::Record;

/// Allows for targets that were rounded to single precision.
const ROUNDING: f64 = 1e-4;

impl Published {
    /// A complaint for each result that could not have come from this pipeline.
    pub(crate) fn audit(&self, pipeline: &Pipeline, threads: usize) -> Result<Vec<String>> {
        let mut needs: HashMap<Key, Vec<Need>> = HashMap::new();
        for need in pipeline.needs().filter(|need| self.results.has(need)) {
            needs.entry(need.key).or_default().push(need);
        }
        let results: Vec<_> = self.results.iter().collect();
        let faults = parallel::map(&results, threads, |&(key, record)| {
            let fault = match needs.get(&key) {
                None => Some((0, "no profile makes this result; publish again".to_owned())),
                Some(needs) => self.fault(needs, record)?,
            };
            Ok(fault.map(|(row, fault)| format!("{}: {fault}", self.place(key, row))))
        })?;
        Ok(faults.into_iter().flatten().chain(self.changed_tables()).collect())
    }

    /// The first fault of a result, and its row. Any of the `needs` may have labelled it.
    fn fault(&self, needs: &[Need], record: &Record) -> Result<Option<(usize, String)>> {
        let (need, (stated, unlike)) = (&needs[0], &self.labels[&needs[0].key]);
        if !needs.iter().any(|need| labels(need)[1..] == *stated) {
            let due = labels(need)[1..].join(",");
            return Ok(Some((
                0,
                format!("it is labelled `{}`, and its key is of `{due}`", stated.join(",")),
            )));
        }
        if let Some(row) = *unlike {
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
        let (Some(scoring), prepared) = (need.point.scoring(), need.point.prepare(need.replicate)?)
        else {
            return Ok(None);
        };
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
        let Some(total) =
            self.results.get(Need::new(&need.point, need.replicate, Product::Error).key)
        else {
            return Ok(Some((0, "its network has no row in runs.csv".into())));
        };
        let (part, total) = (in_trials / sums.squared_deviation(), total.values[0]);
        let fault = || {
            (
                0,
                format!(
                    "its trials alone have an error of {part}, and runs.csv gives {total} in all"
                ),
            )
        };
        Ok((part > total * (1.0 + ROUNDING) + ROUNDING * ROUNDING).then(fault))
    }

    /// Data that were published without digests have none to differ from.
    fn changed_tables(&self) -> impl Iterator<Item = String> {
        Product::ALL.into_iter().map(file_name).filter_map(|name| {
            let (stated, found) = (self.provenance.digests.get(&name)?, self.digests.get(&name)?);
            let fault = || {
                format!(
                    "{}: it has changed since it was published",
                    self.folder.join(&name).display()
                )
            };
            (stated != found).then(fault)
        })
    }
}

/// A row that is one too many or too few.
fn miscount(need: &Need, record: &Record) -> Option<(usize, String)> {
    let (settings, rows) = (&need.point.settings, record.rows().len());
    let due = match need.product {
        _ if rows == 1 && record.values.iter().all(|value| value.is_nan()) => 1,
        Product::Error | Product::Exponents | Product::Modulus | Product::Gradients => 1,
        Product::Trials => settings.test_trials,
        Product::Spectrum => settings.units,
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
