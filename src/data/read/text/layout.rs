//! Works out a text table's separator, header and notation from its first rows.

use super::notation::{Notation, is_missing, is_number};
use super::records::{Records, SPACES, is_comment};
use crate::data::select::Wanted;

/// Earlier separators win a tie.
const SEPARATORS: [u8; 5] = [b'\t', b';', b',', b'|', SPACES];
/// The header must lie within the sample.
const SAMPLE_ROWS: usize = 2000;
const SAMPLE_CELLS: usize = 400_000;

/// How a table is laid out.
pub(super) struct Layout<'a> {
    pub separator: u8,
    pub names: Vec<String>,
    pub notation: Notation,
    /// The rows below the header.
    pub body: Records<'a>,
    /// The line of a second header row, such as units, that `body` starts after.
    pub second_header: Option<u32>,
}

/// A row of the sample that is not blank.
struct Row<'a> {
    cells: Vec<&'a str>,
    numeric: Vec<bool>,
    line: u32,
    after: Records<'a>,
}

impl Row<'_> {
    /// The count of cells, without the empty ones at the end.
    fn width(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }

    fn is_data(&self) -> bool {
        self.numeric.contains(&true) && !is_comment(&self.cells)
    }

    /// Whether some cell is more than a missing value or an infinity.
    fn has_words(&self) -> bool {
        self.cells.iter().any(|cell| !is_missing(cell) && cell.parse().map_or(true, f64::is_finite))
    }

    fn names(&self, separator: u8) -> Vec<String> {
        let mut names: Vec<_> =
            self.cells[..self.width()].iter().map(|cell| cell.replace("\"\"", "\"")).collect();
        // NumPy and MATLAB write the header as a comment.
        if let Some(rest) = names[0].strip_prefix(['#', '%']) {
            names[0] = rest.trim().to_owned();
            if separator == SPACES && names[0].is_empty() {
                names.remove(0);
            }
        }
        names
    }
}

/// The likeliest layout, or `None` if the text holds no numbers.
pub(super) fn detect<'a>(text: &'a str, wanted: &Wanted) -> Option<Layout<'a>> {
    let layouts = SEPARATORS.iter().rev().filter_map(|&separator| attempt(text, separator, wanted));
    layouts.max_by_key(|(fit, _)| *fit).map(|(_, layout)| layout)
}

fn sample(text: &str, separator: u8) -> Vec<Row<'_>> {
    let (mut records, mut cells) = (Records::new(text, separator), Vec::new());
    let (mut rows, mut size) = (Vec::new(), 0);
    while rows.len() < SAMPLE_ROWS && size < SAMPLE_CELLS {
        let Some(line) = records.next(&mut cells) else { break };
        if cells.iter().any(|cell| !cell.is_empty()) {
            // A wrong separator leaves whole lines as cells, so length counts as well as number.
            size += cells.iter().map(|cell| 1 + cell.len() / 16).sum::<usize>();
            let numeric = cells.iter().map(|cell| is_number(cell)).collect();
            rows.push(Row { cells: cells.clone(), numeric, line, after: records.clone() });
        }
    }
    rows
}

/// How well a separator explains the text, weightiest first: the sample ends in data; the wanted
/// names found; the header is wide enough; the percentage of numeric columns; the number of
/// columns, since `1,2` under `u,y` is also one number under one name; the rows of data.
type Fit = (bool, usize, bool, usize, usize, usize);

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
    let is_typical = |row: &Row| {
        let filled = numeric_columns.iter().all(|&column| holds_number(row, column));
        row.is_data() && row.width() >= width && filled
    };
    let first_typical = rows.iter().position(is_typical).unwrap_or(rows.len());

    let header = find_header(&rows, first_typical, width, separator, wanted);
    let mut start = header.map_or(first_typical, |header| header + 1);
    let mut names = match header {
        Some(header) => rows[header].names(separator),
        None => (1..=width).map(|column| format!("column{column}")).collect(),
    };
    let is_second_header =
        |row: &&Row| width > 1 && row.has_words() && !row.is_data() && !is_comment(&row.cells);
    let second_header = rows.get(start).filter(is_second_header).map(|row| row.line);
    start += usize::from(second_header.is_some());
    let body = rows[start..].iter().filter(|row| row.is_data());
    if names.len() + 1 == width && have_row_names(body.clone(), width, text, separator) {
        names.insert(0, String::new());
    }

    let notation = Notation::of(body.flat_map(|row| row.cells.iter().copied()), separator);
    let fit = (
        rows.iter().rev().take(3).any(Row::is_data),
        wanted.found_in(&names),
        header.is_some() && names.len() >= width,
        100 * numeric_columns.len() / width,
        width,
        tail.len(),
    );
    let body = match start.checked_sub(1) {
        Some(last) => rows[last].after.clone(),
        None => Records::new(text, separator),
    };
    Some((fit, Layout { separator, names, notation, body, second_header }))
}

/// R's `write.table` numbers the rows, and leaves that column out of the header. The test is strict,
/// because a wrong guess would shift every name to the next column.
fn have_row_names<'a>(
    rows: impl Iterator<Item = &'a Row<'a>>,
    width: usize,
    text: &str,
    separator: u8,
) -> bool {
    let is_quoted = |cell: &str| text[..cell.as_ptr().addr() - text.as_ptr().addr()].ends_with('"');
    rows.zip(1u64..).all(|(row, count)| {
        // Between commas, the extra cell is likelier to come from a decimal comma.
        let is_name = row.cells[0].parse().is_ok_and(|number: u64| {
            is_quoted(row.cells[0]) || number == count && separator != b','
        });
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
    let candidates = rows.iter().enumerate().filter_map(|(index, row)| {
        let above = index < first_typical;
        let is_sample = !above && row.is_data() && !(index == first_typical && counts_up(row));
        if is_sample || !row.has_words() {
            return None;
        }
        let names = row.names(separator);
        let found = wanted.found_in(&names);
        let wide_enough = names.len() + 1 >= width;
        let words = !row.is_data() || row.cells[0].is_empty();
        let rank = (found, wide_enough, above, names.len() >= width, words);
        (found > 0 || above && (wide_enough || index == 0)).then_some((rank, index))
    });
    let candidates: Vec<_> = candidates.collect();
    let &(best, mut index) = candidates.iter().max()?;
    // Of two header rows together, the first holds the names and the second their units.
    if index > 0 && best.0 == 0 && width > 2 && candidates.contains(&(best, index - 1)) {
        index -= 1;
    }
    Some(index)
}
