//! Normal random numbers by the Box-Muller transform, with its own logarithm and sine.

use std::f32::consts::{FRAC_1_SQRT_2, FRAC_PI_2, LN_2};

use super::Simd;
use crate::rng::Stream;

/// Pairs made at a time: enough for the compiler to vectorise the loop.
const PAIRS: usize = 128;

/// A stream of standard normal numbers. Their tails end at 6.6 standard deviations.
#[derive(Clone, Debug)]
pub struct Normals {
    simd: Simd,
    stream: Stream,
    batch: [f32; 2 * PAIRS],
    used: usize,
}

impl Normals {
    pub fn new(simd: Simd, stream: Stream) -> Self {
        Self { simd, stream, batch: [0.0; 2 * PAIRS], used: 2 * PAIRS }
    }

    pub(crate) fn next(&mut self) -> f32 {
        let mut one = [0.0];
        self.fill(&mut one);
        one[0]
    }

    pub fn fill(&mut self, mut out: &mut [f32]) {
        while !out.is_empty() {
            if self.used == self.batch.len() {
                self.refill();
            }
            let (now, later) = out.split_at_mut(out.len().min(self.batch.len() - self.used));
            now.copy_from_slice(&self.batch[self.used..][..now.len()]);
            self.used += now.len();
            out = later;
        }
    }

    fn refill(&mut self) {
        let mut words = [0; 2 * PAIRS];
        self.stream.fill(&mut words);
        let (words, batch) = (&words, &mut self.batch);
        dispatch!(self.simd, |_s| transform(words, batch));
        self.used = 0;
    }
}

#[inline(always)]
fn transform(words: &[u32; 2 * PAIRS], normals: &mut [f32; 2 * PAIRS]) {
    const PER_STEP: f32 = 1.0 / (1u32 << 31) as f32;
    for i in 0..PAIRS {
        let (a, b) = (words[i], words[PAIRS + i]);
        let radius = (-2.0 * ln(((a >> 1) as i32 as f32 + 0.5) * PER_STEP)).sqrt();
        // An angle in the first quadrant; the two spare bits choose the signs.
        let fraction = (b >> 1) as i32 as f32 * PER_STEP;
        let (x, y) = (sin((1.0 - fraction) * FRAC_PI_2), sin(fraction * FRAC_PI_2));
        normals[i] = f32::from_bits((radius * x).to_bits() ^ (a << 31));
        normals[PAIRS + i] = f32::from_bits((radius * y).to_bits() ^ (b << 31));
    }
}

/// For `u` in (0, 1]: `u = 2^n m` with `m` near 1, and `ln m = 2 atanh((m - 1) / (m + 1))`.
#[inline(always)]
fn ln(u: f32) -> f32 {
    let n = u.to_bits().wrapping_sub(FRAC_1_SQRT_2.to_bits()) as i32 >> 23;
    let m = f32::from_bits(u.to_bits().wrapping_sub((n << 23) as u32));
    let t = (m - 1.0) / (m + 1.0);
    let series = odd_series(t, [2.0 / 9.0, 2.0 / 7.0, 2.0 / 5.0, 2.0 / 3.0, 2.0]);
    (n as f32).mul_add(LN_2, series)
}

/// Taylor's series, for angles up to a right angle.
#[inline(always)]
fn sin(angle: f32) -> f32 {
    odd_series(
        angle,
        [-1.0 / 39_916_800.0, 1.0 / 362_880.0, -1.0 / 5040.0, 1.0 / 120.0, -1.0 / 6.0, 1.0],
    )
}

/// A polynomial in odd powers of `x`, the highest coefficient first.
#[inline(always)]
fn odd_series<const N: usize>(x: f32, coefficients: [f32; N]) -> f32 {
    let mut sum = coefficients[0];
    for &coefficient in &coefficients[1..] {
        sum = sum.mul_add(x * x, coefficient);
    }
    sum * x
}
