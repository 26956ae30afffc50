//! `fullforce._core`: hands arrays, errors and Ctrl-C between Python and the library.
//!
//! Whatever should feel like Python is written in Python, in the package beside this crate.

mod arguments;
mod arrays;
mod calls;
mod files;
mod fit;
mod model;
mod results;
mod study;
mod task;

use std::ffi::OsString;
use std::path::PathBuf;

use calls::released;
use pyo3::prelude::*;
use pyo3::types::PyDict;

/// The name, the default and the meaning of each parameter of a fit.
#[pyfunction]
fn parameters() -> Vec<(&'static str, String, &'static str)> {
    fullforce::Parameters::of_a_fit()
}

/// Whether only other tasks than this one use the parameter. Any task but the paper's is `custom`.
#[pyfunction]
fn task_ignores(task: &str, parameter: &str) -> bool {
    fullforce::TaskName::ALL.iter().any(|own| own.to_string() == task && own.ignores(parameter))
}

#[pyfunction]
fn published_table(py: Python, name: &str) -> PyResult<String> {
    released(py, || fullforce::published_table(name))
}

#[pyfunction]
fn published_columns<'py>(py: Python<'py>, name: &str) -> PyResult<Option<Bound<'py, PyDict>>> {
    let table = released(py, || fullforce::published_columns(name))?;
    table.map(|table| study::columns(py, &table)).transpose()
}

/// Runs the command line, which takes over the process. `program` is the script that starts it.
#[pyfunction]
fn run_command(py: Python, program: PathBuf, arguments: Vec<OsString>) -> u8 {
    fullforce::cli::load_tasks_with(study::tasks_in);
    py.detach(|| {
        fullforce::cli::run(Some(program), ["fullforce".into()].into_iter().chain(arguments))
    })
}

#[pymodule]
mod _core {
    #[pymodule_export]
    use super::arrays::Arrays;
    #[pymodule_export]
    use super::files::{Columns, Contents, bin_spikes};
    #[pymodule_export]
    use super::fit::{Fit, Report};
    #[pymodule_export]
    use super::model::Model;
    #[pymodule_export]
    use super::results::{Components, Curve, Errors, FixedPoint, Simulation};
    #[pymodule_export]
    use super::study::Study;
    #[pymodule_export]
    use super::{parameters, published_columns, published_table, run_command, task_ignores};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
