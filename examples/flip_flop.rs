//! A task of your own: remember the sign of the last pulse.
//!
//!     cargo run --release --no-default-features --example flip_flop

use std::ops::ControlFlow;

use fullforce::{Model, Request, Settings, Signal, Task, TaskName, Trainer, Trial};

struct FlipFlop;

impl Task for FlipFlop {
    fn trial(&self, request: &mut Request) -> Trial {
        let sign = request.random.uniform(-1.0, 1.0).signum() as f32;
        let wait_ms = request.random.uniform(200.0, 800.0);
        let (pulse, steps) = (request.steps(50.0), request.steps(50.0 + wait_ms));
        let input = Signal::from_fn(steps, 1, |step, _| if step < pulse { sign } else { 0.0 });
        let mut trial = Trial::new(input, Signal::from_fn(steps, 1, |_, _| sign));
        // The output is free to change during the pulse.
        trial.counted = Some((0..steps).map(|step| step >= pulse).collect());
        trial
    }
}

fn main() -> fullforce::Result<()> {
    let mut settings = Settings::for_task(TaskName::Custom);
    settings.units = 200;
    let mut trainer = Trainer::new(&FlipFlop, &settings)?;
    trainer.train(|_progress| ControlFlow::Continue(()))?;
    let test = trainer.test()?;
    println!("test error {:?}, solved: {}", test.error, test.solved());
    Model::new(&trainer).with_test(&test).save("out/flip_flop.npz")
}
