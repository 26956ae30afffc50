//! What a model remembers of a task that the user wrote.

use std::ops::ControlFlow::Continue;

use fullforce::{Model, Request, Settings, Signal, Task, TaskName, Trainer, Trial};

/// A wave to copy, in trials that start from rest or do not.
pub struct Copy {
    pub resets: bool,
}

impl Task for Copy {
    fn trial(&self, request: &mut Request) -> Trial {
        let phase = request.random.uniform(0.0, 6.0);
        let wave = Signal::from_fn(60, 1, |step, _| (phase + step as f64 / 9.0).sin() as f32);
        let mut trial = Trial::new(wave.clone(), wave);
        trial.reset = self.resets;
        trial
    }
}

pub fn small() -> Settings {
    let mut settings = Settings::default();
    (settings.units, settings.warm_up_trials, settings.train_trials, settings.test_trials) =
        (20, 1, 6, 2);
    settings
}

/// The model after a trip to disk.
fn saved(task: &dyn Task) -> Model {
    let mut trainer = Trainer::new(task, &small()).unwrap();
    trainer.train(|_| Continue(())).unwrap();
    let path = tempfile::NamedTempFile::new().unwrap().into_temp_path();
    Model::new(&trainer).save(&path).unwrap();
    Model::load(&path).unwrap()
}

#[test]
fn a_model_runs_from_rest_exactly_if_its_trials_did() {
    // From rest, no input gives no output.
    let is_silent = |resets| {
        saved(&Copy { resets }).run(&Signal::zeros(5, 1)).unwrap().channel(0).all(|z| z == 0.0)
    };
    assert_eq!([true, false].map(is_silent), [true, false]);
}

#[test]
fn a_task_of_the_users_own_is_saved_as_custom_whatever_the_settings_say() {
    assert_eq!(small().task.name(), TaskName::Oscillation);
    assert_eq!(saved(&Copy { resets: false }).settings().task.name(), TaskName::Custom);
    assert_eq!(
        saved(&*fullforce::paper_task(&small()).unwrap()).settings().task.name(),
        TaskName::Oscillation
    );
}
