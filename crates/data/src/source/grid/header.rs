//! Tells the rows of a header from those of a preamble and of the data.

use std::collections::HashSet;

use super::mistyped::Samples;
use super::records::Records;
use super::sample::{Row, Sampled};
use crate::source::cells::units::{is_time_name, is_unit};
use crate::source::cells::{Cell, is_comment};
use crate::source::wanted::Wanted;

/// A smaller number that equals the count of rows could do so by chance.
const LEAST_COUNT: usize = 10;

/// The row with the most wanted names, or else the last one above the data that could name them.
pub(super) fn find(
    rows: &[Row],
    first_typical: usize,
    shape: &Sampled,
    wanted: &Wanted,
) -> Option<usize> {
    let width = shape.width;
    // Notes beside the table have no names.
    let is_spacer = |&column: &usize| rows.iter().all(|row| row.cell(column).is_empty());
    let after_first = shape.numeric.first().map_or(width, |first| first + 1);
    let block = (after_first..width).find(is_spacer).unwrap_or(width);
    let counts_up = |row: &Row| row.cells.iter().zip(0..).all(|(cell, n)| cell.whole() == Some(n));
    // pandas leaves its index without a name, and the other names may be numbers.
    let has_index = rows.get(first_typical).is_some_and(|row| row.cell(0).whole() >= Some(0));
    let candidates = rows.iter().enumerate().filter_map(|(index, row)| {
        let above = index < first_typical;
        let is_sample = !above && row.is_data() && !(index == first_typical && counts_up(row));
        if is_sample || !row.has_content() {
            return None;
        }
        let names = row.names(wanted);
        let found = wanted.found_in(&names);
        let is_gappy = shape.is_gappy(row) && !(has_index && row.cell(0).is_empty());
        let wide_enough = names.len() + 1 >= block;
        let words = !row.is_data() || row.cell(0).is_empty();
        // Of labelled rows, those of ranges and units start with no letter or repeat themselves.
        let is_naming = !row.is_setting()
            || names.iter().all(|name| name.starts_with(char::is_alphabetic))
                && names.iter().collect::<HashSet<_>>().len() == names.len();
        let rank = (found, wide_enough, above, is_naming, names.len() >= block, words);
        (found > 0 || above && !is_gappy && (wide_enough || index == 0)).then_some((rank, index))
    });
    let candidates: Vec<_> = candidates.collect();
    let &(best, index) = candidates.iter().max()?;
    // Of two header rows together, the first holds the names and the second their units. Above a
    // narrow table it could as well be a title.
    let above = candidates.iter().find(|(_, other)| other + 1 == index).filter(|_| best.0 == 0);
    let is_lower = above.is_some_and(|&(rank, above)| {
        rank == best && width > 2 || rows[above].width() >= width && holds_units(&rows[index])
    });
    Some(index - usize::from(is_lower))
}

fn holds_units(row: &Row) -> bool {
    row.cells.iter().all(|cell| cell.is_missing() || cell.says(is_unit))
}

/// Whether a row between the names and the data holds units or the like, and is no sample whose
/// numbers are missing or mistyped.
pub(super) fn is_lower(row: &Row, shape: &Sampled, samples: &Samples, first: Option<&Row>) -> bool {
    let is_as_data = |(column, cell): (usize, &Cell)| {
        cell.is_missing()
            || shape.dated.contains(&column) && cell.is_date()
            || first.is_some_and(|first| first.cell(column) == *cell)
    };
    let is_sample = row.cells.iter().enumerate().all(is_as_data);
    let is_words = shape.width > 1 && row.has_content() && !row.is_data() && !is_sample;
    // A unit may be `1`.
    let is_units = shape.dated.iter().any(|&column| row.cell(column).says(is_unit));
    let is_setting = shape.is_labelled(row) && row.is_setting();
    let is_mistyped = !row.is_setting() && samples.resemble(&row.cells);
    (is_words || is_units || is_setting) && !is_mistyped && !is_comment(&row.cells)
}

/// Whether each cell of a row is the number of values beneath it.
pub(super) fn holds_counts(row: &Row) -> bool {
    let count = |(column, cell): (usize, &Cell)| {
        let count = usize::try_from(cell.whole()?).ok()?;
        (count >= LEAST_COUNT).then_some((column, count))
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
        cells.get(left[0].0).is_some_and(|cell| cell.whole().is_some())
    };
    !is_plain && left.iter().all(|&(_, count)| count == 0)
}

/// R and pandas name the rows, and leave that column out of the header. The test is strict, because
/// a wrong guess would shift every name to the next column.
pub(super) fn lacks_row_names(names: &[String], body: &[&Row]) -> bool {
    let Some(Records::Text(lines)) = body.first().map(|row| &row.after) else { return false };
    // Under such a name, rising numbers are its own, unless the next column rises too.
    let second = |row: &Row| row.cell(1).text()?.parse::<f64>().ok();
    let is_first_named = names.first().is_some_and(|name| is_time_name(name))
        && !body.iter().take(10).map(|row| second(row)).is_sorted();
    let (mut seen, mut latest) = (HashSet::new(), None);
    body.iter().all(|row| {
        let name = row.cell(0).text().unwrap_or_default();
        let is_name = match name.parse::<u64>() {
            // Between commas, the extra cell is likelier to come from a decimal comma.
            Ok(number) => {
                let rises = latest.replace(number) < Some(number);
                lines.is_quoted(name) || rises && lines.separator != b',' && !is_first_named
            }
            Err(_) => !row.numeric[0] && lines.is_quoted(name) && seen.insert(name),
        };
        is_name && row.cells.len() > names.len()
    })
}
