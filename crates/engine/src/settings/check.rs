//! Refuses settings that make no sense together, or would have no effect. The place in an error is
//! the name of the parameter.

use super::declare::{ByName, Given, Options, Tag};
use super::formats::FROZEN_SETTINGS;
use super::{HintWiring, Method, MethodName, Name, Settings, TaskName, TaskSettings, names};
use crate::error::{Error, Result};
use crate::network::Wiring;

impl Settings {
    /// Refuses values that are out of range or make no sense together.
    pub fn check(&self) -> Result<()> {
        self.check_task()?;
        if self.driven_file().is_some() {
            let reason = "J^D is taken from driven_file as it stands";
            self.refuse_changed(&names![g, driven_density], reason, "leave driven_file out")?;
        }
        // Only the first trial of a custom task tells how many hints it has.
        if self.task.name() != TaskName::Custom {
            self.check_hints(usize::from(self.task_hint)).map_err(|error| {
                error.at(|place| if place == "hint" { "task_hint" } else { place }.into())
            })?;
        }
        if let Some(name) = self.circuit() {
            if !self.method.behaviour().keeps_circuits() {
                let problem = format!(
                    "{} trains only tanh units, and cannot keep signs or wiring",
                    self.method.name()
                );
                return Err(Error::invalid(
                    name,
                    problem,
                    "use full-force, backprop or echo-state",
                ));
            }
            Wiring::of(self)?.check(self)?;
        }
        self.method.behaviour().check(self)
    }

    /// Refuses values that are out of range whatever the task and the method.
    pub fn check_values(&self) -> Result<()> {
        self.check_ranges()?;
        if self.dt_ms >= 2.0 * self.tau_ms {
            let problem = format!(
                "{} is at least twice tau_ms ({}), where Euler's method is unstable",
                self.dt_ms, self.tau_ms
            );
            return Err(Error::invalid("dt_ms", problem, "use about a tenth of tau_ms"));
        }
        Ok(())
    }

    pub(crate) fn check_task(&self) -> Result<()> {
        self.check_values()?;
        let task = self.task.name();
        let longest_step_ms = task.description().longest_step_ms;
        if self.dt_ms > longest_step_ms {
            let problem = format!("{} is longer than the task's pulses", self.dt_ms);
            return Err(Error::invalid("dt_ms", problem, format!("use {longest_step_ms} or less")));
        }
        if self.task_hint && !task.description().has_hint {
            let remedy = "turn it off, or choose interval or comparison";
            return Err(Error::invalid(
                "task_hint",
                format!("the {task} task has no hint"),
                remedy,
            ));
        }
        Ok(())
    }

    /// Refuses settings that do not suit a task with this many channels of hints.
    pub(crate) fn check_hints(&self, hints: usize) -> Result<()> {
        if hints == 0 {
            let names = names![hint_wiring, hint_gain];
            return self.refuse_changed(&names, "the task has no hint", "give it one");
        }
        if !self.method.name().description().is_driven {
            return Err(Error::invalid(
                "hint",
                format!(
                    "{} gives the network only its input, so it cannot use a hint",
                    self.method.name()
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

    /// Refuses the first of `names` that is not at its default.
    pub(crate) fn refuse_changed(&self, names: &[Name], reason: &str, other: &str) -> Result<()> {
        let check = |name: &Name| refuse_change(name, &self.value(name), reason, other);
        names.iter().try_for_each(check)
    }
}

fn refuse_change(name: &str, value: &str, reason: &str, other: &str) -> Result<()> {
    let default = Given::<Settings>::defaults().text(name).unwrap_or_default();
    if value == default || value == FROZEN_SETTINGS.value(name) {
        return Ok(());
    }
    let problem = format!("{value} would have no effect, because {reason}");
    Err(Error::invalid(name, problem, format!("leave it at {default}, or {other}")))
}

/// Those of `names` whose options have this parameter, in words.
fn owners<N: Copy + ToString, T: From<N> + Options>(names: &[N], parameter: &str) -> String {
    let owners = names.iter().filter(|&&name| T::from(name).get(parameter).is_some());
    owners.map(N::to_string).collect::<Vec<_>>().join(" or ")
}

impl Method {
    /// Refuses a given option that only other methods have.
    #[doc(hidden)]
    pub fn refuse_others(&self, given: &Given<Self>) -> Result<()> {
        let reason = format!("{} does not use it", self.name());
        let others = given.each().filter(|(own, _)| self.get(own.name).is_none());
        others.filter(|(own, _)| !own.is(Tag::Lenient)).try_for_each(|(own, value)| {
            let owners = owners::<_, Self>(MethodName::ALL, own.name);
            refuse_change(own.name, &value, &reason, &format!("use {owners}"))
        })
    }
}

impl TaskSettings {
    /// Refuses a given option that only other tasks have.
    #[doc(hidden)]
    pub fn refuse_others(&self, given: &Given<Self>) -> Result<()> {
        let Some((other, _)) = given.each().find(|(own, _)| self.get(own.name).is_none()) else {
            return Ok(());
        };
        let owners = owners::<_, Self>(TaskName::ALL, other.name);
        Err(Error::invalid(
            other.name,
            format!("it applies only to the {owners} task"),
            "remove it",
        ))
    }
}
