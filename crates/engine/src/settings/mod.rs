//! The parameters of a training and its test. Those of one method or task are in its own file.

mod check;
pub mod choices;
pub mod declare;
pub mod formats;
pub(crate) mod registry;
mod subset;
mod value;

pub use choices::*;
use declare::{ByName, Given, Options, options};

use crate::network::Dynamics;
use crate::rng::{Purpose, Stream};

pub const MOST_TRIALS: usize = 100_000_000;

options! {
    /// The parameters of one network's training and test.
    ///
    /// Start from [`Settings::default`] or [`Settings::for_task`] and change the fields.
    pub struct Settings {
        part task: TaskSettings;
        part method: Method;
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
        /// The level 2D of white noise into each unit of the task network.
        noise_per_ms: f64 = 0.0, 0.0..=1e6;
        /// How the noise level becomes a standard deviation per step.
        noise_formula: NoiseFormula = NoiseFormula::Demo;
        /// Give the driven network the hint of the interval or comparison task.
        task_hint: bool = false;
        /// Training trials. A trial of the oscillation task is one period.
        train_trials: usize = 200, 0..=MOST_TRIALS => Test;
        /// Test trials.
        test_trials: usize = 50, 1..=1_000_000 => Test;
        /// The state from which the test starts.
        test_start: TestStart = TestStart::Continue => Test;
        /// The share of J^D's entries that are not zero. Their variance rises to keep g.
        driven_density: f64 = 1.0, 1e-4..=1.0;
        /// A .npy or .npz file with the square matrix to use as J^D; the row receives.
        driven_file: String = String::new();
        /// How the channels of a hint reach the units.
        hint_wiring: HintWiring = HintWiring::Random;
        /// A factor on the hint's weights.
        hint_gain: f64 = 1.0, 0.0..=1000.0;
        /// What does not learn on a masked step: only the output, or J too.
        mask_frees: MaskFrees = MaskFrees::Output;
        /// How a unit's rate follows from its state. All but tanh give rates that are never negative.
        activation: Activation = Activation::Tanh;
        /// Dale's law: the share of the units that excite, or which they are. The others inhibit.
        excitatory: Subset = Subset::Any;
        /// The connections that may exist: a random share, or a boolean matrix in which the row receives.
        connections: Subset = Subset::Any;
        /// The units that get the input: a share, or which they are.
        input_units: Subset = Subset::Any;
        /// The units from which the output is read: a share, or which they are.
        output_units: Subset = Subset::Any;
    }
}

#[cfg(test)]
impl Settings {
    /// Changed by `name=value` words.
    pub(crate) fn but(self, words: &str) -> Self {
        let pairs = words.split_whitespace().map(|word| word.split_once('=').unwrap());
        self.with(&ByName::parse(pairs).unwrap())
    }

    /// The frozen settings, whose bits are pinned, changed by such words.
    pub(crate) fn frozen(words: &str) -> Self {
        let pairs = words.split_whitespace().map(|word| word.split_once('=').unwrap());
        Self::of_format(&ByName::parse(pairs).unwrap(), 1)
    }
}

/// The name of one of the [`Settings`], which is checked when the program is compiled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Name(&'static str);

impl Name {
    /// Use it through [`names!`], where an unknown name stops the build.
    pub const fn of(name: &'static str) -> Self {
        Self(Given::<Settings>::DECLARED.find(name).expect("no setting has this name").name)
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
pub use crate::names;

impl Settings {
    /// The defaults for a task. The two pulse tasks use 1,000 units, update on every step, train
    /// on 1,000 trials and test on 500.
    pub fn for_task(task: TaskName) -> Self {
        Self { task: task.into(), ..Self::of(&(task.description().sizes)()) }
    }

    /// The options of the type `T` that its method or its task has, or else their defaults.
    pub fn part<T: Options>(&self) -> T {
        self.find().cloned().unwrap_or_default()
    }

    /// How the task network's units move.
    pub fn dynamics(&self) -> Dynamics {
        Dynamics::euler(self.activation, self.tau_ms, self.dt_ms)
    }

    /// The first setting that asks for other units or wiring than the paper's, which then have biases.
    pub fn circuit(&self) -> Option<&'static str> {
        let subsets = [
            ("excitatory", &self.excitatory),
            ("connections", &self.connections),
            ("input_units", &self.input_units),
            ("output_units", &self.output_units),
        ];
        let constraint =
            subsets.into_iter().find(|(_, own)| **own != Subset::Any).map(|(name, _)| name);
        constraint.or((self.activation != Activation::Tanh).then_some("activation"))
    }

    /// Whether each unit's bias is learned, so that it needs no constant input.
    pub fn learns_bias(&self) -> bool {
        self.circuit().is_some() && self.method.name() != MethodName::EchoState
    }

    /// The steps in so many time constants.
    pub fn steps_in(&self, time_constants: f64) -> f64 {
        time_constants * self.tau_ms / self.dt_ms
    }

    /// The mean length of a trial, for estimates of cost.
    pub fn mean_trial_ms(&self) -> f64 {
        self.task.behaviour().mean_trial_ms()
    }

    /// The principal components from which the targets are built; 0 for all.
    pub(crate) fn components(&self) -> usize {
        self.part::<ProjectionOptions>().components
    }

    /// The file that holds `J^D`, if one does.
    pub fn driven_file(&self) -> Option<&str> {
        Some(self.driven_file.as_str()).filter(|file| !file.is_empty())
    }

    /// The number of units in the driven network.
    pub fn driven_size(&self) -> usize {
        match self.part::<DrivenOptions>().driven_units {
            0 => self.units,
            units => units,
        }
    }

    /// The time constant of the driven network.
    pub fn driven_time_constant_ms(&self) -> f64 {
        match self.part::<DrivenOptions>().driven_tau_ms {
            0.0 => self.tau_ms,
            tau_ms => tau_ms,
        }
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
