//! Declares each parameter once, for the flags, pipeline.yaml, Python, the keys and the model file.
//!
//! [`options!`] makes a struct of values, and its twin [`Given`], in which each may be `None`. Text
//! becomes a value when it is put into the twin, and is not parsed again.

use std::any::Any;
use std::fmt::Debug;

pub use super::value::{Bounded, Value, ValueKind};
use crate::error::{Error, Result, suggest};
pub use crate::{choice, options};

/// The description of one parameter.
#[derive(Debug)]
pub struct Parameter {
    pub name: &'static str,
    pub help: &'static str,
    pub kind: ValueKind,
    pub choices: &'static [&'static str],
    pub tags: &'static [Tag],
}

/// What other code needs to know of a parameter, so that it keeps no list of names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tag {
    /// It only says when and how the network is tested, so runs that differ in it share a training.
    Test,
    /// A method that lacks it passes over it, so that a sweep over methods can set it once.
    Lenient,
    /// It is a list with commas between.
    List,
    /// It names a file's columns or parts, and so means nothing for arrays.
    File,
    /// Any look into a file takes it.
    Opening,
    /// It chooses the columns that are read as they are, with no network.
    Role,
    /// A prediction takes it too.
    Reading,
    /// A trained model has settled it.
    Settled,
}

impl Parameter {
    pub fn is(&self, tag: Tag) -> bool {
        self.tags.contains(&tag)
    }
}

/// A struct's own parameters, and those of its parts.
#[derive(Debug)]
pub struct Declared {
    pub own: &'static [Parameter],
    pub parts: &'static [&'static Declared],
}

impl Declared {
    pub const fn find(&'static self, name: &str) -> Option<&'static Parameter> {
        let mut at = 0;
        while at < self.own.len() + self.parts.len() {
            let found = match at.checked_sub(self.own.len()) {
                Some(part) => self.parts[part].find(name),
                None if is_same(self.own[at].name.as_bytes(), name.as_bytes()) => {
                    Some(&self.own[at])
                }
                None => None,
            };
            if found.is_some() {
                return found;
            }
            at += 1;
        }
        None
    }

    /// Each once. Those that choose a part, as `method` does, come first.
    pub fn all(&'static self) -> Vec<&'static Parameter> {
        let choosing =
            self.parts.iter().filter(|part| part.own.len() == 1).map(|part| &part.own[0]);
        let mut all = Vec::<&Parameter>::new();
        for parameter in
            choosing.chain(self.own).chain(self.parts.iter().flat_map(|part| part.all()))
        {
            if all.iter().all(|known| known.name != parameter.name) {
                all.push(parameter);
            }
        }
        all
    }
}

const fn is_same(a: &[u8], b: &[u8]) -> bool {
    match (a, b) {
        ([a, rest @ ..], [b, other @ ..]) => *a == *b && is_same(rest, other),
        _ => a.is_empty() && b.is_empty(),
    }
}

/// A value for each of some parameters.
pub trait Options: Any + Clone + Default {
    type Given: ByName;

    /// The value in its one canonical spelling, or `None` if there is no such parameter here.
    fn get(&self, name: &str) -> Option<String>;

    /// Takes the values that are given, and passes over those for which it has no place.
    fn take(&mut self, given: &Self::Given);

    fn as_given(&self) -> Self::Given;

    /// Checks each field against its declared range. An error's place is the bare name.
    fn check_ranges(&self) -> Result<()>;

    /// Its part of the type `T`, at any depth, or itself.
    fn find<T: Options>(&self) -> Option<&T>;

    #[must_use]
    fn with(mut self, given: &Self::Given) -> Self {
        self.take(given);
        self
    }

    /// The defaults, but for what is given.
    fn of(given: &Self::Given) -> Self {
        Self::default().with(given)
    }

    /// Every parameter that a value of this type can have.
    fn parameters() -> Vec<&'static Parameter> {
        Self::Given::DECLARED.all()
    }

    fn parameter(name: &str) -> Option<&'static Parameter> {
        Self::Given::DECLARED.find(name)
    }
}

/// The fields of `T`, each of which is `None` unless it was given.
pub type Given<T> = <T as Options>::Given;

/// The way in for parameters that come by name, as text.
pub trait ByName: Clone + Debug + Default + Send + Sync {
    const DECLARED: &'static Declared;

    /// Every parameter at its default.
    fn defaults() -> Self;

    /// Parses `text` into each field called `name`, if there is any. An error's place is the bare name.
    fn offer(&mut self, name: &str, text: &str) -> Result<()>;

    /// The value in its one canonical spelling, if it was given.
    fn text(&self, name: &str) -> Option<String>;

    /// These, and where they have nothing, the `other`s.
    #[must_use]
    fn or(self, other: &Self) -> Self;

    /// Later pairs overrule earlier ones. An unknown name is refused.
    fn parse<'a>(pairs: impl IntoIterator<Item = (&'a str, &'a str)>) -> Result<Self> {
        let mut given = Self::default();
        for (name, text) in pairs {
            if Self::DECLARED.find(name).is_none() {
                let known = Self::DECLARED.all().into_iter().map(|parameter| parameter.name);
                return Err(Error::invalid(name, "unknown parameter", suggest(name, known)));
            }
            given.offer(name, text)?;
        }
        Ok(given)
    }

    /// The same, of the pairs that are its own.
    fn among<'a>(pairs: impl IntoIterator<Item = (&'a str, &'a str)>) -> Result<Self> {
        Self::parse(pairs.into_iter().filter(|(name, _)| Self::DECLARED.find(name).is_some()))
    }

    /// The parameters that were given, with their values.
    fn each(&self) -> impl Iterator<Item = (&'static Parameter, String)> {
        Self::DECLARED.all().into_iter().filter_map(|own| Some((own, self.text(own.name)?)))
    }
}

/// Declares a struct of parameters. Its first lines may be `part name: Type;`, for a struct that
/// others share. The rest are `name: type = default, range => tags;`, where the last two may be left out.
#[macro_export]
macro_rules! options {
    ($(#[$doc:meta])* $visibility:vis struct $name:ident {
        $(part $part:ident: $part_type:ty;)*
        $($(#[doc = $help:literal])+ $field:ident: $type:ty = $default:expr $(, $range:expr)? $(=> $($tag:ident),+)?;)*
    }) => {
        $(#[$doc])*
        #[derive(Clone, Debug, PartialEq)]
        $visibility struct $name {
            $(pub $part: $part_type,)*
            $($(#[doc = $help])+ pub $field: $type,)*
        }

        #[allow(unused, reason = "a struct may lack parts, fields or ranges")]
        const _: () = {
            use $crate::error::Result;
            use $crate::settings::declare::{Bounded, ByName, Declared, Given, Options, Parameter, Tag, Value};

            impl Default for $name {
                fn default() -> Self {
                    Self { $($part: Default::default(),)* $($field: $default,)* }
                }
            }

            #[derive(Clone, Debug, Default, PartialEq)]
            $visibility struct Twin {
                $(pub $part: Given<$part_type>,)*
                $(pub $field: Option<$type>,)*
            }

            impl Options for $name {
                type Given = Twin;

                fn get(&self, name: &str) -> Option<String> {
                    match name {
                        $(stringify!($field) => Some(self.$field.show()),)*
                        _ => None$(.or_else(|| self.$part.get(name)))*,
                    }
                }

                fn take(&mut self, given: &Twin) {
                    $(self.$part.take(&given.$part);)*
                    $(given.$field.iter().for_each(|value| self.$field.clone_from(value));)*
                }

                fn as_given(&self) -> Twin {
                    Twin { $($part: self.$part.as_given(),)* $($field: Some(self.$field.clone()),)* }
                }

                fn check_ranges(&self) -> Result<()> {
                    $($(self.$field.check(stringify!($field), $range)?;)?)*
                    $(self.$part.check_ranges()?;)*
                    Ok(())
                }

                fn find<T: Options>(&self) -> Option<&T> {
                    (self as &dyn std::any::Any).downcast_ref()$(.or_else(|| self.$part.find()))*
                }
            }

            impl ByName for Twin {
                const DECLARED: &'static Declared = &Declared {
                    own: &[$(Parameter {
                        name: stringify!($field),
                        help: concat!($($help),+),
                        kind: <$type as Value>::KIND,
                        choices: <$type as Value>::CHOICES,
                        tags: &[$($(Tag::$tag),+)?],
                    }),*],
                    parts: &[$(<Given<$part_type>>::DECLARED),*],
                };

                fn defaults() -> Self {
                    Self { $($part: ByName::defaults(),)* $($field: Some($default),)* }
                }

                fn offer(&mut self, name: &str, text: &str) -> Result<()> {
                    $(if name == stringify!($field) {
                        let value = <$type>::parse_at(name, text)?;
                        $(value.check(name, $range)?;)?
                        self.$field = Some(value);
                    })*
                    $(self.$part.offer(name, text)?;)*
                    Ok(())
                }

                fn text(&self, name: &str) -> Option<String> {
                    match name {
                        $(stringify!($field) => self.$field.as_ref().map(Value::show),)*
                        _ => None$(.or_else(|| self.$part.text(name)))*,
                    }
                }

                fn or(self, other: &Self) -> Self {
                    Self {
                        $($part: self.$part.or(&other.$part),)*
                        $($field: self.$field.or_else(|| other.$field.clone()),)*
                    }
                }
            }
        };
    };
}
