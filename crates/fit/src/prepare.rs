//! Works out from the user's parameters what is to be trained, and on what.

use std::sync::Arc;

use data::memory;
use data::options::{DataOptions, TrialStart};
use data::{Dataset, Origin, Trials};
use engine::error::{Error, Result};
use engine::kernel::{Simd, UNITS_FOR_WORKERS};
use engine::settings::declare::Options;
use engine::settings::{Method, Settings, TaskName};
use engine::task::{FallibleTask, paper_task};
use engine::train::{Held, Speed};

use crate::Trainer;
use crate::model::{Model, Source};
use crate::parameters::{CellOptions, Resources};
use crate::tune::{Choice, Effort, Tuner};
use crate::{Data, Fit, History, Parameters};

/// From this size on, a second thread for the driven network repays its hand-overs.
const UNITS_FOR_TWO_THREADS: usize = 200;

impl Fit {
    /// Checks the parameters, reads the data, and draws the random weights.
    pub fn new(data: &Data, parameters: &Parameters) -> Result<Self> {
        Self::prepare(data, parameters, None)
    }

    /// Takes up the training of a model that kept its learner, for `train_trials` or `epochs` more.
    /// The same data go on from where they stopped, bit for bit. Other data start at their start,
    /// with the model's scaling.
    pub fn resume(model: &Model, data: &Data, parameters: &Parameters) -> Result<Self> {
        model.learner()?;
        let (problem, remedy) = match (&model.source, data, model.settings.task) {
            (Some(_), Data::Task(_) | Data::None, _) => {
                ("it was trained on data", "give those or others with data=")
            }
            (None, Data::File(_) | Data::Arrays(_) | Data::None, TaskName::Custom) => {
                ("it was trained on a task written in code", "resume it there, with that task")
            }
            (None, Data::File(_) | Data::Arrays(_), _) => {
                ("it was trained on one of the paper's tasks", "leave out data=")
            }
            _ => return Self::prepare(data, parameters, Some(model)),
        };
        Err(Error::invalid("model", problem, remedy))
    }

    fn prepare(data: &Data, parameters: &Parameters, earlier: Option<&Model>) -> Result<Self> {
        check_given(data, parameters)?;
        let resources: Resources = parameters.table()?;
        let mut settings = match earlier {
            Some(model) => resumed_settings(parameters, model)?,
            None => Settings::default().with_pairs(parameters.of::<Settings>())?,
        };
        settings.check_ranges()?;
        if !matches!(data, Data::None) {
            settings.task = TaskName::Custom;
        }
        settings.task.check_given(parameters.of::<Settings>().map(|(name, _)| name))?;
        settings.check_memory(memory::available_bytes())?;

        let mut found =
            Found { warnings: Vec::from_iter(Simd::warning()), tuned: None, adviser: None };
        let load = |origin| load(origin, parameters, earlier, &mut settings, &mut found);
        let loaded = data.origin().map(load).transpose()?;
        settings.check_memory(memory::available_bytes())?;
        let task: Arc<dyn FallibleTask> = match (data, &loaded) {
            (_, Some((dataset, _))) => dataset.clone(),
            (Data::Task(task), _) => task.clone(),
            _ => Arc::new(paper_task(&settings)?),
        };
        let resumed_after = earlier.map(|model| model.settings.train_trials);
        settings.train_trials += resumed_after.unwrap_or(0);
        let (task, speed) = (Held::Shared(task), speed(&settings, resources.threads)?);
        let trainer = match earlier {
            Some(model) => model.resume_with(task, &settings, speed)?,
            None => Trainer::holding(task, &settings, speed)?,
        };
        let has_folds = loaded
            .as_ref()
            .is_some_and(|(dataset, _)| dataset.options.folds > 0 && dataset.options.fold == 0);
        let fit = Self {
            trainer,
            data: loaded,
            resumed_after,
            parameters: parameters.clone(),
            keep_learner: resources.keep_learner,
            threads: resources.threads,
            tuned: found.tuned,
            adviser: found.adviser,
            folded: has_folds.then(|| data.clone()),
            warnings: found.warnings,
            history: History::default(),
            solved: None,
        };
        fit.groups().map(|_| fit)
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

/// Refuses parameters that would otherwise be ignored.
fn check_given(data: &Data, parameters: &Parameters) -> Result<()> {
    parameters.only(&[
        Settings::PARAMETERS,
        DataOptions::PARAMETERS,
        CellOptions::PARAMETERS,
        Resources::PARAMETERS,
    ])?;
    if let Data::Arrays(_) = data {
        parameters.refuse_columns()?;
    }
    let names_task = |(name, text): (&str, &str)| name == "task" && text != "custom";
    let (name, problem, remedy) = match (data, parameters.of::<DataOptions>().next()) {
        (Data::None | Data::Task(_), Some((name, _))) => {
            (name, "it applies to data, and this is a task", "leave it out, or give data=")
        }
        (Data::None, None) => return Ok(()),
        _ if parameters.of::<Settings>().any(names_task) => {
            ("task", "the data are the task", "give task= or data=")
        }
        (Data::Task(_), _) => return Ok(()),
        _ if parameters.has("test_trials") => {
            ("test_trials", "the data decide the test", "choose it with holdout=")
        }
        _ if parameters.has("holdout")
            && (parameters.has("folds") || parameters.has("holdout_trials")) =>
        {
            (
                "holdout",
                "folds= or holdout_trials= already says what to test on",
                "give one of them",
            )
        }
        _ if parameters.has("train_trials") && parameters.has("epochs") => {
            ("epochs", "it and train_trials= both say how long to train", "give one of them")
        }
        _ => return Ok(()),
    };
    Err(Error::invalid(name, problem, remedy))
}

/// The model's settings, with the changes that leave what it has learned valid.
pub(crate) fn resumed_settings(parameters: &Parameters, model: &Model) -> Result<Settings> {
    let mut settings = model.settings.clone();
    parameters.of::<Settings>().try_for_each(|(name, text)| settings.set(name, text))?;
    let fixed = Settings::PARAMETERS.iter().filter(|parameter| parameter.group != "test");
    for name in fixed.map(|parameter| parameter.name) {
        if let Some(old) =
            model.settings.get(name).filter(|old| Some(old) != settings.get(name).as_ref())
        {
            let problem = format!("the model was trained with {old}, and that cannot change now");
            return Err(Error::invalid(name, problem, "leave it out, or train afresh"));
        }
    }
    Ok(settings)
}

/// What reading the data brings beside them.
struct Found {
    warnings: Vec<String>,
    tuned: Option<Choice>,
    adviser: Option<Tuner>,
}

/// Reads the data, and completes `settings` from them.
fn load(
    origin: Origin,
    parameters: &Parameters,
    earlier: Option<&Model>,
    settings: &mut Settings,
    Found { warnings, tuned, adviser }: &mut Found,
) -> Result<(Arc<Dataset>, Source)> {
    let mut options = earlier.and_then(Model::data_options).unwrap_or_default();
    if parameters.has("train_trials") {
        options.epochs = 0;
    }
    options.update(parameters.of::<DataOptions>())?;
    if let (Origin::Arrays(_), Some(model)) = (origin, earlier) {
        model.adapt_to_arrays(&mut options)?;
    }
    if let Origin::Arrays(arrays) = origin
        && !arrays.labels.is_empty()
    {
        options.label = "label".to_owned();
    }
    if let Some(model) = earlier {
        check_resumed(&mut options, parameters, model)?;
    }
    let given = |name: &str| parameters.has(name) || earlier.is_some() && name != "train_trials";
    let recording = Trials::open(origin, &options, settings, given)?;
    recording.suit(&options, settings, given)?;
    if options.is_tuned() {
        let tuner = Tuner::new(&recording, &options, settings, parameters.names(), Effort::FULL)?;
        let choice = tuned.insert(tuner.choose(parameters.table::<Resources>()?.threads)?);
        choice.apply(&mut options, settings)?;
    } else if earlier.is_none() && !matches!(settings.method, Method::Recorded | Method::Spiking) {
        let kept =
            Vec::from_iter((!settings.driven_file.is_empty()).then(|| "driven_file".to_owned()));
        *adviser = Tuner::new(&recording, &options, settings, kept, Effort::SHORT).ok();
    }
    let content = recording.content(settings.dt_ms)?;
    let mut dataset =
        Dataset::new(recording, &options, settings, earlier.map(|model| &model.encoding))?;
    *settings = dataset.complete(settings, |name| {
        given(name) || tuned.as_ref().is_some_and(|choice| choice.sets(name))
    })?;
    warnings.extend_from_slice(dataset.recording.warnings());

    let mut source = Source {
        file: match origin {
            Origin::File(path) => {
                path.file_name().unwrap_or_default().to_string_lossy().into_owned()
            }
            Origin::Arrays(_) => "arrays".to_owned(),
        },
        trials_per_epoch: dataset.trials_per_epoch(),
        first_trial: 0,
        content: Some(content),
        row_ms: dataset.recording.steps_per_row().map(|steps| steps * settings.dt_ms),
        options: dataset.options.clone(),
    };
    if let Some((model, before)) = earlier.and_then(|model| Some((model, model.source.as_ref()?))) {
        let file = matches!(origin, Origin::File(_)).then(|| dataset.recording.file());
        let goes_on = goes_on(before, &source, file, warnings);
        source.first_trial = if goes_on { before.first_trial } else { model.settings.train_trials };
        dataset.first_trial = source.first_trial;
    }
    let resets = source.options.trial_start == TrialStart::Reset;
    let is_quiet = (settings.noise_per_ms, settings.innate_noise) == (0.0, Some(0.0));
    if settings.method == Method::Innate && resets && is_quiet {
        warnings.push("with innate_noise=0, innate training leaves J as it is".into());
    }
    Ok((Arc::new(dataset), source))
}

/// Refuses options that a model's scaling and its outputs have settled.
fn check_resumed(options: &mut DataOptions, parameters: &Parameters, model: &Model) -> Result<()> {
    let Some(before) = model.source.as_ref().map(|source| &source.options) else { return Ok(()) };
    // A tuned model goes on with its choice.
    options.tune = before.tune;
    let fixed =
        ["input_scale", "bias_scale", "scales", "ahead", "rescale", "rest_label", "decision_rows"];
    let (name, problem) = match fixed.into_iter().find(|name| options.get(name) != before.get(name))
    {
        Some(name) => (
            name,
            format!(
                "the model was trained with `{}`, and that cannot change now",
                before.get(name).unwrap_or_default()
            ),
        ),
        None if options.problem() != before.problem() => {
            ("model", "it was trained on another kind of problem".to_owned())
        }
        None if options.folds > 0 && options.fold == 0 => {
            ("folds", "the folds' own networks were not kept".to_owned())
        }
        None if parameters.table::<DataOptions>()?.tune == Some(true)
            && before.tune != Some(false) =>
        {
            ("tune", "the model's settings cannot change now".to_owned())
        }
        None => return Ok(()),
    };
    Err(Error::invalid(
        name,
        problem,
        if name == "folds" { "give folds=0" } else { "leave it out, or train afresh" },
    ))
}

/// Whether a training goes on from its place in the data, and not from their start. A `file` can
/// change unnoticed, so it gets a warning; whoever passes other arrays means to.
fn goes_on(before: &Source, now: &Source, file: Option<&str>, warnings: &mut Vec<String>) -> bool {
    let same_trials = before.trials_per_epoch == now.trials_per_epoch;
    let same_data = match &before.content {
        Some(_) => before.content == now.content,
        None => same_trials || before.file == now.file,
    };
    let warning = if !same_data {
        Some(
            "these are not the data that the model last trained on, so training starts at their first trial",
        )
    } else {
        before.content.is_none().then_some(
            "a model of format 1 does not know its data's content, and takes these to be the same",
        )
    };
    warnings.extend(file.zip(warning).map(|(file, warning)| format!("{file}: {warning}")));
    if same_data && before.options.holdout < now.options.holdout {
        warnings.push(
            "the model has already learned from some of the rows that are now held out".into(),
        );
    }
    same_data && same_trials
}
