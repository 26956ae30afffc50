//! Data that are read and ready for a trained network, which can run on them any number of times.

use std::ops::Range;

use data::memory;
use data::options::{DataOptions, Problem, TrialStart};
use data::{Origin, Signals, Wanted, answer};
use engine::error::{Error, Result};
use engine::kernel::Simd;
use engine::network::{FreeRun, TRIALS_TOGETHER};
use engine::settings::Settings;
use engine::signal::Signal;
use engine::statistics::mean;
use engine::train::evaluate::ErrorSums;

use crate::model::Model;
use crate::parameters::RunOptions;
use crate::predict::Keep;
use crate::rows::{Rows, Whole};
use crate::simulation::Index;
use crate::{Data, Parameters, Simulation};

enum Played {
    Data(Box<Signals>),
    /// The positions of the rows of a run with none.
    Alone(Vec<f64>),
}

pub(crate) struct Prediction<'a> {
    model: &'a Model,
    options: DataOptions,
    run: RunOptions,
    played: Played,
    keep: Keep,
    pub warnings: Vec<String>,
}

/// What is done to the network in one run.
#[derive(Clone, Debug, Default)]
pub(crate) struct Perturbation {
    pub noise_per_ms: f64,
    pub silenced: Vec<usize>,
    /// Which draw of the noise it gets, counting from 0.
    pub draw: u64,
}

impl<'a> Prediction<'a> {
    /// `kinds` is a column that tells what kind each trial is, or nothing.
    pub(crate) fn new(
        model: &'a Model,
        data: &Data,
        parameters: &Parameters,
        keep: Keep,
        kinds: &str,
    ) -> Result<Self> {
        let run: RunOptions = parameters.table()?;
        let mut options = model.data_options().unwrap_or_else(|| DataOptions {
            input: if !model.encoding.inputs.is_empty() { "*" } else { "" }.to_owned(),
            trial_start: if model.starts_at_rest { TrialStart::Reset } else { TrialStart::Carry },
            ..DataOptions::default()
        });
        options.update(parameters.of::<DataOptions>())?;
        if matches!(data, Data::Arrays(_)) || parameters.has("samples") {
            model.adapt_to_arrays(&mut options)?;
        }
        let mut warnings = Vec::from_iter(Simd::warning());
        warnings.extend(
            model
                .is_edited
                .then(|| "the model's weights were edited after it was saved".to_owned()),
        );
        let played = match data.origin() {
            Some(origin) => {
                let recording = read(model, origin, &options, (parameters, kinds), &mut warnings)?;
                let rows =
                    recording.rows() as f64 + run.generate as f64 * recording.trials.len() as f64;
                model.check_size(
                    if run.generate > 0 { "generate" } else { recording.file() },
                    rows,
                    keep,
                )?;
                Played::Data(recording.into())
            }
            None => Played::Alone(model.rows_alone(&run, parameters, &options, keep)?),
        };
        Ok(Self { model, options, run, played, keep, warnings })
    }

    pub(crate) fn recording(&self) -> Option<&Signals> {
        if let Played::Data(recording) = &self.played { Some(recording) } else { None }
    }

    /// Refuses further work on the run that takes this many bytes for each row, if it cannot fit.
    pub(crate) fn check_room(&self, bytes_per_row: usize) -> Result<()> {
        let (place, rows) = match &self.played {
            Played::Data(recording) => (recording.file(), recording.rows()),
            Played::Alone(positions) => ("the run", positions.len()),
        };
        let kept = usize::from(self.keep.rates) + usize::from(self.keep.states);
        let bytes = rows as f64 * (bytes_per_row + 4 * kept * self.model.settings.units) as f64;
        let remedy = "use fewer rows, groups= or dimensions=";
        memory::require(bytes, place, format!("the analysis of {rows} rows"), remedy)
    }

    /// Runs as the parameters asked.
    pub(crate) fn run(&self) -> Result<Simulation> {
        let perturbation = Perturbation {
            noise_per_ms: self.run.noise_per_ms,
            silenced: self.model.silenced(&self.run.silence)?,
            draw: 0,
        };
        let simulation = self.run_perturbed(&perturbation, self.keep)?;
        let Simulation { outputs, rates, states, .. } = &simulation;
        let is_finite = outputs.iter().flatten().all(|z| z.is_finite())
            && rates.iter().chain(states).flat_map(Signal::values).all(|value| value.is_finite());
        let remedy = match self.run.generate {
            0 => "train it again; its recorded errors show how its training went",
            _ => "generate fewer rows, or train it with a larger alpha=",
        };
        if is_finite {
            Ok(simulation)
        } else {
            Err(Error::invalid("model", "the network diverges", remedy))
        }
    }

    pub(crate) fn run_perturbed(
        &self,
        perturbation: &Perturbation,
        keep: Keep,
    ) -> Result<Simulation> {
        let (model, mut warnings) = (self.model, self.warnings.clone());
        let (encoding, dt_ms) = (&model.encoding, model.settings.dt_ms);
        let mut network = FreeRun::new(Simd::detect()?, &model.network);
        network.silenced.clone_from(&perturbation.silenced);
        let replicate = model.settings.replicate.wrapping_add(perturbation.draw);
        let mut rows = Rows {
            network,
            settings: Settings {
                noise_per_ms: perturbation.noise_per_ms,
                replicate,
                ..model.settings.clone()
            },
            encoding,
            keep,
            reset: self.options.trial_start == TrialStart::Reset,
            outputs: Vec::new(),
            rates: Vec::new(),
            states: Vec::new(),
            spikes: model.network.spiking.as_ref().map(|_| Vec::new()),
        };
        let index = match &self.played {
            Played::Alone(positions) => {
                warnings.extend(model.run_alone(positions, self.run.pulse, &mut rows)?);
                Index::of_steps(positions, dt_ms)
            }
            Played::Data(recording) if self.run.generate > 0 => {
                let steps = model.check_generation(recording, &self.options)?;
                warnings.extend((self.options.ahead > 1).then(|| {
                    format!("fed back, a forecast of {} rows ahead often runs away; train with ahead=1 to generate", self.options.ahead)
                }));
                model.generate(
                    recording,
                    (self.run.generate, self.options.ahead, steps),
                    &mut rows,
                )?;
                Index::of_recording(recording, dt_ms)
                    .continued(&recording.trials, self.run.generate)
            }
            Played::Data(recording) => {
                self.play(recording, &mut rows)?;
                Index::of_recording(recording, dt_ms)
            }
        };
        let Rows { outputs, rates, states, spikes, .. } = rows;
        let names = encoding.outputs.names.clone();
        let mut simulation = Simulation {
            outputs,
            rates,
            states,
            spikes: spikes.unwrap_or_default(),
            labels: Vec::new(),
            error: None,
            accuracy: None,
            warnings,
            index,
            names,
        };
        self.add_labels(&mut simulation);
        self.add_score(&mut simulation);
        Ok(simulation)
    }

    /// Runs every trial of a recording.
    fn play(&self, recording: &Signals, rows: &mut Rows) -> Result<()> {
        let encoding = &self.model.encoding;
        let rates = |given: &Range<usize>| {
            let first = recording.targets.columns.iter().map(|cell| cell[given.start] as f32);
            self.model.is_of_cells().then(|| first.collect::<Vec<_>>())
        };
        // A longer trial is fed in parts, which bounds the memory.
        let whole = |given: &Range<usize>| {
            let mut segments = recording.segments(given.clone());
            let only = segments.next().filter(|_| segments.next().is_none())?;
            let (positions, input) =
                (&recording.positions[given.clone()], recording.input(encoding, &only));
            Some(Whole { positions, rates: rates(given), input })
        };
        for group in recording.trials.chunks(TRIALS_TOGETHER) {
            let wholes = rows
                .can_run_together()
                .then(|| group.iter().map(whole).collect::<Option<Vec<_>>>());
            if let Some(wholes) = wholes.flatten() {
                rows.run_together(&wholes)?;
                continue;
            }
            for given in group {
                let mut trial =
                    rows.begin(&recording.positions[given.clone()], rates(given).as_deref())?;
                let mut segments = recording.segments(given.clone());
                segments
                    .try_for_each(|segment| trial.feed(&recording.input(encoding, &segment)))?;
                trial.finish(0..given.len(), 0);
            }
        }
        Ok(())
    }

    fn add_labels(&self, simulation: &mut Simulation) {
        let Some(answers) = &self.model.encoding.answers else { return };
        let labels = simulation.outputs.iter().map(|output| {
            let (rows, classes) = output.shape();
            let label = |rows| {
                simulation.names[answer(rows, classes, |row, class| output[(row, class)])].clone()
            };
            match answers.last_rows {
                Some(last) => vec![label(rows.saturating_sub(last)..rows)],
                None => (0..rows).map(|row| label(row..row + 1)).collect(),
            }
        });
        simulation.labels = labels.collect();
    }

    fn add_score(&self, simulation: &mut Simulation) {
        let Some(recording) = self
            .recording()
            .filter(|recording| !recording.targets.names.is_empty() && self.run.generate == 0)
        else {
            return;
        };
        let (scales, trials) = (&self.model.encoding.outputs, &recording.trials);
        let output = |row: usize, at: usize| {
            let trial = trials.partition_point(|rows| rows.end <= row);
            scales.apply(at, simulation.outputs[trial][(row - trials[trial].start, at)]) as f32
        };
        let sums = recording.sums(|_| true, output);
        simulation.accuracy = recording.choices(|_| true, output).map(|choices| choices.accuracy());
        simulation.error = match self.model.is_of_cells() {
            true => ErrorSums::explained(&sums).map(|share| 1.0 - share),
            false => mean(&sums.iter().map(ErrorSums::normalised).collect::<Vec<_>>()),
        };
    }
}

/// Reads the model's inputs, and its targets too if the file has them.
fn read(
    model: &Model,
    origin: Origin,
    options: &DataOptions,
    (parameters, kinds): (&Parameters, &str),
    warnings: &mut Vec<String>,
) -> Result<Signals> {
    let attempt = |has_targets: bool| {
        let mut wanted = Wanted::new(options);
        wanted.optional = ["trial", "mask"].map(|name| !parameters.has(name));
        (wanted.hints, wanted.texts[1], wanted.texts[2]) =
            (Vec::new(), kinds.to_owned(), String::new());
        if !has_targets {
            (wanted.targets, wanted.texts[0]) = (Vec::new(), String::new());
        }
        let dt_ms = model.settings.dt_ms;
        let trials = data::Trials::read(origin, &wanted, options, (dt_ms, true))?;
        Signals::for_model(trials, options, &model.encoding, dt_ms)
    };
    let needs_targets = matches!(options.problem(), Problem::Forecast | Problem::Cells);
    let recording = match attempt(true) {
        Err(Error::Invalid { place, problem, .. })
            if !needs_targets && matches!(origin, Origin::File(_)) =>
        {
            let recording = attempt(false)?;
            warnings.extend(
                (!problem.starts_with("no column matches"))
                    .then(|| format!("the prediction is not scored: {place}: {problem}")),
            );
            recording
        }
        outcome => outcome?,
    };
    if model.is_of_cells() && recording.targets.names.is_empty() {
        return Err(Error::invalid(
            "targets",
            "each trial starts at its cells' first rates",
            "give the cells",
        ));
    }
    warnings.extend_from_slice(recording.warnings());
    if !options.trial.is_empty() && recording.trial_name.is_none() {
        warnings.push(format!("with no column `{}`, the file is one trial", options.trial));
    }
    Ok(recording)
}
