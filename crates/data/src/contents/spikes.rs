//! What a session's units and trials come to.

use std::fmt;
use std::path::Path;

use engine::error::Result;
use engine::text::{counted, quote, rounded};
use serde::Serialize;

use super::MOST_SURVEYED;
use crate::options::DataOptions;
use crate::source::{Column, Holds, Purpose, Role, Wanted, with_source};

#[derive(Clone, Debug, Serialize)]
pub(super) struct Spikes {
    units: usize,
    /// The lowest, the median and the highest of the units' rates in the trials.
    rates_hz: Option<[f64; 3]>,
    trials: usize,
    /// Those of the table of trials, and of them the ones that may be labels, with text first.
    columns: Vec<String>,
    #[serde(skip)]
    pub labels: Vec<String>,
    pub series: Vec<String>,
    /// Whether the counts can be read at a glance.
    #[serde(skip)]
    pub are_few: bool,
}

impl Spikes {
    pub fn of(path: &Path, options: &DataOptions) -> Result<Option<Self>> {
        let wanted = Wanted::new(options, Purpose::Values).with(Role::Target, "units");
        with_source(path, &wanted, &mut |opened| {
            let items = opened.source.items();
            let Some(units) = items.iter().find(|item| item.name == "units") else {
                return Ok(None);
            };
            let values: usize = units.shapes.iter().map(|shape| shape[0] * shape[1]).sum();
            let mut counts = Vec::new();
            if values <= MOST_SURVEYED && !units.columns.is_empty() {
                counts = opened.read_item(units, Role::Target, &wanted)?.remove(Role::Target);
            }
            let rate = |counts: &Column| {
                let seen = || counts.numbers().iter().filter(|count| !count.is_nan());
                1e3 * seen().sum::<f64>() / (seen().count() as f64 * options.bin_ms)
            };
            let mut rates: Vec<f64> =
                counts.iter().map(rate).filter(|rate| !rate.is_nan()).collect();
            rates.sort_by(f64::total_cmp);
            let named = |rank: usize, kinds: &[Holds]| {
                let listed = items
                    .iter()
                    .filter(|item| item.shapes[0].len() == rank && kinds.contains(&item.kind));
                listed
                    .map(|item| item.name.clone())
                    .filter(|name| name != "units")
                    .collect::<Vec<_>>()
            };
            let is_time = |name: &String| {
                name.split(['_', ' ']).any(|word| ["id", "time", "ms", "s"].contains(&word))
            };
            let numbered = named(1, &[Holds::Numbers]).into_iter().filter(|name| !is_time(name));
            Ok(Some(Self {
                units: units.shapes[0][1],
                rates_hz: rates
                    .len()
                    .checked_sub(1)
                    .map(|last| [0, last / 2, last].map(|at| rounded(rates[at], 2))),
                trials: units.shapes.len(),
                columns: named(1, &[Holds::Numbers, Holds::Text]),
                labels: named(1, &[Holds::Text]).into_iter().chain(numbered).collect(),
                series: named(2, &[Holds::Numbers]),
                are_few: values <= MOST_SURVEYED,
            }))
        })
    }
}

impl fmt::Display for Spikes {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "Spikes: {}", counted(self.units, "unit"))?;
        if let Some([low, median, high]) = self.rates_hz {
            write!(formatter, " at {low} to {high} Hz, with a median of {median}")?;
        }
        write!(formatter, ". The name `units` gives their counts in bins.")?;
        if self.trials > 1 {
            let columns: Vec<_> = self.columns.iter().map(|name| quote(name)).collect();
            write!(
                formatter,
                "\nTrials: {}, with the columns {}.",
                self.trials,
                columns.join(", ")
            )?;
        } else {
            write!(
                formatter,
                "\nIt has no table of trials; --events takes one from another file."
            )?;
        }
        Ok(())
    }
}
