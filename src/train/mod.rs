//! Training: the loop that every method shares.

mod batch_full_force;
mod check;
mod checkpoint;
mod driven;
mod driven_file;
mod echo_state;
mod exponents;
mod extended_force;
mod force;
mod full_force;
mod innate;
mod learner;
#[cfg(test)]
mod method_tests;
mod output_feedback;
mod progress;
mod targets;
mod teacher;
#[cfg(test)]
mod tests;
mod verdict;
mod weights;
mod work;

use std::ops::ControlFlow;
use std::sync::Arc;

use nalgebra::{DMatrix, DVector};

pub(crate) use check::check;
pub(crate) use driven::Driven;
use learner::{Learner, Lesson};
pub use progress::Progress;
use targets::Targets;
use teacher::Teacher;
pub(crate) use verdict::Check;
use weights::Weights;
pub(crate) use work::work;

use crate::dynamics::{Noise, Units};
use crate::error::Result;
use crate::evaluate::{Test, Watcher, evaluate};
use crate::kernel::{Simd, Vector};
use crate::network::{FreeRun, Network, to_matrix};
use crate::rng::Purpose;
use crate::settings::{Settings, TestStart};
use crate::task::{self, Channels, Phase, Task, Trial};

/// Choices that change how fast a training runs, and never its result.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Speed {
    /// The vector back end.
    pub simd: Simd,
    /// With two or more, the driven network runs ahead on a second thread.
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

/// A network in training.
pub struct Trainer<'a> {
    task: &'a dyn Task,
    settings: Settings,
    simd: Simd,
    channels: Channels,
    weights: Arc<Weights>,
    teacher: Teacher,
    targets: Targets,
    learner: Box<dyn Learner>,
    units: Units,
    warm_up_done: usize,
    trials_done: usize,
}

impl<'a> Trainer<'a> {
    /// Checks the settings and draws the random weights.
    pub fn new(task: &'a dyn Task, settings: &Settings) -> Result<Self> {
        Self::with_speed(task, settings, Speed::detect()?)
    }

    /// The same, with a chosen back end and number of threads.
    pub fn with_speed(task: &'a dyn Task, settings: &Settings, speed: Speed) -> Result<Self> {
        Self::starting(task, settings, speed, Purpose::FirstState)
    }

    /// `state` names the stream from which the first state is drawn.
    fn starting(
        task: &'a dyn Task,
        settings: &Settings,
        speed: Speed,
        state: Purpose,
    ) -> Result<Self> {
        settings.check()?;
        let simd = speed.simd;
        let first = task::draw(task, settings, Phase::Train, 0, None)?;
        let channels = first.channels();
        let mut weights = Weights::new(simd, settings, channels)?;
        weights.draw_first_states(simd, settings, state);
        let weights = Arc::new(weights);
        let driven = Driven::new(simd, settings, weights.clone());
        let targets = Targets::new(task, settings, channels, &driven, speed)?;
        let teacher = Teacher::new(driven, speed);
        let mut learner = learner::for_method(simd, settings, &weights);
        let mut units = Units::new(simd, settings.dt_ms / settings.tau_ms, &weights.first_state);
        // The first step needs a current from "the step before".
        learner.step(&mut units, &Lesson::at(&first, 0, false, &Vector::zeros(settings.units)));
        let settings = settings.clone();
        Ok(Self {
            task,
            settings,
            simd,
            channels,
            weights,
            teacher,
            targets,
            learner,
            units,
            warm_up_done: 0,
            trials_done: 0,
        })
    }

    /// Runs the warm-up and `settings.train_trials` trials, or what is left of them.
    ///
    /// `observer` is called after each trial. If it breaks, training stops there, and a later call
    /// carries on as if it had not. Training also stops if the network diverges.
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
                self.learn()?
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
        task::draw(self.task, &self.settings, phase, index, Some(self.channels))
    }

    /// One trial in which the task network gets the target current in place of its own. With a
    /// method that never feeds the target into the network, it runs on its input alone.
    fn warm_up(&mut self) -> Result<Progress> {
        let trial = self.draw(Phase::WarmUp, self.warm_up_done)?;
        let mut noise =
            Noise::for_trial(self.simd, &self.settings, Purpose::WarmUpNoise, self.warm_up_done);
        if trial.reset {
            self.units.reset();
        }
        if self.settings.method.is_driven_by_target() {
            self.teacher.teach(&trial, |step, driven_current| {
                self.units.advance(&self.weights.u_in, trial.input.row(step), noise.as_mut());
                let lesson = Lesson::at(&trial, step, false, self.targets.current(driven_current));
                self.learner.warm_up(&mut self.units, &lesson);
            });
        } else {
            let zeros = Vector::zeros(self.settings.units);
            for step in 0..trial.steps() {
                self.units.advance(&self.weights.u_in, trial.input.row(step), noise.as_mut());
                self.learner.step(&mut self.units, &Lesson::at(&trial, step, false, &zeros));
            }
        }
        self.warm_up_done += 1;
        Ok(Progress {
            phase: Phase::WarmUp,
            trials_done: self.warm_up_done,
            steps: trial.steps(),
            mean_squared_error: None,
        })
    }

    /// One training trial.
    fn learn(&mut self) -> Result<Progress> {
        let trial = self.draw(Phase::Train, self.trials_done)?;
        let mut noise =
            Noise::for_trial(self.simd, &self.settings, Purpose::TrainNoise, self.trials_done);
        let mut updates = self.settings.stream(Purpose::Updates).for_trial(self.trials_done);
        if trial.reset {
            self.units.reset();
        }
        self.learner.begin_trial(self.trials_done, &trial, &self.units);
        let needs_teacher = self.learner.needs_teacher();
        let (mut squared_error, mut samples) = (0.0, 0);
        // By now the driven network has given this step's target current, and has moved.
        let mut learn = |step: usize, target_current: &Vector<f32>| {
            let f_out = trial.target.row(step);
            let update =
                updates.uniform(0.0, 1.0) < self.settings.update_probability && trial.counts(step);
            // x moves by forward Euler, with the current of the step before, and r = tanh(x).
            self.units.advance(&self.weights.u_in, trial.input.row(step), noise.as_mut());
            // The method computes J r and z, and on an update step learns from their errors.
            self.learner.step(&mut self.units, &Lesson::at(&trial, step, update, target_current));
            if trial.counts(step) {
                let misses = self.learner.output().iter().zip(f_out).map(|(z, f)| f64::from(z - f));
                samples += misses.len();
                squared_error += misses.map(|miss| miss * miss).sum::<f64>();
            }
        };
        if needs_teacher {
            self.teacher.teach(&trial, |step, current| learn(step, self.targets.current(current)));
        } else {
            let zeros = Vector::zeros(self.settings.units);
            (0..trial.steps()).for_each(|step| learn(step, &zeros));
        }
        self.trials_done += 1;
        let mean_squared_error =
            Some(squared_error / samples as f64).filter(|error| error.is_finite());
        Ok(Progress {
            phase: Phase::Train,
            trials_done: self.trials_done,
            steps: trial.steps(),
            mean_squared_error,
        })
    }

    /// How many training trials are done, without the warm-up.
    pub fn trials_done(&self) -> usize {
        self.trials_done
    }

    pub(crate) fn settings(&self) -> &Settings {
        &self.settings
    }

    /// Whether the state has stopped being finite.
    pub fn diverged(&self) -> bool {
        !self.units.is_finite()
    }

    /// A copy of the network as it now stands. Taking it does not disturb the training.
    pub fn network(&self) -> Network {
        let (j, readout) = self.learner.solution();
        let w = |unit: usize, output: usize| readout.w[output][unit];
        Network {
            j: to_matrix(&j),
            u_in: to_matrix(&self.weights.u_in),
            w: DMatrix::from_fn(self.settings.units, self.channels.outputs, w),
            x: DVector::from_column_slice(&self.units.x),
            tau_ms: self.settings.tau_ms,
            dt_ms: self.settings.dt_ms,
        }
    }

    /// Tests a copy of the network on `settings.test_trials` new trials.
    pub fn test(&self) -> Result<Test> {
        self.test_on(self.task, &self.settings, &mut ())
    }

    /// The same, with a task and settings that differ from the training's only in the test.
    pub(crate) fn test_on(
        &self,
        task: &dyn Task,
        settings: &Settings,
        watcher: &mut impl Watcher,
    ) -> Result<Test> {
        let mut network = FreeRun::new(self.simd, &self.network());
        let state = match settings.test_start {
            TestStart::Continue => None,
            TestStart::Restart => Some(Purpose::FirstState),
            TestStart::Demo => Some(Purpose::TestState),
        };
        if let Some(state) = state {
            let speed = Speed { simd: self.simd, threads: 1, replay: true };
            let mut restarted = Trainer::starting(task, settings, speed, state)?;
            restarted.train_until(0, |_| ControlFlow::Continue(()))?;
            network.units = restarted.units;
        }
        evaluate(network, task, settings, self.channels, watcher)
    }

    /// A copy of the driven network in its present state.
    pub(crate) fn driven(&self) -> Driven {
        self.teacher.driven.clone()
    }
}
