//! A unit for each recorded cell (Rajan, Harvey and Tank, 2016). The targets are the units' own rates
//! `r*`. With `x*` the state that has that rate, RLS brings `J r + u_in f_in` to `x* + tau dx*/dt`, the current that
//! would produce them, while the network runs on its own weights.

use nalgebra::{DMatrix, DVector};

use super::{Learning, MethodFacts, RlsOptions};
use crate::archive::Archive;
use crate::error::{Error, Result};
use crate::interrupt;
use crate::kernel::{Panels, Simd, Vector, Workers};
use crate::network::{FREE, Network, Noise, Units, to_matrix};
use crate::rng::Purpose;
use crate::settings::Settings;
use crate::settings::declare::options;
use crate::solve::bounded::Bounded;
use crate::task::Trial;
use crate::train::learner::{Learner, Start};
use crate::train::weights::Weights;
use crate::train::work::{Cost, Sizes};

options! {
    /// The options of a fit to recorded cells.
    pub struct RecordedOptions {
        part rls: RlsOptions;
        /// The standard deviation of the noise on each step while a fit to recorded cells learns.
        training_noise: f64 = 0.003, 0.0..=10.0;
    }
}

pub(super) const DESCRIPTION: MethodFacts =
    MethodFacts { title: "recorded cells", is_driven: false, follows_driven_network: false };

impl Learning for RecordedOptions {
    fn cost(&self, n: &Sizes) -> Cost {
        n.bounded(Cost { f32_per_step: (1.0 + n.p) * n.square, ..n.rls(36.0) })
    }

    fn keeps_circuits(&self) -> bool {
        true
    }

    fn start(&self, start: &Start) -> Result<Box<dyn Learner>> {
        Recorded::start(start, self)
    }
}

struct Recorded {
    simd: Simd,
    settings: Settings,
    training_noise: f32,
    /// `J` and `u_in` side by side, and in a circuit `b`.
    weights: Bounded,
    units: Units,
    /// `x*` on the step before, and at the start of the latest trial.
    target_before: Vec<f64>,
    first_state: Vec<f32>,
}

impl Recorded {
    fn start(start: &Start, options: &RecordedOptions) -> Result<Box<dyn Learner>> {
        let (simd, settings, channels) = (start.speed.simd, start.settings, start.first.channels());
        let (units, sources) = (
            settings.units,
            settings.units + channels.inputs + usize::from(settings.learns_bias()),
        );
        if !start.first.starts_on_target {
            let remedy = "name the cells with recorded=, or choose another method";
            return Err(Error::invalid("method", "`recorded` is for recorded cells", remedy));
        }
        let random = Weights::new(start)?;
        let (j, _) = random.fitted(settings);
        let bounds = |to: usize, from: usize| match &random.wiring {
            Some(wiring) if from < units => wiring.recurrent(to, from),
            Some(wiring) if from < units + channels.inputs => wiring.input(to),
            _ => FREE,
        };
        let first =
            Panels::from_fn(
                units,
                sources,
                |to, from| if from < units { j.get(to, from) } else { 0.0 },
            );
        Ok(Box::new(Self {
            simd,
            settings: settings.clone(),
            training_noise: options.training_noise as f32,
            weights: Bounded::new(simd, first, bounds, settings.alpha, options.rls.precision),
            units: Units::new(simd, settings.dynamics(), &vec![0.0; units]),
            target_before: vec![0.0; units],
            first_state: vec![0.0; units],
        }))
    }
}

impl Learner for Recorded {
    fn warm_up(&mut self, _: usize, _: &Trial) -> Result<()> {
        Ok(())
    }

    fn learn(&mut self, index: usize, trial: &Trial) -> Result<Option<f64>> {
        let Self { simd, settings, training_noise, weights, units, target_before, first_state } =
            self;
        let (size, steps_per_tau) = (settings.units, settings.tau_ms / settings.dt_ms);
        let mut noise = Noise::new(*simd, settings, (Purpose::TrainNoise, index), *training_noise);
        let mut updates = settings.stream(Purpose::Updates).for_trial(index);
        let inputs = size..size + trial.input.channels();
        let mut sources =
            Vector::from_slice(&vec![1.0; inputs.end + usize::from(settings.learns_bias())]);
        let mut error = Vector::zeros(size);
        let (no_input, mut squared_error, mut samples) = (Panels::zeros(size, 0), 0.0, 0);
        for step in 0..trial.steps() {
            interrupt::poll(step, size)?;
            let rates = trial.target.row(step);
            // The current of the Euler step that leads from one target to the next.
            for ((current, before), &rate) in error.iter_mut().zip(&mut *target_before).zip(rates) {
                let now = units.dynamics.activation.state_of(rate);
                *current = -(*before + steps_per_tau * (now - *before)) as f32;
                *before = now;
            }
            if step == 0 && trial.starts_on_target {
                units.start_at(rates);
                first_state.copy_from_slice(&units.x);
                continue;
            }
            sources[..size].copy_from_slice(&units.r);
            sources[inputs.clone()].copy_from_slice(trial.input.row(step));
            weights.multiply(&Workers::ALONE, &sources, false, &mut units.current);
            if updates.uniform(0.0, 1.0) < settings.update_probability && trial.counts(step) {
                error.add_scaled(*simd, 1.0, &units.current);
                let share = weights.learn(&Workers::ALONE, &sources, &error);
                units.current.add_scaled(*simd, -share, &error);
            }
            units.advance(&no_input, &[], Some(&mut noise));
            if trial.counts(step) {
                squared_error += units
                    .r
                    .iter()
                    .zip(rates)
                    .map(|(r, f)| f64::from(r - f) * f64::from(r - f))
                    .sum::<f64>();
                samples += size;
            }
        }
        Ok(Some(squared_error / samples as f64).filter(|error| error.is_finite()))
    }

    fn network(&self) -> Result<Network> {
        let (weights, size) = (to_matrix(&self.weights.solution()?), self.settings.units);
        let end = weights.ncols() - usize::from(self.settings.learns_bias());
        let (j, u_in) =
            (weights.columns(0, size).into_owned(), weights.columns_range(size..end).into());
        let (w, x) = (DMatrix::identity(size, size), DVector::from_column_slice(&self.first_state));
        Ok(Network {
            b: weights.columns_range(end..).column_sum(),
            ..Network::of_rates(j, u_in, w, x, &self.settings)
        })
    }

    fn state(&self) -> &[f32] {
        &self.first_state
    }

    fn diverged(&self) -> bool {
        !self.units.is_finite()
    }

    fn exchange(&mut self, archive: &mut Archive) -> Result<()> {
        self.units.exchange(archive, "task")?;
        archive.array("target_before", &mut self.target_before)?;
        archive.array("first_state", &mut self.first_state)?;
        self.weights.exchange(archive)
    }
}
