//! Threads that share a matrix, and trials that share a product, change no bit.

use std::ops::ControlFlow::Continue;

use super::{Made, assorted, settings};
use crate::kernel::UNITS_FOR_WORKERS;
use crate::signal::Signal;
use crate::task::{Request, Task, Trial};
use crate::train::evaluate::Watcher;
use crate::train::{Speed, Training};

#[test]
fn one_two_three_and_seven_threads_give_the_same_bits() {
    let shared = format!("units={} warm_up_trials=0 train_trials=1", UNITS_FOR_WORKERS + 3);
    let methods =
        ["precision=single", "precision=compensated", "method=force", "method=echo-state"];
    for words in methods {
        let (task, settings) =
            (assorted(0), settings(&format!("{shared} update_probability=0.8 {words}")));
        let network = |threads| {
            let speed = Speed { threads, ..Speed::detect().unwrap() };
            let mut trainer = Training::with_speed(&task, &settings, speed).unwrap();
            trainer.train(|_| Continue(())).unwrap();
            trainer.network()
        };
        let alone = network(1);
        assert!(alone.w.iter().all(|w| w.is_finite()) && alone.w.amax() > 0.0);
        for threads in [2, 3, 7] {
            assert!(network(threads) == alone, "{threads} threads with {words}");
        }
    }
}

/// Trials of unequal lengths, of one block or two, which start from rest but for every nineteenth.
/// They come round again after `kinds`.
fn mostly_from_rest(can_be_prefetched: bool, kinds: usize) -> impl Task {
    Made(move |request: &mut Request| {
        let kind = request.index % kinds;
        let signal = |channels| {
            Signal::from_fn(if kind == 3 { 260 } else { 20 + kind }, channels, |step, channel| {
                super::wave(step, 30.0 + kind as f64, channel as f64)
            })
        };
        let reset = request.index % 19 != 18;
        Trial { hint: signal(1), reset, can_be_prefetched, ..Trial::new(signal(2), signal(2)) }
    })
}

#[test]
fn a_driven_network_that_runs_trials_together_gives_the_bits_of_one_at_a_time() {
    for (order, kinds) in [("lagged", 50), ("synchronous", 50), ("lagged", 5)] {
        let settings =
            settings(&format!("units=203 warm_up_trials=1 train_trials=25 step_order={order}"));
        let [single, together] = [false, true].map(|early| mostly_from_rest(early, kinds));
        let [single, together] =
            [&single, &together].map(|task| super::trained(task, &settings).save().unwrap());
        assert!(single == together, "{order}, {kinds}");
    }
}

/// Keeps each trial's output, and says whether the trials are to run one at a time.
struct Outputs(bool, Vec<Signal>);

impl Watcher for Outputs {
    fn watches_steps(&self, _: usize) -> bool {
        self.0
    }

    fn trial(&mut self, _: usize, _: &Trial, output: &Signal) {
        self.1.push(output.clone());
    }
}

#[test]
fn test_trials_that_run_together_give_the_bits_of_one_at_a_time() {
    for words in ["noise_per_ms=0", "noise_per_ms=0.01", "method=spiking factor_source=hints"] {
        let settings = settings(&format!("units=53 train_trials=3 test_trials=41 {words}"));
        let task = mostly_from_rest(false, 50);
        let trainer = super::trained(&task, &settings);
        let [single, together] = [true, false].map(|in_turn| {
            let mut outputs = Outputs(in_turn, Vec::new());
            (trainer.test_watching(&mut outputs).unwrap(), outputs.1)
        });
        assert!(single == together && single.1.len() == 41 && single.0.error.is_some(), "{words}");
    }
}
