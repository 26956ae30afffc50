//! Starting and resuming a [`Trainer`], which can take reading a file.

use std::sync::Arc;

use crate::base::error::{Error, Result};
use crate::base::rng::Purpose;
use crate::base::settings::Settings;
use crate::io::driven_file;
use crate::io::model::Model;
use crate::task::{FallibleTask, Task};
use crate::train::{Held, Speed, Trainer};

impl<'a> Trainer<'a> {
    /// Checks the settings and draws the random weights.
    pub fn new(task: &'a dyn Task, settings: &Settings) -> Result<Self> {
        Self::with_speed(task, settings, Speed::detect()?)
    }

    /// The same, with a chosen back end and number of threads.
    pub fn with_speed(task: &'a dyn Task, settings: &Settings, speed: Speed) -> Result<Self> {
        Self::holding(Held::Borrowed(task), settings, speed)
    }

    pub(crate) fn holding(task: Held<'a>, settings: &Settings, speed: Speed) -> Result<Self> {
        let read = |path| driven_file::read(path, settings.driven_size()).map(Arc::new);
        Self::start(
            task,
            settings,
            speed,
            || settings.driven_path().map(read).transpose(),
            Purpose::FirstState,
        )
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

impl Model {
    /// Takes up the training where it stopped, bit for bit. Go on with [`Trainer::train_until`].
    pub fn resume<'a>(&self, task: &'a dyn Task) -> Result<Trainer<'a>> {
        self.resume_with(Held::Borrowed(task), &self.settings, Speed::detect()?)
    }

    pub(super) fn resume_with<'a>(
        &self,
        task: Held<'a>,
        settings: &Settings,
        speed: Speed,
    ) -> Result<Trainer<'a>> {
        let state = self.learner()?;
        let trainer = Trainer::holding(task, settings, speed)?.restore(state)?;
        let (now, then) = (trainer.network(), &self.network);
        if now.u_in != then.u_in || now.w.shape() != then.w.shape() {
            let problem = "its inputs or outputs are not those that the model was trained with";
            return Err(Error::invalid("task", problem, "resume on the same kind of task"));
        }
        Ok(trainer)
    }
}
