//! What the report on recorded cells takes further fits for.

use engine::error::Result;
use engine::settings::declare::Options;
use engine::signal::Signal;
use nalgebra::DMatrix;

use super::{Fit, controls};
use crate::cells::{Picture, currents};
use crate::findings::Findings;
use crate::parameters::CellOptions;
use crate::rivals::Rival;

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
