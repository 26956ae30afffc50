//! The data and the parameters of a call.

use std::borrow::Cow;
use std::sync::Arc;

use fullforce::{Argument, Data, Parameters};
use numpy::{PyReadonlyArray1, ToPyArray};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyFloat};

use crate::arrays::Arrays;
use crate::task::Function;

/// From arrays, a function that makes trials, or `None`.
pub(crate) fn data<'a>(source: &'a Bound<PyAny>) -> Cow<'a, Data> {
    match source.cast::<Arrays>() {
        Ok(arrays) => Cow::Borrowed(&arrays.get().0),
        Err(_) if source.is_none() => Cow::Owned(Data::None),
        Err(_) => Cow::Owned(Data::Task(Arc::new(Function(source.clone().unbind())))),
    }
}

fn argument(value: &Bound<PyAny>) -> PyResult<Argument> {
    Ok(if let Ok(each) = value.extract::<PyReadonlyArray1<bool>>() {
        each.as_array().to_vec().into()
    } else if let Ok(numbers) = value.extract::<PyReadonlyArray1<f64>>() {
        numbers.as_array().to_vec().into()
    } else if let Ok(switch) = value.extract() {
        Argument::Switch(switch)
    } else if let Ok(whole) = value.extract() {
        Argument::Whole(whole)
    } else if value.is_instance_of::<PyFloat>() {
        Argument::Number(value.extract()?)
    } else {
        // The library refuses by name what it cannot read.
        value.str()?.to_string().into()
    })
}

pub(crate) fn to_python<'py>(py: Python<'py>, argument: Argument) -> PyResult<Bound<'py, PyAny>> {
    match argument {
        Argument::Switch(switch) => switch.into_bound_py_any(py),
        Argument::Whole(whole) => whole.into_bound_py_any(py),
        Argument::Number(number) => number.into_bound_py_any(py),
        Argument::Numbers(numbers) => numbers.into_bound_py_any(py),
        Argument::Booleans(each) => each.to_pyarray(py).into_bound_py_any(py),
        Argument::Text(text) => text.into_bound_py_any(py),
    }
}

/// One that is `None` is not given.
pub(crate) fn named(keywords: &Bound<PyDict>) -> PyResult<Parameters> {
    let mut parameters = Parameters::new();
    for (name, value) in keywords.iter().filter(|(_, value)| !value.is_none()) {
        parameters = parameters.with(&name.extract::<String>()?, argument(&value)?);
    }
    Ok(parameters)
}
