//! A pipeline, and the tables of results.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use fullforce::{
    Error, OwnTask, OwnTasks, StudyOptions, StudyProgress, Table, TrialStream, Values,
};
use numpy::PyArray1;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::calls::{attached, released, warn};
use crate::model::Model;
use crate::results::fields;
use crate::task::Function;

/// What `fullforce._study.Source` holds. `explain` rewords its errors.
struct Source {
    object: Py<PyAny>,
    explain: fn(Error) -> Error,
}

impl OwnTask for Source {
    fn source(&self) -> fullforce::Result<String> {
        attached(|py| self.object.call_method0(py, "fingerprint")?.extract(py))
            .map_err(self.explain)
    }

    fn trials(&self, seed: u64, replicate: u64, resets: bool) -> fullforce::Result<TrialStream> {
        let stream =
            attached(|py| self.object.call_method1(py, "stream", (seed, replicate, resets)));
        let (stream, explain, mut is_first) =
            (Function(stream.map_err(self.explain)?), self.explain, true);
        Ok(Box::new(move || stream.call(std::mem::take(&mut is_first)).map_err(explain)))
    }
}

fn own_tasks(sources: BTreeMap<String, Py<PyAny>>, explain: fn(Error) -> Error) -> OwnTasks {
    let each = sources.into_iter();
    each.map(|(name, object)| (name, Arc::new(Source { object, explain }) as Arc<dyn OwnTask>))
        .collect()
}

/// The command has no caller to raise an exception to, so it is bad input, with its place in the user's code.
fn as_bad_input(error: Error) -> Error {
    let Error::Caller(raised) = &error else { return error };
    let Some(raised) = raised.downcast_ref::<PyErr>() else { return error };
    let describe = |py: Python| {
        py.import("fullforce._study")?.call_method1("describe", (raised.clone_ref(py),))?.extract()
    };
    attached(describe)
        .map_or(error, |text: String| Error::invalid("tasks=", text, "correct that code"))
}

/// The tasks in a file that the command is given.
pub(crate) fn tasks_in(path: &Path) -> fullforce::Result<OwnTasks> {
    let sources =
        attached(|py| py.import("fullforce._study")?.call_method1("tasks_in", (path,))?.extract());
    Ok(own_tasks(sources.map_err(as_bad_input)?, as_bad_input))
}

/// An array for each column. Whole numbers and switches with gaps become floats.
pub(crate) fn columns<'py>(py: Python<'py>, table: &Table) -> PyResult<Bound<'py, PyDict>> {
    let (columns, floats) =
        (PyDict::new(py), |own: Vec<f64>| PyArray1::from_vec(py, own).into_any());
    for column in &table.columns {
        let array = match column.values() {
            Values::Numbers(own) => floats(own),
            Values::Weights(own) => PyArray1::from_vec(py, own).into_any(),
            Values::Counts(own) => match own.iter().copied().collect::<Option<Vec<u64>>>() {
                Some(whole) if whole.iter().any(|&count| count > i64::MAX as u64) => {
                    PyArray1::from_vec(py, whole).into_any()
                }
                Some(whole) => {
                    PyArray1::from_iter(py, whole.into_iter().map(|count| count as i64)).into_any()
                }
                None => floats(
                    own.iter().map(|own| own.map_or(f64::NAN, |count| count as f64)).collect(),
                ),
            },
            Values::Switches(own) => match own.iter().copied().collect::<Option<Vec<bool>>>() {
                Some(whole) => PyArray1::from_vec(py, whole).into_any(),
                None => floats(own.iter().map(|own| own.map_or(f64::NAN, f64::from)).collect()),
            },
            Values::Texts(own) => {
                let cells: Vec<&str> =
                    own.iter().map(|cell| cell.as_deref().unwrap_or_default()).collect();
                py.import("numpy")?.call_method1("array", (cells, "str"))?
            }
        };
        columns.set_item(&column.name, array)?;
    }
    Ok(columns)
}

#[pyclass(frozen, module = "fullforce._core")]
pub(crate) struct Study(fullforce::Study);

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Options {
    targets: Vec<String>,
    out: Option<PathBuf>,
    fresh: bool,
    shard: Option<String>,
    store_gb: Option<f64>,
    keep_weights: bool,
    dry_run: bool,
}

impl Study {
    /// Does the library's `work`, and then shows its warnings.
    fn with<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce(&fullforce::Study) -> fullforce::Result<T> + Send,
    ) -> PyResult<T> {
        let warnings = Arc::new(Mutex::new(Vec::new()));
        let shared = warnings.clone();
        let collect =
            move |text: &str| shared.lock().iter_mut().for_each(|all| all.push(text.to_owned()));
        let study = fullforce::Study { warn: Arc::new(collect), ..self.0.clone() };
        let outcome = released(py, || work(&study));
        warnings.lock().iter().try_for_each(|all| warn(py, all))?;
        outcome
    }
}

/// Calls `progress` with the share that is done.
fn showing(progress: &Py<PyAny>) -> impl Fn(StudyProgress) -> fullforce::Result<()> {
    |now| attached(|py| progress.call1(py, (now.share,)).map(drop))
}

#[pymethods]
impl Study {
    #[new]
    fn new(
        py: Python,
        pipeline: PathBuf,
        profile: String,
        folders: (Option<PathBuf>, Option<PathBuf>),
        tasks: BTreeMap<String, Py<PyAny>>,
        threads: usize,
    ) -> PyResult<Self> {
        let ((store, data), tasks) = (folders, own_tasks(tasks, |error| error));
        let study = Self(fullforce::Study {
            profile,
            store,
            data,
            tasks,
            threads,
            ..fullforce::Study::new(pipeline)
        });
        study.with(py, fullforce::Study::check).map(|()| study)
    }

    fn run(&self, py: Python, options: Options, progress: Py<PyAny>) -> PyResult<Py<PyAny>> {
        let Options { targets, out, fresh, shard, store_gb, keep_weights, dry_run } = options;
        let options = StudyOptions { targets, out, fresh, shard, store_gb, keep_weights, dry_run };
        fields(py, &self.with(py, |study| study.run(&options, &showing(&progress)))?.to_string())
    }

    fn table<'py>(&self, py: Python<'py>, name: &str) -> PyResult<Bound<'py, PyDict>> {
        columns(py, &self.with(py, |study| study.table(name))?)
    }

    fn network(
        &self,
        py: Python,
        name: &str,
        values: Vec<(String, String)>,
        replicate: Option<u64>,
        progress: Py<PyAny>,
    ) -> PyResult<Model> {
        self.with(py, |study| study.network(name, &values, replicate, &showing(&progress)))
            .map(Model)
    }
}
