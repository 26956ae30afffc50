//! One cell of a table. In delimited text every cell is text; a sheet's cells have types.

use std::borrow::Cow;

use super::calendar::Moment;
use super::dates;
use super::notation::{Notation, Refusal, is_missing, is_number};

#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(not(feature = "containers"), allow(dead_code))]
pub enum Cell<'a> {
    Text(&'a str),
    Number(f64),
    Truth(bool),
    /// A date or a time of day, in days since Excel's origin.
    Date(f64),
    /// In days.
    Duration(f64),
}

impl<'a> Cell<'a> {
    pub const EMPTY: Self = Self::Text("");

    pub fn text(self) -> Option<&'a str> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }

    /// Whether it is text that passes `test`.
    pub fn says(self, test: impl FnOnce(&'a str) -> bool) -> bool {
        self.text().is_some_and(test)
    }

    pub fn is_empty(self) -> bool {
        self.says(str::is_empty)
    }

    pub fn is_missing(self) -> bool {
        self.says(is_missing)
    }

    pub fn is_number(self) -> bool {
        matches!(self, Self::Number(_) | Self::Truth(_)) || self.says(is_number)
    }

    pub fn is_date(self) -> bool {
        matches!(self, Self::Date(_) | Self::Duration(_)) || self.says(dates::is_date)
    }

    pub fn is_infinite(self) -> bool {
        self.says(|text| text.parse::<f64>().is_ok_and(|number| !number.is_finite()))
    }

    /// Whether it is none of a number, a missing value and a date.
    pub fn is_words(self) -> bool {
        !(self.is_missing() || self.is_number() || self.is_infinite() || self.is_date())
    }

    /// Its value if it is a whole number that is written as one, so not as `1.0`.
    pub fn whole(self) -> Option<i64> {
        match self {
            Self::Text(text) => text.parse().ok(),
            Self::Number(number) if number.fract() == 0.0 => Some(number as i64),
            _ => None,
        }
    }

    /// Its value, which is NaN if it is missing.
    #[inline]
    pub fn number(self, notation: Notation) -> Result<f64, Refusal> {
        match self {
            Self::Text(text) => notation.number(text),
            Self::Number(number) => Ok(number),
            Self::Truth(truth) => Ok(f64::from(truth)),
            Self::Date(_) | Self::Duration(_) => {
                Err((format!("`{}` is not a number", self.label()), dates::ONLY_IN_TIME))
            }
        }
    }

    /// The cell as a name or a label.
    pub fn label(self) -> Cow<'a, str> {
        match self {
            Self::Text(text) => text.into(),
            Self::Number(number) => number.to_string().into(),
            Self::Truth(truth) => truth.to_string().into(),
            Self::Date(days) | Self::Duration(days) => self
                .moment(1e6)
                .map_or_else(|| days.to_string(), |moment| moment.to_string())
                .into(),
        }
    }

    /// A typed date or duration, to the nearest multiple of so many nanoseconds.
    pub fn moment(self, resolution_ns: f64) -> Option<Moment> {
        match self {
            // A time of day has no date.
            Self::Date(days) if days.abs() >= 1.0 => dates::of_serial(days, true, resolution_ns),
            Self::Date(days) | Self::Duration(days) => dates::of_serial(days, false, resolution_ns),
            _ => None,
        }
    }
}

/// Whether a row is a comment. A spreadsheet's `#N/A` is not one.
pub fn is_comment(cells: &[Cell]) -> bool {
    let rest = cells.first().and_then(|cell| cell.text()?.strip_prefix('#'));
    rest.is_some_and(|rest| rest.is_empty() || rest.starts_with([' ', '#']))
}
