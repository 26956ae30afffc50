//! A network's `J`, which takes the memory of its entries that are not zero until it is asked for whole.

use std::sync::{Arc, OnceLock};

use nalgebra::DMatrix;

use super::to_matrix;
use crate::kernel::{Fixed, Simd, Sparse};

/// It has at least one of its two forms.
#[derive(Clone, Debug)]
pub struct RecurrentWeights {
    dense: OnceLock<DMatrix<f32>>,
    sparse: Option<Arc<Sparse>>,
}

impl RecurrentWeights {
    pub fn dense(&self) -> &DMatrix<f32> {
        self.dense.get_or_init(|| {
            let sparse = self.sparse.as_ref().expect("it has one of its forms");
            let mut dense = DMatrix::zeros(sparse.shape().0, sparse.shape().1);
            sparse.for_each(|row, column, entry| dense[(row, column)] = entry);
            dense
        })
    }

    /// In the form that multiplies faster.
    pub(super) fn fixed(&self, simd: Simd) -> Fixed {
        if let Some(sparse) = &self.sparse {
            return Fixed::Sparse(sparse.clone());
        }
        let dense = self.dense();
        let density =
            dense.iter().filter(|entry| **entry != 0.0).count() as f64 / dense.len() as f64;
        Fixed::from_rows(simd, dense.nrows(), density, |row, entries| {
            let own = dense.as_slice()[row..].iter().step_by(dense.nrows());
            entries.iter_mut().zip(own).for_each(|(entry, own)| *entry = *own);
        })
    }
}

impl From<DMatrix<f32>> for RecurrentWeights {
    fn from(dense: DMatrix<f32>) -> Self {
        Self { dense: dense.into(), sparse: None }
    }
}

impl From<Fixed> for RecurrentWeights {
    fn from(fixed: Fixed) -> Self {
        match fixed {
            Fixed::Dense(panels) => to_matrix(&panels).into(),
            Fixed::Sparse(sparse) => Self { dense: OnceLock::new(), sparse: Some(sparse) },
        }
    }
}

impl PartialEq for RecurrentWeights {
    fn eq(&self, other: &Self) -> bool {
        self.dense() == other.dense()
    }
}
