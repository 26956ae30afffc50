//! NumPy's arrays as the library's matrices, and back.

use fullforce::nalgebra::{DMatrix, Scalar};
use fullforce::{Data, Index, Indexed, Signal};
use numpy::ndarray::{Array2, ShapeBuilder};
use numpy::{Element, IntoPyArray, PyArray2, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;

use crate::calls::released;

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

/// An index as a dictionary whose keys say what kind it is.
#[derive(FromPyObject)]
enum Labels<'py> {
    Nested {
        #[pyo3(item)]
        outer: Vec<String>,
        #[pyo3(item)]
        inner: Vec<Labels<'py>>,
    },
    Seconds {
        #[pyo3(item)]
        seconds: PyReadonlyArray1<'py, f64>,
    },
    Numbers {
        #[pyo3(item)]
        numbers: PyReadonlyArray1<'py, f64>,
    },
    Dates {
        #[pyo3(item)]
        wall_us: PyReadonlyArray1<'py, i64>,
        #[pyo3(item)]
        utc_us: PyReadonlyArray1<'py, i64>,
    },
    Text {
        #[pyo3(item)]
        text: Vec<String>,
    },
}

impl Labels<'_> {
    fn index(self) -> Index {
        match self {
            Self::Nested { outer, mut inner } => Index::Nested(
                outer,
                inner.pop().map_or(Index::Text(Vec::new()), Self::index).into(),
            ),
            Self::Seconds { seconds } => Index::Seconds(seconds.as_array().to_vec()),
            Self::Numbers { numbers } => Index::Numbers(numbers.as_array().to_vec()),
            Self::Dates { wall_us, utc_us } => {
                // NumPy's NaT is the least number.
                let date = |(&wall, &utc): (&i64, &i64)| {
                    (wall != i64::MIN)
                        .then(|| (wall, (wall.saturating_sub(utc) / 1_000_000) as i32))
                };
                Index::Dates(wall_us.as_array().iter().zip(utc_us.as_array()).map(date).collect())
            }
            Self::Text { text } => Index::Text(text),
        }
    }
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
        is_order_known = false, against = None, by = None, conditions = vec![], groups = vec![],
        is_recording = false, indexes = vec![]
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
        is_recording: bool,
        indexes: Vec<(String, Option<usize>, Labels)>,
    ) -> PyResult<Self> {
        let mut arrays = fullforce::Arrays::new(to_matrices(&inputs), to_matrices(&targets));
        arrays.hints = to_matrices(&hints);
        arrays.input_names = input_names;
        arrays.target_names = target_names;
        arrays.hint_names = hint_names;
        arrays.mask = mask.iter().map(|trial| trial.as_array().to_vec()).collect();
        (arrays.labels, arrays.against, arrays.by) = (labels, against, by);
        (arrays.conditions, arrays.groups) = (conditions, groups);
        (arrays.is_order_known, arrays.is_recording) = (is_order_known, is_recording);
        let indexed = |(argument, trial, labels): (_, _, Labels)| Indexed {
            argument,
            trial,
            index: labels.index(),
        };
        arrays.indexes = indexes.into_iter().map(indexed).collect();
        arrays.label_type = label_type.as_ref().map(pythonize::depythonize).transpose()?;
        Ok(Self(Data::Arrays(arrays)))
    }

    /// Refuses what a fit would.
    fn check(&self, py: Python) -> PyResult<()> {
        let Data::Arrays(arrays) = &self.0 else { return Ok(()) };
        released(py, || fullforce::check_arrays(arrays))
    }
}
