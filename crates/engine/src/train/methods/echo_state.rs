//! The echo-state network (Jaeger, 2001; Maass et al., 2002): `J = J^D` stays fixed, nothing is
//! fed back, and `w` minimises equation 3.
//!
//! The rates do not depend on `w`, so RLS and one batch give the same ridge solution.

use std::sync::Arc;

use nalgebra::DMatrix;

use super::Description;
use crate::archive::Archive;
use crate::error::Result;
use crate::kernel::{Panels, Simd};
use crate::network::{Readout, Units};
use crate::settings::{Settings, Solver, names};
use crate::solve::least_squares::Moments;
use crate::solve::rls::{Output, Rls};
use crate::train::rate::{Rate, Teaching};
use crate::train::rule::{Rule, StepInput};
use crate::train::weights::Weights;

pub(super) const DESCRIPTION: Description = Description {
    title: "echo-state",
    parameters: &names![precision, solver],
    is_driven: false,
    follows_driven_network: false,
    cost: |n| if n.settings.solver == Solver::Batch { n.batch() } else { n.rls(16.0) },
    start: |start| Rate::start(start, Teaching::Never, EchoState::new),
};

enum Solving {
    Recursive(Box<Rls>, Output),
    Batch(Box<Moments>, f64),
}

struct EchoState {
    simd: Simd,
    weights: Arc<Weights>,
    solving: Solving,
    backwards: bool,
}

impl EchoState {
    fn new(simd: Simd, settings: &Settings, weights: Arc<Weights>) -> Self {
        let (&Settings { units, alpha, precision, .. }, outputs) = (settings, weights.outputs());
        let solving = match settings.solver {
            Solver::Batch => Solving::Batch(Moments::new(simd, units, outputs).into(), alpha),
            _ => Solving::Recursive(
                Rls::new(simd, units, alpha).into(),
                Output::new(simd, units, outputs, precision),
            ),
        };
        Self { simd, weights, solving, backwards: false }
    }
}

impl Rule for EchoState {
    /// The target never enters the network, so it warms up on its input alone.
    fn warm_up(&mut self, units: &mut Units, given: &StepInput) {
        self.step(units, given);
    }

    fn step(&mut self, units: &mut Units, given: &StepInput) {
        self.backwards = !self.backwards;
        let (workers, Units { r, current, .. }) = ((self.simd, given.workers), &mut *units);
        self.weights.j_driven.multiply_shared(workers, (r, current), self.backwards, || {
            if let (Solving::Recursive(rls, _), true) = (&mut self.solving, given.update) {
                rls.observe(r);
                rls.project();
            }
        });
        match &mut self.solving {
            Solving::Recursive(rls, output) => {
                output.readout.read(&units.r);
                if given.update {
                    output.learn(rls.update(given.workers), given.f_out);
                }
            }
            Solving::Batch(moments, _) if given.update => moments.add(&units.r, &[given.f_out]),
            Solving::Batch(..) => {}
        }
    }

    fn output(&self) -> &[f32] {
        if let Solving::Recursive(_, output) = &self.solving { &output.readout.z } else { &[] }
    }

    fn solution(&self) -> Result<(Panels<f32>, Readout)> {
        let readout = match &self.solving {
            Solving::Recursive(_, output) => output.readout.clone(),
            Solving::Batch(moments, alpha) => {
                Readout::of_columns(self.simd, &moments.solve(*alpha)?, 0)
            }
        };
        Ok((self.weights.j_driven.clone(), readout))
    }

    fn readout_with(&self, alpha: f64) -> Result<Option<DMatrix<f32>>> {
        if let Solving::Batch(moments, _) = &self.solving {
            moments.solve(alpha).map(Some)
        } else {
            Ok(None)
        }
    }

    fn exchange(&mut self, archive: &mut Archive) -> Result<()> {
        match &mut self.solving {
            Solving::Recursive(rls, output) => {
                rls.exchange(archive).and_then(|()| output.exchange(archive))
            }
            Solving::Batch(moments, _) => moments.exchange(archive),
        }
    }
}
