//! Fixed and slow points (Sussillo and Barak, 2013): the minima of `|F|^2`, where
//! `F = -x + J tanh(x) + u_in f_in`, by Levenberg and Marquardt's method in `f64`.

use std::sync::Arc;

use nalgebra::{Cholesky, Complex, DMatrix, DVector};

use crate::error::Result;
use crate::kernel::{Panels, Simd, Triangle, Workers};
use crate::network::{Activation, Dynamics, Network, eigenvalues};
use crate::signal::Signal;
use crate::{interrupt, parallel};

/// A speed is the root mean square of `F`: how far a unit's state moves in a time constant.
const FIXED: f64 = 1e-9;
const SLOW: f64 = 1e-2;
/// Points whose states differ by less, in root mean square, are one.
const SAME_FIXED: f64 = 1e-4;
const SAME_SLOW: f64 = 5e-2;
const MOST_ITERATIONS: usize = 80;
/// The starts are chosen among at most this many states.
const MOST_STATES: usize = 4000;
/// Saddles are also sought halfway from each stable point to this many of its nearest.
const NEIGHBOURS: usize = 3;

#[derive(Clone, Debug)]
pub struct FixedPoint {
    pub state: DVector<f64>,
    pub speed: f64,
    /// Of the Jacobian, per second, the largest real part first. Empty if they cannot be computed.
    pub eigenvalues: Vec<Complex<f64>>,
}

impl FixedPoint {
    /// Whether it is still, and not only slow.
    pub fn is_fixed(&self) -> bool {
        self.speed < FIXED
    }

    pub fn unstable_directions(&self) -> usize {
        self.eigenvalues.iter().filter(|value| value.re > 0.0).count()
    }

    pub fn is_stable(&self) -> bool {
        self.is_fixed() && !self.eigenvalues.is_empty() && self.unstable_directions() == 0
    }
}

/// A state, its velocity, and a damping.
type Probe = (DVector<f64>, DVector<f64>, f64);

struct Field {
    simd: Simd,
    j: DMatrix<f64>,
    activation: Activation,
    drive: DVector<f64>,
}

fn size(vector: &DVector<f64>) -> f64 {
    (vector.norm_squared() / vector.len() as f64).sqrt()
}

impl Field {
    fn at(&self, x: &DVector<f64>) -> DVector<f64> {
        let mut velocity = &self.drive - x;
        velocity.gemv(1.0, &self.j, &x.map(|x| self.activation.rate(x)), 1.0);
        velocity
    }

    fn jacobian(&self, x: &DVector<f64>) -> DMatrix<f64> {
        let slopes = x.map(|x| self.activation.slope(self.activation.rate(x)));
        DMatrix::from_fn(x.len(), x.len(), |to, from| {
            self.j[(to, from)] * slopes[from] - f64::from(to == from)
        })
    }

    /// A state of less speed than `x`, with its velocity and the damping that found it.
    fn step(&self, (x, velocity, least_damping): &Probe) -> Option<Probe> {
        let (units, speed, jacobian) = (x.len(), size(velocity), self.jacobian(x));
        // The kernel's product has one order of operations on every processor, unlike nalgebra's.
        let mut minus_square = Triangle::scaled_identity(units, 0.0);
        minus_square.subtract_square(
            (self.simd, &Workers::ALONE),
            &Panels::from_fn(units, units, |from, to| jacobian[(to, from)]),
            units,
        );
        let slope = jacobian.tr_mul(velocity);
        std::iter::successors(Some(*least_damping), |damping| Some(10.0 * damping))
            .take_while(|&damping| damping < 1e4)
            .find_map(|damping| {
                let damped = DMatrix::from_fn(units, units, |row, column| {
                    damping * f64::from(row == column) - minus_square.get(row, column)
                });
                let moved = x - Cholesky::new(damped)?.solve(&slope);
                let there = self.at(&moved);
                (size(&there) < speed).then_some((moved, there, damping))
            })
    }

    /// The minimum that lies downhill of `x`, and its speed.
    fn descend(self: &Arc<Self>, mut x: DVector<f64>) -> Result<(DVector<f64>, f64)> {
        let (mut velocity, mut damping) = (self.at(&x), 1e-2);
        for _ in 0..MOST_ITERATIONS {
            let speed = size(&velocity);
            if speed < 1e-3 * FIXED {
                break;
            }
            let (field, place) = (self.clone(), (x.clone(), velocity.clone(), damping));
            let better = interrupt::factorising(x.len(), move || field.step(&place))?;
            let Some(found) = better else { break };
            (x, velocity, damping) = (found.0, found.1, (found.2 / 10.0).max(1e-14));
            if size(&velocity) > (1.0 - 1e-4) * speed {
                break;
            }
        }
        Ok((x, size(&velocity)))
    }
}

/// Half spread evenly over time, which finds where the network dwells, and half as far as can be
/// from those before, which finds where it passes.
fn starts(trials: &[Signal], count: usize) -> Vec<DVector<f64>> {
    let rows: Vec<&[f32]> =
        trials.iter().flat_map(|trial| trial.values().chunks(trial.channels())).collect();
    let states: Vec<DVector<f64>> = rows
        .iter()
        .step_by(rows.len().div_ceil(MOST_STATES).max(1))
        .map(|row| DVector::from_row_slice(row).map(f64::from))
        .collect();
    let (even, mut distances, mut chosen) =
        (count.div_ceil(2), vec![f64::INFINITY; states.len()], Vec::new());
    for index in 0..count.min(states.len()) {
        let farthest = || {
            (0..states.len()).max_by(|&a, &b| distances[a].total_cmp(&distances[b])).unwrap_or(0)
        };
        let state = &states
            [if index < even { (2 * index + 1) * states.len() / (2 * even) } else { farthest() }];
        distances
            .iter_mut()
            .zip(&states)
            .for_each(|(distance, other)| *distance = distance.min(state.metric_distance(other)));
        chosen.push(state.clone());
    }
    chosen
}

/// The points that `count` searches from the states of `trials` find at a constant `input`, in the
/// network's units: the stable first, and the slow last.
pub fn fixed_points(
    network: &Network,
    input: &[f64],
    trials: &[Signal],
    count: usize,
    threads: usize,
) -> Result<Vec<FixedPoint>> {
    let Some((j, Dynamics { activation, .. })) = network.rate_units() else {
        return Ok(Vec::new());
    };
    let mut drive = DVector::zeros(network.x.len());
    network
        .u_in
        .column_iter()
        .zip(input)
        .for_each(|(weights, level)| drive += weights.map(f64::from) * *level);
    let field = Arc::new(Field { simd: Simd::detect()?, j: j.map(f64::from), activation, drive });
    let search = |starts: Vec<DVector<f64>>, points: &mut Vec<FixedPoint>| -> Result<()> {
        let mut minima = parallel::map(&starts, threads, |start| field.descend(start.clone()))?;
        minima.retain(|(_, speed)| *speed < SLOW);
        minima.sort_by_key(|(_, speed)| *speed >= FIXED);
        let known = points.len();
        for (state, speed) in minima {
            let same = if speed < FIXED { SAME_FIXED } else { SAME_SLOW };
            if points.iter().all(|point| size(&(&point.state - &state)) > same) {
                points.push(FixedPoint { state, speed, eigenvalues: Vec::new() });
            }
        }
        let spectra = parallel::map(&points[known..], threads, |point| {
            let jacobian = field.jacobian(&point.state) * (1e3 / network.tau_ms);
            let mut values = interrupt::factorising(jacobian.nrows(), || eigenvalues(jacobian))?
                .unwrap_or_default();
            values.sort_by(|a, b| b.re.total_cmp(&a.re).then(b.im.total_cmp(&a.im)));
            Ok(values)
        })?;
        points[known..]
            .iter_mut()
            .zip(spectra)
            .for_each(|(point, values)| point.eigenvalues = values);
        Ok(())
    };
    let mut points = Vec::new();
    search(starts(trials, count), &mut points)?;

    let stable: Vec<&DVector<f64>> =
        points.iter().filter(|point| point.is_stable()).map(|point| &point.state).collect();
    let mut pairs = std::collections::BTreeSet::new();
    for own in 0..stable.len() {
        let mut others: Vec<usize> = (0..stable.len()).filter(|&other| other != own).collect();
        others.sort_by(|&a, &b| {
            stable[own]
                .metric_distance(stable[a])
                .total_cmp(&stable[own].metric_distance(stable[b]))
        });
        pairs.extend(
            others.into_iter().take(NEIGHBOURS).map(|other| (own.min(other), own.max(other))),
        );
    }
    let halfway =
        pairs.into_iter().take(count).map(|(a, b)| (stable[a] + stable[b]) / 2.0).collect();
    search(halfway, &mut points)?;
    points.sort_by_key(|point| (!point.is_fixed(), point.unstable_directions()));
    Ok(points)
}
