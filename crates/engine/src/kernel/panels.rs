//! Dense matrices, stored in panels of one line's worth of rows.
//!
//! A product accumulates column by column, so each entry of the result is one chain of
//! multiply-adds in column order, however many rows advance together.

use std::marker::PhantomData;

use pulp::Simd as Isa;

use super::elementwise::absorb;
use super::line::{Float, Line, is_wide};
use super::{Simd, Vector, Workers};
use crate::archive::Archive;
use crate::error::Result;

/// Columns are padded to a multiple of this, the width of a tile.
pub(super) const TILE: usize = 8;
/// This many panels or columns advance together, enough to keep up with the cache.
const GROUP: usize = 4;

/// A matrix whose line `panel * stride + column` holds that panel's part of that column.
#[derive(Clone, Debug)]
pub struct Panels<T> {
    lines: Vec<Line>,
    rows: usize,
    columns: usize,
    stride: usize,
    float: PhantomData<T>,
}

impl<T: Float> Panels<T> {
    pub fn zeros(rows: usize, columns: usize) -> Self {
        let stride = columns.next_multiple_of(TILE);
        let lines = vec![Line::ZERO; rows.div_ceil(T::LANES) * stride];
        Self { lines, rows, columns, stride, float: PhantomData }
    }

    /// Calls `entry(row, column)` in row-major order.
    pub fn from_fn(rows: usize, columns: usize, mut entry: impl FnMut(usize, usize) -> T) -> Self {
        let mut matrix = Self::zeros(rows, columns);
        for row in 0..rows {
            for column in 0..columns {
                let line = &mut matrix.lines[row / T::LANES * matrix.stride + column];
                line.lanes_mut()[row % T::LANES] = entry(row, column);
            }
        }
        matrix
    }

    pub fn shape(&self) -> (usize, usize) {
        (self.rows, self.columns)
    }

    pub fn get(&self, row: usize, column: usize) -> T {
        self.lines[row / T::LANES * self.stride + column].lanes()[row % T::LANES]
    }

    pub(super) fn set(&mut self, row: usize, column: usize, value: T) {
        self.panel_mut(row / T::LANES)[column].lanes_mut()[row % T::LANES] = value;
    }

    pub(super) fn panel_mut(&mut self, panel: usize) -> &mut [Line] {
        &mut self.lines[panel * self.stride..][..self.stride]
    }

    #[inline]
    pub fn set_column(&mut self, column: usize, values: &Vector<T>) {
        for (panel, &line) in values.lines.iter().enumerate() {
            self.lines[panel * self.stride + column] = line;
        }
    }

    /// Every entry and the padding, in an order that only the shape decides.
    pub fn entries(&self) -> &[T] {
        bytemuck::cast_slice(&self.lines)
    }

    pub fn entries_mut(&mut self) -> &mut [T] {
        bytemuck::cast_slice_mut(&mut self.lines)
    }

    pub fn exchange(&mut self, archive: &mut Archive, name: &str) -> Result<()> {
        let (rows, columns) = self.shape();
        let mut flat: Vec<T> =
            (0..rows * columns).map(|i| self.get(i / columns, i % columns)).collect();
        archive.array(name, &mut flat)?;
        *self = Self::from_fn(rows, columns, |row, column| flat[row * columns + column]);
        Ok(())
    }

    #[inline(always)]
    pub(super) fn panel(&self, panel: usize, columns: usize) -> &[Line] {
        &self.lines[panel * self.stride..][..columns]
    }

    /// `y = A x`. A matrix larger than the cache should be passed `backwards` every other time,
    /// which starts with the rows that are still cached and changes no bit.
    pub fn multiply(&self, simd: Simd, x: &[T], y: &mut Vector<T>, backwards: bool) {
        dispatch!(simd, |s| self.product(s, 0, x, &mut y.lines, false, backwards))
    }

    /// The same, shared among workers, of whom the caller does `first` before its part.
    pub fn multiply_shared(
        &self,
        (simd, workers): (Simd, &Workers),
        (x, y): (&[T], &mut Vector<T>),
        backwards: bool,
        first: impl FnOnce(),
    ) {
        if workers.is_alone() {
            self.multiply(simd, x, y, backwards);
            return first();
        }
        workers.share(first, y.lines.chunks_mut(GROUP).enumerate(), |(piece, y)| {
            dispatch!(simd, |s| self.product(s, piece * GROUP, x, y, false, false))
        });
    }

    /// `y += A x`, over the first `x.len()` columns.
    pub fn accumulate(&self, simd: Simd, x: &[T], y: &mut Vector<T>) {
        if x.iter().any(|&value| value != T::zeroed()) {
            dispatch!(simd, |s| self.product(s, 0, x, &mut y.lines, true, false))
        }
    }

    /// The rows of `y`, which begins at panel `start`, split evenly into groups of panels.
    #[inline(always)]
    fn product<S: Isa>(
        &self,
        s: S,
        start: usize,
        x: &[T],
        y: &mut [Line],
        add: bool,
        backwards: bool,
    ) {
        let panels = y.len();
        let groups = panels.div_ceil(GROUP);
        for i in 0..groups {
            let group = if backwards { groups - 1 - i } else { i };
            let first = group * panels / groups;
            let (y, first) = (&mut y[first..(group + 1) * panels / groups], start + first);
            match y.len() {
                4 => self.group_product::<S, 4>(s, first, x, y, add),
                3 => self.group_product::<S, 3>(s, first, x, y, add),
                2 => self.group_product::<S, 2>(s, first, x, y, add),
                _ => self.group_product::<S, 1>(s, first, x, y, add),
            }
        }
    }

    #[inline(always)]
    fn group_product<S: Isa, const G: usize>(
        &self,
        s: S,
        first: usize,
        x: &[T],
        y: &mut [Line],
        add: bool,
    ) {
        let mut panels: [&[Line]; G] = [&[]; G];
        let mut sums = [Line::ZERO; G];
        for g in 0..G {
            panels[g] = self.panel(first + g, x.len());
            if add {
                sums[g] = y[g];
            }
        }
        for (column, value) in x.iter().enumerate() {
            let value = value.splat(s);
            for g in 0..G {
                sums[g] = T::mul_add_line(s, panels[g][column], value, sums[g]);
            }
        }
        y[..G].copy_from_slice(&sums);
    }

    /// `dots = A' x`, over the first `dots.len()` columns.
    pub fn column_dots(&self, simd: Simd, x: &Vector<T>, dots: &mut [T]) {
        dispatch!(simd, |s| {
            for (group, dots) in dots.chunks_mut(GROUP).enumerate() {
                let mut sums = [Line::ZERO; GROUP];
                for (panel, &x) in x.lines.iter().enumerate() {
                    let columns = &self.lines[panel * self.stride + group * GROUP..][..GROUP];
                    for g in 0..GROUP {
                        sums[g] = T::mul_add_line(s, columns[g], x, sums[g]);
                    }
                }
                for (dot, sum) in dots.iter_mut().zip(sums) {
                    *dot = T::sum(sum);
                }
            }
        })
    }

    /// `A -= L R'`, over the first `rank` columns of `left` and `right`.
    pub fn subtract_product(
        &mut self,
        (simd, workers): (Simd, &Workers),
        factors: (&Self, &Self),
        rank: usize,
    ) {
        let stride = self.stride;
        workers.share(
            || (),
            self.lines.chunks_mut(2 * stride).enumerate(),
            |(pair, lines)| {
                dispatch!(simd, |s| subtract_from_pair(s, lines, pair, stride, factors, rank))
            },
        );
    }
}

impl Panels<f32> {
    /// `A -= L R'` as a compensated sum: `carry` holds what earlier sums rounded away.
    pub fn subtract_product_carrying(
        &mut self,
        (simd, workers): (Simd, &Workers),
        carry: &mut Self,
        factors: (&Self, &Self),
        rank: usize,
    ) {
        let stride = self.stride;
        let pairs = self.lines.chunks_mut(2 * stride).zip(carry.lines.chunks_mut(2 * stride));
        workers.share(
            || (),
            pairs.enumerate(),
            |(pair, (lines, carried))| {
                dispatch!(simd, |s| {
                    subtract_from_pair(s, carried, pair, stride, factors, rank);
                    absorb(s, lines, carried);
                })
            },
        );
    }
}

/// Subtracts its part of `L R'` from the lines of a pair of panels, or of a last single one.
#[inline(always)]
fn subtract_from_pair<S: Isa, T: Float>(
    s: S,
    lines: &mut [Line],
    pair: usize,
    stride: usize,
    (left, right): (&Panels<T>, &Panels<T>),
    rank: usize,
) {
    let panels = lines.len() / stride;
    for column in (0..stride).step_by(TILE) {
        let tile = Tile { left, right, rank, panel: 2 * pair, column, stride };
        tile.subtract_from::<_, true>(s, &mut lines[column..], panels);
    }
}

/// The part of `L R'` that falls on [`TILE`] columns of one or two panels.
pub(super) struct Tile<'a, T> {
    pub left: &'a Panels<T>,
    pub right: &'a Panels<T>,
    pub rank: usize,
    /// The tile's first panel and first column in the whole matrix.
    pub panel: usize,
    pub column: usize,
    /// The distance in lines from one panel of the destination to the next.
    pub stride: usize,
}

impl<T: Float> Tile<'_, T> {
    /// Unless it is `FUSED`, each product is rounded before it is subtracted.
    #[inline(always)]
    pub(super) fn subtract_from<S: Isa, const FUSED: bool>(
        &self,
        s: S,
        lines: &mut [Line],
        panels: usize,
    ) {
        if is_wide::<S>() && panels == 2 {
            return self.part::<S, 2, TILE, FUSED>(s, lines, 0, 0);
        }
        for panel in 0..panels {
            if is_wide::<S>() {
                self.part::<S, 1, TILE, FUSED>(s, lines, panel, 0);
            } else {
                for column in [0, TILE / 2] {
                    self.part::<S, 1, { TILE / 2 }, FUSED>(s, lines, panel, column);
                }
            }
        }
    }

    #[inline(always)]
    fn part<S: Isa, const P: usize, const C: usize, const FUSED: bool>(
        &self,
        s: S,
        lines: &mut [Line],
        panel: usize,
        column: usize,
    ) {
        let right = self.right.panel(self.column / T::LANES, self.rank);
        let lane = self.column % T::LANES + column;
        let mut left: [&[Line]; P] = [&[]; P];
        let mut sums = [[Line::ZERO; C]; P];
        for p in 0..P {
            left[p] = self.left.panel(self.panel + panel + p, self.rank);
            sums[p].copy_from_slice(&lines[(panel + p) * self.stride + column..][..C]);
        }
        for (term, right) in right.iter().enumerate() {
            let right = &right.lanes::<T>()[lane..][..C];
            for (c, value) in right.iter().enumerate() {
                let value = value.splat(s);
                for p in 0..P {
                    sums[p][c] = match FUSED {
                        true => T::mul_sub_line(s, left[p][term], value, sums[p][c]),
                        false => T::rounded_mul_sub_line(s, left[p][term], value, sums[p][c]),
                    };
                }
            }
        }
        for p in 0..P {
            lines[(panel + p) * self.stride + column..][..C].copy_from_slice(&sums[p]);
        }
    }
}
