//! A session's table of trials, from its own file or from a file of events.

use std::path::Path;

use engine::error::{Error, Result, suggest};
use engine::text::{counted, quote};

use crate::bins::{self, Bins};
use crate::formats::named::entry::{Container, Values};
use crate::formats::{Holds, fill, unit_ms_in_name, with_source};
use crate::labels::canonical;
use crate::options::DataOptions;
use crate::select::{Binning, Chosen, Wanted, find};

const OF_NWB: &str = "intervals/trials/";

/// A trial's row in the table, and its bins.
pub(super) type Trial = (usize, Bins);

#[derive(Default)]
pub(super) struct TrialTable {
    file: String,
    pub rows: usize,
    pub columns: Vec<(String, Holds, Values)>,
}

impl TrialTable {
    /// The columns that have one value for each trial. NWB gives any other an index.
    pub fn of_session(store: &mut impl Container, file: &str) -> Result<Self> {
        let (entries, mut table) =
            (store.entries(), Self { file: file.to_owned(), ..Self::default() });
        let named = |name: String| entries.iter().find(|entry| entry.name == name);
        let Some(starts) = named(format!("{OF_NWB}start_time")) else { return Ok(table) };
        table.rows = starts.shapes[0].first().copied().unwrap_or(0);
        for (at, entry) in entries.iter().enumerate() {
            let Some(name) = entry.name.strip_prefix(OF_NWB) else { continue };
            let is_ragged = named(format!("{}_index", entry.name)).is_some()
                || entry
                    .name
                    .strip_suffix("_index")
                    .is_some_and(|own| named(own.to_owned()).is_some());
            // A file lists an array of one value as unusable.
            let is_usable = table.rows == 1 || !matches!(entry.kind, Holds::Unusable(..));
            if !is_ragged && is_usable && entry.shapes == [[table.rows]] {
                let values = store.load(at, None, file)?.swap_remove(0);
                let kind = if let Values::Texts(_) = values { Holds::Text } else { Holds::Numbers };
                table.columns.push((name.to_owned(), kind, values));
            }
        }
        Ok(table)
    }

    pub fn of_events(Binning { events: path, align, .. }: &Binning) -> Result<Self> {
        let mut wanted = Wanted::new(&DataOptions::default());
        (wanted.targets, wanted.has_clock) = (vec!["*".to_owned()], true);
        // The event's name tells the header from the rows about it.
        wanted.inputs = Vec::from_iter((!align.is_empty()).then(|| align.clone()));
        with_source(Path::new(path), &wanted, |source, blank| {
            let mut events = Self { file: path.to_owned(), ..Self::default() };
            for item in source.items().into_iter().filter(|item| item.columns.len() == 1) {
                let (mut table, mut chosen) = (blank.clone(), Chosen::default());
                match item.kind {
                    Holds::Numbers => chosen.targets.push(item.columns.start),
                    Holds::Text => chosen.texts[0] = Some(item.columns.start),
                    _ => continue,
                }
                fill(source, &chosen, &mut table)?;
                if !events.columns.is_empty() && table.rows != events.rows {
                    let problem = format!(
                        "{} has {} rows, and the first column {}",
                        quote(&item.name),
                        table.rows,
                        events.rows
                    );
                    return Err(Error::invalid(
                        path,
                        problem,
                        "give each column a row for each trial",
                    ));
                }
                events.rows = table.rows;
                let values = match &table.texts[0] {
                    Some(runs) => {
                        Values::Texts((0..table.rows).map(|row| runs.at(row).to_owned()).collect())
                    }
                    None => Values::Numbers(table.columns.swap_remove(0)),
                };
                events.columns.push((item.name, item.kind, values));
            }
            Ok(events)
        })
    }

    /// A column of times in seconds, unless its name ends in another unit.
    fn times_s(&self, name: &str, remedy: &str) -> Result<Vec<f64>> {
        let timed: Vec<_> =
            self.columns.iter().filter(|(_, kind, _)| *kind == Holds::Numbers).collect();
        let names: Vec<String> = timed.iter().map(|(name, ..)| name.clone()).collect();
        let [at] = find(name, &names).0[..] else {
            let is_meant = |(own, ..): &&(String, Holds, Values)| own.eq_ignore_ascii_case(name);
            let mut cells = self
                .columns
                .iter()
                .filter(is_meant)
                .flat_map(|(.., values)| (0..self.rows).map(|row| (row, values.text(row))));
            if let Some((row, cell)) = cells.find(|(_, cell)| {
                !cell.is_empty() && cell.replace(',', ".").parse::<f64>().is_err()
            }) {
                let place = format!("{}, trial {}, column {}", self.file, row + 1, quote(name));
                return Err(Error::invalid(
                    place,
                    format!("{} is no time", quote(&cell)),
                    "write a number, or leave it empty",
                ));
            }
            let problem = format!("its trials have no column of times named {}", quote(name));
            let near = suggest(name, names.iter().map(String::as_str));
            return Err(Error::invalid(&self.file, problem, format!("{remedy}; {near}")));
        };
        let per_s = 1e3 / unit_ms_in_name(&names[at]).unwrap_or(1e3);
        Ok((0..self.rows).map(|row| timed[at].2.number(row) / per_s).collect())
    }

    /// The trials that have the event, and a value in each of the columns of `labels`, and warnings if some do not.
    pub fn cut(
        &self,
        binning: &Binning,
        labels: [&String; 2],
    ) -> Result<(Vec<Trial>, Vec<String>)> {
        let align = if binning.align.is_empty() { "start_time" } else { &binning.align };
        let events_s = self.times_s(align, "name one with align=")?;
        let spans_ms: Vec<[f64; 2]> = if binning.span_ms.is_empty() {
            let stops_s = self.times_s("stop_time", "give span_ms=")?;
            stops_s.iter().zip(&events_s).map(|(stop, event)| [0.0, 1e3 * (stop - event)]).collect()
        } else {
            vec![span(binning)?; self.rows]
        };
        let bins =
            events_s.iter().zip(spans_ms).map(|(&at, span)| Bins::new(at, span, binning.bin_ms));
        let (mut kept, mut warnings): (Vec<Trial>, _) = (bins.enumerate().collect(), Vec::new());
        let mut keep = |has: &dyn Fn(&Trial) -> bool, lack: String, remedy: &str| {
            let before = kept.len();
            kept.retain(has);
            if kept.is_empty() {
                return Err(Error::invalid(&self.file, format!("every trial has {lack}"), remedy));
            }
            let left_out = counted(before - kept.len(), "trial");
            warnings.extend((kept.len() < before).then(|| {
                format!("{}: left out {left_out} of {} with {lack}", self.file, self.rows)
            }));
            Ok(())
        };
        let lack = format!("no time in {}, or no whole bin after it", quote(align));
        keep(
            &|(row, bins)| events_s[*row].is_finite() && bins.count > 0,
            lack,
            "name another column with align=, or lower bin_ms=",
        )?;
        let names: Vec<String> = self.columns.iter().map(|(name, ..)| name.clone()).collect();
        for label in labels.into_iter().filter(|label| !label.is_empty()) {
            let [at] = find(label, &names).0[..] else { continue };
            let has = |(row, _): &Trial| {
                !canonical(self.columns[at].2.text(*row).trim(), None).is_empty()
            };
            keep(&has, format!("no value in {}", quote(label)), "name another column")?;
        }
        Ok((kept, warnings))
    }
}

pub(super) fn span(Binning { span_ms, bin_ms, .. }: &Binning) -> Result<[f64; 2]> {
    let number = |text: &str| text.trim().parse::<f64>().ok();
    let span = span_ms.split_once(':').and_then(|(from, to)| Some([number(from)?, number(to)?]));
    let span = span.ok_or_else(|| {
        Error::invalid("span_ms", format!("{} is no span", quote(span_ms)), "write it as -200:600")
    })?;
    bins::check_span(span, *bin_ms).map(|()| span)
}
