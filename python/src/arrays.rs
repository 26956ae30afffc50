//! Arrays as bytes. Python 3.10's stable ABI has no buffers, and bytes tie the wheel to no NumPy.

use fullforce::Arrays;
use fullforce::nalgebra::DMatrix;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyBytes};

pub(crate) type Bytes<'py> = Bound<'py, PyByteArray>;

pub(crate) fn bytes<'py, T: bytemuck::Pod>(py: Python<'py>, values: &[T]) -> Bytes<'py> {
    PyByteArray::new(py, bytemuck::cast_slice(values))
}

/// Rows, columns, and the values column by column.
pub(crate) type Shaped<'py> = (usize, usize, Bytes<'py>);

/// Rows, columns, and the `float64` values column by column.
#[derive(FromPyObject)]
pub(crate) struct Matrix<'py>(usize, usize, Bound<'py, PyBytes>);

impl Matrix<'_> {
    pub(crate) fn matrix(&self) -> PyResult<DMatrix<f64>> {
        let values: Vec<f64> =
            self.2.as_bytes().as_chunks().0.iter().copied().map(f64::from_ne_bytes).collect();
        if self.0.checked_mul(self.1) != Some(values.len()) {
            return Err(PyValueError::new_err("an array's bytes do not fill its shape"));
        }
        Ok(DMatrix::from_vec(self.0, self.1, values))
    }
}

/// The inputs, targets and hints of each trial; the names of their channels; each trial's mask, with
/// a byte for each row; and its labels.
#[derive(FromPyObject)]
pub(crate) struct Trials<'py>(
    [Vec<Matrix<'py>>; 3],
    [Vec<String>; 3],
    Vec<Vec<u8>>,
    Vec<Vec<String>>,
);

impl Trials<'_> {
    pub(crate) fn arrays(self) -> PyResult<Arrays> {
        let [inputs, targets, hints] =
            self.0.map(|trials| trials.iter().map(Matrix::matrix).collect::<PyResult<_>>());
        let mut arrays = Arrays::new(inputs?, targets?);
        arrays.hints = hints?;
        [arrays.input_names, arrays.target_names, arrays.hint_names] = self.1;
        arrays.mask =
            self.2.iter().map(|mask| mask.iter().map(|&byte| byte != 0).collect()).collect();
        arrays.labels = self.3;
        Ok(arrays)
    }
}
