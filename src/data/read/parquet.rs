//! Parquet tables.

use std::io::Cursor;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicUsize, Ordering};

use polars::prelude::{
    AnyValue, Column, DataType, ParallelStrategy, ParquetReader, PolarsResult, SerReader,
};

use super::{MOST_FILE_BYTES, Sheet, Source};
use crate::base::error::{Error, Result};
use crate::base::text::quote;
use crate::io::npz::damaged;

pub(super) struct Parquet<'a> {
    bytes: &'a [u8],
    names: Vec<String>,
    rows: usize,
}

static GUARDS: AtomicUsize = AtomicUsize::new(0);

/// Whether a panic now would be polars', and become an error that names the file. The owner of the
/// process may then keep its report from the user.
pub(crate) fn is_expecting_a_panic() -> bool {
    GUARDS.load(Ordering::SeqCst) > 0
}

/// polars panics on some damaged files, and on types that this build of it leaves out.
fn guarded<T>(work: impl FnOnce() -> PolarsResult<T>) -> std::result::Result<T, String> {
    GUARDS.fetch_add(1, Ordering::SeqCst);
    let outcome = catch_unwind(AssertUnwindSafe(work));
    GUARDS.fetch_sub(1, Ordering::SeqCst);
    match outcome {
        Ok(outcome) => outcome.map_err(|error| error.to_string()),
        Err(_) => Err("the Parquet reader gave up".to_owned()),
    }
}

impl<'a> Parquet<'a> {
    pub(super) fn new(bytes: &'a [u8], file: &str) -> Result<Self> {
        let (names, rows, unpacked) = guarded(|| {
            let mut reader = ParquetReader::new(Cursor::new(bytes));
            let names = reader.schema()?.iter_names().map(|name| name.to_string()).collect();
            let groups = reader.get_metadata()?.row_groups.iter();
            let (rows, unpacked) = groups.fold((0usize, 0usize), |(rows, unpacked), group| {
                (
                    rows.saturating_add(group.num_rows()),
                    unpacked.saturating_add(group.total_byte_size()),
                )
            });
            Ok((names, rows, unpacked as u64))
        })
        .map_err(|cause| damaged(file, cause))?;
        if unpacked > MOST_FILE_BYTES {
            let (size, limit) = (unpacked >> 20, MOST_FILE_BYTES >> 20);
            let problem = format!("it unpacks to {size} MiB, and the limit is {limit} MiB");
            return Err(Error::invalid(file, problem, "save fewer columns or rows"));
        }
        Ok(Self { bytes, names, rows })
    }

    fn column(&self, column: usize, file: &str) -> Result<Column> {
        let name = &self.names[column];
        let read = guarded(|| {
            let reader = ParquetReader::new(Cursor::new(self.bytes));
            let reader = reader.read_parallel(ParallelStrategy::None);
            let table = reader.with_columns(Some(vec![name.clone()])).finish()?;
            Ok(table.column(name)?.rechunk())
        });
        let place = format!("{file}, column {}", quote(name));
        match read {
            Ok(column) if column.len() == self.rows => Ok(column),
            Ok(_) => Err(damaged(&place, "its length is not the table's")),
            Err(cause) => Err(Error::invalid(
                place,
                format!("it is damaged, or of a type that cannot be read ({cause})"),
                "save it again as 64-bit numbers or as strings",
            )),
        }
    }

    fn numbers(&self, column: usize, sheet: &Sheet) -> Result<Vec<f64>> {
        let values = self.column(column, &sheet.file)?;
        if let Ok(texts) = values.str() {
            let number = |(row, text): (_, Option<&str>)| {
                sheet.number_in_text(text.unwrap_or(""), row, column)
            };
            return texts.iter().enumerate().map(number).collect();
        }
        let place = format!("{}, column {}", sheet.file, quote(&self.names[column]));
        let kind = values.dtype();
        if !(kind.is_primitive_numeric() || kind.is_bool() || kind.is_null()) {
            let remedy = "save it as plain numbers, with times counted from the start";
            return Err(Error::invalid(place, format!("its type is {kind}"), remedy));
        }
        guarded(|| {
            let numbers = values.cast(&DataType::Float64)?;
            Ok(numbers.f64()?.iter().map(|number| number.unwrap_or(f64::NAN)).collect())
        })
        .map_err(|cause| damaged(&place, cause))
    }
}

impl Source for Parquet<'_> {
    fn names(&self) -> Vec<String> {
        self.names.clone()
    }

    fn read(&mut self, numbers: &[usize], labels: Option<usize>, sheet: &mut Sheet) -> Result<()> {
        sheet.rows = self.rows;
        sheet.check_size(self.rows, numbers.len())?;
        sheet.columns =
            numbers.iter().map(|&column| self.numbers(column, sheet)).collect::<Result<_>>()?;
        let Some(column) = labels else { return Ok(()) };
        let labels = self.column(column, &sheet.file)?;
        for row in 0..self.rows {
            let label = guarded(|| {
                Ok(match labels.get(row)? {
                    AnyValue::Null => String::new(),
                    label => label.str_value().into_owned(),
                })
            });
            sheet.label(row, &label.map_err(|cause| damaged(&sheet.file, cause))?, column)?;
        }
        Ok(())
    }
}
