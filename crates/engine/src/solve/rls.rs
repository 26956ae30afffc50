//! Recursive least squares, with its rank-1 updates deferred.
//!
//! With `k = P r` and `c = 1 / (1 + r'k)`, one update is `P -= c k k'` and `W -= c e k'`, where
//! `e` is the error of the weights `W`. Writing `q = sqrt(c) k` makes them `P -= q q'` and
//! `W -= (sqrt(c) e) q'`. Applied one at a time they are bound by memory, so they are held back
//! and applied together as a matrix product. Until then `P r` and `W r` are corrected by the
//! pending terms, and both corrections need only the products `q'r`. This is exact.

use crate::archive::Archive;
use crate::error::Result;
use crate::kernel::{Panels, Simd, Triangle, Vector, Workers};
use crate::network::Readout;
use crate::settings::Precision;

const MOST_PENDING: usize = 32;

/// How many updates are held back. Corrections cost `N` per pending term on each step and a flush
/// moves `N^2` numbers, so larger networks wait longer. Part of the arithmetic's revision.
fn depth(units: usize) -> usize {
    match units {
        0..256 => 8,
        256..640 => 16,
        _ => MOST_PENDING,
    }
}

/// The running inverse `P` of the rates' correlation matrix, in `f64` because its condition
/// number reaches 1e9. One `Rls` serves any number of weight matrices.
#[derive(Clone, Debug)]
pub struct Rls {
    simd: Simd,
    p: Triangle,
    pending_q: Panels<f64>,
    pending: usize,
    r: Vector<f64>,
    /// `-q'r` for each pending term.
    overlaps: [f64; MOST_PENDING],
    k: Vector<f64>,
    /// Whether `k` holds the flushed `P` times the observed rates.
    is_projected: bool,
    q: Vector<f64>,
    gain: Gain,
}

/// What one update asks of the weights: `W -= scale e q'`.
#[derive(Clone, Debug)]
pub struct Gain {
    q: Vector<f32>,
    scale: f32,
    /// The share of this step's error that the update removes, `c r'k`.
    pub share: f32,
}

impl Rls {
    /// Starts from `P = I / alpha`.
    pub fn new(simd: Simd, units: usize, alpha: f64) -> Self {
        Self {
            simd,
            p: Triangle::scaled_identity(units, 1.0 / alpha),
            pending_q: Panels::zeros(units, depth(units)),
            pending: 0,
            r: Vector::zeros(units),
            overlaps: [0.0; MOST_PENDING],
            k: Vector::zeros(units),
            is_projected: false,
            q: Vector::zeros(units),
            gain: Gain { q: Vector::zeros(units), scale: 0.0, share: 0.0 },
        }
    }

    /// Takes this step's rates. Call it before [`Self::update`] or [`Recurrent::multiply`].
    pub fn observe(&mut self, r: &Vector<f32>) {
        self.r.widen(self.simd, r);
        self.is_projected = false;
        let overlaps = &mut self.overlaps[..self.pending];
        self.pending_q.column_dots(self.simd, &self.r, overlaps);
        for overlap in overlaps {
            *overlap = -*overlap;
        }
    }

    /// The slow part of the next update. The order of its sums keeps it on one thread, so it is
    /// best done while the other workers multiply by another matrix.
    pub fn project(&mut self) {
        if !std::mem::replace(&mut self.is_projected, true) {
            self.p.multiply(self.simd, &self.r, &mut self.k);
        }
    }

    /// Updates `P` with the observed rates.
    pub fn update(&mut self, workers: &Workers) -> &Gain {
        let simd = self.simd;
        self.project();
        self.pending_q.accumulate(simd, &self.overlaps[..self.pending], &mut self.k);
        let rk = self.r.dot(simd, &self.k);
        let scale = 1.0 / (1.0 + rk).sqrt();
        self.q.set_scaled(simd, scale, &self.k);

        self.pending_q.set_column(self.pending, &self.q);
        self.pending += 1;
        if self.pending == self.pending_q.shape().1 {
            self.p.subtract_square((simd, workers), &self.pending_q, self.pending);
            self.pending = 0;
        }

        self.gain.q.narrow(simd, &self.q);
        self.gain.scale = scale as f32;
        self.gain.share = (rk / (1.0 + rk)) as f32;
        &self.gain
    }

    /// `P` with every update applied.
    pub(super) fn p(&self) -> Triangle {
        let mut p = self.p.clone();
        p.subtract_square((self.simd, &Workers::ALONE), &self.pending_q, self.pending);
        p
    }

    /// Goes on from another `P`. Its [`Recurrent`] must start afresh too.
    pub(super) fn replace(&mut self, p: Triangle) {
        (self.p, self.pending, self.is_projected) = (p, 0, false);
    }

    pub fn exchange(&mut self, archive: &mut Archive) -> Result<()> {
        self.p.exchange(archive, "rls_p")?;
        self.pending_q.exchange(archive, "rls_pending_q")?;
        archive.count("rls_pending", &mut self.pending, self.pending_q.shape().1)
    }
}

/// A learned matrix with a column for each rate. It must take every update of its [`Rls`], whose overlaps it shares.
#[derive(Clone, Debug)]
pub struct Recurrent {
    simd: Simd,
    flushed: Panels<f32>,
    /// What the flushes have rounded away, if that is kept.
    carry: Option<Panels<f32>>,
    pending_e: Panels<f32>,
    pending_q: Panels<f32>,
    pending: usize,
    scaled_error: Vector<f32>,
    backwards: bool,
}

impl Recurrent {
    pub fn new(simd: Simd, start: Panels<f32>, precision: Precision) -> Self {
        let (units, rates) = start.shape();
        Self {
            simd,
            flushed: start,
            carry: (precision == Precision::Compensated).then(|| Panels::zeros(units, rates)),
            pending_e: Panels::zeros(units, depth(rates)),
            pending_q: Panels::zeros(rates, depth(rates)),
            pending: 0,
            scaled_error: Vector::zeros(units),
            backwards: false,
        }
    }

    /// `current = J r`, for the rates that `rls` has just observed, and on which it may be about to update.
    pub fn multiply(
        &mut self,
        workers: &Workers,
        (rls, updates): (&mut Rls, bool),
        r: &Vector<f32>,
        current: &mut Vector<f32>,
    ) {
        self.backwards = !self.backwards;
        let project = || {
            if updates {
                rls.project()
            }
        };
        self.flushed.multiply_shared((self.simd, workers), (r, current), self.backwards, project);
        let overlaps = rls.overlaps.map(|overlap| overlap as f32);
        self.pending_e.accumulate(self.simd, &overlaps[..self.pending], current);
    }

    pub fn learn(&mut self, workers: &Workers, gain: &Gain, error: &Vector<f32>) {
        self.scaled_error.set_scaled(self.simd, gain.scale, error);
        self.pending_e.set_column(self.pending, &self.scaled_error);
        self.pending_q.set_column(self.pending, &gain.q);
        self.pending += 1;
        if self.pending == self.pending_e.shape().1 {
            let (e, q, rank) = (&self.pending_e, &self.pending_q, self.pending);
            match &mut self.carry {
                Some(carry) => self.flushed.subtract_product_carrying(
                    (self.simd, workers),
                    carry,
                    (e, q),
                    rank,
                ),
                None => self.flushed.subtract_product((self.simd, workers), (e, q), rank),
            }
            self.pending = 0;
        }
    }

    /// The matrix with every update applied. It flushes a copy, so looking changes nothing.
    pub fn matrix(&self) -> Panels<f32> {
        let mut matrix = self.flushed.clone();
        let (e, q, rank) = (&self.pending_e, &self.pending_q, self.pending);
        match self.carry.clone() {
            Some(mut carry) => matrix.subtract_product_carrying(
                (self.simd, &Workers::ALONE),
                &mut carry,
                (e, q),
                rank,
            ),
            None => matrix.subtract_product((self.simd, &Workers::ALONE), (e, q), rank),
        }
        matrix
    }

    pub fn exchange(&mut self, archive: &mut Archive) -> Result<()> {
        self.flushed.exchange(archive, "j_flushed")?;
        self.carry.iter_mut().try_for_each(|carry| carry.exchange(archive, "j_carry"))?;
        self.pending_e.exchange(archive, "j_pending_e")?;
        self.pending_q.exchange(archive, "j_pending_q")?;
        archive.count("j_pending", &mut self.pending, self.pending_e.shape().1)
    }
}

/// A readout that learns. Its updates are too cheap to defer.
#[derive(Clone, Debug)]
pub struct LearningReadout {
    simd: Simd,
    pub readout: Readout,
    /// What the updates of each `w` have rounded away, or nothing if that is not kept.
    carries: Vec<Vector<f32>>,
}

impl LearningReadout {
    /// Starts from `w = 0`.
    pub fn new(simd: Simd, units: usize, outputs: usize, precision: Precision) -> Self {
        let kept = if precision == Precision::Compensated { outputs } else { 0 };
        let readout = Readout::zeros(simd, units, outputs);
        Self { simd, readout, carries: vec![Vector::zeros(units); kept] }
    }

    /// Moves the output that was last read toward `target`.
    pub fn learn(&mut self, gain: &Gain, target: &[f32]) {
        let Readout { w, z, .. } = &mut self.readout;
        let sums = if self.carries.is_empty() { &mut *w } else { &mut self.carries };
        for ((sum, z), target) in sums.iter_mut().zip(&*z).zip(target) {
            sum.add_scaled(self.simd, gain.scale * (target - z), &gain.q);
        }
        for (w, carry) in w.iter_mut().zip(&mut self.carries) {
            w.absorb(self.simd, carry);
        }
    }

    pub fn exchange(&mut self, archive: &mut Archive) -> Result<()> {
        for (name, vectors) in [("w", &mut self.readout.w), ("w_carry", &mut self.carries)] {
            for (output, vector) in vectors.iter_mut().enumerate() {
                archive.array(&format!("{name}_{output}"), vector)?;
            }
        }
        Ok(())
    }
}
