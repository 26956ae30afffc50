//! A flag for each parameter of a table, so that no parameter can lack one.

use std::marker::PhantomData;

use clap::{Arg, ArgMatches, Args, Command, FromArgMatches};

use crate::error::Error;
use crate::settings::table::Table;

/// The parameters of `T` that the command line gives, still as text.
pub(super) struct Flags<T> {
    given: Vec<(&'static str, String)>,
    table: PhantomData<T>,
}

impl<T: Table> Flags<T> {
    pub(super) fn pairs(&self) -> impl Iterator<Item = (&str, &str)> + Clone {
        self.given.iter().map(|(name, text)| (*name, text.as_str()))
    }

    pub(super) fn has(&self, name: &str) -> bool {
        self.pairs().any(|(given, _)| given == name)
    }

    /// Where an error's place is a parameter, names its flag instead.
    pub(super) fn locate(error: Error) -> Error {
        let known = |place: &str| T::PARAMETERS.iter().any(|parameter| parameter.name == place);
        error.at(|place| if known(place) { flag(place) } else { place.to_owned() })
    }
}

/// The flag of a parameter.
pub(super) fn flag(name: &str) -> String {
    format!("--{}", name.replace('_', "-"))
}

impl<T: Table + Default> Args for Flags<T> {
    fn augment_args(command: Command) -> Command {
        let defaults = T::default();
        command.args(T::PARAMETERS.iter().map(|parameter| {
            let default = defaults.get(parameter.name).unwrap_or_default();
            let mut help = parameter.help.trim().to_owned();
            let argument = Arg::new(parameter.name).long(parameter.name.replace('_', "-"));
            let argument = match parameter.choices {
                ["true", "false"] => {
                    argument.value_name("BOOL").num_args(0..=1).default_missing_value("true")
                }
                [] if default.is_empty() => argument.value_name("TEXT"),
                [] => argument.value_name("NUMBER").allow_negative_numbers(true),
                choices => {
                    help += &format!(" [one of: {}]", choices.join(", "));
                    argument.value_name("NAME")
                }
            };
            if !default.is_empty() {
                help += &format!(" [default: {default}]");
            }
            argument.help(help)
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<T: Table> FromArgMatches for Flags<T> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let given = T::PARAMETERS.iter().filter_map(|parameter| {
            Some((parameter.name, matches.get_one::<String>(parameter.name)?.clone()))
        });
        Ok(Self { given: given.collect(), table: PhantomData })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        *self = Self::from_arg_matches(matches)?;
        Ok(())
    }
}
