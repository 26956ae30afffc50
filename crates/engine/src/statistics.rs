//! The few statistics that several layers share.

/// The normal deviate of a 95 % interval.
const Z: f64 = 1.959_963_984_540_054;

/// Wilson's 95 % interval for a proportion.
pub fn wilson(hits: usize, samples: usize) -> (f64, f64) {
    let n = samples as f64;
    let value = hits as f64 / n;
    let centre = (hits as f64 + Z * Z / 2.0) / (n + Z * Z);
    let reach = Z * (n * value * (1.0 - value) + Z * Z / 4.0).sqrt() / (n + Z * Z);
    let low = if hits == 0 { 0.0 } else { centre - reach };
    (low, if hits == samples { 1.0 } else { centre + reach })
}

/// The mean of those that are defined.
pub fn mean(values: &[Option<f64>]) -> Option<f64> {
    let count = values.iter().flatten().count();
    (count > 0).then(|| values.iter().flatten().sum::<f64>() / count as f64)
}

/// Those that are not NaN, from the least.
pub fn sorted(values: impl IntoIterator<Item = f64>) -> Vec<f64> {
    let mut sorted: Vec<f64> = values.into_iter().filter(|value| !value.is_nan()).collect();
    sorted.sort_by(f64::total_cmp);
    sorted
}

/// The median of the values that are not NaN.
pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let sorted = sorted(values);
    let n = sorted.len();
    if n == 0 { f64::NAN } else { (sorted[(n - 1) / 2] + sorted[n / 2]) / 2.0 }
}

/// Pearson's correlation of the pairs so far, by Welford's method.
#[derive(Clone, Copy, Default)]
pub struct Correlation {
    count: f64,
    means: [f64; 2],
    /// The sums of the deviations' products: `a a`, `a b` and `b b`.
    products: [f64; 3],
}

impl Correlation {
    pub fn extend(&mut self, pairs: impl Iterator<Item = (f64, f64)>) {
        let Self { count, means: [mean_a, mean_b], products: [aa, ab, bb] } = self;
        for (a, b) in pairs {
            *count += 1.0;
            let (from_a, from_b, share) = (a - *mean_a, b - *mean_b, 1.0 / *count);
            *mean_a += share * from_a;
            *mean_b += share * from_b;
            *aa += from_a * (a - *mean_a);
            *ab += from_a * (b - *mean_b);
            *bb += from_b * (b - *mean_b);
        }
    }

    /// `None` if a side is constant.
    pub fn value(self) -> Option<f64> {
        let [aa, ab, bb] = self.products;
        Some(ab / f64::sqrt(aa * bb)).filter(|value| value.is_finite())
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_correlation_in_parts_is_that_of_the_whole() {
        let mut found = super::Correlation::default();
        found.extend([(1.0, 1e9 + 1.0), (2.0, 1e9 + 3.0)].into_iter());
        found.extend([(3.0, 1e9 + 2.0)].into_iter());
        assert!((found.value().unwrap() - 0.5).abs() < 1e-9);
    }
}
