//! Each method on a task that suits it, for the first three replicates.

use super::{Made, sine, test_error, wave};
use crate::signal::Signal;
use crate::task::{Request, Task, Trial};
use crate::train::evaluate::SOLVED;

fn errors(task: &dyn Task, words: &str) -> [f64; 3] {
    [1, 2, 3].map(|replicate| test_error(task, &format!("{words} replicate={replicate}")))
}

fn solves(task: &dyn Task, words: &str) {
    let errors = errors(task, words);
    assert!(errors.iter().all(|&error| error < SOLVED), "{words}: {errors:?}");
}

fn fails(task: &dyn Task, words: &str) {
    let errors = errors(task, words);
    assert!(errors.iter().all(|&error| error > SOLVED), "{words}: {errors:?}");
}

fn counted_from(first: usize, trial: Trial) -> Trial {
    Trial { counted: Some((0..trial.steps()).map(|step| step >= first).collect()), ..trial }
}

#[test]
fn an_echo_state_network_delays_its_input() {
    let task = Made(|request: &mut Request| {
        let [a, b] = [(); 2].map(|()| request.random.uniform(0.0, 6.0));
        let signal = |step| 0.5 * (wave(step, 170.0, a) + wave(step, 110.0, b));
        let input = Signal::from_fn(300, 1, |step, _| signal(step + 20));
        counted_from(100, Trial::new(input, Signal::from_fn(300, 1, |step, _| signal(step))))
    });
    solves(&task, "method=echo-state units=100 g=0.8 train_trials=40");
}

#[test]
fn output_feedback_sustains_a_sine_wave() {
    solves(&sine(), "method=output-feedback units=200 g=1 noise_per_ms=0.001 train_trials=40");
}

#[test]
fn the_closed_form_sustains_a_sine_wave() {
    solves(&sine(), "method=batch-full-force units=200 g=1 noise_per_ms=0.001 train_trials=40");
}

/// A held value is its own low-pass filtered version, so the paper's objection does not apply.
#[test]
fn extended_force_remembers_a_sign_that_an_echo_state_network_forgets() {
    let task = Made(|request: &mut Request| {
        let sign = if request.index.is_multiple_of(2) { 1.0 } else { -1.0 };
        let input = Signal::from_fn(800, 1, |step, _| if step < 50 { sign } else { 0.0 });
        Trial {
            reset: true,
            ..counted_from(50, Trial::new(input, Signal::from_fn(800, 1, |_, _| sign)))
        }
    });
    solves(&task, "method=extended-force units=60 g=0.5 train_trials=30");
    fails(&task, "method=echo-state units=60 g=0.5 train_trials=30");
}

/// Laje and Buonomano's own task: a strong pulse, and a bump at a fixed time after it, in noise.
#[test]
fn innate_training_keeps_time_where_the_untrained_network_cannot() {
    let task = Made(|_: &mut Request| {
        let bump = |step: usize| libm::exp(-((step as f64 - 800.0) / 50.0).powi(2)) as f32;
        let input = Signal::from_fn(1000, 1, |step, _| if step < 50 { 5.0 } else { 0.0 });
        counted_from(50, Trial::new(input, Signal::from_fn(1000, 1, |step, _| bump(step))))
    });
    let shared = "units=300 g=1.8 noise_per_ms=0.001 warm_up_trials=1 train_trials=40";
    solves(&task, &format!("method=innate innate_trials=30 {shared}"));
    fails(&task, &format!("method=echo-state {shared}"));
}

#[test]
fn full_force_learns_from_driven_networks_unlike_its_own() {
    for driven in [
        "driven_units=40",
        "driven_units=200",
        "driven_tau_ms=20",
        "driven_density=0.1",
        "components=8",
    ] {
        solves(&sine(), &format!("units=100 g=1.2 train_trials=40 {driven}"));
    }
}

/// A pulse, 400 ms of silence, and a bump. The hint is a clock: two waves that last the trial.
#[test]
fn a_hint_lets_force_bridge_a_silence() {
    let timed = |hints| {
        Made(move |_: &mut Request| {
            let bump = |step: usize| libm::exp(-((step as f64 - 600.0) / 50.0).powi(2)) as f32;
            let input = Signal::from_fn(800, 1, |step, _| f32::from(step < 50));
            let hint = Signal::from_fn(800, hints, |step, c| wave(step, 800.0, 1.5 * c as f64));
            Trial { hint, ..Trial::new(input, Signal::from_fn(800, 1, |step, _| bump(step))) }
        })
    };
    let words = "method=force units=200 g=0.8 train_trials=100";
    solves(&timed(2), words);
    fails(&timed(0), words);
}
