//! What a test shows beside its error, for each kind of problem.

mod json;
mod words;

use data::{Choices, Dataset, Part};
use engine::analysis::Firing;
use engine::signal::Signal;
use engine::statistics::mean;

use engine::train::evaluate::Test;

use crate::cells::{Cells, Gains};
use crate::rivals::Rival;
use crate::tune::Tuned;

#[derive(Clone, Debug, Default)]
pub struct Findings {
    pub choices: Option<Choices>,
    pub training_accuracy: Option<f64>,
    /// The error of a forecast that repeats the last value.
    pub persistence: Option<f64>,
    /// The models with no dynamics that it must beat, and the textbook model that is shown beside it.
    pub rivals: Vec<Rival>,
    pub baseline: Option<Rival>,
    pub is_in_blocks: bool,
    pub cells: Option<Cells>,
    /// With the step and the neuron of each spike that a plot shows.
    pub firing: Option<(Firing, Vec<(usize, usize)>)>,
    /// Each fold's error and accuracy.
    pub folds: Vec<(Option<f64>, Option<f64>)>,
    pub tuned: Option<Tuned>,
}

impl Findings {
    /// `outputs` has the units' output for each row of the data. It and the test become those of the whole model.
    pub fn of(dataset: &Dataset, outputs: &mut Signal, test: &mut Test) -> Self {
        dataset.add_linear(outputs);
        let (signals, output) = (&dataset.signals, |row: usize, at: usize| outputs.row(row)[at]);
        let choices = |part| signals.choices(|row| dataset.is_in(part, row), output);
        let sums = signals.sums(|row| dataset.is_in(Part::Test, row), output);
        let cells = (dataset.options.problem().is_cells()).then(|| Cells::of(dataset, outputs));
        if !test.diverged {
            test.output_errors = sums.iter().map(|sums| sums.normalised()).collect();
            // The mean over cells would be ruled by those that hardly move.
            test.error = cells.as_ref().map_or(mean(&test.output_errors), |cells| {
                cells.explained.map(|share| 1.0 - share)
            });
        }
        Self {
            choices: choices(Part::Test),
            training_accuracy: choices(Part::Training).map(|choices| choices.accuracy()),
            cells,
            ..Self::default()
        }
    }

    /// The accuracy of the best guess that does not look at the inputs.
    pub(crate) fn chance(&self) -> Option<f64> {
        let guesses = self.rivals.iter().filter_map(|rival| rival.accuracy);
        Some(guesses.fold(self.choices.as_ref()?.commonest_share(), f64::max))
    }

    /// The scores of a fit to the conditions' averages.
    pub(crate) fn gains(&self) -> Option<&Gains> {
        self.cells.as_ref()?.gains.as_ref()
    }
}
