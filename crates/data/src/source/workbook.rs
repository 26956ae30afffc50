//! Chooses a sheet of an Excel workbook, and reads its cells.

use std::io::Cursor;

use calamine::{DataRef, Reader, SheetVisible, Xlsx, XlsxError};
use engine::error::{Error, Result, suggest};
use engine::text::quote;

use super::cells::Cell;
use super::format::Format;
use super::grid::{Grid, Sheet};
use super::wanted::{Purpose, Wanted};
use crate::foreign::guarded;

/// The limit on what a workbook unpacks to, and on the memory for a sheet's cells.
const MOST_BYTES: usize = 1 << 30;
/// Excel's own limits.
const LAST_CELL: (u32, u32) = (1 << 20, 1 << 14);
/// Enough cells to find a sheet's header in.
const HEAD_BYTES: usize = 2 << 20;
/// From Excel's usual origin of dates to that of old Macs.
const DAYS_TO_1904: f64 = 1462.0;

type Book<'a> = Xlsx<Cursor<&'a [u8]>>;

/// The sheet that is named, or else the one that has the wanted columns.
pub(super) struct ChosenSheet {
    pub name: String,
    pub sheet: Sheet,
    /// All that have them, if several do. Only a survey allows that.
    rivals: Vec<String>,
}

impl ChosenSheet {
    pub(super) fn grid(&self, wanted: &Wanted, file: &str) -> Result<Grid<'_>> {
        let mut grid = Grid::of_sheet(&self.sheet, wanted).ok_or_else(|| {
            let problem = format!("the sheet {} has no rows of numbers", quote(&self.name));
            Error::invalid(
                file,
                problem,
                "give each value a cell of its own, or choose with sheet=",
            )
        })?;
        grid.sheets.clone_from(&self.rivals);
        Ok(grid)
    }
}

pub(super) fn choose(bytes: &[u8], wanted: &Wanted, file: &str) -> Result<ChosenSheet> {
    crate::npz::Reader::new(bytes, file, MOST_BYTES as u64)?;
    let mut book: Book = guarded(file, || Xlsx::new(Cursor::new(bytes))).map_err(|_| {
        let problem = "this archive is no Excel workbook, and holds no NumPy arrays";
        Error::invalid(file, problem, "unpack it, or save the data as .xlsx, CSV or .npz")
    })?;
    let mut sheets = book.sheets_metadata().to_vec();
    if !wanted.sheet.is_empty() {
        let remedy = suggest(&wanted.sheet, sheets.iter().map(|sheet| sheet.name.as_str()));
        sheets
            .retain(|sheet| sheet.name.trim().to_lowercase() == wanted.sheet.trim().to_lowercase());
        if sheets.is_empty() {
            let problem = format!("it has no sheet {}", quote(&wanted.sheet));
            return Err(Error::invalid(file, problem, remedy));
        }
    }
    let (mut tables, mut serving) = (Vec::new(), Vec::new());
    for sheet in sheets.iter().filter(|_| sheets.len() > 1) {
        // A sheet may be a chart.
        let head = guarded(file, || cells(&mut book, &sheet.name, HEAD_BYTES));
        if let Some(grid) = head.as_ref().ok().and_then(|head| Grid::of_sheet(head, wanted)) {
            tables.push(sheet);
            serving.extend(wanted.is_served_by(&grid.names()).then_some(sheet));
        }
    }
    let Some(first) = serving.first().or(tables.first()).copied().or(sheets.first()) else {
        return Err(Error::invalid(file, "it has no sheet", "check the file"));
    };
    // The user cannot mean a hidden sheet while one in view serves.
    let shown = serving.iter().copied().filter(|sheet| sheet.visible == SheetVisible::Visible);
    let mut rivals: Vec<String> = match first.visible {
        SheetVisible::Visible => shown.map(|sheet| sheet.name.clone()).collect(),
        _ => serving.iter().map(|sheet| sheet.name.clone()).collect(),
    };
    if rivals.len() > 1 && wanted.purpose != Purpose::Survey {
        let listed: Vec<_> = rivals.iter().take(20).map(|name| quote(name)).collect();
        let problem = format!("the sheets {} each have the columns", listed.join(", "));
        return Err(Error::invalid(file, problem, "choose one with sheet="));
    }
    let name = first.name.clone();
    rivals.truncate(if rivals.len() > 1 { rivals.len() } else { 0 });
    let mut sheet = guarded(file, || cells(&mut book, &name, MOST_BYTES))?;
    if sheet.bytes() <= MOST_BYTES {
        let merged = guarded(file, || book.merge_cells_by_sheet_name(&name))?;
        let merged: Vec<_> = merged.iter().map(|cells| (cells.start, cells.end)).collect();
        sheet.unmerge(&merged, MOST_BYTES);
    }
    if sheet.bytes() > MOST_BYTES {
        let problem = format!("its cells pass the limit of {} MiB", MOST_BYTES >> 20);
        return Err(Error::invalid(file, problem, "save the columns in use as CSV"));
    }
    Ok(ChosenSheet { name, sheet, rivals })
}

/// Stops at the first row that starts past `most` bytes.
fn cells(book: &mut Book, name: &str, most: usize) -> std::result::Result<Sheet, XlsxError> {
    let origin = if book.has_1904_epoch() { DAYS_TO_1904 } else { 0.0 };
    let mut cells = book.worksheet_cells_reader(name)?;
    let (mut sheet, mut last) = (Sheet::default(), None);
    while let Some(cell) = cells.next_cell()? {
        let at = cell.get_position();
        if Some(at) <= last || at.0 >= LAST_CELL.0 || at.1 >= LAST_CELL.1 {
            return Err(XlsxError::Unexpected("a cell is out of place"));
        }
        if sheet.bytes() > if last.is_some_and(|(row, _)| at.0 > row) { most } else { MOST_BYTES } {
            break;
        }
        last = Some(at);
        let mut words = |text: &str| sheet.push(at, Cell::Text(text));
        match cell.get_value() {
            DataRef::Empty => {}
            DataRef::SharedString(text) => words(text),
            DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
                words(text)
            }
            DataRef::Error(error) => words(&error.to_string()),
            DataRef::Int(number) => sheet.push(at, Cell::Number(*number as f64)),
            DataRef::Float(number) => sheet.push(at, Cell::Number(*number)),
            DataRef::Bool(truth) => sheet.push(at, Cell::Truth(*truth)),
            DataRef::DateTime(time) => sheet.push(
                at,
                match time.as_f64() {
                    days if time.is_duration() => Cell::Duration(days),
                    days if days.abs() < 1.0 => Cell::Date(days),
                    days => Cell::Date(days + origin),
                },
            ),
        }
    }
    Ok(sheet)
}
