//! The factors that a spiking network is to produce, and the fixed weights that go with them.

use nalgebra::{DMatrix, DVector};

use super::{FactorSource, SpikingOptions};
use crate::archive::Archive;
use crate::error::{Error, Result};
use crate::kernel::{Normals, Panels, Simd, Workers};
use crate::network::{Network, NetworkKind, Spiking, to_matrix};
use crate::rng::Purpose;
use crate::solve::principal::principal_axes;
use crate::task::Trial;
use crate::train::learner::Start;
use crate::train::targets::{Driven, Teacher, moments_of_currents};
use crate::train::weights::Weights;

/// Gives the factors' targets at each step.
pub(super) struct Factors {
    simd: Simd,
    /// The driven network, and the principal axes of its current. With none, the hints are the factors.
    driven: Option<(Teacher, Panels<f32>)>,
    pub count: usize,
}

impl Factors {
    pub(super) fn new(start: &Start, options: &SpikingOptions) -> Result<Self> {
        let (simd, settings) = (start.speed.simd, start.settings);
        if options.factor_source == FactorSource::Hints {
            return match start.first.channels().hints {
                0 => Err(Error::invalid(
                    "factor_source",
                    "there are no hints to take as factors",
                    "give factors=",
                )),
                count => Ok(Self { simd, driven: None, count }),
            };
        }
        let driven = Driven::new(simd, settings, Weights::new(start)?.into());
        let (powers, axes) = principal_axes(moments_of_currents(start, &driven)?.0.sums().0)?
            .ok_or_else(|| {
                Error::invalid(
                    "method",
                    "the driven network's currents have no principal components",
                    "scale the task's signals to about 1",
                )
            })?;
        let (wanted, mut held, mut count) =
            (options.factor_power * powers.iter().sum::<f64>(), powers[0], 1);
        while held < wanted && count < powers.len() {
            (held, count) = (held + powers[count], count + 1);
        }
        let axes = Panels::from_fn(axes.nrows(), count, |unit, factor| axes[(unit, factor)] as f32);
        Ok(Self {
            simd,
            driven: Some((Teacher::new(driven, start.speed, Workers::ALONE), axes)),
            count,
        })
    }

    /// Calls `visit(step, factors)` for each step of the trial, in order.
    pub(super) fn teach(
        &mut self,
        trial: &Trial,
        mut visit: impl FnMut(usize, &[f32]) -> Result<()>,
    ) -> Result<()> {
        let Some((teacher, axes)) = &mut self.driven else {
            return (0..trial.steps()).try_for_each(|step| visit(step, trial.hint.row(step)));
        };
        let mut factors = vec![0.0; self.count];
        teacher.teach(trial, |step, current| {
            axes.column_dots(self.simd, current, &mut factors);
            visit(step, &factors)
        })
    }

    /// The network before it has learned anything.
    pub(super) fn network(&self, start: &Start, options: &SpikingOptions) -> Result<Network> {
        let (settings, channels) = (start.settings, start.first.channels());
        let (size, is_given) = (settings.units, self.driven.is_none());
        let or = |value: Option<f64>, defaults: [f64; 2]| {
            value.unwrap_or(defaults[usize::from(is_given)])
        };
        if self.count + channels.inputs > size {
            let problem = format!(
                "{size} neurons are too few for {} factors and {} inputs",
                self.count, channels.inputs
            );
            return Err(Error::invalid("units", problem, "use some hundreds"));
        }
        let mut normals = Normals::new(self.simd, settings.sized_stream(Purpose::FactorWeights));
        let mut random = |columns| {
            orthonormal(DMatrix::from_fn(size, columns, |_, _| f64::from(normals.next())))
        };
        let weights = match &self.driven {
            // A random rotation of these few columns is a random basis with their own coordinates.
            Some((teacher, axes)) => {
                let (axes, u_in) =
                    (to_matrix(axes), to_matrix(&teacher.driven.weights.driven_u_in));
                let own = DMatrix::from_columns(
                    &axes.column_iter().chain(u_in.column_iter()).collect::<Vec<_>>(),
                )
                .map(f64::from);
                let (basis, rotated) = (orthonormal(own.clone()), random(own.ncols()));
                DMatrix::from_columns(
                    &own.column_iter()
                        .map(|column| &rotated * basis.tr_mul(&column))
                        .collect::<Vec<_>>(),
                )
            }
            None => {
                let (mut inputs, rotated) =
                    (settings.sized_stream(Purpose::InputWeights), random(self.count));
                DMatrix::from_fn(size, self.count + channels.inputs, |neuron, at| {
                    if at < self.count { rotated[(neuron, at)] } else { inputs.uniform(-1.0, 1.0) }
                })
            }
        };
        let weights = weights.map(|weight| (or(options.factor_gain, [6.0, 4.0]) * weight) as f32);
        let mut synapses = Normals::new(self.simd, settings.sized_stream(Purpose::FixedSynapses));
        let [j_fast, j_slow] =
            [or(options.fast_weights, [0.0, 26.0]), or(options.slow_weights, [0.0, 1.1])].map(
                |gain| {
                    DMatrix::from_fn(size, if gain > 0.0 { size } else { 0 }, |_, _| {
                        (gain / (size as f64).sqrt()) as f32 * synapses.next()
                    })
                },
            );
        let voltages = |purpose| {
            let mut stream = settings.sized_stream(purpose);
            DVector::from_fn(size, |_, _| stream.uniform(options.reset_voltage, 0.0) as f32)
        };
        let (traces, mut neurons) =
            (2 * options.neurons_read(size), DMatrix::zeros(size, Spiking::TRACES + 2));
        neurons.set_column(Spiking::REST, &voltages(Purpose::FirstState));
        let (u, w_factors) =
            (weights.columns(0, self.count).into(), DMatrix::zeros(traces, self.count));
        let spiking =
            Spiking { u, w_factors, j_fast, j_slow, neurons, constants: options.constants() };
        let (u_in, w) =
            (weights.columns_range(self.count..).into(), DMatrix::zeros(traces, channels.outputs));
        Ok(Network::of_kind(
            NetworkKind::Spiking(spiking.into()),
            u_in,
            w,
            voltages(start.state),
            settings,
        ))
    }

    pub(super) fn exchange(&mut self, archive: &mut Archive) -> Result<()> {
        let Some((teacher, axes)) = &mut self.driven else { return Ok(()) };
        teacher.exchange(archive).and_then(|()| axes.exchange(archive, "factor_axes"))
    }
}

/// By Gram and Schmidt. A column that depends on those before it becomes zero.
fn orthonormal(mut columns: DMatrix<f64>) -> DMatrix<f64> {
    for at in 0..columns.ncols() {
        let mut column = columns.column(at).into_owned();
        columns
            .column_iter()
            .take(at)
            .for_each(|earlier| column.axpy(-earlier.dot(&column), &earlier, 1.0));
        columns.set_column(
            at,
            &column.try_normalize(1e-6).unwrap_or_else(|| DVector::zeros(column.len())),
        );
    }
    columns
}
