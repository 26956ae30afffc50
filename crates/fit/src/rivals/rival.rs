//! A rival and its score.

use data::options::Problem;
use data::{Dataset, Part};
use engine::statistics::mean;
use engine::train::evaluate::ErrorSums;

/// A simpler model, and its score.
#[derive(Clone, Debug)]
pub struct Rival {
    pub name: &'static str,
    /// Its error for each output, or one for all recorded cells together. A decision has none.
    pub errors: Vec<Option<f64>>,
    pub accuracy: Option<f64>,
}

impl Rival {
    pub(super) fn of_outputs(
        name: &'static str,
        dataset: &Dataset,
        output: impl Fn(usize, usize) -> f32,
    ) -> Self {
        let sums = dataset.signals.sums(|row| dataset.is_in(Part::Test, row), output);
        let errors = match dataset.options.problem() {
            Problem::Cells { .. } => vec![ErrorSums::explained(&sums).map(|share| 1.0 - share)],
            _ => sums.iter().map(ErrorSums::normalised).collect(),
        };
        Self { name, errors, accuracy: None }
    }

    pub fn error(&self) -> Option<f64> {
        mean(&self.errors)
    }

    /// Of the same rival in several folds, each with its count of decisions.
    pub(crate) fn over_folds(folds: &[(Self, usize)]) -> Option<Self> {
        let (first, _) = folds.first()?;
        let errors = (0..first.errors.len())
            .map(|at| mean(&folds.iter().map(|(rival, _)| rival.errors[at]).collect::<Vec<_>>()));
        let right: Option<f64> =
            folds.iter().map(|(rival, count)| Some(rival.accuracy? * *count as f64)).sum();
        let count: usize = folds.iter().map(|(_, count)| count).sum();
        Some(Self {
            name: first.name,
            errors: errors.collect(),
            accuracy: right.map(|right| right / count as f64),
        })
    }
}
