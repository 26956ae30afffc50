//! The virtual register: one cache line of floats, whatever the processor's own width.

use bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut};
use pulp::Simd as Isa;

use super::fused::Fused;
use crate::archive::Stored;

/// Sixteen `f32` or eight `f64`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct Line([u64; 8]);

impl Line {
    pub(super) const ZERO: Self = Self([0; 8]);

    #[inline(always)]
    pub(super) fn lanes<T: Pod>(&self) -> &[T] {
        cast_slice(std::slice::from_ref(self))
    }

    #[inline(always)]
    pub(super) fn lanes_mut<T: Pod>(&mut self) -> &mut [T] {
        cast_slice_mut(std::slice::from_mut(self))
    }
}

/// Whether a line is a single register, so that there is room for large tiles.
pub(super) const fn is_wide<S: Isa>() -> bool {
    S::F32_LANES == 16
}

/// The arithmetic of a line of `Self`.
pub trait Float: Pod + Stored + PartialEq + Send + Sync {
    const LANES: usize;
    /// Every lane set to `self`.
    fn splat<S: Isa>(self, s: S) -> Line;
    /// `a b + c`, rounded once.
    fn mul_add_line<S: Isa>(s: S, a: Line, b: Line, c: Line) -> Line;
    /// `c - a b`, rounded once.
    fn mul_sub_line<S: Isa>(s: S, a: Line, b: Line, c: Line) -> Line;
    /// The same, rounded twice.
    fn rounded_mul_sub_line<S: Isa>(s: S, a: Line, b: Line, c: Line) -> Line;
    /// The sum of the lanes, by a fixed tree.
    fn sum(line: Line) -> Self;
}

macro_rules! float {
    ($float:ty, $lanes:literal, $register:ident, $splat:ident, $($name:ident => $op:ident),*) => {
        impl Float for $float {
            const LANES: usize = $lanes;

            #[inline(always)]
            fn splat<S: Isa>(self, s: S) -> Line {
                let mut line = Line::ZERO;
                for register in line.lanes_mut::<S::$register>() {
                    *register = s.$splat(self);
                }
                line
            }

            $(
                #[inline(always)]
                fn $name<S: Isa>(s: S, a: Line, b: Line, mut c: Line) -> Line {
                    let (a, b) = (a.lanes::<S::$register>(), b.lanes::<S::$register>());
                    let sum = c.lanes_mut::<S::$register>();
                    for i in 0..sum.len() {
                        sum[i] = s.$op(a[i], b[i], sum[i]);
                    }
                    c
                }
            )*

            #[inline(always)]
            fn sum(line: Line) -> Self {
                let mut v: [Self; $lanes] = bytemuck::cast(line);
                if $lanes == 16 {
                    for i in 0..$lanes / 2 {
                        v[i] += v[i + $lanes / 2];
                    }
                }
                ((v[0] + v[4]) + (v[2] + v[6])) + ((v[1] + v[5]) + (v[3] + v[7]))
            }
        }
    };
}
float!(f32, 16, f32s, splat_f32s, mul_add_line => fused_f32s, mul_sub_line => negate_fused_f32s, rounded_mul_sub_line => negate_unfused_f32s);
float!(f64, 8, f64s, splat_f64s, mul_add_line => fused_f64s, mul_sub_line => negate_fused_f64s, rounded_mul_sub_line => negate_unfused_f64s);
