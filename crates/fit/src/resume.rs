//! What may change, and what may not, when a model's training goes on.

use data::options::DataOptions;
use engine::error::{Error, Result};
use engine::settings::declare::{Given, Options, Tag};
use engine::settings::{Settings, TaskName};
use engine::task::Task;
use engine::train::{Held, Speed};

use crate::given::Data;
use crate::model::{Learned, Model, Source};
use crate::spec::Spec;
use crate::trainer::Trainer;

const AFRESH: &str = "leave it out, or train afresh";

impl Model {
    /// Takes up the training where it stopped, bit for bit. Go on with [`engine::train::Training::train_until`].
    pub fn resume<'a>(&self, task: &'a dyn Task) -> Result<Trainer<'a>> {
        trainer(self, Held::Borrowed(task), &self.settings, Speed::detect()?)
    }
}

/// Refuses a model that cannot go on, or not on this kind of data.
pub(crate) fn check_data(model: &Model, data: &Data) -> Result<()> {
    model.learner()?;
    let (problem, remedy) = match (&model.source, data, model.settings.task.name()) {
        (Some(_), Data::Task(_) | Data::None, _) => {
            ("it was trained on data", "give those or others with data=")
        }
        (None, Data::File(_) | Data::Arrays(_) | Data::None, TaskName::Custom) => {
            ("it was trained on a task written in code", "resume it there, with that task")
        }
        (None, Data::File(_) | Data::Arrays(_), _) => {
            ("it was trained on one of the paper's tasks", "leave out data=")
        }
        _ => return Ok(()),
    };
    Err(Error::invalid("model", problem, remedy))
}

/// The model's settings, with the changes that leave what it has learned valid.
pub(crate) fn settings(given: &Given<Settings>, model: &Model) -> Result<Settings> {
    let settings = model.settings.clone().with(given);
    let fixed = Settings::parameters().into_iter().filter(|parameter| !parameter.is(Tag::Test));
    fixed
        .map(|parameter| parameter.name)
        .try_for_each(|name| unchanged(name, &model.settings, &settings))?;
    settings.method.refuse_others(&given.method).map(|()| settings)
}

fn unchanged<T: Options>(name: &str, before: &T, now: &T) -> Result<()> {
    let Some(old) = before.get(name).filter(|old| Some(old) != now.get(name).as_ref()) else {
        return Ok(());
    };
    let old = if old.is_empty() { "none" } else { &old };
    Err(Error::invalid(
        name,
        format!("the model was trained with {old}, and that cannot change now"),
        AFRESH,
    ))
}

/// The model's own parameters, with what the user has `given` now.
pub(crate) fn spec(given: &Spec, model: &Model, data: &Data) -> Result<Spec> {
    let mut spec =
        Spec { settings: settings(&given.settings, model)?.as_given(), ..Spec::default() };
    let Some(mut options) = model.data_options() else { return Ok(spec) };
    if given.data.tune == Some(Some(true)) && options.tune != Some(false) {
        return Err(Error::invalid("tune", "the model's settings cannot change now", AFRESH));
    }
    spec.settings.train_trials = given.settings.train_trials;
    if spec.settings.train_trials.is_some() {
        options.epochs = 0;
    }
    // A tuned model goes on with its choice.
    let tune = options.tune;
    options = match data {
        Data::Arrays(_) => model.options_for_arrays(options.updated(&given.data), data)?,
        _ => options.for_a_file(&given.data)?,
    };
    options.tune = tune;
    Ok(Spec { data: options.as_given(), ..spec })
}

/// Refuses options that a model's scaling and its outputs have settled.
pub(crate) fn check_options(options: &DataOptions, model: &Model) -> Result<()> {
    let Some(before) = model.source.as_ref().map(|source| &source.options) else { return Ok(()) };
    let mut settled =
        DataOptions::parameters().into_iter().filter(|parameter| parameter.is(Tag::Settled));
    settled.try_for_each(|parameter| unchanged(parameter.name, before, options))?;
    if options.problem().option() != before.problem().option() {
        return Err(Error::invalid("model", "it was trained on another kind of problem", AFRESH));
    }
    if options.cross_validates() {
        return Err(Error::invalid(
            "folds",
            "the folds' own networks were not kept",
            "give folds=0 holdout=0",
        ));
    }
    Ok(())
}

pub(crate) fn trainer<'a>(
    model: &Model,
    task: Held<'a>,
    settings: &Settings,
    speed: Speed,
) -> Result<Trainer<'a>> {
    let state = model.learner()?;
    let trainer = Trainer::holding(task, settings, speed)?.restore(state)?;
    let (now, then) = (trainer.network(), &model.network);
    if now.u_in != then.u_in || now.w.shape() != then.w.shape() {
        let problem = "its inputs or outputs are not those that the model was trained with";
        return Err(Error::invalid("task", problem, "resume on the same kind of task"));
    }
    Ok(trainer)
}

/// Whether a training goes on from its place in the data, and not from their start. A `file` can
/// change unnoticed, so it gets a warning; whoever passes other arrays means to.
pub(crate) fn goes_on(
    before: &Source,
    now: &Source,
    file: Option<&str>,
    warnings: &mut Vec<String>,
) -> bool {
    let same_trials = before.trials_per_epoch == now.trials_per_epoch;
    let same_data = is_same_data(before, now);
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
    same_data && same_trials
}

fn is_same_data(before: &Source, now: &Source) -> bool {
    match &before.content {
        Some(_) => before.content == now.content,
        None => before.trials_per_epoch == now.trials_per_epoch || before.file == now.file,
    }
}

/// All else that the model has learned from. It refuses to hold out rows that are among those.
pub(crate) fn learned_before(before: &Source, now: &Source) -> Result<Vec<Learned>> {
    let (mut last, present) = (Learned::of(before), Learned::of(now));
    if is_same_data(before, now) {
        last.content.clone_from(&present.content);
    }
    let mut all = before.learned_before.clone();
    all.extend((!all.contains(&last)).then_some(last));
    all.retain(|earlier| *earlier != present);
    let overlaps = |earlier: &Learned| {
        earlier.content == present.content
            && (earlier.split != present.split || earlier.holdout < present.holdout)
    };
    if now.options.holds_out() && all.iter().any(overlaps) {
        let problem = "the model has already learned from rows that would now be held out";
        return Err(Error::invalid("holdout", problem, "give holdout=0, or test it on other data"));
    }
    Ok(all)
}
