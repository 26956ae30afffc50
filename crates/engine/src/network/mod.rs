//! What a network is, and how it steps.

mod encoding;
mod free_run;
mod readout;
mod spiking;
mod units;

use nalgebra::{Complex, DMatrix, DVector, Schur};

pub use encoding::{Answers, Encoding, Pulse, Reading, Scales};
pub use free_run::{Ending, FreeRun, Run, TRIALS_TOGETHER};
pub use readout::Readout;
pub use spiking::{Constants, Neurons, Spiking};
pub use units::{Noise, Units, state_of};

use crate::error::{Error, Result};
use crate::kernel::{Panels, Simd};
use crate::settings::Settings;
use crate::signal::Signal;

/// The task-performing network of equations 1 and 2. Each step is
/// `x += dt/tau (-x + J tanh(x) + u_in f_in)`, then `z = w' tanh(x)`.
///
/// In a spiking network `x` is the voltage, `w` reads the traces of the spikes, and `J` is empty.
#[derive(Clone, Debug, PartialEq)]
pub struct Network {
    pub j: DMatrix<f32>,
    pub u_in: DMatrix<f32>,
    pub w: DMatrix<f32>,
    pub x: DVector<f32>,
    pub tau_ms: f64,
    pub dt_ms: f64,
    pub spiking: Option<Box<Spiking>>,
}

impl Network {
    /// A network of your own matrices, in the state `x`. It refuses shapes that do not fit, a number
    /// that is not finite, and a step at which Euler's method is unstable.
    pub fn new(
        j: DMatrix<f32>,
        u_in: DMatrix<f32>,
        w: DMatrix<f32>,
        x: DVector<f32>,
        tau_ms: f64,
        dt_ms: f64,
    ) -> Result<Self> {
        let units = j.nrows();
        Settings { units, tau_ms, dt_ms, ..Settings::default() }.check_values()?;
        let parts = [
            ("J", j.shape(), j.as_slice(), j.is_square()),
            ("u_in", u_in.shape(), u_in.as_slice(), true),
            ("w", w.shape(), w.as_slice(), w.ncols() > 0),
            ("x", x.shape(), x.as_slice(), true),
        ];
        for (name, (rows, columns), values, has_its_columns) in parts {
            if rows != units || !has_its_columns {
                let problem = format!("it is {rows} by {columns}, and there are {units} units");
                let remedy = "give J as N by N, u_in as N by inputs, w as N by outputs, and x as N";
                return Err(Error::invalid(name, problem, remedy));
            }
            if let Some(at) = values.iter().position(|value| !value.is_finite()) {
                let problem = format!("the entry [{}, {}] is {}", at % rows, at / rows, values[at]);
                return Err(Error::invalid(name, problem, "give finite numbers"));
            }
        }
        Ok(Self::of_rates(j, u_in, w, x, (tau_ms, dt_ms)))
    }

    pub fn of_rates(
        j: DMatrix<f32>,
        u_in: DMatrix<f32>,
        w: DMatrix<f32>,
        x: DVector<f32>,
        (tau_ms, dt_ms): (f64, f64),
    ) -> Self {
        Self { j, u_in, w, x, tau_ms, dt_ms, spiking: None }
    }

    pub fn put_at_rest(&mut self) {
        self.x.fill(0.0);
        if let Some(spiking) = &mut self.spiking {
            self.x.copy_from(&spiking.neurons.column(Spiking::REST));
            spiking.neurons.columns_mut(Spiking::TRACES, 2).fill(0.0);
        }
    }

    /// The matrices, by their names in a model file.
    pub fn arrays(&self) -> Vec<(&'static str, &DMatrix<f32>)> {
        let own =
            self.spiking.as_ref().map_or(vec![("J", &self.j)], |spiking| spiking.arrays().to_vec());
        [own, vec![("u_in", &self.u_in), ("w", &self.w)]].concat()
    }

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
        FreeRun::new(Simd::detect()?, self).run(input, None, |_, _| ())
    }

    /// The eigenvalues of `J`, largest modulus first. `None` if the network diverged, or in the
    /// rare case that the iteration does not converge.
    pub fn eigenvalues(&self) -> Option<Vec<Complex<f64>>> {
        eigenvalues(self.j.map(f64::from))
    }
}

/// Largest modulus first. `None` if an entry is not finite, or the iteration does not converge.
pub fn eigenvalues(matrix: DMatrix<f64>) -> Option<Vec<Complex<f64>>> {
    let size = matrix.nrows();
    if size == 0 || !matrix.iter().all(|entry| entry.is_finite()) {
        return None;
    }
    // The iteration divides by the largest entry.
    if matrix.iter().all(|&entry| entry == 0.0) {
        return Some(vec![Complex::default(); size]);
    }
    // Uncapped, it can run forever. It typically needs three sweeps for each eigenvalue.
    let schur = Schur::try_new(matrix, f64::EPSILON, 100 * size)?;
    let mut eigenvalues: Vec<_> = schur.complex_eigenvalues().iter().copied().collect();
    eigenvalues.sort_by(|a, b| b.norm_sqr().total_cmp(&a.norm_sqr()).then(b.im.total_cmp(&a.im)));
    eigenvalues.iter().all(|value| value.norm_sqr().is_finite()).then_some(eigenvalues)
}

pub fn to_panels(matrix: &DMatrix<f32>) -> Panels<f32> {
    Panels::from_fn(matrix.nrows(), matrix.ncols(), |row, column| matrix[(row, column)])
}

pub fn to_matrix(panels: &Panels<f32>) -> DMatrix<f32> {
    let (rows, columns) = panels.shape();
    DMatrix::from_fn(rows, columns, |row, column| panels.get(row, column))
}
