//! The oscillation task with a target that the reader drew.

use engine::error::{Error, Result};
use engine::settings::{Settings, TaskName};
use engine::signal::Signal;
use engine::task::{Phase, Request, Task, Trial, draw_trial, paper_task};

const MOST_POINTS: usize = 200;
const LARGEST: f32 = 2.0;

pub struct Drawing(Trial);

impl Drawing {
    /// `text` has evenly spaced heights through one period, with commas between.
    pub fn new(text: &str, settings: &Settings) -> Result<Self> {
        if settings.task.name() != TaskName::Oscillation {
            return Err(Error::invalid("drawing", "only an oscillation can be drawn", "remove it"));
        }
        let heights = heights(text)?;
        let trial = draw_trial(&paper_task(settings)?, settings, Phase::Train, 0)?;
        let steps = trial.steps();
        let target = Signal::from_fn(steps, 1, |step, _| {
            spline(&heights, step as f32 / steps as f32 * heights.len() as f32)
        });
        Ok(Self(Trial::new(trial.input, target)))
    }
}

impl Task for Drawing {
    fn trial(&self, _: &mut Request) -> Trial {
        self.0.clone()
    }
}

fn heights(text: &str) -> Result<Vec<f32>> {
    let height = |word: &str| word.trim().parse().ok().filter(|y: &f32| y.abs() <= LARGEST);
    let heights: Option<Vec<f32>> = text.split(',').map(height).collect();
    match heights.filter(|heights| heights.len() <= MOST_POINTS) {
        None => Err(Error::invalid(
            "drawing",
            "it is not a list of heights",
            format!("give up to {MOST_POINTS} numbers from -{LARGEST} to {LARGEST}, with commas"),
        )),
        Some(heights) if heights.iter().all(|&y| y == heights[0]) => {
            Err(Error::invalid("drawing", "it is flat", "draw something that rises and falls"))
        }
        Some(heights) => Ok(heights),
    }
}

/// The periodic Catmull-Rom spline through `heights`, which are one apart.
fn spline(heights: &[f32], at: f32) -> f32 {
    let (count, t) = (heights.len(), at.fract());
    let [a, b, c, d] = [count - 1, 0, 1, 2].map(|ahead| heights[(at as usize + ahead) % count]);
    b + 0.5 * t * (c - a + t * (2.0 * a - 5.0 * b + 4.0 * c - d + t * (3.0 * (b - c) + d - a)))
}
