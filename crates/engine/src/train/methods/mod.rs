//! The learning methods, and which parameters each uses. One that would be ignored is refused.
//!
//! Each method is a file here with a [`Description`], and a line in the registry of the settings.

use super::learner::{Learner, Start};
use super::work::{Cost, Sizes};
use crate::error::{Error, Result};
use crate::settings::declare::Options;
use crate::settings::formats::FROZEN_SETTINGS;
use crate::settings::registry::{described, with_methods};
use crate::settings::{HintWiring, Method, Name, Settings, Solver, TaskName, names};

with_methods!(described);

/// What the rest of the program needs to know about a method.
pub struct Description {
    /// Its name in a figure.
    pub title: &'static str,
    /// The parameters that only some methods use, of which this is one.
    parameters: &'static [Name],
    /// Whether the target, and with it a hint, enters the network or its currents in training.
    pub is_driven: bool,
    /// Whether a network that it has trained runs as the driven network does.
    pub follows_driven_network: bool,
    pub(super) cost: fn(&Sizes) -> Cost,
    pub(super) start: fn(&Start) -> Result<Box<dyn Learner>>,
}

/// Every method accepts these, so that a sweep over methods can set them once.
const ACCEPTED_BY_ALL: [Name; 2] = names![force_warm_up, precision];

impl Method {
    fn uses(self, name: Name) -> bool {
        self.description().parameters.contains(&name)
    }
}

impl Settings {
    /// Refuses values that are out of range or make no sense together. The place in an error is
    /// the name of the parameter.
    pub fn check(&self) -> Result<()> {
        self.check_task()?;
        self.check_method()
    }

    /// The settings that give the same bits, with those that cannot change them at their frozen
    /// values.
    pub fn effective(&self) -> Self {
        let (mut settings, frozen) = (self.clone(), &*FROZEN_SETTINGS);
        for name in ACCEPTED_BY_ALL.into_iter().filter(|&name| !self.method.uses(name)) {
            let value = frozen.get(&name).unwrap_or_default();
            settings.set(&name, &value).expect("a frozen value is valid");
        }
        if self.solver == Solver::Batch {
            settings.precision = frozen.precision;
        }
        // No trial of the paper's tasks starts from rest.
        let may_reset = self.method == Method::Innate && self.task == TaskName::Custom;
        if self.innate_noise.is_none() && !may_reset {
            settings.innate_noise = frozen.innate_noise;
        }
        settings
    }

    fn check_method(&self) -> Result<()> {
        let optional = Method::ALL.iter().flat_map(|method| method.description().parameters);
        for &name in
            optional.filter(|&&name| !self.method.uses(name) && !ACCEPTED_BY_ALL.contains(&name))
        {
            let users = Method::ALL.iter().filter(|method| method.uses(name));
            let users: Vec<_> = users.map(Method::to_string).collect();
            let reason = format!("{} does not use it", self.method);
            self.refuse_unused(&[&name], &reason, &format!("use {}", users.join(" or ")))?;
        }
        if self.components == 0 && self.method != Method::Spiking {
            let reason = "the targets use every component";
            self.refuse_unused(&["component_trials"], reason, "set components")?;
        }
        if self.driven_file().is_some() {
            let reason = "J^D is taken from driven_file as it stands";
            self.refuse_unused(&["g", "driven_density"], reason, "leave driven_file out")?;
        }
        // Only the first trial of a custom task tells how many hints it has.
        if self.task != TaskName::Custom {
            self.check_hints(usize::from(self.task_hint)).map_err(|error| {
                error.at(|place| if place == "hint" { "task_hint" } else { place }.into())
            })?;
        }
        if self.method == Method::Backprop {
            self.refuse_unused(
                &["update_probability"],
                "backprop learns from every step",
                "choose another method",
            )
            .or_else(|error| if self.update_probability == 1.0 { Ok(()) } else { Err(error) })?;
            self.refuse_unused(
                &["alpha", "hint_wiring"],
                "backprop does not use it",
                "choose another method",
            )?;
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
    pub fn check_hints(&self, hints: usize) -> Result<()> {
        if hints == 0 {
            let names = ["hint_wiring", "hint_gain"];
            return self.refuse_unused(&names, "the task has no hint", "give it one");
        }
        if !self.method.description().is_driven {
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
        if self.hint_wiring == HintWiring::OneToOne && hints > size {
            return Err(Error::invalid(
                "hint_wiring",
                format!("one-to-one needs a unit for each of {hints} hints, and there are {size}"),
                "use more units, or the wiring `balanced`",
            ));
        }
        Ok(())
    }

    /// Refuses the first of `names` that is neither at its default nor as an older file leaves it.
    fn refuse_unused(&self, names: &[&str], reason: &str, alternative: &str) -> Result<()> {
        let defaults = Self::default();
        let is_set = |name: &&&str| {
            [&defaults, &FROZEN_SETTINGS].iter().all(|unset| self.get(name) != unset.get(name))
        };
        let Some(name) = names.iter().find(is_set) else { return Ok(()) };
        let [value, default] = [self, &defaults].map(|from| from.get(name).unwrap_or_default());
        Err(Error::invalid(
            name,
            format!("{value} would have no effect, because {reason}"),
            format!("leave it at {default}, or {alternative}"),
        ))
    }
}
