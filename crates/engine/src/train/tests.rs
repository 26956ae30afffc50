use std::ops::ControlFlow::Continue;

use nalgebra::{DMatrix, DVector};

use super::*;
use crate::kernel::Normals;
use crate::network::{Activation, Dynamics, Noise, Units, to_matrix};
use crate::settings::{MethodName, NoiseFormula, StepOptions, StepOrder, TaskName};
use crate::signal::Signal;
use crate::task::{Request, paper_task};

/// Short trials of random sinusoids, with any numbers of channels.
struct Waves(Channels);

impl Task for Waves {
    fn trial(&self, request: &mut Request) -> Trial {
        let mut signal = |channels| {
            let phase = request.random.uniform(0.0, 6.0);
            Signal::from_fn(75, channels, |step, c| {
                libm::sin(phase + 0.05 * (step * (c + 1)) as f64) as f32
            })
        };
        let mut trial = Trial::new(signal(self.0.inputs), signal(self.0.outputs));
        trial.hint = signal(self.0.hints);
        trial
    }
}

/// The paper's equations in plain `f64`, with every update applied at once. It shares only the
/// random numbers with the engine. Returns `J`, `w` and the output on the first test trial.
fn oracle(task: &Waves, settings: &Settings) -> [DMatrix<f64>; 3] {
    let (n, simd) = (settings.units, Simd::available()[0]);
    let weights = Recipe::of(settings, task.0).draw(simd);
    let [jd, u_in, u, u_hint] =
        [&weights.j_driven.to_panels(), &weights.u_in, &weights.u, &weights.u_hint]
            .map(|m| to_matrix(m).cast::<f64>());
    let column = |values: &[f32]| DVector::from_column_slice(values).cast::<f64>();
    let tanh = |x: &DVector<f64>| x.map(f64::tanh);
    let (lagged, force) = (
        settings.part::<StepOptions>().step_order == StepOrder::Lagged,
        settings.method.name() == MethodName::Force,
    );
    let h = settings.dt_ms / settings.tau_ms;

    let (mut x, mut xd) = (column(&weights.first_state), column(&weights.first_state));
    let mut j = if force { jd.clone() } else { DMatrix::zeros(n, n) };
    let mut w = DMatrix::zeros(n, task.0.outputs);
    let mut p = DMatrix::identity(n, n) / settings.alpha;
    let mut current = &j * tanh(&x);

    let warm_up =
        (0..settings.warm_up_trials).map(|index| (Phase::WarmUp, Purpose::WarmUpNoise, index));
    let training =
        (0..settings.train_trials).map(|index| (Phase::Train, Purpose::TrainNoise, index));
    let mut output = DMatrix::zeros(75, task.0.outputs);
    for (phase, noise, index) in
        warm_up.chain(training).chain([(Phase::Test, Purpose::TestNoise, 0)])
    {
        let trial = task::draw(task, settings, phase, index, None).unwrap();
        let mut updates = settings.stream(Purpose::Updates).for_trial(index);
        let mut noise = Normals::new(simd, settings.sized_stream(noise).for_trial(index));
        for step in 0..trial.steps() {
            let f_out = column(trial.target.row(step));
            let input = &u_in * column(trial.input.row(step));
            let drive = &u * &f_out + &u_hint * column(trial.hint.row(step));
            let mut f = &jd * tanh(&xd) + &drive;
            if lagged {
                xd = &f + &input + (&xd - &f - &input) * (-h).exp();
            } else {
                xd += (&f + &input - &xd) * h;
                f = &jd * tanh(&xd) + &drive;
            }
            if phase == Phase::Test {
                current = &j * tanh(&x);
            }
            let deviation = (settings.noise_per_ms * settings.dt_ms).sqrt() / settings.tau_ms;
            x += (&current + &input - &x) * h
                + DVector::from_fn(n, |_, _| deviation * f64::from(noise.next()));
            let r = tanh(&x);
            current = if phase == Phase::WarmUp { f.clone() } else { &j * &r };
            let z = w.transpose() * &r;
            output.set_row(step, &z.transpose());
            if phase == Phase::Train && updates.uniform(0.0, 1.0) < settings.update_probability {
                let k = &p * &r / (1.0 + r.dot(&(&p * &r)));
                p -= &k * (&p * &r).transpose();
                w -= &k * (z - f_out).transpose();
                j = if force {
                    &jd + &u * w.transpose()
                } else {
                    j - (&current - f) * k.transpose()
                };
                if !lagged {
                    current = &j * &r;
                }
            }
        }
    }
    [j, w, output]
}

fn trained<'a>(task: &'a dyn Task, settings: &Settings, speed: Speed) -> Training<'a> {
    let mut trainer = Training::with_speed(task, settings, speed).unwrap();
    trainer.train(|_| Continue(())).unwrap();
    trainer
}

fn fastest() -> Speed {
    Speed { simd: Simd::available()[0], threads: 1, replay: true }
}

impl Watcher for Vec<Signal> {
    fn trial(&mut self, _: usize, _: &Trial, output: &Signal) {
        self.push(output.clone());
    }
}

#[test]
fn the_fast_path_agrees_with_the_plain_equations() {
    let methods = [(MethodName::FullForce, 0), (MethodName::FullForce, 2), (MethodName::Force, 0)];
    let sizes = [(1, 1, 1, 1, 0.0), (31, 0, 1, 0, 0.0), (33, 2, 3, 1, 0.01), (257, 1, 2, 1, 0.0)];
    for (units, inputs, outputs, warm_up_trials, noise_per_ms) in sizes {
        for ((method, hints), step_order) in
            methods.into_iter().flat_map(|m| [(m, StepOrder::Lagged), (m, StepOrder::Synchronous)])
        {
            let task = Waves(Channels { inputs, outputs, hints });
            let settings = Settings {
                units,
                warm_up_trials,
                noise_per_ms,
                alpha: 0.5,
                train_trials: 2,
                test_trials: 1,
                ..Settings::frozen(&format!("task=custom method={method} step_order={step_order}"))
            };
            let trainer = trained(&task, &settings, fastest());
            let (network, mut tested) = (trainer.network(), Vec::new());
            trainer.test_on(Held::Borrowed(&task), &settings, &mut tested).unwrap();
            let output = DMatrix::from_row_slice(75, outputs, tested[0].values());
            for (fast, plain) in
                [network.j().clone(), network.w, output].into_iter().zip(oracle(&task, &settings))
            {
                let distance = (fast.cast::<f64>() - &plain).norm() / plain.norm();
                assert!(distance < 1e-4, "{distance} with {hints} hints and {settings:?}");
            }
        }
    }
}

fn small(method: MethodName) -> Settings {
    Settings {
        units: 45,
        warm_up_trials: 2,
        train_trials: 8,
        test_trials: 1,
        dt_ms: 2.0,
        ..Settings::frozen(&format!("method={method}"))
    }
}

#[test]
fn every_back_end_and_thread_count_gives_the_same_bits_with_and_without_replay() {
    let noisy = small(MethodName::FullForce).but("noise_per_ms=0.01 step_order=synchronous");
    let deep = Settings {
        units: 643,
        dt_ms: 19.0,
        warm_up_trials: 0,
        train_trials: 1,
        ..small(MethodName::FullForce)
    };
    for settings in [small(MethodName::FullForce), small(MethodName::Force), noisy, deep] {
        let task = paper_task(&settings).unwrap();
        let result = |speed| {
            let trainer = trained(&*task, &settings, speed);
            (trainer.network(), trainer.test().unwrap())
        };
        let expected = result(fastest());
        assert!(expected.1.error.is_some());
        for simd in Simd::available() {
            assert!(result(Speed { simd, threads: 2, replay: true }) == expected, "{simd:?}");
        }
        assert!(result(Speed { replay: false, ..fastest() }) == expected);
    }
}

#[test]
fn a_settled_orbit_is_replayed() {
    // Below g = 1 the driven network cannot be chaotic.
    let settings = Settings { g: 0.8, ..small(MethodName::FullForce) };
    let task = paper_task(&settings).unwrap();
    let [with, without] =
        [true, false].map(|replay| trained(&*task, &settings, Speed { replay, ..fastest() }));
    let replayed = |replay| {
        let mut teacher = targets::Teacher::new(
            with.driven().unwrap(),
            Speed { replay, ..fastest() },
            crate::kernel::Workers::ALONE,
        );
        let trial = with.draw(Phase::Train, 0).unwrap();
        (0..10).for_each(|_| teacher.teach(&trial, |_, _| Ok(())).unwrap());
        teacher.replayed_steps
    };
    assert!(replayed(true) >= 6000 && replayed(false) == 0);
    assert!(with.network() == without.network());
}

#[test]
fn testing_saving_and_restoring_after_every_trial_changes_no_bit() {
    for method in [MethodName::FullForce, MethodName::Force] {
        let settings = Settings { noise_per_ms: 0.001, ..small(method) };
        let task = paper_task(&settings).unwrap();
        let fresh = || Training::with_speed(&*task, &settings, fastest()).unwrap();
        let mut trainer = fresh();
        while trainer.trials_done() < settings.train_trials {
            trainer.train(|_| ControlFlow::Break(())).unwrap();
            trainer.test().unwrap();
            trainer = fresh().restore(&trainer.save().unwrap()).unwrap();
        }
        assert!(trainer.network() == trained(&*task, &settings, fastest()).network());
    }
}

#[test]
fn the_weights_have_the_papers_distributions_and_pair_across_methods() {
    let channels = Channels { inputs: 8, outputs: 8, hints: 8 };
    let generate = |settings| Recipe::of(&settings, channels).draw(fastest().simd);
    let weights = generate(Settings::default());
    let j = to_matrix(&weights.j_driven.to_panels()).cast::<f64>();
    assert!(j.mean().abs() < 1e-3 && (j.variance() * 300.0 / 2.25 - 1.0).abs() < 0.02);
    for u in [&weights.u, &weights.u_in, &weights.u_hint].map(to_matrix) {
        assert!(u.amax() < 1.0 && u.mean().abs() < 0.04 && (u.variance() - 1.0 / 3.0).abs() < 0.02);
    }
    let paired = generate(Settings {
        method: MethodName::Force.into(),
        noise_per_ms: 1.0,
        ..Settings::default()
    });
    assert_eq!(to_matrix(&paired.j_driven.to_panels()), to_matrix(&weights.j_driven.to_panels()));
    assert_ne!(to_matrix(&weights.u), to_matrix(&weights.u_in));
    assert_ne!(
        generate(Settings { replicate: 2, ..Settings::default() }).first_state,
        weights.first_state
    );
}

#[test]
fn halving_dt_keeps_the_strength_of_the_noise() {
    // An unconnected unit is an Ornstein-Uhlenbeck process, whose variance is sigma^2 tau / 2.
    for (noise_formula, per_step) in
        [(NoiseFormula::Input, 0.1), (NoiseFormula::State, 1.0), (NoiseFormula::Demo, 0.0316)]
    {
        for dt_ms in [1.0, 0.5] {
            let settings = Settings {
                noise_formula,
                noise_per_ms: 1.0,
                dt_ms,
                units: 20_000,
                ..Settings::default()
            };
            let mut noise = Noise::for_trial(fastest().simd, &settings, Purpose::TestNoise, 0);
            let mut units = Units::new(
                fastest().simd,
                Dynamics::euler(Activation::Tanh, 10.0, dt_ms),
                &[0.0; 20_000],
            );
            let no_input = crate::kernel::Panels::zeros(20_000, 0);
            (0..200).for_each(|_| units.advance(&no_input, &[], noise.as_mut()));
            let variance = DVector::from_column_slice(&units.x).variance();
            assert!(
                (variance / (per_step * per_step * 5.0) - 1.0).abs() < 0.09,
                "{noise_formula} {dt_ms}"
            );
        }
    }
}

#[test]
fn a_restarted_test_of_a_solved_network_is_solved_too() {
    let settings = Settings { train_trials: 40, test_trials: 2, ..Settings::default() };
    let task = paper_task(&settings).unwrap();
    let trainer = trained(&*task, &settings, fastest());
    let restart = Settings { test_start: TestStart::Restart, ..settings.clone() };
    let (continued, restarted) = (
        trainer.test().unwrap(),
        trainer.test_on(Held::Borrowed(&*task), &restart, &mut ()).unwrap(),
    );
    assert!(continued.solved() && restarted.solved() && continued.error != restarted.error);
    // With no warm-up to forget it, the new state of the authors' restart shows.
    let error = |test_start, warm_up_trials| {
        let settings = Settings { test_start, warm_up_trials, ..settings.clone() };
        trainer.test_on(Held::Borrowed(&*task), &settings, &mut ()).unwrap().error.unwrap()
    };
    assert!(error(TestStart::Demo, 10) < 0.01);
    assert_ne!(error(TestStart::Demo, 0), error(TestStart::Restart, 0));
}

#[test]
fn a_divergence_is_a_result() {
    struct Huge;
    impl Task for Huge {
        fn trial(&self, _: &mut Request) -> Trial {
            let signal =
                Signal::from_fn(50, 4, |step, _| if step % 2 == 0 { f32::MAX } else { f32::MIN });
            Trial::new(signal.clone(), signal)
        }
    }
    let trainer = trained(&Huge, &small(MethodName::FullForce), fastest());
    let test = trainer.test().unwrap();
    assert!(trainer.diverged() && test.diverged && test.error.is_none() && !test.solved());
}

#[test]
fn eigenvalues_are_found_or_refused_but_never_loop() {
    let network = |j: DMatrix<f32>| {
        let none = DMatrix::zeros(j.nrows(), 0);
        Network::of_rates(
            j.clone(),
            none.clone(),
            none,
            DVector::zeros(j.nrows()),
            &Settings::default(),
        )
    };
    let rotation = DMatrix::from_row_slice(3, 3, &[1.0, -2.0, 5.0, 2.0, 1.0, 7.0, 0.0, 0.0, 0.5]);
    let found = network(rotation).eigenvalues().unwrap();
    for (value, (re, im)) in found.iter().zip([(1.0, 2.0), (1.0, -2.0), (0.5, 0.0)]) {
        assert!((value.re - re).abs() < 1e-12 && (value.im - im).abs() < 1e-12);
    }
    assert_eq!(network(DMatrix::zeros(4, 4)).eigenvalues().unwrap().len(), 4);
    assert_eq!(network(DMatrix::from_element(4, 4, f32::NAN)).eigenvalues(), None);
    // A cyclic shift is the classic case on which unshifted QR steps make no progress.
    let shift = network(DMatrix::from_fn(4, 4, |row, column| f32::from(row == (column + 1) % 4)));
    assert!(
        shift.eigenvalues().is_none_or(|all| all.iter().all(|v| (v.norm_sqr() - 1.0).abs() < 1e-9))
    );
}

/// If this fails, results have changed. Undo the change, or raise `REVISION` and publish anew.
#[test]
fn canaries_pin_the_arithmetic_of_this_revision() {
    let pulses = |task: TaskName| Settings {
        units: 33,
        task_hint: true,
        warm_up_trials: 1,
        train_trials: 2,
        test_trials: 1,
        ..Settings::frozen(&format!("task={task}"))
    };
    let brief =
        |units| Settings { units, dt_ms: 5.0, train_trials: 2, ..small(MethodName::FullForce) };
    let cases = [
        ("full-force", small(MethodName::FullForce)),
        ("force", small(MethodName::Force)),
        ("noisy", Settings { noise_per_ms: 0.1, ..small(MethodName::FullForce) }),
        ("synchronous", small(MethodName::FullForce).but("step_order=synchronous")),
        ("interval", pulses(TaskName::Interval)),
        ("comparison", pulses(TaskName::Comparison)),
        ("255 units", brief(255)),
        ("256 units", brief(256)),
        ("639 units", brief(639)),
        ("640 units", brief(640)),
    ];
    let mut lines = Vec::new();
    for (name, settings) in cases {
        let task = paper_task(&settings).unwrap();
        let trainer = trained(&*task, &settings, Speed::detect().unwrap());
        let test = trainer.test().unwrap();
        lines.push(format!(
            "{name}: {:?} {:?}",
            test.error,
            test.scores.first().map(|score| score.error)
        ));
        if settings.units < 100 {
            lines.push(format!(
                "  leading eigenvalue: {}",
                trainer.network().eigenvalues().unwrap()[0]
            ));
        }
    }
    let mut stream = Settings::default().stream(Purpose::TrainTrials).for_trial(3);
    lines.push(format!(
        "uniform: {}, exponential: {}",
        stream.uniform(0.0, 1.0),
        stream.exponential(1.0)
    ));
    let mut normals = Normals::new(fastest().simd, stream);
    lines.push(format!("normal: {:?}", [(); 3].map(|()| normals.next())));
    insta::assert_snapshot!(format!("revision_{}", crate::REVISION), lines.join("\n"));
}

#[test]
fn a_network_is_refused_only_when_it_does_not_fit() {
    let large = Settings { units: 10_000, ..Settings::default() };
    assert!(Settings::default().check_memory(1 << 30).is_ok());
    assert!(large.check_memory(1 << 30).unwrap_err().to_string().contains("1024 MiB is free"));
}
