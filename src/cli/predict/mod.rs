//! `fullforce predict`: a saved network, running free.

mod rows;
mod table;

use std::path::{Path, PathBuf};

use clap::Args;

use super::flags::{Flags, flag};
use super::{note, outputs};
use crate::data::{DataOptions, Recording, SEGMENT_STEPS, TrialStart, Wanted};
use crate::error::{Error, Result};
use crate::kernel::Simd;
use crate::model_file::Model;
use crate::network::FreeRun;
use crate::settings::TaskName;
use crate::settings::table::Value;
use crate::signal::Signal;
use crate::task::{self, Phase, paper_task};
use rows::Rows;
use table::Index;

/// The data options that only training has a use for.
const TRAINING_ONLY: [&str; 5] = ["target", "hint", "bias", "holdout", "epochs"];
/// The limit on the numbers in the files that one prediction writes.
const MOST_VALUES: f64 = 2e8;

#[derive(Args)]
#[command(mut_args = |flag| {
    let hidden = TRAINING_ONLY.contains(&flag.get_id().as_str());
    flag.hide(hidden)
})]
pub(super) struct Predict {
    /// The model file.
    model: PathBuf,
    /// A file of inputs. The output has a row for each of its rows.
    #[arg(long, value_name = "FILE", required_unless_present = "duration_ms")]
    data: Option<PathBuf>,
    /// Run alone for this long: on the start pulse if the network has one, or else on zero input.
    #[arg(long, value_name = "MS", conflicts_with = "data", allow_negative_numbers = true)]
    duration_ms: Option<String>,
    /// The file for the outputs: .npz, .tsv, or else CSV.
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// A file for the rate tanh(x) of every unit at the same times, in the same formats.
    #[arg(long, value_name = "FILE")]
    activity: Option<PathBuf>,
    #[command(flatten, next_help_heading = "Reading the data (as in training, unless given)")]
    options: Flags<DataOptions>,
}

impl Predict {
    pub(super) fn run(&self) -> Result<()> {
        self.predict().map_err(Flags::<DataOptions>::locate)
    }

    fn predict(&self) -> Result<()> {
        let has_use = |name: &str| match self.data {
            Some(_) => !TRAINING_ONLY.contains(&name),
            None => name == "trial_start",
        };
        if let Some((name, _)) = self.options.pairs().find(|(name, _)| !has_use(name)) {
            return Err(Error::invalid(
                flag(name),
                "this prediction has no use for it",
                "leave it out",
            ));
        }
        let model = Model::load(&self.model)?;
        let mut options = model.data_options().unwrap_or_else(|| DataOptions {
            input: if model.encoding.inputs.len() > 0 { "*" } else { "" }.to_owned(),
            trial_start: TrialStart::Carry,
            ..DataOptions::default()
        });
        options.update(self.options.pairs())?;
        let files = [("--out", Some(&self.out)), ("--activity", self.activity.as_ref())];
        for (flag, path) in files {
            path.map_or(Ok(()), |path| table::check_format(flag, path))?;
        }
        outputs::check(&files, &[Some(&self.model), self.data.as_ref()])?;

        let network = FreeRun::new(Simd::detect()?, &model.network);
        let mut rows = Rows::new(network, self.activity.is_some());
        let reset = options.trial_start == TrialStart::Reset;
        let index = match &self.data {
            Some(path) => self.run_on_file(&model, path, &options, &mut rows)?,
            None => self.run_alone(&model, reset, &mut rows)?,
        };
        if !rows.outputs.iter().chain(&rows.activity).all(|value| value.is_finite()) {
            let remedy = "train it again; `fullforce inspect` shows how its training went";
            return Err(Error::invalid(self.model.display(), "the network diverges", remedy));
        }

        let scales = &model.encoding.outputs;
        outputs::write(Some(&self.out), || {
            table::outputs(&self.out, &index, scales, &rows.outputs)
        })?;
        let Some(path) = &self.activity else { return Ok(()) };
        outputs::write(Some(path), || table::activity(path, &index, &rows.activity))
    }

    fn run_on_file(
        &self,
        model: &Model,
        path: &Path,
        options: &DataOptions,
        rows: &mut Rows,
    ) -> Result<Index> {
        let wanted = Wanted {
            targets: Vec::new(),
            hints: Vec::new(),
            optional: ["trial", "mask"].map(|name| !self.options.has(name)),
            ..Wanted::new(options)
        };
        let mut recording = Recording::read(path, &wanted, options, model.settings.dt_ms)?;
        recording.encode(&model.encoding, recording.positions.len())?;
        for warning in recording.warnings() {
            note(format_args!("warning: {warning}"));
        }
        if !options.trial.is_empty() && recording.trial_name.is_none() {
            note(format_args!(
                "warning: with no column `{}`, the file is one trial",
                options.trial
            ));
        }
        self.check_size(model, recording.positions.len() as f64)?;
        for trial in &recording.trials {
            let segments = recording.segments(trial.clone());
            let inputs = segments.map(|segment| recording.input(&model.encoding, &segment));
            let reset = options.trial_start == TrialStart::Reset;
            rows.run_trial(inputs, &recording.positions[trial.clone()], reset);
        }
        Ok(Index::of_recording(recording, model.settings.dt_ms))
    }

    fn run_alone(&self, model: &Model, reset: bool, rows: &mut Rows) -> Result<Index> {
        let (settings, text) = (&model.settings, self.duration_ms.as_deref().unwrap_or_default());
        let steps = (f64::parse_at("--duration-ms", text)? / settings.dt_ms).round();
        if steps < 1.0 {
            let remedy = format!("give at least one time step, {} ms", settings.dt_ms);
            return Err(Error::invalid("--duration-ms", format!("{text} is too short"), remedy));
        }
        self.check_size(model, steps)?;
        let steps = steps as usize;

        let inputs = &model.encoding.inputs;
        let period = match model.encoding.pulse {
            Some(pulse) => pulse.signal(0..pulse.period_steps.unwrap_or(steps).min(steps)),
            None if settings.task == TaskName::Oscillation && inputs.len() == 1 => {
                note("a pulse starts each period, as in the oscillation task");
                task::draw(&*paper_task(settings)?, settings, Phase::Test, 0, None)?.input
            }
            None => {
                note("every input is held at zero");
                let level = |channel| f64::from(channel >= model.own_inputs());
                Signal::from_fn(1, inputs.len(), |_, at| inputs.apply(at, level(at)) as f32)
            }
        };
        let segments = (0..steps).step_by(SEGMENT_STEPS).map(|start| {
            let value = |step, channel| period.row((start + step) % period.steps())[channel];
            Signal::from_fn(SEGMENT_STEPS.min(steps - start), inputs.len(), value)
        });
        let positions: Vec<f64> = (0..steps).map(|step| step as f64).collect();
        rows.run_trial(segments, &positions, reset);
        Ok(Index::of_steps(&positions, settings.dt_ms))
    }

    fn check_size(&self, model: &Model, rows: f64) -> Result<()> {
        let units = if self.activity.is_some() { model.settings.units } else { 0 };
        let values = rows * (1 + model.encoding.outputs.len() + units) as f64;
        if values <= MOST_VALUES {
            return Ok(());
        }
        let problem =
            format!("it would take {values:.2e} numbers, and the limit is {MOST_VALUES:e}");
        let flag = if units > 0 { "--activity" } else { "--out" };
        Err(Error::invalid(flag, problem, "predict a shorter stretch at a time"))
    }
}
