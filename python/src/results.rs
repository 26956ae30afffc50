//! What the library gives back, as objects whose attributes are arrays and numbers.

use fullforce::nalgebra::DMatrix;
use numpy::{Complex64, PyArray1, PyArray2, ToPyArray};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::arrays::{from_matrix, from_signal};
use crate::calls::warn;

type Vector = Py<PyArray1<f64>>;
type Matrix = Py<PyArray2<f64>>;

fn vector(py: Python, values: &[f64]) -> Vector {
    values.to_pyarray(py).unbind()
}

/// Dictionaries and lists with the fields that the command's `--json` documents.
pub(crate) fn fields(py: Python, json: &str) -> PyResult<Py<PyAny>> {
    let value: serde_json::Value =
        serde_json::from_str(json).map_err(|error| PyRuntimeError::new_err(error.to_string()))?;
    Ok(pythonize::pythonize(py, &value)?.unbind())
}

/// A run, with an entry for each trial in each list.
#[pyclass(frozen, get_all, module = "fullforce._core")]
pub(crate) struct Simulation {
    outputs: Vec<Matrix>,
    rates: Vec<Py<PyArray2<f32>>>,
    states: Vec<Py<PyArray2<f32>>>,
    /// A row of the time and the neuron for each spike.
    spikes: Vec<Matrix>,
    error: Option<f64>,
    accuracy: Option<f64>,
    evidence: Vec<(Vec<f64>, usize)>,
    left_out: Py<PyAny>,
}

impl Simulation {
    pub(crate) fn of(py: Python, run: fullforce::Simulation) -> PyResult<Self> {
        warn(py, &run.warnings)?;
        let spikes = |trial: &Vec<(f64, usize)>| {
            let values = trial.iter().flat_map(|&(time_ms, neuron)| [time_ms, neuron as f64]);
            from_matrix(py, DMatrix::from_row_iterator(trial.len(), 2, values))
        };
        Ok(Self {
            outputs: run.outputs.into_iter().map(|trial| from_matrix(py, trial)).collect(),
            rates: run.rates.into_iter().map(|trial| from_signal(py, trial)).collect(),
            states: run.states.into_iter().map(|trial| from_signal(py, trial)).collect(),
            spikes: run.spikes.iter().map(spikes).collect(),
            error: run.error,
            accuracy: run.accuracy,
            evidence: run.evidence,
            left_out: pythonize::pythonize(py, &run.left_out)?.unbind(),
        })
    }
}

/// The errors of a network that ran free.
#[pyclass(frozen, get_all, module = "fullforce._core")]
pub(crate) struct Errors {
    error: Option<f64>,
    output_errors: Vec<Option<f64>>,
    diverged: bool,
    tally: Py<PyAny>,
    verdict: Py<PyAny>,
}

impl Errors {
    pub(crate) fn of(py: Python, errors: &fullforce::Errors) -> PyResult<Self> {
        Ok(Self {
            error: errors.test_error,
            output_errors: errors.output_errors.clone(),
            diverged: errors.diverged,
            verdict: pythonize::pythonize(py, &errors.verdict)?.unbind(),
            tally: pythonize::pythonize(py, &errors.tally)?.unbind(),
        })
    }
}

/// The principal components of the rates.
#[pyclass(frozen, get_all, module = "fullforce._core")]
pub(crate) struct Components {
    variances: Vector,
    participation_ratio: f64,
    mean: Vector,
    axes: Matrix,
    trajectories: Vec<Matrix>,
}

impl Components {
    pub(crate) fn of(py: Python, analysis: &fullforce::Analysis) -> Option<Self> {
        let components = analysis.components.as_ref()?;
        let kept = analysis.trajectories.first()?.1.first()?.len();
        let trajectory = |(_, rows): &(String, Vec<Vec<f64>>)| {
            let values = rows.iter().flatten().copied();
            from_matrix(py, DMatrix::from_row_iterator(rows.len(), kept, values))
        };
        let ratio = components.participation_ratio();
        Some(Self {
            variances: vector(py, &components.variances),
            participation_ratio: if ratio.is_finite() { ratio } else { 0.0 },
            mean: vector(py, components.mean.as_slice()),
            axes: from_matrix(py, components.axes.columns(0, kept).transpose()),
            trajectories: analysis.trajectories.iter().map(trajectory).collect(),
        })
    }
}

/// A state in which the network is still, or nearly.
#[pyclass(frozen, get_all, module = "fullforce._core")]
pub(crate) struct FixedPoint {
    state: Vector,
    eigenvalues: Py<PyArray1<Complex64>>,
    stable: bool,
    fixed: bool,
    speed: f64,
    output: Vector,
    components: Vector,
}

impl FixedPoint {
    pub(crate) fn all_of(py: Python, analysis: &fullforce::Analysis) -> Vec<Self> {
        let points = analysis.points.iter().flatten().map(|(point, place, output)| Self {
            state: vector(py, point.state.as_slice()),
            eigenvalues: point.eigenvalues.to_pyarray(py).unbind(),
            stable: point.is_stable(),
            fixed: point.is_fixed(),
            speed: point.speed,
            output: vector(py, output),
            components: vector(py, place),
        });
        points.collect()
    }
}

/// The scores under lesions or noise, with a row for each level and a column for each repeat.
#[pyclass(frozen, get_all, module = "fullforce._core")]
pub(crate) struct Curve {
    levels: Vector,
    errors: Matrix,
    accuracies: Option<Matrix>,
}

impl Curve {
    pub(crate) fn of(py: Python, analysis: &fullforce::Analysis) -> Option<Self> {
        let levels = &analysis.lesions.as_ref().or(analysis.noise.as_ref())?.0;
        let repeats = levels.last()?.1.len();
        // At level 0 one run stands for every repeat.
        let score = |level: usize, repeat: usize| levels[level].1[repeat % levels[level].1.len()];
        let table = |value: fn((f64, Option<f64>)) -> f64| {
            let cell = |level, repeat| value(score(level, repeat));
            from_matrix(py, DMatrix::from_fn(levels.len(), repeats, cell))
        };
        Some(Self {
            levels: PyArray1::from_iter(py, levels.iter().map(|(level, _)| *level)).unbind(),
            errors: table(|(error, _)| if error.is_nan() { f64::INFINITY } else { error }),
            accuracies: score(0, 0).1.map(|_| table(|(_, accuracy)| accuracy.unwrap_or(f64::NAN))),
        })
    }
}
