//! What the paper's figures show of a test as it runs: traces, examples and spikes.

use engine::kernel::Vector;
use engine::network::Units;
use engine::settings::{Settings, TaskName};
use engine::signal::Signal;
use engine::task::{Response, Trial};
use engine::train::Driven;
use engine::train::evaluate::Watcher;
use fit::NEURONS_SHOWN;

use crate::study::experiment::{Prepared, Product};
use crate::study::store::rows::{self, Activity, UNITS_SHOWN, flat};

/// Traces are kept at about this spacing, which is finer than a printed figure.
const TRACE_MS: f64 = 10.0;
const TRIALS_SHOWN: usize = 2;

/// The test trial nearest to a wanted delay and difference. The network's answer plays no part.
struct NearestTrial {
    delay_ms: f64,
    difference: f64,
    distance: f64,
    rows: Vec<rows::Example>,
}

/// The paper's examples, from the bottom of the panel up.
fn examples_wanted(task: TaskName) -> Vec<NearestTrial> {
    let wanted: &[(f64, f64)] = match task {
        TaskName::Interval => {
            &[(100.0, 0.0), (600.0, 0.0), (1100.0, 0.0), (1600.0, 0.0), (2100.0, 0.0)]
        }
        _ => &[(300.0, 1.2), (600.0, -0.2), (900.0, -1.2)],
    };
    let example = |&(delay_ms, difference)| NearestTrial {
        delay_ms,
        difference,
        distance: f64::INFINITY,
        rows: Vec::new(),
    };
    wanted.iter().map(example).collect()
}

impl NearestTrial {
    fn distance_to(&self, response: &Response) -> f64 {
        (response.delay_ms() - self.delay_ms).abs() / 1000.0
            + 3.0 * (response.difference() - self.difference).abs()
    }
}

pub(super) struct Recorder<'a> {
    settings: &'a Settings,
    /// At each row of a data file.
    pub outputs: Signal,
    stride: usize,
    /// Runs beside the test, only to show what the units were trained toward.
    driven: Option<Driven>,
    rates: Vec<[f64; UNITS_SHOWN]>,
    steps_before: usize,
    activity: Vec<Activity>,
    /// A row is a spike, with no target or output, or else a time of the output, with no neuron.
    raster: Option<Vec<[f64; 4]>>,
    examples: Vec<NearestTrial>,
}

impl<'a> Recorder<'a> {
    /// It records the products that it `wants`, and the activity if it is given the `driven` network.
    pub(super) fn new(
        prepared: &'a Prepared,
        wants: impl Fn(Product) -> bool,
        driven: Option<Driven>,
    ) -> Self {
        let Prepared { dataset, settings, .. } = prepared;
        let shape = dataset.as_ref().map(|own| (own.signals.rows(), own.encoding.outputs.len()));
        let (rows, outputs) = shape.unwrap_or_default();
        Self {
            settings,
            outputs: Signal::zeros(rows, outputs),
            stride: ((TRACE_MS / settings.dt_ms).round() as usize).max(1),
            driven,
            rates: Vec::new(),
            steps_before: 0,
            activity: Vec::new(),
            raster: wants(Product::Raster).then(Vec::new),
            examples: if wants(Product::Examples) {
                examples_wanted(settings.task.name())
            } else {
                Vec::new()
            },
        }
    }

    pub(super) fn activity(&self) -> Vec<f64> {
        flat(&self.activity)
    }

    pub(super) fn examples(&self) -> Vec<f64> {
        self.examples.iter().flat_map(|example| flat(&example.rows)).collect()
    }

    pub(super) fn raster(&self) -> Vec<f64> {
        self.raster.iter().flatten().flatten().copied().collect()
    }
}

/// Four decimals keep data/ small.
fn rounded(value: f32) -> f64 {
    (f64::from(value) * 1e4).round() / 1e4 + 0.0
}

fn first_rates(units: &Units) -> [f64; UNITS_SHOWN] {
    std::array::from_fn(|unit| units.r.get(unit).map_or(f64::NAN, |&r| rounded(r)))
}

impl Watcher for Recorder<'_> {
    fn rows(&mut self, first: usize, output: &Signal) {
        Watcher::rows(&mut self.outputs, first, output);
    }

    fn watches_steps(&self, trial: usize) -> bool {
        trial < TRIALS_SHOWN && (self.driven.is_some() || self.raster.is_some())
    }

    fn step(&mut self, trial: usize, step: usize, units: &Units) {
        if let Some(raster) = self.raster.as_mut().filter(|_| trial == 0) {
            let shown = units.spiked.iter().filter(|&&neuron| neuron < NEURONS_SHOWN);
            raster.extend(shown.map(|&neuron| {
                [step as f64 * self.settings.dt_ms, neuron as f64, f64::NAN, f64::NAN]
            }));
        }
        if self.driven.is_some() && trial < TRIALS_SHOWN && step.is_multiple_of(self.stride) {
            self.rates.push(first_rates(units));
        }
    }

    fn trial(&mut self, index: usize, trial: &Trial, output: &Signal) {
        let time = |step: usize| step as f64 * self.settings.dt_ms;
        let first = |signal: &Signal, step| {
            signal.row(step).first().map_or(f64::NAN, |&value| rounded(value))
        };
        if let Some(raster) = self.raster.as_mut().filter(|_| index == 0) {
            let steps = (0..trial.steps()).step_by(self.stride.div_ceil(2));
            raster.extend(steps.map(|step| {
                [time(step), f64::NAN, first(&trial.target, step), first(output, step)]
            }));
        }
        if let Some(driven) = self.driven.as_mut().filter(|_| index < TRIALS_SHOWN) {
            let mut unused = Vector::zeros(self.settings.units);
            for step in 0..trial.steps() {
                driven.step(trial, step, &mut unused);
                if step.is_multiple_of(self.stride) {
                    self.activity.push(Activity {
                        time_ms: time(self.steps_before + step),
                        target: first(&trial.target, step),
                        output: first(output, step),
                        units: self.rates[step / self.stride],
                        driven: first_rates(&driven.units),
                    });
                }
            }
            self.rates.clear();
            self.steps_before += trial.steps();
        }
        let Some(response) = &trial.response else { return };
        for (number, example) in self.examples.iter_mut().enumerate() {
            if example.distance_to(response) < example.distance {
                example.distance = example.distance_to(response);
                let shown_ms =
                    if self.settings.task.name() == TaskName::Interval { 5200.0 } else { 2000.0 };
                let steps = (0..trial.steps())
                    .step_by(self.stride)
                    .take_while(|&step| time(step) <= shown_ms);
                let row = |step| rows::Example {
                    number: (number + 1) as f64,
                    time_ms: time(step),
                    input: rounded(trial.input.row(step).iter().sum()),
                    hint: first(&trial.hint, step),
                    target: first(&trial.target, step),
                    output: first(output, step),
                };
                example.rows = steps.map(row).collect();
            }
        }
    }
}
