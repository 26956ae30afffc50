//! A trained network, set up for a test.

use std::borrow::Cow;

use engine::error::Result;
use engine::kernel::Simd;
use engine::network::FreeRun;
use engine::settings::{Settings, TestStart};
use engine::signal::Signal;
use engine::task::Channels;
use engine::train::evaluate::{Test, Watcher, evaluate};
use engine::train::{Driven, Held, Speed};
use fit::model::{Errors, Model};
use fit::{Findings, Trainer};

use crate::study::experiment::{Need, Point, Prepared};
use crate::study::stages::Trained;

pub(crate) struct Subject<'a> {
    pub(super) trained: &'a Trained,
    pub(super) point: &'a Point,
    pub(super) prepared: Prepared,
    pub(super) channels: Channels,
    pub(super) simd: Simd,
}

impl<'a> Subject<'a> {
    pub(crate) fn new(trained: &'a Trained, need: &'a Need, simd: Simd) -> Result<Self> {
        let prepared = trained.prepared(need)?;
        Ok(Self { trained, point: &need.point, channels: prepared.channels()?, prepared, simd })
    }

    /// Its training as that began.
    pub(super) fn untrained(&self) -> Result<Trainer<'static>> {
        let speed = Speed { simd: self.simd, threads: 1, replay: true };
        let trainer = Trainer::holding(
            Held::Shared(self.prepared.task.clone()),
            &self.prepared.settings,
            speed,
        )?;
        self.point.check_files().map(|()| trainer)
    }

    /// Its driven network, where that stood at the end of the training.
    pub(super) fn driven(&self) -> Result<Option<Driven>> {
        self.untrained()?.driven().map(|driven| self.trained.resume(driven)).transpose()
    }

    /// Runs the first `trials` of its test.
    pub(super) fn test(&self, trials: usize, watcher: &mut impl Watcher) -> Result<Test> {
        let (task, mut network) = (&self.prepared.task, Cow::Borrowed(&self.trained.network));
        let settings = &Settings { test_trials: trials, ..self.prepared.settings.clone() };
        if settings.test_start != TestStart::Continue {
            self.untrained()?.restart(network.to_mut(), Held::Shared(task.clone()), settings)?;
        }
        let mut running = FreeRun::new(self.simd, &network);
        running.silenced = self.point.conditions().silenced(settings);
        evaluate((running, &self.trained.courses), &**task, settings, self.channels, watcher)
    }

    /// Scores a test of data by its `outputs` at each row, and gives the share of decisions that are right.
    pub(super) fn judge(&self, outputs: &mut Signal, test: &mut Test) -> Option<f64> {
        let choices = Findings::of(self.prepared.dataset.as_ref()?, outputs, test).choices;
        choices.filter(|_| !test.diverged).map(|choices| choices.accuracy())
    }

    pub(crate) fn model(&self) -> Result<Model> {
        self.trained.model(self.point, &self.prepared)
    }

    /// The errors that a model file records.
    pub(crate) fn errors(&self) -> Result<Errors> {
        let mut recorder = super::Recorder::new(&self.prepared, |_| false, None);
        let mut test = self.test(self.prepared.settings.test_trials, &mut recorder)?;
        let accuracy = self.judge(&mut recorder.outputs, &mut test);
        Ok(Errors { accuracy, ..Errors::of(&test) })
    }
}
