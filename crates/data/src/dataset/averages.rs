//! Each condition's average of recorded cells, smoothed as cross-validation chooses.
//!
//! An average is a Gaussian-weighted mean over the nearby rows of the condition's trials, to which the
//! cell's overall mean is added as `prior` further values. Missing values have no weight.

use engine::error::{Error, Result};
use engine::interrupt;
use engine::network::Scales;
use engine::text::quote;

use super::signals::Signals;
use crate::problem::TrialConditions;

const FOLDS: usize = 4;
/// The Gaussian's standard deviations that are tried, in rows, up to a third of the longest trial.
const WIDTHS: [f64; 14] =
    [0.0, 0.7, 1.0, 1.5, 2.0, 3.0, 4.5, 7.0, 10.0, 15.0, 25.0, 40.0, 60.0, 100.0];
const PRIORS: [f64; 8] = [1e-3, 0.3, 1.0, 3.0, 10.0, 30.0, 100.0, 1000.0];
/// The choice looks at evenly spread cells whose averages have about this many values.
const MOST_VALUES_TRIED: usize = 100_000;

/// The smoothed averages of some trials.
#[derive(Clone, Debug)]
pub struct Averages {
    /// By condition, cell and row, in the units of the signals' targets. Each lasts as long as the longest trial.
    pub rates: Vec<Vec<Vec<f64>>>,
    /// Whether the cells are counts of spikes.
    pub is_counts: bool,
    pub width_rows: f64,
    prior: f64,
    /// What is added to the sum of a cell's counts, so that no rate is zero.
    half_spike: f64,
}

/// One cell's sum of values and their number, by condition and row.
#[derive(Clone)]
struct Tally(Vec<Vec<[f64; 2]>>);

impl Tally {
    fn of(
        signals: &Signals,
        conditions: &TrialConditions,
        cell: usize,
        among: impl Fn(usize) -> bool,
    ) -> Self {
        let mut tally = vec![vec![[0.0; 2]; longest(signals)]; conditions.names.len()];
        for (trial, rows) in signals.trials.iter().enumerate().filter(|(trial, _)| among(*trial)) {
            let values = &signals.targets.columns[cell][rows.clone()];
            for ([sum, count], value) in tally[conditions.of_trials[trial]]
                .iter_mut()
                .zip(values)
                .filter(|(_, value)| !value.is_nan())
            {
                (*sum, *count) = (*sum + value, *count + 1.0);
            }
        }
        Self(tally)
    }

    fn mean(&self, added: f64) -> f64 {
        let total = |part: usize| self.0.iter().flatten().map(|sums| sums[part]).sum::<f64>();
        (total(0) + added) / total(1).max(1.0)
    }

    fn smoothed(&self, width: f64) -> Self {
        let weight = |apart: usize| {
            if apart == 0 {
                1.0
            } else {
                libm::exp(-0.5 * (apart * apart) as f64 / (width * width))
            }
        };
        let weights: Vec<f64> = (0..=(3.0 * width) as usize).map(weight).collect();
        let smooth = |rows: &Vec<[f64; 2]>| {
            let at = |row: usize| {
                let near =
                    (row + 1).saturating_sub(weights.len())..rows.len().min(row + weights.len());
                near.fold([0.0; 2], |[sum, count], other| {
                    let weight = weights[row.abs_diff(other)];
                    [sum + weight * rows[other][0], count + weight * rows[other][1]]
                })
            };
            (0..rows.len()).map(at).collect()
        };
        Self(self.0.iter().map(smooth).collect())
    }
}

fn drawn_to(mean: f64, prior: f64, &[sum, count]: &[f64; 2]) -> f64 {
    (sum + prior * mean) / (count + prior)
}

fn longest(signals: &Signals) -> usize {
    signals.trials.iter().map(|rows| rows.len()).max().unwrap_or(0)
}

/// Trials are averaged from their first rows. That suits a clock that runs on through them, and one that
/// starts each at the same time, but not one that starts them at different times from their event.
fn check_aligned(signals: &Signals) -> Result<()> {
    let Some((name, times)) = signals.clock.name().zip(signals.clock.times()) else {
        return Ok(());
    };
    let (first, half_a_row) =
        (&signals.trials[0], signals.row_ms() / signals.clock.unit_ms() / 2.0);
    let is_shifted = |rows: &&std::ops::Range<usize>| {
        let overlaps =
            times[rows.start] < times[first.end - 1] && times[first.start] < times[rows.end - 1];
        overlaps && (times[rows.start] - times[first.start]).abs() > half_a_row
    };
    // On a session's clock a trial may overlap its neighbours.
    let runs_on = signals.trials.windows(2).all(|pair| times[pair[0].start] < times[pair[1].start]);
    let Some(rows) = signals.trials.iter().find(is_shifted).filter(|_| !runs_on) else {
        return Ok(());
    };
    let problem = format!(
        "the trial starts at {}, and the first one at {}",
        times[rows.start], times[first.start]
    );
    Err(Error::invalid(
        signals.cell(rows.start, name),
        problem,
        "to be averaged, all must start at the same time",
    ))
}

impl Averages {
    /// Those of the trials that are not `held` out, which alone choose the smoothing.
    pub(crate) fn of(
        signals: &Signals,
        conditions: &TrialConditions,
        held: &[bool],
    ) -> Result<Self> {
        if signals.runs.len() != signals.trials.len() || signals.even_steps_per_row().is_none() {
            let problem =
                "trials can be averaged only if they have two rows or more, evenly spaced";
            return Err(Error::invalid(
                signals.file(),
                problem,
                "put them in bins of one width, and name them with trial=",
            ));
        }
        check_aligned(signals)?;
        let (cells, is_counts) = (signals.targets.columns.len(), signals.are_counts);
        let half_spike = if is_counts { 0.5 } else { 0.0 };
        let mut dealt = vec![0; conditions.names.len()];
        let deal = |(rows, &condition): (&std::ops::Range<usize>, &usize)| {
            dealt[condition] += usize::from(!held[rows.start]);
            (!held[rows.start]).then_some(dealt[condition] % FOLDS)
        };
        let folds: Vec<_> = signals.trials.iter().zip(&conditions.of_trials).map(deal).collect();
        for (cell, name) in signals.targets.names.iter().enumerate() {
            let mut taught = signals.trials.iter().filter(|rows| !held[rows.start]);
            if taught.all(|rows| {
                signals.targets.columns[cell][rows.clone()].iter().all(|value| value.is_nan())
            }) {
                let problem = format!("{} was not observed in any training trial", quote(name));
                return Err(Error::invalid(signals.file(), problem, "leave that cell out"));
            }
        }
        let widths = WIDTHS.iter().take_while(|&&width| 3.0 * width <= longest(signals) as f64);
        let mut scores: Vec<_> =
            widths.flat_map(|&width| PRIORS.map(|prior| (width, prior, 0.0))).collect();
        let stride =
            (cells * conditions.names.len() * longest(signals)).div_ceil(MOST_VALUES_TRIED);
        for (cell, fold) in
            (0..cells).step_by(stride).flat_map(|cell| (0..FOLDS).map(move |fold| (cell, fold)))
        {
            interrupt::check()?;
            let seen = Tally::of(signals, conditions, cell, |trial| {
                folds[trial].is_some_and(|its_fold| its_fold != fold)
            });
            let unseen = Tally::of(signals, conditions, cell, |trial| {
                folds[trial] == Some(fold) && dealt[conditions.of_trials[trial]] > 1
            });
            let mean = seen.mean(half_spike);
            for of_width in scores.chunks_mut(PRIORS.len()) {
                let smoothed = seen.smoothed(of_width[0].0);
                for (_, prior, score) in of_width {
                    for (cell_sums, [sum, count]) in
                        smoothed.0.iter().flatten().zip(unseen.0.iter().flatten())
                    {
                        // The log-likelihood, Poisson or normal, without the terms that all candidates share.
                        let rate = drawn_to(mean, *prior, cell_sums);
                        *score += if is_counts {
                            sum * libm::log(rate) - count * rate
                        } else {
                            (2.0 * (sum - count * mean) - count * (rate - mean)) * (rate - mean)
                        };
                    }
                }
            }
        }
        let (width_rows, prior, _) =
            match scores.into_iter().rev().max_by(|a, b| a.2.total_cmp(&b.2)) {
                Some(best) if dealt.iter().any(|&trials| trials > 1) => best,
                // With one trial of each, nothing can choose. Counts are then surely noisy, and others may be averages already.
                _ if is_counts => (WIDTHS[4], PRIORS[2], 0.0),
                _ => (WIDTHS[0], PRIORS[0], 0.0),
            };
        let chosen = Self { rates: Vec::new(), is_counts, width_rows, prior, half_spike };
        Ok(Self { rates: chosen.of_trials(signals, |trial| folds[trial].is_some())?, ..chosen })
    }

    /// Puts the rates in the network's units.
    pub(crate) fn scale(&mut self, scales: &Scales) {
        self.half_spike /= scales.scale[0];
        for (cell, rates) in self.rates.iter_mut().flat_map(|cells| cells.iter_mut().enumerate()) {
            rates.iter_mut().for_each(|rate| *rate = scales.apply(cell, *rate));
        }
    }

    /// The rates of the trials that are `among` those meant, smoothed in the same way.
    pub fn of_trials(
        &self,
        signals: &Signals,
        among: impl Fn(usize) -> bool,
    ) -> Result<Vec<Vec<Vec<f64>>>> {
        let Some(conditions) = &signals.conditions else { return Ok(Vec::new()) };
        let mut rates = vec![Vec::new(); conditions.names.len()];
        for cell in 0..signals.targets.columns.len() {
            interrupt::check()?;
            let tally = Tally::of(signals, conditions, cell, &among);
            let mean = tally.mean(self.half_spike);
            for (rates, rows) in rates.iter_mut().zip(tally.smoothed(self.width_rows).0) {
                rates.push(
                    rows.iter().map(|cell_sums| drawn_to(mean, self.prior, cell_sums)).collect(),
                );
            }
        }
        Ok(rates)
    }
}
