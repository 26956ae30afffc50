//! Vector arithmetic that gives the same bits on every back end.
//!
//! Chaos turns one rounding into another result, so the order of every sum is fixed here and
//! nowhere depends on the width of a register. Each algorithm is written once, over 64-byte
//! [`line`]s, and a back end only decides how many registers make a line and how many
//! independent lines are in flight. Every multiply-add outside [`cholesky`] is fused, on the scalar back end too;
//! only in WebAssembly is that up to the browser (see [`fused`]).

/// Runs `$body` with `$s` bound to the back end, compiled for that back end's instructions.
/// Whatever the body calls must be `#[inline(always)]`, or it is compiled without them.
macro_rules! dispatch {
    ($simd:expr, |$s:ident| $body:expr) => {
        match $simd.0 {
            $crate::kernel::simd::Backend::Scalar => {
                let $s = pulp::Scalar;
                $body
            }
            #[cfg(target_arch = "x86_64")]
            $crate::kernel::simd::Backend::Avx2($s) => pulp::Simd::vectorize(
                $s,
                #[inline(always)]
                move || $body,
            ),
            #[cfg(target_arch = "x86_64")]
            $crate::kernel::simd::Backend::Avx512($s) => pulp::Simd::vectorize(
                $s,
                #[inline(always)]
                move || $body,
            ),
            #[cfg(target_arch = "aarch64")]
            $crate::kernel::simd::Backend::Neon($s) => pulp::Simd::vectorize(
                $s,
                #[inline(always)]
                move || $body,
            ),
            #[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
            $crate::kernel::simd::Backend::Wasm($s) => $body,
        }
    };
}

mod cholesky;
mod elementwise;
mod fixed;
mod fused;
mod line;
mod many;
mod normal;
mod panels;
#[cfg(test)]
mod properties;
mod simd;
mod sparse;
#[cfg(test)]
mod tests;
mod triangle;
mod vector;
mod workers;

pub use cholesky::Cholesky;
pub use fixed::Fixed;
pub use normal::Normals;
pub use panels::Panels;
pub use simd::Simd;
pub use sparse::Sparse;
pub use triangle::Triangle;
pub use vector::Vector;
pub use workers::{UNITS_FOR_WORKERS, Workers};
