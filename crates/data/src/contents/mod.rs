//! What a data file holds and how it is read, before any training.

mod arrays;
mod command;
mod spikes;

use std::fmt;
use std::path::Path;

pub use arrays::{read_arrays, read_of_each_cell};
use engine::error::{Error, Result};
use engine::text::{counted, quote};
use serde::Serialize;
use spikes::Spikes;

use crate::formats::{Format, Holds, Item, SPIKE_TIMES, Table, fill, unit_ms_in_name, with_source};
use crate::options::{DataOptions, TimeUnit};
use crate::select::{Chosen, MOST_CHANNELS, Wanted, matching};
use crate::{clock, pauses};

/// Arrays are read to count their gaps only while they have this many values in all.
const MOST_SURVEYED: usize = 20_000_000;
const MOST_SHOWN: usize = 200;

/// A column of a table, or an array.
#[derive(Clone, Debug, Default, Serialize)]
struct Listed {
    name: String,
    /// `numbers`, `text`, `dates` or `unusable`.
    kind: &'static str,
    /// In the file; of the first trial if they are stored apart.
    shape: Vec<usize>,
    rows: Option<usize>,
    channels: usize,
    trials: Option<usize>,
    missing: Option<usize>,
    /// The time between its rows, by the clock that the file keeps beside it.
    sample_ms: Option<f64>,
    problem: Option<String>,
}

#[derive(Clone, Debug, Serialize)]
struct ClockColumn {
    column: String,
    /// The mean time between rows, in the column's unit and in milliseconds if that is known.
    step: Option<f64>,
    sample_ms: Option<f64>,
}

/// What a data file holds, and how it is read. Displayed, it is what `fullforce inspect` prints.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Contents {
    file: String,
    format: String,
    /// If several sheets of a workbook hold a table, their names, from the one that is described.
    sheets: Vec<String>,
    items: Vec<Listed>,
    clock: Option<ClockColumn>,
    /// The column that seems to label trials, and how many it labels.
    trials: Option<(String, usize)>,
    spikes: Option<Spikes>,
    lines_above: Option<u32>,
    lines_skipped: Option<u32>,
    warnings: Vec<String>,
    command: Option<String>,
    /// Every channel and array that a list of columns can mean.
    #[serde(skip)]
    names: Vec<String>,
    #[serde(skip)]
    is_binned: bool,
}

/// Without the pauses.
fn mean_step(times: &[f64]) -> Option<f64> {
    let longest = pauses::PAUSE
        * pauses::usual_step(times, std::slice::from_ref(&(0..times.len())))
            .unwrap_or(f64::INFINITY);
    let steps = times
        .windows(2)
        .map(|pair| pair[1] - pair[0])
        .filter(|&step| step > 0.0 && step <= longest);
    let (sum, count) = steps.fold((0.0, 0.0), |(sum, count), step| (sum + step, count + 1.0));
    Some(engine::text::rounded(sum / count, 9)).filter(|step| step.is_finite())
}

/// Whether the last word or part of a name is one of these.
fn is_called(item: &Item, words: &[&str]) -> bool {
    let name = item.name.rsplit('/').next().unwrap_or_default().to_lowercase();
    let first = name.split(|c: char| !c.is_alphanumeric()).next().unwrap_or_default();
    item.columns.len() == 1 && words.contains(&first)
}

impl Contents {
    pub fn of(path: &Path, options: &DataOptions) -> Result<Self> {
        let mut wanted = Wanted::new(options);
        (wanted.targets, wanted.is_survey) = (vec!["*".to_owned()], true);
        let mut contents = with_source(path, &wanted, |source, blank| {
            let items = source.items();
            let mut contents =
                Self { file: blank.file.clone(), format: blank.format.clone(), ..Self::default() };
            let time = items.iter().find(|item| {
                let has_unit = item.columns.len() == 1 && unit_ms_in_name(&item.name).is_some();
                let is_named =
                    is_called(item, &["time", "t", "times", "timestamp", "date", "year"])
                        || has_unit && item.shapes.is_empty() && item.columns.start == 0;
                item.kind == Holds::Dates || item.kind == Holds::Numbers && is_named
            });
            let trial = items.iter().find(|item| is_called(item, &["trial", "trials"]));
            contents.items = items.iter().map(listed).collect();
            contents.names = source.names();
            contents.names.extend(items.iter().map(|item| item.name.clone()));
            // Bins have their own clock and trials, and may come from series of any size.
            if wanted.binning.is_given() {
                return Ok(Self { is_binned: true, ..contents });
            }
            contents.survey(source, &blank, &items);
            let mut attempt = |chosen: Chosen| {
                let mut table = blank.clone();
                fill(source, &chosen, &mut table).ok().map(|()| table)
            };
            contents.clock = time.and_then(|item| {
                let mut table =
                    attempt(Chosen { time: Some(item.columns.start), ..Chosen::default() })?;
                clock::read_dates(&mut table, item.columns.start, TimeUnit::Auto);
                let (step, unit_ms) = (
                    mean_step(&table.columns[0]),
                    clock::known_unit_ms(&table, &item.name, TimeUnit::Auto),
                );
                Some(ClockColumn {
                    column: item.name.clone(),
                    step,
                    sample_ms: step
                        .zip(unit_ms)
                        .map(|(step, unit)| engine::text::rounded(step * unit, 9)),
                })
            });
            contents.trials = trial.and_then(|item| {
                let table =
                    attempt(Chosen { trial: Some(item.columns.start), ..Chosen::default() })?;
                Some((item.name.clone(), table.trials.len()))
            });
            contents.sheets = source.sheets().to_vec();
            Ok(contents)
        })?;
        if contents.is_binned {
            return Ok(contents);
        }
        if contents.items.iter().any(|item| item.name == SPIKE_TIMES) {
            match Spikes::of(path, options) {
                Err(error @ Error::Invalid { .. }) => contents.warnings.push(error.to_string()),
                spikes => contents.spikes = spikes?,
            }
        }
        Ok(Self { command: command::suggest(&contents, path, options)?, ..contents })
    }

    /// Whether each part of a list such as `target` takes means something in the file.
    pub fn has(&self, list: &str) -> bool {
        matching(list, &self.names, "", "").is_ok()
    }

    /// Reads the numbers: all of a table's at once if it can, and otherwise each item's.
    fn survey(&mut self, source: &mut dyn Format, blank: &Table, items: &[Item]) {
        let numeric: Vec<usize> = (0..items.len())
            .filter(|&at| items[at].kind == Holds::Numbers && !items[at].columns.is_empty())
            .filter(|&at| items[at].name != SPIKE_TIMES)
            .collect();
        let is_table = items.iter().all(|item| item.shapes.is_empty());
        let mut read = |contents: &mut Self, places: &[usize]| -> Result<()> {
            let targets = places.iter().flat_map(|&at| items[at].columns.clone()).collect();
            let mut table = blank.clone();
            fill(source, &Chosen { targets, ..Chosen::default() }, &mut table)?;
            let (mut columns, lines) = (table.columns.iter(), table.lines());
            for &at in places {
                let own = columns.by_ref().take(items[at].columns.len());
                let listed = &mut contents.items[at];
                listed.missing = Some(own.flatten().filter(|value| value.is_nan()).count());
                (listed.rows, listed.trials) =
                    (Some(table.rows), Some(table.trials.len()).filter(|&count| count > 0));
                listed.sample_ms = table.own_times_ms.as_deref().and_then(mean_step);
            }
            if let Some((first, last)) = lines.first().zip(lines.last()) {
                (contents.lines_above, contents.lines_skipped) =
                    (Some(first - 1), Some((last - first + 1).saturating_sub(table.rows as u32)));
            }
            contents.warnings.extend(
                table
                    .warnings
                    .iter()
                    .filter(|new| !contents.warnings.contains(new))
                    .cloned()
                    .collect::<Vec<_>>(),
            );
            Ok(())
        };
        if is_table && numeric.chunks(MOST_CHANNELS).all(|places| read(self, places).is_ok()) {
            return;
        }
        let mut left = MOST_SURVEYED;
        for &at in numeric.iter().take(MOST_SHOWN) {
            let size =
                |shape: &Vec<usize>| shape.iter().fold(1, |all, size| size.saturating_mul(all));
            let values = items[at].shapes.iter().map(size).fold(0, usize::saturating_add);
            let cost = if is_table { blank.held_bytes as usize / 50 } else { values };
            if let Some(less) = left.checked_sub(cost) {
                left = less;
                self.items[at].problem = read(self, &[at]).err().map(|error| error.to_string());
            }
        }
    }

    /// The same as one JSON object.
    pub fn json(&self) -> String {
        serde_json::json!(self).to_string()
    }

    /// Writes the parameters in its messages as the caller's interface does.
    pub fn spelled(mut self, respell: impl Fn(&str) -> String) -> Self {
        let problems = self.items.iter_mut().filter_map(|item| item.problem.as_mut());
        self.warnings.iter_mut().chain(problems).for_each(|text| *text = respell(text));
        self
    }
}

fn listed(item: &Item) -> Listed {
    let (kind, problem) = match &item.kind {
        Holds::Numbers => ("numbers", None),
        Holds::Text => ("text", None),
        Holds::Dates => ("dates", None),
        Holds::Unusable(problem, _) => ("unusable", Some(problem.clone())),
    };
    let (name, shape) = (item.name.clone(), item.shapes.first().cloned().unwrap_or_default());
    let trials = Some(item.shapes.len()).filter(|&count| count > 1);
    Listed { name, kind, shape, channels: item.columns.len(), trials, problem, ..Listed::default() }
}

impl fmt::Display for Listed {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let mut parts = vec![self.kind.to_owned()];
        parts.extend((!self.shape.is_empty()).then(|| format!("shape {:?}", self.shape)));
        parts.extend(self.rows.map(|rows| match self.shape.is_empty() {
            true => counted(rows, "row"),
            false => format!(
                "taken as {} of {}",
                counted(rows, "row"),
                counted(self.channels, "channel")
            ),
        }));
        parts.extend(self.trials.map(|trials| format!("in {}", counted(trials, "trial"))));
        parts.extend(self.sample_ms.map(|ms| format!("every {ms} ms")));
        parts.extend(
            self.missing.filter(|&count| count > 0).map(|count| format!("{count} missing")),
        );
        parts.extend(self.problem.clone());
        write!(formatter, "  {}: {}", quote(&self.name), parts.join(", "))
    }
}

impl fmt::Display for Contents {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let (usable, others): (Vec<_>, Vec<_>) =
            self.items.iter().partition(|item| item.kind != "unusable");
        let mut lines =
            vec![format!("{}: {}", self.file.replace(char::is_control, "?"), self.format)];
        let sheets: Vec<_> = self.sheets.iter().take(20).map(|name| quote(name)).collect();
        lines.extend(
            (!sheets.is_empty()).then(|| format!("Sheets with a table: {}.", sheets.join(", "))),
        );
        lines.extend(usable.iter().take(MOST_SHOWN).map(|item| item.to_string()));
        lines.extend(
            usable.len().checked_sub(MOST_SHOWN + 1).map(|more| format!("  and {} more", more + 1)),
        );
        let others: Vec<_> = others.iter().take(20).map(|item| quote(&item.name)).collect();
        lines
            .extend((!others.is_empty()).then(|| {
                format!("Single values, and what cannot be read: {}.", others.join(", "))
            }));
        lines.extend(match &self.clock {
            Some(ClockColumn { column, sample_ms: Some(ms), .. }) => {
                Some(format!("Clock: {}, every {ms} ms on average.", quote(column)))
            }
            Some(ClockColumn { column, step, .. }) => Some(format!(
                "Clock: {}, in steps of {}; its unit is not given.",
                quote(column),
                step.unwrap_or(0.0)
            )),
            None if self.spikes.is_some() || self.is_binned => None,
            None if usable.iter().any(|item| item.sample_ms.is_some()) => None,
            None => Some("Clock: none was found, so give the time between rows.".to_owned()),
        });
        lines.extend(
            self.trials
                .as_ref()
                .map(|(column, count)| format!("Trials: {count}, by {}.", quote(column))),
        );
        lines.extend(self.spikes.as_ref().map(Spikes::to_string));
        lines.extend(self.lines_above.zip(self.lines_skipped).map(|(above, skipped)| {
            format!("Lines passed over: {above} above the data, and {skipped} among them.")
        }));
        lines.extend(self.warnings.iter().map(|warning| format!("warning: {warning}")));
        lines.extend(self.command.as_ref().map(|command| {
            format!("\nTo start from, with your own columns and times:\n  {command}")
        }));
        formatter.write_str(&lines.join("\n"))
    }
}
