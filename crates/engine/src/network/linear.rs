//! A readout of the inputs' recent rows, beside that of the units.

use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

/// It works on the rows of the data, in the network's scaled units, and starts afresh in each trial.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Linear {
    /// Each serves until the next one starts, so that no row needs a past that it does not have.
    pub stages: Vec<Stage>,
    /// Whether it reads each input's mean over the rows, and gives the probabilities of classes.
    pub is_discriminant: bool,
    /// The row from which the units count. Until then they are still settling.
    pub units_from_row: usize,
    /// From then on, the factors on its own output and on theirs.
    pub shares: [f64; 2],
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Stage {
    pub from_row: usize,
    /// How many rows it reads: this one, and those before it.
    pub rows: usize,
    /// A column for each output. A constant comes first, then every input of this row, then of the row before.
    #[serde(skip, default = "no_weights")]
    pub weights: DMatrix<f64>,
}

fn no_weights() -> DMatrix<f64> {
    DMatrix::zeros(0, 0)
}

impl Linear {
    /// One to which the units' output is added from the start.
    pub fn new(stages: Vec<Stage>, is_discriminant: bool) -> Self {
        Self { stages, is_discriminant, units_from_row: 0, shares: [1.0; 2] }
    }

    pub fn outputs(&self) -> usize {
        self.stages[0].weights.ncols()
    }

    /// The most rows that it reads.
    pub fn rows(&self) -> usize {
        self.stages.iter().map(|stage| stage.rows).max().unwrap_or(0)
    }

    /// How many weights a stage has for each output.
    pub fn features(&self, stage: &Stage, inputs: usize) -> usize {
        inputs.saturating_mul(if self.is_discriminant { 1 } else { stage.rows }).saturating_add(1)
    }

    /// Its outputs for each row of one trial in turn. `inputs` has a column for each channel.
    pub fn run(&self, inputs: &[&[f64]]) -> Vec<f64> {
        let rows = 0..inputs.first().map_or(0, |column| column.len());
        if !self.is_discriminant {
            return rows.flat_map(|row| self.at(inputs, row)).collect();
        }
        let (stage, mut sums) = (&self.stages[0], vec![0.0; inputs.len()]);
        let probabilities = |row: usize| {
            for (sum, column) in sums.iter_mut().zip(inputs) {
                *sum += column[row] - row.checked_sub(stage.rows).map_or(0.0, |gone| column[gone]);
            }
            let scores = stage.weigh(sums.iter().map(|sum| sum / stage.rows.min(row + 1) as f64));
            let best = scores.iter().copied().fold(f64::NEG_INFINITY, f64::max);
            let odds: Vec<f64> = scores.iter().map(|score| libm::exp(score - best)).collect();
            // A class's output is its probability less that of a guess.
            let (total, guess) = (odds.iter().sum::<f64>(), 1.0 / odds.len() as f64);
            odds.into_iter().map(move |odds| odds / total - guess)
        };
        rows.flat_map(probabilities).collect()
    }

    /// The same for one row, unless it is a discriminant.
    pub fn at(&self, inputs: &[&[f64]], row: usize) -> Vec<f64> {
        let stage = &self.stages[self.stages.partition_point(|stage| stage.from_row <= row) - 1];
        stage.weigh(
            (0..stage.rows).flat_map(|back| inputs.iter().map(move |column| column[row - back])),
        )
    }

    /// The model's output at a row, from its `own` and that of the `units`.
    pub fn joined(&self, row: usize, own: f64, units: f32) -> f32 {
        (if row < self.units_from_row {
            own
        } else {
            self.shares[0] * own + self.shares[1] * f64::from(units)
        }) as f32
    }

    /// Whether every row has a stage, which reads no row before the first.
    pub fn is_sound(&self) -> bool {
        let has_its_past = |stage: &Stage| {
            if self.is_discriminant {
                stage.rows > 0
            } else {
                stage.rows <= stage.from_row.saturating_add(1)
            }
        };
        self.stages.first().is_some_and(|stage| stage.from_row == 0)
            && self.stages.is_sorted_by_key(|stage| stage.from_row)
            && self.stages.iter().all(has_its_past)
    }
}

impl Stage {
    pub fn weigh(&self, features: impl Iterator<Item = f64> + Clone) -> Vec<f64> {
        let output = |weights: &[f64]| {
            features
                .clone()
                .zip(&weights[1..])
                .fold(weights[0], |sum, (value, weight)| sum + value * weight)
        };
        self.weights.as_slice().chunks(self.weights.nrows()).map(output).collect()
    }
}
