//! From the values of one array to the columns of a table.

use std::collections::BTreeSet;

use engine::error::Result;

use super::Named;
use super::common_rows::CommonRows;
use super::entry::{Container, Pick, Sampling};
use crate::source::columns::{Columns, Unit};
use crate::source::format::Holds;
use crate::source::wanted::Chosen;

/// How the rows of an array fall on those of the table.
pub(super) enum Placement<'a> {
    /// As they are, in trials of these lengths. An array with no trials serves them all.
    Own(&'a [usize]),
    /// One holds throughout each of these trials.
    PerTrial(&'a [usize]),
    /// By these times of theirs.
    OnGrid(&'a CommonRows, &'a [f64]),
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
        let wanted =
            columns.map(|column| self.columns[column]).filter(|(wanted, _)| *wanted == entry);
        let channels = Vec::from_iter(wanted.map(|(_, channel)| channel).collect::<BTreeSet<_>>());
        (1..layout.listed_channels()).contains(&channels.len()).then_some(Pick { axis, channels })
    }

    /// The unit of an entry that is taken as times. The stamps of a series are in seconds.
    fn unit(&self, entry: usize) -> Unit {
        let stamps = Some(Sampling::Stamps(self.entries[entry].name.clone()));
        match self.entries.iter().any(|other| other.meaning.clock == stamps) {
            true => Unit::Sure(1e3),
            false => self.entries[entry].meaning.unit_ms.map_or(Unit::Unknown, Unit::Noted),
        }
    }

    /// Fills those of the chosen columns that are channels of an entry.
    pub(super) fn fill(
        &mut self,
        entry: usize,
        chosen: &Chosen,
        rows: &Placement,
        columns: &mut Columns,
    ) -> Result<()> {
        let pick = self.pick(entry, chosen.iter().map(|(_, at)| *at));
        let values = self.store.load(entry, pick.as_ref(), columns.file())?;
        let picked =
            pick.map(|pick| (self.layout(entry, 0).narrowed(pick.channels.len()), pick.channels));
        // A cell, as the values of its part and its index in them.
        let cell = |column: usize, (trial, row): (usize, usize)| {
            let (part, channel) = (self.part(entry, trial), self.columns[column].1);
            let index = match &picked {
                Some((layout, kept)) => layout.index(
                    trial,
                    row,
                    kept.partition_point(|&kept_channel| kept_channel < channel),
                ),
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
        let (unit, each) = (self.unit(entry), columns.all.iter_mut().zip(chosen));
        for (filled, &(role, column)) in each.filter(|(_, (_, at))| self.columns[*at].0 == entry) {
            filled.is_per_trial = matches!(rows, Placement::PerTrial(_));
            if !role.is_numeric() || self.entries[entry].kind == Holds::Text {
                filled.set_texts(words(column), &columns.places)?;
                continue;
            }
            let numbers = if let Some((resample, samples)) = &resample {
                resample(&(0..*samples).map(|row| number(column, (0, row))).collect::<Vec<_>>())
            } else {
                let mut numbers = Vec::with_capacity(columns.rows);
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
            filled.set_numbers(numbers, unit);
        }
        Ok(())
    }
}
