//! The rows of a text or of a sheet.

use super::lines::Lines;
use super::sheet::SheetRows;
use crate::source::cells::Cell;

/// Rows of cells, read one at a time.
#[derive(Clone)]
pub(super) enum Records<'a> {
    Text(Lines<'a>),
    #[cfg_attr(not(feature = "containers"), allow(dead_code))]
    Sheet(SheetRows<'a>),
}

impl<'a> Records<'a> {
    /// Puts the next row in `cells`, and gives its line or its row in the sheet.
    pub fn next(&mut self, cells: &mut Vec<Cell<'a>>) -> Option<u32> {
        match self {
            Self::Text(lines) => lines.next(cells),
            Self::Sheet(rows) => rows.next(cells),
        }
    }

    /// A sheet has none.
    pub fn separator(&self) -> Option<u8> {
        if let Self::Text(lines) = self { Some(lines.separator) } else { None }
    }

    /// What the user's editor calls a row.
    pub fn noun(&self) -> &'static str {
        if self.separator().is_some() { "line" } else { "row" }
    }
}
