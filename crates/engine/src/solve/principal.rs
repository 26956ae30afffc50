//! Principal axes.

use nalgebra::{DMatrix, SymmetricEigen};

use crate::error::Result;
use crate::interrupt;

/// The eigenvalues of a symmetric matrix, the largest first, and a column for each eigenvector.
/// `None` if it is not finite, or the iteration does not converge.
pub fn principal_axes(matrix: DMatrix<f64>) -> Result<Option<(Vec<f64>, DMatrix<f64>)>> {
    interrupt::factorising(matrix.nrows(), || sorted_eigen(matrix))
}

fn sorted_eigen(matrix: DMatrix<f64>) -> Option<(Vec<f64>, DMatrix<f64>)> {
    let size = matrix.nrows();
    // Uncapped, the iteration can run forever. It typically needs two sweeps for each value.
    let eigen = Some(matrix)
        .filter(|matrix| matrix.trace().is_finite())
        .and_then(|matrix| SymmetricEigen::try_new(matrix, f64::EPSILON, 100 * size))?;
    let mut order: Vec<usize> = (0..size).collect();
    order.sort_by(|&a, &b| eigen.eigenvalues[b].total_cmp(&eigen.eigenvalues[a]));
    Some((
        order.iter().map(|&at| eigen.eigenvalues[at]).collect(),
        eigen.eigenvectors.select_columns(&order),
    ))
}
