//! Runs a network in steps, and reads it at the times of the user's rows.

use crate::network::FreeRun;
use crate::signal::Signal;

pub(super) struct Rows {
    network: FreeRun,
    keeps_activity: bool,
    /// The output at each row, in the network's units, one row after another.
    pub outputs: Vec<f32>,
    /// Likewise the units' rates, if they are kept.
    pub activity: Vec<f32>,
}

impl Rows {
    pub(super) fn new(network: FreeRun, keeps_activity: bool) -> Self {
        Self { network, keeps_activity, outputs: Vec::new(), activity: Vec::new() }
    }

    /// Runs one trial, whose input comes in parts and whose rows lie at `positions`, in steps.
    pub(super) fn run_trial(
        &mut self,
        inputs: impl Iterator<Item = Signal>,
        positions: &[f64],
        reset: bool,
    ) {
        if reset {
            self.network.units.reset();
        }
        let (mut outputs, mut activity) = (Sampler::new(positions), Sampler::new(positions));
        for input in inputs {
            let output = self.network.run(&input, None, |_, units| {
                if self.keeps_activity {
                    activity.push(&units.r, &mut self.activity);
                }
            });
            for step in 0..output.steps() {
                outputs.push(output.row(step), &mut self.outputs);
            }
        }
    }
}

/// Interpolates between the steps on either side of each row.
struct Sampler<'a> {
    waiting: &'a [f64],
    step: f64,
    previous: Vec<f32>,
}

impl<'a> Sampler<'a> {
    fn new(positions: &'a [f64]) -> Self {
        Self { waiting: positions, step: 0.0, previous: Vec::new() }
    }

    /// Takes the next step's values, and adds to `rows` those that it completes.
    fn push(&mut self, values: &[f32], rows: &mut Vec<f32>) {
        while let [position, rest @ ..] = self.waiting
            && *position <= self.step
        {
            let back = (self.step - position) as f32;
            if back == 0.0 {
                rows.extend(values);
            } else {
                rows.extend(
                    values.iter().zip(&self.previous).map(|(now, then)| now + back * (then - now)),
                );
            }
            self.waiting = rest;
        }
        self.previous.clear();
        self.previous.extend(values);
        self.step += 1.0;
    }
}
