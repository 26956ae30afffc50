//! Ridge regression on the inputs' last rows, which for a forecast is an autoregression.

use std::iter::Sum;

use data::{Dataset, EvenRows};
use engine::error::Result;
use engine::interrupt;
use engine::kernel::{Cholesky, Simd, Triangle, Vector};
use engine::network::{Linear, Stage};
use engine::solve::least_squares::Moments;
use nalgebra::DMatrix;

use super::{FOLDS, MOST_INPUTS};

/// The most weights for each output, unless that would leave fewer than `FEWEST_ROWS` of many inputs.
const MOST_WEIGHTS: usize = 256;
const FEWEST_ROWS: usize = 8;
/// Of more samples, only some are taken.
const MOST_SAMPLES: usize = 30_000;
/// As shares of the inputs' mean square, the largest first.
const RIDGES: [f64; 7] = [1.0, 0.1, 1e-2, 1e-3, 1e-5, 1e-8, 1e-11];
/// A longer past must bring the error under this share of what it was.
const GAIN: f64 = 0.98;

/// The sums of products of some samples' features `x` and targets `y`.
#[derive(Clone)]
struct Sums {
    xx: DMatrix<f64>,
    xy: DMatrix<f64>,
    yy: f64,
}

impl Sums {
    /// Those of the first features alone.
    fn first(&self, features: usize) -> Self {
        Self {
            xx: self.xx.view((0, 0), (features, features)).into(),
            xy: self.xy.rows(0, features).into(),
            yy: self.yy,
        }
    }

    /// The constant has no ridge.
    fn solve(&self, ridge: f64) -> Result<Option<DMatrix<f64>>> {
        let (xx, features) = (&self.xx, self.xx.nrows());
        let size = (xx.trace() - xx[(0, 0)]) / (features - 1) as f64;
        let added = ridge * if size > 0.0 { size } else { 1.0 };
        let ridged = Triangle::from_fn(features, |row, column| match xx[(row, column)] {
            sum if row == column && row > 0 => sum + added,
            sum => sum,
        });
        let (factors, mut weights) = (Cholesky::of(Simd::detect()?, ridged)?, self.xy.clone());
        factors.map(|factors| factors.solve(&mut weights).map(|()| weights)).transpose()
    }

    /// The sum of the squared errors of weights for the first features.
    fn error(&self, weights: &DMatrix<f64>) -> f64 {
        let features = weights.nrows();
        let of_output = |(output, w): (usize, nalgebra::DVectorView<f64>)| {
            let term = |at: usize| {
                w[at]
                    * (self.xx.view((0, at), (features, 1)).column(0).dot(&w)
                        - 2.0 * self.xy[(at, output)])
            };
            (0..features).map(term).sum::<f64>()
        };
        // The sums cancel to within their rounding, and no gain below that is real.
        (self.yy + weights.column_iter().enumerate().map(of_output).sum::<f64>())
            .max(1e-12 * self.yy)
    }
}

impl Sum for Sums {
    fn sum<I: Iterator<Item = Self>>(all: I) -> Self {
        all.reduce(|a, b| Self { xx: a.xx + b.xx, xy: a.xy + b.xy, yy: a.yy + b.yy })
            .expect("there are some")
    }
}

/// The lengths of past to try: 1, 2, 3, 4, 6, 9, 13 and so on.
fn lengths(dataset: &Dataset, samples: usize) -> Vec<usize> {
    let inputs = dataset.own_inputs();
    // A count of rows means nothing on an uneven clock.
    let most = match dataset.signals.steps_per_row() {
        Some(_) => (MOST_WEIGHTS / inputs).max(FEWEST_ROWS.min(MOST_INPUTS / inputs)),
        None => 1,
    };
    let longest = dataset.training_rows().iter().map(|rows| rows.len()).max().unwrap_or(1);
    let most = most.min(samples / 3 / inputs).min(longest).max(1);
    std::iter::successors(Some(1), |&rows| {
        (rows < most).then(|| (rows + 1).max(rows * 3 / 2).min(most))
    })
    .collect()
}

/// For each length and fold, the sums over the samples that have at least so long a past.
fn sums(
    dataset: &Dataset,
    even: &EvenRows,
    samples: &[(usize, usize)],
    lengths: &[usize],
) -> Result<Vec<Vec<Sums>>> {
    let (simd, signals) = (Simd::detect()?, &dataset.signals);
    let (inputs, targets) = (&even.columns, &signals.targets.columns);
    let mut all = Vec::<Vec<Sums>>::new();
    for (at, &rows) in lengths.iter().enumerate().rev() {
        let (features, below) =
            (1 + rows * inputs.len(), lengths.get(at + 1).copied().unwrap_or(usize::MAX));
        let of_fold = |fold: usize| {
            let (mut moments, mut yy, mut x) =
                (Moments::new(simd, features, targets.len()), 0.0, Vector::zeros(features));
            let held_out =
                &samples[fold * samples.len() / FOLDS..(fold + 1) * samples.len() / FOLDS];
            for &(row, _) in held_out.iter().filter(|(_, past)| (rows..below).contains(past)) {
                interrupt::poll(row, features)?;
                let past = (0..rows).flat_map(|back| {
                    inputs.iter().map(move |column| column[even.places[row] - back] as f32)
                });
                x.iter_mut().zip([1.0].into_iter().chain(past)).for_each(|(x, value)| *x = value);
                let y: Vec<f32> = targets.iter().map(|column| column[row] as f32).collect();
                yy += y.iter().map(|&y| f64::from(y) * f64::from(y)).sum::<f64>();
                moments.add(&x, &[&y]);
            }
            let (xx, xy) = moments.sums();
            Ok(all
                .last()
                .map(|longer| longer[fold].first(features))
                .into_iter()
                .chain([Sums { xx, xy, yy }])
                .sum())
        };
        all.push((0..FOLDS).map(of_fold).collect::<Result<_>>()?);
    }
    all.reverse();
    Ok(all)
}

pub(super) fn fit(dataset: &Dataset) -> Result<Option<Linear>> {
    let signals = &dataset.signals;
    let inputs = signals.input_rows(dataset.own_inputs(), &(0..signals.rows()));
    let even = EvenRows::of(&inputs, &signals.positions, signals.steps_per_row());
    // Each row that counts, and the length of its past.
    let places = &even.places;
    let rows = dataset
        .training_rows()
        .into_iter()
        .flat_map(|rows| rows.clone().map(move |row| (row, 1 + places[row] - places[rows.start])));
    let samples: Vec<(usize, usize)> =
        rows.filter(|(row, _)| !dataset.signals.uncounted[*row]).collect();
    let stride = samples.len().div_ceil(MOST_SAMPLES).max(1) | 1;
    let samples: Vec<_> = samples.into_iter().step_by(stride).collect();
    let lengths = lengths(dataset, samples.len());
    // `last` has the weights that each fold gets from the others, in the latest stage.
    let (mut stages, mut last) = (Vec::new(), Vec::new());
    for (&rows, folds) in lengths.iter().zip(sums(dataset, &even, &samples, &lengths)?) {
        let others = |fold: usize| {
            folds
                .iter()
                .enumerate()
                .filter(|(at, _)| *at != fold)
                .map(|(_, sums)| sums.clone())
                .sum()
        };
        let others: Vec<Sums> = (0..FOLDS).map(others).collect();
        let error = |weights: &[DMatrix<f64>]| {
            folds.iter().zip(weights).map(|(fold, weights)| fold.error(weights)).sum::<f64>()
        };
        let mut best: Option<(f64, f64, Vec<_>)> = None;
        for ridge in RIDGES {
            interrupt::check()?;
            let Some(weights) =
                others.iter().map(|sums| sums.solve(ridge)).collect::<Result<Option<Vec<_>>>>()?
            else {
                continue;
            };
            if best.as_ref().is_none_or(|(least, ..)| error(&weights) < 0.99 * least) {
                best = Some((error(&weights), ridge, weights));
            }
        }
        if let Some((_, ridge, of_folds)) =
            best.filter(|(least, ..)| stages.is_empty() || *least < GAIN * error(&last))
            && let Some(weights) = folds.into_iter().sum::<Sums>().solve(ridge)?
        {
            stages.push(Stage { from_row: rows - 1, rows, weights });
            last = of_folds;
        }
    }
    Ok(Some(Linear::new(stages, false)).filter(Linear::is_sound))
}
