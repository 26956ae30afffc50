//! What a data file holds and how it is read, before any training.

mod arrays;
mod command;
mod spikes;

use std::fmt;
use std::path::Path;

pub use arrays::{read_arrays, read_of_each_cell};
use engine::error::{Error, Result};
use engine::text::{counted, quote, rounded};
use serde::Serialize;
use spikes::Spikes;

use crate::options::{Axes, DataOptions};
use crate::source::cells::units::{is_time_name, unit_ms_in_name};
use crate::source::limits::MOST_CHANNELS;
use crate::source::names::matching;
use crate::source::spacing::{PAUSE, intervals, usual_step};
use crate::source::{
    Columns, Holds, Item, Notes, Opened, Purpose, Role, SPIKE_TIMES, Wanted, with_source,
};
use crate::table::{Clock, into_trials};
use crate::trials::{Channels, transposed};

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
    /// The order of its axes, if they look transposed.
    likelier_axes: Option<String>,
    /// The first of its channels that is not constant.
    #[serde(skip)]
    varying: usize,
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
    #[serde(flatten)]
    notes: Notes,
    command: Option<String>,
    /// Every channel and array that a list of columns can mean.
    #[serde(skip)]
    names: Vec<String>,
    #[serde(skip)]
    is_binned: bool,
}

/// Without the pauses.
fn mean_step(times: &[f64]) -> Option<f64> {
    let longest = PAUSE * usual_step(times);
    let steps = intervals(times).filter(|&step| step > 0.0 && step <= longest);
    let (sum, count) = steps.fold((0.0, 0.0), |(sum, count), step| (sum + step, count + 1.0));
    Some(rounded(sum / count, 9)).filter(|step| step.is_finite())
}

/// Whether the last word or part of a name is one of these.
fn is_called(item: &Item, words: &[&str]) -> bool {
    let name = item.name.rsplit('/').next().unwrap_or_default().to_lowercase();
    let first = name.split(|c: char| !c.is_alphanumeric()).next().unwrap_or_default();
    item.columns.len() == 1 && words.contains(&first)
}

impl Contents {
    pub fn of(path: &Path, options: &DataOptions) -> Result<Self> {
        let wanted = Wanted::new(options, Purpose::Survey).with(Role::Target, "*");
        let mut contents = with_source(path, &wanted, &mut |opened| {
            let items = opened.source.items();
            let mut contents = Self {
                file: opened.file.to_owned(),
                format: opened.format.to_owned(),
                sheets: opened.source.sheets().to_vec(),
                items: items.iter().map(listed).collect(),
                names: opened
                    .names
                    .iter()
                    .chain(items.iter().map(|item| &item.name))
                    .cloned()
                    .collect(),
                // Bins have their own clock and trials, and may come from series of any size.
                is_binned: wanted.binning.is_given(),
                ..Self::default()
            };
            if !contents.is_binned {
                contents.survey(opened, &items, &wanted);
                contents.find_clock_and_trials(opened, &items, &wanted)?;
            }
            Ok(contents)
        })?;
        if contents.is_binned {
            return Ok(contents);
        }
        if contents.items.iter().any(|item| item.name == SPIKE_TIMES) {
            match Spikes::of(path, options) {
                Err(error @ Error::Invalid { .. }) => {
                    contents.notes.warnings.push(error.to_string())
                }
                spikes => contents.spikes = spikes?,
            }
        }
        Ok(Self { command: command::suggest(&contents, path, options)?, ..contents })
    }

    /// Whether each part of a list such as `target` takes means something in the file.
    pub fn has(&self, list: &str) -> bool {
        matching(list, &self.names, "", "").is_ok()
    }

    /// The likeliest columns for them. One that cannot be read as such gets a warning.
    fn find_clock_and_trials(
        &mut self,
        opened: &mut Opened,
        items: &[Item],
        wanted: &Wanted,
    ) -> Result<()> {
        let time = items.iter().find(|item| {
            let is_first_of_table = item.shapes.is_empty() && item.columns.start == 0;
            let is_named = is_called(item, &["time", "t", "times", "timestamp", "date", "year"])
                || item.columns.len() == 1
                    && (is_time_name(&item.name)
                        || is_first_of_table && unit_ms_in_name(&item.name).is_some());
            item.kind == Holds::Dates
                || matches!(item.kind, Holds::Numbers | Holds::Mistyped) && is_named
        });
        let trial = items.iter().find(|item| is_called(item, &["trial", "trials"]));
        let clock = time.map(|item| {
            let mut columns = opened.read_item(item, Role::Time, wanted)?;
            into_trials(&mut columns)?;
            let times = columns.remove(Role::Time).swap_remove(0);
            let has_unit =
                Clock::of(times.clone(), &columns, &DataOptions::default(), true).is_ok();
            let clock = Clock::of(times, &columns, &DataOptions::default(), false)?;
            let step = clock.times().and_then(mean_step);
            let sample_ms =
                step.filter(|_| has_unit).map(|step| rounded(step * clock.unit_ms(), 9));
            Ok(ClockColumn { column: item.name.clone(), step, sample_ms })
        });
        self.clock = self.or_warned(clock.transpose())?;
        let trials = trial.map(|item| {
            let trials = into_trials(&mut opened.read_item(item, Role::Trial, wanted)?)?;
            Ok((item.name.clone(), trials.len()))
        });
        self.trials = self.or_warned(trials.transpose())?;
        Ok(())
    }

    fn or_warned<T>(&mut self, found: Result<Option<T>>) -> Result<Option<T>> {
        let Err(error @ Error::Invalid { .. }) = found else { return found };
        self.notes.warnings.push(error.to_string());
        Ok(None)
    }

    /// Takes note of the items at `places`, whose channels these are.
    fn note(&mut self, places: &[usize], mut columns: Columns) -> Result<()> {
        let trials = into_trials(&mut columns)?;
        let Channels { names, columns: values } = Channels::of(columns.remove(Role::Target));
        let (mut names, mut values) = (names.into_iter(), values.into_iter());
        for &at in places {
            let listed = &mut self.items[at];
            let group = Channels {
                names: names.by_ref().take(listed.channels).collect(),
                columns: values.by_ref().take(listed.channels).collect(),
            };
            let varies = |column: &Vec<f64>| {
                let mut given = column.iter().filter(|value| !value.is_nan());
                given.next().is_some_and(|first| given.any(|value| value != first))
            };
            listed.missing =
                Some(group.columns.iter().flatten().filter(|value| value.is_nan()).count());
            listed.varying = group.columns.iter().position(varies).unwrap_or(0);
            (listed.rows, listed.trials) =
                (Some(columns.rows), columns.get(Role::Trial).map(|_| trials.len()));
            listed.sample_ms = columns.get(Role::Time).and_then(|clock| mean_step(clock.numbers()));
            let smooth =
                || transposed::sign(&trials, &group, columns.layout.basis).map(|(_, axes)| axes);
            listed.likelier_axes =
                columns.layout.doubted.or_else(smooth).as_ref().map(Axes::to_string);
        }
        if let [first, .., last] = columns.places.sources[..] {
            (self.lines_above, self.lines_skipped) =
                (Some(first), Some((last - first + 1).saturating_sub(columns.rows as u32)));
        }
        self.notes.add(&columns.notes);
        Ok(())
    }

    /// Reads the numbers: all of a table's at once if it can, and otherwise each item's.
    fn survey(&mut self, opened: &mut Opened, items: &[Item], wanted: &Wanted) {
        let numeric: Vec<usize> = (0..items.len())
            .filter(|&at| items[at].kind == Holds::Numbers && !items[at].columns.is_empty())
            .filter(|&at| items[at].name != SPIKE_TIMES)
            .collect();
        let (is_table, held_bytes) =
            (items.iter().all(|item| item.shapes.is_empty()), opened.held_bytes);
        let mut read = |contents: &mut Self, places: &[usize]| {
            let chosen = places
                .iter()
                .flat_map(|&at| items[at].columns.clone())
                .map(|at| (Role::Target, at));
            contents.note(places, opened.read(&chosen.collect(), wanted)?)
        };
        if is_table && numeric.chunks(MOST_CHANNELS).all(|places| read(self, places).is_ok()) {
            return;
        }
        let mut left = MOST_SURVEYED;
        for &at in numeric.iter().take(MOST_SHOWN) {
            let size =
                |shape: &Vec<usize>| shape.iter().fold(1, |all, size| size.saturating_mul(all));
            let values = items[at].shapes.iter().map(size).fold(0, usize::saturating_add);
            let cost = if is_table { held_bytes / 50 } else { values };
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
        self.notes.warnings.iter_mut().chain(problems).for_each(|text| *text = respell(text));
        self
    }
}

fn listed(item: &Item) -> Listed {
    let (kind, problem) = match &item.kind {
        Holds::Numbers => ("numbers", None),
        Holds::Text | Holds::Mistyped => ("text", None),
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
        parts.extend(
            self.likelier_axes.as_ref().map(|axes| format!("but its axes look like {axes}")),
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
        lines.extend(self.notes.left_out.iter().map(ToString::to_string));
        lines.extend(self.notes.warnings.iter().map(|warning| format!("warning: {warning}")));
        lines.extend(self.command.as_ref().map(|command| {
            format!("\nTo start from, with your own columns and times:\n  {command}")
        }));
        formatter.write_str(&lines.join("\n"))
    }
}
