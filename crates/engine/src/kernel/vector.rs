//! Aligned vectors, padded with zeros to whole lines.

use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};

use bytemuck::{cast_slice, cast_slice_mut};

use super::Simd;
use super::line::{Float, Line};

/// A vector that derefs to its own entries. The padding stays zero, so kernels need no tails.
#[derive(Clone, Debug)]
pub struct Vector<T> {
    pub(super) lines: Vec<Line>,
    len: usize,
    float: PhantomData<T>,
}

impl<T: Float> Vector<T> {
    pub fn zeros(len: usize) -> Self {
        Self { lines: vec![Line::ZERO; len.div_ceil(T::LANES)], len, float: PhantomData }
    }

    pub fn from_slice(values: &[T]) -> Self {
        let mut vector = Self::zeros(values.len());
        vector.copy_from_slice(values);
        vector
    }

    pub fn dot(&self, simd: Simd, other: &Self) -> T {
        dispatch!(simd, |s| {
            let mut sum = Line::ZERO;
            for (&a, &b) in self.lines.iter().zip(&other.lines) {
                sum = T::mul_add_line(s, a, b, sum);
            }
            T::sum(sum)
        })
    }

    /// `self += factor other`.
    pub fn add_scaled(&mut self, simd: Simd, factor: T, other: &Self) {
        dispatch!(simd, |s| {
            let factor = factor.splat(s);
            for (sum, &term) in self.lines.iter_mut().zip(&other.lines) {
                *sum = T::mul_add_line(s, factor, term, *sum);
            }
        })
    }

    /// `self = factor other`.
    pub fn set_scaled(&mut self, simd: Simd, factor: T, other: &Self) {
        dispatch!(simd, |s| {
            let factor = factor.splat(s);
            for (product, &term) in self.lines.iter_mut().zip(&other.lines) {
                *product = T::mul_add_line(s, factor, term, Line::ZERO);
            }
        })
    }
}

impl Vector<f64> {
    /// Copies a single-precision vector of the same length.
    pub fn widen(&mut self, simd: Simd, from: &Vector<f32>) {
        convert(simd, &from.lines, &mut self.lines, |value: f32| f64::from(value));
    }
}

impl Vector<f32> {
    /// Rounds a double-precision vector of the same length.
    pub fn narrow(&mut self, simd: Simd, from: &Vector<f64>) {
        convert(simd, &from.lines, &mut self.lines, |value: f64| value as f32);
    }
}

fn convert<A: Float, B: Float>(simd: Simd, from: &[Line], to: &mut [Line], cast: impl Fn(A) -> B) {
    dispatch!(simd, |_s| {
        for (to, &from) in cast_slice_mut(to).iter_mut().zip(cast_slice(from)) {
            *to = cast(from);
        }
    })
}

impl<T: Float> Deref for Vector<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &cast_slice(&self.lines)[..self.len]
    }
}

impl<T: Float> DerefMut for Vector<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut cast_slice_mut(&mut self.lines)[..self.len]
    }
}
