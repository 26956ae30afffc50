//! Tests of the methods beside full-FORCE and FORCE, and the tasks that they share.

mod equations;
mod extensions;
mod gradients;
mod repeatability;
mod sharing;
mod solving;
mod spikes;

use std::f64::consts::TAU;
use std::ops::ControlFlow::Continue;

use nalgebra::DMatrix;

use super::Training;
use crate::error::{Error, Result};
use crate::settings::Settings;
use crate::signal::Signal;
use crate::task::{Request, Task, Trial};

/// A task made of a closure.
pub struct Made<F>(pub F);

impl<F: Fn(&mut Request) -> Trial + Send + Sync> Task for Made<F> {
    fn trial(&self, request: &mut Request) -> Trial {
        self.0(request)
    }
}

/// The frozen settings for a custom task, whose bits are pinned, changed by `name=value` words.
pub fn settings(words: &str) -> Settings {
    Settings::frozen(&format!("task=custom test_trials=5 {words}"))
}

pub fn trained<'a>(task: &'a dyn Task, settings: &Settings) -> Training<'a> {
    let mut trainer = Training::new(task, settings).unwrap();
    trainer.train(|_| Continue(())).unwrap();
    trainer
}

fn test_error(task: &dyn Task, words: &str) -> f64 {
    trained(task, &settings(words)).test().unwrap().error.unwrap()
}

/// The place and the problem of a refusal.
pub fn refusal<T>(result: Result<T>) -> (String, String) {
    match result {
        Err(Error::Invalid { place, problem, .. }) => (place, problem),
        _ => panic!("it was not refused as bad input"),
    }
}

/// The size of the difference, as a share of the size of `expected`.
fn distance(found: &DMatrix<f32>, expected: &DMatrix<f64>) -> f64 {
    (found.map(f64::from) - expected).norm() / expected.norm()
}

pub fn wave(step: usize, period: f64, phase: f64) -> f32 {
    libm::sin(TAU * step as f64 / period + phase) as f32
}

/// Short random trials with two inputs and three outputs. Every third resets, and every fifth step
/// does not count.
pub fn assorted(hints: usize) -> impl Task {
    Made(move |request: &mut Request| {
        let steps = 61 + 7 * (request.index % 3);
        let mut signal = |channels| {
            let phase = request.random.uniform(0.0, TAU);
            Signal::from_fn(steps, channels, |step, c| wave(step, 90.0 / (c + 1) as f64, phase))
        };
        let mut trial = Trial::new(signal(2), signal(3));
        trial.hint = signal(hints);
        trial.counted = Some((0..steps).map(|step| step % 5 != 0).collect());
        trial.reset = request.index % 3 == 1;
        trial
    })
}

/// A sine wave of two cycles in 400 ms, with a pulse at the start to hold its phase.
pub fn sine() -> impl Task {
    Made(|_: &mut Request| {
        Trial::new(
            Signal::from_fn(400, 1, |step, _| f32::from(step < 50)),
            Signal::from_fn(400, 1, |step, _| wave(step, 200.0, 0.0)),
        )
    })
}
