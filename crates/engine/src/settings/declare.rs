//! Declares a set of parameters once, for pipeline.yaml, the flags, the keys and the model file.

use std::fmt::Display;
use std::ops::RangeInclusive;

use crate::error::{Error, Result, suggest};

/// The description of one parameter.
#[derive(Debug)]
pub struct Parameter {
    pub name: &'static str,
    /// The group that it was declared in.
    pub group: &'static str,
    pub help: &'static str,
    pub choices: &'static [&'static str],
}

/// A struct whose fields can be read and written by name, as text.
pub trait Options {
    const PARAMETERS: &'static [Parameter];

    /// The value in its one canonical spelling, or `None` for an unknown name.
    fn get(&self, name: &str) -> Option<String>;

    /// Parses `text` into the field `name`. An error's place is the bare name.
    fn set(&mut self, name: &str, text: &str) -> Result<()>;

    /// Checks each field against its declared range. An error's place is the bare name.
    fn check_ranges(&self) -> Result<()>;

    fn unknown(name: &str) -> Error {
        let known = Self::PARAMETERS.iter().map(|parameter| parameter.name);
        Error::invalid(name, "unknown parameter", suggest(name, known))
    }
}

/// The type of a parameter.
pub trait Value: Sized {
    const CHOICES: &'static [&'static str] = &[];

    /// The value, or the remedy.
    fn parse(text: &str) -> std::result::Result<Self, String>;

    fn show(&self) -> String;

    fn parse_at(place: &str, text: &str) -> Result<Self> {
        Self::parse(text.trim()).map_err(|remedy| {
            Error::invalid(place, format!("`{text}` is not a valid value"), remedy)
        })
    }
}

impl Value for f64 {
    fn parse(text: &str) -> std::result::Result<Self, String> {
        // Adding zero turns -0 into 0, so that both have one key.
        let number = text.parse::<f64>().ok().filter(|number| number.is_finite());
        number
            .map(|number| number + 0.0)
            .ok_or_else(|| "give a finite number, such as 0.5 or 1e-3".into())
    }

    fn show(&self) -> String {
        self.to_string()
    }
}

/// A number that is worked out from other parameters unless it is given.
impl Value for Option<f64> {
    fn parse(text: &str) -> std::result::Result<Self, String> {
        if text.eq_ignore_ascii_case("auto") {
            return Ok(None);
        }
        f64::parse(text).map(Some).map_err(|remedy| format!("{remedy}, or auto"))
    }

    fn show(&self) -> String {
        self.map_or_else(|| "auto".to_owned(), |number| number.show())
    }
}

impl Value for u64 {
    fn parse(text: &str) -> std::result::Result<Self, String> {
        let exact = |number: &f64| number.fract() == 0.0 && (0.0..9e15).contains(number);
        let written_as_float =
            || text.parse::<f64>().ok().filter(exact).map(|number| number as u64);
        text.parse()
            .ok()
            .or_else(written_as_float)
            .ok_or_else(|| "give a whole number, 0 or more".into())
    }

    fn show(&self) -> String {
        self.to_string()
    }
}

impl Value for usize {
    fn parse(text: &str) -> std::result::Result<Self, String> {
        u64::parse(text).map(|number| usize::try_from(number).unwrap_or(usize::MAX))
    }

    fn show(&self) -> String {
        self.to_string()
    }
}

impl Value for bool {
    const CHOICES: &'static [&'static str] = &["true", "false"];

    fn parse(text: &str) -> std::result::Result<Self, String> {
        match text.to_lowercase().as_str() {
            "true" | "yes" | "on" => Ok(true),
            "false" | "no" | "off" => Ok(false),
            _ => Err("give true or false".into()),
        }
    }

    fn show(&self) -> String {
        self.to_string()
    }
}

/// A switch that follows the data unless it is given.
impl Value for Option<bool> {
    const CHOICES: &'static [&'static str] = bool::CHOICES;

    fn parse(text: &str) -> std::result::Result<Self, String> {
        if text.eq_ignore_ascii_case("auto") { Ok(None) } else { bool::parse(text).map(Some) }
    }

    fn show(&self) -> String {
        self.map_or_else(|| "auto".to_owned(), |switch| switch.show())
    }
}

impl Value for String {
    fn parse(text: &str) -> std::result::Result<Self, String> {
        Ok(text.to_owned())
    }

    fn show(&self) -> String {
        self.clone()
    }
}

pub fn check_range<T: PartialOrd + Display>(
    name: &str,
    value: &T,
    range: RangeInclusive<T>,
) -> Result<()> {
    if range.contains(value) {
        return Ok(());
    }
    let remedy = format!("give a value from {} to {}", range.start(), range.end());
    Err(Error::invalid(name, format!("{value} is out of range"), remedy))
}

/// Declares an enum whose variants have names in files and flags.
#[macro_export]
macro_rules! choice {
    ($(#[$doc:meta])* $visibility:vis enum $name:ident {
        $($(#[$variant_doc:meta])* $variant:ident = $text:literal,)*
    }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        $visibility enum $name {
            $($(#[$variant_doc])* $variant,)*
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
                formatter.pad(match self { $(Self::$variant => $text,)* })
            }
        }

        impl $crate::settings::declare::Value for $name {
            const CHOICES: &'static [&'static str] = &[$($text),*];

            fn parse(text: &str) -> std::result::Result<Self, String> {
                match text.to_lowercase().as_str() {
                    $($text => Ok(Self::$variant),)*
                    _ => Err($crate::error::suggest(text, Self::CHOICES.iter().copied())),
                }
            }

            fn show(&self) -> String {
                self.to_string()
            }
        }
    };
}

/// Declares a struct of parameters in named groups: `name: type = default, range;`.
#[macro_export]
macro_rules! options {
    ($(#[$doc:meta])* $visibility:vis struct $name:ident {
        $($group:ident {
            $($(#[doc = $help:literal])+ $field:ident: $type:ty = $default:expr $(, $range:expr)?;)*
        })*
    }) => {
        $(#[$doc])*
        #[derive(Clone, Debug, PartialEq)]
        $visibility struct $name {
            $($($(#[doc = $help])+ pub $field: $type,)*)*
        }

        impl Default for $name {
            fn default() -> Self {
                Self { $($($field: $default,)*)* }
            }
        }

        impl $crate::settings::declare::Options for $name {
            const PARAMETERS: &'static [$crate::settings::declare::Parameter] = &[$($(
                $crate::settings::declare::Parameter {
                    name: stringify!($field),
                    group: stringify!($group),
                    help: concat!($($help),+),
                    choices: <$type as $crate::settings::declare::Value>::CHOICES,
                },
            )*)*];

            fn get(&self, name: &str) -> Option<String> {
                match name {
                    $($(stringify!($field) => Some($crate::settings::declare::Value::show(&self.$field)),)*)*
                    _ => None,
                }
            }

            fn set(&mut self, name: &str, text: &str) -> $crate::error::Result<()> {
                match name {
                    $($(stringify!($field) => self.$field = $crate::settings::declare::Value::parse_at(name, text)?,)*)*
                    _ => return Err(Self::unknown(name)),
                }
                Ok(())
            }

            fn check_ranges(&self) -> $crate::error::Result<()> {
                $($($($crate::settings::declare::check_range(stringify!($field), &self.$field, $range)?;)?)*)*
                Ok(())
            }
        }
    };
}

pub use {choice, options};
