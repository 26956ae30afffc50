//! A matrix that does not change, held in whichever form multiplies faster. Both give the same bits.

use std::sync::Arc;

use super::{Panels, Simd, Sparse, Vector, Workers};

/// With a larger share of entries than this, the sparse form is never the faster.
const DENSEST: f64 = 0.3;
/// Nor is it with fewer columns.
const FEWEST_COLUMNS: usize = 64;

#[derive(Clone, Debug)]
pub enum Fixed {
    Dense(Panels<f32>),
    Sparse(Arc<Sparse>),
}

impl Fixed {
    /// `fill(row, entries)` gives each row in turn. About the share `density` of them are not zero.
    pub fn from_rows(
        simd: Simd,
        size: usize,
        density: f64,
        mut fill: impl FnMut(usize, &mut [f32]),
    ) -> Self {
        if density > DENSEST || size < FEWEST_COLUMNS {
            let mut entries = vec![0.0; size];
            return Self::Dense(Panels::from_fn(size, size, |row, column| {
                if column == 0 {
                    fill(row, &mut entries);
                }
                entries[column]
            }));
        }
        let sparse = Sparse::from_rows(size, size, fill);
        // What a line of the sparse product costs in lines of the dense one.
        let cost = if simd.name() == "avx512" { 2 } else { 8 };
        let is_faster = 16 * cost * sparse.lines() < size * size;
        let sparse = Self::Sparse(Arc::new(sparse));
        if is_faster { sparse } else { Self::Dense(sparse.to_panels()) }
    }

    pub fn shape(&self) -> (usize, usize) {
        match self {
            Self::Dense(dense) => dense.shape(),
            Self::Sparse(sparse) => sparse.shape(),
        }
    }

    /// A dense copy.
    pub fn to_panels(&self) -> Panels<f32> {
        match self {
            Self::Dense(dense) => dense.clone(),
            Self::Sparse(sparse) => {
                let mut dense = Panels::zeros(sparse.shape().0, sparse.shape().1);
                sparse.for_each(|row, column, entry| dense.set(row, column, entry));
                dense
            }
        }
    }

    /// See [`Panels::multiply`].
    pub fn multiply(&self, simd: Simd, x: &Vector<f32>, y: &mut Vector<f32>, backwards: bool) {
        match self {
            Self::Dense(dense) => dense.multiply(simd, x, y, backwards),
            Self::Sparse(sparse) => sparse.multiply(simd, x, y, backwards),
        }
    }

    /// See [`Panels::multiply_shared`]. A sparse product is too short to share.
    pub fn multiply_shared(
        &self,
        speed: (Simd, &Workers),
        (x, y): (&Vector<f32>, &mut Vector<f32>),
        backwards: bool,
        first: impl FnOnce(),
    ) {
        match self {
            Self::Dense(dense) => dense.multiply_shared(speed, (x, y), backwards, first),
            Self::Sparse(sparse) => {
                sparse.multiply(speed.0, x, y, backwards);
                first();
            }
        }
    }

    /// `y = A x` for each pair. A dense matrix is read once for them all.
    pub fn multiply_all<'a>(
        &self,
        simd: Simd,
        pairs: impl Iterator<Item = (&'a Vector<f32>, &'a mut Vector<f32>)>,
        backwards: bool,
    ) {
        let Self::Dense(dense) = self else {
            return pairs.for_each(|(x, y)| self.multiply(simd, x, y, backwards));
        };
        match &mut pairs.map(|(x, y)| (&**x, y)).collect::<Vec<_>>()[..] {
            [] => {}
            [(x, y)] => dense.multiply(simd, x, y, backwards),
            pairs => dense.multiply_many(simd, pairs),
        }
    }
}
