//! Which parameters each method uses. One that would be ignored is refused instead.

use super::table::Table;
use super::{Method, Settings, TaskName};
use crate::error::{Error, Result};

impl Method {
    /// Whether the target, and with it a hint, enters the network or its currents in training.
    pub(crate) fn is_driven_by_target(self) -> bool {
        !matches!(self, Self::EchoState | Self::Innate)
    }

    /// Whether `J` is fitted to a second network's currents, so that the two networks may differ.
    pub(crate) fn has_separate_driven_network(self) -> bool {
        matches!(self, Self::FullForce | Self::BatchFullForce)
    }
}

impl Settings {
    /// Every method accepts `force_warm_up` and `precision`, so that a sweep over methods can set
    /// them once. These settings give the same bits, with those that do nothing at their defaults.
    pub(crate) fn effective(&self) -> Self {
        let (mut settings, defaults) = (self.clone(), Self::default());
        if self.method != Method::Force {
            settings.force_warm_up = defaults.force_warm_up;
        }
        if matches!(self.method, Method::OutputFeedback | Method::BatchFullForce) {
            settings.precision = defaults.precision;
        }
        settings
    }

    pub(super) fn check_method(&self) -> Result<()> {
        let method = self.method;
        if !method.has_separate_driven_network() {
            self.refuse_unused(
                &["driven_units", "driven_tau_ms", "components"],
                &format!("{method} has no separate driven network"),
                "use full-force or batch-full-force",
            )?;
        }
        if method != Method::Innate {
            let reason = format!("{method} follows no innate trajectory");
            self.refuse_unused(&["innate_trials"], &reason, "use the method innate")?;
        }
        if method == Method::EchoState {
            let reason = "echo-state has no driven network and no feedback to put in order";
            self.refuse_unused(&["step_order"], reason, "use another method")?;
        }
        if self.components == 0 {
            let reason = "the targets use every component";
            self.refuse_unused(&["component_trials"], reason, "set components")?;
        }
        if self.driven_path().is_some() {
            let reason = "J^D is taken from driven_file as it stands";
            self.refuse_unused(&["g", "driven_density"], reason, "leave driven_file out")?;
        }
        // Only the first trial of a custom task tells how many hints it has.
        if self.task != TaskName::Custom {
            self.check_hints(usize::from(self.task_hint)).map_err(|error| {
                error.at(|place| if place == "hint" { "task_hint" } else { place }.into())
            })?;
        }
        self.check_driven_network()
    }

    fn check_driven_network(&self) -> Result<()> {
        if self.dt_ms >= 2.0 * self.driven_time_constant_ms() {
            return Err(Error::invalid(
                "driven_tau_ms",
                format!("{} is at most half of dt_ms ({})", self.driven_tau_ms, self.dt_ms),
                "use about ten times dt_ms, or 0 for the same as tau_ms",
            ));
        }
        let size = self.driven_size();
        if self.components > size {
            return Err(Error::invalid(
                "components",
                format!("{} is more than the driven network's {size} units", self.components),
                format!("use at most {size}, or 0 for all"),
            ));
        }
        Ok(())
    }

    /// Refuses settings that do not suit a task with this many channels of hints.
    pub(crate) fn check_hints(&self, hints: usize) -> Result<()> {
        if hints == 0 {
            let names = ["hint_wiring", "hint_gain"];
            return self.refuse_unused(&names, "the task has no hint", "give it one");
        }
        if !self.method.is_driven_by_target() {
            return Err(Error::invalid(
                "hint",
                format!(
                    "{} gives the network only its input, so it cannot use a hint",
                    self.method
                ),
                "leave the hint out, or use full-force or force",
            ));
        }
        let size = self.driven_size();
        if self.hint_wiring == super::HintWiring::OneToOne && hints > size {
            return Err(Error::invalid(
                "hint_wiring",
                format!("one-to-one needs a unit for each of {hints} hints, and there are {size}"),
                "use more units, or the wiring `balanced`",
            ));
        }
        Ok(())
    }

    /// Refuses the first of `names` that is not at its default.
    fn refuse_unused(&self, names: &[&str], reason: &str, alternative: &str) -> Result<()> {
        let defaults = Self::default();
        let Some(name) = names.iter().find(|name| self.get(name) != defaults.get(name)) else {
            return Ok(());
        };
        let [value, default] = [self, &defaults].map(|from| from.get(name).unwrap_or_default());
        Err(Error::invalid(
            name,
            format!("{value} would have no effect, because {reason}"),
            format!("leave it at {default}, or {alternative}"),
        ))
    }
}
