//! What a fit to recorded cells is worth: its scores, its controls, and the currents.

mod controls;
mod currents;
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
use nalgebra::DMatrix;
pub use picture::{Picture, Shown};
pub use words::WITHHELD;

use crate::findings::Findings;
use crate::judge::rivals::Rival;
use crate::parameters::{CellOptions, refuse};
use crate::{Data, Fit};

/// Currents are compared and sized on at most this many rows.
const MOST_ROWS: usize = 2000;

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

fn explained(dataset: &Dataset, outputs: &Signal, part: Part) -> Option<f64> {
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

impl Fit {
    /// Adds the controls, the currents and the picture. `rates` are the network's, at each row.
    pub(crate) fn weigh_cells(
        &self,
        findings: &mut Findings,
        j: &DMatrix<f32>,
        rates: &Signal,
    ) -> Result<()> {
        let (Some((dataset, _)), Some(cells)) = (&self.data, &mut findings.cells) else {
            return Ok(());
        };
        let (groups, options) = (&self.groups, CellOptions::of(&self.request.cells));
        if let Some(averages) = &dataset.averages {
            cells.picture = Picture::of(dataset, averages, rates)?;
        } else {
            // A verdict needs the shuffled cells, and folds have fitted their own.
            if self.folded.is_none() && (options.controls > 0 || dataset.holds_out()) {
                cells.explained_shuffled = self.explained_of_shuffled(dataset)?;
            }
            let errors = vec![cells.explained_shuffled.map(|share| 1.0 - share)];
            findings.rivals.push(Rival {
                name: "the same fit to shuffled cells",
                errors,
                accuracy: None,
            });
        }
        let pairs = options.controls.div_ceil(2);
        let found = self.controls(dataset, j, pairs)?;
        cells.agreement = controls::agreement(&found);
        if groups.len() > 1 && pairs > 0 {
            let changes = controls::changes(dataset, |row, cell| f64::from(rates.row(row)[cell]));
            cells.agreement_of_currents =
                controls::agreement_of_currents(&found, groups, &changes)?;
            let shuffled = self.shuffled(dataset)?;
            let changes = controls::changes(&shuffled, |row, cell| shuffled.taught(row, cell));
            cells.agreement_shuffled = controls::agreement_of_currents(
                &self.controls(&shuffled, j, pairs)?,
                groups,
                &changes,
            )?;
        }
        cells.withholds_currents = !groups.is_empty() && !options.show_currents;
        if options.show_currents {
            cells.currents =
                currents::of(j, &found, groups, rates, dataset.signals.trials[0].len())?;
        }
        Ok(())
    }
}
