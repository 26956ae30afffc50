//! Cross-validation: a fit for each fold, tuned on that fold's own training part if it is tuned.

use std::ops::ControlFlow;

use engine::error::Result;
use engine::parallel;
use engine::statistics::mean;
use engine::train::evaluate::Test;
use engine::train::work;
use host::memory;

use super::Fit;
use super::start::FitRequest;
use crate::findings::Findings;
use crate::given::Data;
use crate::model::Model;
use crate::parameters::Resources;
use crate::rivals::Rival;

impl Fit {
    /// Trains a network for each fold, and gives it to `look`.
    pub(crate) fn for_each_fold<T: Send>(
        &self,
        data: &Data,
        request: &FitRequest,
        folds: usize,
        look: impl Fn(&Fit, Model) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let room = memory::available_bytes() / work(self.settings()).bytes.max(1);
        let threads = parallel::or_all_cores(request.resources.threads).min(room as usize);
        parallel::map(&Vec::from_iter(1..=folds), threads, |&fold| {
            let mut request = FitRequest {
                resources: Resources { threads: 1, keep_learner: false },
                ..request.clone()
            };
            request.spec.data.fold = Some(fold);
            let mut fit = Fit::start(data, request, None)?;
            fit.train(|_| ControlFlow::Continue(()))?;
            let model = fit.model_of(fit.trainer.try_network()?)?;
            look(&fit, model)
        })
    }

    /// Puts the folds' held-out scores in place of those of the fit to everything.
    pub(crate) fn cross_validate(
        &self,
        data: &Data,
        folds: usize,
        test: &mut Test,
        findings: &mut Findings,
    ) -> Result<()> {
        let each = self.for_each_fold(data, &self.request, folds, |fit, mut model| {
            let (test, mut findings, _) = fit.examine(&mut model)?;
            if let Some((cells, dataset)) = findings.cells.as_mut().zip(fit.dataset()) {
                cells.explained_shuffled = fit.explained_of_shuffled(dataset)?;
            }
            Ok((test, findings))
        })?;
        let over_folds = |value: &dyn Fn(&Test, &Findings) -> Option<f64>| {
            mean(&each.iter().map(|(test, fold)| value(test, fold)).collect::<Vec<_>>())
        };
        test.diverged |= each.iter().any(|(test, _)| test.diverged);
        for (output, error) in test.output_errors.iter_mut().enumerate() {
            *error = over_folds(&|test, _| test.output_errors[output]);
        }
        test.error = over_folds(&|test, _| test.error).filter(|_| !test.diverged);
        findings.persistence = over_folds(&|_, fold| fold.persistence);
        if let Some(cells) = &mut findings.cells {
            cells.explained = test.error.map(|error| 1.0 - error);
            cells.explained_shuffled =
                over_folds(&|_, fold| fold.cells.as_ref()?.explained_shuffled);
            let tested = each.iter().filter_map(|(_, fold)| fold.gains());
            cells.gains.iter_mut().for_each(|gains| {
                gains.trials = tested.clone().flat_map(|fold| fold.trials.clone()).collect()
            });
        }
        let joined = |rival: &Rival| {
            let same = |fold: &'_ Findings| {
                fold.rivals
                    .iter()
                    .chain(&fold.baseline)
                    .find(|other| other.name == rival.name)
                    .cloned()
            };
            let decisions =
                |fold: &Findings| fold.choices.as_ref().map_or(0, |choices| choices.made.len());
            Rival::over_folds(
                &each
                    .iter()
                    .filter_map(|(_, fold)| Some((same(fold)?, decisions(fold))))
                    .collect::<Vec<_>>(),
            )
        };
        findings.rivals = findings.rivals.iter().filter_map(joined).collect();
        findings.baseline = findings.baseline.as_ref().and_then(joined);
        if let Some(choices) = &mut findings.choices {
            choices.made = each
                .iter()
                .flat_map(|(_, fold)| &fold.choices)
                .flat_map(|choices| choices.made.clone())
                .collect();
        }
        findings.folds = each
            .iter()
            .map(|(test, fold)| (test.error, fold.choices.as_ref().map(|made| made.accuracy())))
            .collect();
        Ok(())
    }
}
