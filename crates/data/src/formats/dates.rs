//! Columns of dates, clock times and durations, as text or a sheet's cells have them.

use chrono::{FixedOffset, Month, NaiveDate, NaiveTime, TimeDelta, Timelike};
use engine::text::quote;

use super::grid::Cell;
use super::text::Notation;
use crate::calendar::{Calendar, DAY_MS, Detail, Moment};

/// The row at fault, the problem and its remedy.
type RowRefusal = (usize, String, &'static str);
/// A moment for each row that has one.
pub(super) type Dates = Vec<Option<Moment>>;

pub(super) const ONLY_IN_TIME: &str =
    "dates and clock times are read only in the column that time= names";
const REMEDY: &str = "write every time as 2021-05-31 23:59:46.25 is, or as a plain number";
/// From Excel's origin to 1970.
const DAYS_TO_1970: i64 = 25_569;

/// Which part of a date such as `01/02/03` comes first.
#[derive(Clone, Copy, PartialEq)]
enum First {
    Day,
    Month,
    Year,
}

const ORDERS: [First; 3] = [First::Day, First::Month, First::Year];

pub(super) fn is_date(cell: &str) -> bool {
    ORDERS.into_iter().any(|order| moment(cell, order).is_some())
}

/// Whether the first value of a time column is a date, or is meant as one.
pub(super) fn starts_dates(cell: Cell, notation: Notation) -> bool {
    cell.is_date() || cell.says(|text| text.contains([':', '/']) && notation.number(text).is_err())
}

/// Reads a column, and says whether its cells are finer than whole milliseconds.
pub(super) fn read(cells: &[Cell]) -> Result<(Dates, bool), RowRefusal> {
    match cells.iter().find(|cell| !cell.is_missing()) {
        Some(Cell::Text(first)) => Ok((of_texts(cells, first)?, false)),
        _ => of_serials(cells),
    }
}

/// Reads each cell that is not missing, or gives the first row that cannot be read.
fn each(cells: &[Cell], read: impl Fn(Cell) -> Option<Moment>) -> Result<Dates, usize> {
    let one = |(row, &cell): (usize, &Cell)| match cell.is_missing() {
        true => Ok(None),
        false => read(cell).map(Some).ok_or(row),
    };
    cells.iter().enumerate().map(one).collect()
}

fn unlike(cells: &[Cell], row: usize) -> RowRefusal {
    let like = if cells[..row].iter().all(|cell| cell.is_missing()) {
        "that can be read"
    } else {
        "like those above"
    };
    (row, format!("{} is not a date or a time {like}", quote(&cells[row].label())), REMEDY)
}

fn of_serials(cells: &[Cell]) -> Result<(Dates, bool), RowRefusal> {
    // Excel keeps 15 digits of a count of days, which leaves a date some microseconds off.
    let is_fine = cells.iter().any(|cell| {
        let (Cell::Date(days) | Cell::Duration(days)) = cell else { return false };
        let ms = days * DAY_MS;
        (ms - ms.round()).abs() > 1e-5 + 5e-15 * ms.abs()
    });
    let moments = each(cells, |cell| cell.moment(if is_fine { 1.0 } else { 1e6 }));
    Ok((moments.map_err(|row| unlike(cells, row))?, is_fine))
}

/// A count of days, as a date from Excel's origin or as a duration.
pub(super) fn of_serial(days: f64, is_date: bool, resolution_ns: f64) -> Option<Moment> {
    let part_ns = ((days - days.trunc()) * DAY_MS * 1e6 / resolution_ns).round() * resolution_ns;
    let whole = (days as i64).checked_sub(if is_date { DAYS_TO_1970 } else { 0 })?;
    let since = TimeDelta::try_days(whole)?.checked_add(&TimeDelta::nanoseconds(part_ns as i64))?;
    Moment::new(since, None, if is_date { Detail::Day } else { Detail::Duration })
}

/// Where the year does not come first, the column must show whether the day or the month does: only
/// one order gives real dates, dates that rise, or even steps; or all give the same times.
fn of_texts(cells: &[Cell], first: &str) -> Result<Dates, RowRefusal> {
    let read = |order| each(cells, |cell| moment(cell.text()?, order));
    if first.bytes().take_while(u8::is_ascii_digit).count() == 4
        && let Ok(moments) = read(First::Year)
    {
        return Ok(moments);
    }
    let outcomes = ORDERS.map(read);
    let furthest = outcomes.iter().filter_map(|outcome| outcome.as_ref().err()).max().copied();
    let mut readings: Vec<Dates> = outcomes.into_iter().flatten().collect();
    readings.dedup();
    let [one, other, ..] = &readings[..] else {
        return readings.pop().ok_or_else(|| unlike(cells, furthest.unwrap_or(0)));
    };
    let row = one.iter().zip(other).position(|(a, b)| a != b).unwrap_or(0);
    let times = |moments: &Dates| {
        let given = moments.iter().flatten();
        given.clone().zip(given.skip(1)).map(|(a, b)| b.ms_since(a)).collect::<Vec<_>>()
    };
    if readings.iter().all(|reading| times(reading) == times(one)) {
        // The times are sure, and the date is not.
        let undated = |moment: Moment| Moment { detail: Detail::Duration, ..moment };
        return Ok(one.iter().map(|moment| moment.map(undated)).collect());
    }
    readings.retain(|reading| times(reading).iter().all(|&step| step >= 0.0));
    if readings.len() > 1 {
        readings.retain(|reading| Calendar::is_even(reading));
    }
    <[_; 1]>::try_from(readings).map(|[only]| only).map_err(|_| {
        let cell = quote(&cells[row].label());
        (
            row,
            format!("{cell} is ambiguous: no row shows whether the day or the month is first"),
            REMEDY,
        )
    })
}

/// A date, a time of day, a duration, or a date and a time.
fn moment(cell: &str, order: First) -> Option<Moment> {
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

#[cfg(test)]
mod tests {
    use super::*;

    fn elapsed_ms(cells: &[&str]) -> Result<Vec<f64>, RowRefusal> {
        let cells: Vec<Cell> = cells.iter().map(|cell| Cell::Text(cell)).collect();
        Ok(crate::calendar::elapsed_ms(&read(&cells)?.0))
    }

    #[test]
    fn each_spelling_gives_the_time_between_its_rows() {
        const DAY: f64 = 86_400_000.0;
        for (first, second, ms) in [
            ("2021-05-31 23:59:59.750", "2021-06-01 00:00:00.000001", 250.001),
            ("2021-10-31T02:59:59+02:00", "2021-10-31T02:00:00+01:00", 1e3),
            ("2021-10-31 02:59:59-05", "2021-10-31 08:00:00 UTC", 1e3),
            ("2020/02/28", "2020/03/01", 2.0 * DAY),
            ("12.10.2021 23:59:59,5", "13.10.2021 00:00:00,0", 500.0),
            ("10/12/2021 11:59:59 PM", "10/13/2021 12:00:01 AM", 2e3),
            ("01/02/2021 10:00", "01/02/2021 10:01", 6e4),
            ("12/01/2021", "01/02/2021", 20.0 * DAY),
            ("31-Dec-2021 23:00:00", "01-Jan-2022 00:00:00", 3.6e6),
            ("9:59:59.9", "10:00:00", 100.0),
            ("0 days 23:59:59", "1 days 00:00:00.002000", 1002.0),
            ("-1 days +23:59:59.5", "0 days 00:00:00", 500.0),
            ("-0:00:01.25", "25:00:00", 9e7 + 1250.0),
            ("1949-01", "1949-02", 31.0 * DAY),
            ("12/1949", "Jan 1950", 31.0 * DAY),
            ("1949Q1", "1949-Q2", 90.0 * DAY),
            ("1949M02", "1949 March", 28.0 * DAY),
            ("28 Feb 2021", "1 Mar 2021", DAY),
            ("February 28, 2021 11:00 PM", "March 1, 2021 1:00 AM", 7.2e6),
            ("12/31/99 23:00", "1/1/00 0:00", 3.6e6),
        ] {
            let times = elapsed_ms(&[first, second]).unwrap();
            assert!(times[0] == 0.0 && (times[1] - ms).abs() < 1e-6, "{first}: {times:?}");
        }
    }

    #[test]
    fn even_months_show_that_the_day_is_first() {
        let cells = ["01/11/2020", "01/12/2020", "01/01/2021"];
        assert_eq!(elapsed_ms(&cells).unwrap(), [0.0, 30.0 * DAY_MS, 61.0 * DAY_MS]);
    }

    #[test]
    fn doubt_and_damage_are_refused_at_their_row() {
        let refusal = |cells: &[&str]| elapsed_ms(cells).unwrap_err();
        assert!(refusal(&["01/02/2021", "02/02/2021"]).1.contains("ambiguous"));
        assert_eq!(refusal(&["13/02/2021", "14/02/2021", "30/02/2021"]).0, 2);
        assert!(
            ![
                "12:30",
                "1.5",
                "1.234.567",
                "é:",
                ":",
                "1:2:3+",
                "1949.01",
                "1,2,2021",
                "-1949-01",
                "2021",
                "1949-13"
            ]
            .into_iter()
            .any(is_date)
        );
    }
}
