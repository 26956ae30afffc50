//! The data and the parameters of a call.

use std::borrow::Cow;
use std::sync::Arc;

use fullforce::{Data, Parameters};
use pyo3::prelude::*;
use pyo3::types::PyDict;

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

/// One that is `None` is not given.
pub(crate) fn named(keywords: &Bound<PyDict>) -> PyResult<Parameters> {
    let mut parameters = Parameters::new();
    for (name, value) in keywords.iter().filter(|(_, value)| !value.is_none()) {
        parameters = parameters.with(&name.extract::<String>()?, value.str()?);
    }
    Ok(parameters)
}
