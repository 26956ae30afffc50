//! Works out a text table's separator, header and notation from its first rows.

use std::collections::HashSet;

use super::clocks::Clocks;
use super::notation::Notation;
use super::records::{Records, SPACES, is_comment};
use super::sample::{Row, sample};
use super::stack::joined_names;
use crate::select::Wanted;

/// Earlier separators win a tie.
const SEPARATORS: [u8; 5] = [b'\t', b';', b',', b'|', SPACES];
/// The most rows of units and the like between the names and the data.
const MOST_LOWER_HEADERS: usize = 16;
/// A smaller number that equals the count of rows could do so by chance.
const LEAST_COUNT: usize = 10;

/// How a table is laid out.
pub(super) struct Layout<'a> {
    pub separator: u8,
    pub names: Vec<String>,
    pub notation: Notation,
    pub clocks: Clocks,
    /// The rows below the header.
    pub body: Records<'a>,
    /// What was assumed, and on which line.
    pub notes: Vec<(u32, &'static str)>,
    /// See [`Table::is_corrected`](crate::formats::Sheet::is_corrected).
    pub is_corrected: bool,
}

/// The likeliest layout, or `None` if the text holds no numbers.
pub(super) fn detect<'a>(text: &'a str, wanted: &Wanted) -> Option<Layout<'a>> {
    let layouts = SEPARATORS.iter().rev().filter_map(|&separator| attempt(text, separator, wanted));
    layouts.max_by_key(|(fit, _)| *fit).map(|(_, layout)| layout)
}

/// How well a separator explains the text, weightiest first: the sample ends in data; the wanted
/// names found; the header is wide enough; the percentage of numeric columns; the number of
/// columns, since `1,2` under `u,y` is also one number under one name; it splits every row
/// and is not spaces, which also occur within names; the rows of data.
type Fit = (bool, usize, bool, usize, usize, bool, usize);

fn attempt<'a>(text: &'a str, separator: u8, wanted: &Wanted) -> Option<(Fit, Layout<'a>)> {
    let rows = sample(text, separator);
    // A preamble can hold numbers too, so the end of the sample says what data look like.
    let data: Vec<&Row> = rows.iter().filter(|row| row.is_data()).collect();
    let tail = data.get(data.len() / 2..).filter(|tail| !tail.is_empty())?;
    let mut widths: Vec<usize> = tail.iter().map(|row| row.width()).collect();
    widths.sort_unstable();
    let width = widths[widths.len() / 2];
    let holds_number = |row: &Row, column: usize| row.numeric.get(column) == Some(&true);
    let numeric_columns: Vec<usize> = (0..width)
        .filter(|&column| {
            2 * tail.iter().filter(|row| holds_number(row, column)).count() > tail.len()
        })
        .collect();
    // A log may start every row with a label, which then marks no header.
    let last = tail[tail.len() - 1];
    let is_labelled = |row: &Row| row.has_label() && !last.has_label();
    let is_typical = |row: &Row| {
        let filled = numeric_columns.iter().all(|&column| holds_number(row, column));
        row.is_data() && row.width() >= width && filled && !is_labelled(row)
    };
    let first_typical = rows.iter().position(is_typical).unwrap_or(rows.len());

    let header = find_header(&rows, first_typical, width, separator, wanted);
    let (mut notes, mut is_corrected) = (Vec::new(), false);
    let (mut start, mut names) = match header {
        Some(header) => (header + 1, rows[header].names(separator)),
        None => {
            let is_gappy = |row: &&Row| row.is_wordless() && row.cells.len() >= width;
            let gappy = rows[..first_typical].iter().rev().take_while(is_gappy).count();
            is_corrected = gappy > 0;
            (first_typical - gappy, (1..=width).map(|column| format!("column{column}")).collect())
        }
    };
    // `Time:` is a name after all if the rows have an empty cell for the last name.
    let is_dropped =
        |row: &Row| is_labelled(row) && (row.cells[0].ends_with('=') || last.cells.len() == width);
    if header.is_some_and(|row| is_dropped(&rows[row])) && names.len() == width + 1 {
        names.remove(0);
        is_corrected = true;
    }
    let is_lower_header = |row: &&Row| {
        let is_words = width > 1 && row.has_content() && !row.is_data();
        (is_words || is_labelled(row) && row.cells[0].ends_with('=')) && !is_comment(&row.cells)
    };
    let lower = rows[start..].iter().take(MOST_LOWER_HEADERS).take_while(is_lower_header).count();
    let first_lower = rows.get(start).filter(|_| lower > 0).map(|row| row.line);
    start += lower;
    match stacked(&names, joined_names(&rows[..start], width), width, wanted) {
        Some(joined) => names = joined,
        None => notes.extend(
            first_lower
                .map(|line| (line, "taken as part of the header, since it is no row of numbers")),
        ),
    }
    if let Some(row) = rows.get(start).filter(|row| header.is_some() && holds_counts(row)) {
        notes.push((row.line, "taken as part of the header, since it counts the rows below"));
        (start, is_corrected) = (start + 1, true);
    }

    let body: Vec<&Row> = rows[start..].iter().filter(|row| row.is_data()).collect();
    if names.len() + 1 == width && have_row_names(&body, width, text, separator) {
        names.insert(0, String::new());
        let unusual = body.first().filter(|row| row.cells[0] != "1");
        notes.extend(unusual.map(|row| {
            (
                row.line,
                "the first cell of each row is taken as its name, since the header is one short",
            )
        }));
    }
    let notation = Notation::of(body.iter().flat_map(|row| row.cells.iter().copied()), separator);
    let clocks = Clocks::find(&names, &body, notation);
    let fit = (
        rows.iter().rev().take(3).any(Row::is_data),
        wanted.found_in(&names),
        header.is_some() && names.len() >= width,
        100 * numeric_columns.len() / width,
        width,
        separator != SPACES
            && rows[start..].iter().all(|row| row.width() > 1 || is_comment(&row.cells)),
        tail.len(),
    );
    let body = match start.checked_sub(1) {
        Some(last) => rows[last].after.clone(),
        None => Records::new(text, separator),
    };
    Some((fit, Layout { separator, names, notation, clocks, body, notes, is_corrected }))
}

/// The joined names to use in place of one row's, if those do not serve.
fn stacked(
    plain: &[String],
    mut joined: Vec<Vec<String>>,
    width: usize,
    wanted: &Wanted,
) -> Option<Vec<String>> {
    let serves = |names: &[String]| names.len() >= width && wanted.choose(names, "").is_ok();
    if joined.is_empty() || serves(plain) {
        return None;
    }
    // If none serves, the refusal lists the names that tell the columns apart.
    let is_vague =
        plain.iter().filter(|name| !name.is_empty()).collect::<HashSet<_>>().len() < width;
    let index = joined.iter().position(|names| serves(names)).or(is_vague.then_some(0))?;
    Some(joined.swap_remove(index))
}

/// Whether each cell of a row is the number of values beneath it.
fn holds_counts(row: &Row) -> bool {
    let count = |(column, cell): (usize, &&str)| {
        cell.parse().ok().filter(|&count| count >= LEAST_COUNT).map(|count: usize| (column, count))
    };
    let given = row.cells.iter().enumerate().filter(|(_, cell)| !cell.is_empty());
    let Some(mut left) = given.map(count).collect::<Option<Vec<_>>>() else { return false };
    let (mut records, mut cells) = (row.after.clone(), Vec::new());
    while records.next(&mut cells).is_some() {
        let has_value = |column: usize| cells.get(column).is_some_and(|cell| !cell.is_empty());
        for (_, count) in left.iter_mut().filter(|(column, _)| has_value(*column)) {
            let Some(fewer) = count.checked_sub(1) else { return false };
            *count = fewer;
        }
    }
    // A lone column of whole numbers may well start at its own length.
    let is_plain = left.len() == 1 && {
        row.after.clone().next(&mut cells);
        cells.get(left[0].0).is_some_and(|cell| cell.parse::<i64>().is_ok())
    };
    !is_plain && left.iter().all(|&(_, count)| count == 0)
}

/// R and pandas name the rows, and leave that column out of the header. The test is strict, because
/// a wrong guess would shift every name to the next column.
fn have_row_names(rows: &[&Row], width: usize, text: &str, separator: u8) -> bool {
    let is_quoted = |cell: &str| text[..cell.as_ptr().addr() - text.as_ptr().addr()].ends_with('"');
    let mut seen = HashSet::new();
    let mut latest = None;
    rows.iter().all(|row| {
        let name = row.cells[0];
        let is_name = match name.parse::<u64>() {
            // Between commas, the extra cell is likelier to come from a decimal comma.
            Ok(number) => {
                let rises = latest.replace(number) < Some(number);
                is_quoted(name) || rises && separator != b','
            }
            Err(_) => !row.numeric[0] && is_quoted(name) && seen.insert(name),
        };
        is_name && row.cells.len() >= width
    })
}

/// The row with the most wanted names, or else the last one above the data that could name them.
fn find_header(
    rows: &[Row],
    first_typical: usize,
    width: usize,
    separator: u8,
    wanted: &Wanted,
) -> Option<usize> {
    // pandas names columns 0, 1, 2 unless told otherwise.
    let counts_up = |row: &Row| row.cells.iter().zip(0..).all(|(cell, n)| cell.parse() == Ok(n));
    // It leaves its index without a name, and the other names may be numbers.
    let has_index = rows.get(first_typical).is_some_and(|row| row.cells[0].parse::<u64>().is_ok());
    let candidates = rows.iter().enumerate().filter_map(|(index, row)| {
        let above = index < first_typical;
        let is_sample = !above && row.is_data() && !(index == first_typical && counts_up(row));
        if is_sample || !row.has_content() {
            return None;
        }
        let names = row.names(separator);
        let found = wanted.found_in(&names);
        let is_gappy = row.is_wordless() && !(has_index && row.cells[0].is_empty());
        let wide_enough = names.len() + 1 >= width;
        let words = !row.is_data() || row.cells[0].is_empty();
        // Of labelled rows, those of ranges and units start with no letter or repeat themselves.
        let is_naming = !row.cells[0].ends_with('=')
            || names.iter().all(|name| name.starts_with(char::is_alphabetic))
                && names.iter().collect::<HashSet<_>>().len() == names.len();
        let rank = (found, wide_enough, above, is_naming, names.len() >= width, words);
        (found > 0 || above && !is_gappy && (wide_enough || index == 0)).then_some((rank, index))
    });
    let candidates: Vec<_> = candidates.collect();
    let &(best, mut index) = candidates.iter().max()?;
    // Of two header rows together, the first holds the names and the second their units.
    if index > 0 && best.0 == 0 && width > 2 && candidates.contains(&(best, index - 1)) {
        index -= 1;
    }
    Some(index)
}
