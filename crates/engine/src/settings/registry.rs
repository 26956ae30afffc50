//! Turns a list of methods, or of tasks, into an enum in which each holds its own options.

/// Each line gives a variant, its file and its options there, and its name in flags and files. That
/// file has a `DESCRIPTION`, and its options implement the trait after `does`. `Given` has a field for
/// each file, and `name` for the choice among them. The first variant is the default.
macro_rules! registry {
    (#[doc = $help:literal] $parameter:ident: $enum:ident named by $name:ident with $facts:ident does $trait:ident {
        $($(#[$line:meta])* $variant:ident($file:ident::$options:ident) = $text:literal,)*
    }) => {
        $(pub mod $file; pub use $file::$options;)*

        $crate::choice! {
            #[doc = $help]
            pub enum $name { $($(#[$line])* $variant = $text,)* }
        }

        #[doc = $help]
        /// Each holds its own options, and its name converts to it with their defaults.
        #[derive(Clone, Debug, PartialEq)]
        pub enum $enum {
            $($(#[$line])* $variant($options),)*
        }

        impl $name {
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            #[doc(hidden)]
            pub fn description(self) -> &'static $facts {
                match self { $(Self::$variant => &$file::DESCRIPTION,)* }
            }
        }

        impl $enum {
            pub fn name(&self) -> $name {
                match self { $(Self::$variant(_) => $name::$variant,)* }
            }

            pub(crate) fn behaviour(&self) -> &dyn $trait {
                match self { $(Self::$variant(options) => options,)* }
            }
        }

        impl From<$name> for $enum {
            fn from(name: $name) -> Self {
                match name { $($name::$variant => Self::$variant($options::default()),)* }
            }
        }

        impl Default for $enum {
            fn default() -> Self {
                $name::ALL[0].into()
            }
        }

        const _: () = {
            use $crate::error::Result;
            use $crate::settings::declare::{ByName, Declared, Given, ValueKind, Options, Parameter, Value};

            #[derive(Clone, Debug, Default, PartialEq)]
            pub struct Twin {
                pub name: Option<$name>,
                $(pub $file: Given<$options>,)*
            }

            impl Options for $enum {
                type Given = Twin;

                fn get(&self, name: &str) -> Option<String> {
                    match self {
                        _ if name == stringify!($parameter) => Some(self.name().show()),
                        $(Self::$variant(options) => options.get(name),)*
                    }
                }

                fn take(&mut self, given: &Twin) {
                    if let Some(name) = given.name.filter(|&name| name != self.name()) {
                        *self = name.into();
                    }
                    match self { $(Self::$variant(options) => options.take(&given.$file),)* }
                }

                fn as_given(&self) -> Twin {
                    let mut given = Twin { name: Some(self.name()), ..Twin::default() };
                    match self { $(Self::$variant(options) => given.$file = options.as_given(),)* }
                    given
                }

                fn check_ranges(&self) -> Result<()> {
                    match self { $(Self::$variant(options) => options.check_ranges(),)* }
                }

                fn find<T: Options>(&self) -> Option<&T> {
                    match self { $(Self::$variant(options) => options.find(),)* }
                }
            }

            impl ByName for Twin {
                const DECLARED: &'static Declared = &Declared {
                    own: &[Parameter {
                        name: stringify!($parameter),
                        help: $help,
                        kind: ValueKind::Choice,
                        choices: $name::CHOICES,
                        tags: &[],
                    }],
                    parts: &[$(<Given<$options>>::DECLARED),*],
                };

                fn defaults() -> Self {
                    Self { name: Some($name::ALL[0]), $($file: ByName::defaults(),)* }
                }

                fn offer(&mut self, name: &str, text: &str) -> Result<()> {
                    if name == stringify!($parameter) {
                        self.name = Some($name::parse_at(name, text)?);
                    }
                    $(self.$file.offer(name, text)?;)*
                    Ok(())
                }

                fn text(&self, name: &str) -> Option<String> {
                    let own = self.name.filter(|_| name == stringify!($parameter));
                    own.map(|own| own.show())$(.or_else(|| self.$file.text(name)))*
                }

                fn or(self, other: &Self) -> Self {
                    Self { name: self.name.or(other.name), $($file: self.$file.or(&other.$file),)* }
                }
            }
        };
    };
}

pub(crate) use registry;
