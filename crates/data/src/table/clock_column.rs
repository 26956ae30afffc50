//! The column of times that the user has not named, and how much it says.

use std::ops::Range;

use engine::error::{Error, Result};
use engine::text::quote;

use super::rows::into_trials;
use crate::source::cells::calendar::Calendar;
use crate::source::cells::units::{is_time_name, unit_ms_in_name};
use crate::source::spacing::intervals;
use crate::source::{
    Column, Columns, Holds, Item, Opened, Purpose, Role, Times, Unit, Values, Wanted,
};

/// What a column of times is taken for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Standing {
    /// It does not change within any trial, so it says when that was and is no clock.
    Stamp,
    /// It shows which rows are out of order or absent. The others are `sample_ms` apart, or one step.
    Order,
    /// It gives each row's time.
    Timing,
}

impl Standing {
    pub(super) fn of_found(
        columns: &Columns,
        trials: &[Range<usize>],
        item: &Item,
        wanted: &Wanted,
    ) -> Self {
        let Some(Column { values: Values::Times(times), .. }) = columns.get(Role::Time) else {
            return Self::Stamp;
        };
        let numbers = times.numbers();
        let steps = || trials.iter().flat_map(|rows| intervals(&numbers[rows.clone()]));
        let is_constant = steps().all(|step| step == 0.0);
        let Purpose::Fit { is_step_open } = wanted.purpose else {
            // The model learned without it.
            return if is_constant { Self::Stamp } else { Self::Order };
        };
        let has_unit = unit_ms_in_name(&item.name).is_some();
        match times {
            Times::Dates(_) if is_constant => Self::Stamp,
            Times::Dates(_) if 2 * steps().filter(|&step| step > 0.0).count() < steps().count() => {
                Self::Order
            }
            // Even dates give what rows do, unless they may set the step.
            Times::Dates(dates) if !is_step_open && Calendar::is_even(dates) => Self::Order,
            Times::Numbers(_, Unit::Unknown) if !has_unit && !item.shapes.is_empty() => {
                if is_constant {
                    Self::Stamp
                } else {
                    Self::Order
                }
            }
            // A count of the rows.
            Times::Numbers(_, Unit::Unknown)
                if !has_unit && steps().all(|step| step == 1.0 || step <= 0.0) =>
            {
                Self::Order
            }
            _ => Self::Timing,
        }
    }

    /// That of an index in memory. A model that took its times from a clock asks for one.
    pub(super) fn of_index(columns: &Columns, trials: &[Range<usize>], wanted: &Wanted) -> Self {
        let Some(Column { values: Values::Times(times), .. }) = columns.get(Role::Time) else {
            return Self::Stamp;
        };
        let (numbers, is_asked) = (
            times.numbers(),
            wanted.has(Role::Time) || wanted.is_fitting() && wanted.needs_clock(),
        );
        match times {
            Times::Numbers(_, Unit::Sure(_)) if is_asked => Self::Timing,
            _ if trials
                .iter()
                .all(|rows| intervals(&numbers[rows.clone()]).all(|step| step == 0.0)) =>
            {
                Self::Stamp
            }
            _ => Self::Order,
        }
    }
}

/// The item that looks like the file's clock, unless the user or the format has said when the rows are.
pub(crate) fn find(opened: &mut Opened, wanted: &Wanted) -> Result<Option<Item>> {
    if !wanted.needs_clock() || opened.source.has_clock() {
        return Ok(None);
    }
    let (items, chosen) = (opened.source.items(), opened.choose(wanted).unwrap_or_default());
    let signal = chosen.iter().rfind(|(role, _)| matches!(role, Role::Input | Role::Target));
    let signal =
        signal.and_then(|(_, column)| items.iter().find(|item| item.columns.contains(column)));
    // An array may belong to other signals, so it must have their length.
    let fits = |item: &&Item| match (&item.shapes[..], signal.map(|signal| &signal.shapes[..])) {
        ([], _) => true,
        ([shape], Some([theirs])) => shape.iter().max().is_some_and(|rows| theirs.contains(rows)),
        _ => false,
    };
    let is_free = |item: &&Item| {
        item.columns.len() == 1 && !item.name.is_empty() && !wanted.names(&item.name)
    };
    let is_clock = |item: &Item, kind: &Holds| match kind {
        Holds::Numbers | Holds::Mistyped => is_time_name(&item.name),
        kind => *kind == Holds::Dates,
    };
    let candidates = || items.iter().filter(fits);
    let mut clocks: Vec<&Item> =
        candidates().filter(|item| is_clock(item, &item.kind)).filter(is_free).collect();
    if clocks.is_empty() {
        for item in candidates().filter(|item| item.kind == Holds::Text).filter(is_free) {
            clocks.extend(is_clock(item, &opened.kind_of(item, wanted)?).then_some(item));
        }
    }
    if clocks.len() < 2 {
        return Ok(clocks.pop().cloned());
    }
    let of_trials: Vec<_> =
        chosen.iter().copied().filter(|(role, _)| *role == Role::Trial).collect();
    let mut standing = |item: &Item| {
        let mut columns =
            opened.read(&[&[(Role::Time, item.columns.start)], &of_trials[..]].concat(), wanted)?;
        let trials = into_trials(&mut columns)?;
        Ok(Standing::of_found(&columns, &trials, item, wanted))
    };
    let mut ranked = Vec::new();
    for item in clocks {
        // One that cannot be read is still a clock, and reading it again names the cell.
        ranked.push(match standing(item) {
            Err(Error::Invalid { .. }) => (Standing::Timing, item),
            outcome => (outcome?, item),
        });
    }
    ranked.sort_by_key(|(standing, item)| std::cmp::Reverse((*standing, is_time_name(&item.name))));
    if let [(Standing::Timing, one), (Standing::Timing, other), ..] = ranked[..] {
        let problem =
            format!("{} and {} both look like its clock", quote(&one.name), quote(&other.name));
        return Err(Error::invalid(
            opened.file,
            problem,
            "name one with time=, or give sample_ms=",
        ));
    }
    Ok(Some(ranked[0].1.clone()))
}
