//! Delimited text, as programs, spreadsheets and people save it.

mod layout;
mod notation;
mod records;

use layout::Layout;
use notation::Grouping;
pub(super) use notation::Notation;
use records::{SPACES, is_comment};

use super::{Places, Sheet, Source};
use crate::base::error::{Error, Result};
use crate::base::text::quote;
use crate::data::select::Wanted;

/// A longer line would take many times its length in memory once it is split into cells.
const MOST_LINE_BYTES: usize = 16 << 20;

/// How a spreadsheet's last row starts when it sums up the others.
const SUMMARIES: [&str; 6] = ["total", "totals", "grand total", "sum", "mean", "average"];

pub(super) struct Text<'a>(Layout<'a>);

impl<'a> Text<'a> {
    pub(super) fn new(text: &'a str, wanted: &Wanted, file: &str) -> Result<Self> {
        let refuse = |problem| {
            let remedy = "save a header row and then a row of numbers for each time, as CSV, or \
                          use Parquet or .npz";
            Error::invalid(file, problem, remedy)
        };
        // Some Windows programs end a file with Ctrl-Z.
        let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
        if text.bytes().take(4096).any(|byte| byte == 0) {
            return Err(refuse("this is not text"));
        }
        let has_line_end = |part: &[u8]| part.contains(&b'\n') || part.contains(&b'\r');
        if !text.as_bytes().chunks_exact(MOST_LINE_BYTES).all(has_line_end) {
            return Err(refuse("a line is longer than the limit of 16 MiB"));
        }
        layout::detect(text, wanted).map(Self).ok_or_else(|| refuse("it has no rows of numbers"))
    }

    /// Refuses a row whose cells cannot be matched to the header's.
    fn check_width(&self, cells: &[&str], line: u32, file: &str) -> Result<()> {
        let width = self.0.names.len();
        let too_long = cells.iter().skip(width).any(|cell| !cell.is_empty());
        // Where spaces separate, there is no telling which cell a short row lacks.
        if !too_long && (cells.len() >= width || self.0.separator != SPACES) {
            return Ok(());
        }
        Err(Error::invalid(
            format!("{file}, line {line}"),
            format!("it has {} cells and the header names {width}", cells.len()),
            "give each row a cell for each column, and quote any cell that holds the separator",
        ))
    }
}

impl Source for Text<'_> {
    fn names(&self) -> Vec<String> {
        self.0.names.clone()
    }

    fn read(&mut self, numbers: &[usize], labels: Option<usize>, sheet: &mut Sheet) -> Result<()> {
        let Layout { notation, second_header, .. } = self.0;
        let (mut records, mut cells) = (self.0.body.clone(), Vec::new());
        let (mut pending_empty, mut first_empty) = (None, None);
        let (mut last_line, mut first_cells) = (0, [""; 2]);
        let (mut groupings, mut first_commented) = (vec![Grouping::default(); numbers.len()], None);
        sheet.columns = vec![Vec::new(); numbers.len()];
        sheet.places = Places::Lines(Vec::new());
        while let Some(line) = records.next(&mut cells) {
            // With one column, `""` is a missing value and an empty line may be one.
            let one_column = self.0.names.len() == 1;
            let is_blank = cells.iter().all(|cell| cell.is_empty());
            if is_blank && !(one_column && cells.len() == 1) {
                if sheet.rows > 0 && (one_column || cells.len() > 1) {
                    pending_empty.get_or_insert(line);
                }
                continue;
            }
            if is_comment(&cells) {
                if !one_column && cells.len() == self.0.names.len() {
                    first_commented.get_or_insert(line);
                }
                continue;
            }
            first_empty = first_empty.or(pending_empty);
            self.check_width(&cells, line, &sheet.file)?;
            (last_line, first_cells) = (line, [first_cells[1], cells[0]]);
            let row = sheet.rows;
            sheet.rows += 1;
            sheet.check_size(sheet.rows, numbers.len())?;
            if let Places::Lines(lines) = &mut sheet.places {
                lines.push(line);
            }
            let cell = |column: usize| cells.get(column).copied().unwrap_or("");
            for (slot, &column) in numbers.iter().enumerate() {
                let number = groupings[slot]
                    .see(notation, cell(column))
                    .and_then(|()| notation.number(cell(column)));
                let number = number.map_err(|(problem, remedy)| {
                    Error::invalid(sheet.cell(row, &sheet.names[column]), problem, remedy)
                })?;
                sheet.columns[slot].push(number);
            }
            if let Some(column) = labels {
                sheet.label(row, cell(column), column)?;
            }
        }
        let file = &sheet.file;
        let [before, last] = first_cells;
        if last != before && SUMMARIES.contains(&last.trim_end_matches(':').to_lowercase().as_str())
        {
            let problem = format!("the row {} is a summary, not a sample", quote(last));
            return Err(Error::invalid(format!("{file}, line {last_line}"), problem, "remove it"));
        }
        sheet.warnings.extend(second_header.map(|line| {
            format!("{file}, line {line}: taken as part of the header, since it has no numbers")
        }));
        sheet.warnings.extend(first_commented.map(|line| {
            format!("{file}, line {line}: rows that start with `# ` are skipped as comments")
        }));
        sheet.warnings.extend(first_empty.map(|line| {
            format!("{file}, line {line}: empty rows are skipped; write NaN for a missing sample")
        }));
        Ok(())
    }
}
