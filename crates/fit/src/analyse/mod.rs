//! Takes a trained network apart: its components, its fixed points, and how it bears lesions and noise.

mod anatomy;
mod curves;
mod json;
mod options;
mod points;

pub use anatomy::Anatomy;
pub use curves::Curve;
use data::Arrays;
use data::options::ReadFrom;
use engine::analysis::Components;
use engine::error::{Error, Result};
use engine::interrupt;
use engine::kernel::Simd;
use engine::settings::TaskName;
use engine::signal::Signal;
use engine::task::{Phase, draw_trial, paper_task};
pub use options::{AnalysisOptions, Part};
use points::{Placed, input_at};

use crate::cells::groups::{CellGroup, current, groups, pairs};
use crate::given::Data;
use crate::model::Model;
use crate::parameters::Parameters;
use crate::predict::{Keep, Predictor, RunRequest, Simulation};

/// With no data, a network runs for this many time constants, or this many trials of its task.
const TAUS_ALONE: f64 = 400.0;
const TRIALS_OF_A_TASK: usize = 6;
/// The most that a number of a table with a row for each time takes: itself, and its text as it grows.
const BYTES_PER_CELL: usize = 80;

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

impl Model {
    /// Runs the network on `data` as [`Self::predict`] does, and takes it apart. With [`Data::None`]
    /// it runs on the paper's task that it learned, or alone. The parameters are those of
    /// `fullforce analyse`.
    pub fn analyse(&self, data: &Data, parameters: &Parameters) -> Result<Analysis> {
        analyse(self, data, parameters)
    }
}

fn analyse(model: &Model, data: &Data, parameters: &Parameters) -> Result<Analysis> {
    let options: AnalysisOptions = parameters.options()?;
    let mut request = RunRequest::new(data, &parameters.without::<AnalysisOptions>())?;
    let (parts, input) = (options.parts()?, input_at(model, &options.at_input)?);
    let groups = groups(&options.groups, data, &model.encoding.outputs.names)?;
    check_options(model, data, &options, &groups)?;
    let of_task = without_data(model, data, &mut request)?;
    let data = of_task.as_ref().unwrap_or(data);

    let has_components = parts.contains(&Part::Components) || parts.contains(&Part::FixedPoints);
    let has_wiring = parts.contains(&Part::Wiring) && shows_wiring(model, data, &options)?;
    let no_points = parts.contains(&Part::FixedPoints).then(|| points::obstacle(model, &options));
    let keep = Keep {
        rates: has_components || has_wiring || !groups.is_empty(),
        states: no_points == Some(None),
    };
    let prediction = Predictor::new(model, data, &request, keep, &options.colour_by)?;
    let dimensions = options.dimensions.min(model.settings.units) * usize::from(has_components);
    prediction.check_room(BYTES_PER_CELL * (dimensions + groups.len() * groups.len()))?;
    let mut run = prediction.run()?;
    let mut warnings = run.warnings.clone();
    let readout = model.source.as_ref().map(|source| source.options.readout);
    warnings.extend(matches!(readout, Some(ReadFrom::Linear | ReadFrom::Sum | ReadFrom::Mean)).then(|| {
        "a linear model gives some or all of the output, and only the units are analysed; for a network alone, train with readout=units".to_owned()
    }));
    warnings.extend(no_points.flatten());

    let components =
        has_components.then(|| Components::of(Simd::detect()?, &run.rates)).transpose()?.flatten();
    let project = |rates: &mut dyn Iterator<Item = f64>| {
        components
            .as_ref()
            .map(|found| found.project(rates, options.dimensions))
            .unwrap_or_default()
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
    let points = keep
        .states
        .then(|| points::find(model, (&input, &run.states), &options, &project, &mut warnings))
        .transpose()?;
    let [lesions, noise] = curves::of(model, (&prediction, &run), &options, &mut warnings)?;
    let currents = mean_currents(model, &groups, &run.rates)?;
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

fn check_options(
    model: &Model,
    data: &Data,
    options: &AnalysisOptions,
    groups: &[CellGroup],
) -> Result<()> {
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
    Ok(())
}

/// With nothing to run on, a network gets trials of the paper's task that it learned, or else a time to run alone.
fn without_data(model: &Model, data: &Data, request: &mut RunRequest) -> Result<Option<Data>> {
    if !matches!(data, Data::None)
        || request.run.duration_ms.is_some()
        || request.run.samples.is_some()
    {
        return Ok(None);
    }
    if model.source.is_none() && model.settings.task.name() != TaskName::Custom {
        return task_trials(model).map(Some);
    }
    request.run.duration_ms =
        Some(TAUS_ALONE * model.settings.tau_ms.min(100.0 * model.settings.dt_ms));
    Ok(None)
}

fn shows_wiring(model: &Model, data: &Data, options: &AnalysisOptions) -> Result<bool> {
    let has_wiring =
        model.network.spiking().is_none() && (model.is_circuit() || options.is_named());
    // Currents at zero input would say little about a network that works on its inputs.
    let lacks_inputs =
        matches!(data, Data::None) && model.source.is_some() && model.own_inputs() > 0;
    if has_wiring && lacks_inputs && options.is_named() {
        let problem = "the currents in the plot of the wiring depend on the inputs";
        return Err(Error::invalid("only", problem, "give data="));
    }
    Ok(has_wiring && !lacks_inputs)
}

fn mean_currents(
    model: &Model,
    groups: &[CellGroup],
    rates: &[Signal],
) -> Result<Vec<(String, String, Vec<f64>)>> {
    let of_pair = |(from, to): (&CellGroup, &CellGroup)| {
        let rows = rates.iter().flat_map(|rates| rates.values().chunks(rates.channels()));
        let means = rows.enumerate().map(|(row, rates)| {
            interrupt::poll(row, rates.len())?;
            let each = current(model.network.j(), &to.1, &from.1, rates);
            Ok(each.iter().sum::<f64>() / to.1.len() as f64)
        });
        Ok((from.0.clone(), to.0.clone(), means.collect::<Result<_>>()?))
    };
    pairs(groups).map(of_pair).collect()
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

impl Analysis {
    /// What was left out and why, and how the data were taken.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}
