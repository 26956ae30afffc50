//! What stored things mean by the settings that they leave out, whatever today's defaults are.
//!
//! A key and a row of data/ name only what differs from the frozen values, and so may a model file
//! or a pipeline of format 1 or 2. No line here may change. A new parameter gets a line with the
//! value that gives the behaviour from before it, and may then have any default.

use std::sync::LazyLock;

use super::declare::Options;
use super::{ComparisonInputs, Settings, TaskName};

/// The first format of pipeline.yaml and of the model file that has today's defaults.
pub const TODAYS_DEFAULTS: u64 = 3;

const SETTINGS: &[(&str, &str)] = &[
    ("task", "oscillation"),
    ("method", "full-force"),
    ("units", "300"),
    ("seed", "1"),
    ("replicate", "1"),
    ("tau_ms", "10"),
    ("dt_ms", "1"),
    ("g", "1.5"),
    ("alpha", "1"),
    ("update_probability", "0.5"),
    ("warm_up_trials", "10"),
    ("step_order", "lagged"),
    ("noise_per_ms", "0"),
    ("noise_formula", "input"),
    ("task_hint", "false"),
    ("waveform", "released"),
    ("interval_layout", "demo"),
    ("train_trials", "200"),
    ("test_trials", "50"),
    ("test_start", "continue"),
    ("test_delays", "trained"),
    ("window_ms", "250"),
    ("driven_units", "0"),
    ("driven_tau_ms", "0"),
    ("driven_density", "1"),
    ("driven_file", ""),
    ("components", "0"),
    ("component_trials", "10"),
    ("hint_wiring", "random"),
    ("hint_gain", "1"),
    ("innate_trials", "50"),
    ("comparison_inputs", "shared"),
    ("answer_wait_ms", "0"),
    ("resting_output", "auto"),
    ("force_warm_up", "driven"),
    ("precision", "single"),
    ("solver", "recursive"),
    ("training_noise", "0.003"),
    ("longest_delay_ms", "auto"),
    ("factor_source", "driven"),
    ("factor_power", "0.999"),
    ("factor_gain", "auto"),
    ("share_read", "auto"),
    ("fast_weights", "auto"),
    ("slow_weights", "auto"),
    ("fast_ms", "5"),
    ("slow_ms", "100"),
    ("reset_voltage", "-10"),
    ("inhibition", "60"),
    ("learning_rate", "0.002"),
    ("batch_trials", "8"),
    ("window_steps", "4000"),
    ("gradient_clip", "1"),
    ("innate_noise", "0"),
];

pub static FROZEN_SETTINGS: LazyLock<Settings> = LazyLock::new(|| filled(SETTINGS));

pub fn filled<T: Options + Default>(values: &[(&str, &str)]) -> T {
    let mut table = T::default();
    values.iter().for_each(|(name, text)| table.set(name, text).expect("a frozen value is valid"));
    table
}

impl Settings {
    /// What a file of this format starts from, before the task's own sizes.
    pub fn of_format(format: u64) -> Self {
        if format < TODAYS_DEFAULTS { FROZEN_SETTINGS.clone() } else { Self::default() }
    }

    /// Today's way to say what a file of this format means by these settings, if that is another.
    pub fn migrated(&self, format: u64) -> Option<Self> {
        // Before format 3, `auto` was 0 in both layouts of the comparison.
        let rests_at_zero = format < TODAYS_DEFAULTS
            && (self.task, self.comparison_inputs, self.resting_output)
                == (TaskName::Comparison, ComparisonInputs::Separate, None);
        rests_at_zero.then(|| Self { resting_output: Some(0.0), ..self.clone() })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn differences<T: Options>(old: &T, new: &T) -> Vec<String> {
        let changed = T::PARAMETERS.iter().filter(|own| old.get(own.name) != new.get(own.name));
        changed.map(|own| format!("{}={}", own.name, new.get(own.name).unwrap())).collect()
    }

    #[test]
    fn every_parameter_has_a_frozen_value() {
        for (parameters, frozen) in [(Settings::PARAMETERS, SETTINGS)] {
            for parameter in parameters {
                assert!(frozen.iter().any(|(name, _)| *name == parameter.name), "{parameter:?}");
            }
        }
    }

    /// If this fails, stored pipelines have changed their meaning, and need a new format.
    #[test]
    fn the_defaults_are_those_of_format_3() {
        assert_eq!(
            differences(&*FROZEN_SETTINGS, &Settings::default()).join(" "),
            "noise_formula=demo innate_noise=auto comparison_inputs=separate force_warm_up=demo \
             precision=compensated"
        );
        for task in [TaskName::Interval, TaskName::Comparison] {
            assert_eq!(
                differences(&Settings::default(), &Settings::for_task(task))[1..].join(" "),
                "units=1000 update_probability=1 train_trials=1000 test_trials=500"
            );
        }
    }
}
