//! Delimited text, as programs, spreadsheets and people save it.

mod clocks;
mod layout;
mod notation;
mod records;
mod sample;
mod stack;

use layout::Layout;
pub(super) use notation::Notation;
use notation::{Grouping, is_missing, is_number};
use records::{SPACES, is_comment};

use super::sidecar::Sidecar;
use super::{Item, Kind, Places, Source, Table, columns_of, dates};
use crate::select::Wanted;
use engine::error::{Error, Result};
use engine::interrupt;
use engine::text::quote;

/// A longer line would take many times its length in memory once it is split into cells.
const MOST_LINE_BYTES: usize = 16 << 20;

/// How a spreadsheet's last row starts when it sums up the others.
const SUMMARIES: [&str; 6] = ["total", "totals", "grand total", "sum", "mean", "average"];

/// The rows from which a column's kind is told.
const TELLING_ROWS: usize = 200;

pub(super) struct Text<'a> {
    layout: Layout<'a>,
    /// The rate in Hz and the first time in seconds, from a sidecar.
    clock: Option<(f64, f64)>,
    /// How the text was chosen, if that was in doubt.
    pub warning: Option<String>,
}

impl<'a> Text<'a> {
    pub(super) fn new(text: &'a str, wanted: &Wanted, file: &str) -> Result<Self> {
        let refuse = |problem: &str| {
            let remedy = "save a header row and then a row of numbers for each time, as CSV, or \
                          use Parquet or .npz";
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
        let most = sample::MOST_PREAMBLE_ROWS;
        let new = |layout| Self { layout, clock: None, warning: None };
        layout::detect(text, wanted).map(new).ok_or_else(|| match text.lines().nth(most) {
            Some(_) => refuse(&format!(
                "it has no rows of numbers within the limit of {most} rows above the header"
            )),
            None => refuse("it has no rows of numbers"),
        })
    }

    /// Takes the names, if the text has no header, and the clock.
    pub(super) fn describe(&mut self, sidecar: Sidecar) -> Result<()> {
        let own = &mut self.layout.names;
        if let Some(names) = sidecar.columns.filter(|_| own[0] == "column1") {
            if names.len() != own.len() {
                let problem =
                    format!("it names {} columns, and the table has {}", names.len(), own.len());
                return Err(Error::invalid(sidecar.file, problem, "correct its `Columns`"));
            }
            *own = names;
        }
        self.clock = sidecar.sampling_frequency.map(|hz| (hz, sidecar.start_time.unwrap_or(0.0)));
        Ok(())
    }

    /// Refuses a row whose cells cannot be matched to the header's.
    fn check_width(&self, cells: &[&str], line: u32, file: &str) -> Result<()> {
        let width = self.layout.names.len();
        let extra = cells.iter().skip(width).find(|cell| !cell.is_empty());
        let too_long = extra.is_some_and(|cell| !is_remark(cell));
        // Where spaces separate, there is no telling which cell a short row lacks.
        if !too_long && (cells.len() >= width || self.layout.separator != SPACES) {
            return Ok(());
        }
        Err(Error::invalid(
            format!("{file}, line {line}"),
            format!("it has {} cells and the header names {width}", cells.len()),
            "give each row a cell for each column, and quote any cell that holds the separator",
        ))
    }
}

/// Whether a cell starts a comment. A spreadsheet's `#N/A` and `#DIV/0!` do not.
fn is_remark(cell: &str) -> bool {
    let is_error = is_missing(cell) || cell.ends_with(['!', '?']) && !cell.contains(' ');
    (cell.starts_with(['#', '%']) || cell.starts_with("//")) && !is_error
}

impl Source for Text<'_> {
    fn names(&self) -> Vec<String> {
        self.layout.names.clone()
    }

    fn items(&self) -> Vec<Item> {
        let (mut records, mut cells, mut rows) = (self.layout.body.clone(), Vec::new(), Vec::new());
        while rows.len() < TELLING_ROWS && records.next(&mut cells).is_some() {
            rows.extend(
                cells.first().is_some_and(|first| !is_remark(first)).then(|| cells.clone()),
            );
        }
        columns_of(&self.layout.names, |column| {
            let mut given =
                rows.iter().filter_map(|row| row.get(column)).filter(|cell| !is_missing(cell));
            match given.find(|cell| self.layout.notation.number(cell).is_err()) {
                None => Kind::Numbers,
                Some(cell) if dates::is_date(cell) => Kind::Dates,
                Some(_) => Kind::Text,
            }
        })
    }

    fn read(&mut self, numbers: &[usize], labels: Option<usize>, table: &mut Table) -> Result<()> {
        let Layout { notation, ref clocks, ref notes, is_corrected, .. } = self.layout;
        clocks.check(numbers, &table.names, &table.file)?;
        table.is_corrected = is_corrected;
        table.warnings.extend(self.warning.clone());
        let (texts, clock) = (table.text_columns(), self.clock.filter(|_| table.wants_clock));
        table.most_rows = table.most_rows.filter(|_| clock.is_none());
        // The chosen clock may end before the others do. These are the rows up to its last value.
        let (mut rows_in_use, mut dated) = (0, Vec::new());
        let (mut records, mut cells) = (self.layout.body.clone(), Vec::new());
        let (mut pending_empty, mut first_empty) = (None, None);
        let (mut last_line, mut first_cells) = (0, [""; 2]);
        let (mut groupings, mut first_commented) = (vec![Grouping::default(); numbers.len()], None);
        table.columns = vec![Vec::new(); numbers.len()];
        table.places = Places::Lines(Vec::new());
        while let Some(line) = records.next(&mut cells) {
            // With one column, `""` is a missing value and an empty line may be one.
            let one_column = self.layout.names.len() == 1;
            let is_blank = cells.iter().all(|cell| cell.is_empty());
            if is_blank && !(one_column && cells.len() == 1) {
                if table.rows > 0 && (one_column || cells.len() > 1) {
                    pending_empty.get_or_insert(line);
                }
                continue;
            }
            let is_words = || !cells.iter().any(|cell| is_number(cell));
            if is_comment(&cells) || is_remark(cells[0]) && is_words() {
                if !one_column && cells.len() == self.layout.names.len() {
                    first_commented.get_or_insert(line);
                }
                continue;
            }
            first_empty = first_empty.or(pending_empty);
            self.check_width(&cells, line, &table.file)?;
            (last_line, first_cells) = (line, [first_cells[1], cells[0]]);
            let row = table.rows;
            interrupt::poll(row, cells.len())?;
            table.rows += 1;
            table.check_cells(table.rows, numbers.len())?;
            // The columns are about to double.
            if table.rows.is_power_of_two() {
                table.check_size(table.rows, numbers.len(), 0)?;
            }
            if let Places::Lines(lines) = &mut table.places {
                lines.push(line);
            }
            let cell = |column: usize| cells.get(column).copied().unwrap_or("");
            for (slot, &column) in numbers.iter().enumerate() {
                if !cell(column).is_empty() {
                    rows_in_use = table.rows;
                }
                let starts_dates = || row == 0 && dates::is_date(cell(column));
                if table.time == Some(slot) && (!dated.is_empty() || starts_dates()) {
                    dated.push(cell(column));
                    continue;
                }
                let number = groupings[slot]
                    .see(notation, cell(column))
                    .and_then(|()| notation.number(cell(column)));
                let number = number.map_err(|(problem, remedy)| {
                    Error::invalid(table.cell(row, &table.names[column]), problem, remedy)
                })?;
                table.columns[slot].push(number);
            }
            if let Some(column) = labels {
                table.label(row, cell(column), column)?;
            }
            texts.iter().try_for_each(|&(slot, column)| table.text(slot, row, cell(column)))?;
        }
        if let Some(slot) = table.time.filter(|_| !dated.is_empty()) {
            table.columns[slot] = table.take_dates(&dated, numbers[slot])?;
        }
        if clocks.are_several() && rows_in_use < table.rows {
            (table.rows, table.is_corrected) = (rows_in_use, true);
            table.columns.iter_mut().for_each(|column| column.truncate(rows_in_use));
            table.trials.retain(|&(first, _)| first < rows_in_use);
        }
        table.own_times_ms = clock.map(|(hz, start_s)| {
            (0..table.rows).map(|row| 1e3 * (start_s + row as f64 / hz)).collect()
        });
        let file = &table.file;
        let [before, last] = first_cells;
        if last != before && SUMMARIES.contains(&last.trim_end_matches(':').to_lowercase().as_str())
        {
            let problem = format!("the row {} is a summary, not a sample", quote(last));
            return Err(Error::invalid(format!("{file}, line {last_line}"), problem, "remove it"));
        }
        table
            .warnings
            .extend(notes.iter().map(|(line, note)| format!("{file}, line {line}: {note}")));
        table.warnings.extend(first_commented.map(|line| {
            format!("{file}, line {line}: rows that start as comments do are skipped")
        }));
        table.warnings.extend(first_empty.map(|line| {
            format!("{file}, line {line}: empty rows are skipped; write NaN for a missing sample")
        }));
        Ok(())
    }
}
