//! A matrix times several vectors at once, which reads the matrix once for all of them.
//!
//! Each entry is the same chain of multiply-adds as in [`Panels::multiply`], so no bit differs.

use pulp::Simd as Isa;

use super::line::{Float, Line, is_wide};
use super::{Panels, Simd, Vector};

impl<T: Float> Panels<T> {
    /// `y = A x` for each pair.
    pub fn multiply_many(&self, simd: Simd, pairs: &mut [(&[T], &mut Vector<T>)]) {
        let panels = self.shape().0.div_ceil(T::LANES);
        dispatch!(simd, |s| {
            let mut first = 0;
            while first < panels {
                // As many sums as the registers hold.
                first += match (is_wide_for(s), panels - first) {
                    (true, 3 | 5..) => self.rows_of_many::<_, 3, 8>(s, first, pairs),
                    (true, 2 | 4) => self.rows_of_many::<_, 2, 8>(s, first, pairs),
                    (true, _) => self.rows_of_many::<_, 1, 8>(s, first, pairs),
                    (false, _) => self.rows_of_many::<_, 1, 6>(s, first, pairs),
                };
            }
        })
    }

    /// The part of every product that falls on `P` panels, up to `C` vectors at a time. Gives `P`.
    #[inline(always)]
    fn rows_of_many<S: Isa, const P: usize, const C: usize>(
        &self,
        s: S,
        first: usize,
        pairs: &mut [(&[T], &mut Vector<T>)],
    ) -> usize {
        let (count, groups) = (pairs.len(), pairs.len().div_ceil(C));
        for group in 0..groups {
            let pairs = &mut pairs[group * count / groups..(group + 1) * count / groups];
            match pairs.len() {
                ..=4 => self.tile_of_many::<S, P, 4>(s, first, pairs),
                _ => self.tile_of_many::<S, P, C>(s, first, pairs),
            }
        }
        P
    }

    #[inline(always)]
    fn tile_of_many<S: Isa, const P: usize, const C: usize>(
        &self,
        s: S,
        first: usize,
        pairs: &mut [(&[T], &mut Vector<T>)],
    ) {
        let columns = self.shape().1;
        let (mut panels, mut xs): ([&[Line]; P], [&[T]; C]) = ([&[]; P], [&[]; C]);
        for (p, panel) in panels.iter_mut().enumerate() {
            *panel = self.panel(first + p, columns);
        }
        // The last vector stands in for any that are lacking.
        for (c, x) in xs.iter_mut().enumerate() {
            *x = &pairs[c.min(pairs.len() - 1)].0[..columns];
        }
        let mut sums = [[Line::ZERO; P]; C];
        for column in 0..columns {
            for (sums, x) in sums.iter_mut().zip(&xs) {
                let value = x[column].splat(s);
                for (sum, panel) in sums.iter_mut().zip(&panels) {
                    *sum = T::mul_add_line(s, panel[column], value, *sum);
                }
            }
        }
        for ((_, y), sums) in pairs.iter_mut().zip(sums) {
            y.lines[first..first + P].copy_from_slice(&sums);
        }
    }
}

#[inline(always)]
fn is_wide_for<S: Isa>(_: S) -> bool {
    is_wide::<S>()
}
