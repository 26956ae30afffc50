//! Dates and clock times in text, as milliseconds since the first.

use chrono::{NaiveDate, NaiveTime, TimeDelta, Timelike};
use engine::text::quote;

/// The row at fault, the problem and its remedy.
type Refusal = (usize, String, &'static str);

const REMEDY: &str = "write every time as 2021-05-31 23:59:46.25 is, or as a plain number";

#[derive(Clone, Copy)]
enum Order {
    DayFirst,
    MonthFirst,
}

pub(super) fn is_date(cell: &str) -> bool {
    [Order::DayFirst, Order::MonthFirst].into_iter().any(|order| instant(cell, order).is_some())
}

/// Where the year does not come first, the column must show whether the day or the month does: only
/// one order gives real dates that rise, or both give the same times.
pub(super) fn elapsed_ms(cells: &[&str]) -> Result<Vec<f64>, Refusal> {
    let read = |order| -> Result<Vec<f64>, usize> {
        let mut first = None;
        let elapsed = |(row, cell): (usize, &&str)| {
            let now = instant(cell, order).ok_or(row)?;
            let elapsed = now - *first.get_or_insert(now);
            Ok(elapsed.num_seconds() as f64 * 1e3 + f64::from(elapsed.subsec_nanos()) / 1e6)
        };
        cells.iter().enumerate().map(elapsed).collect()
    };
    match (read(Order::DayFirst), read(Order::MonthFirst)) {
        (Ok(times), Err(_)) | (Err(_), Ok(times)) => Ok(times),
        (Err(one), Err(other)) => {
            let row = one.max(other);
            Err((
                row,
                format!("{} is not a date or a time like those above", quote(cells[row])),
                REMEDY,
            ))
        }
        (Ok(by_day), Ok(by_month)) => {
            let Some(row) = by_day.iter().zip(&by_month).position(|(a, b)| a != b) else {
                return Ok(by_day);
            };
            match (by_day.is_sorted(), by_month.is_sorted()) {
                (true, false) => Ok(by_day),
                (false, true) => Ok(by_month),
                _ => {
                    let cell = quote(cells[row]);
                    Err((
                        row,
                        format!(
                            "{cell} is ambiguous: no row shows whether the day or the month is first"
                        ),
                        REMEDY,
                    ))
                }
            }
        }
    }
}

/// The time since a fixed origin, of a date, a time of day, a duration, or a date and a time.
fn instant(cell: &str, order: Order) -> Option<TimeDelta> {
    let Some(colon) = cell.find(':') else { return date(cell, order) };
    let hours = cell[..colon].rfind([' ', 'T']).map_or(0, |at| at + 1);
    let day = match cell[..hours].trim_end_matches([' ', 'T', ',']) {
        "" => TimeDelta::zero(),
        day => date(day, order)?,
    };
    let (clock, zone) = cell[hours..]
        .split_at(cell[hours..].find(['+', '-', 'Z', 'U']).unwrap_or(cell.len() - hours));
    // A bare 12:30 could be hours and minutes, or minutes and seconds.
    let formats = ["%H:%M:%S%.f", "%I:%M:%S%.f %p", "%I:%M %p", "%H:%M"];
    let clock = clock.trim().replace(',', ".");
    let parse = |format: &&str| NaiveTime::parse_from_str(&clock, format).ok();
    let time = formats[..if hours == 0 { 3 } else { 4 }].iter().find_map(parse)?;
    let east = match zone {
        "" | "Z" | "UTC" => 0,
        zone if zone.len() == 3 => {
            format!("{zone}00").parse::<chrono::FixedOffset>().ok()?.local_minus_utc()
        }
        zone => zone.parse::<chrono::FixedOffset>().ok()?.local_minus_utc(),
    };
    let seconds = i64::from(time.num_seconds_from_midnight()) - i64::from(east);
    Some(day + TimeDelta::seconds(seconds) + TimeDelta::nanoseconds(time.nanosecond().into()))
}

fn date(text: &str, order: Order) -> Option<TimeDelta> {
    // pandas writes a duration as `2 days 03:00:00`.
    if let Some(days) = text.strip_suffix(" days") {
        return TimeDelta::try_days(days.parse::<u16>().ok()?.into());
    }
    let plain = text.replace(['/', '.'], "-");
    let parts: Vec<&str> = plain.split('-').collect();
    let format = match (&parts[..], order) {
        ([year, _, _], _) if year.len() == 4 => "%Y-%m-%d",
        ([_, month, year], _) if month.len() == 3 && year.len() == 4 => "%d-%b-%Y",
        ([_, _, year], Order::DayFirst) if year.len() == 4 => "%d-%m-%Y",
        ([_, _, year], Order::MonthFirst) if year.len() == 4 => "%m-%d-%Y",
        _ => return None,
    };
    Some(NaiveDate::parse_from_str(&plain, format).ok()? - NaiveDate::default())
}

#[cfg(test)]
mod tests {
    use super::*;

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
        ] {
            let times = elapsed_ms(&[first, second]).unwrap();
            assert!(times[0] == 0.0 && (times[1] - ms).abs() < 1e-6, "{first}: {times:?}");
        }
    }

    #[test]
    fn doubt_and_damage_are_refused_at_their_row() {
        let refusal = |cells: &[&str]| elapsed_ms(cells).unwrap_err();
        assert!(refusal(&["01/02/2021", "02/02/2021"]).1.contains("ambiguous"));
        assert_eq!(refusal(&["13/02/2021", "14/02/2021", "30/02/2021"]).0, 2);
        assert!(!["12:30", "1.5", "1.234.567", "é:", ":", "1:2:3+"].into_iter().any(is_date));
    }
}
