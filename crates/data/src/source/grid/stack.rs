//! Names from a header of several rows, such as a marker's name over its X, Y and Z.

use super::sample::Row;
use crate::source::cells::{Cell, is_comment};

const MOST_ROWS: usize = 8;

/// Each column's parts joined by `/`: first without the rows that tell no columns apart, then with
/// them. There are none if `above`, the rows before the data, do not end in such a header.
pub(super) fn joined_names(above: &[Row], width: usize) -> Vec<Vec<String>> {
    let belongs = |row: &&Row| {
        let spans = row.spans(width) || row.cells[..row.width()].contains(&Cell::EMPTY);
        spans
            && row.width() <= width
            && !row.is_data()
            && !row.has_label()
            && !is_comment(&row.cells)
    };
    let mut rows: Vec<&Row> = above.iter().rev().take(MOST_ROWS).take_while(belongs).collect();
    // A row of quantities, such as `148 Hz`, names nothing.
    let is_quantity =
        |cell: &Cell| cell.label().chars().next().is_none_or(|first| first.is_ascii_digit());
    rows.retain(|row| !row.cells.iter().all(is_quantity));
    rows.reverse();
    if rows.len() < 2 {
        return Vec::new();
    }
    // Above the finest row, a name also covers the empty cells to its right.
    let filled = |row: &Row| row.cells.iter().filter(|cell| !cell.is_empty()).count();
    let finest = (0..rows.len()).max_by_key(|&index| filled(rows[index])).unwrap_or(0);
    let parts = |(index, row): (usize, &&Row<'_>)| -> Vec<String> {
        let mut latest = String::new();
        let part = |column: usize| {
            if index >= finest || !row.cell(column).is_empty() {
                latest = row.name(column);
            }
            latest.clone()
        };
        (0..width).map(part).collect()
    };
    let all: Vec<Vec<String>> = rows.iter().enumerate().map(parts).collect();
    // The first cell may be the row's own title.
    let tells = |row: &Vec<String>| {
        let mut parts = row.iter().skip(1).filter(|part| !part.is_empty());
        parts.next().is_some_and(|first| parts.any(|part| part != first))
    };
    let telling: Vec<_> = all.iter().filter(|row| tells(row)).cloned().collect();
    let join = |rows: Vec<Vec<String>>| {
        let name = |column: usize| {
            let parts = rows.iter().map(|row| row[column].as_str()).filter(|part| !part.is_empty());
            parts.collect::<Vec<_>>().join("/")
        };
        (0..width).map(name).collect()
    };
    [telling, all].into_iter().filter(|rows| !rows.is_empty()).map(join).collect()
}
