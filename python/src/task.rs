//! A Python function as a task.

use fullforce::{FallibleTask, Phase, Request, Signal, Trial};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

use crate::arrays::Series;
use crate::calls::attached;

/// It returns a trial, given whether the first training trial is wanted, which the library asks for
/// more than once.
pub(crate) struct Function(pub Py<PyAny>);

#[derive(FromPyObject)]
struct Returned<'py> {
    inputs: Series<'py>,
    targets: Series<'py>,
    hints: Series<'py>,
    mask: PyReadonlyArray1<'py, bool>,
    reset: bool,
}

fn signal(series: &Series) -> Signal {
    let values = series.as_array();
    Signal::from_fn(values.nrows(), values.ncols(), |step, at| values[(step, at)] as f32)
}

impl FallibleTask for Function {
    fn try_trial(&self, request: &mut Request) -> fullforce::Result<Trial> {
        self.call((request.phase, request.index) == (Phase::Train, 0))
    }
}

impl Function {
    pub(crate) fn call(&self, is_first: bool) -> fullforce::Result<Trial> {
        attached(|py| {
            let returned: Returned = self.0.bind(py).call1((is_first,))?.extract()?;
            let mut trial = Trial::new(signal(&returned.inputs), signal(&returned.targets));
            (trial.hint, trial.reset) = (signal(&returned.hints), returned.reset);
            trial.counted = Some(returned.mask.as_array().iter().map(|masked| !masked).collect());
            Ok(trial)
        })
    }
}
