//! Every parameter of a training and its test.

pub mod choices;
pub mod declare;
pub mod formats;
pub mod registry;

pub use choices::*;
use declare::{Options, options};

use crate::error::{Error, Result};
use crate::rng::{Purpose, Stream};

pub const MOST_TRIALS: usize = 100_000_000;

// The groups decide how a parameter enters a result's key. `train` shapes the training. `test`
// only says when and how the network is examined, so runs that differ in it share one training.
// `added` is `train` for parameters that came later: they stay out of the key at their value in
// `formats`.
options! {
    /// The parameters of one network's training and test.
    ///
    /// Start from [`Settings::default`] or [`Settings::for_task`] and change the fields.
    pub struct Settings {
        train {
            /// The task.
            task: TaskName = TaskName::Oscillation;
            /// The learning method.
            method: Method = Method::FullForce;
            /// The number of units, N.
            units: usize = 300, 1..=20_000;
            /// The root seed.
            seed: u64 = 1;
            /// Which of the root seed's networks this is, counting from 1.
            replicate: u64 = 1, 1..=u64::MAX;
            /// The units' time constant.
            tau_ms: f64 = 10.0, 0.001..=1e14;
            /// The time step, which must be less than twice tau_ms.
            dt_ms: f64 = 1.0, 0.001..=1e12;
            /// The gain of the driven network: J^D has variance g^2/N.
            g: f64 = 1.5, 0.0..=1000.0;
            /// The regularisation: P starts as I/alpha in RLS, and alpha is the ridge of a batch solve.
            alpha: f64 = 1.0, 1e-12..=1e12;
            /// The chance that a step is learned from.
            update_probability: f64 = 0.5, 0.0..=1.0;
            /// Teacher-forced trials before learning starts.
            warm_up_trials: usize = 10, 0..=MOST_TRIALS;
            /// The order of events within a training step.
            step_order: StepOrder = StepOrder::Lagged;
            /// The level 2D of white noise into each unit of the task network.
            noise_per_ms: f64 = 0.0, 0.0..=1e6;
            /// How the noise level becomes a standard deviation per step.
            noise_formula: NoiseFormula = NoiseFormula::Demo;
            /// Give the driven network the hint of the interval or comparison task.
            task_hint: bool = false;
            /// The target of the oscillation task.
            waveform: Waveform = Waveform::Released;
            /// The layout of the interval task.
            interval_layout: IntervalLayout = IntervalLayout::Demo;
        }
        test {
            /// Training trials. A trial of the oscillation task is one period.
            train_trials: usize = 200, 0..=MOST_TRIALS;
            /// Test trials.
            test_trials: usize = 50, 1..=1_000_000;
            /// The state from which the test starts.
            test_start: TestStart = TestStart::Continue;
            /// The delays on which the comparison task is tested.
            test_delays: TestDelays = TestDelays::Trained;
            /// The whole width of the window in which an interval trial is scored.
            window_ms: f64 = 250.0, 1.0..=1000.0;
        }
        added {
            /// The number of units in the driven network; 0 for as many as in the task network.
            driven_units: usize = 0, 0..=20_000;
            /// The driven network's time constant; 0 for the same as tau_ms.
            driven_tau_ms: f64 = 0.0, 0.0..=1e6;
            /// The share of J^D's entries that are not zero. Their variance rises to keep g.
            driven_density: f64 = 1.0, 1e-4..=1.0;
            /// A .npy or .npz file with the square matrix to use as J^D; the row receives.
            driven_file: String = String::new();
            /// Build the targets from this many principal components of the driven network; 0 for all.
            components: usize = 0, 0..=20_000;
            /// The training trials from which the principal components are found.
            component_trials: usize = 10, 1..=MOST_TRIALS;
            /// How the channels of a hint reach the units.
            hint_wiring: HintWiring = HintWiring::Random;
            /// A factor on the hint's weights.
            hint_gain: f64 = 1.0, 0.0..=1000.0;
            /// The training trials in which the innate method changes J. After them only w learns.
            innate_trials: usize = 50, 1..=MOST_TRIALS;
            /// The standard deviation of the noise on each step of innate training; auto for
            /// 0.01 sqrt(dt_ms / tau_ms) if trials start from rest with no other noise, or else none.
            innate_noise: Option<f64> = None;
            /// Whether the pulses of the comparison task share one input channel.
            comparison_inputs: ComparisonInputs = ComparisonInputs::Separate;
            /// The silence between the second pulse of the comparison task and its answer.
            answer_wait_ms: f64 = 0.0, 0.0..=10_000.0;
            /// The target of a pulse task between its bumps; auto for that of the task's layout.
            resting_output: Option<f64> = None;
            /// What a FORCE network receives in the warm-up. The other methods ignore it.
            force_warm_up: ForceWarmUp = ForceWarmUp::Demo;
            /// How the updates of RLS are added to the weights. The batch methods ignore it.
            precision: Precision = Precision::Compensated;
            /// How an echo-state network finds its readout.
            solver: Solver = Solver::Recursive;
            /// The standard deviation of the noise on each step while a fit to recorded cells learns.
            training_noise: f64 = 0.003, 0.0..=10.0;
            /// The longest silence between the pulses in training; auto for the paper's.
            longest_delay_ms: Option<f64> = None;
            /// Where a spiking network's factors come from.
            factor_source: FactorSource = FactorSource::Driven;
            /// The share of the driven current's power that the factors hold.
            factor_power: f64 = 0.999, 0.01..=1.0;
            /// The gain G with which factors and inputs reach the neurons; auto for 6, or 4 with given factors.
            factor_gain: Option<f64> = None;
            /// The share of the neurons whose spikes are read; auto for 0.4, or all with given factors.
            share_read: Option<f64> = None;
            /// The deviation of the fixed fast weights times the root of N; auto for 0, or 26 with given factors.
            fast_weights: Option<f64> = None;
            /// The same for the slow ones; auto for 0, or 1.1 with given factors.
            slow_weights: Option<f64> = None;
            /// The time constant of a neuron's fast trace.
            fast_ms: f64 = 5.0, 0.001..=1e14;
            /// That of its slow trace.
            slow_ms: f64 = 100.0, 0.001..=1e14;
            /// The voltage after a spike. The threshold is 0.
            reset_voltage: f64 = -10.0, -1e6..=-1e-6;
            /// The strength of the inhibition that follows the neurons' mean fast trace.
            inhibition: f64 = 60.0, 0.0..=1e6;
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
}

/// The name of one of the [`Settings`], which is checked when the program is compiled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Name(&'static str);

impl Name {
    /// Use it through [`names!`], where an unknown name stops the build.
    pub const fn of(name: &'static str) -> Self {
        let mut index = 0;
        while !Settings::PARAMETERS[index].name.as_bytes().eq_ignore_ascii_case(name.as_bytes()) {
            index += 1;
        }
        Self(Settings::PARAMETERS[index].name)
    }
}

impl std::ops::Deref for Name {
    type Target = str;

    fn deref(&self) -> &str {
        self.0
    }
}

/// An array of [`Name`]s, such as `names![units, method]`.
#[macro_export]
macro_rules! names {
    ($($name:ident),*) => { const { [$($crate::settings::Name::of(stringify!($name))),*] } };
}
pub use names;

impl Settings {
    /// Refuses values that are out of range whatever the task and the method.
    pub fn check_values(&self) -> Result<()> {
        self.check_ranges()?;
        declare::check_range("resting_output", &self.resting_output.unwrap_or(0.0), -10.0..=10.0)?;
        for (name, value, range) in [
            ("longest_delay_ms", self.longest_delay_ms, 100.0..=60_000.0),
            ("innate_noise", self.innate_noise, 0.0..=10.0),
            ("factor_gain", self.factor_gain, 0.0..=1000.0),
            ("share_read", self.share_read, 1e-4..=1.0),
            ("fast_weights", self.fast_weights, 0.0..=1000.0),
            ("slow_weights", self.slow_weights, 0.0..=1000.0),
        ] {
            value.map_or(Ok(()), |value| declare::check_range(name, &value, range))?;
        }
        if self.dt_ms >= 2.0 * self.tau_ms {
            let problem = format!(
                "{} is at least twice tau_ms ({}), where Euler's method is unstable",
                self.dt_ms, self.tau_ms
            );
            return Err(Error::invalid("dt_ms", problem, "use about a tenth of tau_ms"));
        }
        Ok(())
    }

    /// The file that holds `J^D`, if one does.
    pub fn driven_file(&self) -> Option<&str> {
        Some(self.driven_file.as_str()).filter(|file| !file.is_empty())
    }

    /// The number of units in the driven network.
    pub fn driven_size(&self) -> usize {
        if self.driven_units == 0 { self.units } else { self.driven_units }
    }

    /// The time constant of the driven network.
    pub fn driven_time_constant_ms(&self) -> f64 {
        if self.driven_tau_ms == 0.0 { self.tau_ms } else { self.driven_tau_ms }
    }

    /// The standard deviation of the noise that is added to each unit's state on each step.
    pub fn noise_per_step(&self) -> f32 {
        let diffusion = (self.noise_per_ms * self.dt_ms).sqrt();
        let deviation = match self.noise_formula {
            NoiseFormula::Input => diffusion / self.tau_ms,
            NoiseFormula::State => diffusion,
            NoiseFormula::Demo => diffusion / 1000f64.sqrt(),
        };
        deviation as f32
    }

    /// A stream that networks of every size share.
    pub fn stream(&self, purpose: Purpose) -> Stream {
        Stream::new(self.seed, self.replicate, purpose, 0)
    }

    /// A stream for draws that depend on the number of units.
    pub fn sized_stream(&self, purpose: Purpose) -> Stream {
        Stream::new(self.seed, self.replicate, purpose, self.units)
    }
}
