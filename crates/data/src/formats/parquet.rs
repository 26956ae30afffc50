//! A Parquet table's typed columns as numbers, dates and labels.

use chrono::{FixedOffset, NaiveDate, Offset, TimeDelta, TimeZone};
use chrono_tz::Tz;
use engine::error::{Error, Result};
use engine::text::quote;
use polars_arrow::array::{Array, BooleanArray, PrimitiveArray, Utf8ViewArray};
use polars_arrow::datatypes::{ArrowDataType as Type, Field, TimeUnit};
use polars_parquet::read::FileMetadata;

use super::{Format, Holds, Item, MOST_FILE_BYTES, Table, columns_of};
use crate::calendar::{Detail, Moment, elapsed_ms};
use crate::npz::damaged;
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
    let Type::Extension(own) = kind else { return None };
    let metadata: serde_json::Value =
        serde_json::from_str(own.metadata.as_ref().filter(|_| own.name == "pandas.period")?)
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

/// A chunk's values as numbers, with whole ones counted from `origin`.
fn floats(chunk: &dyn Array, origin: i128) -> Option<Box<dyn Iterator<Item = Option<f64>> + '_>> {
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
        Box::new(integers(chunk)?.map(move |value| Some((value? - origin) as f64 / unit)))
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

    /// A column, and its place for errors.
    fn column(&self, column: usize, table: &Table) -> Result<(Chunks, String)> {
        let place = format!("{}, column {}", table.file, quote(&table.names[column]));
        let Some(field) = self.source.fields.get(column) else {
            let (_, start, step) = self.index.clone().unwrap_or_default();
            let values = (0..self.rows).map(|row| start + row as f64 * step).collect();
            return Ok((vec![PrimitiveArray::from_vec(values).boxed()], place));
        };
        let chunks = self.source.column(field, &place)?;
        if chunks.iter().map(|chunk| chunk.len()).sum::<usize>() != self.rows {
            return Err(damaged(&place, "its length is not the table's"));
        }
        // One long string in a dictionary can stand in every row.
        let texts = strings(&chunks).unwrap_or_default();
        check_unpacked(
            &place,
            texts.iter().flat_map(|texts| texts.views().iter().map(|view| view.length as usize)),
        )?;
        Ok((chunks, place))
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

    fn numbers(&self, (slot, column): (usize, usize), table: &mut Table) -> Result<Vec<f64>> {
        let (chunks, place) = self.column(column, table)?;
        if let Some(texts) = strings(&chunks) {
            let cells = texts.iter().flat_map(|texts| texts.iter()).map(Option::unwrap_or_default);
            return table.numbers_in_text(&cells.collect::<Vec<_>>(), (slot, column));
        }
        let kind = chunks[0].dtype();
        let refuse = || {
            if kind.is_nested() {
                return Error::invalid(
                    &place,
                    "it holds lists or records",
                    "save each signal as a column",
                );
            }
            let remedy = "save it as plain numbers; only time= takes dates and durations";
            Error::invalid(&place, format!("its type is {kind:?}"), remedy)
        };
        if let Some(moments) = self
            .periods(column, &chunks, &place)
            .filter(|_| table.time == Some(slot) && !table.is_legacy)
        {
            (table.moments, table.unit_ms, table.is_corrected) = (moments?, Some(1.0), true);
            return Ok(elapsed_ms(&table.moments));
        }
        // Nanoseconds since 1970 have more digits than a float.
        let (origin, unit) = match unit_ms(kind) {
            Some(_) if table.time != Some(slot) => return Err(refuse()),
            Some(mut unit_ms) => {
                // Parquet has no times of day in seconds, so their writers store milliseconds.
                if kind == &Type::Time32(TimeUnit::Second) && !table.is_legacy {
                    (unit_ms, table.is_corrected) = (1.0, true);
                }
                let ticks = || chunks.iter().filter_map(|chunk| integers(&**chunk)).flatten();
                table.unit_ms = Some(1.0);
                table.moments = moments(kind, unit_ms, ticks());
                (ticks().flatten().next().unwrap_or(0), unit_ms)
            }
            None => (0, 1.0),
        };
        let mut numbers = Vec::with_capacity(self.rows);
        for chunk in &chunks {
            let values = floats(&**chunk, origin).ok_or_else(refuse)?;
            numbers.extend(values.map(|value| value.map_or(f64::NAN, |value| value * unit)));
        }
        Ok(numbers)
    }

    /// Gives `take` each row of a column as text.
    fn labels(
        &self,
        column: usize,
        table: &mut Table,
        take: impl Fn(&mut Table, usize, &str) -> Result<()>,
    ) -> Result<()> {
        let (chunks, place) = self.column(column, table)?;
        if let Some(texts) = strings(&chunks) {
            let mut cells = texts.iter().flat_map(|texts| texts.iter()).enumerate();
            return cells.try_for_each(|(row, cell)| take(table, row, cell.unwrap_or_default()));
        }
        let (kind, ticks) =
            (chunks[0].dtype(), || chunks.iter().filter_map(|chunk| integers(&**chunk)).flatten());
        let dates = unit_ms(kind)
            .map(|ms| if kind == &Type::Time32(TimeUnit::Second) { 1.0 } else { ms })
            .map(|tick_ms| Ok(moments(kind, tick_ms, ticks())))
            .or_else(|| self.periods(column, &chunks, &place));
        if let Some(dates) = dates.filter(|_| !table.is_legacy).transpose()? {
            let has_clock = dates.iter().flatten().any(Moment::has_clock);
            let spelled =
                |date: Moment| if has_clock { format!("{date:#}") } else { date.to_string() };
            let mut dates = dates.iter().enumerate();
            return dates.try_for_each(|(row, date)| {
                take(table, row, &date.map(spelled).unwrap_or_default())
            });
        }
        let mut rows = 0..;
        for chunk in &chunks {
            let cells: Box<dyn Iterator<Item = Option<String>>> =
                match (integers(&**chunk), floats(&**chunk, 0)) {
                    (Some(values), _) if !matches!(chunk.dtype(), Type::Decimal(..)) => {
                        Box::new(values.map(|value| Some(value?.to_string())))
                    }
                    (_, Some(values)) if chunk.dtype() == &Type::Boolean => {
                        Box::new(values.map(|value| Some((value? != 0.0).to_string())))
                    }
                    (_, Some(values)) => {
                        Box::new(values.map(|value| Some(format!("{:?}", value?))))
                    }
                    _ => {
                        let problem = format!("its type is {:?}", chunk.dtype());
                        return Err(Error::invalid(
                            place,
                            problem,
                            "save it as numbers or strings",
                        ));
                    }
                };
            cells
                .zip(&mut rows)
                .try_for_each(|(cell, row)| take(table, row, &cell.unwrap_or_default()))?;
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
        columns_of(&self.names(), |column| match self.source.fields.get(column).map(Field::dtype) {
            Some(Type::Utf8View) => Holds::Text,
            Some(kind) if unit_ms(kind).is_some() || period(kind).is_some() => Holds::Dates,
            Some(kind) if kind.is_nested() || kind == &Type::BinaryView => Holds::Unusable(
                "it holds lists, records or bytes".into(),
                "save each signal as a column".into(),
            ),
            _ => Holds::Numbers,
        })
    }

    fn read(&mut self, numbers: &[usize], labels: Option<usize>, table: &mut Table) -> Result<()> {
        table.rows = self.rows;
        // A column is decoded whole, and a string takes the room of two numbers.
        table.check_size(self.rows, numbers.len(), self.rows.saturating_mul(2))?;
        if self.rows == 0 {
            return Ok(());
        }
        if let Some(column) = labels {
            self.labels(column, table, |table, row, label| table.label(row, label, column))?;
        }
        for (slot, column) in table.text_columns() {
            self.labels(column, table, |table, row, text| table.text(slot, row, text))?;
        }
        let columns = numbers.iter().copied().enumerate().map(|place| self.numbers(place, table));
        table.columns = columns.collect::<Result<_>>()?;
        Ok(())
    }
}
