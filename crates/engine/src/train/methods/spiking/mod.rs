//! Spiking networks (DePasquale, Churchland and Abbott, 2016; DePasquale et al., 2023): RLS brings
//! the factors `y = W s` to their targets and `z = w' s` to `f_out`, while the neurons get `y` back.
//! One `P` serves both. The warm-up runs with `y` at its target, and sets each neuron's `b`.

mod factors;

use factors::Factors;

use super::{DrivenOptions, Learning, MethodFacts, RlsOptions, StepOptions};
use crate::archive::Archive;
use crate::error::Result;
use crate::interrupt;
use crate::kernel::{Panels, Simd, Vector, Workers};
use crate::network::{Constants, Network, NetworkKind, Neurons, Noise, Spiking, to_matrix};
use crate::rng::Purpose;
use crate::settings::declare::{choice, options};
use crate::settings::{MaskFrees, Settings};
use crate::solve::rls::{Recurrent, Rls};
use crate::task::Trial;
use crate::train::learner::{Learner, Start};
use crate::train::work::{Cost, Sizes};

/// About how many factors there are, for the estimate of cost.
const FACTORS: f64 = 30.0;

choice! {
    /// Where a spiking network's factors come from.
    pub enum FactorSource {
        /// The leading principal components of the driven network's current.
        Driven = "driven",
        /// The hints themselves are the factors.
        Hints = "hints",
    }
}

options! {
    /// The options of a spiking network.
    pub struct SpikingOptions {
        part rls: RlsOptions;
        part stepping: StepOptions;
        part driven: DrivenOptions;
        /// Where a spiking network's factors come from.
        factor_source: FactorSource = FactorSource::Driven;
        /// The share of the driven current's power that the factors hold.
        factor_power: f64 = 0.999, 0.01..=1.0;
        /// The gain G with which factors and inputs reach the neurons; auto for 6, or 4 with given factors.
        factor_gain: Option<f64> = None, 0.0..=1000.0;
        /// The share of the neurons whose spikes are read; auto for 0.4, or all with given factors.
        share_read: Option<f64> = None, 1e-4..=1.0;
        /// The deviation of the fixed fast weights times the root of N; auto for 0, or 26 with given factors.
        fast_weights: Option<f64> = None, 0.0..=1000.0;
        /// The same for the slow ones; auto for 0, or 1.1 with given factors.
        slow_weights: Option<f64> = None, 0.0..=1000.0;
        /// The time constant of a neuron's fast trace.
        fast_ms: f64 = 5.0, 0.001..=1e14;
        /// That of its slow trace.
        slow_ms: f64 = 100.0, 0.001..=1e14;
        /// The voltage after a spike. The threshold is 0.
        reset_voltage: f64 = -10.0, -1e6..=-1e-6;
        /// The strength of the inhibition that follows the neurons' mean fast trace.
        inhibition: f64 = 60.0, 0.0..=1e6;
    }
}

pub(super) const DESCRIPTION: MethodFacts =
    MethodFacts { title: "spiking", is_driven: true, follows_driven_network: false };

impl Learning for SpikingOptions {
    fn cost(&self, n: &Sizes) -> Cost {
        let traces = 2.0 * self.neurons_read(n.settings.units) as f64;
        let driven = if self.factor_source == FactorSource::Driven { n.targets } else { 0.0 };
        Cost {
            f32_per_step: driven + FACTORS * (2.0 * n.units + 2.0 * traces),
            f64_per_step: n.p * traces * traces,
            solve_per_test: 0.0,
            bytes_per_entry: 40.0 + 12.0 * traces * traces / n.square,
        }
    }

    fn start(&self, start: &Start) -> Result<Box<dyn Learner>> {
        Spiker::start(start, self)
    }

    fn check(&self, settings: &Settings) -> Result<()> {
        self.driven.check(settings)
    }
}

impl SpikingOptions {
    fn neurons_read(&self, neurons: usize) -> usize {
        let usual = if self.factor_source == FactorSource::Hints { 1.0 } else { 0.4 };
        ((self.share_read.unwrap_or(usual) * neurons as f64).round() as usize).max(1)
    }

    #[doc(hidden)]
    pub fn constants(&self) -> Constants {
        let &Self { fast_ms, slow_ms, reset_voltage, inhibition, .. } = self;
        Constants { trace_ms: [fast_ms, slow_ms], reset_voltage: reset_voltage as f32, inhibition }
    }
}

impl From<Constants> for SpikingOptions {
    fn from(
        Constants { trace_ms: [fast_ms, slow_ms], reset_voltage, inhibition }: Constants,
    ) -> Self {
        Self {
            fast_ms,
            slow_ms,
            reset_voltage: f64::from(reset_voltage),
            inhibition,
            ..Self::default()
        }
    }
}

struct Spiker {
    simd: Simd,
    settings: Settings,
    factors: Factors,
    /// The fixed weights.
    untrained: Network,
    neurons: Neurons,
    rls: Rls,
    /// `W`, and `w'` beneath it.
    weights: Recurrent,
    /// `y`, and then `z`.
    read: Vector<f32>,
    /// Each neuron's recurrent input summed over the warm-up, and then the count of its steps.
    sums: Vec<f64>,
}

impl Spiker {
    fn start(start: &Start, options: &SpikingOptions) -> Result<Box<dyn Learner>> {
        let (simd, settings, factors) =
            (start.speed.simd, start.settings, Factors::new(start, options)?);
        let untrained = factors.network(start, options)?;
        let neurons = Neurons::new(simd, &untrained, untrained.spiking().expect("it spikes"));
        let (traces, signals) = (neurons.read.len(), factors.count + untrained.w.ncols());
        Ok(Box::new(Self {
            simd,
            settings: settings.clone(),
            factors,
            untrained,
            neurons,
            rls: Rls::new(simd, traces, settings.alpha),
            weights: Recurrent::new(simd, Panels::zeros(signals, traces), options.rls.precision),
            read: Vector::zeros(signals),
            sums: vec![0.0; settings.units + 1],
        }))
    }
}

impl Learner for Spiker {
    fn warm_up(&mut self, index: usize, trial: &Trial) -> Result<()> {
        let Self { simd, settings, factors, neurons, sums, .. } = self;
        let mut noise = Noise::for_trial(*simd, settings, Purpose::WarmUpNoise, index);
        if trial.reset {
            neurons.reset();
        }
        factors.teach(trial, |step, target| {
            neurons.step(target, trial.input.row(step), noise.as_mut(), &[]);
            sums.iter_mut()
                .zip(&*neurons.recurrent)
                .for_each(|(sum, &input)| *sum += f64::from(input));
            interrupt::poll(step, settings.units)
        })?;
        sums[settings.units] += trial.steps() as f64;
        neurons
            .bias
            .iter_mut()
            .zip(&*sums)
            .for_each(|(bias, sum)| *bias = (sum / sums[settings.units]) as f32);
        Ok(())
    }

    fn learn(&mut self, index: usize, trial: &Trial) -> Result<Option<f64>> {
        let Self { simd, settings, factors, neurons, rls, weights, read, .. } = self;
        let mut noise = Noise::for_trial(*simd, settings, Purpose::TrainNoise, index);
        let mut updates = settings.stream(Purpose::Updates).for_trial(index);
        if trial.reset {
            neurons.reset();
            read.fill(0.0);
        }
        let (count, mut error, mut squared_error, mut samples) =
            (factors.count, read.clone(), 0.0, 0);
        factors.teach(trial, |step, target| {
            neurons.step(&read[..count], trial.input.row(step), noise.as_mut(), &[]);
            rls.observe(&neurons.read);
            weights.multiply(&Workers::ALONE, (rls, false), &neurons.read, read);
            let targets = target.iter().chain(trial.target.row(step));
            error
                .iter_mut()
                .zip(read.iter().zip(targets))
                .for_each(|(error, (own, target))| *error = own - target);
            if trial.counts(step) {
                squared_error += error[count..]
                    .iter()
                    .map(|&miss| f64::from(miss) * f64::from(miss))
                    .sum::<f64>();
                samples += error.len() - count;
            } else {
                error[count..].fill(0.0);
            }
            let learns = trial.counts(step) || settings.mask_frees == MaskFrees::Output;
            if updates.uniform(0.0, 1.0) < settings.update_probability && learns {
                weights.learn(&Workers::ALONE, rls.update(&Workers::ALONE), &error);
            }
            interrupt::poll(step, settings.units)
        })?;
        Ok(Some(squared_error / samples as f64).filter(|error| error.is_finite()))
    }

    fn network(&self) -> Result<Network> {
        let (mut network, weights) =
            (self.untrained.clone(), to_matrix(&self.weights.matrix()).transpose());
        network.w = weights.columns_range(self.factors.count..).into();
        network.x.copy_from_slice(&self.neurons.voltage);
        if let NetworkKind::Spiking(spiking) = &mut network.kind {
            spiking.w_factors = weights.columns(0, self.factors.count).into();
            let Neurons { bias, traces: [fast, slow], .. } = &self.neurons;
            for (column, values) in
                [(Spiking::BIAS, bias), (Spiking::TRACES, fast), (Spiking::TRACES + 1, slow)]
            {
                spiking.neurons.column_mut(column).copy_from_slice(values);
            }
        }
        Ok(network)
    }

    fn state(&self) -> &[f32] {
        &self.neurons.voltage
    }

    fn diverged(&self) -> bool {
        !self.neurons.voltage.iter().chain(&*self.read).all(|value| value.is_finite())
    }

    fn exchange(&mut self, archive: &mut Archive) -> Result<()> {
        self.factors.exchange(archive)?;
        // The weights of driven factors follow the first trials, which other data would change.
        archive.array("u_in", self.untrained.u_in.as_mut_slice())?;
        if let NetworkKind::Spiking(spiking) = &mut self.untrained.kind {
            archive.array("u", spiking.u.as_mut_slice())?;
        }
        if let (Archive::Restore(_), Some(spiking)) = (&archive, self.untrained.spiking()) {
            self.neurons = Neurons::new(self.simd, &self.untrained, spiking);
        }
        self.neurons.exchange(archive)?;
        archive.array("read", &mut self.read)?;
        archive.array("warm_up_sums", &mut self.sums)?;
        self.rls.exchange(archive)?;
        self.weights.exchange(archive)
    }
}
