//! Takes a trained network apart: its components, its fixed points, and how it bears lesions and noise.

use data::Arrays;
use data::options::ReadFrom;
use engine::analysis::{Components, FixedPoint, fixed_points};
use engine::error::{Error, Result, suggest};
use engine::kernel::Simd;
use engine::settings::declare::{Value, choice, options};
use engine::settings::{Settings, TaskName};
use engine::signal::Signal;
use engine::task::{Phase, draw_trial, paper_task};
use engine::text::{quote, rounded};
use engine::train::lesion_order;
use engine::{interrupt, parallel};
use serde_json::{Value as Json, json};

use crate::anatomy::Anatomy;
use crate::cells::groups::{current, groups, pairs};
use crate::model::Model;
use crate::predict::{Keep, Perturbation, Predictor, RunRequest};
use crate::{Data, Parameters, Simulation};

const SILENCED_SHARES: [f64; 7] = [0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5];
/// The noise's standard deviation in a unit's state over one time constant.
const NOISE_SIZES: [f64; 7] = [1e-4, 1e-3, 3e-3, 1e-2, 3e-2, 0.1, 0.3];
/// With no data, a network runs for this many time constants, or this many trials of its task.
const TAUS_ALONE: f64 = 400.0;
const TRIALS_OF_A_TASK: usize = 6;
/// Past this size a search for fixed points takes many minutes, so it waits to be asked for.
const MOST_UNITS_UNASKED: usize = 1000;
/// The most that a number of a table with a row for each time takes: itself, and its text as it grows.
const BYTES_PER_CELL: usize = 80;

choice! {
    pub enum Part {
        Components = "components",
        FixedPoints = "fixed-points",
        Lesions = "lesions",
        Noise = "noise",
        Wiring = "wiring",
    }
}

options! {
    /// The parameters of an analysis, beside those that read its data.
    pub struct AnalysisOptions {
        /// Some of components, fixed-points, lesions, noise and wiring, with commas between; with none, all that apply.
        only: String = String::new();
        /// The principal components along which to give the trajectories.
        dimensions: usize = 3, 1..=20_000;
        /// The constant input at which to seek fixed points, in the data's units: one number, or
        /// one for each input with commas between. Unless given, it is 0. A fit to averages takes
        /// a condition, and unless given its first.
        at_input: String = String::new();
        /// The searches for fixed points that start on the trajectories.
        starts: usize = 48, 1..=10_000;
        /// End each search once the state moves less than this in a time constant, which finds a line of slow points.
        speed: f64 = 0.0, 0.0..=1e3;
        /// The random lesions, or draws of noise, at each level.
        repeats: usize = 6, 1..=1000;
        /// A column by whose values to colour the trials. With none, a class or the trial does.
        colour_by: String = String::new();
        /// Groups of recorded cells between which to give the model's own currents: a column with a
        /// value for each cell, or a list such as `a=m1_*;b=Pyr[0:100]`.
        groups: String = String::new();
        /// Threads to use, which never changes the result; 0 for every core.
        threads: usize = 0;
    }
}

impl AnalysisOptions {
    fn named(&self) -> impl Iterator<Item = &str> {
        self.only.split(',').filter(|part| !part.trim().is_empty())
    }

    /// Those that `only` names, or else all.
    pub fn parts(&self) -> Result<Vec<Part>> {
        let all = Part::CHOICES.iter().copied().filter(|_| self.named().next().is_none());
        self.named().chain(all).map(|part| Part::parse_at("only", part)).collect()
    }
}

/// The error and the accuracy of each repeat, at rising levels of a perturbation. The first level is none.
#[derive(Clone, Debug, Default)]
pub struct Curve(pub Vec<(f64, Vec<Performance>)>);

/// The error is infinite if the network diverged.
pub type Performance = (f64, Option<f64>);

/// A point, its place along the leading components, and the output there.
type Placed = (FixedPoint, Vec<f64>, Vec<f64>);

/// What was found in a network. Each part is there if it was asked for and could be done.
#[derive(Clone, Debug)]
pub struct Analysis {
    pub components: Option<Components>,
    /// Each trial's kind, and its place along the leading components at each row.
    pub trajectories: Vec<(String, Vec<Vec<f64>>)>,
    pub points: Option<Vec<Placed>>,
    pub lesions: Option<Curve>,
    pub noise: Option<Curve>,
    /// The source, the target, and the mean current into the target's units at each row.
    pub currents: Vec<(String, String, Vec<f64>)>,
    pub anatomy: Option<Anatomy>,
    pub run: Simulation,
    /// What was left out and why, and how the data were taken.
    pub warnings: Vec<String>,
}

/// See [`Model::analyse`].
pub(crate) fn analyse(model: &Model, data: &Data, parameters: &Parameters) -> Result<Analysis> {
    let options: AnalysisOptions = parameters.options()?;
    let mut request = RunRequest::new(data, &parameters.without::<AnalysisOptions>())?;
    let parts = options.parts()?;
    let wants = |part| parts.contains(&part);
    let (input, groups) = (
        input_at(model, &options.at_input)?,
        groups(&options.groups, data, &model.encoding.outputs.names)?,
    );
    if !groups.is_empty() && !model.is_of_cells() {
        return Err(Error::invalid(
            "groups",
            "the model is no fit to recorded cells",
            "leave it out",
        ));
    }
    if !options.colour_by.is_empty() && !matches!(data, Data::File(_)) {
        return Err(Error::invalid(
            "colour_by",
            "it names a column, and there is no file",
            "give data=",
        ));
    }
    let is_bare = matches!(data, Data::None)
        && request.run.duration_ms.is_none()
        && request.run.samples.is_none();
    let of_task =
        (is_bare && model.source.is_none() && model.settings.task.name() != TaskName::Custom)
            .then(|| task_trials(model))
            .transpose()?;
    if is_bare && of_task.is_none() {
        request.run.duration_ms =
            Some(TAUS_ALONE * model.settings.tau_ms.min(100.0 * model.settings.dt_ms));
    }
    let data = of_task.as_ref().unwrap_or(data);
    let has_components = wants(Part::Components) || wants(Part::FixedPoints);
    let is_too_large =
        options.named().next().is_none() && model.settings.units > MOST_UNITS_UNASKED;
    let has_wiring = wants(Part::Wiring)
        && model.network.spiking().is_none()
        && (model.is_circuit() || options.named().next().is_some());
    // Currents at zero input would say little about a network that works on its inputs.
    let lacks_inputs =
        matches!(data, Data::None) && model.source.is_some() && model.own_inputs() > 0;
    if has_wiring && lacks_inputs && options.named().next().is_some() {
        let problem = "the currents in the plot of the wiring depend on the inputs";
        return Err(Error::invalid("only", problem, "give data="));
    }
    let has_wiring = has_wiring && !lacks_inputs;
    let keep = Keep {
        rates: has_components || has_wiring || !groups.is_empty(),
        states: wants(Part::FixedPoints) && model.network.spiking().is_none() && !is_too_large,
    };
    let prediction = Predictor::new(model, data, &request, keep, &options.colour_by)?;
    let dimensions = options.dimensions.min(model.settings.units) * usize::from(has_components);
    let columns = dimensions + groups.len() * groups.len();
    prediction.check_room(BYTES_PER_CELL * columns)?;
    let (mut run, threads) = (prediction.run()?, parallel::or_all_cores(options.threads));
    let mut warnings = run.warnings.clone();
    let readout = model.source.as_ref().map(|source| source.options.readout);
    warnings.extend(matches!(readout, Some(ReadFrom::Linear | ReadFrom::Sum | ReadFrom::Mean)).then(|| {
        "a linear model gives some or all of the output, and only the units are analysed; for a network alone, train with readout=units".to_owned()
    }));

    let components =
        has_components.then(|| Components::of(Simd::detect()?, &run.rates)).transpose()?.flatten();
    let project = |rates: &mut dyn Iterator<Item = f64>| {
        components.as_ref().map(|own| own.project(rates, options.dimensions)).unwrap_or_default()
    };
    let trajectory = |(trial, rates): (usize, &Signal)| {
        let kind = prediction
            .signals()
            .and_then(|signals| signals.kind_of(trial).or(signals.label(trial)));
        let places = (0..rates.steps())
            .map(|row| project(&mut rates.row(row).iter().map(|&rate| f64::from(rate))));
        (kind.unwrap_or("1").to_owned(), places.collect())
    };
    let trajectories =
        run.rates.iter().enumerate().filter(|_| components.is_some()).map(trajectory).collect();

    let mut points = None;
    if model.network.spiking().is_some() {
        warnings.extend(
            wants(Part::FixedPoints).then(|| "a spiking network has no fixed points".to_owned()),
        );
    } else if is_too_large {
        warnings.push(format!(
            "past {MOST_UNITS_UNASKED} units, fixed points are sought only with only=fixed-points"
        ));
    } else if wants(Part::FixedPoints) {
        if let Some([first, _, ..]) = model
            .encoding
            .conditions
            .as_ref()
            .map(|own| &own.names[..])
            .filter(|_| options.at_input.is_empty())
        {
            warnings.push(format!(
                "the fixed points are those of the condition {}; name another with at_input=",
                quote(first)
            ));
        }
        let placed = |point: FixedPoint| {
            let rates = point.state.map(|x| model.settings.dynamics().activation.rate(x));
            let output = |(at, weights): (usize, nalgebra::DVectorView<f32>)| {
                model.encoding.outputs.restore(
                    at,
                    weights.map(f64::from).dot(&rates) + f64::from(model.network.c[at]),
                )
            };
            (
                project(&mut rates.iter().copied()),
                model.network.w.column_iter().enumerate().map(output).collect(),
                point,
            )
        };
        let found = fixed_points(
            &model.network,
            &input,
            &run.states,
            (options.starts, options.speed),
            threads,
        )?;
        points = Some(
            found
                .into_iter()
                .map(placed)
                .map(|(place, output, point)| (point, place, output))
                .collect(),
        );
    }

    let [mut lesions, mut noise] = [None, None];
    match run.error {
        Some(error) => {
            let curve =
                |levels| perturbed_curve(&prediction, (error, run.accuracy), levels, threads);
            lesions = wants(Part::Lesions)
                .then(|| curve(lesion_levels(model, options.repeats)))
                .transpose()?;
            noise = wants(Part::Noise)
                .then(|| curve(noise_levels(model, options.repeats)))
                .transpose()?;
        }
        None if wants(Part::Lesions) || wants(Part::Noise) => {
            warnings.push(
                "lesions and noise are left out: they need data= with targets that vary".to_owned(),
            );
        }
        None => {}
    }
    let currents = pairs(&groups).map(|(from, to)| {
        let rows = run.rates.iter().flat_map(|rates| rates.values().chunks(rates.channels()));
        let means = rows.enumerate().map(|(row, rates)| {
            interrupt::poll(row, rates.len())?;
            let each = current(model.network.j(), &to.1, &from.1, rates);
            Ok(each.iter().sum::<f64>() / to.1.len() as f64)
        });
        Ok((from.0.clone(), to.0.clone(), means.collect::<Result<_>>()?))
    });
    let currents = currents.collect::<Result<_>>()?;
    let anatomy = has_wiring.then(|| Anatomy::of(model, &run.rates)).transpose()?;
    (run.rates, run.states) = (Vec::new(), Vec::new());
    Ok(Analysis {
        components,
        trajectories,
        points,
        lesions,
        noise,
        currents,
        anatomy,
        run,
        warnings,
    })
}

/// The inputs in the network's units, from a list in the user's.
pub(crate) fn input_at(model: &Model, list: &str) -> Result<Vec<f64>> {
    if let Some(names) = model.encoding.conditions.as_ref().map(|own| &own.names) {
        let is_meant = |name: &String| {
            list.is_empty()
                || name == list
                || name.parse::<f64>().is_ok_and(|own| list.parse() == Ok(own))
        };
        let condition = names.iter().position(is_meant).ok_or_else(|| {
            let problem = format!("the model knows no condition {}", quote(list));
            Error::invalid("at_input", problem, suggest(list, names.iter().map(String::as_str)))
        })?;
        return Ok(model.constant_input(|at| f64::from(at == condition)));
    }
    let list = if list.is_empty() { "0" } else { list };
    let levels: Vec<f64> =
        list.split(',').map(|text| f64::parse_at("at_input", text)).collect::<Result<_>>()?;
    if levels.len() != 1 && levels.len() != model.own_inputs() {
        let problem = format!(
            "it has {} numbers, and the network {} inputs",
            levels.len(),
            model.own_inputs()
        );
        return Err(Error::invalid("at_input", problem, "give one, or one for each"));
    }
    Ok(model.constant_input(|at| levels[at % levels.len()]))
}

fn task_trials(model: &Model) -> Result<Data> {
    let (task, mut arrays) = (paper_task(&model.settings)?, Arrays::default());
    let matrix = |signal: &Signal| {
        nalgebra::DMatrix::from_fn(signal.steps(), signal.channels(), |step, at| {
            f64::from(signal.row(step)[at])
        })
    };
    for index in 0..TRIALS_OF_A_TASK {
        let trial = draw_trial(&*task, &model.settings, Phase::Test, index)?;
        arrays.inputs.push(matrix(&trial.input));
        arrays.targets.push(matrix(&trial.target));
    }
    Ok(Data::Arrays(arrays))
}

/// At each share of the units, each repeat's lesion. Within a repeat, a lesion holds the smaller ones.
fn lesion_levels(model: &Model, repeats: usize) -> Vec<(f64, Vec<Perturbation>)> {
    let units = model.settings.units;
    let orders: Vec<_> = (0..repeats).map(|repeat| lesion_order(&model.settings, repeat)).collect();
    let mut counts =
        SILENCED_SHARES.map(|share| ((share * units as f64).round() as usize).max(1)).to_vec();
    counts.dedup();
    let perturbations = |count: usize| {
        orders
            .iter()
            .map(|order| Perturbation {
                silenced: order[..count].to_vec(),
                ..Perturbation::default()
            })
            .collect()
    };
    counts.into_iter().map(|count| (count as f64 / units as f64, perturbations(count))).collect()
}

fn noise_levels(model: &Model, repeats: usize) -> Vec<(f64, Vec<Perturbation>)> {
    let settings = Settings { noise_per_ms: 1.0, ..model.settings.clone() };
    let size_at_one = f64::from(settings.noise_per_step()) * settings.steps_in(1.0).sqrt();
    let level = |size: f64| {
        let noise_per_ms = rounded((size / size_at_one) * (size / size_at_one), 2);
        (
            noise_per_ms,
            (0..repeats as u64)
                .map(|draw| Perturbation { noise_per_ms, draw, ..Perturbation::default() })
                .collect(),
        )
    };
    NOISE_SIZES.map(level).to_vec()
}

fn perturbed_curve(
    prediction: &Predictor,
    unharmed: Performance,
    levels: Vec<(f64, Vec<Perturbation>)>,
    threads: usize,
) -> Result<Curve> {
    let mut curve = vec![(0.0, vec![unharmed])];
    for (level, perturbations) in levels {
        let score = |perturbation: &Perturbation| {
            prediction
                .run_perturbed(perturbation, Keep::OUTPUTS)
                .map(|run| (run.error.unwrap_or(f64::INFINITY), run.accuracy))
        };
        curve.push((level, parallel::map(&perturbations, threads, score)?));
    }
    Ok(Curve(curve))
}

impl Analysis {
    /// What was left out and why, and how the data were taken.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Everything that was found, as one JSON object.
    pub fn json(&self) -> String {
        let components = self.components.as_ref().map(|own| {
            let kept = self.trajectories.first().and_then(|(_, rows)| rows.first()).map_or(0, Vec::len);
            json!({
                "variances": own.variances,
                "participation_ratio": own.participation_ratio(),
                "mean": own.mean.as_slice(),
                "axes": own.axes.column_iter().take(kept).map(|axis| json!(axis.as_slice())).collect::<Json>(),
                "trajectories": self.trajectories.iter().map(|(_, rows)| json!(rows)).collect::<Json>(),
            })
        });
        let point = |(point, place, output): &Placed| {
            json!({
                "state": point.state.as_slice(),
                "speed": point.speed,
                "fixed": point.is_fixed(),
                "stable": point.is_stable(),
                "eigenvalues": point.eigenvalues.iter().map(|value| json!([value.re, value.im])).collect::<Json>(),
                "components": place,
                "output": output,
            })
        };
        let level = |(level, scores): &(f64, Vec<Performance>)| {
            let (errors, accuracies): (Vec<_>, Vec<_>) = scores.iter().copied().unzip();
            json!({"level": level, "errors": errors, "accuracies": accuracies})
        };
        let [lesions, noise] = [&self.lesions, &self.noise]
            .map(|curve| curve.as_ref().map(|curve| curve.0.iter().map(level).collect::<Json>()));
        json!({
            "components": components,
            "fixed_points": self.points.as_ref().map(|points| points.iter().map(point).collect::<Json>()),
            "lesions": lesions,
            "noise": noise,
            "currents": self.currents.iter().map(|(from, to, mean)| json!({"from": from, "to": to, "mean": mean})).collect::<Json>(),
            "wiring": self.anatomy.as_ref().map(|own| &own.units),
            "warnings": self.warnings,
        })
        .to_string()
    }
}
