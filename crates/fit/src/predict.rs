//! A trained network, running free on the user's inputs and in the user's units.

use data::join;
use data::memory;
use data::options::{DataOptions, Problem};
use engine::error::{Error, Result};
use engine::network::Encoding;
use engine::settings::Method;
use engine::settings::declare::{Options, Value};
use engine::signal::Signal;
use nalgebra::DMatrix;

use crate::model::Model;
use crate::parameters::RunOptions;
use crate::prediction::Prediction;
use crate::{Data, Parameters, Simulation};

/// The data options that a prediction takes.
pub const READING: [&str; 10] = [
    "input",
    "trial",
    "time",
    "time_unit",
    "sample_ms",
    "mask",
    "fill",
    "trial_start",
    "axes",
    "sheet",
];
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
    const ALL: Self = Self { rates: true, states: true };
}

impl Model {
    /// The outputs for each trial of `data`, with a row for each of its rows, in the units of the
    /// training targets. The data are read as the training read its own, unless `parameters` say
    /// otherwise. Those can also give `duration_ms`, `samples`, `pulse`, `generate`, `noise_per_ms` and `silence`.
    pub fn predict(&self, data: &Data, parameters: &Parameters) -> Result<Vec<DMatrix<f64>>> {
        Ok(self.run_keeping(data, parameters, Keep::OUTPUTS)?.outputs)
    }

    /// The same, with every unit's rate and state, the answers, and the score if the data have targets.
    pub fn simulate(&self, data: &Data, parameters: &Parameters) -> Result<Simulation> {
        self.run_keeping(data, parameters, Keep::ALL)
    }

    /// The output for one trial of `input`, with a row for each time step and no noise.
    ///
    /// Unlike [`Network::run`], this takes and gives the units of the data that the model was
    /// trained on, and starts from rest if its trials did. A start pulse or a bias is the last
    /// channel of the input, and a bias may be left out.
    pub fn run(&self, input: &Signal) -> Result<Signal> {
        let Encoding { inputs, outputs, .. } = &self.encoding;
        let lacks_bias = self.encoding.pulse.is_none() && input.channels() == self.own_inputs();
        if input.channels() != inputs.len() && !lacks_bias {
            // The network words the refusal.
            return self.network.run(input);
        }
        let mut network = self.network.clone();
        if self.starts_at_rest {
            network.put_at_rest();
        }
        let scaled = |step, channel| {
            inputs
                .apply(channel, input.row(step).get(channel).map_or(1.0, |&value| f64::from(value)))
                as f32
        };
        let z = network.run(&Signal::from_fn(input.steps(), inputs.len(), scaled))?;
        let restored =
            |step, channel| outputs.restore(channel, f64::from(z.row(step)[channel])) as f32;
        Ok(Signal::from_fn(z.steps(), z.channels(), restored))
    }

    /// The same, without the rates and the states, which take much memory.
    pub fn evaluate(&self, data: &Data, parameters: &Parameters) -> Result<Simulation> {
        self.run_keeping(data, parameters, Keep::OUTPUTS)
    }

    pub fn run_keeping(
        &self,
        data: &Data,
        parameters: &Parameters,
        keep: Keep,
    ) -> Result<Simulation> {
        check_given(data, parameters)?;
        Prediction::new(self, data, parameters, keep, "")?.run()
    }

    pub(crate) fn is_of_cells(&self) -> bool {
        self.settings.method == Method::Recorded
    }

    /// Refuses a run of so many rows if it passes the limit, or the memory that is free.
    pub(crate) fn check_size(&self, place: &str, rows: f64, keep: Keep) -> Result<()> {
        let activity = (usize::from(keep.rates) + usize::from(keep.states)) * self.settings.units;
        let (outputs, activity) = ((1 + self.encoding.outputs.len()) as f64, activity as f64);
        let (with, remedy) = match keep {
            Keep::OUTPUTS => ("", "run a shorter stretch at a time"),
            _ => (" with every unit's activity", "run a shorter stretch, or ask for less of it"),
        };
        let values = rows * (outputs + activity);
        if values > MOST_VALUES {
            let problem = format!(
                "it would take {values:.2e} numbers{with}, and the limit is {MOST_VALUES:e}"
            );
            return Err(Error::invalid(place, problem, remedy));
        }
        // An output is held as the network gave it, in the user's units, and in the order of a file.
        let bytes = rows * (20.0 * outputs + 4.0 * activity);
        memory::require(bytes, place, format!("a run of {rows:.0} rows{with}"), remedy)
    }

    pub(crate) fn silenced(&self, list: &str) -> Result<Vec<usize>> {
        let units = self.settings.units;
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

    /// The options that read another file as the training read its own. Patterns give way to the
    /// names that they matched, so that the order of the columns cannot matter.
    pub(crate) fn data_options(&self) -> Option<DataOptions> {
        let Encoding { inputs, outputs, hints, .. } = &self.encoding;
        let mut options = self.source.as_ref()?.options.clone();
        let own = &inputs.names[..self.own_inputs()];
        options.input = join(own);
        *(if options.factors.is_empty() { &mut options.hint } else { &mut options.factors }) =
            join(&hints.names);
        match options.problem() {
            Problem::Targets => options.target = join(&outputs.names),
            Problem::Cells => options.recorded = join(&outputs.names),
            Problem::Forecast => {
                (options.forecast, options.input) =
                    (join(&outputs.names), join(own.get(outputs.len()..)?))
            }
            Problem::Decision => {}
        }
        Some(options)
    }

    /// Arrays have no columns to name. In place of a time column, their rows are as far apart as
    /// those of the training.
    pub(crate) fn adapt_to_arrays(&self, options: &mut DataOptions) -> Result<()> {
        if !options.time.is_empty() {
            options.sample_ms =
                self.source.as_ref().and_then(|source| source.row_ms).ok_or_else(|| {
                    let problem = format!(
                        "the model took its times from the column `{}`, and knows no even spacing",
                        options.time
                    );
                    Error::invalid("sample_ms", problem, "give the time between rows")
                })?;
        }
        if options.sample_ms == 0.0 {
            // The file may have kept a clock beside its columns.
            let own = self.source.as_ref().and_then(|source| source.row_ms);
            options.sample_ms = own
                .filter(|row_ms| (row_ms / self.settings.dt_ms - 1.0).abs() > 1e-9)
                .unwrap_or(0.0);
        }
        let defaults = DataOptions::default();
        for name in DataOptions::OF_FILES.into_iter().filter(|name| *name != "label") {
            if (name, options.stratify.as_str()) != ("stratify", "none") {
                options.set(name, &defaults.get(name).unwrap_or_default())?;
            }
        }
        Ok(())
    }
}

/// Refuses parameters that would otherwise be ignored.
pub(crate) fn check_given(data: &Data, parameters: &Parameters) -> Result<()> {
    parameters.only(&[DataOptions::PARAMETERS, RunOptions::PARAMETERS])?;
    let unused: &[&str] = match data {
        Data::Task(_) => {
            return Err(Error::invalid(
                "data",
                "a prediction takes no task",
                "draw a trial, and run the model on its input",
            ));
        }
        Data::None if parameters.has("samples") => &["duration_ms", "fill", "generate"],
        Data::None => &["sample_ms", "fill", "generate"],
        Data::File(_) | Data::Arrays(_) => &["duration_ms", "samples", "pulse"],
    };
    let is_of_file =
        |name: &str| matches!(data, Data::None) && DataOptions::OF_FILES.contains(&name);
    let mut options = parameters.of::<DataOptions>().map(|(name, _)| name);
    let useless = options.find(|name| !READING.contains(name) || is_of_file(name));
    if let Some(name) = useless.or(unused.iter().copied().find(|name| parameters.has(name))) {
        return Err(Error::invalid(name, "this prediction has no use for it", "leave it out"));
    }
    if let Data::Arrays(_) = data { parameters.refuse_columns() } else { Ok(()) }
}
