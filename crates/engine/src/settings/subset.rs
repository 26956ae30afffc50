//! Some of a network's units, or some of its connections.

use std::ops::Range;
use std::sync::Arc;

use super::declare::{Value, ValueKind};
use crate::error::{Error, Result};

/// Before the count and the hexadecimal digits of [`Subset::Each`].
const BITS: &str = "bits:";

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Subset {
    /// There is no constraint.
    #[default]
    Any,
    /// The first units, or random connections.
    Share(f64),
    /// Written as `0:48,60:108`, which counts from 0 and leaves out each end.
    Ranges(Vec<Range<usize>>),
    /// One for each unit, or for each entry of J, row after row.
    Each(Arc<[bool]>),
    /// A NumPy file of those, which must be read before the engine sees it.
    File(String),
}

impl Subset {
    /// Whether each of so many units is in it. `name` is its parameter.
    pub fn among(&self, name: &str, count: usize) -> Result<Vec<bool>> {
        let problem = match self {
            Self::Any => return Ok(vec![true; count]),
            Self::Share(share) => {
                return Ok((0..count)
                    .map(|at| at < (share * count as f64).round() as usize)
                    .collect());
            }
            Self::Ranges(ranges) => match ranges.iter().find(|own| own.end > count) {
                None => {
                    return Ok((0..count)
                        .map(|at| ranges.iter().any(|own| own.contains(&at)))
                        .collect());
                }
                Some(own) => {
                    format!("there is no unit {}, for {count} units count from 0", own.end - 1)
                }
            },
            Self::Each(each) if each.len() == count => return Ok(each.to_vec()),
            Self::Each(each) => {
                format!("it has {} entries, where the network needs {count}", each.len())
            }
            Self::File(_) => {
                return Err(Error::invalid(
                    name,
                    "no file can be read here",
                    "give a share or a list",
                ));
            }
        };
        Err(Error::invalid(name, problem, "change it, or units="))
    }
}

impl Value for Subset {
    const KIND: ValueKind = ValueKind::Text;

    fn parse(text: &str) -> std::result::Result<Self, String> {
        let bits = |text: &str| {
            let (count, digits) = text.split_once(':')?;
            let count =
                count.parse().ok().filter(|count: &usize| count.div_ceil(4) == digits.len())?;
            let digits =
                digits.chars().map(|digit| digit.to_digit(16)).collect::<Option<Vec<_>>>()?;
            Some(Self::Each((0..count).map(|at| digits[at / 4] >> (3 - at % 4) & 1 == 1).collect()))
        };
        let range = |text: &str| match text.split_once(':') {
            Some((first, end)) => Some(first.trim().parse().ok()?..end.trim().parse().ok()?)
                .filter(|own: &Range<usize>| !own.is_empty()),
            None => {
                text.trim().parse().ok().and_then(|unit: usize| Some(unit..unit.checked_add(1)?))
            }
        };
        let subset = match text.parse::<f64>() {
            Ok(share) => (0.0..=1.0).contains(&share).then_some(Self::Share(share + 0.0)),
            _ if text.eq_ignore_ascii_case("any") => Some(Self::Any),
            _ if text.ends_with(".npy") || text.ends_with(".npz") => {
                Some(Self::File(text.to_owned()))
            }
            _ => text.strip_prefix(BITS).map_or_else(
                || text.split(',').map(range).collect::<Option<_>>().map(Self::Ranges),
                bits,
            ),
        };
        subset.ok_or_else(|| {
            "give a share from 0 to 1, units as in 0:48,60:108, or a .npy file of booleans"
                .to_owned()
        })
    }

    fn show(&self) -> String {
        match self {
            Self::Any => "any".to_owned(),
            Self::Share(share) => share.show(),
            Self::Ranges(ranges) => ranges
                .iter()
                .map(|own| format!("{}:{}", own.start, own.end))
                .collect::<Vec<_>>()
                .join(","),
            Self::Each(each) => {
                let digit = |bits: &[bool]| {
                    bits.iter()
                        .zip([8, 4, 2, 1])
                        .map(|(&is_set, bit)| u32::from(is_set) * bit)
                        .sum()
                };
                format!(
                    "{BITS}{}:{}",
                    each.len(),
                    each.chunks(4)
                        .filter_map(|bits| char::from_digit(digit(bits), 16))
                        .collect::<String>()
                )
            }
            Self::File(path) => path.clone(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_spelling_means_its_units_and_is_written_back() {
        for text in ["0.4", "0:2", "bits:5:c0"] {
            let subset = Subset::parse(text).unwrap();
            assert_eq!(
                (subset.among("", 5).unwrap(), subset.show()),
                (vec![true, true, false, false, false], text.to_owned())
            );
        }
        assert!(["80", "3:1", "bits:9:c0", "most"].iter().all(|text| Subset::parse(text).is_err()));
        assert!(
            ["0:6", "bits:4:f"]
                .iter()
                .all(|text| Subset::parse(text).unwrap().among("", 5).is_err())
        );
    }
}
