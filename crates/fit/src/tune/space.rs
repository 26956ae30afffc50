//! The settings among which a search chooses, as points in a unit cube.

use data::options::Problem;
use engine::rng::Stream;
use engine::settings::{Method, Solver};
use engine::text::rounded;

use super::{Choice, Tuner, is_batch};

/// The time constant, g, the scale of the input, that of the bias, and the ridge.
pub(super) type Point = [f64; 5];

/// The most steps that one pass over a candidate's rows may take.
const MOST_STEPS: f64 = 100_000.0;
const MOST_STEPS_PER_ROW: f64 = 10.0;

fn between(low: f64, high: f64, share: f64) -> f64 {
    low * libm::pow(high / low, share)
}

/// A point within `reach` of another on most axes.
pub(super) fn near(point: &Point, reach: f64, random: &mut Stream) -> Point {
    point.map(|at| {
        (at + reach * (random.uniform(-1.0, 1.0) + random.uniform(-1.0, 1.0))).clamp(0.0, 1.0)
    })
}

pub(super) struct Space {
    method: Method,
    solver: Solver,
    /// The user's own ridge.
    alpha: Option<f64>,
    has_input: bool,
    row_ms: f64,
    /// The fewest steps in a time constant, and the range of that.
    steps_per_tau: f64,
    tau_ms: (f64, f64),
}

impl Space {
    /// That of the user's method, or else of those that suit the data, the cheapest first.
    pub(super) fn of_methods(tuner: &Tuner) -> Vec<Self> {
        let (part, settings) = (&tuner.part, &tuner.settings);
        let has_input =
            !part.inputs.names.is_empty() || tuner.options.problem() == Problem::Forecast;
        let methods = match (tuner.is_given("method"), has_input && part.hints.names.is_empty()) {
            (true, _) => vec![settings.method],
            (false, true) => vec![Method::EchoState, Method::FullForce],
            (false, false) => vec![Method::FullForce],
        };
        let longest = part.trials.iter().map(|rows| rows.len()).max().unwrap_or(1) as f64;
        let (row_ms, slowest) = (
            part.row_ms(),
            if part.trials.len() > 1 { longest } else { (longest / 10.0).min(1000.0) },
        );
        let space = |method| {
            let is_free = method == Method::EchoState && !tuner.is_given("solver");
            let solver = if is_free { Solver::Batch } else { settings.solver };
            // A reservoir is any map at all, but a network that learns from a driven one must be smooth.
            let (steps_per_tau, steps_per_row) = match method {
                Method::EchoState => (0.8, 1.0),
                _ => {
                    (4.0, (MOST_STEPS / part.rows() as f64).floor().clamp(1.0, MOST_STEPS_PER_ROW))
                }
            };
            let fastest = steps_per_tau
                * if tuner.is_given("dt_ms") { settings.dt_ms } else { row_ms / steps_per_row };
            let slowest = row_ms * if has_input { slowest } else { longest / 10.0 };
            let alpha = tuner.is_given("alpha").then_some(settings.alpha);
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
    pub(super) fn spread(&self, count: usize, is_first: bool, random: &mut Stream) -> Vec<Point> {
        let mut points = vec![Point::default(); count];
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

    /// The ridge of a method that learns step by step.
    pub(super) fn ridge_at(&self, point: &Point) -> f64 {
        self.alpha.unwrap_or_else(|| rounded(between(1e-5, 10.0, point[4]), 1))
    }

    /// The parameters at a point, to few enough digits to type, less those that the user gave.
    pub(super) fn choice(&self, tuner: &Tuner, point: &Point, alpha: f64, error: f64) -> Choice {
        let (part, options, settings) = (&tuner.part, &tuner.options, &tuner.settings);
        let [tau, g, input, bias, _] = *point;
        let tau_ms = match tuner.is_given("tau_ms") {
            true => settings.tau_ms,
            false => rounded(between(self.tau_ms.0, self.tau_ms.1, tau * tau.sqrt()), 3),
        };
        let steps_per_row = (self.steps_per_tau * self.row_ms / tau_ms - 0.02).ceil().max(1.0);
        let g = if self.has_input { 0.1 + 1.5 * g } else { 0.9 + g };
        let mut pairs = vec![("tune", "false".to_owned()), ("method", self.method.to_string())];
        pairs.extend(self.is_batch().then(|| ("solver", self.solver.to_string())));
        let mut numbers =
            vec![("tau_ms", tau_ms), ("dt_ms", self.row_ms / steps_per_row), ("alpha", alpha)];
        numbers.retain(|(name, _)| (*name, self.method) != ("alpha", Method::Backprop));
        // With no clock, a row is a step until the step is changed.
        numbers.extend(
            (part.times.is_none() && options.sample_ms == 0.0)
                .then_some(("sample_ms", self.row_ms)),
        );
        numbers.extend(settings.driven_file.is_empty().then_some(("g", rounded(g, 3))));
        if self.has_input {
            numbers.push(("input_scale", rounded(between(0.01, 30.0, input), 2)));
            if options.bias != Some(false) {
                pairs.push(("bias", "true".to_owned()));
                numbers.push(("bias_scale", rounded(between(0.05, 10.0, bias), 2)));
            }
            // Held-out trials lose their first rows too, so there every candidate must lose the same.
            let shortest = part.trials.iter().map(|rows| rows.len()).min().unwrap_or(0) as f64;
            let rows = match (options.problem(), part.trials.len()) {
                (Problem::Decision, _) | (Problem::Targets, 2..) => 0.0,
                (_, 2..) => 50.0,
                _ => (10.0 * tau_ms / self.row_ms).max(100.0),
            };
            numbers.push(("warm_up_rows", rows.min(shortest / 10.0).floor()));
        }
        let written = |number: f64| {
            if number > 0.0 && number < 1e-3 { format!("{number:e}") } else { number.to_string() }
        };
        pairs.extend(numbers.into_iter().map(|(name, number)| (name, written(number))));
        pairs.retain(|(name, _)| *name == "tune" || !tuner.is_given(name));
        Choice { pairs, error }
    }
}
