//! One date, clock time or duration, as text or a sheet has it.

use chrono::{FixedOffset, Month, NaiveDate, NaiveTime, TimeDelta, Timelike};

use super::calendar::{DAY_MS, Detail, Moment};

pub(super) const ONLY_IN_TIME: &str =
    "dates and clock times are read only in the column that time= names";
/// From Excel's origin to 1970.
const DAYS_TO_1970: i64 = 25_569;

/// Which part of a date such as `01/02/03` comes first.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum First {
    Day,
    Month,
    Year,
}

pub(super) const ORDERS: [First; 3] = [First::Day, First::Month, First::Year];

pub(super) fn is_date(cell: &str) -> bool {
    ORDERS.into_iter().any(|order| moment(cell, order).is_some())
}

/// A count of days, as a date from Excel's origin or as a duration.
pub(super) fn of_serial(days: f64, is_date: bool, resolution_ns: f64) -> Option<Moment> {
    let part_ns = ((days - days.trunc()) * DAY_MS * 1e6 / resolution_ns).round() * resolution_ns;
    let whole = (days as i64).checked_sub(if is_date { DAYS_TO_1970 } else { 0 })?;
    let since = TimeDelta::try_days(whole)?.checked_add(&TimeDelta::nanoseconds(part_ns as i64))?;
    Moment::new(since, None, if is_date { Detail::Day } else { Detail::Duration })
}

/// A date, a time of day, a duration, or a date and a time.
pub(super) fn moment(cell: &str, order: First) -> Option<Moment> {
    let Some(colon) = cell.find(':') else {
        let (day, detail) = date(cell, order)?;
        return Moment::new(day, None, detail);
    };
    if let Some(elapsed) = duration(cell) {
        return Moment::new(elapsed, None, Detail::Duration);
    }
    let hours = cell[..colon].rfind([' ', 'T']).map_or(0, |at| at + 1);
    let (day, detail) = match cell[..hours].trim_end_matches([' ', 'T', ',']) {
        "" => (TimeDelta::zero(), Detail::Duration),
        day => date(day, order)?,
    };
    // pandas writes a negative duration as `-1 days +23:59:59`.
    let rest = cell[hours..].trim_start_matches('+');
    let (clock, zone) = rest.split_at(rest.find(['+', '-', 'Z', 'U']).unwrap_or(rest.len()));
    // A bare 12:30 could be hours and minutes, or minutes and seconds.
    let formats = ["%H:%M:%S%.f", "%I:%M:%S%.f %p", "%I:%M %p", "%H:%M"];
    let clock = clock.trim().replace(',', ".");
    let parse = |format: &&str| NaiveTime::parse_from_str(&clock, format).ok();
    let time = formats[..if hours == 0 { 3 } else { 4 }].iter().find_map(parse)?;
    let east_s = match zone {
        "" => None,
        "Z" | "UTC" => Some(0),
        zone if zone.len() == 3 => {
            Some(format!("{zone}00").parse::<FixedOffset>().ok()?.local_minus_utc())
        }
        zone => Some(zone.parse::<FixedOffset>().ok()?.local_minus_utc()),
    };
    Moment::new(day + since_midnight(time), east_s, detail)
}

fn since_midnight(time: NaiveTime) -> TimeDelta {
    TimeDelta::seconds(time.num_seconds_from_midnight().into())
        + TimeDelta::nanoseconds(time.nanosecond().into())
}

/// Hours, minutes and seconds, which may be negative or last over a day.
fn duration(cell: &str) -> Option<TimeDelta> {
    let size = cell.strip_prefix('-').unwrap_or(cell);
    let (hours, rest) = size.split_once(':')?;
    let rest = NaiveTime::parse_from_str(&format!("0:{}", rest.replace(',', ".")), "%H:%M:%S%.f");
    let elapsed = TimeDelta::hours(hours.parse::<u32>().ok()?.into()) + since_midnight(rest.ok()?);
    Some(if size.len() < cell.len() { -elapsed } else { elapsed })
}

/// The time from 1970 to the start of a day, a month or a quarter.
fn date(text: &str, order: First) -> Option<(TimeDelta, Detail)> {
    // pandas writes a duration as `2 days 03:00:00`.
    if let Some(days) = text.strip_suffix(" days") {
        return Some((TimeDelta::try_days(days.parse::<i32>().ok()?.into())?, Detail::Duration));
    }
    let parts: Vec<&str> =
        text.split(['-', '/', '.', ' ', ',']).filter(|part| !part.is_empty()).take(4).collect();
    let digits = |part: &str, most| part.len() <= most && part.bytes().all(|b| b.is_ascii_digit());
    let number = |part: &str| part.parse::<u32>().ok().filter(|_| digits(part, 2));
    let named = |part: &str| Some(part.parse::<Month>().ok()?.number_from_month());
    let is_year = |part: &str| part.len() == 4 && digits(part, 4);
    let has_name = parts.iter().any(|part| named(part).is_some());
    if !text.starts_with(char::is_alphanumeric) {
        return None;
    }
    let (year, month, day) = match parts[..] {
        [whole] => (whole.get(..4).filter(|year| is_year(year))?, period(&whole[4..])?, None),
        [year, part] | [part, year] if is_year(year) => {
            // `1949.01` is a number.
            let plain = || number(part).filter(|_| !text.contains(['.', ',', ' ']));
            (year, named(part).or_else(|| period(part)).or_else(plain)?, None)
        }
        _ if !has_name && text.contains([' ', ',']) => return None,
        [a, b, c] => {
            let (year, month, day) = match order {
                _ if is_year(a) => (a, b, c),
                _ if named(a).is_some() => (c, a, b),
                _ if named(b).is_some() && (is_year(c) || order != First::Year) => (c, b, a),
                First::Day => (c, b, a),
                First::Month => (c, a, b),
                First::Year => (a, b, c),
            };
            (year, named(month).or_else(|| number(month))?, Some(number(day)?))
        }
        _ => return None,
    };
    let year = match year.parse::<i32>().ok()? {
        whole if is_year(year) => whole,
        short @ 69.. if year.len() == 2 => 1900 + short,
        short if year.len() == 2 => 2000 + short,
        _ => return None,
    };
    let start = NaiveDate::from_ymd_opt(year, month, day.unwrap_or(1))?;
    Some((start - NaiveDate::default(), if day.is_some() { Detail::Day } else { Detail::Month }))
}

/// The first month of `Q2` or `M04`.
fn period(text: &str) -> Option<u32> {
    let number: u8 = text.get(1..)?.parse().ok()?;
    match text.get(..1)? {
        "Q" | "q" if (1..=4).contains(&number) => Some(3 * u32::from(number) - 2),
        "M" => Some(number.into()),
        _ => None,
    }
}
