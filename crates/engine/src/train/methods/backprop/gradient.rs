//! The exact gradient of the mean squared error through the Euler steps, for a batch of windows.
//!
//! With `a = dt / tau`, `e` the output's error and `l` the gradient by the state, going backwards,
//! `l += a (s (J' l + w e / a) - l)`, where `s` is the units' slope. Then `dJ = a l r_before'`, `du_in = a l f_in'` and
//! `dw = r e'`, summed over steps and windows.

use crate::error::Result;
use crate::interrupt;
use crate::kernel::{Panels, Simd, Vector, Workers};
use crate::network::{Dynamics, Noise, Units};

/// Outer products are held back and added as one matrix product.
const DEPTH: usize = 64;

#[derive(Clone, Copy, Debug)]
pub(in crate::train) struct Dimensions {
    pub units: usize,
    pub inputs: usize,
    /// The hints are among them.
    pub outputs: usize,
    /// If so, the last input is 1, and its weights are `b`.
    pub has_biases: bool,
}

/// The weights, laid out for products.
pub(in crate::train) struct Matrices {
    pub j: Panels<f32>,
    pub u_in: Panels<f32>,
    pub w: Panels<f32>,
    /// Empty without biases.
    pub c: Vec<f32>,
}

impl Matrices {
    /// The first outputs.
    pub(in crate::train) fn read(&self, simd: Simd, rates: &Vector<f32>, z: &mut [f32]) {
        self.w.column_dots(simd, rates, z);
        z.iter_mut().zip(&self.c).for_each(|(z, c)| *z += c);
    }
}

impl Dimensions {
    /// The weights are a row for each unit: its row of `J`, of `u_in` and of `w`. Any `c` follows them.
    pub(in crate::train) fn width(self) -> usize {
        self.units + self.inputs + self.outputs
    }

    pub(in crate::train) fn matrices(self, weights: &[f32]) -> Matrices {
        let part = |first: usize, columns| {
            Panels::from_fn(self.units, columns, |unit, at| {
                weights[unit * self.width() + first + at]
            })
        };
        Matrices {
            j: part(0, self.units),
            u_in: part(self.units, self.inputs),
            w: part(self.units + self.inputs, self.outputs),
            c: weights[self.units * self.width()..].to_vec(),
        }
    }

    /// The numbers in a row of a [`Window`].
    pub(in crate::train) fn row(self) -> usize {
        self.inputs + self.outputs + 1
    }
}

/// Some steps of a trial.
#[derive(Clone, Debug, Default)]
pub(in crate::train) struct Window {
    /// `x` before the first of them, which is taken as given.
    pub start: Vec<f32>,
    /// For each step: the inputs, the targets, and 1 if it counts.
    pub rows: Vec<f32>,
}

/// A sum of outer products.
struct Products {
    minus_sum: Panels<f32>,
    pending: [Panels<f32>; 2],
    count: usize,
}

impl Products {
    fn new(rows: usize, columns: usize) -> Self {
        Self {
            minus_sum: Panels::zeros(rows, columns),
            pending: [rows, columns].map(|size| Panels::zeros(size, DEPTH)),
            count: 0,
        }
    }

    fn add(&mut self, simd: Simd, left: &Vector<f32>, right: &Vector<f32>) {
        self.pending[0].set_column(self.count, left);
        self.pending[1].set_column(self.count, right);
        self.count += 1;
        if self.count == DEPTH {
            self.flush(simd);
        }
    }

    fn flush(&mut self, simd: Simd) {
        self.minus_sum.subtract_product(
            (simd, &Workers::ALONE),
            (&self.pending[0], &self.pending[1]),
            std::mem::take(&mut self.count),
        );
    }
}

/// Each window's rates before its first step and after every step. It is kept to spare allocations.
pub(in crate::train) type Tape = Vec<Vec<Vector<f32>>>;

/// Runs the windows together, the longest first.
fn forward(
    simd: Simd,
    (shape, dynamics): (Dimensions, Dynamics),
    matrices: &Matrices,
    windows: &[&Window],
    noises: &mut [Option<Noise>],
    history: &mut Tape,
) -> Result<()> {
    let mut lanes: Vec<Units> =
        windows.iter().map(|window| Units::new(simd, dynamics, &window.start)).collect();
    history.resize(history.len().max(windows.len()), Vec::new());
    for ((rates, window), units) in history.iter_mut().zip(windows).zip(&lanes) {
        rates.resize(rates.len().max(window.rows.len() / shape.row() + 1), units.r.clone());
        rates[0].copy_from_slice(&units.r);
    }
    for step in 0..windows[0].rows.len() / shape.row() {
        interrupt::poll(step, shape.units)?;
        let running = windows.partition_point(|window| window.rows.len() > step * shape.row());
        let mut pairs: Vec<_> =
            lanes[..running].iter_mut().map(|units| (&*units.r, &mut units.current)).collect();
        matrices.j.multiply_many(simd, &mut pairs);
        for (lane, units) in lanes[..running].iter_mut().enumerate() {
            units.advance(
                &matrices.u_in,
                &windows[lane].rows[step * shape.row()..][..shape.inputs],
                noises[lane].as_mut(),
            );
            history[lane][step + 1].copy_from_slice(&units.r);
        }
    }
    Ok(())
}

/// The gradient, laid out as the weights are. `noises` has an entry for each window.
pub(in crate::train) fn gradient(
    simd: Simd,
    (shape, dynamics): (Dimensions, Dynamics),
    matrices: &Matrices,
    windows: &[Window],
    noises: &mut [Option<Noise>],
    history: &mut Tape,
) -> Result<Vec<f32>> {
    let (Dimensions { units, inputs, outputs, has_biases }, mut windows) =
        (shape, Vec::from_iter(windows));
    windows.sort_by_key(|window| std::cmp::Reverse(window.rows.len()));
    forward(simd, (shape, dynamics), matrices, &windows, noises, history)?;

    let Dynamics { activation, leak } = dynamics;
    let transposed = Panels::from_fn(units, units, |row, column| matrices.j.get(column, row));
    let [mut by_state, mut drives] = [(); 2].map(|()| vec![Vector::zeros(units); windows.len()]);
    let mut sums = [units, inputs, outputs].map(|columns| Products::new(units, columns));
    let mut by_c = vec![0.0; outputs * usize::from(has_biases)];
    let (mut f_in, mut error, mut counted) = (Vector::zeros(inputs), Vector::zeros(outputs), 0.0);
    for step in (0..windows[0].rows.len() / shape.row()).rev() {
        interrupt::poll(step, shape.units)?;
        let running = windows.partition_point(|window| window.rows.len() > step * shape.row());
        let mut pairs: Vec<_> =
            by_state.iter().map(|own| &**own).zip(&mut drives).take(running).collect();
        transposed.multiply_many(simd, &mut pairs);
        for (lane, (own, drive)) in by_state.iter_mut().zip(&mut drives).take(running).enumerate() {
            let (row, rates) = (
                &windows[lane].rows[step * shape.row()..][..shape.row()],
                &history[lane][step + 1],
            );
            if row[inputs + outputs] > 0.0 {
                matrices.read(simd, rates, &mut error);
                error
                    .iter_mut()
                    .zip(&row[inputs..])
                    .for_each(|(z, target)| *z = (*z - target) / leak as f32);
                matrices.w.accumulate(simd, &error, drive);
                sums[2].add(simd, rates, &error);
                by_c.iter_mut().zip(&*error).for_each(|(sum, error)| *sum += error);
                counted += outputs as f64;
            }
            drive
                .iter_mut()
                .zip(&**rates)
                .for_each(|(drive, &r)| *drive *= activation.single_slope(r));
            own.relax(simd, leak as f32, drive);
            sums[0].add(simd, own, &history[lane][step]);
            if row[..inputs].iter().any(|&value| value != 0.0) {
                f_in.copy_from_slice(&row[..inputs]);
                sums[1].add(simd, own, &f_in);
            }
        }
    }
    sums.iter_mut().for_each(|sum| sum.flush(simd));
    let factor = (-2.0 * leak / f64::max(counted, 1.0)) as f32;
    let mut gradient = Vec::with_capacity(units * shape.width());
    for unit in 0..units {
        for Products { minus_sum, .. } in &sums {
            gradient.extend((0..minus_sum.shape().1).map(|at| factor * minus_sum.get(unit, at)));
        }
    }
    gradient.extend(by_c.iter().map(|sum| -factor * sum));
    Ok(gradient)
}
