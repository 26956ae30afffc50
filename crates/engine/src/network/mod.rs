//! What a network is, and how it steps.

mod course;
mod dynamics;
mod encoding;
mod free_run;
mod linear;
mod readout;
mod recurrent;
mod spiking;
mod units;
mod wiring;

use std::sync::LazyLock;

pub use course::Course;
pub use dynamics::{Activation, Dynamics};
pub use encoding::{Answers, Conditions, Encoding, LabelType, Pulse, Reading, Scales};
pub use free_run::{Ending, FreeRun, Lane, TRIALS_TOGETHER};
pub use linear::{Linear, Stage};
use nalgebra::{Complex, DMatrix, DVector, Schur};
pub use readout::Readout;
pub use recurrent::RecurrentWeights;
pub use spiking::{Constants, Neurons, Spiking};
pub use units::{Noise, Units};
pub use wiring::{FREE, Wiring};

use crate::error::{Error, Result};
use crate::kernel::{Panels, Simd};
use crate::settings::Settings;
use crate::signal::Signal;

/// The task-performing network of equations 1 and 2. Each step is
/// `x += dt/tau (-x + J r + b + u_in f_in)`, then `z = w' r + c`. In the paper `r = tanh(x)`, and `b` and `c` are zero.
///
/// In a spiking network `x` is the voltage, and `w` reads the traces of the spikes.
#[derive(Clone, Debug, PartialEq)]
pub struct Network {
    pub kind: NetworkKind,
    pub u_in: DMatrix<f32>,
    pub w: DMatrix<f32>,
    pub b: DVector<f32>,
    pub c: DVector<f32>,
    pub x: DVector<f32>,
    pub tau_ms: f64,
    pub dt_ms: f64,
}

/// What a network's units are, with the weights between them.
#[derive(Clone, Debug, PartialEq)]
pub enum NetworkKind {
    Rate { j: RecurrentWeights, activation: Activation },
    Spiking(Box<Spiking>),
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
        let settings = Settings { units, tau_ms, dt_ms, ..Settings::default() };
        settings.check_values()?;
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
        Ok(Self::of_rates(j, u_in, w, x, &settings))
    }

    pub fn of_rates(
        j: impl Into<RecurrentWeights>,
        u_in: DMatrix<f32>,
        w: DMatrix<f32>,
        x: DVector<f32>,
        settings: &Settings,
    ) -> Self {
        let kind = NetworkKind::Rate { j: j.into(), activation: settings.dynamics().activation };
        Self::of_kind(kind, u_in, w, x, settings)
    }

    /// With no biases.
    pub fn of_kind(
        kind: NetworkKind,
        u_in: DMatrix<f32>,
        w: DMatrix<f32>,
        x: DVector<f32>,
        settings: &Settings,
    ) -> Self {
        let (b, c) = (DVector::zeros(x.len()), DVector::zeros(w.ncols()));
        Self { kind, u_in, w, b, c, x, tau_ms: settings.tau_ms, dt_ms: settings.dt_ms }
    }

    /// Whether it is more than the paper's equations can run.
    pub fn is_circuit(&self) -> bool {
        self.activation().is_some_and(|own| own != Activation::Tanh)
            || self.b.iter().chain(&self.c).any(|&own| own != 0.0)
    }

    /// With these output weights. A last row beyond those of the units is `c`.
    #[must_use]
    pub fn reading(self, weights: &DMatrix<f32>) -> Self {
        let units = self.x.len();
        let c = DVector::from_fn(weights.ncols(), |output, _| {
            weights.get((units, output)).copied().unwrap_or(0.0)
        });
        Self { w: weights.rows(0, units).into(), c, ..self }
    }

    /// That of its units, unless it spikes.
    pub fn activation(&self) -> Option<Activation> {
        if let NetworkKind::Rate { activation, .. } = self.kind { Some(activation) } else { None }
    }

    /// `J` and how the units move, unless it spikes.
    pub fn rate_units(&self) -> Option<(&DMatrix<f32>, Dynamics)> {
        let NetworkKind::Rate { j, activation } = &self.kind else { return None };
        Some((j.dense(), Dynamics::euler(*activation, self.tau_ms, self.dt_ms)))
    }

    pub fn spiking(&self) -> Option<&Spiking> {
        if let NetworkKind::Spiking(spiking) = &self.kind { Some(spiking) } else { None }
    }

    pub fn put_at_rest(&mut self) {
        self.x.fill(0.0);
        if let NetworkKind::Spiking(spiking) = &mut self.kind {
            self.x.copy_from(&spiking.neurons.column(Spiking::REST));
            spiking.neurons.columns_mut(Spiking::TRACES, 2).fill(0.0);
        }
    }

    /// The matrices, by their names in a model file.
    pub fn arrays(&self) -> Vec<(&'static str, &DMatrix<f32>)> {
        let own = match &self.kind {
            NetworkKind::Rate { j, .. } => vec![("J", j.dense())],
            NetworkKind::Spiking(spiking) => spiking.arrays().to_vec(),
        };
        [own, vec![("u_in", &self.u_in), ("w", &self.w)]].concat()
    }

    /// The recurrent weights, N by N; the row receives. For FORCE this is `J^D + u w'`. A spiking
    /// network has none, and gives a matrix with no entries.
    pub fn j(&self) -> &DMatrix<f32> {
        static NONE: LazyLock<DMatrix<f32>> = LazyLock::new(|| DMatrix::zeros(0, 0));
        self.rate_units().map_or(&NONE, |(j, _)| j)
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
        FreeRun::new(Simd::detect()?, self).run(input, None, &mut |_, _| ())
    }

    /// The eigenvalues of `J`, largest modulus first. `None` if the network diverged, or in the
    /// rare case that the iteration does not converge.
    pub fn eigenvalues(&self) -> Option<Vec<Complex<f64>>> {
        eigenvalues(self.rate_units()?.0.map(f64::from))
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
