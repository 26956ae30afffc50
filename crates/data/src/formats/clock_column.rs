//! The column of times in a file whose user has named none.

use engine::error::{Error, Result};
use engine::text::quote;

use super::text::is_number;
use super::units::{is_time_name, unit_ms_in_name};
use super::{DESCRIBED_TEXT, Format, Holds, Item, Table, fill};
use crate::select::{Chosen, Wanted};

/// The name of the column that a new network is to take its times from, if the file has one.
pub(super) fn find(
    source: &mut dyn Format,
    blank: &Table,
    wanted: &Wanted,
) -> Result<Option<String>> {
    let keeps_own_clock =
        [DESCRIBED_TEXT, "NWB", "Phy"].contains(&&*blank.format) || wanted.binning.is_given();
    if !wanted.is_fitting || wanted.has_clock || keeps_own_clock {
        return Ok(None);
    }
    // An array may belong to other signals, so it must have their length and say more than `time`.
    let (items, chosen) = (source.items(), wanted.choose(&blank.names, "").unwrap_or_default());
    let signals = chosen.targets.first().or(chosen.inputs.first());
    let signals =
        signals.and_then(|column| items.iter().find(|item| item.columns.contains(column)));
    let fits = |item: &Item| match (&item.shapes[..], signals.map(|signals| &signals.shapes[..])) {
        ([own], Some([theirs])) => own.iter().max().is_some_and(|rows| theirs.contains(rows)),
        _ => false,
    };
    let is_clock = |item: &Item| match item.kind {
        _ if item.columns.len() != 1 || item.name.is_empty() || wanted.names(&item.name) => false,
        Holds::Numbers if !item.shapes.is_empty() => {
            fits(item) && is_time_name(&item.name) && unit_ms_in_name(&item.name).is_some()
        }
        Holds::Numbers | Holds::Text => is_time_name(&item.name),
        Holds::Dates => true,
        _ => false,
    };
    let mut clocks = Vec::new();
    for item in items.iter().filter(|item| is_clock(item)) {
        // One mistyped time makes a column text. It is still the clock, and reading it will name the cell.
        if item.kind == Holds::Text {
            clocks.extend(is_mostly_numbers(source, blank, item).then(|| item.name.clone()));
            continue;
        }
        let mut table = blank.clone();
        let is_read = fill(
            source,
            &Chosen { time: Some(item.columns.start), ..Chosen::default() },
            &mut table,
        )
        .is_ok();
        let steps = || table.columns[0].windows(2).map(|pair| pair[1] - pair[0]);
        let says_nothing = match item.kind {
            // A stamp on each session is no clock. Even dates give what rows do, unless they may set the step.
            Holds::Dates => {
                !is_read
                    || 2 * steps().filter(|&step| step > 0.0).count() < table.rows
                    || !wanted.is_step_open && crate::calendar::Calendar::is_even(&table.moments)
            }
            // A count of the rows.
            _ => {
                let has_unit = unit_ms_in_name(&item.name).or(table.unit_below_ms).is_some();
                is_read && !has_unit && steps().all(|step| step == 1.0 || step <= 0.0)
            }
        };
        clocks.extend((!says_nothing).then(|| item.name.clone()));
    }
    if let [one, other, ..] = &clocks[..] {
        let problem = format!("{} and {} both look like its clock", quote(one), quote(other));
        return Err(Error::invalid(
            &blank.file,
            problem,
            "name one with time=, or give sample_ms=",
        ));
    }
    Ok(clocks.pop())
}

fn is_mostly_numbers(source: &mut dyn Format, blank: &Table, item: &Item) -> bool {
    let (mut table, mut chosen) = (blank.clone(), Chosen::default());
    chosen.texts[0] = Some(item.columns.start);
    item.shapes.is_empty()
        && fill(source, &chosen, &mut table).is_ok()
        && table.texts[0].as_ref().is_some_and(|texts| {
            2 * (0..table.rows).filter(|&row| is_number(texts.at(row))).count() > table.rows
        })
}
