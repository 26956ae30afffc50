//! The cells of a sheet that hold something, each with its place and its type.

use std::ops::Range;

use crate::source::cells::Cell;

/// A row and a column, counting from 0.
pub(crate) type CellPlace = (u32, u32);

#[derive(Clone, Debug)]
enum StoredCell {
    /// A part of the sheet's `texts`.
    Text(Range<usize>),
    Typed(Cell<'static>),
}

#[derive(Debug, Default)]
pub(crate) struct Sheet {
    /// Row by row.
    cells: Vec<(CellPlace, StoredCell)>,
    texts: String,
}

#[cfg_attr(not(feature = "containers"), allow(dead_code))]
impl Sheet {
    /// Adds a cell after those that it has.
    pub fn push(&mut self, place: CellPlace, cell: Cell) {
        let stored = match cell {
            Cell::Text(text) if text.trim().is_empty() => return,
            Cell::Text(text) => {
                let start = self.texts.len();
                self.texts += text.trim();
                StoredCell::Text(start..self.texts.len())
            }
            Cell::Number(number) => StoredCell::Typed(Cell::Number(number)),
            Cell::Truth(truth) => StoredCell::Typed(Cell::Truth(truth)),
            Cell::Date(days) => StoredCell::Typed(Cell::Date(days)),
            Cell::Duration(days) => StoredCell::Typed(Cell::Duration(days)),
        };
        self.cells.push((place, stored));
    }

    /// The memory that it takes.
    pub fn bytes(&self) -> usize {
        self.texts.len() + self.cells.len() * size_of::<(CellPlace, StoredCell)>()
    }

    /// Gives the value of each merged cell, from its first place to its last, to every row of data
    /// that it covers. It stops once it takes over `most_bytes`.
    pub fn unmerge(&mut self, merged: &[(CellPlace, CellPlace)], most_bytes: usize) {
        let is_typed =
            |(_, stored): &&(CellPlace, StoredCell)| matches!(stored, StoredCell::Typed(_));
        let mut rows: Vec<u32> = self.cells.iter().filter(is_typed).map(|(at, _)| at.0).collect();
        rows.dedup();
        let written = self.cells.len();
        for &((top, column), (bottom, _)) in merged {
            let found = self.cells[..written].binary_search_by_key(&(top, column), |(at, _)| *at);
            let Ok(first) = found else { continue };
            let below = &rows[rows.partition_point(|&row| row <= top)..];
            for &row in below.iter().take_while(|&&row| row <= bottom) {
                if self.bytes() > most_bytes {
                    return;
                }
                self.cells.push(((row, column), self.cells[first].1.clone()));
            }
        }
        self.cells.sort_by_key(|(place, _)| *place);
        self.cells.dedup_by_key(|(place, _)| *place);
    }

    pub(super) fn rows(&self) -> SheetRows<'_> {
        let left = self.cells.iter().map(|((_, column), _)| *column).min().unwrap_or(0);
        SheetRows { sheet: self, at: 0, row: 0, left, most_cells: usize::MAX }
    }
}

/// The rows of a sheet, from its first column that holds anything.
#[derive(Clone)]
pub(super) struct SheetRows<'a> {
    sheet: &'a Sheet,
    at: usize,
    row: u32,
    left: u32,
    /// Cells to the right of so many are passed over.
    pub most_cells: usize,
}

impl<'a> SheetRows<'a> {
    /// Puts the next row in `cells`, and gives its number.
    pub(super) fn next(&mut self, cells: &mut Vec<Cell<'a>>) -> Option<u32> {
        let rest = self.sheet.cells.get(self.at..).filter(|rest| !rest.is_empty())?;
        cells.clear();
        for ((_, column), stored) in rest.iter().take_while(|((row, _), _)| *row == self.row) {
            self.at += 1;
            let column = (column - self.left) as usize;
            if column < self.most_cells {
                cells.resize(column, Cell::EMPTY);
                cells.push(match stored {
                    StoredCell::Text(range) => Cell::Text(&self.sheet.texts[range.clone()]),
                    StoredCell::Typed(cell) => *cell,
                });
            }
        }
        self.row += 1;
        Some(self.row)
    }
}
