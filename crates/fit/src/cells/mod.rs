//! What a fit to recorded cells is worth: its scores, its controls, and the currents.

pub(crate) mod currents;
mod gains;
pub(crate) mod groups;
mod picture;
mod words;

pub use currents::Current;
use data::{Dataset, Part};
use engine::error::{Error, Result};
use engine::settings::declare::{Given, Options};
use engine::signal::Signal;
use engine::train::evaluate::ErrorSums;
pub use gains::Gains;
use groups::{CellGroup, groups};

pub use picture::{Picture, Shown};
pub use words::WITHHELD;
pub(crate) use words::percent;

use crate::given::Data;
use crate::parameters::{CellOptions, refuse};

/// Currents are compared and sized on at most this many rows.
pub(crate) const MOST_ROWS: usize = 2000;

#[derive(Clone, Debug, Default)]
pub struct Cells {
    /// The share of the variance about the cells' means, in the test and in the training part.
    pub explained: Option<f64>,
    pub explained_in_training: Option<f64>,
    /// In the test, by the same fit to shuffled cells.
    pub explained_shuffled: Option<f64>,
    /// The correlation between the controls: of `J`, of the currents between groups, and of those of shuffled cells.
    pub agreement: Option<f64>,
    pub agreement_of_currents: Option<f64>,
    pub agreement_shuffled: Option<f64>,
    pub currents: Vec<Current>,
    /// Whether there are groups whose currents are not reported.
    pub withholds_currents: bool,
    /// The outputs at each row of the last trial, and the cells there.
    pub shown: Option<[Signal; 2]>,
    /// A fit to averages has these two.
    pub gains: Option<Gains>,
    pub picture: Option<Picture>,
}

pub(crate) fn explained(dataset: &Dataset, outputs: &Signal, part: Part) -> Option<f64> {
    ErrorSums::explained(
        &dataset.signals.sums(|row| dataset.is_in(part, row), |row, cell| outputs.row(row)[cell]),
    )
}

impl Cells {
    pub(crate) fn of(dataset: &Dataset, outputs: &Signal) -> Self {
        let [explained, explained_in_training] =
            [Part::Test, Part::Training].map(|part| explained(dataset, outputs, part));
        let (rows, cells) = (
            dataset.signals.trials[dataset.signals.trials.len() - 1].clone(),
            &dataset.signals.targets.columns,
        );
        let shown = [
            Signal::from_fn(rows.len(), cells.len(), |row, cell| {
                outputs.row(rows.start + row)[cell]
            }),
            Signal::from_fn(rows.len(), cells.len(), |row, cell| {
                cells[cell][rows.start + row] as f32
            }),
        ];
        let gains = dataset.averages.as_ref().map(|averages| Gains::of(dataset, averages, outputs));
        Self { explained, explained_in_training, shown: Some(shown), gains, ..Self::default() }
    }
}

/// The groups that are asked for, in a fit to recorded cells.
pub(crate) fn groups_of(
    data: &Data,
    dataset: Option<&Dataset>,
    given: &Given<CellOptions>,
) -> Result<Vec<CellGroup>> {
    let Some(dataset) = dataset.filter(|dataset| dataset.options.problem().is_cells()) else {
        return refuse(given, |_| true, "it goes with recorded=", "give that too, or leave it out")
            .map(|()| Vec::new());
    };
    let options = CellOptions::of(given);
    let found = groups(&options.groups, data, &dataset.encoding.outputs.names)?;
    if options.show_currents && found.is_empty() {
        return Err(Error::invalid(
            "show_currents",
            "they flow between groups, and there are none",
            "give groups=",
        ));
    }
    Ok(found)
}
