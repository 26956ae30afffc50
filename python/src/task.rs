//! A Python function as a task.

use fullforce::{FallibleTask, Phase, Request, Signal, Trial};
use pyo3::prelude::*;

use crate::arrays::Matrix;
use crate::calls::attached;

/// Given whether the first training trial is wanted, which the library asks for more than once, it
/// returns the input, target and hint, the mask as a byte for each step, and whether to reset.
pub(crate) struct Function(pub Py<PyAny>);

impl FallibleTask for Function {
    fn try_trial(&self, request: &mut Request) -> fullforce::Result<Trial> {
        attached(|py| {
            let is_first = (request.phase, request.index) == (Phase::Train, 0);
            let (signals, mask, reset): ([Matrix; 3], Vec<u8>, bool) =
                self.0.bind(py).call1((is_first,))?.extract()?;
            let [input, target, hint] = signals.map(|signal| {
                let values = signal.matrix()?;
                PyResult::Ok(Signal::from_fn(values.nrows(), values.ncols(), |step, at| {
                    values[(step, at)] as f32
                }))
            });
            let mut trial = Trial::new(input?, target?);
            (trial.hint, trial.reset) = (hint?, reset);
            trial.counted = Some(mask.iter().map(|&byte| byte == 0).collect());
            Ok(trial)
        })
    }
}
