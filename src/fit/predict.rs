//! A trained network, running free on the user's inputs and in the user's units.

use nalgebra::DMatrix;

use super::parameters::RunOptions;
use super::rows::Rows;
use super::simulation::Index;
use super::{Data, Parameters, Simulation};
use crate::base::error::{Error, Result};
use crate::base::settings::table::{Table, Value};
use crate::base::settings::{Axes, DataOptions, Settings, TaskName, TimeUnit, TrialStart};
use crate::base::signal::Signal;
use crate::data::{Origin, Recording, SEGMENT_STEPS, Wanted, join, on_the_clock};
use crate::io::model::Model;
use crate::kernel::Simd;
use crate::network::{Encoding, FreeRun};
use crate::task::{self, Phase, paper_task};

/// The data options that only training has a use for.
pub(crate) const TRAINING_ONLY: [&str; 5] = ["target", "hint", "bias", "holdout", "epochs"];
/// The limit on the numbers in one prediction, and on the steps of one that has no data.
const MOST_VALUES: f64 = 2e8;

/// What a run keeps. Each includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Keep {
    Outputs,
    #[cfg_attr(not(feature = "pipeline"), allow(dead_code, reason = "only compared with"))]
    Rates,
    States,
}

impl Model {
    /// The outputs for each trial of `data`, with a row for each of its rows, in the units of the
    /// training targets. The data are read as the training read its own, unless `parameters` say
    /// otherwise. Those can also give `duration_ms`, `samples`, `noise_per_ms` and `silence`.
    pub fn predict(&self, data: &Data, parameters: &Parameters) -> Result<Vec<DMatrix<f64>>> {
        Ok(self.run_keeping(data, parameters, Keep::Outputs)?.outputs)
    }

    /// The same, with every unit's rate and state.
    pub fn simulate(&self, data: &Data, parameters: &Parameters) -> Result<Simulation> {
        self.run_keeping(data, parameters, Keep::States)
    }

    /// The output for one trial of `input`, with a row for each time step and no noise.
    ///
    /// Unlike [`Network::run`], this takes and gives the units of the data that the model was
    /// trained on, and starts from rest if its trials did. A start pulse or a bias is the last
    /// channel of the input.
    pub fn run(&self, input: &Signal) -> Result<Signal> {
        let Encoding { inputs, outputs, .. } = &self.encoding;
        if input.channels() != inputs.len() {
            // The network words the refusal.
            return self.network.run(input);
        }
        let mut network = self.network.clone();
        if self.starts_at_rest {
            network.x.fill(0.0);
        }
        let scaled =
            |step, channel| inputs.apply(channel, f64::from(input.row(step)[channel])) as f32;
        let z = network.run(&Signal::from_fn(input.steps(), inputs.len(), scaled))?;
        let restored =
            |step, channel| outputs.restore(channel, f64::from(z.row(step)[channel])) as f32;
        Ok(Signal::from_fn(z.steps(), z.channels(), restored))
    }

    pub(crate) fn run_keeping(
        &self,
        data: &Data,
        parameters: &Parameters,
        keep: Keep,
    ) -> Result<Simulation> {
        check_given(data, parameters)?;
        let run: RunOptions = parameters.table()?;
        let mut options = self.data_options().unwrap_or_else(|| DataOptions {
            input: if self.encoding.inputs.len() > 0 { "*" } else { "" }.to_owned(),
            trial_start: if self.starts_at_rest { TrialStart::Reset } else { TrialStart::Carry },
            ..DataOptions::default()
        });
        options.update(parameters.of::<DataOptions>())?;
        if matches!(data, Data::Arrays(_)) || parameters.has("samples") {
            self.adapt_to_arrays(&mut options)?;
        }

        let mut network = FreeRun::new(Simd::detect()?, &self.network);
        network.silenced = self.silenced(&run.silence)?;
        let mut rows = Rows {
            network,
            settings: Settings { noise_per_ms: run.noise_per_ms, ..self.settings.clone() },
            scales: &self.encoding.outputs,
            keep,
            reset: options.trial_start == TrialStart::Reset,
            outputs: Vec::new(),
            rates: Vec::new(),
            states: Vec::new(),
        };
        let (index, warnings) = match data.origin() {
            Some(origin) => self.run_on(origin, &options, parameters, &mut rows)?,
            None => {
                self.run_alone(&self.rows_alone(&run, parameters, &options, keep)?, &mut rows)?
            }
        };
        let Rows { outputs, rates, states, .. } = rows;
        let is_finite = outputs.iter().flatten().all(|z| z.is_finite())
            && rates.iter().chain(&states).flat_map(Signal::values).all(|value| value.is_finite());
        if !is_finite {
            let remedy = "train it again; its recorded errors show how its training went";
            return Err(Error::invalid("model", "the network diverges", remedy));
        }
        Ok(Simulation {
            outputs,
            rates,
            states,
            warnings,
            index,
            names: self.encoding.outputs.names.clone(),
        })
    }

    fn run_on(
        &self,
        origin: Origin,
        options: &DataOptions,
        parameters: &Parameters,
        rows: &mut Rows,
    ) -> Result<(Index, Vec<String>)> {
        let wanted = Wanted {
            targets: Vec::new(),
            hints: Vec::new(),
            optional: ["trial", "mask"].map(|name| !parameters.has(name)),
            ..Wanted::new(options)
        };
        let mut recording = Recording::read(origin, &wanted, options, self.settings.dt_ms)?;
        recording.encode(&self.encoding, recording.positions.len())?;
        let mut warnings = recording.warnings().to_vec();
        if !options.trial.is_empty() && recording.trial_name.is_none() {
            warnings.push(format!("with no column `{}`, the file is one trial", options.trial));
        }
        self.check_size(recording.file(), recording.positions.len() as f64, rows.keep)?;
        for trial in &recording.trials {
            let segments = recording.segments(trial.clone());
            let inputs = segments.map(|segment| recording.input(&self.encoding, &segment));
            rows.run_trial(inputs, &recording.positions[trial.clone()])?;
        }
        Ok((Index::of_recording(recording, self.settings.dt_ms), warnings))
    }

    /// Where the rows of a run with no data lie, in steps.
    fn rows_alone(
        &self,
        run: &RunOptions,
        parameters: &Parameters,
        options: &DataOptions,
        keep: Keep,
    ) -> Result<Vec<f64>> {
        let dt_ms = self.settings.dt_ms;
        let (name, given, count, row_ms) = match parameters.has("samples") {
            true => {
                let row_ms = if options.sample_ms > 0.0 { options.sample_ms } else { dt_ms };
                ("samples", run.samples as f64, run.samples as f64, row_ms)
            }
            false => ("duration_ms", run.duration_ms, (run.duration_ms / dt_ms).round(), dt_ms),
        };
        if count < 1.0 {
            let remedy = format!("give at least one row, {row_ms} ms");
            return Err(Error::invalid(name, format!("{given} is too short"), remedy));
        }
        self.check_size(name, count, keep)?;
        self.check_size(name, count * row_ms / dt_ms, Keep::Outputs)?;
        Ok((0..count as usize).map(|row| on_the_clock(row as f64 * row_ms / dt_ms)).collect())
    }

    fn run_alone(&self, positions: &[f64], rows: &mut Rows) -> Result<(Index, Vec<String>)> {
        let (settings, inputs) = (&self.settings, &self.encoding.inputs);
        let steps = positions[positions.len() - 1].ceil() as usize + 1;
        let (period, warning) = match self.encoding.pulse {
            Some(pulse) => (pulse.signal(0..pulse.period_steps.unwrap_or(steps).min(steps)), None),
            None if settings.task == TaskName::Oscillation && inputs.len() == 1 => {
                (task::draw(&*paper_task(settings)?, settings, Phase::Test, 0, None)?.input, None)
            }
            None => {
                let level = |channel| f64::from(channel >= self.own_inputs());
                let zeros =
                    Signal::from_fn(1, inputs.len(), |_, at| inputs.apply(at, level(at)) as f32);
                (zeros, (self.own_inputs() > 0).then(|| "every input is held at zero".to_owned()))
            }
        };
        let segments = (0..steps).step_by(SEGMENT_STEPS).map(|start| {
            let value = |step, channel| period.row((start + step) % period.steps())[channel];
            Signal::from_fn(SEGMENT_STEPS.min(steps - start), inputs.len(), value)
        });
        rows.run_trial(segments, positions)?;
        Ok((Index::of_steps(positions, settings.dt_ms), Vec::from_iter(warning)))
    }

    fn check_size(&self, place: &str, rows: f64, keep: Keep) -> Result<()> {
        let values =
            rows * (1 + self.encoding.outputs.len() + keep as usize * self.settings.units) as f64;
        if values <= MOST_VALUES {
            return Ok(());
        }
        let with = if keep == Keep::Outputs { "" } else { " with every unit's activity" };
        let problem =
            format!("it would take {values:.2e} numbers{with}, and the limit is {MOST_VALUES:e}");
        Err(Error::invalid(place, problem, "predict a shorter stretch at a time"))
    }

    fn silenced(&self, list: &str) -> Result<Vec<usize>> {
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
    pub(super) fn data_options(&self) -> Option<DataOptions> {
        let Encoding { inputs, outputs, hints, .. } = &self.encoding;
        Some(DataOptions {
            input: join(&inputs.names[..self.own_inputs()]),
            target: join(&outputs.names),
            hint: join(&hints.names),
            ..self.source.as_ref()?.options.clone()
        })
    }

    /// Arrays have no columns to name. In place of a time column, their rows are as far apart as
    /// those of the training.
    pub(super) fn adapt_to_arrays(&self, options: &mut DataOptions) -> Result<()> {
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
        for column in [
            &mut options.input,
            &mut options.target,
            &mut options.hint,
            &mut options.trial,
            &mut options.time,
            &mut options.mask,
        ] {
            column.clear();
        }
        (options.time_unit, options.axes) = (TimeUnit::Auto, Axes::Auto);
        Ok(())
    }
}

/// Refuses parameters that would otherwise be ignored.
fn check_given(data: &Data, parameters: &Parameters) -> Result<()> {
    parameters.only(&[DataOptions::PARAMETERS, RunOptions::PARAMETERS])?;
    let unused: &[&str] = match data {
        Data::Task(_) => {
            return Err(Error::invalid(
                "data",
                "a prediction takes no task",
                "draw a trial, and run the model on its input",
            ));
        }
        Data::None if parameters.has("samples") => &["duration_ms", "fill"],
        Data::None => &["sample_ms", "fill"],
        Data::File(_) | Data::Arrays(_) => &["duration_ms", "samples"],
    };
    let columns: &[&str] = if let Data::None = data {
        &["input", "trial", "time", "time_unit", "mask", "axes"]
    } else {
        &[]
    };
    if let Some(name) =
        TRAINING_ONLY.iter().chain(unused).chain(columns).find(|name| parameters.has(name))
    {
        return Err(Error::invalid(name, "this prediction has no use for it", "leave it out"));
    }
    if let Data::Arrays(_) = data { parameters.refuse_columns() } else { Ok(()) }
}
