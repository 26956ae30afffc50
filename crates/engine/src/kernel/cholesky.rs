//! Cholesky's factorisation in blocks, with the bits of nalgebra's plain loops.
//!
//! Each entry loses its products one by one in the order of the columns, and each product is rounded
//! before it is subtracted. Stored results were solved in that way.

use nalgebra::{DMatrix, DVector};

use super::line::Line;
use super::panels::TILE;
use super::{Panels, Simd, Triangle};
use crate::error::Result;
use crate::interrupt;

/// The columns whose products are subtracted from the rest of the matrix in one pass.
const DEPTH: usize = 31 * TILE;

/// The lower triangle `L` of `A = L L'`.
pub struct Cholesky(Triangle);

impl Cholesky {
    /// `None` unless the matrix is positive definite.
    pub fn of(simd: Simd, mut matrix: Triangle) -> Result<Option<Self>> {
        let (size, strips) = (matrix.size, matrix.size.div_ceil(TILE));
        let (mut done, mut rank) = (Panels::zeros(size, DEPTH.min(strips * TILE)), 0);
        for strip in 0..strips {
            matrix.subtract_from_strips::<false>(simd, (&done, rank), strip..strip + 1);
            let lines = matrix.strip(strip);
            let blocks = matrix.lines[lines].as_chunks_mut().0;
            if !factor_strip(simd, blocks, TILE.min(size - strip * TILE)) {
                return Ok(None);
            }
            for (panel, block) in (strip..).zip(&*blocks) {
                done.panel_mut(panel)[rank..rank + TILE].copy_from_slice(block);
            }
            rank += TILE;
            if rank == DEPTH {
                interrupt::check()?;
                matrix.subtract_from_strips::<false>(simd, (&done, rank), strip + 1..strips);
                rank = 0;
            }
        }
        Ok(Some(Self(matrix)))
    }

    /// Replaces each column `b` by the `x` of `A x = b`.
    pub fn solve(&self, columns: &mut DMatrix<f64>) -> Result<()> {
        let (size, mut own) = (self.0.size, DVector::zeros(self.0.size.next_multiple_of(TILE)));
        for (at, is_forward) in
            (0..size).map(|at| (at, true)).chain((0..size).rev().map(|at| (at, false)))
        {
            interrupt::poll(at, size)?;
            let blocks = self.0.lines[self.0.strip(at / TILE)].as_chunks::<TILE>().0;
            for (part, block) in
                own.as_mut_slice().as_chunks_mut::<TILE>().0[at / TILE..].iter_mut().zip(blocks)
            {
                *part = bytemuck::cast(block[at % TILE]);
            }
            let below = own.rows_range(at + 1..size);
            for mut b in columns.column_iter_mut() {
                if is_forward {
                    b[at] /= own[at];
                    let factor = -b[at];
                    b.rows_range_mut(at + 1..).axpy(factor, &below, 1.0);
                } else {
                    b[at] = (b[at] - below.dot(&b.rows_range(at + 1..))) / own[at];
                }
            }
        }
        Ok(())
    }
}

/// Finishes the first `columns` of a strip from which all earlier strips are subtracted. False at a pivot that is not positive.
fn factor_strip(simd: Simd, blocks: &mut [[Line; TILE]], columns: usize) -> bool {
    let blocks: &mut [[[f64; TILE]; TILE]] = bytemuck::cast_slice_mut(blocks);
    dispatch!(simd, |_s| {
        for column in 0..columns {
            let factors = blocks[0].map(|earlier| earlier[column]);
            let pivot = factors[..column]
                .iter()
                .fold(factors[column], |left, factor| left - factor * factor);
            if pivot.is_nan() || pivot <= 0.0 {
                return false;
            }
            let root = pivot.sqrt();
            for block in blocks.iter_mut() {
                let mut left = block[column];
                for (earlier, factor) in block[..column].iter().zip(factors) {
                    for lane in 0..TILE {
                        left[lane] -= factor * earlier[lane];
                    }
                }
                for lane in 0..TILE {
                    block[column][lane] = left[lane] / root;
                }
            }
            blocks[0][column][column] = root;
        }
        true
    })
}
