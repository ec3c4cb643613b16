//! Named settings with defaults and ranges, declared once for the checks, the schema, the list and the inspector.

use std::ops::RangeInclusive;

/// A setting that a level may give a planner.
#[derive(Debug, Clone, PartialEq)]
pub struct Param {
    pub(crate) name: &'static str,
    pub(crate) summary: &'static str,
    pub(crate) default: Value,
    pub(crate) range: RangeInclusive<f64>,
    pub(crate) choices: &'static [&'static str],
}

#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize)]
#[serde(untagged)]
pub(crate) enum Value {
    Number(f64),
    Count(usize),
    Switch(bool),
    Choice(&'static str),
}

impl Param {
    /// A real number within `range`.
    pub fn number(
        name: &'static str,
        summary: &'static str,
        default: f64,
        range: RangeInclusive<f64>,
    ) -> Self {
        Self {
            name,
            summary,
            default: Value::Number(default),
            range,
            choices: &[],
        }
    }

    /// A whole number within `range`.
    pub fn count(
        name: &'static str,
        summary: &'static str,
        default: usize,
        range: RangeInclusive<usize>,
    ) -> Self {
        let range = *range.start() as f64..=*range.end() as f64;
        Self {
            name,
            summary,
            default: Value::Count(default),
            range,
            choices: &[],
        }
    }

    /// `true` or `false`.
    pub fn switch(name: &'static str, summary: &'static str, default: bool) -> Self {
        Self {
            name,
            summary,
            default: Value::Switch(default),
            range: 0.0..=1.0,
            choices: &[],
        }
    }

    /// One of a few lower-case words.
    pub fn choice(
        name: &'static str,
        summary: &'static str,
        default: &'static str,
        choices: &'static [&'static str],
    ) -> Self {
        Self {
            name,
            summary,
            default: Value::Choice(default),
            range: 0.0..=1.0,
            choices,
        }
    }
}

impl std::fmt::Display for Value {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Number(value) => write!(f, "{value:?}"),
            Self::Count(value) => write!(f, "{value}"),
            Self::Switch(value) => write!(f, "{value}"),
            Self::Choice(value) => write!(f, "\"{value}\""),
        }
    }
}

/// The checked value of every [`Param`] that a planner declared.
///
/// Each method panics if no parameter of that name and kind was declared.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Params(pub(crate) Vec<(&'static str, Value)>);

impl Params {
    pub(crate) fn defaults(declared: &[Param]) -> Self {
        Self(
            declared
                .iter()
                .map(|param| (param.name, param.default))
                .collect(),
        )
    }

    fn get<T>(&self, name: &str, pick: impl Fn(Value) -> Option<T>) -> T {
        let value = self
            .0
            .iter()
            .find(|(known, _)| *known == name)
            .and_then(|(_, value)| pick(*value));
        value.unwrap_or_else(|| {
            panic!("the planner reads `{name}`, but declares no such parameter of that kind")
        })
    }

    /// The value of a [`Param::number`].
    pub fn number(&self, name: &str) -> f64 {
        self.get(name, |value| {
            if let Value::Number(value) = value {
                Some(value)
            } else {
                None
            }
        })
    }

    /// The value of a [`Param::count`].
    pub fn count(&self, name: &str) -> usize {
        self.get(name, |value| {
            if let Value::Count(value) = value {
                Some(value)
            } else {
                None
            }
        })
    }

    /// The value of a [`Param::switch`].
    pub fn switch(&self, name: &str) -> bool {
        self.get(name, |value| {
            if let Value::Switch(value) = value {
                Some(value)
            } else {
                None
            }
        })
    }

    /// The value of a [`Param::choice`].
    pub fn choice(&self, name: &str) -> &'static str {
        self.get(name, |value| {
            if let Value::Choice(value) = value {
                Some(value)
            } else {
                None
            }
        })
    }
}

/// Declares a struct of settings. Each field's doc comment is its summary for users.
macro_rules! parameters {
    ($(#[$meta:meta])* $vis:vis struct $name:ident {
        $(#[doc = $doc:literal] $field:ident: $kind:ident($($argument:expr),+),)+
    }) => {
        $(#[$meta])*
        #[derive(Debug, Clone, Copy, PartialEq)]
        $vis struct $name {
            $(#[doc = $doc] pub $field: $crate::params::parameters!(@type $kind),)+
        }

        impl $name {
            pub fn declared() -> Vec<$crate::params::Param> {
                vec![$($crate::params::Param::$kind(stringify!($field), $doc.trim(), $($argument),+)),+]
            }

            pub fn read(params: &$crate::params::Params) -> Self {
                Self { $($field: params.$kind(stringify!($field))),+ }
            }
        }

        impl Default for $name {
            fn default() -> Self {
                Self::read(&$crate::params::Params::defaults(&Self::declared()))
            }
        }
    };
    (@type number) => { f64 };
    (@type count) => { usize };
    (@type switch) => { bool };
    (@type choice) => { &'static str };
}
pub(crate) use parameters;
