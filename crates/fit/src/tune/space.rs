//! The settings among which a search chooses, as points in a unit cube.

use data::options::Problem;
use engine::rng::Stream;
use engine::settings::{MethodName, Solver};
use engine::text::rounded;

use super::{Tuned, Tuner, is_batch};
use crate::spec::Spec;

/// The time constant, g, the scale of the input, that of the bias, and the ridge.
pub(super) type Candidate = [f64; 5];

/// The most steps that one pass over a candidate's rows may take.
pub(super) const MOST_STEPS: f64 = 100_000.0;
const MOST_STEPS_PER_ROW: f64 = 10.0;

/// In a smaller sparse reservoir, a unit would hear too few others.
const FEWEST_SPARSE: usize = 200;

fn between(low: f64, high: f64, share: f64) -> f64 {
    low * libm::pow(high / low, share)
}

/// A point within `reach` of another on most axes.
pub(super) fn near(point: &Candidate, reach: f64, random: &mut Stream) -> Candidate {
    point.map(|at| {
        (at + reach * (random.uniform(-1.0, 1.0) + random.uniform(-1.0, 1.0))).clamp(0.0, 1.0)
    })
}

pub(super) struct Space {
    method: MethodName,
    solver: Solver,
    /// The user's own ridge.
    alpha: Option<f64>,
    pub has_input: bool,
    row_ms: f64,
    /// The fewest steps in a time constant, and the range of that.
    steps_per_tau: f64,
    tau_ms: (f64, f64),
}

impl Space {
    /// That of the user's method, or else of those that suit the data, the cheapest first.
    pub(super) fn of_methods(tuner: &Tuner) -> Vec<Self> {
        let (part, fixed) = (&tuner.part, &tuner.fixed.settings);
        let has_input = !part.inputs.names.is_empty() || tuner.options.problem().is_forecast();
        let methods = match (fixed.method.name, has_input && part.hints.names.is_empty()) {
            (Some(method), _) => vec![method],
            (None, true) => vec![MethodName::EchoState, MethodName::FullForce],
            (None, false) => vec![MethodName::FullForce],
        };
        let longest = part.trials.iter().map(|rows| rows.len()).max().unwrap_or(1) as f64;
        let (row_ms, slowest) = (
            part.row_ms(),
            if part.trials.len() > 1 { longest } else { (longest / 10.0).min(1000.0) },
        );
        let space = |method| {
            let solver = fixed.method.echo_state.solver.unwrap_or(Solver::Batch);
            // A reservoir is any map at all, but a network that learns from a driven one must be smooth.
            let (steps_per_tau, steps_per_row) = match method {
                MethodName::EchoState => (0.8, 1.0),
                _ => {
                    (4.0, (MOST_STEPS / part.rows() as f64).floor().clamp(1.0, MOST_STEPS_PER_ROW))
                }
            };
            let fastest = steps_per_tau * fixed.dt_ms.unwrap_or(row_ms / steps_per_row);
            let slowest = row_ms * if has_input { slowest } else { longest / 10.0 };
            let alpha = fixed.alpha;
            Self {
                method,
                solver,
                alpha,
                has_input,
                row_ms,
                steps_per_tau,
                tau_ms: (fastest, slowest.max(4.0 * fastest)),
            }
        };
        methods.into_iter().map(space).collect()
    }

    pub(super) fn is_batch(&self) -> bool {
        is_batch(self.method, self.solver)
    }

    /// Points that cover each axis evenly. The very first is a common choice.
    pub(super) fn spread(
        &self,
        count: usize,
        is_first: bool,
        random: &mut Stream,
    ) -> Vec<Candidate> {
        let mut points = vec![Candidate::default(); count];
        for axis in 0..points[0].len() {
            let mut order: Vec<(f64, usize)> =
                (0..count).map(|part| (random.uniform(0.0, 1.0), part)).collect();
            order.sort_by(|a, b| a.0.total_cmp(&b.0));
            for (point, (_, part)) in points.iter_mut().zip(order) {
                point[axis] = (part as f64 + random.uniform(0.0, 1.0)) / count as f64;
            }
        }
        if is_first {
            points[0] = [0.25, 0.6, 0.55, 0.6, 0.75];
        }
        points
    }

    /// The ridges that one batch solve tries, the smallest first: all, or those about the best so far.
    pub(super) fn ridges(&self, best: Option<f64>) -> Vec<f64> {
        let decades = match (self.alpha, best) {
            (Some(alpha), _) => return vec![alpha],
            (None, Some(best)) => [-1.0, 0.0, 1.0]
                .map(|step| (libm::log10(best).round() + step).clamp(-12.0, 6.0))
                .to_vec(),
            (None, None) => (-5..=1).map(|step| f64::from(2 * step)).collect(),
        };
        decades.into_iter().map(|decade| rounded(libm::exp10(decade), 1)).collect()
    }

    /// The ridges for the last round: a little under the best so far, and well over it.
    pub(super) fn ridges_from(&self, best: f64) -> Vec<f64> {
        let decades = [-1.0, 0.0, 1.0, 2.0, 3.0, 5.0]
            .map(|step| (libm::log10(best).round() + step).clamp(-12.0, 6.0));
        self.alpha.map_or_else(
            || decades.map(|decade| rounded(libm::exp10(decade), 1)).to_vec(),
            |alpha| vec![alpha],
        )
    }

    /// The ridge of a method that learns step by step.
    pub(super) fn ridge_at(&self, point: &Candidate) -> f64 {
        self.alpha.unwrap_or_else(|| rounded(between(1e-5, 10.0, point[4]), 1))
    }

    /// The parameters at a point, to few enough digits to type, less those that the user gave.
    pub(super) fn choice(&self, tuner: &Tuner, point: &Candidate, alpha: f64, error: f64) -> Tuned {
        let (part, options, fixed) = (&tuner.part, &tuner.options, &tuner.fixed);
        let [tau, g, input, bias, _] = *point;
        let tau_ms = fixed
            .settings
            .tau_ms
            .unwrap_or(rounded(between(self.tau_ms.0, self.tau_ms.1, tau * tau.sqrt()), 3));
        let steps_per_row = (self.steps_per_tau * self.row_ms / tau_ms - 0.02).ceil().max(1.0);
        let g = if self.has_input { 0.1 + 1.5 * g } else { 0.9 + g };

        let mut chosen = Spec::default();
        let (settings, data) = (&mut chosen.settings, &mut chosen.data);
        data.tune = Some(Some(false));
        settings.method.name = open(&fixed.settings.method.name, self.method);
        settings.method.echo_state.solver =
            open(&fixed.settings.method.echo_state.solver, self.solver).filter(|_| self.is_batch());
        settings.tau_ms = open(&fixed.settings.tau_ms, tau_ms);
        settings.dt_ms = open(&fixed.settings.dt_ms, self.row_ms / steps_per_row);
        settings.alpha =
            open(&fixed.settings.alpha, alpha).filter(|_| self.method != MethodName::Backprop);
        settings.g = open(&fixed.settings.g, rounded(g, 3))
            .filter(|_| tuner.settings.driven_file().is_none());
        // A sparse reservoir does as well as a dense one, in a third of the time.
        let is_sparse = self.method == MethodName::EchoState
            && tuner.effort.density < 1.0
            && tuner.settings.units >= FEWEST_SPARSE
            && tuner.settings.circuit().is_none()
            && settings.g.is_some();
        settings.driven_density =
            open(&fixed.settings.driven_density, tuner.effort.density).filter(|_| is_sparse);
        // With no clock, a row is a step until the step is changed.
        data.sample_ms =
            (part.clock.name().is_none() && options.sample_ms == 0.0).then_some(self.row_ms);
        if self.has_input {
            data.input_scale =
                open(&fixed.data.input_scale, rounded(between(0.01, 30.0, input), 2));
            let learns_bias =
                tuner.settings.circuit().is_some() && self.method != MethodName::EchoState;
            if options.bias != Some(false) && !learns_bias {
                data.bias = open(&fixed.data.bias.flatten(), true).map(Some);
                data.bias_scale =
                    open(&fixed.data.bias_scale, rounded(between(0.05, 10.0, bias), 2));
            }
            // Held-out trials lose their first rows too, so there every candidate must lose the same.
            let shortest = part.trials.iter().map(|rows| rows.len()).min().unwrap_or(0) as f64;
            let rows = match (options.problem(), part.trials.len()) {
                (Problem::Decision { .. }, _) | (Problem::Targets, 2..) => 0.0,
                (_, 2..) => 50.0,
                _ => (10.0 * tau_ms / self.row_ms).max(100.0),
            };
            data.warm_up_rows = open(&fixed.data.warm_up_rows, rows.min(shortest / 10.0) as usize);
        }
        Tuned { chosen, error }
    }
}

/// `value`, unless the user has fixed another.
pub(super) fn open<T>(fixed: &Option<T>, value: T) -> Option<T> {
    fixed.is_none().then_some(value)
}
