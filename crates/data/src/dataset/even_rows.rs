//! Inputs with a row for each tick of their clock, for a linear readout, which counts in rows.

use std::borrow::Cow;

use engine::network::Linear;

use crate::source::spacing::{PAUSE, intervals, rows_in};

/// Where the clock skips rows, a straight line joins the rows on either side. No row then depends on a later one.
pub struct EvenRows<'a> {
    pub columns: Vec<Cow<'a, [f64]>>,
    /// Where each of the given rows is in them.
    pub places: Vec<usize>,
}

impl<'a> EvenRows<'a> {
    /// Of rows at `positions`, which are usually `steps_per_row` apart.
    pub fn of(columns: &[&'a [f64]], positions: &[f64], steps_per_row: Option<f64>) -> Self {
        let rows = |steps: f64| {
            steps_per_row
                .and_then(|usual| rows_in(steps, usual))
                .map_or(1, |rows| rows.min(PAUSE as usize))
        };
        let given = columns.first().map_or(0, |column| column.len());
        let mut places = vec![0];
        intervals(&positions[..given])
            .for_each(|steps| places.push(places[places.len() - 1] + rows(steps)));
        let joined = |&column: &&'a [f64]| {
            if places[given - 1] == given - 1 {
                return column.into();
            }
            let mut values = vec![column[0]];
            for (pair, at) in column.windows(2).zip(places.windows(2)) {
                let rows = at[1] - at[0];
                values.extend(
                    (1..rows).map(|row| pair[0] + (pair[1] - pair[0]) * row as f64 / rows as f64),
                );
                values.push(pair[1]);
            }
            values.into()
        };
        Self { columns: columns.iter().map(joined).collect(), places }
    }

    /// A linear readout's outputs at the given rows, row after row.
    pub fn outputs_of(&self, linear: &Linear) -> Vec<f64> {
        let all = linear.run(&self.columns.iter().map(|column| &**column).collect::<Vec<_>>());
        self.places
            .iter()
            .flat_map(|place| &all[place * linear.outputs()..][..linear.outputs()])
            .copied()
            .collect()
    }
}
