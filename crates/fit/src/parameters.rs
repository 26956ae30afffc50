//! Parameters by name, as the user gave them.

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use data::options::DataOptions;
use engine::error::{Error, Result, suggest};
use engine::settings::declare::{
    ByName, Given, Options, Parameter, Tag, Value, ValueKind, choice, options,
};
use engine::settings::{Activation, MethodName, Settings, Subset, TaskName};

options! {
    /// The parameters of a fit that do not change the network.
    pub struct Resources {
        /// Threads to use, which never changes the result; 0 for as many as help.
        threads: usize = 0;
        /// Also keep what resuming needs.
        keep_learner: bool = false;
    }
}

options! {
    /// What the report on a fit to recorded cells is to hold.
    pub struct CellOptions {
        /// Groups of recorded cells, such as areas: a column with a value for each cell, or a list
        /// such as `a=m1_*;b=Pyr[0:100]`.
        groups: String = String::new();
        /// Report the model's currents between the groups. On known networks they are often wrong.
        show_currents: bool = false;
        /// The further fits, in pairs, to halves of the trials and with other units. With any, or with
        /// something held out, shuffled cells are fitted too.
        controls: usize = 2, 0..=100;
    }
}

choice! {
    /// When a network that has no input gets its start pulse.
    pub enum Pulses {
        /// Once in each period if its training carried the state from trial to trial, and otherwise once.
        AsTrained = "as-trained",
        Once = "once",
    }
}

options! {
    /// The parameters of a prediction, beside those that read its data.
    pub struct RunOptions {
        /// With no data, run alone for this long: on the start pulse if the network has one, or
        /// else on zero input.
        duration_ms: f64 = 0.0;
        /// The same, for this many rows as far apart as those of the training data.
        samples: usize = 0;
        /// In a run with no data, whether the start pulse returns each period, as it did in a
        /// training that carried the state from trial to trial.
        pulse: Pulses = Pulses::AsTrained;
        /// Give this many rows that follow the data, by feeding a forecast its own output.
        generate: usize = 0;
        /// The level 2D of white noise into each unit, by the model's noise formula.
        noise_per_ms: f64 = 0.0, 0.0..=1e6;
        /// Units whose rates are held at zero, counting from 0, with commas between.
        silence: String = String::new();
        /// The state x from which each trial starts: a number for each unit, with commas between.
        start: String = String::new();
    }
}

/// The parameters that name some units or connections.
pub(crate) const SUBSETS: [&str; 4] = ["excitatory", "connections", "input_units", "output_units"];

/// The value of a parameter, with the type that it was given in.
#[derive(Clone, Debug, PartialEq)]
pub enum Argument {
    Switch(bool),
    Whole(i128),
    Number(f64),
    /// Such as a state, or some units.
    Numbers(Vec<f64>),
    /// One for each unit, or for each connection, row after row.
    Booleans(Arc<[bool]>),
    /// A name, or any value as the command line writes it.
    Text(String),
}

macro_rules! arguments {
    ($($variant:ident($convert:expr): $($from:ty),+;)*) => {$($(
        impl From<$from> for Argument {
            fn from(value: $from) -> Self {
                Self::$variant($convert(value))
            }
        }
    )+)*};
}

fn shown(value: impl ToString) -> String {
    value.to_string()
}

arguments! {
    Switch(bool::from): bool;
    Whole(|whole| whole as i128): i32, i64, u8, u32, u64, usize;
    Number(f64::from): f64;
    Numbers(Vec::from): Vec<f64>;
    Booleans(Arc::from): Vec<bool>;
    Text(shown): &str, String, &String, f32, std::path::Display<'_>, Activation, MethodName, TaskName;
    Text(|path| shown(Path::new(&path).display())): &Path, &PathBuf, PathBuf;
}

impl Argument {
    /// As the command line would write it, in which `1.0` is no count.
    pub(crate) fn text(&self) -> Cow<'_, str> {
        match self {
            Self::Switch(switch) => switch.to_string().into(),
            Self::Whole(whole) => whole.to_string().into(),
            Self::Number(number) => format!("{number:?}").into(),
            Self::Numbers(all) => {
                all.iter().map(f64::to_string).collect::<Vec<_>>().join(",").into()
            }
            Self::Booleans(each) => format!("{} booleans", each.len()).into(),
            Self::Text(text) => text.into(),
        }
    }
}

/// The values of some options with their types, but for those that are left open.
pub(crate) fn arguments_of<T: Options>(
    options: &T,
) -> impl Iterator<Item = (&'static str, Argument)> {
    let defaults: Vec<_> = Given::<T>::defaults().each().collect();
    defaults.into_iter().filter_map(|(parameter, default)| {
        let text = options.get(parameter.name).filter(|text| !["", "auto"].contains(&&**text))?;
        let value = match parameter.kind {
            _ if SUBSETS.contains(&parameter.name) => match Subset::parse(&text).ok()? {
                Subset::Any => return None,
                Subset::Share(share) => share.into(),
                Subset::Each(each) => Argument::Booleans(each),
                _ => text.into(),
            },
            ValueKind::Switch => (text == "true").into(),
            ValueKind::Choice | ValueKind::Text => text.into(),
            _ => match text.parse() {
                Ok(whole) if default != "auto" => Argument::Whole(whole),
                _ => Argument::Number(text.parse().ok()?),
            },
        };
        Some((parameter.name, value))
    })
}

/// Parameters by the names that pipeline.yaml uses. One that is not given takes its default, or what
/// suits the data. They are checked when they are used.
///
/// ```
/// let parameters = fullforce::Parameters::new().with("units", 200).with("method", "force");
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Parameters(Vec<(String, Argument)>);

impl Parameters {
    /// None at all.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets one, in place of any earlier value.
    #[must_use]
    pub fn with(mut self, name: &str, value: impl Into<Argument>) -> Self {
        self.0.retain(|(given, _)| given != name);
        self.0.push((name.to_owned(), value.into()));
        self
    }

    /// The name, the default and the meaning of each parameter of a fit.
    pub fn of_a_fit() -> Vec<(&'static str, String, &'static str)> {
        fn list<T: Options>() -> Vec<(&'static str, String, &'static str)> {
            Given::<T>::defaults()
                .each()
                .map(|(parameter, default)| (parameter.name, default, parameter.help.trim()))
                .collect()
        }
        [list::<Settings>(), list::<DataOptions>(), list::<CellOptions>(), list::<Resources>()]
            .concat()
    }

    pub(crate) fn get(&self, name: &str) -> Option<&Argument> {
        self.0.iter().find(|(given, _)| given == name).map(|(_, value)| value)
    }

    /// Those that belong to `T`, with their types. Booleans for each unit are left to `Spec`.
    pub(crate) fn given<T: Options>(&self) -> Result<Given<T>> {
        let mut given = Given::<T>::default();
        for (name, value) in &self.0 {
            let is_subset = matches!(value, Argument::Booleans(_)) && SUBSETS.contains(&&**name);
            if !is_subset {
                given.offer(name, &value.text())?;
            }
        }
        Ok(given)
    }

    /// The same, with the defaults for the rest.
    #[doc(hidden)]
    pub fn options<T: Options>(&self) -> Result<T> {
        Ok(T::of(&self.given::<T>()?))
    }

    /// A copy that lacks those of `T`.
    pub(crate) fn without<T: Options>(&self) -> Self {
        Self(self.0.iter().filter(|(name, _)| T::parameter(name).is_none()).cloned().collect())
    }

    /// Refuses a name that is none of these.
    pub(crate) fn only(&self, known: &[Vec<&Parameter>]) -> Result<()> {
        let known = || known.iter().flatten().map(|parameter| parameter.name);
        match self.0.iter().find(|(name, _)| known().all(|known| known != name)) {
            Some((name, _)) => {
                Err(Error::invalid(name, "unknown parameter", suggest(name, known())))
            }
            None => Ok(()),
        }
    }
}

/// Refuses the first of the `given` parameters that is `useless`.
pub(crate) fn refuse(
    given: &impl ByName,
    useless: impl Fn(&Parameter) -> bool,
    problem: &str,
    remedy: &str,
) -> Result<()> {
    given
        .each()
        .find(|(parameter, _)| useless(parameter))
        .map_or(Ok(()), |(parameter, _)| Err(Error::invalid(parameter.name, problem, remedy)))
}

/// Refuses the options that choose a file's columns, since arrays come with their roles.
pub(crate) fn refuse_columns(given: &Given<DataOptions>) -> Result<()> {
    let mut given = given.clone();
    given.stratify.take_if(|column| column == "none");
    let problem = "it applies to the columns of a file, and these are arrays";
    refuse(
        &given,
        |parameter| parameter.is(Tag::File),
        problem,
        "leave it out; sample_ms= gives the time between rows",
    )
}
