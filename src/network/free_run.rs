//! A network running by itself.

use super::{Network, Neurons, Noise, Readout, Units, to_panels};
use crate::base::error::Result;
use crate::base::interrupt;
use crate::base::signal::Signal;
use crate::kernel::{Panels, Simd, Vector};

/// A network in motion, with learning off and no teacher.
#[derive(Clone, Debug)]
pub(crate) struct FreeRun {
    pub(crate) simd: Simd,
    j: Panels<f32>,
    u_in: Panels<f32>,
    readout: Readout,
    pub(crate) units: Units,
    /// Units whose rates are held at zero.
    pub(crate) silenced: Vec<usize>,
    /// Whether the next step is the state as it stands.
    holds: bool,
    /// If it spikes: the neurons, the readout of the factors, and the factors. `units` then shows
    /// the neurons' voltages, rates and spikes.
    spiking: Option<(Box<Neurons>, Panels<f32>, Vector<f32>)>,
}

impl FreeRun {
    pub(crate) fn new(simd: Simd, network: &Network) -> Self {
        let readout = Readout::of_columns(simd, &network.w, 0);
        let units = Units::new(simd, network.dt_ms / network.tau_ms, network.x.as_slice());
        Self {
            simd,
            j: to_panels(&network.j),
            u_in: to_panels(&network.u_in),
            readout,
            units,
            silenced: Vec::new(),
            holds: false,
            spiking: network.spiking.as_ref().map(|spiking| {
                (
                    Neurons::new(simd, network, spiking).into(),
                    to_panels(&spiking.w_factors.transpose()),
                    Vector::zeros(spiking.u.ncols()),
                )
            }),
        }
    }

    /// Puts the network at rest.
    pub(crate) fn reset(&mut self) {
        self.units.reset();
        self.spiking.iter_mut().for_each(|(neurons, ..)| neurons.reset());
    }

    /// Makes these rates the first step of the next run.
    pub(crate) fn start_at(&mut self, rates: &[f32]) {
        self.units.start_at(rates);
        self.holds = true;
    }

    /// Runs through `input` and returns the output. `watch` sees the units after each step.
    pub(crate) fn run(
        &mut self,
        input: &Signal,
        mut noise: Option<&mut Noise>,
        mut watch: impl FnMut(usize, &Units),
    ) -> Result<Signal> {
        let mut output = Signal::zeros(input.steps(), self.readout.z.len());
        self.silence();
        for step in 0..input.steps() {
            interrupt::poll(step)?;
            if let Some((neurons, w_factors, y)) = &mut self.spiking {
                w_factors.multiply(self.simd, &neurons.read, y, false);
                neurons.step(y, input.row(step), noise.as_deref_mut(), &self.silenced);
                self.readout.read(&neurons.read);
                neurons.rates_into(&mut self.units.r);
                self.units.x.copy_from_slice(&neurons.voltage);
                self.units.spiked.clone_from(&neurons.spiked);
            } else {
                if !std::mem::take(&mut self.holds) {
                    self.j.multiply(
                        self.simd,
                        &self.units.r,
                        &mut self.units.current,
                        step % 2 == 1,
                    );
                    self.units.advance(&self.u_in, input.row(step), noise.as_deref_mut());
                }
                self.silence();
                self.readout.read(&self.units.r);
            }
            output.row_mut(step).copy_from_slice(&self.readout.z);
            watch(step, &self.units);
        }
        Ok(output)
    }

    fn silence(&mut self) {
        self.silenced.iter().for_each(|&unit| self.units.r[unit] = 0.0);
    }
}
