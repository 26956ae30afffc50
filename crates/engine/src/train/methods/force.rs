//! FORCE (Sussillo and Abbott, 2009): the output is fed back, so `J = J^D + u w'` (equation 4),
//! and RLS changes only `w`. A hint is a further output, fed back through `u_hint`.

use std::sync::Arc;

use super::{Learning, MethodFacts, RlsOptions, StepOptions};
use crate::archive::Archive;
use crate::error::Result;
use crate::kernel::Simd;
use crate::network::Units;
use crate::settings::declare::{choice, options};
use crate::settings::{Settings, StepOrder};
use crate::solve::rls::{LearningReadout, Rls};
use crate::train::learner::{Learner, Start};
use crate::train::rate::{Rate, Teaching};
use crate::train::rule::{Rule, Solution, StepInput};
use crate::train::weights::Weights;
use crate::train::work::{Cost, Sizes};

choice! {
    /// What a FORCE network receives in the warm-up.
    pub enum ForceWarmUp {
        /// The driven network's current, as a full-FORCE network does.
        Driven = "driven",
        /// Its own `J^D tanh(x)`, with the target fed back in place of `z`, as in the authors' demo.
        Demo = "demo",
    }
}

options! {
    /// The options of FORCE.
    pub struct ForceOptions {
        part rls: RlsOptions;
        part stepping: StepOptions;
        /// What a FORCE network receives in the warm-up. The other methods ignore it.
        force_warm_up: ForceWarmUp = ForceWarmUp::Demo => Lenient;
    }
}

pub(super) const DESCRIPTION: MethodFacts =
    MethodFacts { title: "FORCE", is_driven: true, follows_driven_network: true };

impl Learning for ForceOptions {
    fn cost(&self, n: &Sizes) -> Cost {
        n.rls(16.0)
    }

    fn start(&self, start: &Start) -> Result<Box<dyn Learner>> {
        Rate::start(start, Teaching::InTheWarmUp, self, Force::new)
    }
}

struct Force {
    simd: Simd,
    order: StepOrder,
    warm_up: ForceWarmUp,
    weights: Arc<Weights>,
    rls: Rls,
    /// The outputs, then the hints.
    output: LearningReadout,
    targets: Vec<f32>,
    feedback: Vec<f32>,
    backwards: bool,
}

impl Force {
    fn new(simd: Simd, settings: &Settings, options: &ForceOptions, weights: Arc<Weights>) -> Self {
        let (units, signals) = (settings.units, weights.outputs() + weights.hints());
        Self {
            simd,
            order: options.stepping.step_order,
            warm_up: options.force_warm_up,
            weights,
            rls: Rls::new(simd, units, settings.alpha),
            output: LearningReadout::new(simd, units, signals, options.rls.precision),
            targets: vec![0.0; signals],
            feedback: vec![0.0; signals],
            backwards: false,
        }
    }
}

impl Rule for Force {
    fn warm_up(&mut self, units: &mut Units, given: &StepInput) {
        if self.warm_up == ForceWarmUp::Driven {
            return units.current.copy_from_slice(given.target_current);
        }
        self.weights.j_driven.multiply(self.simd, &units.r, &mut units.current, false);
        self.weights.add_drive(self.simd, given.f_out, given.f_hint, &mut units.current);
    }

    fn step(&mut self, units: &mut Units, given: &StepInput) {
        self.backwards = !self.backwards;
        let (workers, Units { r, current, .. }) = ((self.simd, given.workers), &mut *units);
        self.weights.j_driven.multiply_shared(workers, (r, current), self.backwards, || {
            if given.update {
                self.rls.observe(r);
                self.rls.project();
            }
        });
        self.output.readout.read(&units.r);
        self.feedback.copy_from_slice(&self.output.readout.z);
        let outputs = given.f_out.len();
        if given.update {
            self.targets[..outputs].copy_from_slice(given.f_out);
            self.targets[outputs..].copy_from_slice(given.f_hint);
            let gain = self.rls.update(given.workers);
            self.output.learn(gain, &self.targets);
            if self.order == StepOrder::Synchronous {
                // The next step sees the updated w.
                for (z, target) in self.feedback.iter_mut().zip(&self.targets) {
                    *z += gain.share * (target - *z);
                }
            }
        }
        let (z, z_hint) = self.feedback.split_at(outputs);
        self.weights.add_drive(self.simd, z, z_hint, &mut units.current);
    }

    fn output(&self) -> &[f32] {
        &self.output.readout.z[..self.weights.outputs()]
    }

    fn solution(&self) -> Result<Solution> {
        Ok(self.weights.close_loop(self.simd, self.output.readout.clone()).into())
    }

    fn exchange(&mut self, archive: &mut Archive) -> Result<()> {
        self.rls.exchange(archive)?;
        self.output.exchange(archive)
    }
}
