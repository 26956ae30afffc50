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

use arrays::{Bytes, Shaped, Trials};
use calls::{POLL_INTERVAL, released};
use fullforce::{Data, Error, Parameters};
use numpy::PyArray1;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

type Activity<'py> = Vec<Bound<'py, PyArray1<f32>>>;
type Labels = Vec<Vec<String>>;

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

    /// Unless told, it keeps the learner where the file that it replaces has one.
    fn save(&self, py: Python, path: PathBuf, keep_learner: Option<bool>) -> PyResult<()> {
        released(py, || {
            match keep_learner.unwrap_or_else(|| fullforce::Model::is_resumable_file(&path)) {
                true => self.0.save(path),
                false => self.0.without_learner().save(path),
            }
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
        released(py, || Ok(fullforce::plot::spectrum(&self.0)))
    }

    fn is_edited(&self) -> bool {
        self.0.is_edited()
    }

    /// `J`, `u_in`, `w` or `x`.
    fn weights<'py>(&self, py: Python<'py>, index: usize) -> Shaped<'py> {
        let network = self.0.network();
        match [network.j(), network.u_in(), network.w()].get(index) {
            Some(matrix) => (matrix.nrows(), matrix.ncols(), arrays::bytes(py, matrix.as_slice())),
            None => (network.x().len(), 1, arrays::bytes(py, network.x().as_slice())),
        }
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

    /// The same, and then the rates and the states of each trial, row by row. Beside them are each
    /// trial's spikes, as pairs of a time and a neuron.
    fn simulate<'py>(
        &self,
        py: Python<'py>,
        source: Option<Source>,
        parameters: Vec<(String, String)>,
    ) -> PyResult<(Vec<Bytes<'py>>, [Activity<'py>; 2], Vec<Bytes<'py>>)> {
        let (data, parameters) = (data(source)?, named(parameters));
        let run = released(py, || self.0.simulate(&data, &parameters))?;
        let activity = [run.rates, run.states].map(|trials| {
            trials.into_iter().map(|trial| PyArray1::from_vec(py, trial.into_values())).collect()
        });
        let outputs = run.outputs.iter().map(|trial| arrays::bytes(py, trial.as_slice())).collect();
        let pairs = |trial: &Vec<(f64, usize)>| {
            trial.iter().map(|&(ms, neuron)| [ms, neuron as f64]).collect::<Vec<_>>()
        };
        Ok((
            outputs,
            activity,
            run.spikes.iter().map(|trial| arrays::bytes(py, &pairs(trial))).collect(),
        ))
    }

    /// The answers, the error and the accuracy.
    fn evaluate(
        &self,
        py: Python,
        source: Option<Source>,
        parameters: Vec<(String, String)>,
    ) -> PyResult<(Labels, Option<f64>, Option<f64>)> {
        let (data, parameters) = (data(source)?, named(parameters));
        let run = released(py, || self.0.evaluate(&data, &parameters))?;
        Ok((run.labels, run.error, run.accuracy))
    }

    /// The analysis, as JSON.
    fn analyse(
        &self,
        py: Python,
        source: Option<Source>,
        parameters: Vec<(String, String)>,
    ) -> PyResult<String> {
        let (data, parameters) = (data(source)?, named(parameters));
        released(py, || Ok(self.0.analyse(&data, &parameters)?.json()))
    }

    /// The test, as JSON.
    fn test(
        &self,
        py: Python,
        source: Option<Source>,
        parameters: Vec<(String, String)>,
    ) -> PyResult<String> {
        let (data, parameters) = (data(source)?, named(parameters));
        released(py, || Ok(fullforce::Errors::of(&self.0.test(&data, &parameters)?).json()))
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
            let forms = [report.json(), report.to_string(), fullforce::plot::training(&report)];
            Ok((Model(report.model), forms))
        })
    }
}

/// The name, the default and the meaning of each parameter of a fit.
#[pyfunction]
fn parameters() -> Vec<(&'static str, String, &'static str)> {
    Parameters::of_a_fit()
}

/// What a data file holds, as JSON and as text.
#[pyfunction]
fn inspect_data(
    py: Python,
    path: PathBuf,
    parameters: Vec<(String, String)>,
) -> PyResult<(String, String)> {
    let contents = released(py, || fullforce::inspect_data(path, &named(parameters)))?;
    Ok((contents.json(), contents.to_string()))
}

/// Each trial's targets, each trial's labels, and the warnings.
#[pyfunction]
fn read_data<'py>(
    py: Python<'py>,
    path: PathBuf,
    parameters: Vec<(String, String)>,
) -> PyResult<(Vec<Shaped<'py>>, Labels, Vec<String>)> {
    let (read, warnings) = released(py, || fullforce::read_data(path, &named(parameters)))?;
    let trials = read
        .targets
        .iter()
        .map(|trial| (trial.nrows(), trial.ncols(), arrays::bytes(py, trial.as_slice())));
    Ok((trials.collect(), read.labels, warnings))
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
    use super::{Fit, Model, inspect_data, parameters, published_table, read_data, run_command};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
