//! A network running by itself.

use super::{Network, Noise, Readout, Units, to_panels};
use crate::base::error::Result;
use crate::base::interrupt;
use crate::base::signal::Signal;
use crate::kernel::{Panels, Simd};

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
        }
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
            self.j.multiply(self.simd, &self.units.r, &mut self.units.current, step % 2 == 1);
            self.units.advance(&self.u_in, input.row(step), noise.as_deref_mut());
            self.silence();
            self.readout.read(&self.units.r);
            output.row_mut(step).copy_from_slice(&self.readout.z);
            watch(step, &self.units);
        }
        Ok(output)
    }

    fn silence(&mut self) {
        self.silenced.iter().for_each(|&unit| self.units.r[unit] = 0.0);
    }
}
