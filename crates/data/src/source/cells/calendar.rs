//! Dates, and the calendars in which months, days and working days are even steps.

use std::fmt;

use chrono::{Datelike, FixedOffset, Months, NaiveDate, NaiveDateTime, NaiveTime, TimeDelta};

pub(crate) const DAY_MS: f64 = 86_400_000.0;
/// The mean month, of 30.436875 days.
const MONTH_MS: f64 = 2_629_746_000.0;
/// A monthly date may be this many days early or late.
const SLIP_DAYS: i64 = 3;
/// Fewer rows could miss the weekends by chance.
const LEAST_WEEKDAYS: usize = 15;

/// The finest part of a date that the file names.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Detail {
    /// There is no date, and the time counts from the start of 1970.
    Duration,
    Year,
    Month,
    Day,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Moment {
    /// As a clock on the wall shows it.
    pub wall: NaiveDateTime,
    /// How far that clock is ahead of UTC, if the file says.
    pub east_s: Option<i32>,
    pub detail: Detail,
}

impl Moment {
    pub fn new(since_1970: TimeDelta, east_s: Option<i32>, detail: Detail) -> Option<Self> {
        Some(Self {
            wall: NaiveDateTime::default().checked_add_signed(since_1970)?,
            east_s,
            detail,
        })
    }

    /// The date that a whole number spells, as 19580329 and 195803 do, or else 1958 if `is_year`.
    pub fn of_digits(number: f64, is_year: bool) -> Option<Self> {
        let (digits, detail) = match number {
            _ if number.fract() != 0.0 => return None,
            15_000_000.0..22_000_000.0 => (number as u32, Detail::Day),
            180_000.0..220_000.0 => (number as u32 * 100 + 1, Detail::Month),
            1.0..10_000.0 if is_year => (number as u32 * 10_000 + 101, Detail::Year),
            _ => return None,
        };
        let date =
            NaiveDate::from_ymd_opt(digits as i32 / 10_000, digits / 100 % 100, digits % 100)?;
        Some(Self { wall: date.into(), east_s: None, detail })
    }

    pub fn ms_since(&self, earlier: &Self) -> f64 {
        let ahead_s = self.east_s.unwrap_or(0) - earlier.east_s.unwrap_or(0);
        let elapsed = self.wall - earlier.wall - TimeDelta::seconds(ahead_s.into());
        elapsed.num_seconds() as f64 * 1e3 + f64::from(elapsed.subsec_nanos()) / 1e6
    }

    /// Whether it is other than midnight.
    pub fn has_clock(&self) -> bool {
        self.wall.time() != NaiveTime::MIN
    }

    fn days_in_month(&self) -> u32 {
        self.wall.date().num_days_in_month().into()
    }

    /// In ISO 8601, with `clock` as the format of the time of day.
    fn spelled(&self, clock: Option<&str>) -> String {
        let date = match (self.detail, clock) {
            (Detail::Year, None) => "%Y",
            (Detail::Month, None) => "%Y-%m",
            _ => "%Y-%m-%d",
        };
        let zone = self.east_s.and_then(FixedOffset::east_opt).map(|zone| zone.to_string());
        let clock =
            clock.map(|clock| format!(" {}{}", self.wall.format(clock), zone.unwrap_or_default()));
        format!("{}{}", self.wall.format(date), clock.unwrap_or_default())
    }
}

/// The alternate form has the time of day at midnight too.
impl fmt::Display for Moment {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        if self.detail == Detail::Duration {
            let days = (self.wall.date() - NaiveDate::default()).num_days();
            return write!(formatter, "{days} days {}", self.wall.time());
        }
        let clock = (self.has_clock() || formatter.alternate()).then_some("%H:%M:%S%.f");
        formatter.write_str(&self.spelled(clock))
    }
}

/// The milliseconds since the first, or NaN for a row with no moment.
pub(crate) fn elapsed_ms(moments: &[Option<Moment>]) -> Vec<f64> {
    let first = moments.iter().flatten().next();
    let since = |moment: &Option<Moment>| Some(moment.as_ref()?.ms_since(first?));
    moments.iter().map(|moment| since(moment).unwrap_or(f64::NAN)).collect()
}

/// What counts as an even step.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Step {
    /// On this day of each, or on the last of a shorter one.
    Months(u32),
    /// On the working day that is nearest to this day of each, which is the first or the last.
    WorkingMonths(u32),
    /// Monday follows Friday.
    Weekdays,
    /// By the wall clock, so a day with a change of the clocks is like any other.
    Days,
    /// Time as it passes, with the format that shows every row's time of day.
    Elapsed(&'static str),
}

/// Turns a file's dates into milliseconds since its first, and back.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Calendar {
    first: Moment,
    step: Step,
}

impl Calendar {
    /// `None` if the moments are no dates.
    pub(crate) fn of(moments: &[Option<Moment>]) -> Option<Self> {
        let given = || moments.iter().flatten();
        let first = *given().next().filter(|_| given().all(|at| at.detail != Detail::Duration))?;
        let day = given().map(|at| at.wall.day()).max()?;
        let is_on = |day: u32| given().all(|at| at.wall.day() == day.min(at.days_in_month()));
        let weekdays =
            given().fold(0, |seen, at| seen | 1 << at.wall.weekday().num_days_from_monday());
        let step = if given().any(|at| at.wall.time() != first.wall.time()) {
            let divides =
                |ns| given().all(|at| at.wall.and_utc().timestamp_subsec_nanos() % ns == 0);
            Step::Elapsed(match () {
                () if divides(1_000_000_000) => "%H:%M:%S",
                () if divides(1_000_000) => "%H:%M:%S%.3f",
                () => "%H:%M:%S%.6f",
            })
        } else if let Some(day) = [31, day].into_iter().find(|&day| is_on(day)) {
            Step::Months(day)
        } else if let Some(day) = [1, 31]
            .into_iter()
            .find(|&day| given().all(|at| working_day(at.wall, day) == Some(at.wall)))
        {
            Step::WorkingMonths(day)
        } else if let Some(day) = usual_day(moments) {
            Step::Months(day)
        } else if weekdays == 0b1_1111 && given().count() >= LEAST_WEEKDAYS {
            Step::Weekdays
        } else {
            Step::Days
        };
        Some(Self { first, step })
    }

    /// Whether dates rise evenly in their calendar.
    pub(crate) fn is_even(moments: &[Option<Moment>]) -> bool {
        let Some(calendar) = Self::of(moments) else { return false };
        let times: Vec<f64> = moments.iter().flatten().map(|at| calendar.time_ms(at)).collect();
        times.is_sorted_by(|a, b| a < b)
            && times.windows(3).all(|times| (times[0] + times[2] - 2.0 * times[1]).abs() < 1e-3)
    }

    pub(crate) fn time_ms(&self, moment: &Moment) -> f64 {
        let (date, first) = (moment.wall.date(), self.first.wall.date());
        let months = |date: NaiveDate| 12 * date.year() + date.month0() as i32;
        match self.step {
            Step::Months(day) => {
                let due = |at: &Moment| months(nearest_on(at.wall, day).date());
                f64::from(due(moment) - due(&self.first)) * MONTH_MS
            }
            Step::WorkingMonths(_) => f64::from(months(date) - months(first)) * MONTH_MS,
            Step::Weekdays => (weekday_number(date) - weekday_number(first)) as f64 * DAY_MS,
            Step::Days => (date - first).num_days() as f64 * DAY_MS,
            Step::Elapsed(_) => moment.ms_since(&self.first),
        }
    }

    /// The date at a time, in ISO 8601. Past the last date that can be written, it is the time itself.
    pub fn date(&self, time_ms: f64) -> String {
        let Some(wall) = self.wall(time_ms) else { return time_ms.to_string() };
        match self.step {
            Step::Elapsed(clock) => Moment { wall, ..self.first }.spelled(Some(clock)),
            // The zone of a later day is not known.
            _ => Moment { wall, east_s: None, ..self.first }.to_string(),
        }
    }

    fn wall(&self, time_ms: f64) -> Option<NaiveDateTime> {
        let first = self.first.wall;
        let days = (time_ms / DAY_MS).round() as i32;
        let later = match self.step {
            Step::Months(day) | Step::WorkingMonths(day) => {
                let (months, start) =
                    ((time_ms / MONTH_MS).round(), nearest_on(first, day).with_day(1)?);
                let count = Months::new(months.abs() as u32);
                let start = match months < 0.0 {
                    true => start.checked_sub_months(count)?,
                    false => start.checked_add_months(count)?,
                };
                return if self.step == Step::Months(day) {
                    day_of_month(start, day)
                } else {
                    working_day(start, day)
                };
            }
            Step::Weekdays => {
                let number = weekday_number(first.date()) + i64::from(days);
                let day = 7 * number.div_euclid(5) + number.rem_euclid(5) + 1;
                TimeDelta::try_days(day - i64::from(first.num_days_from_ce()))?
            }
            Step::Days => TimeDelta::try_days(days.into())?,
            Step::Elapsed(_) => TimeDelta::microseconds((time_ms * 1e3).round() as i64),
        };
        first.checked_add_signed(later)
    }
}

/// That day of the same month, or the last of a shorter one.
fn day_of_month(wall: NaiveDateTime, day: u32) -> Option<NaiveDateTime> {
    wall.with_day(day.min(wall.date().num_days_in_month().into()))
}

/// That day of the same month or of a neighbouring one, whichever is nearest.
fn nearest_on(wall: NaiveDateTime, day: u32) -> NaiveDateTime {
    let month = Months::new(1);
    let near = [Some(wall), wall.checked_sub_months(month), wall.checked_add_months(month)];
    let due = near.into_iter().filter_map(|other| day_of_month(other?, day));
    due.min_by_key(|&due| (due - wall).abs()).unwrap_or(wall)
}

/// The day of the month on which three dates in four fall, if the others only slip from it.
fn usual_day(moments: &[Option<Moment>]) -> Option<u32> {
    let given = || moments.iter().flatten();
    let suits = |&day: &u32| {
        let slips = || given().map(move |at| (nearest_on(at.wall, day) - at.wall).num_days().abs());
        slips().all(|days| days <= SLIP_DAYS)
            && 4 * slips().filter(|&days| days > 0).count() <= given().count()
    };
    (1..=31).rev().find(suits)
}

/// The same month's first working day if `day` is 1, and otherwise its last.
fn working_day(wall: NaiveDateTime, day: u32) -> Option<NaiveDateTime> {
    let (edge, inwards) = (day_of_month(wall, day)?, if day == 1 { 1 } else { -1 });
    (0..3)
        .map(|days| edge + TimeDelta::days(inwards * days))
        .find(|wall| wall.weekday().num_days_from_monday() < 5)
}

/// Counts Mondays to Fridays from the first day of the year 1, which was a Monday.
fn weekday_number(date: NaiveDate) -> i64 {
    let days = i64::from(date.num_days_from_ce()) - 1;
    5 * days.div_euclid(7) + days.rem_euclid(7)
}
