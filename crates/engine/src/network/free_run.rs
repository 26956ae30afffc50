//! A network running by itself.

use super::{
    Activation, Course, Dynamics, Network, NetworkKind, Neurons, Noise, Readout, Units, to_panels,
};
use crate::error::Result;
use crate::interrupt;
use crate::kernel::{Fixed, Panels, Simd, Vector};
use crate::signal::Signal;

/// Enough trials for a product with all their rates to be bound by arithmetic, and not by memory.
pub const TRIALS_TOGETHER: usize = 16;

/// One of several trials that run together.
pub struct Lane<'a> {
    pub input: &'a Signal,
    pub noise: Option<Noise>,
    /// Whether it starts from rest. Only the first can start from the state as it stands.
    pub reset: bool,
    /// The rates of its first step, if they are given.
    pub rates: Option<&'a [f32]>,
}

/// What a [`Lane`] gave.
pub struct Ending {
    pub output: Signal,
    /// Whether its last state was.
    pub is_finite: bool,
}

/// A network in motion, with learning off and no teacher.
#[derive(Clone, Debug)]
pub struct FreeRun {
    pub simd: Simd,
    body: Body,
    readout: Readout,
    pub units: Units,
    /// Units whose rates are held at zero.
    pub silenced: Vec<usize>,
    /// Whether the next step is the state as it stands.
    holds: bool,
}

/// What moves the units.
#[derive(Clone, Debug)]
enum Body {
    Rate {
        j: Fixed,
        u_in: Panels<f32>,
    },
    /// With the readout of the factors `y`. `units` only shows the voltages, the rates and the spikes.
    Spiking {
        neurons: Box<Neurons>,
        w_factors: Panels<f32>,
        y: Vector<f32>,
    },
}

impl FreeRun {
    pub fn new(simd: Simd, network: &Network) -> Self {
        let (body, activation) = match &network.kind {
            NetworkKind::Rate { j, activation } => {
                (Body::Rate { j: j.fixed(simd), u_in: to_panels(&network.u_in) }, *activation)
            }
            NetworkKind::Spiking(spiking) => {
                let neurons = Neurons::new(simd, network, spiking).into();
                let (w_factors, y) =
                    (to_panels(&spiking.w_factors.transpose()), Vector::zeros(spiking.u.ncols()));
                (Body::Spiking { neurons, w_factors, y }, Activation::Tanh)
            }
        };
        let dynamics = Dynamics::euler(activation, network.tau_ms, network.dt_ms);
        let units =
            Units::new(simd, dynamics, network.x.as_slice()).with_bias(network.b.as_slice());
        let mut readout = Readout::of_columns(simd, &network.w, 0);
        readout.c.extend(&network.c);
        Self { simd, body, readout, units, silenced: Vec::new(), holds: false }
    }

    /// Puts the network at rest.
    pub fn reset(&mut self) {
        self.units.reset();
        if let Body::Spiking { neurons, .. } = &mut self.body {
            neurons.reset();
        }
    }

    /// Makes this the state from which the next step is taken.
    pub fn put_in(&mut self, state: &[f32]) {
        self.units.x.copy_from_slice(state);
        self.units.set_rates();
    }

    /// Makes these rates the first step of the next run.
    pub fn start_at(&mut self, rates: &[f32]) {
        self.units.start_at(rates);
        self.holds = true;
    }

    /// Runs through `input` and returns the output. `watch` sees the units after each step.
    pub fn run(
        &mut self,
        input: &Signal,
        mut noise: Option<&mut Noise>,
        watch: &mut dyn FnMut(usize, &Units),
    ) -> Result<Signal> {
        let mut output = Signal::zeros(input.steps(), self.readout.z.len());
        self.silence();
        for step in 0..input.steps() {
            interrupt::poll(step, self.units.x.len())?;
            match &mut self.body {
                Body::Spiking { neurons, w_factors, y } => {
                    w_factors.multiply(self.simd, &neurons.read, y, false);
                    neurons.step(y, input.row(step), noise.as_deref_mut(), &self.silenced);
                    self.readout.read(&neurons.read);
                    neurons.rates_into(&mut self.units.r);
                    self.units.x.copy_from_slice(&neurons.voltage);
                    self.units.spiked.clone_from(&neurons.spiked);
                }
                Body::Rate { j, u_in } => {
                    if !std::mem::take(&mut self.holds) {
                        j.multiply(
                            self.simd,
                            &self.units.r,
                            &mut self.units.current,
                            step % 2 == 1,
                        );
                        self.units.advance(u_in, input.row(step), noise.as_deref_mut());
                    }
                    self.silence();
                    self.readout.read(&self.units.r);
                }
            }
            output.row_mut(step).copy_from_slice(&self.readout.z);
            watch(step, &self.units);
        }
        Ok(output)
    }

    /// Gives the bits of [`Self::run`] with no noise, if one of the `courses` that these units took
    /// is the start of this run.
    pub fn run_along(&mut self, courses: &[Course], input: &Signal) -> Result<Option<Signal>> {
        let is_plain = !self.holds && self.silenced.is_empty();
        let Some(course) = courses.iter().find(|own| is_plain && own.starts(&self.units.x, input))
        else {
            return Ok(None);
        };
        let mut outputs = Vec::new();
        for rates in &course.rates {
            self.readout.read(rates);
            outputs.extend_from_slice(&self.readout.z);
        }
        self.put_in(&course.last_state);
        let left = course.rates.len()..input.steps();
        let left = Signal::from_values(left.len(), input.channels(), input.rows(left).to_vec());
        outputs.extend_from_slice(self.run(&left, None, &mut |_, _| ())?.values());
        Ok(Some(Signal::from_values(input.steps(), self.readout.z.len(), outputs)))
    }

    pub fn spikes(&self) -> bool {
        matches!(self.body, Body::Spiking { .. })
    }

    /// Gives the bits of [`Self::run`] on each in turn, but rate units read `J` once for them all.
    /// `watch` gets the number of the run too, and sees their steps in any order.
    pub fn run_together(
        &mut self,
        runs: &mut [Lane],
        watch: &mut dyn FnMut(usize, usize, &Units),
    ) -> Result<Vec<Ending>> {
        let in_turn = runs.len() == 1 || self.spikes();
        let (mut endings, mut lanes) = (Vec::new(), Vec::new());
        for (lane, run) in runs.iter_mut().enumerate() {
            debug_assert!(lane == 0 || run.reset);
            if run.reset {
                self.reset();
            }
            run.rates.iter().for_each(|rates| self.start_at(rates));
            if in_turn {
                let watch = &mut |step, units: &Units| watch(lane, step, units);
                let output = self.run(run.input, run.noise.as_mut(), watch)?;
                endings.push(Ending { output, is_finite: self.units.is_finite() });
            } else {
                self.silence();
                let output = Signal::zeros(run.input.steps(), self.readout.z.len());
                lanes.push((self.units.clone(), std::mem::take(&mut self.holds), output));
            }
        }
        let Body::Rate { j, u_in } = &self.body else { return Ok(endings) };
        for step in 0..lanes.iter().map(|(.., output)| output.steps()).max().unwrap_or(0) {
            interrupt::poll(step, self.units.x.len())?;
            let moving =
                lanes.iter_mut().filter(|(_, holds, output)| !holds && step < output.steps());
            Units::multiply_all(self.simd, j, moving.map(|lane| &mut lane.0), step % 2 == 1);
            for (lane, ((units, holds, output), run)) in
                lanes.iter_mut().zip(&mut *runs).enumerate()
            {
                if step >= output.steps() {
                    continue;
                }
                if !std::mem::take(holds) {
                    units.advance(u_in, run.input.row(step), run.noise.as_mut());
                }
                self.silenced.iter().for_each(|&unit| units.r[unit] = 0.0);
                self.readout.read(&units.r);
                output.row_mut(step).copy_from_slice(&self.readout.z);
                watch(lane, step, units);
            }
        }
        for (units, _, output) in lanes {
            endings.push(Ending { output, is_finite: units.is_finite() });
            self.units = units;
        }
        Ok(endings)
    }

    fn silence(&mut self) {
        self.silenced.iter().for_each(|&unit| self.units.r[unit] = 0.0);
    }
}
