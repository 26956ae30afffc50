//! `fullforce._core`: hands arrays, errors and Ctrl-C between Python and the library.
//!
//! Whatever should feel like Python is written in Python, in the package beside this crate.

mod arrays;
mod calls;
mod task;

use std::ffi::OsString;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use arrays::{Bytes, Trials};
use calls::{POLL_INTERVAL, released};
use fullforce::{Data, Error, Parameters};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

/// Arrays, a function that makes trials, or nothing.
#[derive(FromPyObject)]
enum Source<'py> {
    Arrays(Trials<'py>),
    Task(Bound<'py, PyAny>),
}

fn data(source: Option<Source>) -> PyResult<Data> {
    Ok(match source {
        Some(Source::Arrays(trials)) => Data::Arrays(trials.arrays()?),
        Some(Source::Task(function)) => Data::Task(Arc::new(task::Function(function.unbind()))),
        None => Data::None,
    })
}

fn named(pairs: Vec<(String, String)>) -> Parameters {
    pairs.iter().fold(Parameters::new(), |parameters, (name, text)| parameters.with(name, text))
}

/// A trained network, as a model file holds it.
#[pyclass(frozen, module = "fullforce._core")]
struct Model(fullforce::Model);

#[pymethods]
impl Model {
    #[staticmethod]
    fn load(py: Python, path: PathBuf) -> PyResult<Self> {
        released(py, || fullforce::Model::load(path)).map(Self)
    }

    #[staticmethod]
    fn from_bytes(py: Python, bytes: &[u8]) -> PyResult<Self> {
        released(py, || fullforce::Model::from_bytes(bytes, "the pickle")).map(Self)
    }

    fn save(&self, py: Python, path: PathBuf, keep_learner: bool) -> PyResult<()> {
        released(py, || {
            if keep_learner { self.0.save(path) } else { self.0.without_learner().save(path) }
        })
    }

    fn to_bytes(&self, py: Python) -> PyResult<Vec<u8>> {
        released(py, || Ok(self.0.to_bytes()))
    }

    fn is_resumable(&self) -> bool {
        self.0.is_resumable()
    }

    fn json(&self) -> String {
        self.0.json()
    }

    fn svg(&self, py: Python) -> PyResult<String> {
        released(py, || Ok(self.0.svg()))
    }

    /// `J`, `u_in`, `w` and `x`, column by column.
    fn weights<'py>(&self, py: Python<'py>) -> [Bytes<'py>; 4] {
        let network = self.0.network();
        [
            network.j().as_slice(),
            network.u_in().as_slice(),
            network.w().as_slice(),
            network.x().as_slice(),
        ]
        .map(|values| arrays::bytes(py, values))
    }

    /// The outputs of each trial, column by column.
    fn predict<'py>(
        &self,
        py: Python<'py>,
        source: Option<Source>,
        parameters: Vec<(String, String)>,
    ) -> PyResult<Vec<Bytes<'py>>> {
        let (data, parameters) = (data(source)?, named(parameters));
        let outputs = released(py, || self.0.predict(&data, &parameters))?;
        Ok(outputs.iter().map(|trial| arrays::bytes(py, trial.as_slice())).collect())
    }

    /// The same, and then the rates and the states of each trial, row by row.
    fn simulate<'py>(
        &self,
        py: Python<'py>,
        source: Option<Source>,
        parameters: Vec<(String, String)>,
    ) -> PyResult<[Vec<Bytes<'py>>; 3]> {
        let (data, parameters) = (data(source)?, named(parameters));
        let run = released(py, || self.0.simulate(&data, &parameters))?;
        let [rates, states] = [run.rates, run.states].map(|trials| {
            trials.into_iter().map(|trial| arrays::bytes(py, trial.values())).collect()
        });
        Ok([
            run.outputs.iter().map(|trial| arrays::bytes(py, trial.as_slice())).collect(),
            rates,
            states,
        ])
    }

    /// The test, as JSON.
    fn test(
        &self,
        py: Python,
        source: Option<Source>,
        parameters: Vec<(String, String)>,
    ) -> PyResult<String> {
        let (data, parameters) = (data(source)?, named(parameters));
        released(py, || Ok(self.0.test(&data, &parameters)?.json()))
    }
}

/// A network in training.
#[pyclass(frozen, module = "fullforce._core")]
struct Fit(Mutex<fullforce::Fit>);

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
        py: Python,
        source: Option<Source>,
        parameters: Vec<(String, String)>,
        earlier: Option<&Model>,
    ) -> PyResult<Self> {
        let (data, parameters) = (data(source)?, named(parameters));
        let fit = released(py, || match earlier {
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
                    outcome = calls::attached(|py| progress.call1(py, (share,)).map(drop));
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

    /// The tested model, and its report as JSON, as text and as SVG.
    fn report(&self, py: Python) -> PyResult<(Model, [String; 3])> {
        self.with(py, |fit| {
            let report = fit.report()?;
            let forms = [report.json(), report.to_string(), report.svg()];
            Ok((Model(report.model), forms))
        })
    }
}

/// The name, the default and the meaning of each parameter of a fit.
#[pyfunction]
fn parameters() -> Vec<(&'static str, String, &'static str)> {
    Parameters::of_a_fit()
}

#[pyfunction]
fn published_table(py: Python, name: &str) -> PyResult<String> {
    released(py, || fullforce::published_table(name))
}

/// Runs the command line, which takes over the process. `program` is the script that starts it.
#[pyfunction]
fn run_command(py: Python, program: PathBuf, arguments: Vec<OsString>) -> u8 {
    py.detach(|| {
        fullforce::cli::run(Some(program), ["fullforce".into()].into_iter().chain(arguments))
    })
}

#[pymodule]
mod _core {
    #[pymodule_export]
    use super::{Fit, Model, parameters, published_table, run_command};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
