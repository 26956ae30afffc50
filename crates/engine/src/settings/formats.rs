//! What stored things mean by the settings that they leave out, whatever today's defaults are.
//!
//! A key and a row of data/ name only what differs from the frozen values, and so may a model file
//! or a pipeline of format 1 or 2. No line here may change or move. A new parameter gets a line with
//! the value that gives the behaviour from before it, and may then have any default.

use Keyed::{Always, IfChanged};

use super::declare::{ByName, Given, Options};
use super::{
    ComparisonInputs, MaskFrees, Method, Precision, Settings, Solver, TaskName, TaskSettings,
};

/// The first format of pipeline.yaml and of the model file that has today's defaults.
pub const TODAYS_DEFAULTS: u64 = 3;

/// When a key names a parameter. Every new one is `IfChanged`, so that older results stay valid.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Keyed {
    Always,
    IfChanged,
}

/// Each parameter's name and frozen value, in the order in which stored labels list them.
pub struct Frozen(pub &'static [(&'static str, &'static str, Keyed)]);

impl Frozen {
    pub fn names(&self) -> impl Iterator<Item = &'static str> + use<> {
        self.0.iter().map(|(name, ..)| *name)
    }

    pub fn value(&self, name: &str) -> &'static str {
        self.0.iter().find(|(own, ..)| *own == name).map_or("", |(_, value, _)| value)
    }

    /// What a file of this format means where it says nothing.
    pub fn defaults<G: ByName>(&self, format: u64) -> G {
        if format >= TODAYS_DEFAULTS {
            return G::defaults();
        }
        G::parse(self.0.iter().map(|&(name, value, _)| (name, value))).expect("they are valid")
    }

    /// Whether it has every parameter of `T` and no other, each in its canonical spelling.
    pub fn is_that_of<T: Options>(&self) -> bool {
        let frozen: Given<T> = self.defaults(1);
        self.0.len() == T::parameters().len()
            && self.0.iter().all(|&(name, value, _)| frozen.text(name).as_deref() == Some(value))
    }
}

pub const FROZEN_SETTINGS: Frozen = Frozen(&[
    ("task", "oscillation", Always),
    ("method", "full-force", Always),
    ("units", "300", Always),
    ("seed", "1", Always),
    ("replicate", "1", Always),
    ("tau_ms", "10", Always),
    ("dt_ms", "1", Always),
    ("g", "1.5", Always),
    ("alpha", "1", Always),
    ("update_probability", "0.5", Always),
    ("warm_up_trials", "10", Always),
    ("step_order", "lagged", Always),
    ("noise_per_ms", "0", Always),
    ("noise_formula", "input", Always),
    ("task_hint", "false", Always),
    ("waveform", "released", Always),
    ("interval_layout", "demo", Always),
    ("train_trials", "200", Always),
    ("test_trials", "50", Always),
    ("test_start", "continue", Always),
    ("test_delays", "trained", Always),
    ("window_ms", "250", Always),
    ("driven_units", "0", IfChanged),
    ("driven_tau_ms", "0", IfChanged),
    ("driven_density", "1", IfChanged),
    ("driven_file", "", IfChanged),
    ("components", "0", IfChanged),
    ("component_trials", "10", IfChanged),
    ("hint_wiring", "random", IfChanged),
    ("hint_gain", "1", IfChanged),
    ("innate_trials", "50", IfChanged),
    ("innate_noise", "0", IfChanged),
    ("comparison_inputs", "shared", IfChanged),
    ("answer_wait_ms", "0", IfChanged),
    ("resting_output", "auto", IfChanged),
    ("force_warm_up", "driven", IfChanged),
    ("precision", "single", IfChanged),
    ("solver", "recursive", IfChanged),
    ("training_noise", "0.003", IfChanged),
    ("longest_delay_ms", "auto", IfChanged),
    ("factor_source", "driven", IfChanged),
    ("factor_power", "0.999", IfChanged),
    ("factor_gain", "auto", IfChanged),
    ("share_read", "auto", IfChanged),
    ("fast_weights", "auto", IfChanged),
    ("slow_weights", "auto", IfChanged),
    ("fast_ms", "5", IfChanged),
    ("slow_ms", "100", IfChanged),
    ("reset_voltage", "-10", IfChanged),
    ("inhibition", "60", IfChanged),
    ("learning_rate", "0.002", IfChanged),
    ("batch_trials", "8", IfChanged),
    ("window_steps", "4000", IfChanged),
    ("gradient_clip", "1", IfChanged),
    ("mask_frees", "all", IfChanged),
    ("activation", "tanh", IfChanged),
    ("excitatory", "any", IfChanged),
    ("connections", "any", IfChanged),
    ("input_units", "any", IfChanged),
    ("output_units", "any", IfChanged),
]);

#[doc(hidden)]
impl Settings {
    /// `given`, then its task's sizes, and then the defaults of a file of this format.
    pub fn completed(given: &Given<Self>, format: u64) -> Given<Self> {
        let sizes = given.task.name.map(|task| (task.description().sizes)()).unwrap_or_default();
        given.clone().or(&sizes).or(&FROZEN_SETTINGS.defaults(format))
    }

    /// What a file of this format says by `given`. Options of other tasks and methods are passed over.
    pub fn of_format(given: &Given<Self>, format: u64) -> Self {
        Self::of(&Self::completed(given, format))
    }

    /// Today's way to say what a file of this format means by these settings.
    #[must_use]
    pub fn migrated(mut self, format: u64) -> Self {
        // Before format 3, `auto` was 0 in both layouts of the comparison.
        if let TaskSettings::Comparison(task) = &mut self.task
            && format < TODAYS_DEFAULTS
            && task.comparison_inputs == ComparisonInputs::Separate
        {
            task.pulses.resting_output.get_or_insert(0.0);
        }
        self
    }

    /// The settings that give the same bits, with those that cannot change them at their frozen values.
    #[must_use]
    pub fn effective(&self) -> Self {
        let mut settings = self.clone();
        // The paper's tasks have no mask.
        if self.task.name() != TaskName::Custom {
            settings.mask_frees = MaskFrees::All;
        }
        match &mut settings.method {
            Method::EchoState(own) if own.solver == Solver::Batch => {
                own.rls.precision = Precision::Single
            }
            // No trial of the paper's tasks starts from rest.
            Method::Innate(own) if self.task.name() != TaskName::Custom => {
                _ = own.innate_noise.get_or_insert(0.0)
            }
            _ => {}
        }
        settings
    }

    /// A parameter's value as text. One that only other tasks or methods have is at its default.
    pub fn value(&self, name: &str) -> String {
        self.get(name).or_else(|| Given::<Self>::defaults().text(name)).unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn differences(old: &Given<Settings>, new: &Given<Settings>) -> String {
        let changed = FROZEN_SETTINGS.names().filter(|name| old.text(name) != new.text(name));
        changed
            .map(|name| format!("{name}={}", new.text(name).unwrap()))
            .collect::<Vec<_>>()
            .join(" ")
    }

    #[test]
    fn every_parameter_has_a_frozen_value() {
        assert!(FROZEN_SETTINGS.is_that_of::<Settings>());
        assert!(!Frozen(&FROZEN_SETTINGS.0[1..]).is_that_of::<Settings>());
    }

    /// If this fails, stored pipelines have changed their meaning, and need a new format.
    #[test]
    fn the_defaults_are_those_of_format_3() {
        let [old, new] = [1, 3].map(|format| FROZEN_SETTINGS.defaults(format));
        assert_eq!(
            differences(&old, &new),
            "noise_formula=demo innate_noise=auto comparison_inputs=separate force_warm_up=demo \
             precision=compensated mask_frees=output"
        );
        for task in ["interval", "comparison"] {
            let sized = Settings::completed(&ByName::parse([("task", task)]).unwrap(), 3);
            assert_eq!(
                differences(&new, &sized),
                format!(
                    "task={task} units=1000 update_probability=1 train_trials=1000 test_trials=500"
                )
            );
        }
    }
}
