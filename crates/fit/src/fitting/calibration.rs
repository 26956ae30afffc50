//! What a classifier's outputs are worth, from networks like it on trials that they have not seen.

use std::collections::BTreeSet;

use data::Part;
use engine::error::{Error, Result};

use super::Fit;
use crate::given::Data;

impl Fit {
    /// The outputs that gave each answer, and the right class, from a further fit for each of so many
    /// folds of `data`, with this one's settings. There are none unless two classes come again.
    #[doc(hidden)]
    pub fn unseen_evidence(&self, data: &Data, folds: usize) -> Result<Vec<(Vec<f64>, usize)>> {
        let Some(dataset) =
            self.dataset().filter(|dataset| dataset.options.problem().is_decision())
        else {
            return Err(Error::invalid("labels", "there are none", "give some"));
        };
        let classes: Vec<usize> =
            dataset.signals.decisions(|_| true).map(|(_, class)| class).collect();
        let repeats = |class: &&usize| classes.iter().filter(|other| other == class).count() > 1;
        if BTreeSet::from_iter(&classes).into_iter().filter(repeats).count() < 2 {
            return Ok(Vec::new());
        }
        let mut request = self.request.clone();
        self.tuned.iter().for_each(|tuned| request.spec = request.spec.overruled_by(&tuned.chosen));
        let (trials, given) = (dataset.signals.trials.len(), &mut request.spec.data);
        let folds = if trials > 1 { folds.min(trials) } else { folds };
        (given.tune, given.folds) = (Some(Some(false)), Some(folds));
        (given.holdout, given.holdout_trials, given.stratify) = (None, None, None);
        if request.spec.settings.train_trials.is_none() {
            given.epochs = Some((self.settings().train_trials / dataset.trials_per_epoch()).max(1));
        }
        let each = self.for_each_fold(data, &request, folds, |fit, mut model| {
            let (test, _, (_, outputs)) = fit.examine(&mut model)?;
            let (Some(dataset), false) = (fit.dataset(), test.diverged) else {
                return Ok(Vec::new());
            };
            let restored = |row: usize, at: usize| {
                dataset.encoding.outputs.restore(at, outputs.row(row)[at].into())
            };
            Ok(dataset.signals.evidence(|row| dataset.is_in(Part::Test, row), restored))
        })?;
        Ok(each.concat())
    }
}
