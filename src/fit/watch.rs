//! Takes from the test what the report needs beyond the test error.

use std::ops::Range;

use crate::base::signal::Signal;
use crate::data::{Dataset, Part};
use crate::io::model::Model;
use crate::task::Trial;
use crate::train::evaluate::{ErrorSums, Watcher};

/// The longest stretch that a plot shows, in time constants.
const PLOTTED_TAUS: f64 = 800.0;
const MOST_POINTS: usize = 8000;
/// More panels than this do not fit a page.
const MOST_PANELS: usize = 4;

/// One output during a stretch of the test, in the network's units.
#[derive(Clone, Debug)]
pub(crate) struct Trace {
    pub output: usize,
    /// The step of the test, the target and the output. The target is NaN where it is masked.
    pub points: Vec<(usize, f32, f32)>,
}

pub(super) struct Watch<'a> {
    dataset: Option<&'a Dataset>,
    /// The test runs through the training part too, which tells over-fitting from failing to learn.
    training: Vec<ErrorSums>,
    pub traces: Vec<Trace>,
    plotted: Range<usize>,
    steps_done: usize,
}

impl<'a> Watch<'a> {
    pub(super) fn new(dataset: Option<&'a Dataset>, model: &Model) -> Self {
        let (settings, outputs) = (&model.settings, model.encoding.outputs.len());
        let length = (PLOTTED_TAUS * settings.tau_ms / settings.dt_ms) as usize;
        // A quarter of the stretch comes before the held-out part, or more if that part is short.
        let (split, steps) = dataset.map_or((0, usize::MAX), |dataset| {
            (dataset.held_out_from().unwrap_or(0), dataset.steps(Part::Test))
        });
        let end = steps.min(split.saturating_sub(length / 4) + length);
        // A constant target leaves its output weights at zero, and has nothing to show.
        let mut shown: Vec<usize> = (0..outputs).collect();
        shown.sort_by_key(|&output| model.network.w.column(output).iter().all(|&w| w == 0.0));
        let traces =
            shown.iter().take(MOST_PANELS).map(|&output| Trace { output, points: Vec::new() });
        Self {
            dataset,
            training: vec![ErrorSums::default(); outputs],
            traces: traces.collect(),
            plotted: end.saturating_sub(length)..end,
            steps_done: 0,
        }
    }

    /// Each output's error on the training part of a data file, running free.
    pub(super) fn training_errors(&self, diverged: bool) -> Option<Vec<Option<f64>>> {
        let errors = self.training.iter().map(|sums| sums.normalised().filter(|_| !diverged));
        self.dataset.map(|_| errors.collect())
    }
}

impl Watcher for Watch<'_> {
    fn trial(&mut self, index: usize, trial: &Trial, output: &Signal) {
        let training = self.dataset.map(|dataset| dataset.counted(index, Part::Training));
        let stride = self.plotted.len().div_ceil(MOST_POINTS);
        for (step, now) in (0..trial.steps()).zip(self.steps_done..) {
            let (z, target) = (output.row(step), trial.target.row(step));
            let in_training = training.as_ref().is_some_and(|counted| counted[step]);
            if in_training {
                for ((sums, &z), &target) in self.training.iter_mut().zip(z).zip(target) {
                    sums.add(f64::from(z), f64::from(target));
                }
            }
            if self.plotted.contains(&now) && now % stride == 0 {
                let masked = !in_training && !trial.counts(step);
                for Trace { output, points } in &mut self.traces {
                    points.push((now, if masked { f32::NAN } else { target[*output] }, z[*output]));
                }
            }
        }
        self.steps_done += trial.steps();
    }
}
