//! The echo-state network (Jaeger, 2001; Maass et al., 2002): `J = J^D` stays fixed, nothing is
//! fed back, and `w` minimises equation 3.
//!
//! The rates do not depend on `w`, so RLS and one batch give the same ridge solution.

use std::sync::Arc;

use nalgebra::DMatrix;

use super::{Learning, MethodFacts, RlsOptions};
use crate::archive::Archive;
use crate::error::Result;
use crate::kernel::{Fixed, Simd, Vector};
use crate::network::{Readout, Units};
use crate::settings::Settings;
use crate::settings::declare::{choice, options};
use crate::solve::least_squares::Moments;
use crate::solve::rls::{LearningReadout, Rls};
use crate::train::learner::{Learner, Start};
use crate::train::rate::{Rate, Teaching};
use crate::train::rule::{Rule, Solution, StepInput};
use crate::train::weights::Weights;
use crate::train::work::{Cost, Sizes};

choice! {
    /// How an echo-state network finds its readout.
    pub enum Solver {
        /// By RLS, which has an output to watch on the way.
        Recursive = "recursive",
        /// In one solve, which is faster and stays exact with a tiny `alpha`.
        Batch = "batch",
    }
}

options! {
    /// The options of an echo-state network.
    pub struct EchoStateOptions {
        part rls: RlsOptions;
        /// How an echo-state network finds its readout.
        solver: Solver = Solver::Recursive;
    }
}

pub(super) const DESCRIPTION: MethodFacts =
    MethodFacts { title: "echo-state", is_driven: false, follows_driven_network: false };

impl Learning for EchoStateOptions {
    fn cost(&self, n: &Sizes) -> Cost {
        if self.solver == Solver::Batch { n.batch() } else { n.rls(16.0) }
    }

    fn keeps_circuits(&self) -> bool {
        true
    }

    fn start(&self, start: &Start) -> Result<Box<dyn Learner>> {
        Rate::start(start, Teaching::Never, self, EchoState::new)
    }
}

enum Solving {
    Recursive(Box<Rls>, LearningReadout),
    Batch(Box<Moments>, f64),
}

struct EchoState {
    simd: Simd,
    weights: Arc<Weights>,
    /// `None` for the paper's units.
    circuit: Option<Reservoir>,
    solving: Solving,
    backwards: bool,
}

/// What stands in for `J^D` and the rates in a circuit.
struct Reservoir {
    j: Fixed,
    b: Vector<f32>,
    /// The rates of the output units, zeros for the others, and a 1.
    read: Vector<f32>,
}

impl EchoState {
    fn new(
        simd: Simd,
        settings: &Settings,
        options: &EchoStateOptions,
        weights: Arc<Weights>,
    ) -> Self {
        let (&Settings { units, alpha, .. }, outputs) = (settings, weights.outputs());
        let circuit = weights.wiring.as_ref().map(|_| {
            let (j, b) = weights.fitted(settings);
            Reservoir {
                j: Fixed::Dense(j),
                b: Vector::from_slice(&b),
                read: Vector::from_slice(&vec![1.0; units + 1]),
            }
        });
        let units = units + usize::from(circuit.is_some());
        let solving = match options.solver {
            Solver::Batch => Solving::Batch(Moments::new(simd, units, outputs).into(), alpha),
            _ => Solving::Recursive(
                Rls::new(simd, units, alpha).into(),
                LearningReadout::new(simd, units, outputs, options.rls.precision),
            ),
        };
        Self { simd, weights, circuit, solving, backwards: false }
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
        if let Some((Reservoir { read, .. }, wiring)) =
            self.circuit.as_mut().zip(self.weights.wiring.as_ref())
        {
            let rates = r.iter().zip(&wiring.output_units);
            read.iter_mut()
                .zip(rates)
                .for_each(|(read, (&r, &is_read))| *read = if is_read { r } else { 0.0 });
        }
        let (j, read) =
            self.circuit.as_ref().map_or((&self.weights.j_driven, &*r), |own| (&own.j, &own.read));
        j.multiply_shared(workers, (r, current), self.backwards, || {
            if let (Solving::Recursive(rls, _), true) = (&mut self.solving, given.update) {
                rls.observe(read);
                rls.project();
            }
        });
        self.circuit.iter().for_each(|own| current.add_scaled(self.simd, 1.0, &own.b));
        match &mut self.solving {
            Solving::Recursive(rls, output) => {
                output.readout.read(read);
                if given.update {
                    output.learn(rls.update(given.workers), given.f_out);
                }
            }
            Solving::Batch(moments, _) if given.update => moments.add(read, &[given.f_out]),
            Solving::Batch(..) => {}
        }
    }

    /// A circuit's bias is added at another point of the step, which rounds differently.
    fn is_reservoir(&self) -> bool {
        self.circuit.is_none()
    }

    fn output(&self) -> &[f32] {
        if let Solving::Recursive(_, output) = &self.solving { &output.readout.z } else { &[] }
    }

    fn solution(&self) -> Result<Solution> {
        let readout = match &self.solving {
            Solving::Recursive(_, output) => output.readout.clone(),
            Solving::Batch(moments, alpha) => {
                Readout::of_columns(self.simd, &moments.solve(*alpha)?, 0)
            }
        };
        Ok(match &self.circuit {
            Some(Reservoir { j, b, .. }) => {
                Solution { b: b.to_vec(), ..(j.clone(), readout).into() }
            }
            None => (self.weights.j_driven.clone(), readout).into(),
        })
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
