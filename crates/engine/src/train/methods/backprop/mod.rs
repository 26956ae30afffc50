//! Backpropagation through time: `J`, `u_in` and `w` follow the gradient of the mean squared error,
//! by Adam. A hint is a further output, which is dropped afterwards.
//!
//! The network runs through the trials one after another, as in every method. Each window of a trial
//! is queued with the state in which it began, and a full queue is one batch.

pub(in crate::train) mod gradient;

use gradient::{Dimensions, Matrices, Tape, Window};
use nalgebra::DVector;

use super::{Learning, MethodFacts};
use crate::archive::Archive;
use crate::error::Result;
use crate::interrupt;
use crate::kernel::Simd;
use crate::network::{FREE, Network, Noise, Units, to_matrix};
use crate::rng::Purpose;
use crate::settings::declare::options;
use crate::settings::{Settings, names};
use crate::solve::adam::Adam;
use crate::task::Trial;
use crate::train::learner::{Learner, Start};
use crate::train::weights::Weights;
use crate::train::work::{Cost, Sizes};

/// The limit on the numbers in a saved window, and on the steps of Adam whose gradients' sizes are kept.
const MOST_SAVED: usize = 1 << 28;
const MOST_NORMS: usize = 100_000;

options! {
    /// The options of backpropagation.
    pub struct BackpropOptions {
        /// Adam's step in backpropagation.
        learning_rate: f64 = 0.002, 1e-9..=1.0;
        /// The trials, or windows of them, behind each step of Adam.
        batch_trials: usize = 8, 1..=4096;
        /// The most steps through which a gradient passes; a longer trial is cut into such windows.
        window_steps: usize = 4000, 1..=1_000_000;
        /// A gradient of a larger norm is scaled down to this.
        gradient_clip: f64 = 1.0, 1e-9..=1e30;
    }
}

pub(super) const DESCRIPTION: MethodFacts =
    MethodFacts { title: "backprop", is_driven: true, follows_driven_network: false };

impl Learning for BackpropOptions {
    fn cost(&self, n: &Sizes) -> Cost {
        // The run itself, the batch forwards and backwards, and the outer products.
        let history = 4.0 * (n.units + 32.0) * self.batch_trials as f64 * self.window_steps as f64;
        Cost {
            f32_per_step: 4.0 * n.square,
            f64_per_step: 0.0,
            solve_per_test: 0.0,
            bytes_per_entry: 48.0 + history / n.square,
        }
    }

    fn keeps_circuits(&self) -> bool {
        true
    }

    fn start(&self, start: &Start) -> Result<Box<dyn Learner>> {
        Backprop::start(start, self)
    }

    fn check(&self, settings: &Settings) -> Result<()> {
        let other = "choose another method";
        if settings.update_probability != 1.0 {
            let reason = "backprop learns from every step";
            settings.refuse_changed(&names![update_probability], reason, other)?;
        }
        settings.refuse_changed(&names![alpha, hint_wiring], "backprop does not use it", other)
    }
}

struct Backprop {
    simd: Simd,
    settings: Settings,
    options: BackpropOptions,
    shape: Dimensions,
    /// The outputs that are not hints.
    outputs: usize,
    weights: Vec<f32>,
    /// The least and the most of each, or nothing if all are free.
    bounds: Vec<(f32, f32)>,
    /// The latest input, with the 1 of any biases.
    f_in: Vec<f32>,
    matrices: Matrices,
    adam: Adam,
    units: Units,
    queue: Vec<Window>,
    history: Tape,
    batches: usize,
    norms: Vec<f64>,
}

impl Backprop {
    fn start(start: &Start, options: &BackpropOptions) -> Result<Box<dyn Learner>> {
        let (simd, settings, channels, first) =
            (start.speed.simd, start.settings, start.first.channels(), Weights::new(start)?);
        let shape = Dimensions {
            units: settings.units,
            inputs: channels.inputs + usize::from(settings.learns_bias()),
            has_biases: settings.learns_bias(),
            outputs: channels.outputs + channels.hints,
        };
        let (j, b) = first.fitted(settings);
        let weight = |at: usize| match (at / shape.width(), at % shape.width()) {
            (unit, from) if from < shape.units => j.get(unit, from),
            (unit, from) if from < shape.units + channels.inputs => {
                first.u_in.get(unit, from - shape.units)
            }
            (unit, from) if from < shape.units + shape.inputs => b[unit],
            _ => 0.0,
        };
        let mut weights: Vec<f32> = (0..shape.units * shape.width()).map(weight).collect();
        weights.extend(vec![0.0; shape.outputs * usize::from(shape.has_biases)]);
        let bounds = first.wiring.iter().flat_map(|wiring| {
            (0..shape.units * shape.width()).map(move |at| {
                match (at / shape.width(), at % shape.width()) {
                    (unit, from) if from < shape.units => wiring.recurrent(unit, from),
                    (unit, from) if from < shape.units + channels.inputs => wiring.input(unit),
                    (_, from) if from < shape.units + shape.inputs => FREE,
                    (unit, _) => wiring.output(unit),
                }
            })
        });
        Ok(Box::new(Self {
            simd,
            settings: settings.clone(),
            options: options.clone(),
            shape,
            outputs: channels.outputs,
            matrices: shape.matrices(&weights),
            adam: Adam::new(weights.len()),
            weights,
            bounds: bounds.collect(),
            f_in: vec![1.0; shape.inputs],
            units: Units::new(simd, settings.dynamics(), &first.first_state),
            queue: Vec::new(),
            history: Tape::new(),
            batches: 0,
            norms: Vec::new(),
        }))
    }

    fn advance(&mut self, trial: &Trial, step: usize, noise: Option<&mut Noise>) -> Result<()> {
        if step == 0 && trial.reset {
            self.units.reset();
        }
        self.matrices.j.multiply(self.simd, &self.units.r, &mut self.units.current, step % 2 == 1);
        self.f_in[..trial.input.channels()].copy_from_slice(trial.input.row(step));
        self.units.advance(&self.matrices.u_in, &self.f_in, noise);
        interrupt::poll(step, self.shape.units)
    }

    fn learn_from_queue(&mut self) -> Result<()> {
        let Self { simd, settings, options, shape, matrices, queue, history, .. } = self;
        let noise = |lane| {
            Noise::for_trial(*simd, settings, Purpose::Updates, self.batches * queue.len() + lane)
        };
        let mut noises: Vec<_> = (0..queue.len()).map(noise).collect();
        let found = gradient::gradient(
            *simd,
            (*shape, settings.dynamics()),
            matrices,
            queue,
            &mut noises,
            history,
        )?;
        let norm =
            self.adam.step(&mut self.weights, &found, options.learning_rate, options.gradient_clip);
        self.weights
            .iter_mut()
            .zip(&self.bounds)
            .for_each(|(own, &(low, high))| *own = own.clamp(low, high));
        self.norms.extend((self.norms.len() < MOST_NORMS).then_some(norm));
        (*matrices, self.batches) = (shape.matrices(&self.weights), self.batches + 1);
        queue.clear();
        Ok(())
    }
}

impl Learner for Backprop {
    fn warm_up(&mut self, index: usize, trial: &Trial) -> Result<()> {
        let mut noise = Noise::for_trial(self.simd, &self.settings, Purpose::WarmUpNoise, index);
        (0..trial.steps()).try_for_each(|step| self.advance(trial, step, noise.as_mut()))
    }

    fn learn(&mut self, index: usize, trial: &Trial) -> Result<Option<f64>> {
        let mut noise = Noise::for_trial(self.simd, &self.settings, Purpose::TrainNoise, index);
        let (mut z, mut squared_error, mut samples) = (vec![0.0; self.outputs], 0.0, 0);
        let (count, hint_gain) =
            (trial.steps().div_ceil(self.options.window_steps), self.settings.hint_gain as f32);
        for part in 0..count {
            let is_at_rest = part == 0 && trial.reset;
            let mut window = Window {
                start: self.units.x.iter().map(|&x| if is_at_rest { 0.0 } else { x }).collect(),
                rows: Vec::new(),
            };
            let before = samples;
            for step in part * trial.steps() / count..(part + 1) * trial.steps() / count {
                self.advance(trial, step, noise.as_mut())?;
                window.rows.extend(self.f_in.iter().chain(trial.target.row(step)));
                window.rows.extend(
                    trial
                        .hint
                        .row(step)
                        .iter()
                        .map(|hint| hint_gain * hint)
                        .chain([f32::from(trial.counts(step))]),
                );
                if trial.counts(step) {
                    self.matrices.read(self.simd, &self.units.r, &mut z);
                    squared_error += z
                        .iter()
                        .zip(trial.target.row(step))
                        .map(|(z, f)| f64::from(z - f) * f64::from(z - f))
                        .sum::<f64>();
                    samples += z.len();
                }
            }
            self.queue.extend((samples > before).then_some(window));
            if self.queue.len() == self.options.batch_trials {
                // A full queue is no state to keep, and the window comes again with its trial.
                self.learn_from_queue().inspect_err(|_| drop(self.queue.pop()))?;
            }
        }
        Ok(Some(squared_error / samples as f64).filter(|error| error.is_finite()))
    }

    fn network(&self) -> Result<Network> {
        let Matrices { j, u_in, w, c } = &self.matrices;
        let (w, x) = (
            to_matrix(w).columns(0, self.outputs).into(),
            DVector::from_column_slice(&self.units.x),
        );
        let (u_in, inputs) =
            (to_matrix(u_in), self.shape.inputs - usize::from(self.shape.has_biases));
        Ok(Network {
            b: u_in.columns_range(inputs..).column_sum(),
            c: DVector::from_fn(self.outputs, |output, _| c.get(output).copied().unwrap_or(0.0)),
            ..Network::of_rates(to_matrix(j), u_in.columns(0, inputs).into(), w, x, &self.settings)
        })
    }

    fn gradient_norms(&self) -> &[f64] {
        &self.norms
    }

    fn state(&self) -> &[f32] {
        &self.units.x
    }

    fn diverged(&self) -> bool {
        !self.units.is_finite()
    }

    fn exchange(&mut self, archive: &mut Archive) -> Result<()> {
        archive.array("weights", &mut self.weights)?;
        self.matrices = self.shape.matrices(&self.weights);
        self.adam.exchange(archive)?;
        self.units.exchange(archive, "task")?;
        archive.count("batches", &mut self.batches, usize::MAX)?;
        self.norms.resize(self.batches.min(MOST_NORMS), 0.0);
        archive.array("gradient_norms", &mut self.norms)?;
        let mut queued = self.queue.len();
        archive.count("queued", &mut queued, self.options.batch_trials)?;
        self.queue.resize(queued, Window { start: vec![0.0; self.shape.units], rows: Vec::new() });
        for (index, window) in self.queue.iter_mut().enumerate() {
            let mut steps = window.rows.len() / self.shape.row();
            archive.count(
                &format!("window_{index}_steps"),
                &mut steps,
                MOST_SAVED / self.shape.row(),
            )?;
            window.rows.resize(steps * self.shape.row(), 0.0);
            archive.array(&format!("window_{index}_start"), &mut window.start)?;
            archive.array(&format!("window_{index}_rows"), &mut window.rows)?;
        }
        Ok(())
    }
}
