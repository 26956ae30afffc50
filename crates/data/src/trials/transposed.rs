//! Arrays whose values are too smooth along another axis than time. That can only cause a refusal.

use std::ops::Range;

use engine::error::{Error, Result};

use super::channels::Channels;
use super::timeline::Timeline;
use crate::options::Axes;
use crate::source::{Basis, Role, Shape};

/// How much of each axis is looked at.
const MOST_SEEN: usize = 100;
/// A shorter axis can look smooth by chance.
const FEWEST: usize = 10;
/// A likeness of neighbours that is this many standard errors from none is no chance.
const SURE: f64 = 6.0;
/// The axes, in the order of a [`Corner`]'s.
const TRIALS: usize = 0;
const TIME: usize = 1;
const CHANNELS: usize = 2;

/// Refuses a group of channels that looks transposed.
pub(super) fn check(timeline: &Timeline, group: &Channels, role: Role) -> Result<()> {
    let layout = &timeline.columns.layout;
    if !group.names.iter().any(|name| layout.assumed.contains(name)) {
        return Ok(());
    }
    let Some((sign, other)) = sign(&timeline.trials, group, layout.basis) else { return Ok(()) };
    let shape = Shape {
        trials: Some(timeline.trials.len()).filter(|&trials| trials > 1),
        rows: timeline.trials.iter().map(Range::len).max().unwrap_or(0),
        channels: group.columns.len(),
        is_ragged: false,
        is_assumed: true,
    };
    let (problem, remedy) = shape.looks_transposed(sign, other);
    let file = if timeline.columns.is_in_memory() {
        String::new()
    } else {
        format!("{}, the ", timeline.file())
    };
    Err(Error::invalid(format!("{file}{}s", role.name()), problem, remedy))
}

/// What points to another order of the axes than the one in which they were taken, and that order.
pub(crate) fn sign(
    trials: &[Range<usize>],
    group: &Channels,
    basis: Basis,
) -> Option<(&'static str, Axes)> {
    if basis <= Basis::Clock {
        return None;
    }
    let (block, has_trials) = (Corner::of(trials, group), trials.len() > 1);
    // Arrays can agree on a few channels by chance.
    let are_channels_sure =
        basis == Basis::Agreement && trials.iter().any(|rows| rows.len() >= FEWEST);
    let channels_first = if has_trials { Axes::TrialChannelTime } else { Axes::ChannelTime };
    if !are_channels_sure && block.is_time(CHANNELS) {
        Some(("its values run smoothly along the channels and not along time", channels_first))
    } else if block.is_time(TRIALS) {
        Some((
            "its values run smoothly along the trials and not along time",
            Axes::TimeTrialChannel,
        ))
    } else if basis == Basis::Habit && has_trials && is_average_smooth_across(trials, group) {
        Some((
            "its average over trials runs smoothly along the channels and not along time",
            channels_first,
        ))
    } else {
        None
    }
}

/// Whether neighbouring channels of the trials' average are alike, and its neighbouring times far less so.
/// That shows in spikes, whose single trials are too noisy.
fn is_average_smooth_across(trials: &[Range<usize>], group: &Channels) -> bool {
    let (rows, channels) =
        (trials.iter().map(Range::len).min().unwrap_or(0).min(MOST_SEEN), group.columns.len());
    let mean = |at: usize| {
        let values =
            trials.iter().map(|trial| group.columns[at % channels][trial.start + at / channels]);
        let (sum, count) = values
            .filter(|value| !value.is_nan())
            .fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
        sum / count
    };
    let average = Corner::new([1, rows, channels], (0..rows * channels).map(mean).collect());
    // Correlations, by way of the mean squared difference.
    let spread = 2.0 * average.values.iter().map(|value| value * value).sum::<f64>()
        / average.values.len() as f64;
    let likeness =
        |axis, lag| 1.0 - average.mean(&average.values, (axis, lag), |step| step * step) / spread;
    let across = (1..=3).map(|lag| likeness(CHANNELS, lag)).fold(f64::INFINITY, f64::min);
    channels >= FEWEST
        && rows > 2
        && across * (average.values.len() as f64).sqrt() > SURE
        && across > 3.0 * likeness(TIME, 1)
}

/// The first trials, times and channels. The mean at each place on each axis is taken off, so that
/// cells that are sorted by their rate do not pass for a curve.
struct Corner {
    shape: [usize; 3],
    values: Vec<f64>,
    raw: Vec<f64>,
}

impl Corner {
    fn of(trials: &[Range<usize>], group: &Channels) -> Self {
        let trials = &trials[..trials.len().min(MOST_SEEN)];
        let rows = trials.iter().map(Range::len).min().unwrap_or(0).min(MOST_SEEN);
        let columns = &group.columns[..group.columns.len().min(MOST_SEEN)];
        let rows_of_all = trials.iter().flat_map(|trial| trial.start..trial.start + rows);
        let raw: Vec<f64> =
            rows_of_all.flat_map(|row| columns.iter().map(move |column| column[row])).collect();
        Self::new([trials.len(), rows, columns.len()], raw)
    }

    fn new(shape: [usize; 3], raw: Vec<f64>) -> Self {
        let mut block = Self { shape, values: raw.clone(), raw };
        for axis in [TRIALS, TIME, CHANNELS] {
            // With nothing to average over, the means would be the values themselves.
            if block.values.len() >= 2 * block.shape[axis] {
                block.centre(axis);
            }
        }
        block
    }

    fn stride(&self, axis: usize) -> usize {
        self.shape[axis + 1..].iter().product()
    }

    fn centre(&mut self, axis: usize) {
        let (stride, size) = (self.stride(axis), self.shape[axis]);
        let mut sums = vec![(0.0, 0.0); size];
        for (at, value) in self.values.iter().enumerate().filter(|(_, value)| !value.is_nan()) {
            let (sum, count) = &mut sums[at / stride % size];
            (*sum, *count) = (*sum + value, *count + 1.0);
        }
        for (at, value) in self.values.iter_mut().enumerate() {
            *value -= sums[at / stride % size].0 / sums[at / stride % size].1;
        }
    }

    /// The mean of `measure` over the differences between values that are `lag` apart on an axis.
    fn mean(&self, values: &[f64], (axis, lag): (usize, usize), measure: fn(f64) -> f64) -> f64 {
        let (stride, size) = (self.stride(axis), self.shape[axis]);
        let pairs = (0..values.len()).filter(|at| at / stride % size + lag < size);
        let steps =
            pairs.map(|at| values[at + lag * stride] - values[at]).filter(|step| !step.is_nan());
        let (sum, count) =
            steps.fold((0.0, 0.0), |(sum, count), step| (sum + measure(step), count + 1.0));
        sum / count
    }

    /// Whether the values change by small steps along this axis, while along time they jump about.
    fn is_time(&self, axis: usize) -> bool {
        if self.shape[axis] < FEWEST {
            return false;
        }
        let apart = |axis, lag| self.mean(&self.values, (axis, lag), |step| step * step);
        let (near, far, in_time) =
            (apart(axis, 1), apart(axis, self.shape[axis] / 2), apart(TIME, 1));
        // Trials that are sorted by their kind are alike or the same, which is not to run smoothly.
        let size = |lag| self.mean(&self.values, (axis, lag), f64::abs);
        let changing = self.mean(&self.raw, (axis, 1), |step| f64::from(step != 0.0));
        near < 0.5 * far
            && size(1) < 0.7 * size(FEWEST / 2)
            && near < 0.5 * in_time
            && in_time > 0.5 * far
            && changing > 0.5
    }
}
