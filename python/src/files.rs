//! Data files, with no network.

use std::path::PathBuf;

use numpy::{IntoPyArray, PyArray1, PyArray2, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arguments::named;
use crate::arrays::from_matrix;
use crate::calls::released;

/// What a data file holds.
#[pyclass(frozen, module = "fullforce._core")]
pub(crate) struct Contents(fullforce::Contents);

#[pymethods]
impl Contents {
    #[new]
    fn new(py: Python, path: PathBuf, parameters: &Bound<PyDict>) -> PyResult<Self> {
        let parameters = named(parameters)?;
        released(py, || fullforce::inspect_data(path, &parameters)).map(Self)
    }

    /// The fields of `inspect --json`.
    #[getter]
    fn details(&self, py: Python) -> PyResult<Py<PyAny>> {
        Ok(pythonize::pythonize(py, &self.0)?.unbind())
    }

    #[getter]
    fn text(&self) -> String {
        self.0.to_string()
    }

    fn has(&self, columns: &str) -> bool {
        self.0.has(columns)
    }
}

/// The columns of a file that `target` or `label` names, trial by trial.
#[pyclass(frozen, get_all, module = "fullforce._core")]
pub(crate) struct Columns {
    numbers: Vec<Py<PyArray2<f64>>>,
    labels: Vec<Vec<String>>,
    warnings: Vec<String>,
}

#[pymethods]
impl Columns {
    #[new]
    fn new(py: Python, path: PathBuf, parameters: &Bound<PyDict>) -> PyResult<Self> {
        let parameters = named(parameters)?;
        let (read, warnings) = released(py, || fullforce::read_data(path, &parameters))?;
        let numbers = read.targets.into_iter().map(|trial| from_matrix(py, trial)).collect();
        Ok(Self { numbers, labels: read.labels, warnings })
    }
}

/// The counts in row-major order, as events by bins by units.
#[pyfunction]
pub(crate) fn bin_spikes<'py>(
    py: Python<'py>,
    spikes: Vec<PyReadonlyArray1<f64>>,
    events: Vec<f64>,
    span_ms: [f64; 2],
    bin_ms: f64,
    observed: Option<Vec<[f64; 2]>>,
) -> PyResult<Bound<'py, PyArray1<f32>>> {
    let spikes = spikes.iter().map(|times| times.as_array().to_vec()).collect();
    let count = || fullforce::bin_spikes(spikes, &events, span_ms, bin_ms, observed.as_deref());
    Ok(released(py, count)?.into_pyarray(py))
}
