//! The test stage: what is measured on a trained network and kept.

use engine::error::Result;
use engine::kernel::Vector;
use engine::network::Units;
use engine::settings::{Settings, TaskName};
use engine::signal::Signal;
use engine::statistics::median;
use engine::task::{Response, Trial};
use engine::train::evaluate::Watcher;
use engine::train::{Driven, Held};
use fit::{Findings, NEURONS_SHOWN, Trainer};

use super::Record;
use super::rows::{self, Activity, Eigenvalue, Exponents, UNITS_SHOWN, flat};
use crate::study::experiment::{Need, Prepared, Product};

/// Traces are kept at about this spacing, which is finer than a printed figure.
const TRACE_MS: f64 = 10.0;
const TRIALS_SHOWN: usize = 2;

/// A record for each of `needs`, which all belong to one point and so share one test.
pub(super) fn make(trainer: &Trainer, prepared: &Prepared, needs: &[Need]) -> Result<Vec<Record>> {
    let Prepared { task, dataset, settings } = prepared;
    let shape = dataset
        .as_ref()
        .map_or((0, 0), |dataset| (dataset.signals.rows(), dataset.encoding.outputs.len()));
    let wants = |product| needs.iter().any(|need| need.product == product);
    let mut recorder = Recorder {
        settings,
        outputs: Signal::zeros(shape.0, shape.1),
        stride: ((TRACE_MS / settings.dt_ms).round() as usize).max(1),
        driven: wants(Product::Activity).then(|| trainer.driven()).flatten(),
        rates: Vec::new(),
        steps_before: 0,
        activity: Vec::new(),
        raster: wants(Product::Raster).then(Vec::new),
        examples: if wants(Product::Examples) {
            examples_wanted(settings.task.name())
        } else {
            Vec::new()
        },
    };
    let mut test = trainer.test_on(Held::Shared(task.clone()), settings, &mut recorder)?;
    let findings =
        dataset.as_ref().map(|dataset| Findings::of(dataset, &mut recorder.outputs, &mut test));
    // Decisions are scored by the share that are wrong.
    let choices = findings.and_then(|findings| findings.choices).filter(|_| !test.diverged);
    let error = choices.map_or(test.error, |choices| Some(1.0 - choices.accuracy()));
    let record = |need: &Need| {
        let values = match need.product {
            Product::Error => Vec::from_iter(error),
            Product::Trials => return Ok(Record::of_scores(&test.scores)),
            Product::Activity => flat(&recorder.activity),
            Product::Examples => {
                recorder.examples.iter().flat_map(|example| flat(&example.rows)).collect()
            }
            Product::Spectrum => flat(&spectrum(trainer)),
            Product::Modulus if test.solved() => {
                vec![median(spectrum(trainer).iter().map(Eigenvalue::modulus))]
            }
            Product::Modulus => Vec::new(),
            Product::Raster => recorder.raster.iter().flatten().flatten().copied().collect(),
            Product::Gradients => {
                let mut norms = trainer.gradient_norms().to_vec();
                norms.sort_by(f64::total_cmp);
                // A norm that overflowed is kept as the largest that single precision holds.
                norms
                    .get(norms.len() / 2)
                    .into_iter()
                    .chain(norms.last())
                    .map(|norm| norm.min(f64::from(f32::MAX)))
                    .collect()
            }
            Product::Exponents => flat(&[Exponents {
                untrained: trainer.untrained_exponent()?.unwrap_or(f64::NAN),
                driven: trainer.driven_exponent()?.unwrap_or(f64::NAN),
                trained: trainer.trained_exponent()?.unwrap_or(f64::NAN),
            }]),
        };
        Ok(Record::new(need.product, values))
    };
    needs.iter().map(record).collect()
}

fn spectrum(trainer: &Trainer) -> Vec<Eigenvalue> {
    let values = trainer.network().eigenvalues().into_iter().flatten();
    values.map(|value| Eigenvalue { real: value.re, imaginary: value.im }).collect()
}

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

struct Recorder<'a> {
    settings: &'a Settings,
    /// At each row of a data file.
    outputs: Signal,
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

/// Four decimals keep the text of data/ small.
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
        trial < TRIALS_SHOWN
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
