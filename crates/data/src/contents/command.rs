//! A `fullforce train` to start from, which has been tried as far as the training.

use std::path::Path;

use engine::error::{Error, Result};
use engine::settings::Settings;
use engine::settings::declare::{ByName, Given, Options};
use engine::text::{flag, rounded};

use super::{ClockColumn, Contents, Listed, MOST_SURVEYED};
use crate::dataset::Dataset;
use crate::options::DataOptions;
use crate::source::names::{is_index, pattern_for};
use crate::table::Origin;

/// The targets that are tried before giving up.
const MOST_TRIED: usize = 4;
/// Rows that are further apart than this get a time step of their own length.
const SLOW_MS: f64 = 20.0;

type Pairs = Vec<(&'static str, String)>;

/// It decodes or fits spikes, or trains on the largest array or on a table's last column. There is none if nothing would run.
pub(super) fn suggest(
    contents: &Contents,
    path: &Path,
    options: &DataOptions,
) -> Result<Option<String>> {
    let command = |flags: &Pairs| {
        let flags: String = flags.iter().map(|(name, value)| flag(name, value)).collect();
        Ok(Some(format!("fullforce train{}{flags}", flag("data", &contents.file))))
    };
    if let Some(spikes) = &contents.spikes {
        let labels = spikes.labels.iter().map(|name| ("label", pattern_for(name)));
        let series = spikes.series.iter().map(|name| ("target", pattern_for(name)));
        let decoded = labels
            .take(MOST_TRIED)
            .chain(series.take(MOST_TRIED))
            .map(|decoded| vec![("input", "units".to_owned()), decoded]);
        let averaged = vec![("recorded", "units".to_owned()), ("average", "true".to_owned())];
        for flags in decoded.chain([averaged]) {
            if !spikes.are_few || runs(path, &flags)? {
                return command(&flags);
            }
        }
    }
    for target in targets(contents).into_iter().take(MOST_TRIED) {
        // What is too large to try at a glance, or cannot be read twice, is taken on trust.
        let can_try = path.is_file()
            && target.rows.is_some_and(|rows| rows * target.channels < MOST_SURVEYED);
        for flags in candidates(contents, target, options) {
            if !can_try || runs(path, &flags)? {
                return command(&flags);
            }
        }
    }
    Ok(None)
}

/// The likeliest first.
fn targets(contents: &Contents) -> Vec<&Listed> {
    let time = contents.clock.iter().map(|clock| &clock.column);
    let roles: Vec<&String> =
        time.chain(contents.trials.iter().map(|(column, _)| column)).collect();
    let is_session = ["NWB", "Phy"].contains(&&*contents.format);
    let is_usable = |item: &&Listed| {
        item.kind == "numbers"
            && item.problem.is_none()
            && item
                .missing
                .is_none_or(|missing| Some(missing) != item.rows.map(|rows| rows * item.channels))
            && !roles.contains(&&item.name)
            && !is_index(&item.name)
            && !(is_session
                && ["units/", "intervals/", "general/"]
                    .iter()
                    .any(|table| item.name.starts_with(table)))
            && !item
                .name
                .split(['/', '_', ' '])
                .any(|word| ["time", "times", "timestamps"].contains(&word))
    };
    let mut targets: Vec<_> = contents.items.iter().filter(is_usable).collect();
    targets
        .sort_by_key(|item| item.shape.iter().fold(1usize, |all, size| all.saturating_mul(*size)));
    targets.reverse();
    targets
}

/// The ways to read a target, from the one that uses most of what the file says.
fn candidates(contents: &Contents, target: &Listed, options: &DataOptions) -> Vec<Pairs> {
    let is_wide = matches!(target.shape[..], [rows, columns] if rows > 1 && columns > rows && target.rows.is_none());
    let other_order = target
        .likelier_axes
        .as_deref()
        .or((is_wide && contents.format != "NWB").then_some("channel,time"));
    let (channels, varying) =
        if other_order.is_some() { (usize::MAX, 0) } else { (target.channels, target.varying) };
    let name =
        if channels > 8 { format!("{}[{varying}]", target.name) } else { target.name.clone() };
    let mut base = vec![("target", pattern_for(&name))];
    // What is missing may be only the padding of trials.
    let mut fills = Vec::from_iter(
        (target.missing.unwrap_or(0) == 0 || target.trials.is_some()).then(Vec::new),
    );
    fills.extend((target.missing > Some(0)).then(|| vec![("fill", "interpolate".to_owned())]));
    let sheet = Some(&options.sheet).filter(|sheet| !sheet.is_empty()).or(contents.sheets.first());
    base.extend(sheet.map(|sheet| ("sheet", sheet.clone())));

    let by_row = vec![("sample_ms", "1".to_owned())];
    let clocks = match &contents.clock {
        _ if target.sample_ms.is_some() || contents.format == "NWB" => {
            vec![steps(target.sample_ms), by_row]
        }
        Some(ClockColumn { column, step, sample_ms }) => {
            let mut flags = vec![("time", pattern_for(column))];
            let (unit, unit_ms) = if *step >= Some(1.0) { ("ms", 1.0) } else { ("s", 1e3) };
            flags.extend(sample_ms.is_none().then(|| ("time_unit", unit.to_owned())));
            flags.extend(steps(sample_ms.or(step.map(|step| unit_ms * step))));
            vec![flags, by_row]
        }
        None => vec![by_row],
    };
    let trials = contents
        .trials
        .iter()
        .map(|(column, _)| vec![("trial", pattern_for(column))])
        .chain([Vec::new()]);
    let axes = options
        .axes
        .is_given()
        .then(|| options.axes.to_string())
        .or(other_order.map(str::to_owned));
    let orders = vec![Vec::from_iter(axes.map(|axes| ("axes", axes)))];
    let either = |so_far: Vec<Pairs>, ways: Vec<Pairs>| {
        so_far.iter().flat_map(|flags| ways.iter().map(|way| [&flags[..], way].concat())).collect()
    };
    [fills, clocks, trials.collect(), orders].into_iter().fold(vec![base], either)
}

/// A time step and a time constant that suit slow rows.
fn steps(sample_ms: Option<f64>) -> Pairs {
    let slow = sample_ms.filter(|&ms| ms > SLOW_MS).map(|ms| rounded(ms, 9));
    slow.into_iter()
        .flat_map(|ms| [("dt_ms", ms.to_string()), ("tau_ms", (10.0 * ms).to_string())])
        .collect()
}

fn runs(path: &Path, flags: &Pairs) -> Result<bool> {
    let pairs = || flags.iter().map(|(name, value)| (*name, value.as_str()));
    let attempt = || {
        let settings = Settings::of(&Given::<Settings>::among(pairs())?);
        let options = DataOptions::of(&Given::<DataOptions>::among(pairs())?);
        Dataset::load(Origin::File(path), &options, &settings, None)
    };
    match attempt() {
        Err(Error::Invalid { .. }) => Ok(false),
        outcome => outcome.map(|_| true),
    }
}
