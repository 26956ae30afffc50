//! A column of dates, whose cells together settle how each is read.

use engine::text::quote;

use super::calendar::{Calendar, DAY_MS, Detail, Moment};
use super::cell::Cell;
use super::dates::{First, ORDERS, moment};
use super::notation::Notation;

/// The row at fault, the problem and its remedy.
type RowRefusal = (usize, String, &'static str);
/// A moment for each row that has one.
pub(super) type Dates = Vec<Option<Moment>>;

const REMEDY: &str = "write every time as 2021-05-31 23:59:46.25 is, or as a plain number";

/// Whether the first value of a time column is a date, or is meant as one.
pub fn starts_dates(cell: Cell, notation: Notation) -> bool {
    cell.is_date() || cell.says(|text| text.contains([':', '/']) && notation.number(text).is_err())
}

pub fn read_dates(cells: &[Cell]) -> Result<Dates, RowRefusal> {
    match cells.iter().find(|cell| !cell.is_missing()) {
        Some(Cell::Text(first)) => of_texts(cells, first),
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

fn of_serials(cells: &[Cell]) -> Result<Dates, RowRefusal> {
    // Excel keeps 15 digits of a count of days, which leaves a date some microseconds off.
    let is_fine = cells.iter().any(|cell| {
        let (Cell::Date(days) | Cell::Duration(days)) = cell else { return false };
        let ms = days * DAY_MS;
        (ms - ms.round()).abs() > 1e-5 + 5e-15 * ms.abs()
    });
    let moments = each(cells, |cell| cell.moment(if is_fine { 1.0 } else { 1e6 }));
    moments.map_err(|row| unlike(cells, row))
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
    // A clock that falls throughout is refused later, for that reason.
    let keeps = |reading: &Dates, sign: f64| times(reading).iter().all(|&step| sign * step >= 0.0);
    let sign = if readings.iter().any(|reading| keeps(reading, 1.0)) { 1.0 } else { -1.0 };
    readings.retain(|reading| keeps(reading, sign));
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

#[cfg(test)]
mod tests {
    use super::*;

    fn elapsed_ms(cells: &[&str]) -> Result<Vec<f64>, RowRefusal> {
        let cells: Vec<Cell> = cells.iter().map(|cell| Cell::Text(cell)).collect();
        Ok(crate::source::cells::calendar::elapsed_ms(&read_dates(&cells)?))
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
            .any(|text| Cell::Text(text).is_date())
        );
    }
}
