//! The unit of time in a column's name.

use crate::options::TimeUnit;

/// The milliseconds in the unit that ends a column's name, or one of its parts.
pub fn unit_ms_in_name(name: &str) -> Option<f64> {
    let unit = |name: &str| {
        let name = name.to_lowercase();
        let mut words = name.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
        let (last, follows_a_word) = (words.next_back().unwrap_or(""), words.next().is_some());
        match last {
            "us" | "µs" | "μs" | "usec" | "microseconds" => TimeUnit::Microseconds,
            "ms" | "msec" | "millis" | "milliseconds" => TimeUnit::Milliseconds,
            "sec" | "secs" | "seconds" => TimeUnit::Seconds,
            "minutes" => TimeUnit::Minutes,
            // Alone, these could as well be a sample number and a minimum.
            "s" if follows_a_word => TimeUnit::Seconds,
            "min" if follows_a_word => TimeUnit::Minutes,
            _ => TimeUnit::Auto,
        }
    };
    [name].into_iter().chain(name.split('/')).find_map(|part| unit(part).ms())
}
