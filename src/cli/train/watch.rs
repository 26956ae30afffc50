//! Takes from the test what the report needs beyond the test error.

use crate::data::{Dataset, Part};
use crate::evaluate::{ErrorSums, Watcher};
use crate::signal::Signal;
use crate::task::Trial;

pub(super) struct Watch<'a> {
    dataset: Option<&'a Dataset>,
    /// The test runs through the training part too, which tells over-fitting from failing to learn.
    training: Vec<ErrorSums>,
}

impl<'a> Watch<'a> {
    pub(super) fn new(dataset: Option<&'a Dataset>) -> Self {
        let outputs = dataset.map_or(0, |dataset| dataset.encoding.outputs.len());
        Self { dataset, training: vec![ErrorSums::default(); outputs] }
    }

    /// Each output's error on the training part of a data file, running free.
    pub(super) fn training_errors(&self, diverged: bool) -> Option<Vec<Option<f64>>> {
        let errors = self.training.iter().map(|sums| sums.normalised().filter(|_| !diverged));
        self.dataset.map(|_| errors.collect())
    }
}

impl Watcher for Watch<'_> {
    fn trial(&mut self, index: usize, trial: &Trial, output: &Signal) {
        let counted = self.dataset.map(|dataset| dataset.counted(index, Part::Training));
        for (step, _) in counted.iter().flatten().enumerate().filter(|(_, counted)| **counted) {
            let pairs = output.row(step).iter().zip(trial.target.row(step));
            for (sums, (&z, &target)) in self.training.iter_mut().zip(pairs) {
                sums.add(f64::from(z), f64::from(target));
            }
        }
    }
}
