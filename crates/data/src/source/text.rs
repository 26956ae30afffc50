//! Delimited text, as programs, spreadsheets and people save it.

use engine::error::{Error, Result};

use super::grid::{Grid, MOST_PREAMBLE_ROWS};
use super::wanted::Wanted;

/// A longer line would take many times its length in memory once it is split into cells.
const MOST_LINE_BYTES: usize = 16 << 20;

pub(super) fn open<'a>(text: &'a str, wanted: &Wanted, file: &str) -> Result<Grid<'a>> {
    let refuse = |problem: &str| {
        let remedy = "save a header row and then a row of numbers for each time, as CSV, or use \
                      Parquet or .npz";
        Error::invalid(file, problem, remedy)
    };
    // Some Windows programs end a file with Ctrl-Z.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    if text.bytes().take(4096).any(|byte| byte == 0) {
        return Err(refuse("this is not text, or it is UTF-16 without a byte order mark"));
    }
    let has_line_end = |part: &[u8]| part.contains(&b'\n') || part.contains(&b'\r');
    if !text.as_bytes().chunks_exact(MOST_LINE_BYTES).all(has_line_end) {
        return Err(refuse("a line is longer than the limit of 16 MiB"));
    }
    Grid::of_text(text, wanted).ok_or_else(|| match text.lines().nth(MOST_PREAMBLE_ROWS) {
        Some(_) => refuse(&format!(
            "it has no rows of numbers within the limit of {MOST_PREAMBLE_ROWS} rows above the header"
        )),
        None => refuse("it has no rows of numbers"),
    })
}
