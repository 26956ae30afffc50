//! The start of a fit: from the user's parameters to a network that is ready to train.

use std::sync::Arc;

use data::options::{DataOptions, ReadFrom, TrialStart};
use data::{Dataset, Origin};
use engine::error::{Error, Result};
use engine::kernel::{Simd, UNITS_FOR_WORKERS};
use engine::settings::declare::{Given, Options};
use engine::settings::{InnateOptions, Method, MethodName, Settings, TaskName};
use engine::task::{FallibleTask, Phase, draw, paper_task};
use engine::train::{Held, Speed};
use host::memory;

use super::{Fit, History};
use crate::cells;
use crate::given::Data;
use crate::model::{Model, Source};
use crate::parameters::{CellOptions, Parameters, Resources, refuse, refuse_columns};
use crate::resume;
use crate::spec::Spec;
use crate::spec::trials_of_backprop;
use crate::trainer::Trainer;
use crate::tune::{Tuned, Tuner};

/// From this size on, a second thread for the driven network repays its hand-overs.
const UNITS_FOR_TWO_THREADS: usize = 200;

/// What the user asked of a fit.
#[derive(Clone)]
pub(crate) struct FitRequest {
    pub spec: Spec,
    pub cells: Given<CellOptions>,
    pub resources: Resources,
}

impl FitRequest {
    /// Refuses parameters that would otherwise be ignored.
    fn new(data: &Data, parameters: &Parameters) -> Result<Self> {
        parameters.only(&[
            Settings::parameters(),
            DataOptions::parameters(),
            CellOptions::parameters(),
            Resources::parameters(),
        ])?;
        let spec = Spec::of(parameters)?;
        check_given(data, &spec)?;
        Ok(Self {
            spec,
            cells: parameters.given::<CellOptions>()?,
            resources: parameters.options()?,
        })
    }
}

impl Fit {
    /// Checks the parameters, reads the data, and draws the random weights.
    pub fn new(data: &Data, parameters: &Parameters) -> Result<Self> {
        Self::start(data, FitRequest::new(data, parameters)?, None)
    }

    /// Takes up the training of a model that kept its learner, for `train_trials` or `epochs` more.
    /// The same data go on from where they stopped, bit for bit. Other data start at their start,
    /// with the model's scaling.
    pub fn resume(model: &Model, data: &Data, parameters: &Parameters) -> Result<Self> {
        resume::check_data(model, data)?;
        Self::start(data, FitRequest::new(data, parameters)?, Some(model))
    }

    pub(crate) fn start(data: &Data, request: FitRequest, earlier: Option<&Model>) -> Result<Self> {
        let mut spec = match earlier {
            Some(model) => resume::spec(&request.spec, model, data)?,
            None => request.spec.clone(),
        };
        if !matches!(data, Data::None) {
            spec = spec.custom();
        }
        spec.settings().task.refuse_others(&request.spec.settings.task)?;
        spec.settings().check_memory(memory::available_bytes())?;

        let mut found =
            Found { warnings: Vec::from_iter(Simd::warning()), tuned: None, adviser: None };
        let load =
            |origin| load(origin, spec.clone(), earlier, request.resources.threads, &mut found);
        let (loaded, settings) = data.origin().map(load).transpose()?.unzip();
        let mut settings = settings.map_or_else(|| spec.checked(), Ok)?;
        settings.check_memory(memory::available_bytes())?;
        let dataset = loaded.as_ref().map(|(dataset, _)| dataset);
        let groups = cells::groups_of(data, dataset.map(|dataset| &**dataset), &request.cells)?;
        let task: Arc<dyn FallibleTask> = match (data, dataset) {
            (_, Some(dataset)) => dataset.clone(),
            (Data::Task(task), _) => task.clone(),
            _ => Arc::new(paper_task(&settings)?),
        };
        if let (Method::Backprop(backprop), None, None) =
            (&settings.method, dataset, spec.settings.train_trials)
        {
            settings.train_trials = trials_of_backprop(
                backprop,
                draw(&*task, &settings, Phase::Train, 0, None)?.steps(),
            );
        }
        let resumed_after = earlier.map(|model| model.settings.train_trials);
        settings.train_trials += resumed_after.unwrap_or(0);
        let (task, speed) = (Held::Shared(task), speed(&settings, request.resources.threads)?);
        let trainer = match earlier {
            Some(model) => resume::trainer(model, task, &settings, speed)?,
            None => Trainer::holding(task, &settings, speed)?,
        };
        let has_folds = dataset.is_some_and(|dataset| dataset.options.cross_validates());
        Ok(Self {
            trainer,
            data: loaded,
            resumed_after,
            request,
            groups,
            tuned: found.tuned,
            adviser: found.adviser,
            folded: has_folds.then(|| data.clone()),
            warnings: found.warnings,
            history: History::default(),
            solved: None,
        })
    }
}

fn speed(settings: &Settings, threads: usize) -> Result<Speed> {
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let default = match settings.units {
        ..UNITS_FOR_TWO_THREADS => 1,
        UNITS_FOR_TWO_THREADS..UNITS_FOR_WORKERS => cores.min(2),
        _ => cores.min(4),
    };
    Ok(Speed { threads: if threads == 0 { default } else { threads }, ..Speed::detect()? })
}

fn check_given(data: &Data, Spec { settings, data: options, .. }: &Spec) -> Result<()> {
    match data {
        Data::None | Data::Task(_) => {
            refuse(
                options,
                |_| true,
                "it applies to data, and this is a task",
                "leave it out, or give data=",
            )?;
        }
        Data::Arrays(_) => refuse_columns(options)?,
        Data::File(_) => {}
    }
    let (name, problem, remedy) = match data {
        Data::None => return Ok(()),
        _ if settings.task.name.is_some_and(|task| task != TaskName::Custom) => {
            ("task", "the data are the task", "give task= or data=")
        }
        Data::Task(_) => return Ok(()),
        _ if settings.test_trials.is_some() => {
            ("test_trials", "the data decide the test", "choose it with holdout=")
        }
        _ if options.holdout.is_some()
            && (options.folds > Some(0) || options.holdout_trials.is_some()) =>
        {
            (
                "holdout",
                "folds= or holdout_trials= already says what to test on",
                "give one of them",
            )
        }
        _ if settings.train_trials.is_some() && options.epochs.is_some() => {
            ("epochs", "it and train_trials= both say how long to train", "give one of them")
        }
        _ => return Ok(()),
    };
    Err(Error::invalid(name, problem, remedy))
}

/// What reading the data brings beside them.
struct Found {
    warnings: Vec<String>,
    tuned: Option<Tuned>,
    adviser: Option<Tuner>,
}

fn load(
    origin: Origin,
    mut spec: Spec,
    earlier: Option<&Model>,
    threads: usize,
    Found { warnings, tuned, adviser }: &mut Found,
) -> Result<((Arc<Dataset>, Source), Settings)> {
    if let Origin::Arrays(arrays) = origin
        && !arrays.labels.is_empty()
    {
        spec.data.label = Some("label".to_owned());
        spec.data.against = arrays.against.as_ref().map(|(name, _)| name.clone());
        spec.data.by = arrays.by.as_ref().map(|(name, _)| name.clone());
    }
    if matches!(origin, Origin::Arrays(arrays) if !arrays.conditions.is_empty()) {
        spec.data.condition = Some("condition".to_owned());
    }
    earlier.map_or(Ok(()), |model| resume::check_options(&spec.options(), model))?;
    // What goes on from a linear model is a network that learns what that leaves.
    if earlier.is_some() && spec.data.readout == Some(ReadFrom::Linear) {
        spec.data.readout = Some(ReadFrom::Sum);
    }
    let trials = spec.read(origin, earlier)?;
    spec = spec.fitted_to(&trials)?;
    if spec.options().is_tuned() {
        spec = spec.overruled_by(&tuned.insert(spec.tuned(&trials, threads)?).chosen);
    } else if earlier.is_none() {
        *adviser = Tuner::for_advice(&trials, &spec);
    }
    let signature = trials.signature(spec.settings().dt_ms)?;
    let (mut dataset, settings) = spec.prepare(trials, earlier.map(|model| &model.encoding))?;
    warnings.extend_from_slice(dataset.signals.warnings());

    let before = earlier.and_then(|model| model.source.as_ref());
    let file = match origin {
        Origin::File(path) => path.file_name().unwrap_or_default().to_string_lossy().into_owned(),
        Origin::Arrays(_) => "arrays".to_owned(),
    };
    let mut source = Source::new(file, signature, &dataset, settings.dt_ms);
    if let Some((model, before)) = earlier.zip(before) {
        let file = matches!(origin, Origin::File(_)).then(|| dataset.signals.file());
        source.learned_before = resume::learned_before(before, &source)?;
        let goes_on = resume::goes_on(before, &source, file, warnings);
        source.first_trial = if goes_on { before.first_trial } else { model.settings.train_trials };
        dataset.first_trial = source.first_trial;
    }
    let resets = source.options.trial_start == TrialStart::Reset;
    let is_quiet =
        (settings.noise_per_ms, settings.part::<InnateOptions>().innate_noise) == (0.0, Some(0.0));
    if settings.method.name() == MethodName::Innate && resets && is_quiet {
        warnings.push("with innate_noise=0, innate training leaves J as it is".into());
    }
    Ok(((Arc::new(dataset), source), settings))
}
