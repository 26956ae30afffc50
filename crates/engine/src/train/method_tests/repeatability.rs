//! Every method and extension gives the same bits, however it is run.

use std::ops::ControlFlow::Continue;

use super::{Made, assorted, settings, trained, wave};
use crate::kernel::Simd;
use crate::settings::Settings;
use crate::signal::Signal;
use crate::task::{Phase, Request, Trial};
use crate::train::{Speed, Training};

/// Each variant, and how many hints its task has.
fn variants() -> impl Iterator<Item = (Settings, usize)> {
    let variants = [
        ("method=echo-state", 0),
        ("method=output-feedback", 2),
        ("method=extended-force", 2),
        ("method=innate innate_trials=3", 0),
        ("method=batch-full-force", 2),
        ("method=batch-full-force driven_units=50 components=5", 0),
        ("method=force hint_wiring=balanced", 2),
        ("driven_units=19 driven_tau_ms=15 driven_density=0.3 components=5", 2),
        ("method=echo-state solver=batch", 0),
        ("method=spiking factor_power=0.9", 2),
        ("method=spiking factor_source=hints", 2),
        ("method=backprop batch_trials=3 window_steps=40", 2),
    ];
    let shared = "units=37 warm_up_trials=1 train_trials=5 test_trials=1 noise_per_ms=0.01";
    variants.into_iter().map(move |(words, hints)| (settings(&format!("{shared} {words}")), hints))
}

/// The same, and each again with the conventions of the published runs.
fn all_variants() -> impl Iterator<Item = (Settings, usize)> {
    let published = |(settings, hints): (Settings, usize)| {
        (settings.but("precision=compensated force_warm_up=demo"), hints)
    };
    variants().chain(variants().map(published))
}

#[test]
fn parameters_that_stay_out_of_a_key_change_no_bit_and_the_others_do() {
    for ((plain, hints), (published, _)) in variants().zip(all_variants().skip(variants().count()))
    {
        let task = assorted(hints);
        let [before, after, keyed] = [&plain, &published, &published.effective()]
            .map(|s| super::trained(&task, s).network());
        assert!(
            after == keyed && (after == before) == (published.effective() == plain),
            "{plain:?}"
        );
    }
}

#[test]
fn every_back_end_and_thread_count_gives_the_same_bits() {
    for (settings, hints) in all_variants() {
        let task = assorted(hints);
        let outcome = |speed| {
            let mut trainer = Training::with_speed(&task, &settings, speed).unwrap();
            trainer.train(|_| Continue(())).unwrap();
            (trainer.network(), trainer.test().unwrap())
        };
        let first = outcome(Speed { simd: Simd::available()[0], threads: 1, replay: true });
        assert!(first.1.error.is_some(), "{settings:?}");
        for simd in Simd::available() {
            assert!(outcome(Speed { simd, threads: 2, replay: false }) == first, "{settings:?}");
        }
    }
}

#[test]
fn saving_restoring_and_testing_after_every_trial_change_no_bit() {
    for (settings, hints) in all_variants() {
        let task = assorted(hints);
        let mut straight = super::trained(&task, &settings);
        // Nothing in training may depend on how long it is going to be.
        let short = Settings { train_trials: 0, ..settings.clone() };
        let mut stopping = Training::new(&task, &short).unwrap();
        for trials in 0..=settings.train_trials {
            stopping.train_until(trials, |_| Continue(())).unwrap();
            assert!(!stopping.test().unwrap().diverged, "{settings:?}");
            let state = stopping.save().unwrap();
            stopping = Training::new(&task, &short).unwrap().restore(&state).unwrap();
        }
        assert!(stopping.network() == straight.network(), "{settings:?}");
        assert!(stopping.save().unwrap() == straight.save().unwrap(), "{settings:?}");
    }
}

/// If this fails, the arithmetic has changed, and stored results need a new revision.
#[test]
fn the_bits_are_those_of_this_revision() {
    let fingerprints: Vec<String> = variants()
        .map(|(settings, hints)| {
            let task = assorted(hints);
            let trainer = super::trained(&task, &settings);
            let (network, exponent) = (trainer.network(), trainer.trained_exponent().unwrap());
            let bits =
                network.j().iter().chain(&network.w).chain(&network.x).map(|value| value.to_bits());
            let hash = bits
                .fold(0u64, |hash, bits| (hash ^ u64::from(bits)).wrapping_mul(0x100_0000_01b3));
            format!("{} {hash:016x} {}", settings.method.name(), exponent.unwrap_or(f64::NAN))
        })
        .collect();
    insta::assert_snapshot!("bits", fingerprints.join("\n"));
}

#[test]
fn a_training_that_is_interrupted_at_any_poll_can_be_saved_and_go_on() {
    use crate::error::Error;
    for (settings, hints) in variants() {
        let task = assorted(hints);
        for last_poll in (0..70).step_by(3) {
            let (mut trainer, mut polls) = (Training::new(&task, &settings).unwrap(), 0..last_poll);
            let hook = move || polls.next().map(drop).ok_or(Error::Interrupted);
            let stopped = crate::interrupt::interruptible(hook, || trainer.train(|_| Continue(())));
            assert!(last_poll > 10 || stopped.is_err(), "{settings:?}");
            let state = trainer.save().unwrap();
            let mut resumed = Training::new(&task, &settings).unwrap().restore(&state).unwrap();
            resumed.train(|_| Continue(())).unwrap();
            assert!(resumed.trials_done() == 5 && !resumed.diverged(), "{settings:?}");
        }
    }
}

#[test]
fn a_test_along_the_trainings_course_has_the_bits_of_one_that_runs() {
    // The test goes on past the training's end, and in the second case parts from it before that.
    for changed in [1000, 150] {
        let task = Made(move |request: &mut Request| {
            let (is_test, first) = (request.phase == Phase::Test, 100 * request.index);
            let steps = if is_test && request.index == 1 { 130 } else { 100 };
            let signal = |period| {
                Signal::from_fn(steps, 1, |step, _| {
                    wave(first + step, period, f64::from(is_test && first + step == changed))
                })
            };
            Trial {
                reset: first == 0,
                continues: first > 0,
                ..Trial::new(signal(37.0), signal(18.5))
            }
        });
        let words = "method=echo-state solver=batch units=90 driven_density=0.1 train_trials=2 warm_up_trials=0";
        let settings = Settings { test_trials: 3, ..settings(words) };
        let mut trainer = trained(&task, &settings);
        let restored =
            Training::new(&task, &settings).unwrap().restore(&trainer.save().unwrap()).unwrap();
        assert_eq!([&trainer, &restored].map(|own| own.learner.courses().len()), [2, 0]);
        assert_eq!(trainer.test().unwrap().error.unwrap(), restored.test().unwrap().error.unwrap());
    }
}
