//! The few statistics that several layers share.

/// The normal deviate of a 95 % interval.
const Z: f64 = 1.959_963_984_540_054;

/// Wilson's 95 % interval for a proportion.
pub(crate) fn wilson(hits: usize, samples: usize) -> (f64, f64) {
    let n = samples as f64;
    let value = hits as f64 / n;
    let centre = (hits as f64 + Z * Z / 2.0) / (n + Z * Z);
    let reach = Z * (n * value * (1.0 - value) + Z * Z / 4.0).sqrt() / (n + Z * Z);
    let low = if hits == 0 { 0.0 } else { centre - reach };
    (low, if hits == samples { 1.0 } else { centre + reach })
}

/// The mean of those that are defined.
pub(crate) fn mean(values: &[Option<f64>]) -> Option<f64> {
    let count = values.iter().flatten().count();
    (count > 0).then(|| values.iter().flatten().sum::<f64>() / count as f64)
}

/// Those that are not NaN, from the least.
#[cfg(feature = "pipeline")]
pub(crate) fn sorted(values: impl IntoIterator<Item = f64>) -> Vec<f64> {
    let mut sorted: Vec<f64> = values.into_iter().filter(|value| !value.is_nan()).collect();
    sorted.sort_by(f64::total_cmp);
    sorted
}

/// The median of the values that are not NaN.
#[cfg(feature = "pipeline")]
pub(crate) fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let sorted = sorted(values);
    let n = sorted.len();
    if n == 0 { f64::NAN } else { (sorted[(n - 1) / 2] + sorted[n / 2]) / 2.0 }
}

/// Pearson's correlation, unless a side is constant.
pub(crate) fn correlation(pairs: impl Iterator<Item = (f64, f64)> + Clone) -> Option<f64> {
    let (n, a, b) =
        pairs.clone().fold((0.0, 0.0, 0.0), |sums, (a, b)| (sums.0 + 1.0, sums.1 + a, sums.2 + b));
    let deviations = pairs.map(|pair| (pair.0 - a / n, pair.1 - b / n));
    let (ab, aa, bb) = deviations
        .fold((0.0, 0.0, 0.0), |sums, (a, b)| (sums.0 + a * b, sums.1 + a * a, sums.2 + b * b));
    Some(ab / f64::sqrt(aa * bb)).filter(|value| value.is_finite())
}
