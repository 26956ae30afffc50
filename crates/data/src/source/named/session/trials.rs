//! A session's table of trials, from its own file or from a file of events.

use engine::error::{Error, Result, suggest};
use engine::text::{counted, quote};

use crate::source::bins::{self, Bins};
use crate::source::cells::units::unit_ms_of;
use crate::source::format::{Holds, Opened};
use crate::source::labels::canonical;
use crate::source::named::entry::{Container, Values};
use crate::source::names::find;
use crate::source::notes::Notes;
use crate::source::wanted::{Binning, Role, Wanted};

const OF_NWB: &str = "intervals/trials/";

/// A trial's row in the table, and its bins.
pub(super) type Trial = (usize, Bins);

pub(super) struct TrialColumn {
    pub name: String,
    pub kind: Holds,
    pub values: Values,
    /// The milliseconds in its unit, if a row of units gives it one of time.
    unit_ms: Option<f64>,
}

#[derive(Default)]
pub(crate) struct TrialTable {
    file: String,
    pub(super) rows: usize,
    pub(super) columns: Vec<TrialColumn>,
    pub(super) notes: Notes,
}

impl TrialTable {
    /// The columns that have one value for each trial. NWB gives any other an index.
    pub(super) fn of_session(store: &mut impl Container, file: &str) -> Result<Self> {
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
                    .is_some_and(|text| named(text.to_owned()).is_some());
            // A file lists an array of one value as unusable.
            let is_usable = table.rows == 1 || !matches!(entry.kind, Holds::Unusable(..));
            if !is_ragged && is_usable && entry.shapes == [[table.rows]] {
                let values = store.load(at, None, file)?.swap_remove(0);
                let kind = if let Values::Texts(_) = values { Holds::Text } else { Holds::Numbers };
                table.columns.push(TrialColumn {
                    name: name.to_owned(),
                    kind,
                    values,
                    unit_ms: None,
                });
            }
        }
        Ok(table)
    }

    pub fn of_events(opened: &mut Opened, wanted: &Wanted) -> Result<Self> {
        let mut events = Self { file: opened.file.to_owned(), ..Self::default() };
        for item in opened.source.items().into_iter().filter(|item| item.columns.len() == 1) {
            let (role, kind) = match item.kind {
                Holds::Numbers => (Role::Target, Holds::Numbers),
                Holds::Text | Holds::Mistyped => (Role::Label, Holds::Text),
                _ => continue,
            };
            let read = opened.read_item(&item, role, wanted)?;
            if !events.columns.is_empty() && read.rows != events.rows {
                let problem = format!(
                    "{} has {} rows, and the first column {}",
                    quote(&item.name),
                    read.rows,
                    events.rows
                );
                return Err(Error::invalid(
                    opened.file,
                    problem,
                    "give each column a row for each trial",
                ));
            }
            let values = match read.labels(role) {
                Some((_, labels)) => {
                    Values::Texts((0..read.rows).map(|row| labels.at(row).to_owned()).collect())
                }
                None => Values::Numbers(read.all[0].numbers().to_vec()),
            };
            (events.rows, events.notes) = (read.rows, read.notes);
            events.columns.push(TrialColumn {
                name: item.name,
                kind,
                values,
                unit_ms: item.unit_ms,
            });
        }
        let file = quote(opened.file);
        events
            .notes
            .left_out
            .iter_mut()
            .for_each(|part| part.reason.insert_str(0, &format!("of {file} ")));
        Ok(events)
    }

    /// A column of times in seconds, unless its name or a row of units gives another unit.
    fn times_s(&self, name: &str, remedy: &str) -> Result<Vec<f64>> {
        let timed: Vec<_> =
            self.columns.iter().filter(|column| column.kind == Holds::Numbers).collect();
        let names: Vec<String> = timed.iter().map(|column| column.name.clone()).collect();
        let [at] = find(name, &names).0[..] else {
            let meant = self.columns.iter().filter(|column| column.name.eq_ignore_ascii_case(name));
            let mut cells =
                meant.flat_map(|column| (0..self.rows).map(|row| (row, column.values.text(row))));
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
        let per_s = 1e3 / unit_ms_of(&names[at], timed[at].unit_ms, &self.file)?.unwrap_or(1e3);
        Ok((0..self.rows).map(|row| timed[at].values.number(row) / per_s).collect())
    }

    /// The trials that have the event, and their label or condition if one is wanted.
    pub(super) fn cut(&self, wanted: &Wanted, notes: &mut Notes) -> Result<Vec<Trial>> {
        let binning = &wanted.binning;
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
        let mut kept: Vec<Trial> = bins.enumerate().collect();
        let mut keep = |has: &dyn Fn(&Trial) -> bool, lack: String, remedy: &str| {
            let before = kept.len();
            kept.retain(has);
            if kept.is_empty() {
                return Err(Error::invalid(&self.file, format!("every trial has {lack}"), remedy));
            }
            let left_out = counted(before - kept.len(), "trial");
            notes.leave_out(before - kept.len(), "trials", format!("with {lack}"));
            notes.warnings.extend((kept.len() < before).then(|| {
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
        let names: Vec<String> = self.columns.iter().map(|column| column.name.clone()).collect();
        for label in wanted.patterns(Role::Label).chain(wanted.patterns(Role::Condition)) {
            let [at] = find(label, &names).0[..] else { continue };
            let has = |(row, _): &Trial| {
                !canonical(self.columns[at].values.text(*row).trim(), None).is_empty()
            };
            keep(&has, format!("no value in {}", quote(label)), "name another column")?;
        }
        Ok(kept)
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
