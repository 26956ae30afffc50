//! Common rows for series that were sampled at different times.

use crate::source::spacing::{PAUSE, usual_step};

/// Times this close are the same.
pub(super) const SAME_MS: f64 = 1e-3;
/// A series with more samples than this to a row is averaged, since picking some would alias.
const DENSE: f64 = 1.5;

/// The last sample that is not after a time, and whether it is at that time.
fn sample_at(times: &[f64], time: f64) -> (usize, bool) {
    let sample = times.partition_point(|&stamp| stamp <= time + SAME_MS).saturating_sub(1);
    (sample, (times[sample] - time).abs() <= SAME_MS)
}

/// Rising times in milliseconds, at each of which every series was being recorded.
pub(super) struct CommonRows {
    pub times: Vec<f64>,
    step: f64,
}

impl CommonRows {
    /// Those of `times` that lie within every one of `clocks`, and in no pause of one.
    pub(super) fn within(mut times: Vec<f64>, clocks: &[&[f64]]) -> Self {
        let step = usual_step(&times);
        for clock in clocks {
            let longest = PAUSE * usual_step(clock);
            times.retain(|&time| {
                let (sample, is_at) = sample_at(clock, time);
                let is_bridged =
                    |next: &f64| clock[sample] < time && next - clock[sample] <= longest;
                is_at || clock.get(sample + 1).is_some_and(is_bridged)
            });
        }
        Self { times, step }
    }

    /// How many samples of a series are too far from every row to bear on one.
    pub(super) fn count_outside(&self, clock: &[f64]) -> usize {
        let reach = if self.step.is_finite() { self.step / 2.0 } else { 0.0 };
        let is_outside = |&sample: &usize| {
            let before =
                sample.checked_sub(1).map_or(clock[0], |before| clock[before] + 2.0 * SAME_MS);
            let after = clock.get(sample + 1).map_or(clock[sample], |after| after - 2.0 * SAME_MS);
            let (from, to) = (before.min(clock[sample] - reach), after.max(clock[sample] + reach));
            let first = self.times.partition_point(|&time| time < from - SAME_MS);
            self.times.get(first).is_none_or(|&time| time > to + SAME_MS)
        };
        (0..clock.len()).filter(is_outside).count()
    }

    /// For each row, the latest sample of a series. That is how a label is carried over.
    pub(super) fn latest_samples(&self, clock: &[f64]) -> Vec<usize> {
        self.times.iter().map(|&time| sample_at(clock, time).0).collect()
    }

    /// What takes a channel of a series to its value in each row.
    pub(super) fn resampler(&self, clock: &[f64]) -> impl Fn(&[f64]) -> Vec<f64> {
        let is_dense = self.step.is_finite() && self.step > DENSE * usual_step(clock);
        let reach = self.step / 2.0 + SAME_MS;
        let value = move |values: &[f64], time: f64| {
            let before = |time: f64| clock.partition_point(|&stamp| stamp < time);
            let near =
                if is_dense { &values[before(time - reach)..before(time + reach)] } else { &[] };
            if !near.is_empty() {
                return near.iter().sum::<f64>() / near.len() as f64;
            }
            match sample_at(clock, time) {
                (sample, true) => values[sample],
                (sample, false) => {
                    let share = (time - clock[sample]) / (clock[sample + 1] - clock[sample]);
                    values[sample] + share * (values[sample + 1] - values[sample])
                }
            }
        };
        move |values| self.times.iter().map(|&time| value(values, time)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn every(step: f64, first: f64, count: usize) -> Vec<f64> {
        (0..count).map(|row| first + step * row as f64).collect()
    }

    #[test]
    fn rows_lie_where_every_series_was_recorded() {
        let paused = [1.5, 2.5, 3.5, 4.5, 100.0, 101.0, 102.5];
        let grid = CommonRows::within(every(1.0, 0.0, 200), &[&paused]);
        assert_eq!(grid.times, [2.0, 3.0, 4.0, 100.0, 101.0, 102.0]);
        assert_eq!(grid.latest_samples(&paused), [0, 1, 2, 4, 5, 5]);
    }

    #[test]
    fn a_missing_value_spoils_only_the_rows_that_need_it() {
        let slow = every(2.0, 0.0, 3);
        let grid = CommonRows::within(every(1.0, 0.0, 5), &[&slow]);
        let values = grid.resampler(&slow)(&[0.0, 4.0, f64::NAN]);
        assert!(values[..3] == [0.0, 2.0, 4.0] && values[3..].iter().all(|v| v.is_nan()));
    }

    #[test]
    fn a_rhythm_that_is_too_fast_for_the_rows_does_not_alias() {
        let fast = every(1.0, 0.0, 100);
        let hum: Vec<f64> = (0..100).map(|row| [4.0, -1.0, -1.0, -1.0, -1.0][row % 5]).collect();
        let grid = CommonRows::within(every(5.0, 5.0, 18), &[&fast]);
        assert_eq!(grid.resampler(&fast)(&hum), [0.0; 18]);
    }
}
