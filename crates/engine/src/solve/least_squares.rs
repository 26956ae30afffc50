//! Least squares in one batch: sums of products gathered sample by sample, and solved on demand.

use nalgebra::DMatrix;

use crate::archive::Archive;
use crate::error::Result;
use crate::kernel::{Cholesky, Panels, Simd, Triangle, Vector, Workers};

/// Samples are held back and added as one matrix product, as the updates of RLS are.
const DEPTH: usize = 32;
/// Sums that are too large for the cache take more at a time, which changes no bit.
const DEEP: usize = 248;
const UNITS_FOR_DEEP: usize = 400;

/// The sums of `r r'` and `y r'` over samples of rates `r` and targets `y`.
#[derive(Clone, Debug)]
pub struct Moments {
    simd: Simd,
    /// Both sums are held negated, because the kernel's products subtract.
    minus_rr: Triangle,
    minus_yr: Panels<f64>,
    pending_r: Panels<f64>,
    pending_y: Panels<f64>,
    pending: usize,
    r: Vector<f64>,
    y: Vector<f64>,
}

impl Moments {
    pub fn new(simd: Simd, units: usize, targets: usize) -> Self {
        let depth = if units < UNITS_FOR_DEEP { DEPTH } else { DEEP };
        Self {
            simd,
            minus_rr: Triangle::scaled_identity(units, 0.0),
            minus_yr: Panels::zeros(targets, units),
            pending_r: Panels::zeros(units, depth),
            pending_y: Panels::zeros(targets, depth),
            pending: 0,
            r: Vector::zeros(units),
            y: Vector::zeros(targets),
        }
    }

    /// Adds one sample, whose targets are the slices of `y` end to end.
    pub fn add(&mut self, r: &Vector<f32>, y: &[&[f32]]) {
        self.r.widen(self.simd, r);
        let mut start = 0;
        for part in y {
            for (wide, &value) in self.y[start..].iter_mut().zip(*part) {
                *wide = f64::from(value);
            }
            start += part.len();
        }
        self.pending_r.set_column(self.pending, &self.r);
        self.pending_y.set_column(self.pending, &self.y);
        self.pending += 1;
        if self.pending == self.pending_r.shape().1 {
            self.flush();
        }
    }

    fn flush(&mut self) {
        let alone = (self.simd, &Workers::ALONE);
        self.minus_rr.subtract_deep_square(self.simd, &self.pending_r, self.pending);
        self.minus_yr.subtract_product(alone, (&self.pending_y, &self.pending_r), self.pending);
        self.pending = 0;
    }

    /// The sums of `r r'` and `r y'`. It flushes a copy, so looking changes nothing.
    fn flushed(&self) -> (Triangle, DMatrix<f64>) {
        let mut all = self.clone();
        all.flush();
        all.minus_rr.entries_mut().iter_mut().for_each(|entry| *entry = -*entry);
        let (targets, units) = all.minus_yr.shape();
        (
            all.minus_rr,
            DMatrix::from_fn(units, targets, |unit, target| -all.minus_yr.get(target, unit)),
        )
    }

    /// The same, with the first as a whole matrix.
    pub fn sums(&self) -> (DMatrix<f64>, DMatrix<f64>) {
        let (rr, ry) = self.flushed();
        (DMatrix::from_fn(ry.nrows(), ry.nrows(), |row, column| rr.get(row, column)), ry)
    }

    /// The `W` that minimises `sum |W'r - y|^2 + alpha |W|^2`, a column for each target: what RLS
    /// reaches from `W = 0` and `P = I / alpha`. It is NaN only if a sample was not finite.
    pub fn solve(&self, alpha: f64) -> Result<DMatrix<f32>> {
        ridge_solution(self.simd, || self.flushed(), alpha)
    }

    /// The same, over these samples and the `other`'s.
    pub fn solve_with(&self, other: &Self, alpha: f64) -> Result<DMatrix<f32>> {
        let both = || {
            let ((mut rr, ry), (mut more_rr, more_ry)) = (self.flushed(), other.flushed());
            rr.entries_mut()
                .iter_mut()
                .zip(more_rr.entries_mut())
                .for_each(|(sum, more)| *sum += *more);
            (rr, ry + more_ry)
        };
        ridge_solution(self.simd, both, alpha)
    }

    pub fn exchange(&mut self, archive: &mut Archive) -> Result<()> {
        self.exchange_as(archive, "batch")
    }

    pub fn exchange_as(&mut self, archive: &mut Archive, name: &str) -> Result<()> {
        // A saved state has room for `DEPTH` waiting samples, and those of earlier releases use it.
        self.flush();
        self.minus_rr.exchange(archive, &format!("{name}_minus_rr"))?;
        self.minus_yr.exchange(archive, &format!("{name}_minus_yr"))?;
        let [mut r, mut y] =
            [self.r.len(), self.y.len()].map(|rows| Panels::<f64>::zeros(rows, DEPTH));
        r.exchange(archive, &format!("{name}_pending_r"))?;
        y.exchange(archive, &format!("{name}_pending_y"))?;
        let mut waiting = 0;
        archive.count(&format!("{name}_pending"), &mut waiting, DEPTH)?;
        if waiting > 0 {
            self.minus_rr.subtract_deep_square(self.simd, &r, waiting);
            self.minus_yr.subtract_product((self.simd, &Workers::ALONE), (&y, &r), waiting);
        }
        Ok(())
    }
}

/// A factorisation uses up its matrix, so `sums` gives a new one for each try.
fn ridge_solution(
    simd: Simd,
    sums: impl Fn() -> (Triangle, DMatrix<f64>),
    alpha: f64,
) -> Result<DMatrix<f32>> {
    // A ridge smaller than the rounding in the sums can leave them indefinite. It then grows
    // until it shows, which it must do long before it passes their trace.
    let mut ridge = alpha;
    loop {
        let (mut rr, mut ry) = sums();
        let trace: f64 = (0..ry.nrows()).map(|unit| rr.get(unit, unit)).sum();
        if !trace.is_finite() || ridge > 10.0 * trace.max(alpha) {
            return Ok(ry.map(|_| f32::NAN));
        }
        rr.add_to_diagonal(ridge);
        if let Some(factors) = Cholesky::of(simd, rr)? {
            return factors.solve(&mut ry).map(|()| ry.map(|weight| weight as f32));
        }
        ridge *= 10.0;
    }
}
