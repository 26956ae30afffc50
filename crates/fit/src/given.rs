//! The data that a user gives.

use std::path::PathBuf;
use std::sync::Arc;

use data::{Arrays, Origin};
use engine::task::FallibleTask;

/// What a network is fitted to, or run on.
#[derive(Clone)]
#[non_exhaustive]
#[expect(clippy::large_enum_variant, reason = "a fit has one, and callers build it by hand")]
pub enum Data {
    /// A data file, whose columns the parameters `input`, `target` and so on choose.
    File(PathBuf),
    /// Trials in memory.
    Arrays(Arrays),
    /// A task of your own, which is taken unscaled. Only a fit can use it.
    Task(Arc<dyn FallibleTask>),
    /// No data. A fit takes the paper's task that the parameter `task` names, and a prediction runs
    /// alone for `duration_ms` or `samples`.
    None,
}

impl Data {
    pub(crate) fn origin(&self) -> Option<Origin<'_>> {
        match self {
            Self::File(path) => Some(Origin::File(path)),
            Self::Arrays(arrays) => Some(Origin::Arrays(arrays)),
            Self::Task(_) | Self::None => None,
        }
    }
}
