//! The rows of the results that have several columns, in the order of [`Product::columns`].
//!
//! [`Product::columns`]: crate::study::experiment::Product::columns

use bytemuck::{Pod, Zeroable};

pub(crate) const UNITS_SHOWN: usize = 5;

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Activity {
    pub time_ms: f64,
    pub target: f64,
    pub output: f64,
    pub units: [f64; UNITS_SHOWN],
    pub driven: [f64; UNITS_SHOWN],
}

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Example {
    /// Counting from 1.
    pub number: f64,
    pub time_ms: f64,
    pub input: f64,
    pub hint: f64,
    pub target: f64,
    pub output: f64,
}

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Eigenvalue {
    pub real: f64,
    pub imaginary: f64,
}

impl Eigenvalue {
    pub(crate) fn modulus(&self) -> f64 {
        libm::hypot(self.real, self.imaginary)
    }
}

/// Per second.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Exponents {
    pub untrained: f64,
    pub driven: f64,
    pub trained: f64,
}

/// The numbers of some rows, one row after another.
pub(crate) fn flat<R: Pod>(rows: &[R]) -> Vec<f64> {
    bytemuck::cast_slice(rows).to_vec()
}
