//! What a column's name, or the cell below it, says of time.

use engine::error::{Error, Result};
use engine::text::quote;

use crate::options::TimeUnit;

/// The words of which the name of a clock is made, besides its unit.
const TIME_WORDS: [&str; 8] =
    ["time", "t", "times", "timestamp", "timestamps", "elapsed", "clock", "in"];
/// Units that labs write below a column's name, besides those of time.
const UNITS: [&str; 30] = [
    "v", "mv", "uv", "µv", "μv", "volts", "pa", "na", "n", "nm", "m", "cm", "mm", "um", "µm",
    "deg", "rad", "hz", "g", "kg", "%", "au", "a.u.", "ppm", "mmhg", "utc", "degc", "°c", "h", "1",
];

fn words(name: &str) -> Vec<String> {
    let words = name.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    words.map(str::to_lowercase).collect()
}

fn unit(word: &str) -> TimeUnit {
    match word {
        "us" | "µs" | "μs" | "usec" | "microseconds" => TimeUnit::Microseconds,
        "ms" | "msec" | "millis" | "milliseconds" => TimeUnit::Milliseconds,
        "s" | "sec" | "secs" | "seconds" => TimeUnit::Seconds,
        "min" | "minutes" => TimeUnit::Minutes,
        _ => TimeUnit::Auto,
    }
}

/// The milliseconds in the unit that ends a column's name, or one of its parts.
pub fn unit_ms_in_name(name: &str) -> Option<f64> {
    [name].into_iter().chain(name.split('/')).find_map(|part| match &words(part)[..] {
        // Alone, these could as well be a sample number and a minimum.
        [only] if only == "s" || only == "min" => None,
        words => unit(words.last()?).ms(),
    })
}

/// The milliseconds in the unit of a column, by its name or as `noted` beside it. The two must agree.
pub fn unit_ms_of(name: &str, noted: Option<f64>, file: &str) -> Result<Option<f64>> {
    match (unit_ms_in_name(name), noted) {
        (Some(named), Some(noted)) if named != noted => {
            let problem = format!(
                "the name {} gives a unit of {named} ms, and the file one of {noted} ms",
                quote(name)
            );
            Err(Error::invalid(file, problem, "correct one of the two"))
        }
        (named, noted) => Ok(named.or(noted)),
    }
}

/// The milliseconds in a unit that is all of a cell, as in `s` or `[ms]`.
pub fn unit_ms_alone(cell: &str) -> Option<f64> {
    unit(cell.trim_matches(['(', ')', '[', ']']).trim()).ms()
}

/// Whether a cell is likelier a unit or the pattern of a date than a name.
pub fn is_unit(cell: &str) -> bool {
    let cell = cell.to_lowercase();
    cell.starts_with(['(', '[']) && cell.ends_with([')', ']'])
        || unit_ms_alone(&cell).is_some()
        || UNITS.contains(&cell.as_str())
        || ["yyyy", "hh:mm", "degree", "/s"].iter().any(|part| cell.contains(part))
}

/// Whether a name is that of a clock, as `time_ms`, `t (s)` and `sec` are and `delay_ms` is not.
pub fn is_time_name(name: &str) -> bool {
    let is_clock = |part: &str| {
        let mut words = words(part);
        let has_unit = unit_ms_in_name(part).is_some();
        words.truncate(words.len() - usize::from(has_unit));
        words.iter().all(|word| TIME_WORDS.contains(&word.as_str()))
            && (has_unit && !part.ends_with(']') || words.iter().any(|word| word != "in"))
    };
    // The last part of a path names an array, and the first of a stacked header a column.
    name.rsplit('/').next().is_some_and(|last| is_clock(last) && unit_ms_alone(last).is_none())
        || name.split('/').next().is_some_and(is_clock)
}
