//! Tables in which groups of channels have their own columns of times, at different rates.

use engine::error::{Error, Result};
use engine::text::quote;

use super::sample::Row;
use crate::source::cells::Notation;
use crate::source::cells::units::unit_ms_in_name;

const ROWS_SEEN: usize = 10;
/// Written times are rounded, so rates this close are one.
const SAME_RATE: f64 = 0.01;

/// The columns that are named as times and rise evenly, and the milliseconds between their rows.
pub(super) struct Clocks(Vec<(usize, f64)>);

impl Clocks {
    pub(super) fn find(names: &[String], body: &[&Row], notation: Notation) -> Self {
        let clock = |(column, name): (usize, &String)| {
            // A speed in `m/s` can rise evenly too.
            let unit_ms = unit_ms_in_name(name)
                .filter(|_| !name.trim_end_matches([')', ']']).ends_with("/s"))?;
            let time = |row: &&Row| row.cells.get(column)?.number(notation).ok();
            let times: Vec<f64> = body.iter().take(ROWS_SEEN).map(time).collect::<Option<_>>()?;
            let step = (times.get(2..)?.last()? - times[0]) / (times.len() - 1) as f64;
            let is_even = |pair: &[f64]| (pair[1] - pair[0] - step).abs() < 0.25 * step;
            times.windows(2).all(is_even).then_some((column, step * unit_ms))
        };
        Self(names.iter().enumerate().filter_map(clock).collect())
    }

    pub(super) fn are_several(&self) -> bool {
        self.0.iter().any(|&(_, step)| differ(step, self.0[0].1))
    }

    /// Refuses columns whose rows are not at the same times. A column's clock is the nearest to its left.
    pub(super) fn check(&self, columns: &[usize], names: &[String], file: &str) -> Result<()> {
        let step =
            |&column: &usize| Some((column, self.0.iter().rfind(|(clock, _)| *clock <= column)?.1));
        let mut steps = columns.iter().filter_map(step);
        let Some((first, first_ms)) = steps.next() else { return Ok(()) };
        let Some((other, other_ms)) = steps.find(|&(_, step)| differ(step, first_ms)) else {
            return Ok(());
        };
        let problem = format!(
            "{} and {} are on different clocks, with rows {first_ms:.4} and {other_ms:.4} ms apart",
            quote(&names[first]),
            quote(&names[other]),
        );
        Err(Error::invalid(file, problem, "choose channels of one clock, or resample them to one"))
    }
}

fn differ(a: f64, b: f64) -> bool {
    (a - b).abs() > SAME_RATE * a.max(b)
}
