//! Fixed and slow points (Sussillo and Barak, 2013): the minima of `|F|^2`, where
//! `F = -x + J r + b + u_in f_in`, by Levenberg and Marquardt's method in `f64`.

use std::sync::Arc;

use nalgebra::{Cholesky, Complex, DMatrix, DVector};

use crate::error::{Error, Result};
use crate::kernel::{Panels, Simd, Triangle, Workers};
use crate::network::{Activation, Dynamics, Network, eigenvalues};
use crate::signal::Signal;
use crate::{interrupt, parallel};

/// A speed is the root mean square of `F`: how far a unit's state moves in a time constant.
const FIXED: f64 = 1e-9;
const SLOW: f64 = 1e-2;
const RESTING: f64 = 5e-2;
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
    /// A search ends once the speed is under this.
    enough: f64,
}

fn size(vector: &DVector<f64>) -> f64 {
    (vector.norm_squared() / vector.len() as f64).sqrt()
}

/// Of `F`.
fn jacobian(j: &DMatrix<f64>, activation: Activation, x: &DVector<f64>) -> DMatrix<f64> {
    let slopes = x.map(|x| activation.slope(activation.rate(x)));
    DMatrix::from_fn(x.len(), x.len(), |to, from| {
        j[(to, from)] * slopes[from] - f64::from(to == from)
    })
}

/// A unit that sends nothing has its own leak as an eigenvalue. Many such equal ones would stall the iteration.
fn spectrum(jacobian: DMatrix<f64>) -> Option<Vec<Complex<f64>>> {
    let is_mute = |from: &usize| {
        jacobian.column(*from).iter().enumerate().all(|(to, &entry)| to == *from || entry == 0.0)
    };
    let (mute, others): (Vec<usize>, Vec<usize>) = (0..jacobian.nrows()).partition(is_mute);
    let rest = if others.is_empty() {
        Vec::new()
    } else {
        eigenvalues(jacobian.select_rows(&others).select_columns(&others))?
    };
    Some(mute.iter().map(|&unit| jacobian[(unit, unit)].into()).chain(rest).collect())
}

impl Network {
    /// The derivative of `dx/dt` by `x` in a state, per second.
    pub fn jacobian(&self, state: &[f64]) -> Result<DMatrix<f64>> {
        let units = self
            .rate_units()
            .filter(|(j, _)| j.nrows() == state.len() && state.iter().all(|x| x.is_finite()));
        let refuse = || {
            Error::invalid(
                "state",
                "it is no state of this network's rate units",
                "give a finite number for each unit",
            )
        };
        let (j, dynamics) = units.ok_or_else(refuse)?;
        Ok(jacobian(&j.map(f64::from), dynamics.activation, &DVector::from_column_slice(state))
            * (1e3 / self.tau_ms))
    }
}

impl Field {
    fn at(&self, x: &DVector<f64>) -> DVector<f64> {
        let mut velocity = &self.drive - x;
        velocity.gemv(1.0, &self.j, &x.map(|x| self.activation.rate(x)), 1.0);
        velocity
    }

    /// A state of less speed than `x`, with its velocity and the damping that found it.
    fn step(&self, (x, velocity, least_damping): &Probe) -> Option<Probe> {
        let (units, speed, jacobian) =
            (x.len(), size(velocity), jacobian(&self.j, self.activation, x));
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
        // Short steps do not slide along a line of slow points.
        let (mut velocity, mut damping) =
            (self.at(&x), if self.enough > FIXED { 1.0 } else { 1e-2 });
        for _ in 0..MOST_ITERATIONS {
            let speed = size(&velocity);
            if speed < self.enough {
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
/// from those before, which finds where it passes. To those come up to as many in which it rests, however briefly.
fn starts(field: &Field, trials: &[Signal], count: usize) -> Vec<DVector<f64>> {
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
    let mut slow: Vec<_> = states
        .iter()
        .map(|state| (size(&field.at(state)), state))
        .filter(|(speed, _)| *speed < RESTING)
        .collect();
    slow.sort_by(|a, b| a.0.total_cmp(&b.0));
    for (_, state) in slow {
        if chosen.len() < 2 * count && chosen.iter().all(|own| size(&(own - state)) > SAME_SLOW) {
            chosen.push(state.clone());
        }
    }
    chosen
}

/// The points that `count` searches from the states of `trials` find at a constant `input`, in the
/// network's units: the stable first, and the slow last. Each ends at a minimum, or once it is under `speed`.
pub fn fixed_points(
    network: &Network,
    input: &[f64],
    trials: &[Signal],
    (count, speed): (usize, f64),
    threads: usize,
) -> Result<Vec<FixedPoint>> {
    let Some((j, Dynamics { activation, .. })) = network.rate_units() else {
        return Ok(Vec::new());
    };
    let mut drive = network.b.map(f64::from);
    network
        .u_in
        .column_iter()
        .zip(input)
        .for_each(|(weights, level)| drive += weights.map(f64::from) * *level);
    let field = Arc::new(Field {
        simd: Simd::detect()?,
        j: j.map(f64::from),
        activation,
        drive,
        enough: speed.max(1e-3 * FIXED),
    });
    let search = |starts: Vec<DVector<f64>>, points: &mut Vec<FixedPoint>| -> Result<()> {
        let mut minima = parallel::map(&starts, threads, |start| field.descend(start.clone()))?;
        minima.retain(|(_, own)| *own < SLOW.max(speed));
        minima.sort_by_key(|(_, speed)| *speed >= FIXED);
        let known = points.len();
        let same_slow = if speed > 0.0 { SAME_SLOW.min(3.0 * speed) } else { SAME_SLOW };
        for (state, speed) in minima {
            let same = if speed < FIXED { SAME_FIXED } else { same_slow };
            if points.iter().all(|point| size(&(&point.state - &state)) > same) {
                points.push(FixedPoint { state, speed, eigenvalues: Vec::new() });
            }
        }
        let spectra = parallel::map(&points[known..], threads, |point| {
            let jacobian = jacobian(&field.j, activation, &point.state) * (1e3 / network.tau_ms);
            let mut values = interrupt::factorising(jacobian.nrows(), || spectrum(jacobian))?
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
    search(starts(&field, trials, count), &mut points)?;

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
