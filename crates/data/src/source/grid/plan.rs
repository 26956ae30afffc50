//! Works out a table's separator, names and notation from its first rows.

use std::collections::HashSet;

use super::clocks::Clocks;
use super::header;
use super::lines::{Lines, SPACES};
use super::mistyped::Samples;
use super::numbered::{self, Numbered};
use super::records::Records;
use super::sample::{Row, Sampled, sample, unnamed};
use super::stack::joined_names;
use crate::source::cells::units::unit_ms_alone;
use crate::source::cells::{Notation, is_comment, is_number};
use crate::source::wanted::Wanted;

/// Earlier separators win a tie.
const SEPARATORS: [u8; 5] = [b'\t', b';', b',', b'|', SPACES];
/// The most rows of units and the like between the names and the data.
const MOST_LOWER_HEADERS: usize = 16;

/// How a table is laid out.
pub(super) struct GridLayout<'a> {
    pub names: Vec<String>,
    /// The cells in the header, with the empty ones at its end.
    pub header_cells: usize,
    pub samples: Samples<'a>,
    /// For each column, the milliseconds in the unit of time that stands below its name.
    pub units_ms: Vec<Option<f64>>,
    pub notation: Notation,
    pub clocks: Clocks,
    /// The rows below the header.
    pub body: Records<'a>,
    /// If the names count up, how sure it is that they are names, and the rows from theirs on.
    pub numbered: Option<(Numbered, Records<'a>)>,
    /// The rows above those that are not empty, apart from the header.
    pub rows_above: usize,
}

impl GridLayout<'_> {
    /// Names the columns of a table with no header, or says why the names do not fit.
    pub(super) fn name_columns(&mut self, names: Vec<String>) -> Result<(), String> {
        if let Some((_, rows)) = self.numbered.take() {
            self.body = rows;
        } else if self.names[0] != unnamed(1) {
            return Ok(());
        }
        let (given, width) = (names.len(), self.names.len());
        if given != width {
            return Err(format!("it names {given} columns, and the table has {width}"));
        }
        self.names = names;
        Ok(())
    }
}

/// How well a separator explains the text, weightiest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Merit {
    ends_in_data: bool,
    names_found: usize,
    is_header_wide_enough: bool,
    /// Whether every row has the same cells, of which some with a name are empty. Runs of spaces
    /// would close those up.
    has_empty_cells: bool,
    numeric_percent: usize,
    /// `1,2` under `u,y` is also one number under one name.
    width: usize,
    /// Spaces also occur within names, so they do not count.
    splits_every_row: bool,
    rows: usize,
}

/// The likeliest layout, or `None` if the text holds no numbers.
pub(super) fn of_text<'a>(text: &'a str, wanted: &Wanted) -> Option<GridLayout<'a>> {
    let with = |&separator| attempt(Records::Text(Lines::new(text, separator)), wanted);
    SEPARATORS.iter().rev().filter_map(with).max_by_key(|(fit, _)| *fit).map(|(_, layout)| layout)
}

pub(super) fn attempt<'a>(
    records: Records<'a>,
    wanted: &Wanted,
) -> Option<(Merit, GridLayout<'a>)> {
    let (rows, separator) = (sample(records.clone()), records.separator());
    let shape = Sampled::of(&rows)?;
    let notation_of = |rows: &[Row]| {
        let cells = rows.iter().filter(|row| row.is_data()).flat_map(|row| &row.cells);
        Notation::of(cells.filter_map(|cell| cell.text()), separator)
    };
    let from = |row: usize| row.checked_sub(1).map_or(&records, |last| &rows[last].after).clone();
    let first_typical = rows.iter().position(|row| shape.is_typical(row)).unwrap_or(rows.len());
    let mut header = header::find(&rows, first_typical, &shape, wanted);
    let is_gappy = |row: &&Row| shape.is_gappy(row) && row.spans(shape.width);
    let first_gappy =
        first_typical - rows[..first_typical].iter().rev().take_while(is_gappy).count();
    let is_title = |at: usize| {
        (rows[at].width() < shape.width || is_comment(&rows[at].cells))
            && wanted.found_in(&rows[at].names(wanted)) == 0
            && rows[at].width() + 1 != shape.width
    };
    let may_count = first_gappy == first_typical && header.is_none_or(is_title);
    let data = &rows[first_typical..];
    let numbered = may_count.then(|| numbered::judge(data, notation_of(data), wanted)).flatten();
    if numbered.is_some() {
        header = Some(first_typical);
    }

    let (mut start, mut names) = match header {
        Some(header) => (header + 1, rows[header].names(wanted)),
        None => (first_gappy, (1..=full_width(data, &shape)).map(unnamed).collect()),
    };
    // `Time:` is a name after all if the rows have an empty cell for the last name.
    let is_dropped = |row: &Row| {
        shape.is_labelled(row) && (row.is_setting() || shape.last().cells.len() == shape.width)
    };
    if header.is_some_and(|row| is_dropped(&rows[row])) && names.len() == shape.width + 1 {
        names.remove(0);
    }
    let samples = Samples::of(data, &shape);
    let is_lower = |row: &&Row| header::is_lower(row, &shape, &samples, data.first());
    let lower: Vec<&Row> =
        rows[start..].iter().take(MOST_LOWER_HEADERS).take_while(is_lower).collect();
    start += lower.len();
    let joined = joined_names(&rows[..start], shape.width);
    if let Some(joined) = stacked(&names, joined, &shape, wanted) {
        names = joined;
    }
    if rows.get(start).is_some_and(|row| header.is_some() && header::holds_counts(row)) {
        start += 1;
    }

    let body: Vec<&Row> = rows[start..].iter().filter(|row| row.is_data()).collect();
    if names.len() + 1 == shape.width && header::lacks_row_names(&names, &body) {
        names.insert(0, String::new());
    }
    drop_notes(&mut names, &shape, wanted);
    // pandas saves an index of dates with no name, and reads it back with this one.
    if names.first().is_some_and(String::is_empty)
        && shape.dated.contains(&0)
        && !names.iter().any(|name| name == "Unnamed: 0")
    {
        names[0] = "Unnamed: 0".to_owned();
    }
    let fit = Merit {
        ends_in_data: rows.iter().rev().take(3).any(Row::is_data),
        names_found: wanted.found_in(&names),
        is_header_wide_enough: header.is_some() && numbered.is_none() && names.len() >= shape.width,
        has_empty_cells: separator != Some(SPACES) && has_empty_cells(&names, &body),
        numeric_percent: 100 * shape.numeric.len() / shape.width,
        width: shape.width,
        splits_every_row: separator != Some(SPACES)
            && rows[start..].iter().all(|row| row.width() > 1 || is_comment(&row.cells)),
        rows: shape.tail.len(),
    };
    let mut rest = from(start);
    if let Records::Sheet(rows) = &mut rest {
        rows.most_cells = names.len();
    }
    let unit_ms = |column: usize| {
        let mut cells = lower.iter().filter_map(|row| row.cell(column).text());
        cells.find_map(unit_ms_alone)
    };
    let notation = notation_of(&rows[start..]);
    let layout = GridLayout {
        header_cells: header.map_or(0, |row| rows[row].cells.len()),
        samples,
        units_ms: (0..names.len()).map(unit_ms).collect(),
        clocks: Clocks::find(&names, &body, notation),
        numbered: numbered.map(|numbered| (numbered, from(first_typical))),
        body: rest,
        names,
        notation,
        rows_above: start - usize::from(header.is_some()),
    };
    Some((fit, layout))
}

/// The columns of a table with no header, of which the last may be mostly empty.
fn full_width(data: &[Row], shape: &Sampled) -> usize {
    let is_used = |&column: &usize| {
        shape.tail.iter().all(|row| row.spans(column + 1))
            && data.iter().any(|row| row.has_number(column))
    };
    shape.width + (shape.width..).take_while(is_used).count()
}

/// Drops the cells of a header that stand beyond an empty column, over no data.
fn drop_notes(names: &mut Vec<String>, shape: &Sampled, wanted: &Wanted) {
    let Some(gap) = (shape.width..names.len()).find(|&at| names[at].is_empty()) else { return };
    if (gap..names.len()).all(|at| shape.is_empty(at)) && wanted.found_in(&names[gap..]) == 0 {
        names.truncate(gap);
    }
}

/// See [`Merit::has_empty_cells`].
fn has_empty_cells(names: &[String], body: &[&Row]) -> bool {
    let is_named = |column: usize| names.get(column).is_some_and(|name| !name.is_empty());
    let is_list = |text: &str| {
        text.contains([' ', '\t']) && !is_number(text) && text.split_whitespace().all(is_number)
    };
    let is_in_place = |row: &&Row| {
        row.cells.len() == body[0].cells.len()
            && (1..row.width()).all(|at| is_named(at) || row.cell(at).is_empty())
            && !row.cells.iter().any(|cell| cell.says(is_list))
    };
    // With no header, an empty first column is only an indent.
    let is_indented =
        names.first() == Some(&unnamed(1)) && body.iter().all(|row| row.cell(0).is_empty());
    let has_gap = |row: &&Row| {
        let mut columns = usize::from(is_indented)..row.cells.len();
        columns.any(|at| is_named(at) && row.cell(at).is_empty())
    };
    body.iter().all(is_in_place) && body.iter().any(has_gap)
}

fn serves(names: &[String], width: usize, wanted: &Wanted) -> bool {
    names.len() >= width && wanted.is_served_by(names)
}

/// The joined names to use in place of one row's, if those do not serve.
fn stacked(
    plain: &[String],
    mut joined: Vec<Vec<String>>,
    shape: &Sampled,
    wanted: &Wanted,
) -> Option<Vec<String>> {
    // A name before an empty cell stands over several columns, and means them all.
    let is_shared = |at: usize| {
        let is_asked = || !plain[at - 1].is_empty() && wanted.found_in(&plain[at - 1..at]) > 0;
        plain[at].is_empty() && shape.numeric.contains(&at) && is_asked()
    };
    let is_partial = (1..plain.len()).any(is_shared);
    let width = shape.width;
    if joined.is_empty() || serves(plain, width, wanted) && !is_partial {
        return None;
    }
    // If none serves, the refusal lists the names that tell the columns apart.
    let is_vague = !is_partial
        && plain.iter().filter(|name| !name.is_empty()).collect::<HashSet<_>>().len() < width;
    let index = joined.iter().position(|names| serves(names, width, wanted));
    Some(joined.swap_remove(index.or(is_vague.then_some(0))?))
}
