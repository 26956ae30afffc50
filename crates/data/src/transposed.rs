//! Arrays whose axes are probably not in the order in which they were taken.

use std::ops::Range;

use engine::error::{Error, Result};
use engine::text::counted;

use crate::layout::Layout;
use crate::trials::Columns;

/// How much of each axis is looked at.
const MOST_SEEN: usize = 100;
/// A shorter axis can look smooth by chance.
const FEWEST: usize = 10;
/// The axes, in the order of a [`Corner`]'s.
const TRIALS: usize = 0;
const TIME: usize = 1;
const CHANNELS: usize = 2;

/// Refuses a group of channels that looks transposed. A frame's own names settle what its columns are.
pub(crate) fn check(layout: &Layout, group: &Columns, role: &str) -> Result<()> {
    let is_unnamed =
        |name: &String| name == role || name.ends_with(']') || name.parse::<u32>().is_ok();
    if group.columns.is_empty()
        || layout.table.is_in_memory() && !group.names.iter().all(is_unnamed)
    {
        return Ok(());
    }
    let (trials, channels) = (layout.trials.len(), group.columns.len());
    let rows = layout.trials.iter().map(Range::len).max().unwrap_or(0);
    let block = Corner::of(layout, group);
    let (sign, other) = if trials == 1 && channels > rows {
        ("it has more channels than times", "channel,time")
    } else if trials > 1 && rows == 1 && channels > 1 {
        ("each trial is one row", "trial,channel,time")
    } else if block.is_time(CHANNELS) {
        let other = if trials > 1 { "trial,channel,time" } else { "channel,time" };
        ("its values run smoothly along the channels and not along time", other)
    } else if block.is_time(TRIALS) {
        ("its values run smoothly along the trials and not along time", "time,trial,channel")
    } else {
        return Ok(());
    };
    let shape = [(trials, "trial"), (rows, "time"), (channels, "channel")]
        .map(|(size, axis)| counted(size, axis));
    let own = if trials > 1 { "trial,time,channel" } else { "time,channel" };
    Err(Error::invalid(
        if layout.table.is_in_memory() {
            format!("{role}s")
        } else {
            format!("{}, the {role}s", layout.file())
        },
        format!(
            "as {} it looks transposed, since {sign}",
            shape[usize::from(trials == 1)..].join(" of ")
        ),
        format!("name the order of the axes, as in axes={other} if it is, or axes={own} if not"),
    ))
}

/// The first trials, times and channels. The mean at each place on each axis is taken off, so that
/// cells that are sorted by their rate do not pass for a curve.
struct Corner {
    shape: [usize; 3],
    values: Vec<f64>,
    raw: Vec<f64>,
}

impl Corner {
    fn of(layout: &Layout, group: &Columns) -> Self {
        let trials = &layout.trials[..layout.trials.len().min(MOST_SEEN)];
        let rows = trials.iter().map(Range::len).min().unwrap_or(0).min(MOST_SEEN);
        let columns = &group.columns[..group.columns.len().min(MOST_SEEN)];
        let rows_of_all = trials.iter().flat_map(|own| own.start..own.start + rows);
        let raw: Vec<f64> =
            rows_of_all.flat_map(|row| columns.iter().map(move |column| column[row])).collect();
        let mut block =
            Self { shape: [trials.len(), rows, columns.len()], values: raw.clone(), raw };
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
