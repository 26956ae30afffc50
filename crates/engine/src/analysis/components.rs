//! The principal components of a network's rates.

use nalgebra::{DMatrix, DVector};

use crate::error::Result;
use crate::interrupt;
use crate::kernel::{Simd, Vector};
use crate::signal::Signal;
use crate::solve::least_squares::Moments;
use crate::solve::principal::principal_axes;

#[derive(Clone, Debug)]
pub struct Components {
    pub mean: DVector<f64>,
    /// The largest first.
    pub variances: Vec<f64>,
    /// A column for each, whose largest entry is positive.
    pub axes: DMatrix<f64>,
}

impl Components {
    /// Over the rows of all trials. `None` if they are fewer than two, or the iteration fails.
    pub fn of(simd: Simd, trials: &[Signal]) -> Result<Option<Self>> {
        let Some(units) = trials.first().map(Signal::channels) else { return Ok(None) };
        let (mut moments, mut rates, mut rows) =
            (Moments::new(simd, units, 1), Vector::zeros(units), 0.0);
        for row in trials.iter().flat_map(|trial| trial.values().chunks(units)) {
            interrupt::poll(rows as usize, units)?;
            rates.copy_from_slice(row);
            // Against a target of 1, the second sum is that of the rates themselves.
            moments.add(&rates, &[&[1.0]]);
            rows += 1.0;
        }
        let (mut covariance, sum) = moments.sums();
        let mean = sum.column(0) / rows;
        covariance.ger(-rows / (rows - 1.0), &mean, &mean, 1.0 / (rows - 1.0));
        let Some((variances, mut axes)) = principal_axes(covariance)? else { return Ok(None) };
        for mut axis in axes.column_iter_mut() {
            axis *= axis[axis.iamax()].signum();
        }
        Ok(Some(Self {
            mean,
            variances: variances.into_iter().map(|variance| variance.max(0.0)).collect(),
            axes,
        }))
    }

    /// About how many components the rates fill.
    pub fn participation_ratio(&self) -> f64 {
        let total: f64 = self.variances.iter().sum();
        total * total / self.variances.iter().map(|variance| variance * variance).sum::<f64>()
    }

    /// The place of these rates along the first `count` components.
    pub fn project(&self, rates: impl Iterator<Item = f64>, count: usize) -> Vec<f64> {
        let centred = DVector::from_iterator(self.mean.len(), rates) - &self.mean;
        self.axes.column_iter().take(count).map(|axis| axis.dot(&centred)).collect()
    }
}
