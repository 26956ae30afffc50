//! A sheet of an Excel workbook as text with tabs, a line for each row, so that one reader finds the
//! header in both.

use std::fmt::Write;
use std::io::Cursor;

use calamine::{DataRef, Reader, Xlsx, XlsxError};
use engine::error::{Error, Result, suggest};
use engine::text::quote;

use super::Source;
use super::foreign::guarded;
use super::text::Text;
use crate::select::Wanted;

/// The limit on what a workbook unpacks to, and on the text of its sheets.
const MOST_BYTES: usize = 1 << 30;
/// Excel's own limits.
const LAST_CELL: (u32, u32) = (1 << 20, 1 << 14);
/// Enough text to find a sheet's header in.
const HEAD_BYTES: usize = 1 << 20;

type Book<'a> = Xlsx<Cursor<&'a [u8]>>;

/// The quoted name and the text of the sheet that is named, or else of the first that has the wanted
/// columns, and a warning if others have them too.
pub(super) fn sheet(
    bytes: &[u8],
    wanted: &Wanted,
    file: &str,
) -> Result<(String, String, Option<String>)> {
    crate::npz::Reader::new(bytes, file, MOST_BYTES as u64)?;
    let mut book: Book = guarded(file, || Xlsx::new(Cursor::new(bytes))).map_err(|_| {
        let problem = "this archive is no Excel workbook, and holds no NumPy arrays";
        Error::invalid(file, problem, "unpack it, or save the data as .xlsx, CSV or .npz")
    })?;
    let mut names = book.sheet_names();
    if !wanted.sheet.is_empty() {
        let remedy = suggest(&wanted.sheet, names.iter().map(String::as_str));
        names.retain(|name| name.to_lowercase() == wanted.sheet.to_lowercase());
        if names.is_empty() {
            return Err(Error::invalid(
                file,
                format!("it has no sheet `{}`", wanted.sheet),
                remedy,
            ));
        }
    }
    let (mut tables, mut serving) = (Vec::new(), Vec::new());
    for name in &names {
        // A sheet may be a chart.
        let Ok(head) = guarded(file, || text(&mut book, name, HEAD_BYTES)) else { continue };
        if let Ok(table) = Text::new(&head, wanted, file) {
            tables.push(name);
            serving.extend(wanted.choose(&table.names(), file).is_ok().then_some(name));
        }
    }
    let Some(name) = serving.first().or(tables.first()).copied().or(names.first()) else {
        return Err(Error::invalid(file, "it has no sheet", "check the file"));
    };
    let text = guarded(file, || text(&mut book, name, MOST_BYTES))?;
    if text.len() > MOST_BYTES {
        let problem = format!("its cells pass the limit of {} MiB of text", MOST_BYTES >> 20);
        return Err(Error::invalid(file, problem, "save the columns in use as CSV"));
    }
    let others: Vec<_> = serving.iter().skip(1).take(20).map(|name| quote(name)).collect();
    let warning = (!others.is_empty()).then(|| {
        format!("{file}: the sheet {} is read; sheet= chooses {}", quote(name), others.join(" or "))
    });
    Ok((quote(name), text, warning))
}

/// Stops at the first row that starts past `most` bytes.
fn text(book: &mut Book, name: &str, most: usize) -> std::result::Result<String, XlsxError> {
    let mut cells = book.worksheet_cells_reader(name)?;
    let (mut text, mut row, mut column) = (String::new(), 0, 0);
    while let Some(cell) = cells.next_cell()? {
        let at = cell.get_position();
        if at < (row, column) || at.0 >= LAST_CELL.0 || at.1 >= LAST_CELL.1 {
            return Err(XlsxError::Unexpected("a cell is out of place"));
        }
        if text.len() > if at.0 > row { most } else { MOST_BYTES } {
            break;
        }
        if matches!(cell.get_value(), DataRef::Empty) {
            continue;
        }
        text.extend(std::iter::repeat_n('\n', (at.0 - row) as usize));
        column = if at.0 > row { 0 } else { column };
        text.extend(std::iter::repeat_n('\t', (at.1 - column) as usize));
        (row, column) = at;
        let _ = write_cell(&mut text, cell.get_value());
    }
    Ok(text)
}

fn write_cell(text: &mut String, cell: &DataRef) -> std::fmt::Result {
    let words = |words: &str| words.replace(['\t', '\n', '\r'], " ").replace('"', "'");
    match cell {
        DataRef::Int(number) => write!(text, "{number}"),
        // With an exponent, no point can be taken for a mark between thousands.
        DataRef::Float(number) if number.fract() != 0.0 => write!(text, "{number:e}"),
        DataRef::Float(number) => write!(text, "{number}"),
        DataRef::Bool(truth) => write!(text, "{truth}"),
        DataRef::SharedString(shared) => text.write_str(&words(shared)),
        DataRef::String(own) | DataRef::DateTimeIso(own) | DataRef::DurationIso(own) => {
            text.write_str(&words(own))
        }
        DataRef::DateTime(moment) => {
            let ms = (moment.as_f64() * 86_400_000.0).round() as u64;
            let (days, hours, minutes) = (ms / 86_400_000, ms / 3_600_000 % 24, ms / 60_000 % 60);
            write!(text, "{days} days {hours:02}:{minutes:02}:{:06.3}", (ms % 60_000) as f64 / 1e3)
        }
        DataRef::Error(error) => write!(text, "{error}"),
        DataRef::Empty => Ok(()),
    }
}
