//! Leaky integrate-and-fire neurons that read factors out of their own spikes and get them back
//! (DePasquale, Churchland and Abbott, 2016). docs/methods.md has the equations.

use nalgebra::DMatrix;

use super::{Network, Noise, to_panels};
use crate::archive::Archive;
use crate::error::Result;
use crate::kernel::{Panels, Simd, Vector};

/// What a spiking network has beside `u_in`, `w` and its voltages `x`.
#[derive(Clone, Debug, PartialEq)]
pub struct Spiking {
    /// Neurons by factors.
    pub u: DMatrix<f32>,
    /// Like `w`, with a column for each factor and a row for each trace that is read: the fast first.
    pub w_factors: DMatrix<f32>,
    /// The fixed weights, in which the row receives. They have no columns if they are all zero.
    pub j_fast: DMatrix<f32>,
    pub j_slow: DMatrix<f32>,
    /// Each neuron's `b`, its voltage at rest, and its fast and its slow trace.
    pub neurons: DMatrix<f32>,
    pub constants: Constants,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Constants {
    pub trace_ms: [f64; 2],
    pub reset_voltage: f32,
    pub inhibition: f64,
}

impl Spiking {
    /// The columns of `neurons`.
    pub const BIAS: usize = 0;
    pub const REST: usize = 1;
    pub const TRACES: usize = 2;

    /// The matrices, by their names in a model file.
    pub fn arrays(&self) -> [(&'static str, &DMatrix<f32>); 5] {
        [
            ("u", &self.u),
            ("w_factors", &self.w_factors),
            ("J_fast", &self.j_fast),
            ("J_slow", &self.j_slow),
            ("neurons", &self.neurons),
        ]
    }
}

/// The neurons in motion.
#[derive(Clone, Debug)]
pub struct Neurons {
    simd: Simd,
    u: Panels<f32>,
    u_in: Panels<f32>,
    /// What a spike of each neuron adds to the fast and to the slow current.
    synapses: [Vec<Vector<f32>>; 2],
    pub bias: Vector<f32>,
    rest: Vector<f32>,
    /// The share of the way that the voltage, and the two traces, move in a step.
    rate: f32,
    decays: [f32; 2],
    reset_voltage: f32,
    mean_weight: f32,
    hz_per_trace: f32,
    pub voltage: Vector<f32>,
    pub traces: [Vector<f32>; 2],
    currents: [Vector<f32>; 2],
    /// `u y + h_fast + h_slow` in the latest step.
    pub recurrent: Vector<f32>,
    /// `s`: the traces that are read.
    pub read: Vector<f32>,
    /// The neurons that spiked in the latest step.
    pub spiked: Vec<usize>,
    drive: Vector<f32>,
    zeros: Vector<f32>,
    ones: Vector<f32>,
}

impl Neurons {
    pub fn new(simd: Simd, network: &Network, spiking: &Spiking) -> Self {
        let (size, Constants { trace_ms, reset_voltage, inhibition }) =
            (network.x.len(), spiking.constants);
        let column = |at| Vector::from_slice(spiking.neurons.column(at).as_slice());
        let share = |time_constant_ms: f64| -libm::expm1(-network.dt_ms / time_constant_ms) as f32;
        let synapses = [&spiking.j_fast, &spiking.j_slow].map(|j| {
            j.column_iter()
                .map(|weights| Vector::from_slice(weights.as_slice()))
                .collect::<Vec<_>>()
        });
        let (traces, zeros) =
            ([column(Spiking::TRACES), column(Spiking::TRACES + 1)], Vector::zeros(size));
        let currents = [0, 1].map(|speed| {
            let mut current = zeros.clone();
            synapses[speed]
                .iter()
                .zip(&*traces[speed])
                .for_each(|(weights, &trace)| current.add_scaled(simd, trace, weights));
            current
        });
        let mut neurons = Self {
            simd,
            u: to_panels(&spiking.u),
            u_in: to_panels(&network.u_in),
            synapses,
            bias: column(Spiking::BIAS),
            rest: column(Spiking::REST),
            rate: share(network.tau_ms),
            decays: trace_ms.map(share),
            reset_voltage,
            mean_weight: (-inhibition / size as f64) as f32,
            hz_per_trace: share(trace_ms[1]) * (1e3 / network.dt_ms) as f32,
            voltage: Vector::from_slice(network.x.as_slice()),
            traces,
            currents,
            recurrent: zeros.clone(),
            read: Vector::zeros(network.w.nrows()),
            spiked: Vec::new(),
            drive: zeros.clone(),
            zeros,
            ones: Vector::from_slice(&vec![1.0; size]),
        };
        neurons.gather();
        neurons
    }

    /// Moves by one step, with the factors `y` as input. `silenced` neurons cannot spike.
    pub fn step(&mut self, y: &[f32], f_in: &[f32], noise: Option<&mut Noise>, silenced: &[usize]) {
        let simd = self.simd;
        self.recurrent.copy_from_slice(&self.currents[0]);
        self.recurrent.add_scaled(simd, 1.0, &self.currents[1]);
        self.u.accumulate(simd, y, &mut self.recurrent);
        self.drive.set_scaled(
            simd,
            self.mean_weight * self.traces[0].dot(simd, &self.ones),
            &self.ones,
        );
        self.drive.add_scaled(simd, 1.0, &self.recurrent);
        self.drive.add_scaled(simd, -1.0, &self.bias);
        self.u_in.accumulate(simd, f_in, &mut self.drive);
        self.voltage.relax(simd, self.rate, &self.drive);
        if let Some(noise) = noise {
            noise.add_to(simd, &mut self.voltage);
        }
        silenced.iter().for_each(|&neuron| self.voltage[neuron] = self.reset_voltage);

        self.spiked.clear();
        // Most blocks have no spike, and this test of a block runs on vectors.
        for (block, voltages) in self.voltage.chunks(16).enumerate() {
            if voltages.iter().fold(false, |any, &voltage| any | (voltage > 0.0)) {
                self.spiked.extend(
                    (0..voltages.len()).filter(|&at| voltages[at] > 0.0).map(|at| 16 * block + at),
                );
            }
        }
        for (((traces, currents), synapses), decay) in
            self.traces.iter_mut().zip(&mut self.currents).zip(&self.synapses).zip(self.decays)
        {
            traces.relax(simd, decay, &self.zeros);
            self.spiked.iter().for_each(|&neuron| traces[neuron] += 1.0);
            if !synapses.is_empty() {
                currents.relax(simd, decay, &self.zeros);
                self.spiked
                    .iter()
                    .for_each(|&neuron| currents.add_scaled(simd, 1.0, &synapses[neuron]));
            }
        }
        self.spiked.iter().for_each(|&neuron| self.voltage[neuron] = self.reset_voltage);
        self.gather();
    }

    fn gather(&mut self) {
        let count = self.read.len() / 2;
        self.read
            .chunks_mut(count)
            .zip(&self.traces)
            .for_each(|(part, traces)| part.copy_from_slice(&traces[..count]));
    }

    /// Each neuron's rate in Hz, over the time of its slow trace.
    pub fn rates_into(&self, rates: &mut Vector<f32>) {
        rates.set_scaled(self.simd, self.hz_per_trace, &self.traces[1]);
    }

    /// Silence, with voltages that are spread so that the first spikes are not all at once.
    pub fn reset(&mut self) {
        self.voltage.copy_from_slice(&self.rest);
        self.traces.iter_mut().chain(&mut self.currents).for_each(|vector| vector.fill(0.0));
        self.gather();
    }

    pub fn exchange(&mut self, archive: &mut Archive) -> Result<()> {
        let ([fast, slow], [h_fast, h_slow]) = (&mut self.traces, &mut self.currents);
        let parts = [
            ("voltage", &mut self.voltage),
            ("bias", &mut self.bias),
            ("fast", fast),
            ("slow", slow),
            ("h_fast", h_fast),
            ("h_slow", h_slow),
        ];
        parts.into_iter().try_for_each(|(name, vector)| archive.array(name, vector))?;
        self.gather();
        Ok(())
    }
}
