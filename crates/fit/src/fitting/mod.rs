//! A network in training, from its start to its report.

mod advice;
mod calibration;
mod controls;
mod folds;
mod plan;
mod report;
mod start;
mod watch;
mod weigh;

use std::ops::{ControlFlow, Range};
use std::sync::Arc;
use std::time::Instant;

use data::Dataset;

use engine::analysis::Check;
use engine::error::Result;
use engine::network::Network;
use engine::settings::Settings;
use engine::task::Phase;
use engine::train::Progress;
pub use report::{Report, error_table};
pub use watch::{NEURONS_SHOWN, Trace};

use crate::cells::groups::CellGroup;
use crate::given::Data;
use crate::model::{Model, Source};
use crate::parameters::Parameters;
use crate::trainer::Trainer;
use crate::tune::{Tuned, Tuner};

/// The learning curve has about this many points for each call of [`Fit::train`].
const MOST_CURVE_POINTS: usize = 400;

/// Trains a network to the end and tests it. [`Fit`] does the same in steps.
pub fn fit(data: &Data, parameters: &Parameters) -> Result<Report> {
    let mut fit = Fit::new(data, parameters)?;
    fit.train(|_| ControlFlow::Continue(()))?;
    fit.report()
}

/// A network in training on data, which it scales, resamples and splits, or on a task.
pub struct Fit {
    trainer: Trainer<'static>,
    data: Option<(Arc<Dataset>, Source)>,
    /// The trials that were done before, by the model that this resumes.
    resumed_after: Option<usize>,
    request: start::FitRequest,
    /// Of recorded cells.
    groups: Vec<CellGroup>,
    /// What the tuning chose, or else a short search to advise by.
    tuned: Option<Tuned>,
    adviser: Option<Tuner>,
    /// The data once more, if each of their folds is to be fitted.
    folded: Option<Data>,
    warnings: Vec<String>,
    history: History,
    /// The network of a report that did not get to its end, which may have cost a long solve.
    solved: Option<Network>,
}

/// What has happened in the training, without the warm-up.
#[derive(Clone, Debug, Default)]
pub struct History {
    steps: u64,
    seconds: f64,
    /// The steps done, and the mean squared error while learning since the point before.
    pub curve: Vec<(f64, f64)>,
}

impl Fit {
    /// Ways in which the result could mean less than it seems to.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Every setting, with those that the data decided.
    pub fn settings(&self) -> &Settings {
        self.trainer.settings()
    }

    /// The training trials that are still to do.
    pub fn trials_left(&self) -> Range<usize> {
        self.trainer.trials_done()..self.settings().train_trials
    }

    /// Whether the report trains a network for each fold.
    pub fn cross_validates(&self) -> bool {
        self.folded.is_some()
    }

    /// Checks in seconds whether the driven network suits the data.
    pub fn check(&self) -> Result<Check> {
        let mut check = self.trainer.check()?;
        // The data are scaled already, so advice on their size would mislead.
        if self.data.is_some() && !check.advice.is_empty() {
            check.advice = self.search_advice(None)?;
        }
        Ok(check)
    }

    /// Trains as [`Trainer::train`] does.
    pub fn train(&mut self, mut observer: impl FnMut(&Progress) -> ControlFlow<()>) -> Result<()> {
        self.solved = None;
        let (left, history) = (self.trials_left(), &mut self.history);
        let (trials_per_point, mut errors) = (left.len().div_ceil(MOST_CURVE_POINTS), Vec::new());
        let mut since = Instant::now();
        self.trainer.train(|progress| {
            if progress.phase == Phase::Train {
                history.seconds += since.elapsed().as_secs_f64();
                history.steps += progress.steps as u64;
                errors.extend(progress.mean_squared_error);
            }
            if !errors.is_empty()
                && (errors.len() >= trials_per_point || progress.trials_done == left.end)
            {
                let mean = errors.iter().sum::<f64>() / errors.len() as f64;
                history.curve.push((history.steps as f64, mean));
                errors.clear();
            }
            since = Instant::now();
            observer(progress)
        })
    }

    /// The network as it now stands, untested. With the parameter `keep_learner` it can be resumed.
    pub fn model(&mut self) -> Result<Model> {
        let network = self.solved.take().unwrap_or_else(|| self.trainer.network());
        self.model_of(network)
    }

    /// From now on, the model can be resumed.
    pub fn keep_learner(&mut self) {
        self.request.resources.keep_learner = true;
    }

    fn model_of(&mut self, network: Network) -> Result<Model> {
        let learner =
            self.request.resources.keep_learner.then(|| self.trainer.save()).transpose()?;
        let model = Model { learner, ..Model::of(&self.trainer, network) };
        let Some((dataset, source)) = &self.data else { return Ok(model) };
        Ok(model.trained_on(dataset, source.clone()))
    }

    fn dataset(&self) -> Option<&Dataset> {
        self.data.as_ref().map(|(dataset, _)| &**dataset)
    }
}
