//! Arithmetic on each entry by itself: the Euler step, the firing rate and compensated sums.

use bytemuck::{cast_slice, cast_slice_mut};
use pulp::Simd as Isa;

use super::fused::Fused;
use super::line::Line;
use super::{Simd, Vector};

/// Smaller states are set to zero. A network at rest would otherwise decay into denormal
/// numbers, on which many processors are a hundred times slower.
const SMALLEST_STATE: f32 = 1e-15;

macro_rules! set_each {
    ($rates:ident, $simd:ident, $states:ident, $function:ident) => {{
        let lines = &mut $rates.lines;
        dispatch!($simd, |s| {
            for (r, &x) in cast_slice_mut(lines).iter_mut().zip(cast_slice(&$states.lines)) {
                *r = $function(s, x);
            }
        })
    }};
}

impl Vector<f32> {
    /// `x += rate (drive - x)`.
    pub fn relax(&mut self, simd: Simd, rate: f32, drive: &Self) {
        dispatch!(simd, |s| relax(s, &mut self.lines, rate, &drive.lines))
    }

    /// Adds `carry` to this, and leaves in `carry` what the sum rounded away.
    pub fn absorb(&mut self, simd: Simd, carry: &mut Self) {
        dispatch!(simd, |s| absorb(s, &mut self.lines, &mut carry.lines))
    }

    /// `self = tanh(x)`, to within three units in the last place.
    pub fn set_tanh(&mut self, simd: Simd, x: &Self) {
        set_each!(self, simd, x, tanh)
    }

    /// `self = max(x, 0)`.
    pub fn set_relu(&mut self, simd: Simd, x: &Self) {
        set_each!(self, simd, x, relu)
    }

    /// `self = 1 / (1 + exp(-x))`, to within 1e-7.
    pub fn set_sigmoid(&mut self, simd: Simd, x: &Self) {
        set_each!(self, simd, x, sigmoid);
        self.clear_padding();
    }

    /// `self = log(1 + exp(x))`, to within 3e-7 and its rounding.
    pub fn set_softplus(&mut self, simd: Simd, x: &Self) {
        set_each!(self, simd, x, softplus);
        self.clear_padding();
    }

    fn clear_padding(&mut self) {
        let len = self.len();
        cast_slice_mut::<_, f32>(&mut self.lines)[len..].fill(0.0);
    }
}

/// Kahan's compensated sum.
#[inline(always)]
pub(super) fn absorb<S: Isa>(s: S, sums: &mut [Line], carries: &mut [Line]) {
    for (sum, carry) in cast_slice_mut(sums).iter_mut().zip(cast_slice_mut(carries)) {
        let moved = s.add_f32s(*sum, *carry);
        *carry = s.sub_f32s(*carry, s.sub_f32s(moved, *sum));
        *sum = moved;
    }
}

#[inline(always)]
fn relax<S: Isa>(s: S, x: &mut [Line], rate: f32, drive: &[Line]) {
    for (x, &drive) in cast_slice_mut(x).iter_mut().zip(cast_slice(drive)) {
        let moved = s.fused_f32s(s.splat_f32s(rate), s.sub_f32s(drive, *x), *x);
        let tiny = s.less_than_f32s(s.abs_f32s(moved), s.splat_f32s(SMALLEST_STATE));
        *x = s.select_f32s(tiny, s.splat_f32s(0.0), moved);
    }
}

#[inline(always)]
fn relu<S: Isa>(s: S, x: S::f32s) -> S::f32s {
    s.select_f32s(s.less_than_f32s(x, s.splat_f32s(0.0)), s.splat_f32s(0.0), x)
}

#[inline(always)]
fn sigmoid<S: Isa>(s: S, x: S::f32s) -> S::f32s {
    let half = s.splat_f32s(0.5);
    s.fused_f32s(half, tanh(s, s.mul_f32s(half, x)), half)
}

/// `max(x, 0) + 2 atanh(y)`, where `y = (1 - t) / (3 + t)` and `t = tanh(|x| / 2)`.
#[inline(always)]
fn softplus<S: Isa>(s: S, x: S::f32s) -> S::f32s {
    let t = tanh(s, s.mul_f32s(s.splat_f32s(0.5), s.abs_f32s(x)));
    let y = s.div_f32s(s.sub_f32s(s.splat_f32s(1.0), t), s.add_f32s(s.splat_f32s(3.0), t));
    let (square, mut series) = (s.mul_f32s(y, y), s.splat_f32s(2.0 / 15.0));
    for power in [13.0, 11.0, 9.0, 7.0, 5.0, 3.0, 1.0] {
        series = s.fused_f32s(series, square, s.splat_f32s(2.0 / power));
    }
    s.fused_f32s(y, series, relu(s, x))
}

/// `tanh |x| = m / (m + 2)` with `m = exp(2 |x|) - 1`, which keeps its accuracy near zero.
/// NaN stays NaN, so that a divergence cannot hide.
#[inline(always)]
fn tanh<S: Isa>(s: S, x: S::f32s) -> S::f32s {
    /// Adding this rounds to a whole number `n`, and leaves `n + 127` in the low bits.
    const ROUNDER: f32 = 12_582_912.0 + 127.0;
    const LN_2_HIGH: f32 = std::f32::consts::LN_2;
    const LN_2_LOW: f32 = (std::f64::consts::LN_2 - LN_2_HIGH as f64) as f32;
    const SATURATED: f32 = 20.0;

    let y = s.mul_f32s(s.splat_f32s(2.0), s.abs_f32s(x));
    let limit = s.splat_f32s(SATURATED);
    let y = s.select_f32s(s.less_than_f32s(limit, y), limit, y);

    // y = n ln 2 + t, with |t| at most half of ln 2.
    let rounder = s.splat_f32s(ROUNDER);
    let shifted = s.fused_f32s(y, s.splat_f32s(std::f32::consts::LOG2_E), rounder);
    let n = s.sub_f32s(shifted, rounder);
    let t = s.fused_f32s(n, s.splat_f32s(-LN_2_HIGH), y);
    let t = s.fused_f32s(n, s.splat_f32s(-LN_2_LOW), t);
    let two_to_n = s.wrapping_dyn_shl_u32s(s.transmute_u32s_f32s(shifted), s.splat_u32s(23));
    let two_to_n = s.transmute_f32s_u32s(two_to_n);

    // Taylor's series for exp(t) - 1.
    let mut series = s.splat_f32s(1.0 / 5040.0);
    for coefficient in [1.0 / 720.0, 1.0 / 120.0, 1.0 / 24.0, 1.0 / 6.0, 0.5] {
        series = s.fused_f32s(series, t, s.splat_f32s(coefficient));
    }
    let series = s.fused_f32s(s.mul_f32s(t, t), series, t);

    let m = s.fused_f32s(two_to_n, series, s.sub_f32s(two_to_n, s.splat_f32s(1.0)));
    let magnitude = s.div_f32s(m, s.add_f32s(m, s.splat_f32s(2.0)));
    s.or_f32s(magnitude, s.and_f32s(x, s.splat_f32s(-0.0)))
}
