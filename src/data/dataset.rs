//! A data file as a task: split, scaled, and served an epoch after another.

use std::ops::Range;

use super::read::Origin;
use super::recording::{Recording, Segment};
use super::scaling;
use super::select::Wanted;
use crate::base::error::{Error, Result};
use crate::base::settings::{DataOptions, TrialStart};
use crate::base::settings::{MOST_TRIALS, Settings, TaskName};
use crate::network::{Encoding, Pulse};
use crate::task::{Phase, Request, Task, Trial};

/// The default epochs give about this many steps of training, within `MOST_DEFAULT_EPOCHS`.
const ENOUGH_STEPS: usize = 100_000;
/// With no input the network must hold its course alone, so it trains as long as on the oscillation.
const ENOUGH_STEPS_ALONE: usize = 400_000;
const MOST_DEFAULT_EPOCHS: usize = 200;
/// The default warm-up, in time constants, where the state carries over.
const WARM_UP_TAUS: f64 = 200.0;

/// A side of the split.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Part {
    Training,
    /// What the test error is taken on. With nothing held out, that is the training data.
    Test,
}

/// A data file that a [`Trainer`](crate::Trainer) can learn from.
///
/// The test runs the network free through the whole file from its start, just as `predict` does,
/// and counts only the held-out steps.
#[derive(Debug)]
pub(crate) struct Dataset {
    pub recording: Recording,
    pub encoding: Encoding,
    pub options: DataOptions,
    /// A hash of the numbers that were read.
    pub content: String,
    /// The rows before this one are for training.
    split: usize,
    training: Vec<Segment>,
    test: Vec<Segment>,
    /// The training trial with which an epoch starts, when a training goes on with other data.
    pub first_trial: usize,
}

impl Dataset {
    /// Reads the data, and fits the scaling unless an earlier training gives its `encoding`. Of
    /// `settings`, only `dt_ms` and `tau_ms` matter here.
    pub(crate) fn load(
        origin: Origin,
        options: &DataOptions,
        settings: &Settings,
        encoding: Option<&Encoding>,
    ) -> Result<Self> {
        Settings { task: TaskName::Custom, ..settings.clone() }.check()?;
        let wanted = Wanted::new(options);
        let (place, lacks_target, remedy) = match origin {
            Origin::File(_) => (
                "target",
                wanted.targets.is_empty(),
                "name the columns that the network is to produce",
            ),
            Origin::Arrays(arrays) => (
                "targets",
                arrays.targets.first().is_none_or(|trial| trial.ncols() == 0),
                "give at least one channel for the network to produce",
            ),
        };
        if lacks_target {
            return Err(Error::invalid(place, "the data need a target", remedy));
        }
        let mut recording = Recording::read(origin, &wanted, options, settings.dt_ms)?;
        let content = recording.content();
        let split = split(&recording, options.holdout)?;
        let segments = |end: usize| -> Vec<Segment> {
            let trials = recording.trials.iter().take_while(|rows| rows.start < end);
            trials.flat_map(|rows| recording.segments(rows.start..rows.end.min(end))).collect()
        };
        let (training, test) = (segments(split), segments(recording.positions.len()));
        let encoding = match encoding {
            Some(encoding) => encoding.clone(),
            None => {
                let longest = training.iter().map(|segment| segment.steps.end).max();
                let period = longest.filter(|_| options.trial_start == TrialStart::Carry);
                scaling::fit(&mut recording, split, Pulse::new(settings, period))?
            }
        };
        recording.encode(&encoding, split)?;
        let options = options.clone();
        Ok(Self { recording, encoding, options, content, split, training, test, first_trial: 0 })
    }

    /// `settings` with what the data decide. `given` says whether the user set a parameter.
    ///
    /// `task` and `test_trials` are always replaced, and `epochs`, where it is not 0, overrules
    /// `train_trials`.
    pub(crate) fn complete(
        &self,
        settings: &Settings,
        given: impl Fn(&str) -> bool,
    ) -> Result<Settings> {
        let mut settings =
            Settings { task: TaskName::Custom, test_trials: self.test.len(), ..settings.clone() };
        if self.options.epochs > 0 || !given("train_trials") {
            settings.train_trials = self.epochs().saturating_mul(self.trials_per_epoch());
            if settings.train_trials > MOST_TRIALS {
                let problem =
                    format!("{} epochs pass the limit of {MOST_TRIALS} trials", self.epochs());
                return Err(Error::invalid("epochs", problem, "use fewer"));
            }
        }
        if !given("warm_up_trials") {
            settings.warm_up_trials = self.warm_up_trials(&settings);
        }
        if !given("g") && settings.driven_path().is_none() {
            settings.g = self.gain().unwrap_or(settings.g);
        }
        if settings.task_hint {
            let problem = "only the paper's tasks have a hint of their own";
            return Err(Error::invalid("task_hint", problem, "name hint columns with hint="));
        }
        settings.check()?;
        Ok(settings)
    }

    fn epochs(&self) -> usize {
        let enough = if self.encoding.pulse.is_some() { ENOUGH_STEPS_ALONE } else { ENOUGH_STEPS };
        match self.options.epochs {
            0 => enough.div_ceil(self.steps(Part::Training)).min(MOST_DEFAULT_EPOCHS),
            epochs => epochs,
        }
    }

    /// The paper's g suits a network that makes its own dynamics. One that follows an input carries
    /// over to new input better with less, and more so if no trial has a course to remember.
    fn gain(&self) -> Option<f64> {
        let is_stream = self.recording.trials.len() == 1 && self.holds_out();
        self.encoding.pulse.is_none().then_some(if is_stream { 0.9 } else { 1.2 })
    }

    fn warm_up_trials(&self, settings: &Settings) -> usize {
        // A reset would undo it.
        if self.options.trial_start == TrialStart::Reset {
            return 0;
        }
        let steps = WARM_UP_TAUS * settings.tau_ms / settings.dt_ms;
        (steps / self.mean_trial_steps()).ceil().min(1000.0) as usize
    }

    /// How many of the trainer's trials make one pass over the training data.
    pub(crate) fn trials_per_epoch(&self) -> usize {
        self.training.len()
    }

    /// The steps that an epoch, or the test, runs through.
    pub(crate) fn steps(&self, part: Part) -> usize {
        let segments = if part == Part::Training { &self.training } else { &self.test };
        segments.iter().map(|segment| segment.steps.len()).sum()
    }

    /// The mean length of a training trial, for estimates of cost.
    pub(crate) fn mean_trial_steps(&self) -> f64 {
        self.steps(Part::Training) as f64 / self.training.len() as f64
    }

    fn rows(&self, part: Part) -> Range<usize> {
        match part {
            Part::Test if self.holds_out() => self.split..self.recording.positions.len(),
            _ => 0..self.split,
        }
    }

    fn holds_out(&self) -> bool {
        self.split < self.recording.positions.len()
    }

    /// Whether each step of a test trial is in `part` and outside the mask.
    pub(crate) fn counted(&self, test_trial: usize, part: Part) -> Vec<bool> {
        self.recording.counted(&self.test[test_trial % self.test.len()], &self.rows(part))
    }

    /// Whether a training trial is cut into parts.
    #[cfg(feature = "pipeline")]
    pub(crate) fn has_long_trials(&self) -> bool {
        self.training.iter().any(|segment| segment.steps.start > 0)
    }

    /// Whether some target varies in the test. If none does, no network has a test error.
    #[cfg(feature = "pipeline")]
    pub(crate) fn can_be_scored(&self) -> bool {
        let mut first: Option<Vec<f32>> = None;
        self.test.iter().enumerate().any(|(index, segment)| {
            let (target, counted) = (
                self.recording.signal(&self.recording.targets, segment),
                self.counted(index, Part::Test),
            );
            let mut rows =
                (0..target.steps()).filter(|&step| counted[step]).map(|step| target.row(step));
            rows.any(|row| first.get_or_insert_with(|| row.to_vec()) != row)
        })
    }

    /// The step of the test at which the held-out part starts.
    pub(crate) fn held_out_from(&self) -> Option<usize> {
        self.holds_out().then(|| self.steps(Part::Training))
    }
}

impl Task for Dataset {
    fn trial(&self, request: &mut Request) -> Trial {
        let (segments, index, part) = match request.phase {
            Phase::Test => (&self.test, request.index, Part::Test),
            Phase::Train => {
                (&self.training, request.index.saturating_sub(self.first_trial), Part::Training)
            }
            Phase::WarmUp => (&self.training, request.index, Part::Training),
        };
        let (recording, segment) = (&self.recording, &segments[index % segments.len()]);
        let input = recording.input(&self.encoding, segment);
        Trial {
            hint: recording.signal(&recording.hints, segment),
            counted: Some(recording.counted(segment, &self.rows(part))),
            reset: self.options.trial_start == TrialStart::Reset && segment.steps.start == 0,
            continues: segment.steps.start > 0,
            ..Trial::new(input, recording.signal(&recording.targets, segment))
        }
    }
}

/// The first row that is held out.
fn split(recording: &Recording, holdout: f64) -> Result<usize> {
    let (rows, trials) = (recording.positions.len(), &recording.trials);
    let kept =
        |count: usize| count - ((holdout * count as f64).round() as usize).clamp(1, count - 1);
    let split = match trials.len() {
        _ if holdout == 0.0 => rows,
        1 if rows == 1 => 0,
        1 => kept(rows),
        count => trials[kept(count)].start,
    };
    let (training, held_out) = recording.masked.split_at(split);
    let (problem, remedy) = if split == 0 {
        ("it has only one row", "give it more")
    } else if !training.contains(&false) {
        ("the mask leaves out all of the training part", "mark with 1 only what is to be left out")
    } else if !held_out.is_empty() && !held_out.contains(&false) {
        ("the mask leaves out all of the held-out part", "change holdout= or the mask")
    } else {
        return Ok(split);
    };
    Err(Error::invalid(recording.file(), problem, remedy))
}
