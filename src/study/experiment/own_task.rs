//! A task of the user's own. The pipeline file only names it, and the user hands over its function.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use engine::error::{Error, Result};
use engine::settings::Settings;
use engine::task::{FallibleTask, Phase, Request, Trial};

use super::Key;

/// Gives one trial after another.
pub type TrialStream = Box<dyn FnMut() -> Result<Trial> + Send>;

/// A source of trials that a pipeline can sweep.
pub trait OwnTask: Send + Sync {
    /// A text that changes whenever its code may have.
    fn source(&self) -> Result<String>;

    /// Its trials from the first, which must be the same whenever the arguments are. `resets` says
    /// whether a trial starts from rest unless it says so itself.
    fn trials(&self, seed: u64, replicate: u64, resets: bool) -> Result<TrialStream>;
}

/// By the names that a pipeline file gives them.
pub type OwnTasks = BTreeMap<String, Arc<dyn OwnTask>>;

/// How many first trials are part of a task's key.
const TRIALS_KEYED: usize = 16;

/// A task that has been tried out.
#[derive(Clone)]
pub(super) struct NamedTask {
    pub name: String,
    /// Of its source and its first trials.
    pub hash: Key,
    pub mean_steps: f64,
    pub resets: bool,
    task: Arc<dyn OwnTask>,
}

impl std::fmt::Debug for NamedTask {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "{} ({})", self.name, self.hash)
    }
}

fn hash(trial: &Trial) -> Key {
    let counted: Vec<u8> = (0..trial.steps()).map(|step| trial.counts(step).into()).collect();
    let signals = [&trial.input, &trial.target, &trial.hint];
    let signals = signals.map(|signal| bytemuck::cast_slice(signal.values()));
    Key::of(signals.into_iter().chain([&counted[..], &[trial.reset.into()]]))
}

impl NamedTask {
    /// Refuses a task whose trials do not follow from the seed, since no key could stand for them.
    pub(super) fn new(name: &str, task: Arc<dyn OwnTask>) -> Result<Self> {
        let source = Key::of([task.source()?]);
        let (mut alone, mut hashes, mut steps) = (task.trials(1, 1, false)?, Vec::new(), 0);
        for _ in 0..TRIALS_KEYED {
            let trial = alone()?;
            steps += trial.steps();
            hashes.push(hash(&trial));
        }
        // Networks train side by side, so one stream must not disturb another.
        let (mut again, mut other) = (task.trials(1, 1, false)?, task.trials(1, 2, false)?);
        for known in &hashes {
            if other().and_then(|_| again()).map(|trial| hash(&trial))? != *known {
                return Err(Error::invalid(
                    "task",
                    format!(
                        "`{name}` gives other trials each time, so its results could not be repeated"
                    ),
                    "write a function that draws every random number from its argument, and shares no state between calls",
                ));
            }
        }
        Ok(Self {
            name: name.to_owned(),
            hash: Key::of(hashes.iter().chain([&source]).map(|key| key.0.to_le_bytes())),
            mean_steps: steps as f64 / TRIALS_KEYED as f64,
            resets: false,
            task,
        })
    }

    /// The trials of the network that has these settings.
    pub(super) fn for_network(&self, settings: &Settings) -> impl FallibleTask + use<> {
        Seeking { named: self.clone(), settings: settings.clone(), place: Mutex::default() }
    }
}

/// Gives any trial of a stream, by starting again if it has passed. A stored network and a resumed
/// training then get the trials that an unbroken one would.
struct Seeking {
    named: NamedTask,
    settings: Settings,
    place: Mutex<Place>,
}

#[derive(Default)]
struct Place {
    stream: Option<TrialStream>,
    taken: usize,
    first: Option<Trial>,
}

impl FallibleTask for Seeking {
    fn try_trial(&self, request: &mut Request) -> Result<Trial> {
        let Settings { seed, replicate, warm_up_trials, train_trials, .. } = self.settings;
        // As in any training: the first training trial, the warm-up, the other trials, and the test.
        let wanted = match (request.phase, request.index) {
            (Phase::Train, 0) => 0,
            (Phase::WarmUp, index) => 1 + index,
            (Phase::Train, index) => warm_up_trials + index,
            (Phase::Test, index) => warm_up_trials + train_trials.max(1) + index,
        };
        let Place { stream, taken, first } = &mut *crate::study::locked(&self.place);
        if let Some(first) = first.as_ref().filter(|_| wanted == 0) {
            return Ok(first.clone());
        }
        let next = match stream {
            Some(next) if *taken <= wanted => next,
            _ => {
                *taken = 0;
                stream.insert(self.named.task.trials(seed, replicate, self.named.resets)?)
            }
        };
        loop {
            engine::interrupt::check()?;
            let trial = next()?;
            first.get_or_insert_with(|| trial.clone());
            *taken += 1;
            if *taken > wanted {
                return Ok(trial);
            }
        }
    }
}
