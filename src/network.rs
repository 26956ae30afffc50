//! A trained network, and the same network running free.

use nalgebra::{Complex, DMatrix, DVector, Schur};

use crate::dynamics::{Noise, Units};
use crate::error::{Error, Result};
use crate::kernel::{Panels, Simd};
use crate::rls::Readout;
use crate::signal::Signal;

/// The task-performing network of equations 1 and 2. Each step is
/// `x += dt/tau (-x + J tanh(x) + u_in f_in)`, then `z = w' tanh(x)`.
#[derive(Clone, Debug, PartialEq)]
pub struct Network {
    pub(crate) j: DMatrix<f32>,
    pub(crate) u_in: DMatrix<f32>,
    pub(crate) w: DMatrix<f32>,
    pub(crate) x: DVector<f32>,
    pub(crate) tau_ms: f64,
    pub(crate) dt_ms: f64,
}

impl Network {
    /// The recurrent weights, N by N; the row receives. For FORCE this is `J^D + u w'`.
    pub fn j(&self) -> &DMatrix<f32> {
        &self.j
    }

    /// The input weights, N by inputs.
    pub fn u_in(&self) -> &DMatrix<f32> {
        &self.u_in
    }

    /// The output weights, N by outputs.
    pub fn w(&self) -> &DMatrix<f32> {
        &self.w
    }

    /// The state in which training ended.
    pub fn x(&self) -> &DVector<f32> {
        &self.x
    }

    /// The output for `input`, starting from [`Self::x`], without noise.
    pub fn run(&self, input: &Signal) -> Result<Signal> {
        if input.channels() != self.u_in.ncols() {
            let problem = format!(
                "it has {} channels and the network takes {}",
                input.channels(),
                self.u_in.ncols()
            );
            return Err(Error::invalid("input", problem, "give the inputs that it was trained on"));
        }
        Ok(FreeRun::new(Simd::detect()?, self).run(input, None, |_, _| ()))
    }

    /// The eigenvalues of `J`, largest modulus first. `None` if the network diverged, or in the
    /// rare case that the iteration does not converge.
    pub fn eigenvalues(&self) -> Option<Vec<Complex<f64>>> {
        if !self.j.iter().all(|weight| weight.is_finite()) {
            return None;
        }
        // The iteration divides by the largest entry.
        if self.j.iter().all(|&weight| weight == 0.0) {
            return Some(vec![Complex::default(); self.j.nrows()]);
        }
        // Uncapped, it can run forever. It typically needs three sweeps for each eigenvalue.
        let schur = Schur::try_new(self.j.map(f64::from), f64::EPSILON, 100 * self.j.nrows())?;
        let mut eigenvalues: Vec<_> = schur.complex_eigenvalues().iter().copied().collect();
        eigenvalues
            .sort_by(|a, b| b.norm_sqr().total_cmp(&a.norm_sqr()).then(b.im.total_cmp(&a.im)));
        eigenvalues.iter().all(|value| value.norm_sqr().is_finite()).then_some(eigenvalues)
    }
}

pub(crate) fn to_panels(matrix: &DMatrix<f32>) -> Panels<f32> {
    Panels::from_fn(matrix.nrows(), matrix.ncols(), |row, column| matrix[(row, column)])
}

pub(crate) fn to_matrix(panels: &Panels<f32>) -> DMatrix<f32> {
    let (rows, columns) = panels.shape();
    DMatrix::from_fn(rows, columns, |row, column| panels.get(row, column))
}

/// A network in motion, with learning off and no teacher.
#[derive(Clone, Debug)]
pub(crate) struct FreeRun {
    pub(crate) simd: Simd,
    j: Panels<f32>,
    u_in: Panels<f32>,
    readout: Readout,
    pub(crate) units: Units,
}

impl FreeRun {
    pub(crate) fn new(simd: Simd, network: &Network) -> Self {
        let mut readout = Readout::zeros(simd, network.w.nrows(), network.w.ncols());
        for (w, column) in readout.w.iter_mut().zip(network.w.column_iter()) {
            w.copy_from_slice(column.as_slice());
        }
        let units = Units::new(simd, network.dt_ms / network.tau_ms, network.x.as_slice());
        Self { simd, j: to_panels(&network.j), u_in: to_panels(&network.u_in), readout, units }
    }

    /// Runs through `input` and returns the output. `watch` sees the units after each step.
    pub(crate) fn run(
        &mut self,
        input: &Signal,
        mut noise: Option<Noise>,
        mut watch: impl FnMut(usize, &Units),
    ) -> Signal {
        let mut output = Signal::zeros(input.steps(), self.readout.z.len());
        for step in 0..input.steps() {
            self.j.multiply(self.simd, &self.units.r, &mut self.units.current, step % 2 == 1);
            self.units.advance(&self.u_in, input.row(step), noise.as_mut());
            self.readout.read(&self.units.r);
            output.row_mut(step).copy_from_slice(&self.readout.z);
            watch(step, &self.units);
        }
        output
    }
}
