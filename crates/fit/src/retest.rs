//! Testing a saved network on its task again.

use std::sync::Arc;

use engine::error::{Error, Result};
use engine::settings::declare::Options;
use engine::settings::{Settings, TaskName};
use engine::task::paper_task;
use engine::train::evaluate::Test;
use engine::train::{Held, Speed};

use crate::given::Data;
use crate::model::Model;
use crate::parameters::Parameters;
use crate::resume;
use crate::trainer::Trainer;

impl Model {
    /// Tests the network on new trials of a task of your own, or with [`Data::None`] of the paper's
    /// task that it learned. The parameters may change the test, as `test_trials` does.
    pub fn test(&self, data: &Data, parameters: &Parameters) -> Result<Test> {
        test(self, data, parameters)
    }
}

fn test(model: &Model, data: &Data, parameters: &Parameters) -> Result<Test> {
    parameters.only(&[Settings::parameters()])?;
    let given = parameters.given::<Settings>()?;
    if given.train_trials.is_some() {
        return Err(Error::invalid("train_trials", "a test trains nothing", "leave it out"));
    }
    let mut settings = resume::settings(&given, model)?;
    let task = match (data, &model.source) {
        (Data::Task(task), None) => {
            settings.task = TaskName::Custom.into();
            task.clone()
        }
        (Data::None, None) if settings.task.name() != TaskName::Custom => {
            Arc::new(paper_task(&settings)?)
        }
        (Data::None, None) => {
            return Err(Error::invalid(
                "task",
                "the model learned a task written in code",
                "give that task",
            ));
        }
        _ => {
            let remedy = "on data, compare its predictions with the targets";
            return Err(Error::invalid(
                "task",
                "only a network that learned a task is tested on one",
                remedy,
            ));
        }
    };
    settings.task.refuse_others(&given.task)?;
    let task = Held::Shared(task);
    let trainer = Trainer::holding(task.clone(), &settings, Speed::detect()?)?;
    let (found, trained) =
        (trainer.channels(), (model.network.u_in.ncols(), model.network.w.ncols()));
    if (found.inputs, found.outputs) != trained {
        let problem = format!(
            "it has {} inputs and {} targets, and the network {} and {}",
            found.inputs, found.outputs, trained.0, trained.1
        );
        return Err(Error::invalid("task", problem, "give the kind of task that it learned"));
    }
    trainer.test_network(model.network.clone(), task, &settings, &mut ())
}
