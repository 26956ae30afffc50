//! Recursive least squares with a bound on each weight, by the alternating direction method of multipliers.
//!
//! A `P` for each row would cost `N^3` a step, so all rows keep one. RLS runs on weights `A` that may
//! break the bounds, with a further ridge `rho` that pulls them toward `Z - U`. Now and then a few
//! iterations move `Z`, which obeys the bounds and is the result, and the multipliers `U`. Since `A` is
//! `(S + rho (Z - U)) P`, it follows each such move by one matrix product, and the sums `S` are never needed.

use nalgebra::{Cholesky, DMatrix};

use super::rls::{Recurrent, Rls};
use crate::archive::Archive;
use crate::error::Result;
use crate::interrupt;
use crate::kernel::{Panels, Simd, Triangle, Vector, Workers};
use crate::settings::Precision;

/// `rho`, as a share of the mean eigenvalue of the sources' correlations. It changes only once it has doubled.
const PULL: f64 = 5e-3;
const RELAXATION: f32 = 1.6;
const ITERATIONS: usize = 3;

/// The count of updates at which the next round of iterations is due. A round costs about as much as the
/// updates before it, and they grow rarer as the weights settle.
fn next_round(updates: usize, size: usize) -> usize {
    updates + (size / 4).max(20).max(updates / 100)
}

/// The iterations for a result. A small problem can afford more.
fn last_iterations(size: usize) -> usize {
    (16_000 / size).clamp(20, 1000)
}

#[derive(Clone, Debug)]
pub struct Bounded {
    simd: Simd,
    precision: Precision,
    rls: Rls,
    weights: Recurrent,
    /// `None` if no weight has a bound.
    splitting: Option<Splitting>,
}

#[derive(Clone, Debug)]
struct Splitting {
    bounds: [Panels<f32>; 2],
    z: Panels<f32>,
    u: Panels<f32>,
    rho: f64,
    /// The sum of the sources' squares.
    trace: f64,
    /// The same at the last iteration. The multipliers must grow with it.
    trace_then: f64,
    updates: usize,
    next_round: usize,
}

impl Splitting {
    /// Iterates with `pull = rho P`, and keeps `a` the solution for `Z - U`.
    fn iterate(
        &mut self,
        threads: (Simd, &Workers),
        a: &mut Panels<f32>,
        pull: &Panels<f32>,
        count: usize,
    ) {
        let (Self { bounds: [low, high], z, u, trace, trace_then, .. }, mut change) =
            (self, a.clone());
        for _ in 0..count {
            let growth = if *trace_then > 0.0 { (*trace / *trace_then) as f32 } else { 1.0 };
            *trace_then = *trace;
            let given = a.entries().iter().zip(low.entries().iter().zip(high.entries()));
            let moved = z.entries_mut().iter_mut().zip(u.entries_mut()).zip(change.entries_mut());
            for (((z, u), change), (a, (&low, &high))) in moved.zip(given) {
                let (before, free) =
                    (*z - *u, RELAXATION * a + (1.0 - RELAXATION) * *z + growth * *u);
                *z = if free < low {
                    low
                } else if free > high {
                    high
                } else {
                    free
                };
                *u = free - *z;
                *change = before - (*z - *u);
            }
            a.subtract_product(threads, (&change, pull), pull.shape().0);
        }
    }

    /// Changes `rho`, and with it `P`, `A` and the scale of `U`.
    fn pull_harder(&mut self, simd: Simd, a: &mut Panels<f32>, p: &mut Triangle, rho: f64) {
        let ((rows, size), rise) = (a.shape(), rho - self.rho);
        let old = DMatrix::from_fn(size, size, |row, column| p.get(row, column));
        let Some(factors) = Cholesky::new(DMatrix::identity(size, size) + &old * rise) else {
            return;
        };
        let new = factors.solve(&old);
        *p = Triangle::from_fn(size, |row, column| (new[(row, column)] + new[(column, row)]) / 2.0);
        let apart = Panels::from_fn(rows, size, |row, at| a.get(row, at) - self.z.get(row, at));
        a.subtract_product((simd, &Workers::ALONE), (&apart, &scaled(p, size, rise)), size);
        self.u.entries_mut().iter_mut().for_each(|u| *u *= (self.rho / rho) as f32);
        self.rho = rho;
    }
}

fn scaled(p: &Triangle, size: usize, factor: f64) -> Panels<f32> {
    Panels::from_fn(size, size, |row, column| (factor * p.get(row, column)) as f32)
}

impl Bounded {
    /// `start` must lie within `bounds`, which gives the least and the most of each entry.
    pub fn new(
        simd: Simd,
        start: Panels<f32>,
        bounds: impl Fn(usize, usize) -> (f32, f32),
        alpha: f64,
        precision: Precision,
    ) -> Self {
        let (rows, size) = start.shape();
        let is_bound = |at: usize| {
            <[f32; 2]>::from(bounds(at / size, at % size)).iter().any(|own| own.is_finite())
        };
        let splitting = (0..rows * size).any(is_bound).then(|| Splitting {
            bounds: [0, 1].map(|side| {
                Panels::from_fn(rows, size, |row, at| <[f32; 2]>::from(bounds(row, at))[side])
            }),
            z: start.clone(),
            u: Panels::zeros(rows, size),
            rho: 0.0,
            trace: 0.0,
            trace_then: 0.0,
            updates: 0,
            next_round: next_round(0, size),
        });
        Self {
            simd,
            precision,
            rls: Rls::new(simd, size, alpha),
            weights: Recurrent::new(simd, start, precision),
            splitting,
        }
    }

    pub fn has_bounds(&self) -> bool {
        self.splitting.is_some()
    }

    /// `product = A sources`. `updates` says whether [`Self::learn`] is to follow.
    pub fn multiply(
        &mut self,
        workers: &Workers,
        sources: &Vector<f32>,
        updates: bool,
        product: &mut Vector<f32>,
    ) {
        self.rls.observe(sources);
        self.weights.multiply(workers, (&mut self.rls, updates), sources, product);
    }

    /// Learns from the `error` of the last product, and gives the share of it that is now gone.
    pub fn learn(&mut self, workers: &Workers, sources: &Vector<f32>, error: &Vector<f32>) -> f32 {
        let gain = self.rls.update(workers);
        self.weights.learn(workers, gain, error);
        let (share, simd, size) = (gain.share, self.simd, sources.len());
        let Some(splitting) = &mut self.splitting else { return share };
        splitting.trace += f64::from(sources.dot(simd, sources));
        splitting.updates += 1;
        if splitting.updates >= splitting.next_round {
            splitting.next_round = next_round(splitting.updates, size);
            let (mut a, mut p, rho) =
                (self.weights.matrix(), self.rls.p(), PULL * splitting.trace / size as f64);
            if rho > 2.0 * splitting.rho {
                splitting.pull_harder(simd, &mut a, &mut p, rho);
            }
            splitting.iterate(
                (simd, workers),
                &mut a,
                &scaled(&p, size, splitting.rho),
                ITERATIONS,
            );
            self.rls.replace(p);
            self.weights = Recurrent::new(simd, a, self.precision);
        }
        share
    }

    /// The weights, exactly within their bounds. It works on a copy, so looking changes nothing.
    pub fn solution(&self) -> Result<Panels<f32>> {
        let mut a = self.weights.matrix();
        let Some(mut splitting) = self.splitting.clone() else { return Ok(a) };
        let (mut p, size) = (self.rls.p(), a.shape().1);
        if splitting.rho == 0.0 && splitting.trace > 0.0 {
            splitting.pull_harder(self.simd, &mut a, &mut p, PULL * splitting.trace / size as f64);
        }
        let pull = scaled(&p, size, splitting.rho);
        for _ in 0..last_iterations(size) {
            interrupt::check()?;
            splitting.iterate((self.simd, &Workers::ALONE), &mut a, &pull, 1);
        }
        Ok(splitting.z)
    }

    pub fn exchange(&mut self, archive: &mut Archive) -> Result<()> {
        self.rls.exchange(archive)?;
        self.weights.exchange(archive)?;
        let Some(Splitting { z, u, rho, trace, trace_then, updates, next_round, .. }) =
            &mut self.splitting
        else {
            return Ok(());
        };
        z.exchange(archive, "bounded_z")?;
        u.exchange(archive, "bounded_u")?;
        archive.array("bounded_rho", std::slice::from_mut(rho))?;
        archive.array("bounded_trace", std::slice::from_mut(trace))?;
        archive.array("bounded_trace_then", std::slice::from_mut(trace_then))?;
        archive.count("bounded_updates", updates, usize::MAX / 2)?;
        archive.count("bounded_next_round", next_round, usize::MAX)
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::DVector;

    use super::*;
    use crate::network::FREE;
    use crate::rng::{Purpose, Stream};

    /// The oracle is projected coordinate descent on the whole problem, in `f64`.
    #[test]
    fn it_finds_the_bounded_least_squares_solution() {
        let (simd, size, mut random) =
            (Simd::detect().unwrap(), 12, Stream::new(1, 1, Purpose::Updates, 0));
        let bounds = |row: usize, at: usize| {
            [(0.0, FREE.1), (FREE.0, 0.0), (0.0, 0.0), FREE][(row + at) % 4]
        };
        let truth = DMatrix::from_fn(3, size, |_, _| random.uniform(-1.0, 1.0));
        // As in a network, the sources fill some directions far more than others.
        let mixing = DMatrix::from_fn(size, size, |_, at| {
            random.uniform(-1.0, 1.0) * libm::pow(0.6, at as f64)
        });
        let (mut solver, mut product) = (
            Bounded::new(simd, Panels::zeros(3, size), bounds, 0.1, Precision::Compensated),
            Vector::zeros(3),
        );
        let (mut c, mut s) = (DMatrix::identity(size, size) * 0.1, DMatrix::<f64>::zeros(size, 3));
        for _ in 0..40_000 {
            let r = &mixing * DVector::from_fn(size, |_, _| random.uniform(-1.0, 1.0));
            let (y, sources) =
                (&truth * &r, Vector::from_slice(r.clone().cast::<f32>().as_slice()));
            (c, s) = (c + &r * r.transpose(), s + &r * y.transpose());
            solver.multiply(&Workers::ALONE, &sources, true, &mut product);
            product.iter_mut().zip(&y).for_each(|(own, y)| *own -= *y as f32);
            solver.learn(&Workers::ALONE, &sources, &product);
        }
        let found = solver.solution().unwrap();
        for row in 0..3 {
            let mut best = DVector::<f64>::zeros(size);
            for at in (0..size).cycle().take(2_000_000) {
                let (low, high) = bounds(row, at);
                best[at] = (best[at] + (s[(at, row)] - c.column(at).dot(&best)) / c[(at, at)])
                    .clamp(low.into(), high.into());
            }
            for (at, &best) in best.iter().enumerate() {
                let (own, (low, high)) = (found.get(row, at), bounds(row, at));
                assert!(
                    (low..=high).contains(&own) && (f64::from(own) - best).abs() < 0.03,
                    "{row}, {at}: {own}, not {best}"
                );
            }
        }
    }
}
