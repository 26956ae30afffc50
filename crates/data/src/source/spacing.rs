//! How far apart rising times are.

/// An interval this many times the usual one is a pause.
pub const PAUSE: f64 = 20.0;
/// How far from a whole number of rows an interval of an even clock may be, in rows.
pub const JITTER: f64 = 0.25;

pub fn intervals(times: &[f64]) -> impl Iterator<Item = f64> + Clone {
    times.windows(2).map(|pair| pair[1] - pair[0])
}

/// The median, if it is above zero. It is infinite otherwise, so that nothing is a pause.
pub fn usual(intervals: impl Iterator<Item = f64>) -> f64 {
    let mut all: Vec<f64> = intervals.collect();
    let middle = all.len().checked_sub(1).map(|last| last / 2);
    let median = middle.map(|middle| *all.select_nth_unstable_by(middle, f64::total_cmp).1);
    median.filter(|median| *median > 0.0).unwrap_or(f64::INFINITY)
}

pub fn usual_step(times: &[f64]) -> f64 {
    usual(intervals(times))
}

/// The rows that an interval spans, if that is a whole number of the `usual` ones but for jitter.
pub fn rows_in(interval: f64, usual: f64) -> Option<usize> {
    let rows = interval / usual;
    (rows.round() >= 1.0 && (rows - rows.round()).abs() < JITTER).then(|| rows.round() as usize)
}

/// Whether a count of rows is a measure of time: nine intervals in ten span whole rows, or are pauses.
pub fn is_regular(intervals: impl Iterator<Item = f64> + Clone, usual: f64) -> bool {
    let is_odd = |&interval: &f64| interval <= PAUSE * usual && rows_in(interval, usual).is_none();
    10 * intervals.clone().filter(is_odd).count() <= intervals.count()
}

/// The mean of the intervals of one row, if they are regular.
pub fn regular_step(intervals: impl Iterator<Item = f64> + Clone) -> Option<f64> {
    let usual = usual(intervals.clone());
    let single = intervals.clone().filter(|&interval| rows_in(interval, usual) == Some(1));
    let (sum, count) = single.fold((0.0, 0.0), |(sum, count), step| (sum + step, count + 1.0));
    (count > 0.0 && is_regular(intervals, usual)).then_some(sum / count)
}
