//! Estimates with 95 % intervals that assume nothing about the shape of a distribution.

const Z: f64 = 1.959_963_984_540_054;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Estimate {
    /// NaN when there are no samples.
    pub value: f64,
    /// `None` when the samples are too few.
    pub interval: Option<(f64, f64)>,
    pub samples: usize,
}

impl Estimate {
    /// A proportion, with Wilson's score interval.
    pub(crate) fn share(hits: usize, samples: usize) -> Self {
        let n = samples as f64;
        let value = hits as f64 / n;
        let centre = (hits as f64 + Z * Z / 2.0) / (n + Z * Z);
        let reach = Z * (n * value * (1.0 - value) + Z * Z / 4.0).sqrt() / (n + Z * Z);
        let low = if hits == 0 { 0.0 } else { centre - reach };
        let high = if hits == samples { 1.0 } else { centre + reach };
        Self { value, interval: (samples > 0).then_some((low, high)), samples }
    }

    /// One proportion less another, with Newcombe's interval.
    pub(crate) fn less(self, other: Self) -> Self {
        let value = self.value - other.value;
        let interval =
            self.interval.zip(other.interval).map(|((low, high), (other_low, other_high))| {
                let down = libm::hypot(self.value - low, other_high - other.value);
                (value - down, value + libm::hypot(high - self.value, other.value - other_low))
            });
        Self { value, interval, samples: self.samples + other.samples }
    }

    /// A median, with the exact interval between order statistics. That takes six samples or more.
    pub(crate) fn median(values: impl IntoIterator<Item = f64>) -> Self {
        let mut sorted: Vec<f64> = values.into_iter().filter(|value| !value.is_nan()).collect();
        sorted.sort_by(f64::total_cmp);
        let n = sorted.len();
        let value = if n == 0 { f64::NAN } else { (sorted[(n - 1) / 2] + sorted[n / 2]) / 2.0 };
        // The most samples that can be left out on each side: a binomial tail of 2.5 % at most.
        let ln_factorial = |k: usize| libm::lgamma(k as f64 + 1.0);
        let chance = |k| {
            libm::exp(
                ln_factorial(n)
                    - ln_factorial(k)
                    - ln_factorial(n - k)
                    - n as f64 * std::f64::consts::LN_2,
            )
        };
        let mut tail = 0.0;
        let within = |&k: &usize| {
            tail += chance(k);
            tail <= 0.025
        };
        let interval = (0..n).take_while(within).last().map(|k| (sorted[k], sorted[n - 1 - k]));
        Self { value, interval, samples: n }
    }
}

#[cfg(test)]
mod tests {
    use super::Estimate;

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
    fn a_medians_interval_uses_the_tabulated_ranks() {
        let of = |n: u32| Estimate::median((1..=n).rev().map(f64::from));
        assert_eq!((of(5).value, of(5).interval), (3.0, None));
        assert_eq!((of(6).value, of(6).interval), (3.5, Some((1.0, 6.0))));
        assert_eq!(of(20).interval, Some((6.0, 15.0)));
        assert_eq!(of(100).interval, Some((40.0, 61.0)));
        assert!(of(0).value.is_nan());
    }
}
