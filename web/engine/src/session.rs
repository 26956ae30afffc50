//! One network's training, a trial at a time, and its test.

use std::ops::ControlFlow;
use std::sync::Arc;

use engine::error::{Error, Result};
use engine::settings::declare::{ByName, Options};
use engine::task::{Phase, Task, draw_trial, paper_task};
use engine::train::{Held, Speed, Training};
use serde_json::{Map, Value, json};

use crate::drawing::Drawing;
use crate::request;
use crate::stage::{Frame, Stage};

pub struct Session {
    training: Training<'static>,
    /// Every setting by name, whether it was given or not.
    settings: Map<String, Value>,
    stage: Stage,
}

impl Session {
    pub fn open(pairs: &[(String, String)], drawing: Option<&str>) -> Result<Self> {
        let settings = request::settings(pairs)?;
        let task: Box<dyn Task> = match drawing {
            Some(text) => Box::new(Drawing::new(text, &settings)?),
            None => paper_task(&settings)?,
        };
        let no_file =
            |_: &str| Err(Error::invalid("driven_file", "a page reads no files", "leave it out"));
        let task = Held::Shared(Arc::new(task));
        let training = Training::start(task, &settings, Speed::detect()?, &no_file, None)?;
        let given = settings.as_given();
        let settings = given.each().map(|(own, text)| (own.name.into(), text.into())).collect();
        Ok(Self { stage: Stage::new(&training), training, settings })
    }

    pub fn describe(&self) -> Value {
        json!({ "settings": self.settings, "frameMs": self.stage.frame_ms() })
    }

    /// Runs one trial, and gives null once none is left. Its error is normalised as a test's is.
    pub fn train(&mut self) -> Result<Value> {
        let mut latest = None;
        self.training.train(|progress| {
            latest = Some(*progress);
            ControlFlow::Break(())
        })?;
        let Some(progress) = latest else { return Ok(Value::Null) };
        let (training, done) = (&self.training, self.training.trials_done());
        let Some(error) = progress.mean_squared_error else { return Ok(json!({ "done": done })) };
        let trial = draw_trial(training.task(), training.settings(), Phase::Train, done - 1)?;
        Ok(json!({ "done": done, "error": error / variance(trial.target.values()) }))
    }

    /// The error is text, so that it is spelled as in data/.
    pub fn test(&self) -> Result<Value> {
        let test = self.training.test()?;
        Ok(json!({
            "error": test.error.map(|error| error.to_string()),
            "solved": test.solved(),
            "correct": test.tally.map(|tally| tally.correct),
        }))
    }

    pub fn eigenvalues(&self) -> Value {
        let values = self.training.network().eigenvalues().unwrap_or_default();
        values.iter().map(|value| json!([value.re, value.im])).collect()
    }

    /// Gives the number of trials that the copy has learned from.
    pub fn copy(&mut self) -> usize {
        self.stage = Stage::new(&self.training);
        self.training.trials_done()
    }

    pub fn run(&mut self, frames: usize) -> Result<Vec<Frame>> {
        (0..frames).map(|_| self.stage.next_frame(&self.training)).collect()
    }

    pub fn stage(&mut self) -> &mut Stage {
        &mut self.stage
    }
}

fn variance(values: &[f32]) -> f64 {
    let mean_of = |term: &dyn Fn(f64) -> f64| {
        values.iter().map(|&value| term(value.into())).sum::<f64>() / values.len() as f64
    };
    let mean = mean_of(&|value| value);
    mean_of(&|value| (value - mean) * (value - mean))
}
