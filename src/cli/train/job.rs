//! Works out from the command line what is to be trained, and on what.

use std::path::Path;

use super::Train;
use crate::data::{DataOptions, Dataset, Part, TrialStart};
use crate::error::{Error, Result};
use crate::memory;
use crate::model_file::{Model, Source};
use crate::report::theme::counted;
use crate::settings::table::Table;
use crate::settings::{Method, Settings, TaskName};
use crate::task::{Task, paper_task};

enum Trials {
    Paper(Box<dyn Task>),
    File(Box<Dataset>, Box<Source>),
}

pub(super) struct Job {
    pub settings: Settings,
    /// The model to resume.
    pub earlier: Option<Model>,
    trials: Trials,
}

impl Job {
    pub(super) fn new(command: &Train) -> Result<Self> {
        check_flags(command)?;
        let earlier = command.resume.as_deref().map(|path| resumable(command, path)).transpose()?;
        let mut settings = match &earlier {
            Some(model) => resumed_settings(command, model)?,
            None => Settings::from_pairs(command.settings.pairs())?,
        };
        settings.check_ranges()?;
        let task = if command.data.is_some() { TaskName::Custom } else { settings.task };
        task.check_given(command.settings.pairs().map(|(name, _)| name))?;
        memory::check(&settings, memory::available_bytes())?;
        let trials = match &command.data {
            Some(path) => load(command, path, earlier.as_ref(), &mut settings)?,
            None => Trials::Paper(paper_task(&settings)?),
        };
        settings.train_trials += earlier.as_ref().map_or(0, |model| model.settings.train_trials);
        Ok(Self { settings, earlier, trials })
    }

    pub(super) fn task(&self) -> &dyn Task {
        match &self.trials {
            Trials::Paper(task) => &**task,
            Trials::File(dataset, _) => &**dataset,
        }
    }

    pub(super) fn dataset(&self) -> Option<&Dataset> {
        if let Trials::File(dataset, _) = &self.trials { Some(dataset) } else { None }
    }

    /// Adds to a model what is known about the data.
    pub(super) fn describe(&self, model: Model) -> Model {
        let Trials::File(dataset, source) = &self.trials else { return model };
        Model { encoding: dataset.encoding.clone(), source: Some((**source).clone()), ..model }
    }

    /// Ways in which the result would mean less than it seems to.
    fn cautions(&self) -> impl Iterator<Item = &str> {
        let now = if let Trials::File(_, source) = &self.trials { Some(&**source) } else { None };
        let before = self.earlier.as_ref().and_then(|model| model.source.as_ref());
        let seen = before.zip(now).is_some_and(|(before, now)| {
            before.file == now.file && before.options.holdout < now.options.holdout
        });
        let resets = now.is_some_and(|now| now.options.trial_start == TrialStart::Reset);
        let idle =
            self.settings.method == Method::Innate && resets && self.settings.noise_per_ms == 0.0;
        let cautions = [
            (seen, "the model has already learned from some of the rows that are now held out"),
            (idle, "without noise, innate training leaves J as it is; try --noise-per-ms 0.001"),
        ];
        cautions.into_iter().filter_map(|(applies, caution)| applies.then_some(caution))
    }

    /// How the data were understood, while there is still time to stop.
    pub(super) fn preamble(&self, will_train: bool) -> Vec<String> {
        let done = self.earlier.as_ref().map_or(0, |model| model.settings.train_trials);
        let more = self.settings.train_trials - done;
        let mut lines = Vec::from_iter(
            self.earlier.as_ref().map(|_| format!("resuming after {done} trials, for {more} more")),
        );
        let Some(dataset) = self.dataset() else { return lines };
        let recording = &dataset.recording;
        let seconds = |part| dataset.steps(part) as f64 * self.settings.dt_ms / 1000.0;
        let warnings = recording.warnings().iter().map(String::as_str).chain(self.cautions());
        lines.extend(warnings.map(|warning| format!("warning: {warning}")));
        lines.push(format!(
            "{}: {} in {}, {:.3} s; {}, {}, {}",
            recording.file(),
            counted(recording.positions.len(), "row"),
            counted(recording.trials.len(), "trial"),
            seconds(Part::Test),
            match recording.inputs.names.len() {
                0 => "a start pulse".to_owned(),
                inputs => counted(inputs, "input"),
            },
            counted(recording.targets.names.len(), "target"),
            counted(recording.hints.names.len(), "hint"),
        ));
        if !will_train {
            return lines;
        }
        let epochs = (10.0 * more as f64 / dataset.trials_per_epoch() as f64).round() / 10.0;
        let plural = if epochs == 1.0 { "" } else { "s" };
        lines.push(format!(
            "training on {:.3} s for {epochs} epoch{plural}",
            seconds(Part::Training)
        ));
        lines
    }
}

/// Refuses flags that would otherwise be ignored.
fn check_flags(command: &Train) -> Result<()> {
    let Train { data, options, settings, .. } = command;
    let names_task = |(name, text): (&str, &str)| name == "task" && text != "custom";
    let (name, problem, remedy) = match (data, options.pairs().next()) {
        (None, Some((name, _))) => (name, "it needs a data file", "give one with --data"),
        (None, None) => return Ok(()),
        _ if settings.pairs().any(names_task) => {
            ("task", "the data file is the task", "give --task or --data")
        }
        _ if settings.has("test_trials") => {
            ("test_trials", "the data file decides the test", "choose it with --holdout")
        }
        _ if settings.has("train_trials") && options.has("epochs") => {
            ("epochs", "--train-trials also says how long to train", "give one of them")
        }
        _ => return Ok(()),
    };
    Err(Error::invalid(name, problem, remedy))
}

fn resumable(command: &Train, path: &Path) -> Result<Model> {
    let model = Model::load(path)?;
    model.learner().map_err(|error| error.at(|_| path.display().to_string()))?;
    let (problem, remedy) = match (&model.source, &command.data, model.settings.task) {
        (Some(_), None, _) => ("it was trained on a data file", "give that or another with --data"),
        (None, _, TaskName::Custom) => {
            ("it was trained on a task written in Rust", "resume it with `Model::resume`")
        }
        (None, Some(_), _) => ("it was trained on one of the paper's tasks", "leave out --data"),
        _ => return Ok(model),
    };
    Err(Error::invalid(path.display(), problem, remedy))
}

/// The model's settings, with the flags that leave what it has learned valid.
fn resumed_settings(command: &Train, model: &Model) -> Result<Settings> {
    let mut settings = model.settings.clone();
    for (name, text) in command.settings.pairs() {
        settings.set(name, text)?;
    }
    let fixed = Settings::PARAMETERS.iter().filter(|parameter| parameter.group != "test");
    for name in fixed.map(|parameter| parameter.name) {
        if let Some(old) =
            model.settings.get(name).filter(|old| Some(old) != settings.get(name).as_ref())
        {
            let problem =
                format!("the model was trained with {old}, and resuming cannot change that");
            return Err(Error::invalid(name, problem, "leave the flag out, or train afresh"));
        }
    }
    Ok(settings)
}

fn load(
    command: &Train,
    path: &Path,
    earlier: Option<&Model>,
    settings: &mut Settings,
) -> Result<Trials> {
    let mut options: DataOptions = earlier.and_then(Model::data_options).unwrap_or_default();
    if command.settings.has("train_trials") {
        options.epochs = 0;
    }
    options.update(command.options.pairs())?;
    let mut dataset = match earlier {
        Some(model) => Dataset::load_with(path, &options, settings, Some(&model.encoding))?,
        None => Dataset::load(path, &options, settings)?,
    };
    let given =
        |name: &str| command.settings.has(name) || earlier.is_some() && name != "train_trials";
    *settings = dataset.complete(settings, given)?;

    let trials_per_epoch = dataset.trials_per_epoch();
    if let Some((model, source)) = earlier.and_then(|model| Some((model, model.source.as_ref()?))) {
        // The same data go on from where they stopped, and other data start at their start.
        let same = source.trials_per_epoch == trials_per_epoch;
        dataset.first_trial = if same { source.first_trial } else { model.settings.train_trials };
    }
    let file = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    let source = Source { file, options, trials_per_epoch, first_trial: dataset.first_trial };
    Ok(Trials::File(Box::new(dataset), Box::new(source)))
}
