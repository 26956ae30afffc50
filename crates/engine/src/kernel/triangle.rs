//! A symmetric `f64` matrix, of which only the lower triangle is stored.
//!
//! The triangle is cut into strips of eight columns. A strip is a run of 8 x 8 blocks from the
//! diagonal down, each block one line per column. Blocks on the diagonal are stored whole.

use pulp::Simd as Isa;

use super::line::{Float, Line};
use super::panels::{TILE, Tile};
use super::{Panels, Simd, Vector, Workers};
use crate::archive::{Archive, Numbers};
use crate::error::Result;

#[derive(Clone, Debug)]
pub struct Triangle {
    pub(super) lines: Vec<Line>,
    pub(super) size: usize,
}

impl Triangle {
    /// `diagonal` times the identity.
    pub fn scaled_identity(size: usize, diagonal: f64) -> Self {
        let strips = size.div_ceil(TILE);
        let mut matrix = Self { lines: vec![Line::ZERO; strips * (strips + 1) / 2 * TILE], size };
        for i in 0..size {
            *matrix.entry(i, i) = diagonal;
        }
        matrix
    }

    /// `entry` is asked for the lower triangle alone.
    pub fn from_fn(size: usize, entry: impl Fn(usize, usize) -> f64) -> Self {
        let mut matrix = Self::scaled_identity(size, 0.0);
        for strip in 0..size.div_ceil(TILE) {
            let lines = matrix.strip(strip);
            for (at, line) in matrix.lines[lines].iter_mut().enumerate() {
                let (rows, column) = ((strip + at / TILE) * TILE..size, strip * TILE + at % TILE);
                for (value, row) in line.lanes_mut().iter_mut().zip(rows).filter(|_| column < size)
                {
                    *value = entry(row.max(column), row.min(column));
                }
            }
        }
        matrix
    }

    /// Every stored entry and the padding, in an order that only the size decides.
    pub fn entries_mut(&mut self) -> &mut [f64] {
        bytemuck::cast_slice_mut(&mut self.lines)
    }

    pub fn add_to_diagonal(&mut self, added: f64) {
        (0..self.size).for_each(|at| *self.entry(at, at) += added);
    }

    #[inline(always)]
    pub(super) fn strip(&self, strip: usize) -> std::ops::Range<usize> {
        let strips = self.size.div_ceil(TILE);
        let start = strip * (2 * strips + 1 - strip) / 2;
        start * TILE..(start + strips - strip) * TILE
    }

    /// The line that holds an entry in or below a diagonal block.
    #[inline(always)]
    fn line(&self, row: usize, column: usize) -> usize {
        self.strip(column / TILE).start + (row / TILE - column / TILE) * TILE + column % TILE
    }

    fn entry(&mut self, row: usize, column: usize) -> &mut f64 {
        let line = self.line(row, column);
        &mut self.lines[line].lanes_mut()[row % TILE]
    }

    /// An entry on either side of the diagonal.
    pub fn get(&self, row: usize, column: usize) -> f64 {
        let (row, column) = (row.max(column), row.min(column));
        self.lines[self.line(row, column)].lanes()[row % TILE]
    }

    /// Exchanges the lower triangle, row by row.
    pub fn exchange(&mut self, archive: &mut Archive, name: &str) -> Result<()> {
        let lower = (0..self.size).flat_map(|row| (0..=row).map(move |column| (row, column)));
        if let Archive::Save(state) = archive {
            let mut flat = Vec::with_capacity(self.size * (self.size + 1) / 2);
            for (row, strip) in
                (0..self.size).flat_map(|row| (0..=row / TILE).map(move |strip| (row, strip)))
            {
                let block =
                    &self.lines[self.line(row, strip * TILE)..][..TILE.min(row + 1 - strip * TILE)];
                flat.extend(block.iter().map(|line| line.lanes::<f64>()[row % TILE]));
            }
            state.insert(name.to_owned(), Numbers::F64(flat));
            return Ok(());
        }
        let mut flat = vec![0.0; self.size * (self.size + 1) / 2];
        archive.array(name, &mut flat)?;
        for ((row, column), value) in lower.zip(flat) {
            *self.entry(row, column) = value;
            if row / TILE == column / TILE {
                *self.entry(column, row) = value;
            }
        }
        Ok(())
    }

    /// `y = P x`, reading each stored entry once for both of its places in the matrix.
    pub fn multiply(&self, simd: Simd, x: &Vector<f64>, y: &mut Vector<f64>) {
        y.lines.fill(Line::ZERO);
        dispatch!(simd, |s| {
            for strip in 0..x.lines.len() {
                let blocks = self.lines[self.strip(strip)].as_chunks().0;
                strip_product(s, blocks, &x.lines[strip..], &mut y.lines[strip..]);
            }
        })
    }

    /// [`Self::subtract_square`] for these strips alone, in an order that suits a high rank.
    pub(super) fn subtract_from_strips<const FUSED: bool>(
        &mut self,
        simd: Simd,
        (q, rank): (&Panels<f64>, usize),
        strips: std::ops::Range<usize>,
    ) {
        /// This many panels of `q` stay in the cache while every strip passes by.
        const TOGETHER: usize = 24;
        let count = self.size.div_ceil(TILE);
        dispatch!(simd, |s| {
            for first in (strips.start..count).step_by(TOGETHER) {
                let end = count.min(first + TOGETHER);
                for strip in strips.start..strips.end.min(end) {
                    for panel in (first.max(strip)..end).step_by(2) {
                        let (column, start) = (strip * TILE, self.line(panel * TILE, strip * TILE));
                        let tile = Tile { left: q, right: q, rank, panel, column, stride: TILE };
                        tile.subtract_from::<_, FUSED>(
                            s,
                            &mut self.lines[start..],
                            2.min(end - panel),
                        );
                    }
                }
            }
        })
    }

    /// That for the whole matrix.
    pub fn subtract_deep_square(&mut self, simd: Simd, q: &Panels<f64>, rank: usize) {
        self.subtract_from_strips::<true>(simd, (q, rank), 0..self.size.div_ceil(TILE));
    }

    /// `P -= Q Q'`, over the first `rank` columns of `q`.
    pub fn subtract_square(
        &mut self,
        (simd, workers): (Simd, &Workers),
        q: &Panels<f64>,
        rank: usize,
    ) {
        let (count, mut rest) = (self.size.div_ceil(TILE), &mut self.lines[..]);
        let strips: Vec<_> = (0..count)
            .map_while(|strip| Some((strip, rest.split_off_mut(..(count - strip) * TILE)?)))
            .collect();
        workers.share(
            || (),
            strips.into_iter(),
            |(strip, lines)| {
                dispatch!(simd, |s| {
                    for (pair, lines) in lines.chunks_mut(2 * TILE).enumerate() {
                        let (panel, column) = (strip + 2 * pair, strip * TILE);
                        let tile = Tile { left: q, right: q, rank, panel, column, stride: TILE };
                        let panels = lines.len() / TILE;
                        tile.subtract_from::<_, true>(s, lines, panels);
                    }
                })
            },
        );
    }
}

/// Adds a strip's columns to `y`, and its dot products with `x` to the first line of `y`.
///
/// Narrow back ends lack the registers for eight sums, but spilling them costs less than reading
/// the strip in several passes.
#[inline(always)]
fn strip_product<S: Isa>(s: S, blocks: &[[Line; TILE]], x: &[Line], y: &mut [Line]) {
    let mut values = [Line::ZERO; TILE];
    for (value, entry) in values.iter_mut().zip(x[0].lanes::<f64>()) {
        *value = entry.splat(s);
    }
    let mut dots = [Line::ZERO; TILE];
    for ((block, &x), y) in blocks[1..].iter().zip(&x[1..]).zip(&mut y[1..]) {
        let mut sum = *y;
        for c in 0..TILE {
            dots[c] = f64::mul_add_line(s, block[c], x, dots[c]);
            sum = f64::mul_add_line(s, block[c], values[c], sum);
        }
        *y = sum;
    }
    let mut sum = Line::ZERO;
    for (mirrored, dot) in sum.lanes_mut().iter_mut().zip(dots) {
        *mirrored = f64::sum(dot);
    }
    for (&column, value) in blocks[0].iter().zip(values) {
        sum = f64::mul_add_line(s, column, value, sum);
    }
    y[0] = f64::mul_add_line(s, 1.0.splat(s), sum, y[0]);
}
