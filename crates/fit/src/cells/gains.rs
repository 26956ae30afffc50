//! How much better than each cell's mean a fit to averages predicts single trials.
//!
//! For counts `n` and rates `m` that is the bits per spike of the Neural Latents Benchmark (Pei et al.,
//! 2021), `sum(n log m - m) - sum(n log mean - mean)` over `sum(n) log 2`. For other cells it is the
//! share of the variance that is explained. The means are those of the trials that are scored.

use std::f64::consts::LN_2;

use data::{Averages, Dataset, Part};
use engine::estimate::Estimate;
use engine::signal::Signal;

/// Tanh and relu units can predict no spikes at all, which one spike would make infinitely wrong.
const LEAST_RATE: f64 = 1e-9;

#[derive(Clone, Debug)]
pub struct Gains {
    pub is_counts: bool,
    /// The standard deviation of the Gaussian that smooths the averages.
    pub smoothing_ms: f64,
    pub(crate) trials: Vec<Gain>,
    /// The cells in which even the average loses over a tenth of what all others gain.
    pub(crate) changed: Vec<String>,
}

/// One trial's part of the network's score, of the average's, and of what both are divided by.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Gain {
    network: f64,
    average: f64,
    size: f64,
}

impl Gains {
    /// `outputs` are the network's, at each row.
    pub(crate) fn of(dataset: &Dataset, averages: &Averages, outputs: &Signal) -> Self {
        let (signals, scales) = (&dataset.signals, &dataset.encoding.outputs);
        let tested = signals
            .trials
            .iter()
            .enumerate()
            .filter(|(_, rows)| dataset.is_in(Part::Test, rows.start));
        let tested: Vec<_> =
            tested.filter_map(|(trial, rows)| Some((rows, signals.condition_of(trial)?))).collect();
        let mut trials = vec![Gain::default(); tested.len()];
        let mut of_cells = vec![0.0f64; scales.len()];
        for (cell, values) in signals.targets.columns.iter().enumerate() {
            let is_scored = |&row: &usize| signals.is_scored(row) && !values[row].is_nan();
            let rows = || tested.iter().flat_map(|(rows, _)| (*rows).clone()).filter(is_scored);
            let mean = scales
                .restore(cell, rows().map(|row| values[row]).sum::<f64>() / rows().count() as f64);
            for (gain, (rows, condition)) in trials.iter_mut().zip(&tested) {
                for row in (*rows).clone().filter(is_scored) {
                    let seen = scales.restore(cell, values[row]);
                    let fit = |rate: f64| match averages.is_counts {
                        true => seen * libm::log(rate.max(LEAST_RATE)) - rate.max(0.0),
                        false => -(seen - rate) * (seen - rate),
                    };
                    let flat = fit(mean);
                    gain.network +=
                        fit(scales.restore(cell, f64::from(outputs.row(row)[cell]))) - flat;
                    let gained =
                        fit(scales
                            .restore(cell, averages.rates[*condition][cell][row - rows.start]))
                            - flat;
                    (gain.average, of_cells[cell]) =
                        (gain.average + gained, of_cells[cell] + gained);
                    gain.size += if averages.is_counts { seen * LN_2 } else { -flat };
                }
            }
        }
        let gained: f64 = of_cells.iter().map(|gain| gain.max(0.0)).sum();
        let changed = scales.names.iter().zip(of_cells).filter(|(_, gain)| *gain < -0.1 * gained);
        let changed: Vec<String> = changed.map(|(name, _)| name.clone()).collect();
        Self {
            // Where most lose, there is just nothing to learn.
            changed: if 4 * changed.len() <= scales.len() { changed } else { Vec::new() },
            is_counts: averages.is_counts,
            smoothing_ms: averages.width_rows * signals.row_ms(),
            trials,
        }
    }

    fn size(&self) -> f64 {
        self.trials.iter().map(|gain| gain.size).sum::<f64>() / self.trials.len() as f64
    }

    /// The network's score, with its interval over trials. It is not finite if the trials have no spike.
    pub fn network(&self) -> Estimate {
        Estimate::mean(self.trials.iter().map(|gain| gain.network / self.size()))
    }

    /// The score of the training trials' smoothed average.
    pub fn average(&self) -> f64 {
        Estimate::mean(self.trials.iter().map(|gain| gain.average / self.size())).value
    }
}
