//! A Parquet table's typed columns as numbers, dates and labels.

use chrono::{FixedOffset, NaiveDate, Offset, TimeDelta, TimeZone};
use chrono_tz::Tz;
use engine::error::{Error, Result};
use engine::text::quote;
use polars_arrow::array::{Array, BooleanArray, PrimitiveArray, Utf8ViewArray};
use polars_arrow::datatypes::{ArrowDataType as Type, Field, TimeUnit};
use polars_parquet::read::FileMetadata;

use super::cells::calendar::{Detail, Moment};
use super::columns::{Column, Columns, Times, Unit, Values};
use super::format::{Format, Holds, Item};
use super::places::Places;
use super::wanted::{Chosen, Role, Wanted};
use crate::foreign::{MOST_FILE_BYTES, damaged};
use crate::parquet::{Chunks, ParquetFile};

pub(super) struct Parquet {
    source: ParquetFile,
    /// The name, start and step of an index that pandas keeps as a rule, and not as a column.
    index: Option<(String, f64, f64)>,
    rows: usize,
}

fn check_unpacked(place: &str, bytes: impl Iterator<Item = usize>) -> Result<()> {
    let (size, limit) = (bytes.fold(0, usize::saturating_add) as u64, MOST_FILE_BYTES);
    if size <= limit {
        return Ok(());
    }
    let problem = format!("it unpacks to {} MiB, and the limit is {} MiB", size >> 20, limit >> 20);
    Err(Error::invalid(place, problem, "save fewer columns or rows"))
}

fn range_index(metadata: &FileMetadata) -> Option<(String, f64, f64)> {
    let pandas =
        metadata.key_value_metadata().iter().flatten().find(|pair| pair.key == "pandas")?;
    let pandas: serde_json::Value = serde_json::from_str(pandas.value.as_ref()?).ok()?;
    let index = &pandas["index_columns"][0];
    let name = index["name"].as_str().unwrap_or("__index_level_0__");
    Some((name.to_owned(), index["start"].as_f64()?, index["step"].as_f64()?))
}

/// The milliseconds in a unit of a type of time.
fn unit_ms(kind: &Type) -> Option<f64> {
    let unit = match kind {
        // Parquet has no times of day in seconds, so their writers store milliseconds.
        Type::Time32(TimeUnit::Second) => return Some(1.0),
        Type::Timestamp(unit, _)
        | Type::Duration(unit)
        | Type::Time32(unit)
        | Type::Time64(unit) => unit,
        Type::Date32 => return Some(86_400_000.0),
        Type::Date64 => return Some(1.0),
        _ => return None,
    };
    Some(match unit {
        TimeUnit::Second => 1e3,
        TimeUnit::Millisecond => 1.0,
        TimeUnit::Microsecond => 1e-3,
        TimeUnit::Nanosecond => 1e-6,
    })
}

/// The dates of a column of ticks since 1970, by the clocks of its zone. Other times are durations.
fn moments(
    kind: &Type,
    tick_ms: f64,
    ticks: impl Iterator<Item = Option<i128>>,
) -> Vec<Option<Moment>> {
    let zone = match kind {
        Type::Timestamp(_, zone) => zone.as_deref(),
        _ => None,
    };
    let is_date = matches!(kind, Type::Timestamp(..) | Type::Date32 | Type::Date64);
    let detail = if is_date { Detail::Day } else { Detail::Duration };
    let named = zone.and_then(|zone| zone.parse::<Tz>().ok());
    let fixed =
        zone.map(|zone| zone.parse::<FixedOffset>().map_or(0, |zone| zone.local_minus_utc()));
    let moment = |tick: i128| {
        let ns = tick * (tick_ms * 1e6).round() as i128;
        let seconds = i64::try_from(ns.div_euclid(1_000_000_000)).ok()?;
        let since = TimeDelta::new(seconds, ns.rem_euclid(1_000_000_000) as u32)?;
        let utc = Moment::new(since, None, Detail::Day)?.wall;
        let east_s = named.map(|zone| zone.offset_from_utc_datetime(&utc).fix().local_minus_utc());
        let east_s = east_s.or(fixed);
        Moment::new(since + TimeDelta::seconds(east_s.unwrap_or(0).into()), east_s, detail)
    };
    ticks.map(|tick| moment(tick?)).collect()
}

/// The frequency of a column of pandas' periods, such as `M` or `Q-DEC`.
fn period(kind: &Type) -> Option<String> {
    let Type::Extension(extension) = kind else { return None };
    let metadata: serde_json::Value = serde_json::from_str(
        extension.metadata.as_ref().filter(|_| extension.name == "pandas.period")?,
    )
    .ok()?;
    Some(metadata["freq"].as_str()?.to_owned())
}

/// The start of a period, from its number since 1970.
fn period_start(frequency: &str, number: i128) -> Option<Moment> {
    let (months, detail) = match frequency {
        "D" => {
            return Moment::new(TimeDelta::try_days(number.try_into().ok()?)?, None, Detail::Day);
        }
        "M" => (number, Detail::Month),
        "Q-DEC" => (3 * number, Detail::Month),
        "Y-DEC" | "A-DEC" => (12 * number, Detail::Year),
        _ => return None,
    };
    let date = NaiveDate::from_ymd_opt(
        (1970 + months.div_euclid(12)).try_into().ok()?,
        months.rem_euclid(12) as u32 + 1,
        1,
    )?;
    Some(Moment { wall: date.into(), east_s: None, detail })
}

/// Whole numbers of any width, exactly.
fn integers(chunk: &dyn Array) -> Option<Box<dyn Iterator<Item = Option<i128>> + '_>> {
    macro_rules! widen {
        ($($kind:ty),*) => {$(
            if let Some(values) = chunk.as_any().downcast_ref::<PrimitiveArray<$kind>>() {
                return Some(Box::new(values.iter().map(|value| Some(i128::from(*value?)))));
            }
        )*};
    }
    widen!(i8, i16, i32, i64, i128, u8, u16, u32, u64);
    None
}

/// A chunk's values as numbers.
fn floats(chunk: &dyn Array) -> Option<Box<dyn Iterator<Item = Option<f64>> + '_>> {
    let any = chunk.as_any();
    Some(if let Some(values) = any.downcast_ref::<PrimitiveArray<f64>>() {
        Box::new(values.iter().map(|value| value.copied()))
    } else if let Some(values) = any.downcast_ref::<PrimitiveArray<f32>>() {
        Box::new(values.iter().map(|value| Some(f64::from(*value?))))
    } else if let Some(values) = any.downcast_ref::<BooleanArray>() {
        Box::new(values.iter().map(|value| value.map(f64::from)))
    } else if chunk.dtype() == &Type::Null {
        Box::new(std::iter::repeat_n(None, chunk.len()))
    } else {
        let places = if let Type::Decimal(_, places) = chunk.dtype() { *places } else { 0 };
        let unit = 10u128.saturating_pow(places as u32) as f64;
        Box::new(integers(chunk)?.map(move |value| Some(value? as f64 / unit)))
    })
}

/// A chunk's numbers or booleans as text.
fn labels(chunk: &dyn Array) -> Option<Box<dyn Iterator<Item = Option<String>> + '_>> {
    Some(match integers(chunk) {
        Some(values) if !matches!(chunk.dtype(), Type::Decimal(..)) => {
            Box::new(values.map(|value| Some(value?.to_string())))
        }
        _ if chunk.dtype() == &Type::Boolean => {
            Box::new(floats(chunk)?.map(|value| Some((value? != 0.0).to_string())))
        }
        _ => Box::new(floats(chunk)?.map(|value| Some(format!("{:?}", value?)))),
    })
}

fn strings(chunks: &Chunks) -> Option<Vec<&Utf8ViewArray>> {
    chunks.iter().map(|chunk| chunk.as_any().downcast_ref()).collect()
}

impl Parquet {
    pub(super) fn new(bytes: Vec<u8>, file: &str) -> Result<Self> {
        let source = ParquetFile::open(bytes, file)?;
        let groups = source.metadata.row_groups.iter();
        check_unpacked(file, groups.clone().map(|group| group.total_byte_size()))?;
        let rows = groups.map(|group| group.num_rows()).fold(0, usize::saturating_add);
        let index = range_index(&source.metadata)
            .filter(|(name, ..)| source.fields.iter().all(|field| field.name != **name));
        Ok(Self { source, index, rows })
    }

    /// `place` names it in errors.
    fn chunks(&self, column: usize, place: &str) -> Result<Chunks> {
        let Some(field) = self.source.fields.get(column) else {
            let (_, start, step) = self.index.clone().unwrap_or_default();
            let values = (0..self.rows).map(|row| start + row as f64 * step).collect();
            return Ok(vec![PrimitiveArray::from_vec(values).boxed()]);
        };
        let chunks = self.source.column(field, place)?;
        if chunks.iter().map(|chunk| chunk.len()).sum::<usize>() != self.rows {
            return Err(damaged(place, "its length is not the table's"));
        }
        // One long string in a dictionary can stand in every row.
        let texts = strings(&chunks).unwrap_or_default();
        check_unpacked(
            place,
            texts.iter().flat_map(|texts| texts.views().iter().map(|view| view.length as usize)),
        )?;
        Ok(chunks)
    }

    /// Their starts, if a column holds periods.
    fn periods(
        &self,
        column: usize,
        chunks: &Chunks,
        place: &str,
    ) -> Option<Result<Vec<Option<Moment>>>> {
        let frequency = period(self.source.fields.get(column)?.dtype())?;
        let refuse = || {
            Error::invalid(
                place,
                format!("it holds periods of {}", quote(&frequency)),
                "save their dates, with to_timestamp()",
            )
        };
        let numbers = chunks.iter().filter_map(|chunk| integers(&**chunk)).flatten();
        Some(
            numbers
                .map(|number| {
                    number
                        .map(|number| period_start(&frequency, number).ok_or_else(refuse))
                        .transpose()
                })
                .collect(),
        )
    }

    fn fill(&self, at: usize, column: &mut Column, places: &Places) -> Result<()> {
        let place = format!("{}, column {}", places.file, quote(&column.name));
        let chunks = self.chunks(at, &place)?;
        if let Some(texts) = strings(&chunks) {
            let cells = texts.iter().flat_map(|texts| texts.iter()).map(Option::unwrap_or_default);
            return column.set_texts(cells, places);
        }
        let (kind, ticks) =
            (chunks[0].dtype(), chunks.iter().filter_map(|chunk| integers(&**chunk)).flatten());
        let dates = unit_ms(kind).map(|tick_ms| Ok(moments(kind, tick_ms, ticks)));
        let dates = dates.or_else(|| self.periods(at, &chunks, &place)).transpose()?;
        let refuse = || match kind.is_nested() {
            true => {
                Error::invalid(&place, "it holds lists or records", "save each signal as a column")
            }
            false => {
                let remedy =
                    "save it as plain numbers or strings; only time= takes dates and durations";
                Error::invalid(&place, format!("its type is {kind:?}"), remedy)
            }
        };
        match dates {
            Some(dates) if column.role == Role::Time => {
                column.values = Values::Times(Times::Dates(dates))
            }
            Some(_) if column.role.is_numeric() => return Err(refuse()),
            Some(dates) => {
                let has_clock = dates.iter().flatten().any(Moment::has_clock);
                let spelled =
                    |date: Moment| if has_clock { format!("{date:#}") } else { date.to_string() };
                column.set_texts(
                    dates.iter().map(|date| date.map(spelled).unwrap_or_default()),
                    places,
                )?;
            }
            None if column.role.is_numeric() => {
                let mut numbers = Vec::with_capacity(self.rows);
                for chunk in &chunks {
                    numbers.extend(
                        floats(&**chunk).ok_or_else(refuse)?.map(|value| value.unwrap_or(f64::NAN)),
                    );
                }
                column.set_numbers(numbers, Unit::Unknown);
            }
            None => {
                let cells = chunks.iter().map(|chunk| labels(&**chunk).ok_or_else(refuse));
                let cells = cells.collect::<Result<Vec<_>>>()?.into_iter().flatten();
                column.set_texts(cells.map(Option::unwrap_or_default), places)?;
            }
        }
        Ok(())
    }
}

impl Format for Parquet {
    fn names(&self) -> Vec<String> {
        let index = self.index.iter().map(|(name, ..)| name.clone());
        self.source.fields.iter().map(|field| field.name.to_string()).chain(index).collect()
    }

    fn items(&self) -> Vec<Item> {
        let kind = |column: usize| match self.source.fields.get(column).map(Field::dtype) {
            Some(Type::Utf8View) => Holds::Text,
            Some(kind) if unit_ms(kind).is_some() || period(kind).is_some() => Holds::Dates,
            Some(kind) if kind.is_nested() || kind == &Type::BinaryView => Holds::Unusable(
                "it holds lists, records or bytes".into(),
                "save each signal as a column".into(),
            ),
            _ => Holds::Numbers,
        };
        self.names()
            .iter()
            .enumerate()
            .map(|(at, name)| Item::of_table(at, name, kind(at)))
            .collect()
    }

    fn read(&mut self, chosen: &Chosen, _: &Wanted, columns: &mut Columns) -> Result<()> {
        columns.rows = self.rows;
        // A column is decoded whole, and a string takes the room of two numbers.
        columns.check_size(self.rows, self.rows.saturating_mul(2))?;
        let mut each = columns.all.iter_mut().zip(chosen).filter(|_| self.rows > 0);
        each.try_for_each(|(column, &(_, at))| self.fill(at, column, &columns.places))
    }
}
