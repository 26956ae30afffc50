//! A flag for each parameter of a table, so that no parameter can lack one.

use std::marker::PhantomData;
use std::path::Path;

use clap::{Arg, ArgMatches, Args, Command, CommandFactory, FromArgMatches};
use data::options::DataOptions;
use engine::error::Error;
use engine::settings::Settings;
use engine::settings::declare::{ByName, Given, Options, Tag, ValueKind};
use fit::{AnalysisOptions, CellOptions, Parameters, Resources, RunOptions};

/// The parameters of `T` that the command line gives, still as text.
pub(super) struct Flags<T> {
    given: Vec<(&'static str, String)>,
    table: PhantomData<T>,
}

impl<T> Flags<T> {
    pub(super) fn get(&self, name: &str) -> Option<&str> {
        self.given.iter().find(|(given, _)| *given == name).map(|(_, text)| text.trim())
    }

    /// `parameters`, with those that the command line gives.
    pub(super) fn added_to(&self, parameters: Parameters) -> Parameters {
        self.given.iter().fold(parameters, |parameters, (name, text)| parameters.with(name, text))
    }
}

/// Keeps a flag out of the help if it is a data option that only training has a use for.
pub(super) fn hide_training(flag: Arg) -> Arg {
    let name = flag.get_id().as_str();
    let is_hidden =
        DataOptions::parameter(name).is_some_and(|parameter| !parameter.is(Tag::Reading));
    flag.hide(is_hidden)
}

/// The flag of a parameter.
fn flag(name: &str) -> String {
    format!("--{}", name.replace('_', "-"))
}

/// A parameter as the command line writes it, if some command has such a flag.
pub(super) fn as_flag(name: &str, value: &str) -> Option<String> {
    let program = super::Arguments::command();
    let mut flags = program.get_subcommands().flat_map(Command::get_arguments);
    let spelled = match value {
        "" | "true" => flag(name),
        _ if value.starts_with('-') => format!("{} {value}", flag(name)),
        _ => engine::text::flag(name, value).trim_start().to_owned(),
    };
    flags.any(|argument| argument.get_id() == name).then_some(spelled)
}

/// Where an error's place is a parameter of a fit or a prediction, names its flag instead. Where it
/// is the model, names that file.
pub(super) fn locate(error: Error, model: Option<&Path>) -> Error {
    let tables = [
        Settings::parameters(),
        DataOptions::parameters(),
        Resources::parameters(),
        RunOptions::parameters(),
        CellOptions::parameters(),
        AnalysisOptions::parameters(),
    ];
    error.at(|place| match model {
        Some(path) if place == "model" => path.display().to_string(),
        _ if tables.iter().flatten().any(|parameter| parameter.name == place) => flag(place),
        _ => place.to_owned(),
    })
}

impl<T: Options> Args for Flags<T> {
    fn augment_args(command: Command) -> Command {
        command.args(Given::<T>::defaults().each().map(|(parameter, default)| {
            let mut help = parameter.help.trim().to_owned();
            let argument = Arg::new(parameter.name).long(parameter.name.replace('_', "-"));
            let argument = match parameter.choices {
                ["true", "false"] => {
                    argument.value_name("BOOL").num_args(0..=1).default_missing_value("true")
                }
                [] if ["at_input", "span_ms"].contains(&parameter.name) => {
                    argument.value_name("NUMBERS").allow_hyphen_values(true)
                }
                [] if parameter.kind == ValueKind::Text => {
                    argument.value_name("TEXT").allow_negative_numbers(true)
                }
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

impl<T: Options> FromArgMatches for Flags<T> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let given = T::parameters().into_iter().filter_map(|parameter| {
            Some((parameter.name, matches.get_one::<String>(parameter.name)?.clone()))
        });
        Ok(Self { given: given.collect(), table: PhantomData })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        *self = Self::from_arg_matches(matches)?;
        Ok(())
    }
}
