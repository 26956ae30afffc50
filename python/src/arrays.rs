//! NumPy's arrays as the library's matrices, and back.

use fullforce::nalgebra::{DMatrix, Scalar};
use fullforce::{Data, Signal};
use numpy::ndarray::{Array2, ShapeBuilder};
use numpy::{Element, IntoPyArray, PyArray2, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;

/// Rows of time, and a column for each channel.
pub(crate) type Series<'py> = PyReadonlyArray2<'py, f64>;

pub(crate) fn from_matrix<T: Element + Scalar>(py: Python, matrix: DMatrix<T>) -> Py<PyArray2<T>> {
    let array = Array2::from_shape_vec(matrix.shape().f(), matrix.data.into());
    array.expect("a matrix fills its shape").into_pyarray(py).unbind()
}

pub(crate) fn from_signal(py: Python, signal: Signal) -> Py<PyArray2<f32>> {
    let array = Array2::from_shape_vec((signal.steps(), signal.channels()), signal.into_values());
    array.expect("a signal fills its shape").into_pyarray(py).unbind()
}

fn to_matrices(trials: &[Series]) -> Vec<DMatrix<f64>> {
    let matrix = |trial: &Series| {
        let values = trial.as_array();
        DMatrix::from_iterator(values.nrows(), values.ncols(), values.t().iter().copied())
    };
    trials.iter().map(matrix).collect()
}

/// Trials in memory, copied once so that the library can work on them without the GIL.
#[pyclass(frozen, module = "fullforce._core")]
pub(crate) struct Arrays(pub Data);

#[pymethods]
impl Arrays {
    #[new]
    #[pyo3(signature = (
        *, inputs = vec![], targets = vec![], hints = vec![], input_names = vec![],
        target_names = vec![], hint_names = vec![], mask = vec![], labels = vec![], label_type = None,
        is_order_known = false, against = None, by = None, conditions = vec![], groups = vec![]
    ))]
    #[expect(clippy::too_many_arguments, reason = "they are Python's keywords")]
    fn new(
        inputs: Vec<Series>,
        targets: Vec<Series>,
        hints: Vec<Series>,
        input_names: Vec<String>,
        target_names: Vec<String>,
        hint_names: Vec<String>,
        mask: Vec<PyReadonlyArray1<bool>>,
        labels: Vec<Vec<String>>,
        label_type: Option<Bound<PyAny>>,
        is_order_known: bool,
        against: Option<(String, Vec<f64>)>,
        by: Option<(String, Vec<String>)>,
        conditions: Vec<String>,
        groups: Vec<String>,
    ) -> PyResult<Self> {
        let mut arrays = fullforce::Arrays::new(to_matrices(&inputs), to_matrices(&targets));
        arrays.hints = to_matrices(&hints);
        arrays.input_names = input_names;
        arrays.target_names = target_names;
        arrays.hint_names = hint_names;
        arrays.mask = mask.iter().map(|trial| trial.as_array().to_vec()).collect();
        (arrays.labels, arrays.against, arrays.by) = (labels, against, by);
        (arrays.conditions, arrays.groups) = (conditions, groups);
        arrays.is_order_known = is_order_known;
        arrays.label_type = label_type.as_ref().map(pythonize::depythonize).transpose()?;
        Ok(Self(Data::Arrays(arrays)))
    }
}
