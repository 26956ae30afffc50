//! What a prediction is asked for, checked against the model and the limits.

use data::options::{DataOptions, TrialStart};
use engine::error::{Error, Result};
use engine::settings::declare::{Given, Options, Parameter, Tag, Value};
use host::memory;

use crate::given::Data;
use crate::model::Model;
use crate::parameters::{Parameters, RunOptions, refuse, refuse_columns};

/// The limit on the numbers in one prediction, and on the steps of one that has no data.
pub(crate) const MOST_VALUES: f64 = 2e8;

/// What a run keeps of every unit, beside the outputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Keep {
    pub rates: bool,
    pub states: bool,
}

impl Keep {
    pub const OUTPUTS: Self = Self { rates: false, states: false };
    pub(crate) const ALL: Self = Self { rates: true, states: true };
}

/// The parameters of a prediction, as they were given.
#[derive(Clone, Debug)]
pub(crate) struct RunRequest {
    pub reading: Given<DataOptions>,
    pub run: Given<RunOptions>,
}

impl RunRequest {
    /// Refuses parameters that would otherwise be ignored.
    pub(crate) fn new(data: &Data, parameters: &Parameters) -> Result<Self> {
        parameters.only(&[DataOptions::parameters(), RunOptions::parameters()])?;
        let (reading, run) =
            (parameters.given::<DataOptions>()?, parameters.given::<RunOptions>()?);
        if let Data::Task(_) = data {
            return Err(Error::invalid(
                "data",
                "a prediction takes no task",
                "draw a trial, and run the model on its input",
            ));
        }
        let is_alone = matches!(data, Data::None);
        let is_useless = |parameter: &Parameter| match parameter.name {
            "duration_ms" => !is_alone || run.samples.is_some(),
            "samples" | "pulse" => !is_alone,
            "sample_ms" => is_alone && run.samples.is_none(),
            "fill" | "generate" => is_alone,
            _ => is_alone && parameter.is(Tag::File),
        };
        let (problem, remedy) = ("this prediction has no use for it", "leave it out");
        refuse(
            &reading,
            |parameter| !parameter.is(Tag::Reading) || is_useless(parameter),
            problem,
            remedy,
        )?;
        refuse(&run, is_useless, problem, remedy)?;
        if let Data::Arrays(_) = data {
            refuse_columns(&reading)?;
        }
        Ok(Self { reading, run })
    }

    /// How the data are read: as the training read its own, but for what is given.
    pub(super) fn options(&self, model: &Model, data: &Data) -> Result<DataOptions> {
        let stored = model.data_options().unwrap_or_else(|| DataOptions {
            input: if !model.encoding.inputs.is_empty() { "*" } else { "" }.to_owned(),
            trial_start: if model.starts_at_rest { TrialStart::Reset } else { TrialStart::Carry },
            ..DataOptions::default()
        });
        let options = match data {
            Data::File(_) => stored.for_a_file(&self.reading)?,
            _ => stored.updated(&self.reading),
        };
        if matches!(data, Data::Arrays(_)) || self.run.samples.is_some() {
            model.options_for_arrays(options, data)
        } else {
            Ok(options)
        }
    }
}

/// Refuses a run of so many rows if it passes the limit, or the memory that is free.
pub(super) fn check_size(model: &Model, place: &str, rows: f64, keep: Keep) -> Result<()> {
    let activity = (usize::from(keep.rates) + usize::from(keep.states)) * model.settings.units;
    let (outputs, activity) = ((1 + model.encoding.outputs.len()) as f64, activity as f64);
    let (with, remedy) = match keep {
        Keep::OUTPUTS => ("", "run a shorter stretch at a time"),
        _ => (" with every unit's activity", "run a shorter stretch, or ask for less of it"),
    };
    let values = rows * (outputs + activity);
    if values > MOST_VALUES {
        let problem =
            format!("it would take {values:.2e} numbers{with}, and the limit is {MOST_VALUES:e}");
        return Err(Error::invalid(place, problem, remedy));
    }
    // An output is held as the network gave it, in the user's units, and in the order of a file.
    let bytes = rows * (20.0 * outputs + 4.0 * activity);
    memory::require(bytes, place, format!("a run of {rows:.0} rows{with}"), remedy)
}

pub(super) fn silenced(model: &Model, list: &str) -> Result<Vec<usize>> {
    let units = model.settings.units;
    let unit = |text: &str| match usize::parse_at("silence", text)? {
        unit if unit < units => Ok(unit),
        unit => Err(Error::invalid(
            "silence",
            format!("there is no unit {unit}"),
            format!("count from 0 to {}", units - 1),
        )),
    };
    list.split(',').filter(|text| !text.trim().is_empty()).map(unit).collect()
}

pub(super) fn start(model: &Model, list: &str) -> Result<Option<Vec<f32>>> {
    let numbers = list
        .split(',')
        .filter(|_| !list.is_empty())
        .map(|text| f64::parse_at("start", text).map(|x| x as f32));
    let (state, units) = (numbers.collect::<Result<Vec<_>>>()?, model.settings.units);
    let (problem, remedy) = match state.len() {
        0 => return Ok(None),
        _ if model.network.spiking().is_some() => {
            ("a spiking network's state is more than x".to_owned(), "leave it out")
        }
        _ if model.is_of_cells() => (
            "recorded cells start from their first row, or their condition's".to_owned(),
            "leave it out",
        ),
        count if count == units => return Ok(Some(state)),
        count => {
            (format!("it has {count} numbers, and the network {units} units"), "give one for each")
        }
    };
    Err(Error::invalid("start", problem, remedy))
}
