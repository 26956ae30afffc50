//! The types that a parameter can have, and how each is read from text and written.

use std::fmt::Display;
use std::ops::RangeInclusive;

use crate::error::{Error, Result};

/// How a parameter's value is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ValueKind {
    Number,
    /// A whole number.
    Count,
    Switch,
    Choice,
    /// The user's own words, in which `1.10` is not `1.1`.
    Text,
}

/// The type of a parameter.
pub trait Value: Sized {
    const KIND: ValueKind = ValueKind::Number;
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
    const KIND: ValueKind = ValueKind::Count;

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
    const KIND: ValueKind = ValueKind::Count;

    fn parse(text: &str) -> std::result::Result<Self, String> {
        u64::parse(text).map(|number| usize::try_from(number).unwrap_or(usize::MAX))
    }

    fn show(&self) -> String {
        self.to_string()
    }
}

impl Value for bool {
    const KIND: ValueKind = ValueKind::Switch;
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
    const KIND: ValueKind = ValueKind::Switch;
    const CHOICES: &'static [&'static str] = bool::CHOICES;

    fn parse(text: &str) -> std::result::Result<Self, String> {
        if text.eq_ignore_ascii_case("auto") { Ok(None) } else { bool::parse(text).map(Some) }
    }

    fn show(&self) -> String {
        self.map_or_else(|| "auto".to_owned(), |switch| switch.show())
    }
}

impl Value for String {
    const KIND: ValueKind = ValueKind::Text;

    fn parse(text: &str) -> std::result::Result<Self, String> {
        Ok(text.to_owned())
    }

    fn show(&self) -> String {
        self.clone()
    }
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
            const KIND: $crate::settings::declare::ValueKind = $crate::settings::declare::ValueKind::Choice;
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

/// A number, or one that may be `auto`.
pub trait Bounded<N> {
    /// The place in an error is `name`.
    fn check(&self, name: &str, range: RangeInclusive<N>) -> Result<()>;
}

impl<N: PartialOrd + Display> Bounded<N> for N {
    fn check(&self, name: &str, range: RangeInclusive<N>) -> Result<()> {
        if range.contains(self) {
            return Ok(());
        }
        let remedy = format!("give a value from {} to {}", range.start(), range.end());
        Err(Error::invalid(name, format!("{self} is out of range"), remedy))
    }
}

impl Bounded<f64> for Option<f64> {
    fn check(&self, name: &str, range: RangeInclusive<f64>) -> Result<()> {
        self.map_or(Ok(()), |number| number.check(name, range))
    }
}
