//! A training that can read the `J^D` that its settings name, as the engine's own cannot.

mod driven_file;
#[cfg(test)]
mod tests;

use std::ops::{Deref, DerefMut};
use std::path::Path;
use std::sync::Arc;

use engine::archive::State;
use engine::error::Result;
use engine::settings::Settings;
use engine::task::{FallibleTask, Task};
use engine::train::{Held, Speed, Training, Weights};

/// A network in training, with all the methods of [`Training`]. It can be sent to another thread.
pub struct Trainer<'a>(Training<'a>);

impl<'a> Trainer<'a> {
    /// Checks the settings and draws the random weights.
    pub fn new(task: &'a dyn Task, settings: &Settings) -> Result<Self> {
        Self::with_speed(task, settings, Speed::detect()?)
    }

    /// The same, with a chosen back end and number of threads.
    pub fn with_speed(task: &'a dyn Task, settings: &Settings, speed: Speed) -> Result<Self> {
        Self::holding(Held::Borrowed(task), settings, speed)
    }

    #[doc(hidden)]
    pub fn holding(task: Held<'a>, settings: &Settings, speed: Speed) -> Result<Self> {
        Self::from_weights(None, task, settings, speed)
    }

    /// The same, from random weights that are already drawn.
    #[doc(hidden)]
    pub fn from_weights(
        drawn: Option<Weights>,
        task: Held<'a>,
        settings: &Settings,
        speed: Speed,
    ) -> Result<Self> {
        let read = |file: &str| driven_file::read(Path::new(file), settings.driven_size());
        Training::start(task, settings, speed, &read, drawn).map(Self)
    }

    #[doc(hidden)]
    pub fn restore(self, state: &State) -> Result<Self> {
        self.0.restore(state).map(Self)
    }
}

impl Trainer<'static> {
    /// A trainer that owns its task, so that it can outlive the caller. The task may fail.
    pub fn owning(
        task: impl FallibleTask + 'static,
        settings: &Settings,
        speed: Speed,
    ) -> Result<Self> {
        Self::holding(Held::Shared(Arc::new(task)), settings, speed)
    }
}

impl<'a> Deref for Trainer<'a> {
    type Target = Training<'a>;

    fn deref(&self) -> &Training<'a> {
        &self.0
    }
}

impl DerefMut for Trainer<'_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0
    }
}
