//! From the values of one array to the columns of a table.

use std::collections::BTreeSet;

use engine::error::Result;

use super::Named;
use super::entry::{Container, Pick};
use super::grid::Timeline;
use crate::formats::{Holds, Table};

/// The columns that are wanted of an array.
pub(super) struct WantedColumns {
    /// Each one's place among the table's numbers, and among the source's columns.
    pub numbers: Vec<(usize, usize)>,
    /// Likewise among the table's texts.
    pub texts: Vec<(usize, usize)>,
    /// The one that labels the trials.
    pub trial: Option<usize>,
}

impl WantedColumns {
    fn all(&self) -> impl Iterator<Item = usize> {
        self.numbers.iter().chain(&self.texts).map(|(_, column)| *column).chain(self.trial)
    }
}

/// How the rows of an array fall on those of the table.
pub(super) enum Placement<'a> {
    /// As they are, in trials of these lengths. An array with no trials serves them all.
    Own(&'a [usize]),
    /// One holds throughout each of these trials.
    PerTrial(&'a [usize]),
    /// By these times of theirs.
    OnGrid(&'a Timeline, &'a [f64]),
}

impl Placement<'_> {
    /// For each row of the table, the array's trial and row.
    fn places(&self) -> Box<dyn Iterator<Item = (usize, usize)> + '_> {
        let (lengths, is_held) = match *self {
            Self::Own(lengths) => (lengths, false),
            Self::PerTrial(lengths) => (lengths, true),
            Self::OnGrid(grid, clock) => {
                return Box::new(grid.latest_samples(clock).into_iter().map(|row| (0, row)));
            }
        };
        Box::new(lengths.iter().enumerate().flat_map(move |(trial, &rows)| {
            (0..rows).map(move |row| (trial, if is_held { trial } else { row }))
        }))
    }
}

impl<S: Container> Named<S> {
    /// The channels behind these columns of an entry, if it has others that need not be loaded.
    pub(super) fn pick(&self, entry: usize, columns: impl Iterator<Item = usize>) -> Option<Pick> {
        let layout = self.layout(entry, 0);
        let axis = layout.channel_axis.filter(|_| self.store.can_pick(entry))?;
        let own = columns.map(|column| self.columns[column]).filter(|(own, _)| *own == entry);
        let channels = Vec::from_iter(own.map(|(_, channel)| channel).collect::<BTreeSet<_>>());
        (1..layout.listed_channels()).contains(&channels.len()).then_some(Pick { axis, channels })
    }

    pub(super) fn fill(
        &mut self,
        entry: usize,
        wanted: &WantedColumns,
        rows: &Placement,
        table: &mut Table,
    ) -> Result<()> {
        let pick = self.pick(entry, wanted.all());
        let values = self.store.load(entry, pick.as_ref(), &table.file)?;
        let picked =
            pick.map(|pick| (self.layout(entry, 0).narrowed(pick.channels.len()), pick.channels));
        // A cell, as the values of its part and its index in them.
        let cell = |column: usize, (trial, row): (usize, usize)| {
            let (part, channel) = (self.part(entry, trial), self.columns[column].1);
            let index = match &picked {
                Some((layout, kept)) => {
                    layout.index(trial, row, kept.partition_point(|&own| own < channel))
                }
                None => self.layouts[entry][part].index(trial, row, channel),
            };
            (&values[part], index)
        };
        let number = |column, place| {
            let (values, at) = cell(column, place);
            values.number(at)
        };
        let words = |column| {
            rows.places().map(move |place| cell(column, place)).map(|(values, at)| values.text(at))
        };
        let resample = match *rows {
            Placement::OnGrid(grid, clock) if !self.entries[entry].meaning.is_stepped => {
                Some((grid.resampler(clock), clock.len()))
            }
            _ => None,
        };
        for &(slot, column) in &wanted.numbers {
            table.columns[slot] = if self.entries[entry].kind == Holds::Text {
                let words: Vec<String> = words(column).collect();
                let words: Vec<&str> = words.iter().map(String::as_str).collect();
                table.numbers_in_text(&words, (slot, column))?
            } else if let Some((resample, samples)) = &resample {
                resample(&(0..*samples).map(|row| number(column, (0, row))).collect::<Vec<_>>())
            } else {
                let mut numbers = Vec::with_capacity(table.rows);
                if let Placement::Own(lengths) = *rows {
                    // Within a trial the cells are evenly spaced, so two of them place all.
                    for (trial, &length) in lengths.iter().enumerate() {
                        let ((values, first), (_, next)) =
                            (cell(column, (trial, 0)), cell(column, (trial, 1)));
                        numbers.extend(
                            (0..length).map(|row| values.number(first + row * (next - first))),
                        );
                    }
                } else {
                    numbers.extend(rows.places().map(|place| number(column, place)));
                }
                numbers
            };
        }
        for &(slot, column) in &wanted.texts {
            words(column).enumerate().try_for_each(|(row, text)| table.text(slot, row, &text))?;
        }
        if let Some(column) = wanted.trial {
            words(column)
                .enumerate()
                .try_for_each(|(row, text)| table.label(row, &text, column))?;
        }
        Ok(())
    }
}
