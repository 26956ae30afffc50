//! What a fit to recorded cells is worth: the variance explained, its controls, and the currents.

use std::iter::zip;
use std::ops::ControlFlow;
use std::sync::Arc;

use data::options::Problem;
use data::{Dataset, Part, matching, memory};
use engine::error::{Error, Result};
use engine::rng::Purpose;
use engine::settings::Settings;
use engine::settings::declare::{Given, Options};
use engine::signal::Signal;
use engine::statistics::{Correlation, mean};
use engine::text::rounded;
use engine::train::evaluate::ErrorSums;
use engine::train::{Held, Speed, work};
use engine::{interrupt, parallel};
use nalgebra::DMatrix;

use crate::findings::Findings;
use crate::judge::rivals::Rival;
use crate::parameters::{CellOptions, refuse};
use crate::{Fit, Trainer};

/// Currents are compared and sized on at most this many rows.
const MOST_ROWS: usize = 2000;
/// Another seed starts from a random `J` as large as the fitted one, but short of chaos.
const LARGEST_GAIN: f64 = 0.9;

/// A name, and its units.
pub type CellGroup = (String, Vec<usize>);

#[derive(Clone, Debug, Default)]
pub struct Cells {
    /// The share of the variance about the cells' means, in the test and in the training part.
    pub explained: Option<f64>,
    pub explained_in_training: Option<f64>,
    /// In the test, by the same fit to shuffled cells.
    pub explained_shuffled: Option<f64>,
    /// The mean correlation with fits from other seeds: of `J`, and of the currents between groups.
    pub agreement: Option<f64>,
    pub agreement_of_currents: Option<f64>,
    /// The source, the target, and the root mean square of the current into a unit.
    pub currents: Vec<(String, String, f64)>,
    /// The outputs at each row, and the cells there.
    pub shown: Option<[Signal; 2]>,
}

/// Reads a list such as `a=m1_*;b=Pyr[0:100]`.
pub(crate) fn groups(list: &str, names: &[String]) -> Result<Vec<CellGroup>> {
    let group = |part: &str| match part
        .split_once('=')
        .filter(|(name, cells)| !name.trim().is_empty() && !cells.trim().is_empty())
    {
        Some((name, cells)) => {
            Ok((name.trim().to_owned(), matching(cells, names, "groups", "cell")?))
        }
        None => Err(Error::invalid(
            "groups",
            format!("`{part}` is not a name and its cells"),
            "write it as `a=m1_*;b=Pyr[0:100]`",
        )),
    };
    list.split(';').filter(|part| !part.trim().is_empty()).map(group).collect()
}

/// `J[to, from] r[from]`.
pub(crate) fn current(j: &DMatrix<f32>, to: &[usize], from: &[usize], rates: &[f32]) -> Vec<f64> {
    let mut current = vec![0.0; to.len()];
    for &source in from {
        let (weights, rate) = (j.column(source), f64::from(rates[source]));
        current.iter_mut().zip(to).for_each(|(sum, &unit)| *sum += f64::from(weights[unit]) * rate);
    }
    current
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
        Self { explained, explained_in_training, shown: Some(shown), ..Self::default() }
    }
}

/// The groups that are asked for, in a fit to recorded cells.
pub(crate) fn groups_of(
    dataset: Option<&Dataset>,
    given: &Given<CellOptions>,
) -> Result<Vec<CellGroup>> {
    match dataset.filter(|dataset| dataset.options.problem() == Problem::Cells) {
        Some(dataset) => groups(&CellOptions::of(given).groups, &dataset.encoding.outputs.names),
        None => refuse(given, |_| true, "it goes with recorded=", "give that too, or leave it out")
            .map(|()| Vec::new()),
    }
}

impl Fit {
    /// The share of the test's variance that the same fit explains of shuffled cells.
    pub(crate) fn explained_of_shuffled(&self, dataset: &Dataset) -> Result<Option<f64>> {
        let dataset = Arc::new(dataset.shuffled(self.settings().stream(Purpose::Shuffle)));
        let mut trainer =
            Trainer::holding(Held::Shared(dataset.clone()), self.settings(), Speed::detect()?)?;
        trainer.train(|_| ControlFlow::Continue(()))?;
        let mut outputs = Signal::zeros(dataset.signals.rows(), dataset.encoding.outputs.len());
        trainer.test_watching(&mut outputs)?;
        Ok(explained(&dataset, &outputs, Part::Test))
    }

    /// Adds the currents and the controls. `rates` are the network's, at each row.
    pub(crate) fn weigh_cells(
        &self,
        findings: &mut Findings,
        j: &DMatrix<f32>,
        rates: &Signal,
    ) -> Result<()> {
        let (Some((dataset, _)), Some(cells)) = (&self.data, &mut findings.cells) else {
            return Ok(());
        };
        let (groups, settings) = (&self.groups, self.settings());
        let pairs = || groups.iter().flat_map(|from| groups.iter().map(move |to| (from, to)));
        let rows = || (0..rates.steps()).step_by(rates.steps().div_ceil(MOST_ROWS));
        // One row's currents are all that is ever held.
        let between = |j: &DMatrix<f32>, (from, to): (&CellGroup, &CellGroup), row: usize| {
            interrupt::poll(row, j.nrows()).map(|()| current(j, &to.1, &from.1, rates.row(row)))
        };
        for pair @ (from, to) in pairs() {
            let mut squares = 0.0;
            for row in rows() {
                between(j, pair, row)?.iter().for_each(|current| squares += current * current);
            }
            let size = (squares / (rows().len() * to.1.len()) as f64).sqrt();
            cells.currents.push((from.0.clone(), to.0.clone(), size));
        }

        let controls = CellOptions::of(&self.request.cells).controls;
        // A verdict needs the shuffled cells, and folds have fitted their own.
        if self.folded.is_none() && (controls > 0 || dataset.holds_out()) {
            cells.explained_shuffled = self.explained_of_shuffled(dataset)?;
        }
        let errors = vec![cells.explained_shuffled.map(|share| 1.0 - share)];
        findings.rivals.push(Rival {
            name: "the same fit to shuffled cells",
            errors,
            accuracy: None,
        });
        if controls == 0 {
            return Ok(());
        }
        let squares: f64 = j.iter().map(|&weight| f64::from(weight) * f64::from(weight)).sum();
        let gain = (squares / j.len() as f64).sqrt() * (j.nrows() as f64).sqrt();
        let room = memory::available_bytes() / work(settings).bytes.max(1);
        let threads = parallel::or_all_cores(self.request.resources.threads).min(room as usize);
        let found = parallel::map(&Vec::from_iter(1..=controls as u64), threads, |&control| {
            let mut settings = Settings {
                replicate: settings.replicate.wrapping_add(control).max(1),
                ..settings.clone()
            };
            if settings.driven_file.is_empty() {
                settings.g = settings.g.max(rounded(gain, 2).min(LARGEST_GAIN));
            }
            let mut trainer =
                Trainer::holding(Held::Shared(dataset.clone()), &settings, Speed::detect()?)?;
            trainer.train(|_| ControlFlow::Continue(()))?;
            let other = trainer.try_network()?;
            let other = other.j();
            let [mut weights, mut currents] = [Correlation::default(); 2];
            weights.extend(j.iter().zip(other).map(|(&a, &b)| (f64::from(a), f64::from(b))));
            for pair in pairs().filter(|(from, to)| from.0 != to.0) {
                for row in rows() {
                    currents.extend(zip(between(j, pair, row)?, between(other, pair, row)?));
                }
            }
            Ok([weights.value(), currents.value()])
        })?;
        [cells.agreement, cells.agreement_of_currents] =
            [0, 1].map(|part| mean(&found.iter().map(|own| own[part]).collect::<Vec<_>>()));
        Ok(())
    }
}
