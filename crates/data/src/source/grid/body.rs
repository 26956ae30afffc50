//! Reads the rows below a header.

use engine::error::{Error, Result};
use engine::interrupt;
use engine::text::quote;

use super::lines::SPACES;
use super::numbered::Numbered;
use super::plan::GridLayout;
use crate::source::cells::{Cell, Grouping, is_comment, is_missing, starts_dates};
use crate::source::columns::{Columns, Unit};
use crate::source::limits::check_cells;
use crate::source::wanted::{Chosen, Purpose, Role, Wanted};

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
    Comment,
    /// A line with no cell at all.
    Blank,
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
        let within = if self.has_note_beside(cells) { &cells[..width] } else { cells };
        if within.iter().all(|cell| cell.is_empty()) {
            return match cells.len() {
                0 if width > 1 && !is_sheet => RowRole::Blank,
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
            && self.samples.valued.iter().all(is_valued);
        if was_sample { RowRole::Empty } else { RowRole::Comment }
    }

    /// Whether a row goes on beyond an empty cell after the table's last, as a spreadsheet saves it.
    fn has_note_beside(&self, cells: &[Cell]) -> bool {
        cells.len() <= self.header_cells
            && cells.get(self.names.len()).is_some_and(|cell| cell.is_empty())
    }

    /// Whether a row has no value, and words where the others have values, or in the margin.
    pub(super) fn is_note(&self, cells: &[Cell]) -> bool {
        let is_words = |&at: &usize| cells.get(at).is_some_and(|cell| cell.is_words());
        self.names.len() > 1
            && (self.samples.valued.iter().any(is_words)
                || self.names[0].is_empty()
                    && is_words(&0)
                    && cells[1..].iter().all(|cell| cell.is_empty()))
            && cells.iter().all(|cell| cell.is_empty() || cell.is_words())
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
    fn check_numbered(&self, wanted: &Wanted, file: &str) -> Result<()> {
        if !matches!(self.numbered, Some((Numbered::Doubtful, _)))
            || wanted.purpose == Purpose::Survey
        {
            return Ok(());
        }
        let (names, first) = (quote(&self.names.join(",")), quote(&self.names[0]));
        Err(Error::invalid(
            file,
            format!("its first row, {names}, can be a header or a sample"),
            format!("name a column in target= or input=: {first} for a header, `column1` for none"),
        ))
    }
}

/// Fills `columns` as [`Format::read`](crate::source::format::Format::read) does.
pub(super) fn read(
    layout: &GridLayout,
    chosen: &Chosen,
    wanted: &Wanted,
    columns: &mut Columns,
) -> Result<()> {
    let (file, noun) = (columns.file().to_owned(), layout.body.noun());
    let numbers: Vec<usize> =
        chosen.iter().take_while(|(role, _)| role.is_numeric()).map(|(_, at)| *at).collect();
    layout.check_numbered(wanted, &file)?;
    layout.clocks.check(&numbers, &layout.names, &file)?;
    columns.places.noun = noun;
    columns.notes.leave_out(
        layout.rows_above,
        "rows",
        "above the samples, of titles, units or further names",
    );
    let mut reader = BodyReader {
        layout,
        chosen,
        numbers: vec![Default::default(); numbers.len()],
        dated: Vec::new(),
        has_times: false,
        rows_in_use: 0,
        columns,
    };
    let (mut records, mut cells) = (layout.body.clone(), Vec::new());
    // These count only if a sample follows them: empty rows, and notes below the table.
    let mut waiting: Vec<(u32, Vec<Cell>)> = Vec::new();
    let is_summary = |text: &str| {
        SUMMARIES.iter().any(|word| text.trim_end_matches(':').eq_ignore_ascii_case(word))
    };
    let refuse_summary = |word: Cell, line: u32| {
        let problem = format!("the row {} is a summary, not a sample", quote(&word.label()));
        Error::invalid(
            format!("{file}, {noun} {line}"),
            problem,
            "remove it, and any others below the samples",
        )
    };
    // The first row that starts as a summary does. One whose word comes again is a sample with that label.
    let (mut summary, mut recurs) = (None::<(Cell, u32, usize)>, false);
    // Below an empty row, a row with no number is a note whatever its words, as a legend is.
    let (mut comments, mut empty_at_ends, mut is_set_apart) = (0, 0, false);
    while let Some(line) = records.next(&mut cells) {
        let role = layout.role(&cells);
        is_set_apart |= matches!(role, RowRole::Empty | RowRole::Blank) && reader.columns.rows > 0;
        match role {
            RowRole::Empty if reader.columns.rows > 0 => waiting.push((line, Vec::new())),
            RowRole::Empty => empty_at_ends += 1,
            RowRole::Comment => comments += 1,
            RowRole::Blank => {}
            RowRole::Sample
                if layout.is_note(&cells) && (is_set_apart || !layout.samples.resemble(&cells)) =>
            {
                waiting.push((line, cells.clone()))
            }
            RowRole::Sample => {
                waiting.drain(..).try_for_each(|(line, cells)| reader.push(line, &cells))?;
                layout.check_width(&cells, line, &file)?;
                if let Some(&word) = cells.iter().take(2).find(|cell| cell.says(is_summary)) {
                    recurs |= summary.is_some_and(|(first, ..)| first == word);
                    summary.get_or_insert((word, line, reader.columns.rows));
                    if numbers.iter().any(|&at| cells.get(at) == Some(&word)) {
                        return Err(refuse_summary(word, line));
                    }
                }
                reader.push(line, &cells)?;
                is_set_apart = false;
            }
        }
        if waiting.len().is_power_of_two() {
            reader.columns.check_size(waiting.len(), 0)?;
        }
    }
    if let Some((word, line, _)) =
        summary.filter(|&(.., row)| !recurs && reader.columns.rows - row <= MOST_SUMMARIES)
    {
        return Err(refuse_summary(word, line));
    }
    let (below, notes) =
        (waiting.iter().filter(|(_, cells)| !cells.is_empty()), &mut reader.columns.notes);
    notes.leave_out(comments, "rows", "of comments");
    notes.leave_out(
        empty_at_ends + waiting.len() - below.clone().count(),
        "rows",
        "with no value, at the ends of the table",
    );
    if let Some((line, _)) = below.clone().next() {
        notes.leave_out(
            below.count(),
            "rows",
            format!("with no number, below the samples, from {noun} {line}"),
        );
    }
    reader.finish()
}

struct BodyReader<'r, 'a> {
    layout: &'r GridLayout<'a>,
    chosen: &'r Chosen,
    /// The values so far of the chosen columns that are numeric, which come first.
    numbers: Vec<(Vec<f64>, Grouping)>,
    /// The time column, if it holds dates.
    dated: Vec<Cell<'a>>,
    /// Whether the time column has shown a value, which tells if it does.
    has_times: bool,
    /// The chosen clock may end before the others do. These are the rows up to its last value.
    rows_in_use: usize,
    columns: &'r mut Columns,
}

impl<'a> BodyReader<'_, 'a> {
    fn push(&mut self, line: u32, cells: &[Cell<'a>]) -> Result<()> {
        let (columns, notation) = (&mut *self.columns, self.layout.notation);
        let row = columns.rows;
        interrupt::poll(row, cells.len())?;
        columns.rows += 1;
        check_cells(columns.file(), columns.rows, self.numbers.len())?;
        // The columns are about to double.
        if columns.rows.is_power_of_two() {
            columns.check_size(columns.rows, 0)?;
        }
        columns.places.sources.push(line - 1);
        let cell_at = |column: usize| cells.get(column).copied().unwrap_or(Cell::EMPTY);
        for ((values, grouping), &(role, at)) in self.numbers.iter_mut().zip(self.chosen) {
            let cell = cell_at(at);
            if !cell.is_empty() {
                self.rows_in_use = columns.rows;
            }
            if role == Role::Time {
                let is_first = !self.has_times && !cell.is_missing();
                self.has_times |= is_first;
                if !self.dated.is_empty() || is_first && starts_dates(cell, notation) {
                    self.dated.resize(row, Cell::EMPTY);
                    self.dated.push(cell);
                    continue;
                }
            }
            let seen = cell.text().map_or(Ok(()), |text| grouping.see(notation, text));
            values.push(seen.and_then(|()| cell.number(notation)).map_err(
                |(problem, remedy)| {
                    Error::invalid(
                        columns.places.cell(row, &self.layout.names[at]),
                        problem,
                        remedy,
                    )
                },
            )?);
        }
        for (column, &(role, at)) in
            columns.all.iter_mut().zip(self.chosen).skip(self.numbers.len())
        {
            // R writes `NA` in every cell of an empty row.
            let is_empty = role == Role::Trial && cells.iter().all(|cell| cell.is_missing());
            let label = if is_empty { Cell::EMPTY } else { cell_at(at) }.label();
            column.push_label(row, &label, &columns.places)?;
        }
        Ok(())
    }

    fn finish(self) -> Result<()> {
        let Columns { all, places, .. } = self.columns;
        for ((column, (values, _)), &(role, at)) in
            all.iter_mut().zip(self.numbers).zip(self.chosen)
        {
            if role == Role::Time && !self.dated.is_empty() {
                column.set_dates(&self.dated, places)?;
            } else {
                column.set_numbers(
                    values,
                    self.layout.units_ms[at].map_or(Unit::Unknown, Unit::Noted),
                );
            }
        }
        if self.layout.clocks.are_several() && self.chosen.iter().any(|(role, _)| role.is_numeric())
        {
            self.columns.keep_rows(
                &Vec::from_iter(0..self.rows_in_use),
                "that only the channels of another clock fill",
            );
        }
        Ok(())
    }
}
