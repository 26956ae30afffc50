//! A network in training, and the report on it.

use std::ops::ControlFlow;
use std::sync::Mutex;
use std::time::Instant;

use fullforce::Error;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arguments::{data, named};
use crate::calls::{POLL_INTERVAL, attached, released};
use crate::model::Model;

/// A tested model, and how it did: as fields, in words and as a figure.
#[pyclass(frozen, get_all, module = "fullforce._core")]
pub(crate) struct Report {
    model: Py<Model>,
    details: Py<PyAny>,
    text: String,
    svg: String,
}

/// A network in training.
#[pyclass(frozen, module = "fullforce._core")]
pub(crate) struct Fit(Mutex<fullforce::Fit>);

impl Fit {
    fn with<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce(&mut fullforce::Fit) -> fullforce::Result<T> + Send,
    ) -> PyResult<T> {
        let busy = || {
            Error::Caller(PyRuntimeError::new_err("this training is busy or has crashed").into())
        };
        released(py, || work(&mut *self.0.try_lock().map_err(|_| busy())?))
    }
}

#[pymethods]
impl Fit {
    #[new]
    fn new(
        source: &Bound<PyAny>,
        parameters: &Bound<PyDict>,
        earlier: Option<&Model>,
    ) -> PyResult<Self> {
        let (data, parameters) = (data(source), named(parameters)?);
        let fit = released(source.py(), || match earlier {
            Some(model) => fullforce::Fit::resume(&model.0, &data, &parameters),
            None => fullforce::Fit::new(&data, &parameters),
        })?;
        Ok(Self(Mutex::new(fit)))
    }

    fn warnings(&self, py: Python) -> PyResult<Vec<String>> {
        self.with(py, |fit| Ok(fit.warnings().to_vec()))
    }

    /// Now and then calls `progress` with the share of the trials that are done.
    fn train(&self, py: Python, progress: Py<PyAny>) -> PyResult<()> {
        self.with(py, |fit| {
            let (left, mut shown, mut outcome) = (fit.trials_left(), Instant::now(), Ok(()));
            fit.train(|now| {
                if now.phase == fullforce::Phase::Train && shown.elapsed() >= POLL_INTERVAL {
                    let share = (now.trials_done - left.start) as f64 / left.len() as f64;
                    outcome = attached(|py| progress.call1(py, (share,)).map(drop));
                    shown = Instant::now();
                }
                if outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
            })?;
            outcome
        })
    }

    fn model(&self, py: Python) -> PyResult<Model> {
        self.with(py, fullforce::Fit::model).map(Model)
    }

    fn unseen_evidence(
        &self,
        source: &Bound<PyAny>,
        folds: usize,
    ) -> PyResult<Vec<(Vec<f64>, usize)>> {
        let data = data(source);
        self.with(source.py(), |fit| fit.unseen_evidence(&data, folds))
    }

    fn report(&self, py: Python) -> PyResult<Report> {
        let (svg, report) = self.with(py, |fit| {
            let report = fit.report()?;
            Ok((fullforce::plot::training(&report), report))
        })?;
        let (details, text) =
            (pythonize::pythonize(py, &report.details())?.unbind(), report.to_string());
        Ok(Report { model: Py::new(py, Model(report.model))?, details, text, svg })
    }
}
