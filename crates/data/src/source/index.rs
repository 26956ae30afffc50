//! What frames and time series in memory say of their rows: their times, their numbers or their names.

use chrono::TimeDelta;
use engine::error::{Error, Result};

use super::cells::calendar::{Detail, Moment};
use super::cells::{Cell, Notation, read_dates};
use super::columns::{Times, Unit};
use super::format::{Holds, TELLING_ROWS};

/// A label for each row.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Index {
    /// Times in seconds, which give the time between rows unless `sample_ms` does.
    Seconds(Vec<f64>),
    /// Counts, or times in any unit. Like the rest, they only show which rows are out of order or absent.
    Numbers(Vec<f64>),
    /// The microseconds from 1970 by the clock on the wall, and how many seconds that is ahead of UTC.
    Dates(Vec<Option<(i64, i32)>>),
    /// Names, unless they spell dates.
    Text(Vec<String>),
    /// The outer levels as text, and the innermost.
    Nested(Vec<String>, Box<Index>),
}

/// The index that came with one argument.
#[derive(Clone, Debug, PartialEq)]
pub struct Indexed {
    /// What messages call the argument.
    pub argument: String,
    /// The trial whose rows it labels. With none, it labels the trials themselves.
    pub trial: Option<usize>,
    pub index: Index,
}

fn moment(date: &Option<(i64, i32)>) -> Option<Moment> {
    let (wall_us, east_s) = (*date)?;
    Moment::new(TimeDelta::microseconds(wall_us), (east_s != 0).then_some(east_s), Detail::Day)
}

impl Index {
    fn len(&self) -> usize {
        match self {
            Self::Seconds(numbers) | Self::Numbers(numbers) => numbers.len(),
            Self::Dates(dates) => dates.len(),
            Self::Text(texts) => texts.len(),
            Self::Nested(outer, inner) => outer.len().min(inner.len()),
        }
    }

    fn in_words(&self, row: usize) -> String {
        match self {
            Self::Seconds(numbers) | Self::Numbers(numbers) => numbers[row].to_string(),
            Self::Dates(dates) => {
                moment(&dates[row]).map_or("no date".to_owned(), |at| at.to_string())
            }
            Self::Text(texts) => texts[row].clone(),
            Self::Nested(outer, inner) => format!("{}/{}", outer[row], inner.in_words(row)),
        }
    }

    /// Whether it is the count from 0 that pandas gives to rows with no index of their own.
    fn is_plain_count(&self) -> bool {
        matches!(self, Self::Numbers(numbers) if numbers.iter().zip(0..).all(|(&at, row)| at == f64::from(row)))
    }

    fn differs(&self, other: &Self, row: usize) -> bool {
        match (self, other) {
            // Two clocks that were computed in different ways differ by their rounding.
            (Self::Seconds(a) | Self::Numbers(a), Self::Seconds(b) | Self::Numbers(b)) => {
                let rounding = if matches!(self, Self::Seconds(_)) { 2e-9 } else { 1e-12 };
                (a[row] - b[row]).abs() > rounding + 1e-14 * b[row].abs()
                    || a[row].is_nan() != b[row].is_nan()
            }
            (Self::Dates(a), Self::Dates(b)) => {
                let utc = |date: Option<(i64, i32)>| {
                    date.map(|(us, east_s)| i128::from(us) - 1_000_000 * i128::from(east_s))
                };
                utc(a[row]) != utc(b[row])
            }
            (Self::Nested(a, one), Self::Nested(b, another)) => {
                a[row] != b[row] || one.differs(another, row)
            }
            _ => self.in_words(row) != other.in_words(row),
        }
    }
}

impl Indexed {
    /// Refuses an index that differs from another, since rows could then be paired by either.
    fn check_beside(&self, other: &Self) -> Result<()> {
        let (one, another) = (&self.index, &other.index);
        // A plain count contradicts only other counts.
        let is_count = |index: &Index| matches!(index, Index::Numbers(all) if all.iter().all(|at| at.fract() == 0.0));
        let is_silent = |a: &Index, b: &Index| a.is_plain_count() && !is_count(b);
        let Some(row) = (0..one.len().min(another.len())).find(|&row| one.differs(another, row))
        else {
            return Ok(());
        };
        if is_silent(one, another) || is_silent(another, one) {
            return Ok(());
        }
        let (label, others) = (one.in_words(row), another.in_words(row));
        let problem = format!(
            "its index has {label} in row {row}, and that of {} has {others}",
            other.argument
        );
        Err(Error::invalid(
            &self.argument,
            problem,
            "align them, or give arrays to pair the rows as they stand",
        ))
    }

    /// `None` if it holds names.
    fn times(&self) -> Result<Option<Times>> {
        Ok(Some(match &self.index {
            Index::Nested(_, inner) => {
                return Self { index: (**inner).clone(), ..self.clone() }.times();
            }
            Index::Seconds(times) => Times::Numbers(times.clone(), Unit::Sure(1e3)),
            Index::Numbers(numbers) => Times::Numbers(numbers.clone(), Unit::Unknown),
            Index::Dates(dates) => Times::Dates(dates.iter().map(moment).collect()),
            Index::Text(texts) => {
                let cells = texts.iter().map(|text| Cell::Text(text.trim()));
                if Holds::of(cells.clone().take(TELLING_ROWS), Notation::default()) != Holds::Dates
                {
                    return Ok(None);
                }
                Times::Dates(read_dates(&cells.collect::<Vec<_>>()).map_err(
                    |(row, problem, remedy)| {
                        Error::invalid(
                            format!("{}, row {row} of its index", self.argument),
                            problem,
                            remedy,
                        )
                    },
                )?)
            }
        }))
    }
}

/// The times of the rows of trials of these lengths, if the indexes agree and give some.
pub(super) fn times(indexes: &[Indexed], lengths: &[usize]) -> Result<Option<Times>> {
    // For the trials and then for each one's rows, the index that says most.
    let mut telling: Vec<Option<&Indexed>> = vec![None; 1 + lengths.len()];
    for indexed in indexes {
        let length = indexed.trial.map_or(Some(lengths.len()), |trial| lengths.get(trial).copied());
        if length != Some(indexed.index.len()) {
            let problem = format!(
                "its index has {} entries, which do not fit the arrays",
                indexed.index.len()
            );
            return Err(Error::invalid(&indexed.argument, problem, "give one for each row"));
        }
        let known = telling[indexed.trial.map_or(0, |trial| trial + 1)].get_or_insert(indexed);
        indexed.check_beside(known)?;
        if known.index.is_plain_count() {
            *known = indexed;
        }
    }
    let each = telling[1..].iter().map(|indexed| indexed.map_or(Ok(None), Indexed::times));
    let each: Vec<Option<Times>> = each.collect::<Result<_>>()?;
    let counts = |indexed: &Option<&Indexed>| indexed.is_none_or(|it| it.index.is_plain_count());
    if each.iter().all(Option::is_none) || telling[1..].iter().all(counts) {
        return Ok(None);
    }
    let mut joined = None;
    for (trial, times) in each.into_iter().enumerate() {
        match (&mut joined, times) {
            (None, Some(times)) => joined = Some(times),
            (Some(Times::Dates(all)), Some(Times::Dates(more))) => all.extend(more),
            (Some(Times::Numbers(all, unit)), Some(Times::Numbers(more, same)))
                if *unit == same =>
            {
                all.extend(more)
            }
            _ => {
                let problem =
                    format!("trial {trial} has another kind of index than others, or none");
                return Err(Error::invalid(
                    "the arrays",
                    problem,
                    "give all the same kind, or give arrays",
                ));
            }
        }
    }
    Ok(joined)
}
