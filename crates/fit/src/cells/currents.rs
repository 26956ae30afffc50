//! The currents between groups as the fitted network has them, which are reported only on request.

use engine::error::Result;
use engine::interrupt;
use engine::signal::Signal;
use nalgebra::DMatrix;

use super::MOST_ROWS;
use super::groups::{CellGroup, current, pairs};

const MOST_ROWS_SHOWN: usize = 300;

#[derive(Clone, Debug)]
pub struct Current {
    pub from: String,
    pub to: String,
    /// The root mean square of the current into a unit.
    pub rms: f64,
    /// In the first trial: the row, the change of the mean current into a unit, and the least and the
    /// most of that among the fit and its controls.
    pub course: Vec<(usize, [f64; 3])>,
}

/// `rates` are the network's at each row, of which `first_rows` are the first trial.
pub(crate) fn of(
    j: &DMatrix<f32>,
    controls: &[[DMatrix<f32>; 2]],
    groups: &[CellGroup],
    rates: &Signal,
    first_rows: usize,
) -> Result<Vec<Current>> {
    let rows = || (0..rates.steps()).step_by(rates.steps().div_ceil(MOST_ROWS));
    let shown = || (0..first_rows).step_by(first_rows.div_ceil(MOST_ROWS_SHOWN));
    let mean = |cell| shown().map(|row| rates.row(row)[cell]).sum::<f32>() / shown().len() as f32;
    let means: Vec<f32> = (0..rates.channels()).map(mean).collect();
    let changes: Vec<Vec<f32>> = shown()
        .map(|row| rates.row(row).iter().zip(&means).map(|(rate, mean)| rate - mean).collect())
        .collect();
    // Other units have other sizes, so a control is brought to that of the fit's own currents.
    let all = Vec::from_iter(0..j.nrows());
    let size = |j: &DMatrix<f32>| {
        changes
            .iter()
            .flat_map(|rates| current(j, &all, &all, rates))
            .map(|value| value * value)
            .sum::<f64>()
            .sqrt()
    };
    let others: Vec<_> =
        controls.iter().flatten().map(|other| (other, size(j) / size(other))).collect();
    let between = |(from, to): (&CellGroup, &CellGroup)| {
        let mut squares = 0.0;
        for row in rows() {
            interrupt::poll(row, j.nrows())?;
            squares += current(j, &to.1, &from.1, rates.row(row))
                .iter()
                .map(|value| value * value)
                .sum::<f64>();
        }
        let spread = |rates: &Vec<f32>| {
            let mean =
                |j| current(j, &to.1, &from.1, rates).iter().sum::<f64>() / to.1.len() as f64;
            let each = others.iter().map(|(other, factor)| factor * mean(other));
            each.fold([mean(j); 3], |[first, least, most], other| {
                [first, least.min(other), most.max(other)]
            })
        };
        Ok(Current {
            from: from.0.clone(),
            to: to.0.clone(),
            rms: (squares / (rows().len() * to.1.len()) as f64).sqrt(),
            course: shown().zip(changes.iter().map(spread)).collect(),
        })
    };
    pairs(groups).map(between).collect()
}
