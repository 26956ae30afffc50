//! Least squares in one batch: sums of products gathered sample by sample, and solved on demand.
//!
//! The sums are made by [`crate::kernel`]. The factorisations are nalgebra's, which are plain
//! loops with one order of operations on every processor, unlike its matrix products.

use nalgebra::{Cholesky, DMatrix};

use crate::archive::Archive;
use crate::error::Result;
use crate::interrupt;
use crate::kernel::{Panels, Simd, Triangle, Vector, Workers};

/// Samples are held back and added as one matrix product, as the updates of RLS are.
const DEPTH: usize = 32;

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
        Self {
            simd,
            minus_rr: Triangle::scaled_identity(units, 0.0),
            minus_yr: Panels::zeros(targets, units),
            pending_r: Panels::zeros(units, DEPTH),
            pending_y: Panels::zeros(targets, DEPTH),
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
        if self.pending == DEPTH {
            self.flush();
        }
    }

    fn flush(&mut self) {
        let alone = (self.simd, &Workers::ALONE);
        self.minus_rr.subtract_square(alone, &self.pending_r, self.pending);
        self.minus_yr.subtract_product(alone, (&self.pending_y, &self.pending_r), self.pending);
        self.pending = 0;
    }

    /// The sums of `r r'` and `r y'`. It flushes a copy, so looking changes nothing.
    pub fn sums(&self) -> (DMatrix<f64>, DMatrix<f64>) {
        let mut all = self.clone();
        all.flush();
        let (targets, units) = all.minus_yr.shape();
        (
            DMatrix::from_fn(units, units, |row, column| -all.minus_rr.get(row, column)),
            DMatrix::from_fn(units, targets, |unit, target| -all.minus_yr.get(target, unit)),
        )
    }

    /// The `W` that minimises `sum |W'r - y|^2 + alpha |W|^2`, a column for each target: what RLS
    /// reaches from `W = 0` and `P = I / alpha`. It is NaN only if a sample was not finite.
    pub fn solve(&self, alpha: f64) -> Result<DMatrix<f32>> {
        let (rr, ry) = self.sums();
        interrupt::factorising(rr.nrows(), move || ridge_solution(&rr, ry, alpha))
    }

    /// The same, over these samples and the `other`'s.
    pub fn solve_with(&self, other: &Self, alpha: f64) -> Result<DMatrix<f32>> {
        let ((rr, ry), (more_rr, more_ry)) = (self.sums(), other.sums());
        interrupt::factorising(rr.nrows(), move || {
            ridge_solution(&(rr + more_rr), ry + more_ry, alpha)
        })
    }

    pub fn exchange(&mut self, archive: &mut Archive) -> Result<()> {
        self.exchange_as(archive, "batch")
    }

    pub fn exchange_as(&mut self, archive: &mut Archive, name: &str) -> Result<()> {
        self.minus_rr.exchange(archive, &format!("{name}_minus_rr"))?;
        self.minus_yr.exchange(archive, &format!("{name}_minus_yr"))?;
        self.pending_r.exchange(archive, &format!("{name}_pending_r"))?;
        self.pending_y.exchange(archive, &format!("{name}_pending_y"))?;
        archive.count(&format!("{name}_pending"), &mut self.pending, DEPTH)
    }
}

fn ridge_solution(rr: &DMatrix<f64>, mut ry: DMatrix<f64>, alpha: f64) -> DMatrix<f32> {
    // A ridge smaller than the rounding in the sums can leave them indefinite. It then grows
    // until it shows, which it must do long before it passes their trace.
    let limit = 10.0 * rr.trace().max(alpha);
    let ridges = std::iter::successors(Some(alpha), |ridge| Some(10.0 * ridge));
    let factors =
        ridges.take_while(|&ridge| rr.trace().is_finite() && ridge <= limit).find_map(|ridge| {
            let mut ridged = rr.clone();
            ridged.set_diagonal(&rr.diagonal().add_scalar(ridge));
            Cholesky::new(ridged)
        });
    match factors {
        Some(factors) => factors.solve_mut(&mut ry),
        None => ry.fill(f64::NAN),
    }
    ry.map(|weight| weight as f32)
}
