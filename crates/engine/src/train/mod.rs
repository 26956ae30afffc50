//! Training: the loop that every method shares, and the test.

mod checkpoint;
mod conditions;
pub mod evaluate;
mod learner;
#[cfg(test)]
pub mod method_tests;
pub mod methods;
mod progress;
mod rate;
mod recipe;
mod rule;
mod targets;
#[cfg(test)]
mod tests;
mod weights;
mod work;

use std::ops::ControlFlow;
use std::sync::Arc;

pub use conditions::{TestConditions, lesion_order};
use evaluate::{Test, Watcher, evaluate};
use learner::{Learner, Start};
use nalgebra::DMatrix;
pub use progress::Progress;
pub use recipe::Recipe;
pub use targets::Driven;
pub use weights::Weights;
pub use work::work;

use crate::error::{Error, Result};
use crate::interrupt;
use crate::kernel::{Panels, Simd};
use crate::network::{Course, FreeRun, Network};
use crate::rng::Purpose;
use crate::settings::{Settings, TaskName, TestStart};
use crate::task::{self, Channels, FallibleTask, Phase, Task, Trial};

/// Choices that change how fast a training runs, and never its result.
#[derive(Clone, Copy, Debug)]
pub struct Speed {
    /// The vector back end.
    pub simd: Simd,
    /// With two or more, the driven network runs ahead on a second thread, or all of them share
    /// the matrices of a large network.
    pub threads: usize,
    /// Replay the driven network's orbit once it repeats bit for bit.
    pub replay: bool,
}

impl Speed {
    /// The back end of [`Simd::detect`], one thread, and replay.
    pub fn detect() -> Result<Self> {
        Ok(Self { simd: Simd::detect()?, threads: 1, replay: true })
    }
}

/// A trainer's hold on its task.
#[derive(Clone)]
pub enum Held<'a> {
    Borrowed(&'a dyn Task),
    Shared(Arc<dyn FallibleTask>),
}

impl Held<'_> {
    fn task(&self) -> &dyn FallibleTask {
        match self {
            Self::Borrowed(task) => task,
            Self::Shared(task) => &**task,
        }
    }
}

/// A network in training. It can be sent to another thread.
pub struct Training<'a> {
    task: Held<'a>,
    settings: Settings,
    simd: Simd,
    channels: Channels,
    j_driven: Option<Arc<Panels<f32>>>,
    learner: Box<dyn Learner>,
    /// Whether the latest trial started from rest.
    resets: bool,
    warm_up_done: usize,
    trials_done: usize,
}

impl<'a> Training<'a> {
    /// Checks the settings and draws the random weights. It refuses a `driven_file`.
    pub fn new(task: &'a dyn Task, settings: &Settings) -> Result<Self> {
        Self::with_speed(task, settings, Speed::detect()?)
    }

    /// The same, with a chosen back end and number of threads.
    pub fn with_speed(task: &'a dyn Task, settings: &Settings, speed: Speed) -> Result<Self> {
        let refuse = |_: &str| {
            Err(Error::invalid("driven_file", "no file can be read here", "leave it out"))
        };
        Self::start(Held::Borrowed(task), settings, speed, &refuse, None)
    }

    /// The same, where `read` gives the matrix in a `driven_file`, and the weights may be `drawn`.
    #[doc(hidden)]
    pub fn start(
        task: Held<'a>,
        settings: &Settings,
        speed: Speed,
        read: &dyn Fn(&str) -> Result<Panels<f32>>,
        drawn: Option<Weights>,
    ) -> Result<Self> {
        let j_driven = || settings.driven_file().map(|file| read(file).map(Arc::new)).transpose();
        Self::start_from(task, settings, speed, j_driven, drawn, Purpose::FirstState)
    }

    /// `state` is the stream of the first state.
    fn start_from(
        task: Held<'a>,
        settings: &Settings,
        speed: Speed,
        read: impl FnOnce() -> Result<Option<Arc<Panels<f32>>>>,
        drawn: Option<Weights>,
        state: Purpose,
    ) -> Result<Self> {
        settings.check_values()?;
        let first = task::draw(task.task(), settings, Phase::Train, 0, None)?;
        let mut settings = settings.clone();
        let name = task.task().fullforce_saved_name();
        // A task that hands on the paper's scored trials keeps the settings that score them.
        if name != settings.task.name() && (name != TaskName::Custom || first.response.is_none()) {
            settings.task = name.into();
        }
        let channels = first.channels();
        settings.check()?;
        settings.check_hints(channels.hints)?;
        let j_driven = read()?;
        let learner = settings.method.behaviour().start(&Start {
            task: task.task(),
            settings: &settings,
            first: &first,
            speed,
            j_driven: j_driven.as_deref(),
            drawn: drawn.into(),
            state,
        })?;
        let (simd, resets) = (speed.simd, first.reset);
        Ok(Self {
            task,
            settings,
            simd,
            channels,
            j_driven,
            learner,
            resets,
            warm_up_done: 0,
            trials_done: 0,
        })
    }

    /// Runs the warm-up and `settings.train_trials` trials, or what is left of them.
    ///
    /// `observer` is called after each trial. If it breaks, training stops there, and a later call
    /// carries on as if it had not. Training also stops if the network diverges, or with the error
    /// of a task that fails.
    pub fn train(&mut self, observer: impl FnMut(&Progress) -> ControlFlow<()>) -> Result<()> {
        self.train_until(self.settings.train_trials, observer)
    }

    /// The same, until `trials` training trials are done in all.
    pub fn train_until(
        &mut self,
        trials: usize,
        mut observer: impl FnMut(&Progress) -> ControlFlow<()>,
    ) -> Result<()> {
        while !self.diverged() {
            let progress = if self.warm_up_done < self.settings.warm_up_trials {
                self.warm_up()?
            } else if self.trials_done < trials {
                self.learn(trials.max(self.settings.train_trials))?
            } else {
                break;
            };
            if observer(&progress).is_break() {
                break;
            }
        }
        Ok(())
    }

    fn draw(&self, phase: Phase, index: usize) -> Result<Trial> {
        task::draw(self.task(), &self.settings, phase, index, Some(self.channels))
    }

    fn warm_up(&mut self) -> Result<Progress> {
        let trial = self.draw(Phase::WarmUp, self.warm_up_done)?;
        self.learner.warm_up(self.warm_up_done, &trial)?;
        self.warm_up_done += 1;
        let (trials_done, steps) = (self.warm_up_done, trial.steps());
        Ok(Progress { phase: Phase::WarmUp, trials_done, steps, mean_squared_error: None })
    }

    /// Learns the next trial. No more than `planned` are expected in all.
    fn learn(&mut self, planned: usize) -> Result<Progress> {
        let trial = self.draw(Phase::Train, self.trials_done)?;
        if trial.reset && trial.can_be_prefetched {
            let (task, settings, channels) =
                (self.task.task(), &self.settings, Some(self.channels));
            let draw = |index| task::draw(task, settings, Phase::Train, index, channels).ok();
            self.learner.prefetch(&trial, &mut (self.trials_done + 1..planned).map_while(draw))?;
        }
        let mean_squared_error = self.learner.learn(self.trials_done, &trial)?;
        if !trial.continues {
            self.resets = trial.reset;
        }
        self.trials_done += 1;
        let (trials_done, steps) = (self.trials_done, trial.steps());
        Ok(Progress { phase: Phase::Train, trials_done, steps, mean_squared_error })
    }

    /// How many training trials are done, without the warm-up.
    pub fn trials_done(&self) -> usize {
        self.trials_done
    }

    pub fn task(&self) -> &dyn FallibleTask {
        self.task.task()
    }

    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    pub fn simd(&self) -> Simd {
        self.simd
    }

    pub fn channels(&self) -> Channels {
        self.channels
    }

    pub fn resets(&self) -> bool {
        self.resets
    }

    /// Whether the state has stopped being finite.
    pub fn diverged(&self) -> bool {
        self.learner.diverged()
    }

    /// A copy of the network as it now stands. Taking it does not disturb the training.
    pub fn network(&self) -> Network {
        interrupt::shielded(|| self.try_network()).expect("nothing can interrupt it")
    }

    /// The same, unless a long solve is interrupted.
    pub fn try_network(&self) -> Result<Network> {
        self.learner.network()
    }

    /// The network with a set of outputs for each of these ridges, if its readout is one solve, and
    /// otherwise with its own.
    pub fn network_with(&self, alphas: &[f64]) -> Result<Network> {
        let readouts = alphas.iter().map(|&alpha| self.learner.readout_with(alpha));
        let (readouts, network) =
            (readouts.collect::<Result<Option<Vec<_>>>>()?, self.try_network()?);
        let Some(readouts) = readouts else { return Ok(network) };
        let weights: Vec<f32> = readouts.iter().flatten().copied().collect();
        let rows = readouts.first().map_or(self.settings.units, DMatrix::nrows);
        Ok(network.reading(&DMatrix::from_vec(rows, weights.len() / rows, weights)))
    }

    /// Tests a copy of the network on `settings.test_trials` new trials.
    pub fn test(&self) -> Result<Test> {
        self.test_watching(&mut ())
    }

    pub fn test_watching(&self, watcher: &mut impl Watcher) -> Result<Test> {
        self.test_on(self.task.clone(), &self.settings, watcher)
    }

    /// The same, of a copy that is at hand, since taking one can cost a solve.
    pub fn test_copy(&self, network: Network, watcher: &mut impl Watcher) -> Result<Test> {
        self.test_network(network, self.task.clone(), &self.settings, watcher)
    }

    /// The same, with a task and settings that differ from the training's only in the test.
    pub fn test_on(
        &self,
        task: Held,
        settings: &Settings,
        watcher: &mut impl Watcher,
    ) -> Result<Test> {
        self.test_network(self.try_network()?, task, settings, watcher)
    }

    /// The same, of a network with this one's size and channels, and with its `J` if it has learned.
    pub fn test_network(
        &self,
        mut network: Network,
        task: Held,
        settings: &Settings,
        watcher: &mut impl Watcher,
    ) -> Result<Test> {
        self.restart(&mut network, task.clone(), settings)?;
        let running = FreeRun::new(self.simd, &network);
        drop(network);
        evaluate((running, self.courses()), task.task(), settings, self.channels, watcher)
    }

    /// Puts a network in the state from which its test starts.
    #[doc(hidden)]
    pub fn restart(&self, network: &mut Network, task: Held, settings: &Settings) -> Result<()> {
        let state = match settings.test_start {
            TestStart::Continue => return Ok(()),
            TestStart::Restart => Purpose::FirstState,
            TestStart::Demo => Purpose::TestState,
        };
        let speed = Speed { simd: self.simd, threads: 1, replay: true };
        let read = || Ok(self.j_driven.clone());
        let mut restarted = Training::start_from(task, settings, speed, read, None, state)?;
        restarted.train_until(0, |_| ControlFlow::Continue(()))?;
        network.x.copy_from_slice(restarted.learner.state());
        Ok(())
    }

    #[doc(hidden)]
    pub fn courses(&self) -> &[Course] {
        self.learner.courses()
    }

    pub fn gradient_norms(&self) -> &[f64] {
        self.learner.gradient_norms()
    }

    /// A copy of the driven network in its present state, if the method draws one.
    pub fn driven(&self) -> Option<Driven> {
        self.learner.driven()
    }
}
