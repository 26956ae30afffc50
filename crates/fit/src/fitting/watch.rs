//! Takes from the test what the report needs beyond the test error.

use std::ops::Range;

use data::{Dataset, Part};
use engine::analysis::Firing;
use engine::network::Units;
use engine::signal::Signal;
use engine::task::Trial;
use engine::train::evaluate::Watcher;

use crate::model::Model;

/// The longest stretch that a plot shows, in time constants.
const PLOTTED_TAUS: f64 = 800.0;
const MOST_POINTS: usize = 8000;
/// More panels than this do not fit a page.
const MOST_PANELS: usize = 4;
pub const NEURONS_SHOWN: usize = 30;
const MOST_SPIKES_SHOWN: usize = 20_000;

/// One output during a stretch of the test, in the network's units.
#[derive(Clone, Debug)]
pub struct Trace {
    pub output: usize,
    /// The step of the test, the target and the output. The target is NaN where it is masked.
    pub points: Vec<(usize, f32, f32)>,
}

pub(crate) struct Watch<'a> {
    dataset: Option<&'a Dataset>,
    /// The output at each row of the data, those of the training part too.
    pub outputs: Signal,
    pub traces: Vec<Trace>,
    /// If the network spikes: how, and the step and the neuron of each spike that a plot shows.
    pub firing: Option<(Firing, Vec<(usize, usize)>)>,
    plotted: Range<usize>,
    steps_done: usize,
}

impl<'a> Watch<'a> {
    pub(crate) fn new(dataset: Option<&'a Dataset>, model: &Model) -> Self {
        let (settings, outputs) = (&model.settings, model.encoding.outputs.len());
        let length = (PLOTTED_TAUS * settings.tau_ms / settings.dt_ms) as usize;
        // A quarter of the stretch comes before the held-out part, or more if that part is short.
        let (split, steps) = dataset.map_or((0, usize::MAX), |dataset| {
            (
                dataset.held_out_steps().first().map_or(0, |steps| steps.start),
                dataset.steps(Part::Test),
            )
        });
        let end = steps.min(split.saturating_sub(length / 4) + length);
        // A constant target leaves its output weights at zero, and has nothing to show.
        let mut shown: Vec<usize> = (0..outputs).collect();
        shown.sort_by_key(|&output| model.network.w.column(output).iter().all(|&w| w == 0.0));
        if let Some(dataset) = dataset.filter(|dataset| dataset.options.problem().is_cells()) {
            let power = |cell: usize| {
                dataset.signals.targets.columns[cell].iter().map(|rate| rate * rate).sum::<f64>()
            };
            let powers: Vec<f64> = (0..outputs).map(power).collect();
            shown.sort_by(|&a, &b| powers[b].total_cmp(&powers[a]));
        }
        let traces =
            shown.iter().take(MOST_PANELS).map(|&output| Trace { output, points: Vec::new() });
        Self {
            dataset,
            outputs: Signal::zeros(dataset.map_or(0, |dataset| dataset.signals.rows()), outputs),
            traces: traces.collect(),
            plotted: end.saturating_sub(length)..end,
            firing: model
                .network
                .spiking()
                .map(|_| (Firing::new(settings.units, settings.dt_ms), Vec::new())),
            steps_done: 0,
        }
    }

    /// A linear readout works on rows, so the traces of a model that has one are of those.
    pub(crate) fn trace_rows(&mut self) {
        let Some(Dataset { signals, .. }) =
            self.dataset.filter(|dataset| dataset.encoding.linear.is_some())
        else {
            return;
        };
        let (mut before, mut shown) = (0, Vec::new());
        for run in &signals.runs {
            let step = |row: usize| before + signals.positions[row].ceil() as usize;
            shown.extend(
                run.clone()
                    .map(|row| (row, step(row)))
                    .filter(|(_, step)| self.plotted.contains(step)),
            );
            before = step(run.end - 1) + 1;
        }
        for Trace { output, points } in &mut self.traces {
            let point = |&(row, step): &(usize, usize)| {
                let target = if signals.uncounted[row] {
                    f32::NAN
                } else {
                    signals.targets.columns[*output][row] as f32
                };
                (step, target, self.outputs.row(row)[*output])
            };
            *points =
                shown.iter().step_by(shown.len().div_ceil(MOST_POINTS).max(1)).map(point).collect();
        }
    }

    /// Each output's error on the training part of a data file, running free.
    pub(crate) fn training_errors(&self, diverged: bool) -> Option<Vec<Option<f64>>> {
        let dataset = self.dataset?;
        let sums = dataset
            .signals
            .sums(|row| dataset.is_in(Part::Training, row), |row, at| self.outputs.row(row)[at]);
        Some(sums.iter().map(|sums| sums.normalised().filter(|_| !diverged)).collect())
    }
}

impl Watcher for Watch<'_> {
    fn watches_steps(&self, _: usize) -> bool {
        self.firing.is_some()
    }

    fn begin(&mut self, trial: &Trial) {
        self.firing
            .iter_mut()
            .filter(|_| !trial.continues)
            .for_each(|(firing, _)| firing.begin_trial());
    }

    fn step(&mut self, _: usize, step: usize, units: &Units) {
        let (Some((firing, raster)), now) = (&mut self.firing, self.steps_done + step) else {
            return;
        };
        firing.step(&units.spiked);
        let shown = units
            .spiked
            .iter()
            .filter(|&&neuron| neuron < NEURONS_SHOWN && self.plotted.contains(&now));
        raster.extend(
            shown.map(|&neuron| (now, neuron)).take(MOST_SPIKES_SHOWN.saturating_sub(raster.len())),
        );
    }

    fn rows(&mut self, first: usize, output: &Signal) {
        Watcher::rows(&mut self.outputs, first, output);
    }

    fn trial(&mut self, index: usize, trial: &Trial, output: &Signal) {
        let training = self.dataset.map(|dataset| dataset.counted(index, Part::Training));
        let stride = self.plotted.len().div_ceil(MOST_POINTS);
        for (step, now) in (0..trial.steps()).zip(self.steps_done..) {
            let (z, target) = (output.row(step), trial.target.row(step));
            let in_training = training.as_ref().is_some_and(|counted| counted[step]);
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
