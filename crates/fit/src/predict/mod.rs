//! A trained network, running free on the user's inputs and in the user's units.

mod alone;
mod generate;
mod request;
mod rows;
mod simulation;

use std::ops::Range;

use data::options::{DataOptions, Problem, TrialStart};
use data::{Origin, Purpose, Role, Signals, Trials, Wanted, answer};
use engine::error::{Error, Result};
use engine::kernel::Simd;
use engine::network::{FreeRun, Linear, TRIALS_TOGETHER};
use engine::settings::Settings;
use engine::settings::declare::Options;
use engine::signal::Signal;
use engine::statistics::mean;
use engine::train::evaluate::ErrorSums;
use host::memory;
use nalgebra::DMatrix;
pub use request::Keep;
pub(crate) use request::RunRequest;
use rows::{Runner, Whole};
use simulation::Index;
pub use simulation::{PREDICTION, Simulation};

use crate::given::Data;
use crate::model::Model;
use crate::parameters::{Parameters, RunOptions};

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

    /// The same, without the rates and the states, which take much memory.
    pub fn evaluate(&self, data: &Data, parameters: &Parameters) -> Result<Simulation> {
        self.run_keeping(data, parameters, Keep::OUTPUTS)
    }

    #[doc(hidden)]
    pub fn run_keeping(
        &self,
        data: &Data,
        parameters: &Parameters,
        keep: Keep,
    ) -> Result<Simulation> {
        Predictor::new(self, data, &RunRequest::new(data, parameters)?, keep, "")?.run()
    }
}

enum Played {
    Data(Box<Signals>),
    /// The positions of the rows of a run with none.
    Alone(Vec<f64>),
}

/// A model with data that are read and ready for it. It can run on them any number of times.
pub(crate) struct Predictor<'a> {
    model: &'a Model,
    options: DataOptions,
    run: RunOptions,
    played: Played,
    linear: Option<Linear>,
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

impl<'a> Predictor<'a> {
    /// `kinds` is a column that tells what kind each trial is, or nothing.
    pub(crate) fn new(
        model: &'a Model,
        data: &Data,
        request: &RunRequest,
        keep: Keep,
        kinds: &str,
    ) -> Result<Self> {
        let (run, options) = (RunOptions::of(&request.run), request.options(model, data)?);
        let mut warnings = Vec::from_iter(Simd::warning());
        warnings.extend(
            model
                .is_edited
                .then(|| "the model's weights were edited after it was saved".to_owned()),
        );
        let played = match data.origin() {
            Some(origin) => {
                let signals = read(model, origin, &options, (request, kinds), &mut warnings)?;
                let rows =
                    signals.rows() as f64 + run.generate as f64 * signals.trials.len() as f64;
                request::check_size(
                    model,
                    if run.generate > 0 { "generate" } else { signals.file() },
                    rows,
                    keep,
                )?;
                Played::Data(signals.into())
            }
            None => Played::Alone(alone::positions(model, &request.run, &options, keep)?),
        };
        let linear = match &played {
            Played::Data(signals) if signals.runs.len() < signals.rows() => {
                model.linear_for(signals.steps_per_row())?
            }
            _ => model.encoding.linear.clone(),
        };
        Ok(Self { model, options, run, played, linear, keep, warnings })
    }

    pub(crate) fn signals(&self) -> Option<&Signals> {
        if let Played::Data(signals) = &self.played { Some(signals) } else { None }
    }

    /// Refuses further work on the run that takes this many bytes for each row, if it cannot fit.
    pub(crate) fn check_room(&self, bytes_per_row: usize) -> Result<()> {
        let (place, rows) = match &self.played {
            Played::Data(signals) => (signals.file(), signals.rows()),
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
            silenced: request::silenced(self.model, &self.run.silence)?,
            draw: 0,
        };
        let mut simulation = self.run_perturbed(&perturbation, self.keep)?;
        if let Some(signals) =
            self.signals().filter(|signals| !signals.absent.is_empty() && self.run.generate == 0)
        {
            simulation.drop_absent_rows(signals);
        }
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
        let mut rows = Runner {
            network,
            settings: Settings {
                noise_per_ms: perturbation.noise_per_ms,
                replicate,
                ..model.settings.clone()
            },
            encoding,
            linear: self.linear.as_ref(),
            steps_per_row: self.linear.as_ref().and_then(|_| self.signals()?.steps_per_row()),
            keep,
            start: request::start(model, &self.run.start)?,
            reset: self.options.trial_start == TrialStart::Reset,
            outputs: Vec::new(),
            rates: Vec::new(),
            states: Vec::new(),
            spikes: model.network.spiking().map(|_| Vec::new()),
        };
        let index = match &self.played {
            Played::Alone(positions) => {
                warnings.extend(alone::run(model, positions, self.run.pulse, &mut rows)?);
                Index::of_steps(positions, dt_ms)
            }
            Played::Data(signals) if self.run.generate > 0 => {
                let steps = generate::steps_per_row(model, signals, &self.options)?;
                generate::run(model, signals, (self.run.generate, steps), &mut rows)?;
                Index::of_recording(signals, dt_ms)
                    .continued(&last_runs(signals), self.run.generate)
            }
            Played::Data(signals) => {
                self.play(signals, &mut rows)?;
                rows.join_into_trials(signals);
                Index::of_recording(signals, dt_ms)
            }
        };
        let Runner { outputs, rates, states, spikes, .. } = rows;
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
            left_out: self.signals().map_or_else(Vec::new, |signals| signals.left_out().to_vec()),
            evidence: Vec::new(),
            index,
            names,
        };
        self.add_labels(&mut simulation);
        self.add_score(&mut simulation);
        Ok(simulation)
    }

    /// Goes through each run of a recording.
    fn play(&self, signals: &Signals, rows: &mut Runner) -> Result<()> {
        let encoding = &self.model.encoding;
        let rates = |given: &Range<usize>| {
            let trial = signals.trial_of(given.start);
            if let Some((known, condition)) =
                encoding.conditions.as_ref().zip(signals.condition_of(trial))
            {
                return Some(known.first_rates[condition].clone());
            }
            let first = signals.targets.columns.iter().map(|cell| cell[given.start] as f32);
            self.model.is_of_cells().then(|| first.collect::<Vec<_>>())
        };
        let columns = |given: &Range<usize>| signals.input_rows(self.model.own_inputs(), given);
        // A longer trial is fed in parts, which bounds the memory.
        let whole = |given: &Range<usize>| {
            let mut segments = signals.segments(given.clone());
            let only = segments.next().filter(|_| segments.next().is_none())?;
            let (positions, input) =
                (&signals.positions[given.clone()], signals.input(encoding, &only));
            Some(Whole { positions, rates: rates(given), input, columns: columns(given) })
        };
        for group in signals.runs.chunks(TRIALS_TOGETHER) {
            let wholes = rows
                .can_run_together()
                .then(|| group.iter().map(whole).collect::<Option<Vec<_>>>());
            if let Some(wholes) = wholes.flatten() {
                rows.run_together(&wholes)?;
                continue;
            }
            for given in group {
                let mut trial = rows.begin(
                    &signals.positions[given.clone()],
                    rates(given).as_deref(),
                    &columns(given),
                )?;
                let mut segments = signals.segments(given.clone());
                segments.try_for_each(|segment| trial.feed(&signals.input(encoding, &segment)))?;
                trial.finish(0..given.len(), 0);
            }
        }
        Ok(())
    }

    fn add_labels(&self, simulation: &mut Simulation) {
        let Some(answers) = &self.model.encoding.answers else { return };
        let labels = simulation.outputs.iter().enumerate().map(|(trial, output)| {
            let (rows, classes) = output.shape();
            let end = self.signals().map_or(rows, |signals| signals.before_masked_end(trial).len());
            let label = |rows| {
                simulation.names[answer(rows, classes, |row, class| output[(row, class)])].clone()
            };
            match answers.last_rows {
                Some(last) => vec![label(end.saturating_sub(last)..end)],
                None => (0..rows).map(|row| label(row..row + 1)).collect(),
            }
        });
        simulation.labels = labels.collect();
    }

    fn add_score(&self, simulation: &mut Simulation) {
        let Some(signals) = self
            .signals()
            .filter(|signals| !signals.targets.names.is_empty() && self.run.generate == 0)
        else {
            return;
        };
        let (scales, trials) = (&self.model.encoding.outputs, &signals.trials);
        let restored = |row: usize, at: usize| {
            let trial = signals.trial_of(row);
            simulation.outputs[trial][(row - trials[trial].start, at)]
        };
        let output = |row: usize, at: usize| scales.apply(at, restored(row, at)) as f32;
        simulation.evidence = signals.evidence(|_| true, restored);
        let sums = signals.sums(|_| true, output);
        simulation.accuracy = signals.choices(|_| true, output).map(|choices| choices.accuracy());
        simulation.error = match self.model.is_of_cells() {
            true => ErrorSums::explained(&sums).map(|share| 1.0 - share),
            false => mean(&sums.iter().map(ErrorSums::normalised).collect::<Vec<_>>()),
        };
    }
}

/// The last run of each trial, which is where a forecast goes on from.
fn last_runs(signals: &Signals) -> Vec<Range<usize>> {
    let last = |rows: &Range<usize>| {
        signals.runs[signals.runs.partition_point(|run| run.end < rows.end)].clone()
    };
    signals.trials.iter().map(last).collect()
}

/// Reads the model's inputs, and its targets too if the file has them.
fn read(
    model: &Model,
    origin: Origin,
    options: &DataOptions,
    (request, kinds): (&RunRequest, &str),
    warnings: &mut Vec<String>,
) -> Result<Signals> {
    let mut scored = Wanted::new(options, Purpose::Model).with(Role::Stratify, kinds);
    scored = [Role::Hint, Role::Against, Role::By]
        .into_iter()
        .fold(scored, |all, role| all.with(role, ""));
    scored.optional.extend(request.reading.trial.is_none().then_some(Role::Trial));
    scored.optional.extend(request.reading.mask.is_none().then_some(Role::Mask));
    let unscored = scored.clone().with(Role::Target, "").with(Role::Label, "");
    let attempt = |wanted| {
        let dt_ms = model.settings.dt_ms;
        Signals::for_model(
            Trials::read(origin, wanted, options, dt_ms)?,
            options,
            &model.encoding,
            dt_ms,
        )
    };
    let needs_targets =
        matches!(options.problem(), Problem::Forecast { .. } | Problem::Cells { .. });
    let signals = match attempt(&scored) {
        Err(Error::Invalid { place, problem, .. })
            if !needs_targets && matches!(origin, Origin::File(_)) =>
        {
            let signals = attempt(&unscored)?;
            warnings.extend(
                signals
                    .has(&scored)
                    .then(|| format!("the prediction is not scored: {place}: {problem}")),
            );
            signals
        }
        outcome => outcome?,
    };
    if model.is_of_cells() && signals.targets.names.is_empty() && signals.conditions.is_none() {
        return Err(Error::invalid(
            "targets",
            "each trial starts at its cells' first rates",
            "give the cells",
        ));
    }
    warnings.extend_from_slice(signals.warnings());
    if !options.trial.is_empty() && signals.trial_name().is_none() {
        warnings.push(format!("with no column `{}`, the file is one trial", options.trial));
    }
    Ok(signals)
}
