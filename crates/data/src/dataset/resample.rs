//! From samples at any times to the network's steps, without aliasing.
//!
//! The signal is taken to run straight from sample to sample. Where samples are no denser than
//! steps, a step reads that line. Where they are denser, it reads the line's convolution with a
//! Blackman-windowed sinc. The convolution is integrated, not summed, so uneven times are no
//! special case. Either way a constant stays exactly constant, and nothing is delayed.
//!
//! That filter looks ahead, which an input must not. A dense input is instead averaged over the last
//! two steps under a triangle, which delays it by one step.

use std::f64::consts::{PI, TAU};
use std::ops::Range;
use std::sync::LazyLock;

use engine::signal::Signal;

/// The filter's half-width, in steps.
const REACH: f64 = 8.0;
/// In cycles per step. The filter is flat up to 0.16, and under -70 dB from the Nyquist limit, 0.5.
const CUTOFF: f64 = 0.33;
/// Samples closer than this many steps are filtered. The margin spares a jittery clock.
const DENSE: f64 = 0.95;
const POINTS_PER_STEP: f64 = 1024.0;

/// The filter's response to a unit ramp, from `-REACH` to `REACH`.
static RAMP_RESPONSE: LazyLock<Vec<f64>> = LazyLock::new(|| {
    let points = (2.0 * REACH * POINTS_PER_STEP) as usize;
    let kernel = |point: usize| {
        let t = point as f64 / POINTS_PER_STEP - REACH;
        let window = 0.42 + 0.5 * libm::cos(PI * t / REACH) + 0.08 * libm::cos(TAU * t / REACH);
        window * if t == 0.0 { TAU * CUTOFF } else { libm::sin(TAU * CUTOFF * t) / t }
    };
    let area: f64 = (0..=points).map(kernel).sum();
    let (mut slope, mut ramp) = (0.0, 0.0);
    let integrate = |point| {
        let before = ramp;
        slope += kernel(point) / area;
        ramp += slope / POINTS_PER_STEP;
        before
    };
    (0..=points + 1).map(integrate).collect()
});

fn ramp_response(t: f64) -> f64 {
    let at = (t.clamp(-REACH, REACH) + REACH) * POINTS_PER_STEP;
    let (below, above) = (RAMP_RESPONSE[at as usize], RAMP_RESPONSE[at as usize + 1]);
    below + at.fract() * (above - below) + (t - REACH).max(0.0)
}

/// The last sample at or before `t` and the first at or after it, as far as there are any.
pub(crate) fn bracket(positions: &[f64], t: f64) -> (usize, usize) {
    let before = positions.partition_point(|&position| position <= t).saturating_sub(1);
    (before, if positions[before] >= t { before } else { (before + 1).min(positions.len() - 1) })
}

/// The same for the triangle over the last two steps.
fn causal_ramp_response(t: f64) -> f64 {
    let cube = |t: f64| t.max(0.0) * t.max(0.0) * t.max(0.0) / 6.0;
    if t >= 2.0 { t - 1.0 } else { cube(t) - 2.0 * cube(t - 1.0) }
}

/// The value at `t` is that of the returned sample, plus `shares` of the changes that follow it.
fn weigh(positions: &[f64], t: f64, is_causal: bool, shares: &mut Vec<f64>) -> usize {
    shares.clear();
    let positions = if is_causal { &positions[..=bracket(positions, t).1] } else { positions };
    let ramp_response = if is_causal { causal_ramp_response } else { ramp_response };
    let (first, last) = (bracket(positions, t - REACH).0, bracket(positions, t + REACH).1);
    let span = (positions[last] - positions[first]).min(2.0 * REACH + 2.0);
    if span >= DENSE * (last - first) as f64 {
        let (before, after) = bracket(positions, t);
        let length = positions[after] - positions[before];
        shares.extend((after > before).then(|| (t - positions[before]) / length));
        return before;
    }
    shares.extend(positions[first..=last].windows(2).map(|pair| {
        // The floor keeps samples at one instant from dividing zero by zero.
        let length = (pair[1] - pair[0]).max(1e-6);
        (ramp_response(t - pair[0]) - ramp_response(t - pair[0] - length)) / length
    }));
    first
}

/// The `rows` of `columns`, which lie at `positions`, at the given steps.
pub(crate) fn resample(
    columns: &[Vec<f64>],
    positions: &[f64],
    rows: Range<usize>,
    steps: Range<usize>,
    is_causal: bool,
) -> Signal {
    // Where each step has a row of its own and no other is near, it reads that row.
    let places = &positions[rows.clone()];
    let near =
        bracket(places, steps.start as f64 - REACH).0..=bracket(places, steps.end as f64 + REACH).1;
    if places[0].fract() == 0.0
        && steps.start as f64 >= places[0]
        && steps.end as f64 <= places[places.len() - 1] + 1.0
        && near.into_iter().all(|row| places[row] == places[0] + row as f64)
    {
        let first = rows.start + steps.start - places[0] as usize;
        return Signal::from_fn(steps.len(), columns.len(), |step, at| {
            columns[at][first + step] as f32
        });
    }
    let (mut signal, mut shares) = (Signal::zeros(steps.len(), columns.len()), Vec::new());
    for (index, step) in steps.enumerate().filter(|_| !columns.is_empty()) {
        let first =
            rows.start + weigh(&positions[rows.clone()], step as f64, is_causal, &mut shares);
        for (value, column) in signal.row_mut(index).iter_mut().zip(columns) {
            let changes = column[first..].windows(2).zip(&shares);
            let change: f64 = changes.map(|(pair, share)| share * (pair[1] - pair[0])).sum();
            *value = (column[first] + change) as f32;
        }
    }
    signal
}
