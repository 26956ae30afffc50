//! The multiply-add that is rounded once.
//!
//! WebAssembly has no instruction that promises this, and emulating one is too slow to train with.
//! There the kernel takes the browser's own multiply-add, and [`Simd::is_fused`] tells what it got.

use pulp::Simd as Isa;

use super::line::Float;
use super::{Simd, Vector};

macro_rules! operations {
    ($($name:ident($register:ident): $exact:ident or $browsers:ident;)*) => {
        /// `a b + c`, and with `negate` `c - a b`.
        pub(super) trait Fused: Isa {$(
            #[inline(always)]
            fn $name(self, a: Self::$register, b: Self::$register, c: Self::$register) -> Self::$register {
                if cfg!(target_arch = "wasm32") { self.$browsers(a, b, c) } else { self.$exact(a, b, c) }
            }
        )*

            #[inline(always)]
            fn negate_unfused_f32s(self, a: Self::f32s, b: Self::f32s, c: Self::f32s) -> Self::f32s {
                self.sub_f32s(c, self.mul_f32s(a, b))
            }

            #[inline(always)]
            fn negate_unfused_f64s(self, a: Self::f64s, b: Self::f64s, c: Self::f64s) -> Self::f64s {
                self.sub_f64s(c, self.mul_f64s(a, b))
            }
        }
    };
}

operations! {
    fused_f32s(f32s): mul_add_f32s or mul_add_e_f32s;
    fused_f64s(f64s): mul_add_f64s or mul_add_e_f64s;
    negate_fused_f32s(f32s): negate_mul_add_f32s or negate_mul_add_e_f32s;
    negate_fused_f64s(f64s): negate_mul_add_f64s or negate_mul_add_e_f64s;
}

impl<S: Isa> Fused for S {}

impl Simd {
    /// Whether a multiply-add is rounded once, as the published bits need. Outside WebAssembly it is.
    pub fn is_fused(self) -> bool {
        // (1 + e)(1 - e) - 1 is -e^2, which is lost if the product is rounded first.
        let (single, double) = (f32::EPSILON, f64::EPSILON);
        self.mul_add(1.0 + single, 1.0 - single, -1.0) == -single * single
            && self.mul_add(1.0 + double, 1.0 - double, -1.0) == -double * double
    }

    fn mul_add<T: Float>(self, a: T, b: T, c: T) -> T {
        // The compiler must not work it out in the processor's place.
        let (a, b, c) = std::hint::black_box((a, b, c));
        let mut sum = Vector::from_slice(&[c]);
        sum.add_scaled(self, a, &Vector::from_slice(&[b]));
        sum[0]
    }
}

#[cfg(test)]
mod tests {
    use super::Simd;

    #[test]
    fn every_back_end_rounds_a_multiply_add_once() {
        assert!(Simd::available().into_iter().all(Simd::is_fused));
    }
}
