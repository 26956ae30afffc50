//! Owning a task, failing, being interrupted, and networks of the user's own matrices.

use std::ops::ControlFlow::Continue;
use std::sync::atomic::{AtomicBool, Ordering};

use fullforce::nalgebra::{DMatrix, DVector};
use fullforce::{
    Data, Error, FallibleTask, Model, Network, Parameters, Phase, Request, Signal, Speed, Task,
    Trainer, Trial,
};

use crate::own_task::{Copy, small};

fn unbroken() -> Network {
    let mut trainer = Trainer::new(&Copy { resets: false }, &small()).unwrap();
    trainer.train(|_| Continue(())).unwrap();
    trainer.network()
}

/// Fails once, on its fourth training trial.
struct Flaky(AtomicBool);

impl FallibleTask for Flaky {
    fn try_trial(&self, request: &mut Request) -> fullforce::Result<Trial> {
        if (request.phase, request.index) == (Phase::Train, 3)
            && !self.0.swap(true, Ordering::SeqCst)
        {
            return Err(Error::Caller("the disk is away".into()));
        }
        Ok(Copy { resets: false }.trial(request))
    }
}

#[test]
fn a_trainer_owns_its_task_crosses_threads_and_carries_on_after_the_tasks_error() {
    let mut trainer =
        Trainer::owning(Flaky(false.into()), &small(), Speed::detect().unwrap()).unwrap();
    let error = trainer.train(|_| Continue(())).unwrap_err();
    assert_eq!((error.to_string().as_str(), trainer.trials_done()), ("the disk is away", 3));
    let finish = move || trainer.train(|_| Continue(())).map(|()| trainer.network());
    assert_eq!(std::thread::spawn(finish).join().unwrap().unwrap(), unbroken());
}

#[test]
fn a_hook_stops_a_training_within_a_trial_and_only_while_it_is_set() {
    let task = fullforce::paper_task(&small()).unwrap();
    let mut speed = Speed::detect().unwrap();
    speed.threads = 2;
    let mut trainer = Trainer::owning(task, &small(), speed).unwrap();
    trainer.train_until(1, |_| Continue(())).unwrap();
    let mut polls = 0;
    let hook = move || {
        polls += 1;
        if polls < 5 { Ok(()) } else { Err(Error::Caller("stop".into())) }
    };
    fullforce::interruptible(hook, || {
        assert!(trainer.train(|_| Continue(())).is_err() && trainer.test().is_err());
    });
    assert_eq!(trainer.trials_done(), 1);
    trainer.train(|_| Continue(())).unwrap();
    assert!(trainer.test().unwrap().error.is_some());
}

#[test]
fn a_drawn_trial_is_the_one_that_the_test_gets() {
    let (task, mut settings) = (Copy { resets: false }, small());
    settings.test_trials = 1;
    let mut trainer = Trainer::new(&task, &settings).unwrap();
    trainer.train(|_| Continue(())).unwrap();
    let trial = fullforce::draw_trial(&task, &settings, Phase::Test, 0).unwrap();
    let [z, f] = [trainer.network().run(&trial.input).unwrap(), trial.target]
        .map(|signal| DVector::from_column_slice(signal.values()).cast::<f64>());
    let error = (z - &f).norm_squared() / (f.variance() * f.len() as f64);
    assert!((error / trainer.test().unwrap().error.unwrap() - 1.0).abs() < 1e-9);
}

#[test]
fn a_network_of_the_users_matrices_follows_the_equation_and_is_saved_whole() {
    let two_rows = |values: &[f32]| DMatrix::from_row_slice(2, values.len() / 2, values);
    let (j, u_in, w) =
        (two_rows(&[0.0, 2.0, -1.0, 0.5]), two_rows(&[1.0, 0.0]), two_rows(&[1.0, -3.0]));
    let network = Network::new(
        j.clone(),
        u_in.clone(),
        w.clone(),
        DVector::from_vec(vec![0.3, -0.2]),
        10.0,
        2.0,
    )
    .unwrap();
    let mut x = network.x().clone();
    for z in network.run(&Signal::from_fn(20, 1, |_, _| 0.7)).unwrap().channel(0) {
        x += (-&x + &j * x.map(f32::tanh) + &u_in * 0.7) * 0.2;
        assert!((z - w.dot(&x.map(f32::tanh))).abs() < 1e-5);
    }
    let model = Model::from(network);
    assert_eq!(Model::from_bytes(&model.to_bytes(), "").unwrap(), model);
    let alone = model.predict(&Data::None, &Parameters::new().with("duration_ms", 10)).unwrap();
    assert_eq!(alone[0].shape(), (5, 1));

    let refusal = |j: DMatrix<f32>, dt_ms| {
        Network::new(j, u_in.clone(), w.clone(), x.clone(), 10.0, dt_ms).unwrap_err().to_string()
    };
    assert!(refusal(DMatrix::zeros(3, 3), 1.0).starts_with("u_in: it is 2 by 1"));
    assert!(
        refusal(two_rows(&[0.0, f32::NAN, 0.0, 0.0]), 1.0)
            .starts_with("J: the entry [0, 1] is NaN")
    );
    assert!(refusal(j, 20.0).starts_with("dt_ms"));
}

#[test]
fn a_saved_network_is_tested_as_its_trainer_tested_it() {
    let parameters =
        |count: usize| Parameters::new().with("test_trials", count).with("test_start", "demo");
    let fitted = |count| {
        fullforce::fit(&Data::None, &parameters(count).with("units", 15).with("train_trials", 2))
            .unwrap()
    };
    assert_eq!(fitted(1).model.test(&Data::None, &parameters(3)).unwrap(), fitted(3).test);
}
