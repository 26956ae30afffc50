//! The output of a network.

use nalgebra::DMatrix;

use crate::kernel::{Simd, Vector};

/// The output weights `w` and the output `z = w' r` (equation 2).
#[derive(Clone, Debug)]
pub struct Readout {
    simd: Simd,
    /// One vector for each output.
    pub w: Vec<Vector<f32>>,
    /// A constant for each output, or none at all.
    pub c: Vec<f32>,
    pub z: Vec<f32>,
}

impl Readout {
    pub fn zeros(simd: Simd, units: usize, outputs: usize) -> Self {
        Self { simd, w: vec![Vector::zeros(units); outputs], c: Vec::new(), z: vec![0.0; outputs] }
    }

    /// The readout whose weights are the columns of `matrix`, from column `first` on.
    pub fn of_columns(simd: Simd, matrix: &DMatrix<f32>, first: usize) -> Self {
        let columns = matrix.column_iter().skip(first);
        let w: Vec<_> = columns.map(|column| Vector::from_slice(column.as_slice())).collect();
        Self { simd, z: vec![0.0; w.len()], c: Vec::new(), w }
    }

    pub fn read(&mut self, r: &Vector<f32>) {
        for (z, w) in self.z.iter_mut().zip(&self.w) {
            *z = w.dot(self.simd, r);
        }
        self.z.iter_mut().zip(&self.c).filter(|(_, c)| **c != 0.0).for_each(|(z, c)| *z += c);
    }
}
