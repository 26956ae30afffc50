//! Estimates with 95 % intervals, and tests at the same level.

use std::f64::consts::{FRAC_PI_2, LN_2};

use crate::rng::{Purpose, Stream};
pub use crate::statistics::median;
use crate::statistics::{sorted, wilson};

/// The chance beyond each end of an interval.
pub const TAIL: f64 = 0.025;
const RESAMPLES: usize = 2000;
/// Fewer samples than this bound no median, and a bootstrap of them means little.
const FEWEST_SAMPLES: usize = 6;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    /// NaN when there are no samples.
    pub value: f64,
    /// `None` when the samples are too few.
    pub interval: Option<(f64, f64)>,
    pub samples: usize,
}

impl Estimate {
    /// A proportion, with Wilson's score interval.
    pub fn share(hits: usize, samples: usize) -> Self {
        let interval = (samples > 0).then(|| wilson(hits, samples));
        Self { value: hits as f64 / samples as f64, interval, samples }
    }

    /// One proportion less another, with Newcombe's interval.
    pub fn less(self, other: Self) -> Self {
        let value = self.value - other.value;
        let interval =
            self.interval.zip(other.interval).map(|((low, high), (other_low, other_high))| {
                let down = libm::hypot(self.value - low, other_high - other.value);
                (value - down, value + libm::hypot(high - self.value, other.value - other_low))
            });
        Self { value, interval, samples: self.samples + other.samples }
    }

    /// A median, with the exact interval between order statistics. That takes six samples or more.
    pub fn median(values: impl IntoIterator<Item = f64>) -> Self {
        let sorted = sorted(values);
        let (n, value) = (sorted.len(), median(sorted.iter().copied()));
        // The most samples that can be left out on each side: a binomial tail of 2.5 % at most.
        let chance = |k| libm::exp(ln_choose(n, k) - n as f64 * LN_2);
        let mut tail = 0.0;
        let within = |&k: &usize| {
            tail += chance(k);
            tail <= TAIL
        };
        let interval = (0..n).take_while(within).last().map(|k| (sorted[k], sorted[n - 1 - k]));
        Self { value, interval, samples: n }
    }

    /// A mean, with Student's interval. That takes two samples or more.
    pub fn mean(values: impl IntoIterator<Item = f64>) -> Self {
        let values: Vec<f64> = values.into_iter().filter(|value| !value.is_nan()).collect();
        let (samples, n) = (values.len(), values.len() as f64);
        let value = values.iter().sum::<f64>() / n;
        let squares: f64 = values.iter().map(|other| (other - value) * (other - value)).sum();
        let interval = (samples > 1).then(|| {
            let reach = student(samples - 1) * (squares / (n * (n - 1.0))).sqrt();
            (value - reach, value + reach)
        });
        Self { value, interval, samples }
    }

    /// A statistic of lists that hold a value for each seed, with the percentile interval of a
    /// bootstrap over seeds. Lists of one length are resampled together, which keeps their pairing.
    /// NaN is no sample, and a resample whose statistic is NaN counts against both ends.
    pub fn bootstrap(lists: &[Vec<f64>], statistic: impl Fn(&[Vec<f64>]) -> f64) -> Self {
        let counts = lists.iter().map(|list| list.iter().filter(|value| !value.is_nan()).count());
        let resample = |index: usize| {
            let draw = |list: &Vec<f64>| {
                let mut random = Stream::new(0, 0, Purpose::Bootstrap, list.len()).for_trial(index);
                list.iter().map(|_| list[random.uniform(0.0, list.len() as f64) as usize]).collect()
            };
            statistic(&lists.iter().map(draw).collect::<Vec<_>>())
        };
        let interval = || {
            let values = sorted((0..RESAMPLES).map(resample));
            let outside =
                ((TAIL * RESAMPLES as f64) as usize).checked_sub(RESAMPLES - values.len())?;
            Some((values[outside], values[values.len() - 1 - outside]))
        };
        let enough = counts.clone().min().is_some_and(|fewest| fewest >= FEWEST_SAMPLES);
        Self {
            value: statistic(lists),
            interval: enough.then(interval).flatten(),
            samples: counts.sum(),
        }
    }
}

fn ln_choose(n: usize, k: usize) -> f64 {
    let ln_factorial = |k: usize| libm::lgamma(k as f64 + 1.0);
    ln_factorial(n) - ln_factorial(k) - ln_factorial(n - k)
}

/// The point beyond which Student's distribution has [`TAIL`].
fn student(freedom: usize) -> f64 {
    // With t = sqrt(freedom) tan(angle), the density is cos(angle) to the power freedom - 1, whose
    // integral follows by parts from that of two powers less.
    let area = |angle: f64| {
        let (sin, cos) = libm::sincos(angle);
        let lowest = (freedom - 1) % 2;
        let (mut area, mut power) = if lowest == 0 { (angle, cos) } else { (sin, cos * cos) };
        for n in (lowest + 2..freedom).step_by(2) {
            area = (power * sin + (n - 1) as f64 * area) / n as f64;
            power *= cos * cos;
        }
        area
    };
    let (wanted, mut low, mut high) = ((1.0 - 2.0 * TAIL) * area(FRAC_PI_2), 0.0, FRAC_PI_2);
    for _ in 0..60 {
        let angle = (low + high) / 2.0;
        *(if area(angle) < wanted { &mut low } else { &mut high }) = angle;
    }
    (freedom as f64).sqrt() * libm::tan(low)
}

/// The `x` at which a logistic curve, fitted to `(x, hits, trials)` by maximum likelihood, passes a
/// half. NaN unless there are both hits and misses, and the curve rises.
pub fn logistic_midpoint(points: &[(f64, f64, f64)]) -> f64 {
    /// Keeps the slope finite where every hit lies beyond every miss.
    const RIDGE: f64 = 1e-4;
    let (hits, trials) = points.iter().fold((0.0, 0.0), |sums, p| (sums.0 + p.1, sums.1 + p.2));
    if hits == 0.0 || hits == trials {
        return f64::NAN;
    }
    let centre = points.iter().map(|(x, _, n)| x * n).sum::<f64>() / trials;
    let mut fit = nalgebra::Vector2::<f64>::zeros();
    for _ in 0..40 {
        let mut gradient = nalgebra::Vector2::new(0.0, -RIDGE * fit[1]);
        let mut curvature = nalgebra::Matrix2::new(0.0, 0.0, 0.0, RIDGE);
        for &(x, hits, trials) in points {
            let row = nalgebra::Vector2::new(1.0, x - centre);
            let chance = 1.0 / (1.0 + libm::exp(-fit.dot(&row)));
            gradient += row * (hits - trials * chance);
            curvature.ger(trials * chance * (1.0 - chance), &row, &row, 1.0);
        }
        let Some(factors) = curvature.cholesky() else { return f64::NAN };
        fit += factors.solve(&gradient);
    }
    if fit[1] > 1e-6 { centre - fit[0] / fit[1] } else { f64::NAN }
}

/// Mood's median test, exact and one-sided: the chance, if two samples share a median, that as many
/// of `higher` lie above the median of both.
pub fn median_test(higher: &[f64], lower: &[f64]) -> f64 {
    let line = median(higher.iter().chain(lower).copied());
    let above = |values: &[f64]| values.iter().filter(|&&value| value > line).count();
    let (own, all) = (above(higher), above(higher) + above(lower));
    let chance = |k: usize| {
        let ways = ln_choose(higher.len(), k) + ln_choose(lower.len(), all - k);
        libm::exp(ways - ln_choose(higher.len() + lower.len(), all))
    };
    (own..=all.min(higher.len())).map(chance).sum()
}

/// Holm's correction: the largest of `chances` that counts as shown when all are tested together.
pub fn holm_limit(chances: impl IntoIterator<Item = f64>) -> Option<f64> {
    let sorted = sorted(chances);
    let passes = |&(rank, chance): &(usize, &f64)| *chance <= TAIL / (sorted.len() - rank) as f64;
    sorted.iter().enumerate().take_while(passes).last().map(|(_, &chance)| chance)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_interval(estimate: Estimate, low: f64, high: f64) {
        let found = estimate.interval.unwrap();
        assert!((found.0 - low).abs() < 1e-4 && (found.1 - high).abs() < 1e-4, "{found:?}");
    }

    #[test]
    fn proportions_match_newcombes_worked_examples() {
        assert_interval(Estimate::share(81, 263), 0.2553, 0.3662);
        assert_interval(Estimate::share(0, 20), 0.0, 0.1611);
        assert_interval(Estimate::share(56, 70).less(Estimate::share(48, 80)), 0.0524, 0.3339);
        assert_eq!(Estimate::share(0, 0).interval, None);
    }

    #[test]
    fn a_means_interval_uses_students_table() {
        for (freedom, t) in [(1, 12.7062), (2, 4.3027), (5, 2.5706), (9, 2.2622), (100, 1.9840)] {
            assert!((student(freedom) - t).abs() < 1e-4, "{freedom}: {}", student(freedom));
        }
        // The standard error of 1, 2, 3 is the root of a third.
        assert_interval(Estimate::mean([1.0, f64::NAN, 2.0, 3.0]), -0.4841, 4.4841);
        assert_eq!(Estimate::mean([1.0]).interval, None);
    }

    #[test]
    fn a_bootstrap_of_a_mean_is_near_the_normal_interval_and_keeps_pairs() {
        let list: Vec<f64> = (0..400).map(f64::from).collect();
        let mean = |list: &[f64]| list.iter().sum::<f64>() / list.len() as f64;
        let lists = [list.clone(), list];
        let (low, high) = Estimate::bootstrap(&lists, |lists| mean(&lists[0])).interval.unwrap();
        // The standard error is 115.5 / 20.
        assert!((low - 188.2).abs() < 1.0 && (high - 210.8).abs() < 1.0, "{low} {high}");
        assert_interval(Estimate::bootstrap(&lists, |l| mean(&l[0]) - mean(&l[1])), 0.0, 0.0);
        assert_eq!(Estimate::bootstrap(&[vec![1.0; 5]], |_| 1.0).interval, None);
    }

    #[test]
    fn a_logistic_fit_finds_the_curve_that_made_the_counts() {
        let point = |x: f64| (x, 1000.0 / (1.0 + libm::exp(-3.0 * (x - 5.7))), 1000.0);
        assert!((logistic_midpoint(&[4.0, 5.0, 5.5, 7.0].map(point)) - 5.7).abs() < 1e-5);
        assert!((logistic_midpoint(&[(1.0, 0.0, 9.0), (2.0, 9.0, 9.0)]) - 1.5).abs() < 1e-9);
        assert!(logistic_midpoint(&[(1.0, 0.0, 9.0), (2.0, 0.0, 9.0)]).is_nan());
        assert!(logistic_midpoint(&[(1.0, 8.0, 9.0), (2.0, 1.0, 9.0)]).is_nan());
    }

    #[test]
    fn the_median_test_is_fishers_tea_tasting_and_holm_steps_down() {
        assert!(
            (median_test(&[5.0, 6.0, 7.0, 8.0], &[1.0, 2.0, 3.0, 4.0]) - 1.0 / 70.0).abs() < 1e-12
        );
        assert!(
            (median_test(&[1.0, 6.0, 7.0, 8.0], &[5.0, 2.0, 3.0, 4.0]) - 17.0 / 70.0).abs() < 1e-12
        );
        assert_eq!(holm_limit([0.012, 0.008, 0.03]), Some(0.012));
        assert_eq!(holm_limit([0.012, 0.009, 0.02]), None);
    }

    #[test]
    fn a_medians_interval_uses_the_tabulated_ranks() {
        let of = |n: u32| Estimate::median((1..=n).rev().map(f64::from));
        assert_eq!((of(5).value, of(5).interval), (3.0, None));
        assert_eq!((of(6).value, of(6).interval), (3.5, Some((1.0, 6.0))));
        assert_eq!(of(20).interval, Some((6.0, 15.0)));
        assert_eq!(of(100).interval, Some((40.0, 61.0)));
        assert!(of(0).value.is_nan());
    }
}
