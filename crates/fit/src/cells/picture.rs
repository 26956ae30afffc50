//! What a plot shows of a fit to the conditions' averages.

use data::{Averages, Dataset, Part};
use engine::analysis::Components;
use engine::error::Result;
use engine::kernel::Simd;
use engine::signal::Signal;

const MOST_CONDITIONS: usize = 8;
const MOST_CELLS: usize = 3;
/// Of each condition.
const MOST_TRIALS: usize = 8;
const MOST_ROWS: usize = 500;
/// The components are those of this many cells, which vary most.
const MOST_PROJECTED: usize = 300;

/// A few of the tested conditions, in the data's units.
#[derive(Clone, Debug)]
pub struct Picture {
    /// Of the rows that are shown.
    pub times_ms: Vec<f64>,
    pub row_ms: f64,
    /// The names of the few cells that vary most.
    pub cells: Vec<String>,
    pub conditions: Vec<Shown>,
    /// How many conditions there are in all.
    pub all_conditions: usize,
}

#[derive(Clone, Debug)]
pub struct Shown {
    pub name: String,
    /// Those few cells: in some trials of the test, in the test's smoothed average, and in the network.
    pub trials: Vec<Signal>,
    pub average: Signal,
    pub network: Signal,
    /// That average and the network, along the first two components of the training's averages.
    pub paths: [Vec<(f64, f64)>; 2],
}

impl Picture {
    /// `outputs` are the network's, at each row.
    pub(crate) fn of(
        dataset: &Dataset,
        averages: &Averages,
        outputs: &Signal,
    ) -> Result<Option<Self>> {
        let (signals, scales) = (&dataset.signals, &dataset.encoding.outputs);
        let Some(conditions) = &signals.conditions else { return Ok(None) };
        let is_tested = |trial: usize| dataset.is_in(Part::Test, signals.trials[trial].start);
        let tested = averages.of_trials(signals, is_tested)?;
        let spread = |cell: usize| {
            let rates = || averages.rates.iter().flat_map(|condition| &condition[cell]);
            let mean = rates().sum::<f64>() / rates().count() as f64;
            rates().map(|rate| (rate - mean) * (rate - mean)).sum::<f64>()
        };
        let mut cells: Vec<(usize, f64)> =
            (0..scales.len()).map(|cell| (cell, spread(cell))).collect();
        cells.sort_by(|a, b| b.1.total_cmp(&a.1));
        let cells: Vec<usize> =
            cells.into_iter().map(|(cell, _)| cell).take(MOST_PROJECTED).collect();
        let few = &cells[..cells.len().min(MOST_CELLS)];
        let length = averages.rates[0][0].len().min(MOST_ROWS);
        let signal = |rows: usize, cells: &[usize], rate: &dyn Fn(usize, usize) -> f64| {
            Signal::from_fn(rows.min(length), cells.len(), |row, at| {
                scales.restore(cells[at], rate(row, cells[at])) as f32
            })
        };
        let taught = averages
            .rates
            .iter()
            .map(|condition| signal(length, &cells, &|row, cell| condition[cell][row]));
        let components = Components::of(Simd::detect()?, &taught.collect::<Vec<_>>())?;
        let path = |rates: Signal| {
            let place = |row: usize| {
                let along = components
                    .as_ref()?
                    .project(rates.row(row).iter().map(|&rate| f64::from(rate)), 2);
                Some((*along.first()?, *along.get(1)?))
            };
            (0..rates.steps()).filter_map(place).collect()
        };
        let shown = |(condition, name): (usize, &String)| {
            let members = (0..signals.trials.len())
                .filter(|&trial| is_tested(trial) && conditions.of_trials[trial] == condition);
            let members = || members.clone().map(|trial| &signals.trials[trial]);
            let longest = members().max_by_key(|rows| rows.len())?;
            let average = |row: usize, cell: usize| tested[condition][cell][row];
            let network =
                |row: usize, cell: usize| f64::from(outputs.row(longest.start + row)[cell]);
            let trials = members().take(MOST_TRIALS).map(|rows| {
                signal(rows.len(), few, &|row, cell| {
                    signals.targets.columns[cell][rows.start + row]
                })
            });
            Some(Shown {
                name: name.clone(),
                trials: trials.collect(),
                average: signal(longest.len(), few, &average),
                network: signal(longest.len(), few, &network),
                paths: [
                    path(signal(longest.len(), &cells, &average)),
                    path(signal(longest.len(), &cells, &network)),
                ],
            })
        };
        let (first_ms, row_ms) = (signals.first_bin_ms(), signals.row_ms());
        Ok(Some(Self {
            times_ms: (0..length).map(|row| first_ms + row as f64 * row_ms).collect(),
            row_ms,
            cells: few.iter().map(|&cell| scales.names[cell].clone()).collect(),
            conditions: conditions
                .names
                .iter()
                .enumerate()
                .filter_map(shown)
                .take(MOST_CONDITIONS)
                .collect(),
            all_conditions: conditions.names.len(),
        }))
    }
}
