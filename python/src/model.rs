//! A trained network.

use std::path::PathBuf;

use fullforce::{Analysis, Data, Parameters};
use numpy::{PyArray1, PyArray2, ToPyArray};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use pythonize::pythonize;

use crate::arguments::{data, named, to_python};
use crate::arrays::from_matrix;
use crate::calls::{released, warn};
use crate::results::{Components, Curve, Errors, FixedPoint, Simulation};

/// A trained network, as a model file holds it.
#[pyclass(frozen, module = "fullforce._core")]
pub(crate) struct Model(pub fullforce::Model);

impl Model {
    fn run<T: Send>(
        &self,
        source: &Bound<PyAny>,
        parameters: &Bound<PyDict>,
        work: fn(&fullforce::Model, &Data, &Parameters) -> fullforce::Result<T>,
    ) -> PyResult<T> {
        let (data, parameters) = (data(source), named(parameters)?);
        released(source.py(), || work(&self.0, &data, &parameters))
    }

    fn analyse(&self, source: &Bound<PyAny>, parameters: &Bound<PyDict>) -> PyResult<Analysis> {
        let analysis = self.run(source, parameters, fullforce::Model::analyse)?;
        warn(source.py(), analysis.warnings()).map(|()| analysis)
    }
}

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
    fn save(
        &self,
        path: PathBuf,
        keep_learner: Option<bool>,
        axes: &Bound<PyDict>,
    ) -> PyResult<()> {
        let order = named(axes)?;
        released(axes.py(), || {
            let mut model =
                match keep_learner.unwrap_or_else(|| fullforce::Model::is_resumable_file(&path)) {
                    true => self.0.clone(),
                    false => self.0.without_learner(),
                };
            model.set_array_axes(&order)?;
            model.save(path)
        })
    }

    #[getter]
    fn axes(&self) -> Option<String> {
        self.0.array_axes.map(|axes| axes.to_string())
    }

    fn to_bytes(&self, py: Python) -> PyResult<Vec<u8>> {
        released(py, || Ok(self.0.to_bytes()))
    }

    fn svg(&self, py: Python) -> PyResult<String> {
        released(py, || Ok(fullforce::plot::spectrum(&self.0)))
    }

    /// The value of each parameter that applied to its training, by name.
    fn parameters<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let used = PyDict::new(py);
        for (name, value) in self.0.arguments() {
            used.set_item(name, to_python(py, value)?)?;
        }
        Ok(used)
    }

    #[getter]
    fn is_resumable(&self) -> bool {
        self.0.is_resumable()
    }

    /// Whether a linear model serves the rows of the warm-up.
    #[getter]
    fn has_linear(&self) -> bool {
        self.0.encoding.linear.is_some()
    }

    #[getter]
    fn is_edited(&self) -> bool {
        self.0.is_edited()
    }

    /// How many trials made one pass over its data. A task has no passes.
    #[getter]
    fn trials_per_epoch(&self) -> Option<usize> {
        Some(self.0.source.as_ref()?.trials_per_epoch)
    }

    /// The time between the rows of its data, if that was even.
    #[getter]
    fn row_ms(&self) -> Option<f64> {
        self.0.source.as_ref()?.row_ms
    }

    /// Without a start pulse or a bias.
    #[getter]
    fn input_names(&self) -> &[String] {
        &self.0.encoding.inputs.names[..self.0.own_inputs()]
    }

    #[getter]
    fn output_names(&self) -> &[String] {
        &self.0.encoding.outputs.names
    }

    #[getter]
    fn hint_names(&self) -> &[String] {
        &self.0.encoding.hints.names
    }

    #[getter]
    fn output_offset<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<f64>> {
        self.0.encoding.outputs.offset.to_pyarray(py)
    }

    #[getter]
    fn output_scale<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<f64>> {
        self.0.encoding.outputs.scale.to_pyarray(py)
    }

    /// The rows at the end of a trial that give its one answer. With none, each row has its own.
    #[getter]
    fn last_rows(&self) -> Option<usize> {
        self.0.encoding.answers.as_ref()?.last_rows
    }

    #[getter]
    fn rest_label(&self) -> Option<&str> {
        self.0.encoding.answers.as_ref()?.rest.as_deref()
    }

    #[getter]
    fn label_type<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        Ok(pythonize(py, &self.0.encoding.answers.as_ref().and_then(|answers| answers.label_type))?)
    }

    /// Those of a fit to averages: their `names`, `label_type` and `rows`.
    #[getter]
    fn conditions<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        Ok(pythonize(py, &self.0.encoding.conditions)?)
    }

    #[getter]
    fn confidence(&self) -> Option<f64> {
        self.0.encoding.answers.as_ref()?.confidence
    }

    fn with_confidence(&self, confidence: f64) -> Self {
        let mut model = self.0.clone();
        model.encoding.answers.iter_mut().for_each(|answers| answers.confidence = Some(confidence));
        Self(model)
    }

    /// Those of the test that followed the training.
    #[getter]
    fn errors(&self, py: Python) -> PyResult<Option<Errors>> {
        self.0.errors.as_ref().map(|errors| Errors::of(py, errors)).transpose()
    }

    #[getter(J)]
    fn j(&self, py: Python) -> Py<PyArray2<f32>> {
        from_matrix(py, self.0.network().j().clone())
    }

    #[getter]
    fn u_in(&self, py: Python) -> Py<PyArray2<f32>> {
        from_matrix(py, self.0.network().u_in().clone())
    }

    #[getter]
    fn w(&self, py: Python) -> Py<PyArray2<f32>> {
        from_matrix(py, self.0.network().w().clone())
    }

    #[getter]
    fn x<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<f32>> {
        self.0.network().x().as_slice().to_pyarray(py)
    }

    #[getter]
    fn b<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<f32>> {
        self.0.network().b.as_slice().to_pyarray(py)
    }

    #[getter]
    fn c<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<f32>> {
        self.0.network().c.as_slice().to_pyarray(py)
    }

    fn jacobian(&self, py: Python, state: Vec<f64>) -> PyResult<Py<PyArray2<f64>>> {
        Ok(from_matrix(py, released(py, || self.0.network().jacobian(&state))?))
    }

    fn simulate(&self, source: &Bound<PyAny>, parameters: &Bound<PyDict>) -> PyResult<Simulation> {
        Simulation::of(source.py(), self.run(source, parameters, fullforce::Model::simulate)?)
    }

    /// The same, without the rates and the states.
    fn evaluate(&self, source: &Bound<PyAny>, parameters: &Bound<PyDict>) -> PyResult<Simulation> {
        Simulation::of(source.py(), self.run(source, parameters, fullforce::Model::evaluate)?)
    }

    fn test(&self, source: &Bound<PyAny>, parameters: &Bound<PyDict>) -> PyResult<Errors> {
        let test = self.run(source, parameters, fullforce::Model::test)?;
        Errors::of(source.py(), &fullforce::Errors::of(&test))
    }

    fn components(
        &self,
        source: &Bound<PyAny>,
        parameters: &Bound<PyDict>,
    ) -> PyResult<Option<Components>> {
        Ok(Components::of(source.py(), &self.analyse(source, parameters)?))
    }

    fn fixed_points(
        &self,
        source: &Bound<PyAny>,
        parameters: &Bound<PyDict>,
    ) -> PyResult<Vec<FixedPoint>> {
        Ok(FixedPoint::all_of(source.py(), &self.analyse(source, parameters)?))
    }

    /// That of lesions or of noise, as the parameter `only` says.
    fn curve(&self, source: &Bound<PyAny>, parameters: &Bound<PyDict>) -> PyResult<Option<Curve>> {
        Ok(Curve::of(source.py(), &self.analyse(source, parameters)?))
    }
}
