//! Reads the rows below a header.

use engine::error::{Error, Result};
use engine::interrupt;
use engine::text::quote;

use super::Records;
use super::cell::{Cell, is_comment};
use super::layout::GridLayout;
use super::numbered::Numbered;
use crate::formats::text::{Grouping, SPACES, is_missing};
use crate::formats::{Places, Table, dates};

/// How one of a spreadsheet's last rows starts when it sums up the others, and the most such rows.
const SUMMARIES: [&str; 13] = [
    "total",
    "totals",
    "grand total",
    "sum",
    "mean",
    "average",
    "median",
    "sd",
    "std",
    "stdev",
    "sem",
    "min",
    "max",
];
const MOST_SUMMARIES: usize = 10;

/// What a row is.
enum RowRole {
    Sample,
    /// A sample with no values, unless it is at an end, between trials or beside a clock.
    Empty,
    Nothing,
}

/// Whether a cell starts a comment. A spreadsheet's `#N/A` and `#DIV/0!` do not.
pub(super) fn is_remark(cell: Cell) -> bool {
    cell.says(|text| {
        let is_error = || is_missing(text) || text.ends_with(['!', '?']) && !text.contains(' ');
        (text.starts_with(['#', '%']) || text.starts_with("//")) && !is_error()
    })
}

impl GridLayout<'_> {
    fn role(&self, cells: &[Cell]) -> RowRole {
        let (width, is_sheet) = (self.names.len(), self.body.separator().is_none());
        let own = if self.has_note_beside(cells) { &cells[..width] } else { cells };
        if own.iter().all(|cell| cell.is_empty()) {
            return match cells.len() {
                0 if width > 1 && !is_sheet => RowRole::Nothing,
                // pandas writes `""` for a missing value in a lone column.
                1 if width == 1 => RowRole::Sample,
                _ => RowRole::Empty,
            };
        }
        let is_words = || !cells.iter().any(|cell| cell.is_number());
        if !(is_comment(cells) || is_remark(cells[0]) && is_words()) {
            return RowRole::Sample;
        }
        // A sample that is commented out still took its time.
        let is_valued = |&at: &usize| at == 0 || cells.get(at).is_some_and(|cell| !cell.is_words());
        let was_sample = width > 1
            && cells.len() == width
            && !is_words()
            && self.marks.valued.iter().all(is_valued);
        if was_sample { RowRole::Empty } else { RowRole::Nothing }
    }

    /// Whether a row goes on beyond an empty cell after the table's last, as a spreadsheet saves it.
    fn has_note_beside(&self, cells: &[Cell]) -> bool {
        cells.len() <= self.header_cells
            && cells.get(self.names.len()).is_some_and(|cell| cell.is_empty())
    }

    /// Whether a row has no value, and words where the others have values, or in the margin, and is no mistyped sample.
    pub(super) fn is_note(&self, cells: &[Cell]) -> bool {
        let is_words = |&at: &usize| cells.get(at).is_some_and(|cell| cell.is_words());
        self.names.len() > 1
            && (self.marks.valued.iter().any(is_words)
                || self.names[0].is_empty()
                    && is_words(&0)
                    && cells[1..].iter().all(|cell| cell.is_empty()))
            && cells.iter().all(|cell| cell.is_empty() || cell.is_words())
            && !self.marks.show_sample(cells)
    }

    /// Refuses a row whose cells cannot be matched to the header's.
    fn check_width(&self, cells: &[Cell], line: u32, file: &str) -> Result<()> {
        let width = self.names.len();
        let mut extra = cells.iter().enumerate().skip(width).filter(|(_, cell)| !cell.is_empty());
        let too_long = extra.next().is_some_and(|(at, cell)| {
            let is_in_place = at < self.header_cells && cell.is_words();
            !(is_remark(*cell) || is_in_place || self.has_note_beside(cells))
        });
        // Where spaces separate, there is no telling which cell a short row lacks.
        if !too_long && (cells.len() >= width || self.body.separator() != Some(SPACES)) {
            return Ok(());
        }
        Err(Error::invalid(
            format!("{file}, line {line}"),
            format!("it has {} cells and the header names {width}", cells.len()),
            "name every column, give each row a cell for each, and quote any cell that holds the \
             separator",
        ))
    }

    /// Refuses to choose for the user whether `0,1` is a header.
    fn check_numbered(&self, table: &mut Table) -> Result<()> {
        if !matches!(self.numbered, Some((Numbered::Doubtful, _))) || table.is_survey {
            return Ok(());
        }
        let (names, first) = (quote(&self.names.join(",")), quote(&self.names[0]));
        Err(Error::invalid(
            &table.file,
            format!("its first row, {names}, can be a header or a sample"),
            format!("name a column in target= or input=: {first} for a header, `column1` for none"),
        ))
    }
}

/// Fills `table` as [`Format::read`](crate::formats::Source::read) does.
pub(super) fn read(
    layout: &GridLayout,
    numbers: &[usize],
    labels: Option<usize>,
    table: &mut Table,
) -> Result<()> {
    layout.check_numbered(table)?;
    layout.clocks.check(numbers, &table.names, &table.file)?;
    table.was_corrected = layout.was_corrected;
    table.is_corrected = layout.is_corrected
        || matches!(&layout.body, Records::Sheet(rows) if numbers.iter().any(|&at| rows.is_merged(at)));
    table.columns = vec![Vec::new(); numbers.len()];
    table.places = Places::Numbered(layout.body.noun(), Vec::new());
    let time = table.time.map(|slot| numbers[slot]);
    table.unit_below_ms =
        layout.units_ms.iter().find(|(column, _)| Some(*column) == time).map(|(_, ms)| *ms);
    let mut reader = BodyReader {
        layout,
        numbers,
        labels,
        texts: table.text_columns(),
        groupings: vec![Grouping::default(); numbers.len()],
        dated: Vec::new(),
        has_times: false,
        rows_in_use: 0,
        table,
    };
    let (mut records, mut cells) = (layout.body.clone(), Vec::new());
    // These count only if a sample follows them: empty rows, and notes below the table.
    let mut waiting: Vec<(u32, Vec<Cell>)> = Vec::new();
    let is_summary = |text: &str| {
        SUMMARIES.iter().any(|word| text.trim_end_matches(':').eq_ignore_ascii_case(word))
    };
    // The first row that starts as a summary does. One whose word comes again is a sample with that label.
    let (mut summary, mut recurs) = (None::<(Cell, u32, usize)>, false);
    let is_legacy = reader.table.is_legacy;
    while let Some(line) = records.next(&mut cells) {
        match layout.role(&cells) {
            RowRole::Empty if reader.table.rows > 0 && !is_legacy => {
                waiting.push((line, Vec::new()))
            }
            RowRole::Empty | RowRole::Nothing => {}
            RowRole::Sample if !is_legacy && layout.is_note(&cells) => {
                waiting.push((line, cells.clone()))
            }
            RowRole::Sample => {
                for (line, cells) in waiting.drain(..) {
                    reader.table.empty_rows.extend(cells.is_empty().then_some(reader.table.rows));
                    reader.push(line, &cells)?;
                }
                layout.check_width(&cells, line, &reader.table.file)?;
                if let Some(&word) = cells.iter().take(2).find(|cell| cell.says(is_summary)) {
                    recurs |= summary.is_some_and(|(first, ..)| first == word);
                    summary.get_or_insert((word, line, reader.table.rows));
                }
                reader.push(line, &cells)?;
            }
        }
        if waiting.len().is_power_of_two() {
            reader.table.check_size(waiting.len(), numbers.len(), 0)?;
        }
    }
    reader.table.is_corrected |= waiting.iter().any(|(_, cells)| !cells.is_empty());
    if let Some((word, line, _)) =
        summary.filter(|&(.., row)| !recurs && reader.table.rows - row <= MOST_SUMMARIES)
    {
        let place = format!("{}, {} {line}", reader.table.file, layout.body.noun());
        let problem = format!("the row {} is a summary, not a sample", quote(&word.label()));
        return Err(Error::invalid(place, problem, "remove it, and any others below the samples"));
    }
    reader.finish()
}

struct BodyReader<'r, 'a> {
    layout: &'r GridLayout<'a>,
    numbers: &'r [usize],
    labels: Option<usize>,
    texts: Vec<(usize, usize)>,
    groupings: Vec<Grouping>,
    /// The time column, if it holds dates.
    dated: Vec<Cell<'a>>,
    /// Whether the time column has shown a value, which tells if it does.
    has_times: bool,
    /// The chosen clock may end before the others do. These are the rows up to its last value.
    rows_in_use: usize,
    table: &'r mut Table,
}

impl<'a> BodyReader<'_, 'a> {
    fn push(&mut self, line: u32, cells: &[Cell<'a>]) -> Result<()> {
        let (table, notation) = (&mut *self.table, self.layout.notation);
        let row = table.rows;
        interrupt::poll(row, cells.len())?;
        table.rows += 1;
        table.check_cells(table.rows, self.numbers.len())?;
        // The columns are about to double.
        if table.rows.is_power_of_two() {
            table.check_size(table.rows, self.numbers.len(), 0)?;
        }
        if let Places::Numbered(_, lines) = &mut table.places {
            lines.push(line);
        }
        let cell_at = |column: usize| cells.get(column).copied().unwrap_or(Cell::EMPTY);
        for (slot, &column) in self.numbers.iter().enumerate() {
            let cell = cell_at(column);
            if !cell.is_empty() {
                self.rows_in_use = table.rows;
            }
            if table.time == Some(slot) {
                let is_first = !self.has_times && !cell.is_missing();
                self.has_times |= is_first;
                if !self.dated.is_empty() || is_first && dates::starts_dates(cell, notation) {
                    self.dated.resize(row, Cell::EMPTY);
                    self.dated.push(cell);
                    continue;
                }
            }
            let seen = cell.text().map_or(Ok(()), |text| self.groupings[slot].see(notation, text));
            let number =
                seen.and_then(|()| cell.number(notation)).map_err(|(problem, remedy)| {
                    Error::invalid(table.cell(row, &table.names[column]), problem, remedy)
                })?;
            table.columns[slot].push(number);
        }
        if let Some(column) = self.labels {
            // R writes `NA` in every cell of an empty row.
            let is_empty = cells.iter().all(|cell| cell.is_missing());
            table.label(
                row,
                &if is_empty { "".into() } else { cell_at(column).label() },
                column,
            )?;
        }
        self.texts.iter().try_for_each(|&(slot, at)| table.text(slot, row, &cell_at(at).label()))
    }

    fn finish(self) -> Result<()> {
        let table = self.table;
        if let Some(slot) = table.time.filter(|_| !self.dated.is_empty()) {
            table.columns[slot] = table.take_dates(&self.dated, self.numbers[slot])?;
        }
        if self.layout.clocks.are_several() && self.rows_in_use < table.rows {
            table.was_corrected = true;
            table.take_rows(&Vec::from_iter(0..self.rows_in_use));
        }
        Ok(())
    }
}
