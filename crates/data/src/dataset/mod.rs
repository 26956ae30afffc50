//! The last stage: a problem as a task. Its trials are split, scaled, and served an epoch after another.

mod averages;
mod bridging;
mod encoding;
mod even_rows;
mod resample;
mod scaling;
mod signals;
mod split;
mod surrogates;

use std::ops::Range;

pub use averages::Averages;
use engine::error::Result;
use engine::network::{Encoding, Linear};
use engine::settings::Settings;
use engine::signal::Signal;
use engine::task::{Phase, Request, Task, Trial};
pub use even_rows::EvenRows;
pub(crate) use resample::resample;
use scaling::Survey;
use signals::Segment;
pub use signals::{SEGMENT_STEPS, Signals};
use split::Split;
pub use split::training_part;

use crate::options::{DataOptions, Problem, TrialStart};
use crate::problem::{check_rates, pose};
use crate::source::{Purpose, Wanted};
use crate::table::Origin;
use crate::trials::{Channels, Trials, stretches};

/// A side of the split.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    Training,
    /// What the test error is taken on. With nothing held out, that is the training data.
    Test,
}

/// A data file that a [`Training`](engine::train::Training) can learn from.
///
/// The test runs the network free through the whole file from its start, just as `predict` does,
/// and counts only the held-out rows.
#[derive(Clone, Debug)]
pub struct Dataset {
    pub signals: Signals,
    pub encoding: Encoding,
    /// With what the data decided.
    pub options: DataOptions,
    /// Whether each row is held out.
    held: Vec<bool>,
    holds_out: bool,
    training: Vec<Segment>,
    test: Vec<Segment>,
    /// With a linear readout: its outputs, row after row, and what it leaves of the targets.
    linear: Option<(Vec<f64>, Channels)>,
    /// What the network learns in place of the targets, if it learns the conditions' averages.
    pub averages: Option<Averages>,
    /// The training trial with which an epoch starts, when a training goes on with other data.
    pub first_trial: usize,
}

/// The options with what reading found, so that a model finds its times and its axes as the training did.
fn as_read(options: &DataOptions, trials: &Trials) -> DataOptions {
    let mut options = options.clone();
    if let Some(name) =
        trials.clock.name().filter(|_| trials.has_time_column && options.time.is_empty())
    {
        options.time = name.to_owned();
    }
    DataOptions { axes: trials.columns.layout.axes.unwrap_or(options.axes), ..options }
}

/// The problem's signals before they are scaled, and whether each row is held out.
fn split_and_pose(
    mut trials: Trials,
    options: &DataOptions,
    settings: &Settings,
    earlier: Option<&Encoding>,
) -> Result<(Signals, Vec<bool>)> {
    let (problem, known) =
        (options.problem(), earlier.and_then(|encoding| encoding.answers.as_ref()));
    let Split { decisions, held } = Split::of(&trials, options, known)?;
    // The held-out cells start from their own first row, as a trial would.
    if problem.is_cells() && trials.trials.len() == 1 {
        let training: Vec<bool> = held.iter().map(|held| !held).collect();
        trials.timeline.runs = [&held, &training].map(|out| stretches(&trials.runs, out)).concat();
    }
    let positions = trials.positions_at(settings.dt_ms)?;
    let mut posed = pose(trials, (problem, options.warm_up_rows), decisions, earlier, &held)?;
    if let Problem::Cells { rescale: false, .. } = problem {
        check_rates(&posed, settings.activation)?;
    }
    earlier.iter().for_each(|encoding| posed.targets.follow(&encoding.outputs.names));
    split::check_counted(&posed, &held)?;
    split::unseen_inputs(&posed, &held)
        .into_iter()
        .for_each(|warning| posed.timeline.warn(warning));
    Ok((Signals { posed, positions }, held))
}

impl Dataset {
    /// Fits the scaling, unless an `earlier` training gives it. Of `settings`, only the step, the time
    /// constant and the use of the hints matter here.
    pub fn new(
        trials: Trials,
        options: &DataOptions,
        settings: &Settings,
        earlier: Option<&Encoding>,
    ) -> Result<Self> {
        let mut options = as_read(options, &trials);
        let (mut signals, held) = split_and_pose(trials, &options, settings, earlier)?;
        let mut averages = signals
            .conditions
            .as_ref()
            .map(|all| Averages::of(&signals, all, &held))
            .transpose()?;
        let taught = match &signals.conditions {
            // One trial stands for each condition.
            Some(conditions) => conditions.longest_trials(&signals, &held)?,
            None => stretches(&signals.runs, &held),
        };
        let [training, test] = [&taught, &signals.runs].map(|stretches| {
            stretches.iter().flat_map(|rows| signals.segments(rows.clone())).collect::<Vec<_>>()
        });

        let survey = Survey::of(&signals, &held);
        options.bias =
            options.bias.or(Some(survey.needs_bias(&options) && !settings.learns_bias()));
        signals.posed.add_bias(&options)?;
        let (seen, longest) =
            ((&survey, averages.as_ref()), training.iter().map(|part| part.steps.end).max());
        let mut encoding = match earlier {
            Some(encoding) => encoding.clone(),
            None => encoding::fitted(&mut signals.posed, seen, longest, &options, settings)?,
        };
        signals.encode(&encoding, &held)?;
        if let Some((averages, conditions)) = averages.as_mut().zip(signals.conditions.as_ref()) {
            averages.scale(&encoding.outputs);
            encoding.conditions = Some(encoding::conditions(conditions, averages, &taught));
        }
        let (holds_out, linear) = (held.contains(&true), encoding.linear.clone());
        let dataset = Self {
            linear: None,
            averages,
            signals,
            encoding,
            options,
            held,
            holds_out,
            training,
            test,
            first_trial: 0,
        };
        Ok(if let Some(linear) = linear { dataset.with_linear(linear) } else { dataset })
    }

    /// How many inputs come from the user. A bias follows them.
    pub fn own_inputs(&self) -> usize {
        self.signals.inputs.names.len() - usize::from(self.options.bias == Some(true))
    }

    /// A linear readout's outputs, row after row.
    pub fn outputs_of(&self, linear: &Linear) -> Vec<f64> {
        let steps_per_row = self.signals.steps_per_row();
        let of_run = |rows: &Range<usize>| {
            let columns = self.signals.input_rows(self.own_inputs(), rows);
            EvenRows::of(&columns, &self.signals.positions[rows.clone()], steps_per_row)
                .outputs_of(linear)
        };
        self.signals.runs.iter().flat_map(of_run).collect()
    }

    /// The same with a linear readout. Units that are added to it learn what it leaves of the targets.
    #[must_use]
    pub fn with_linear(mut self, linear: Linear) -> Self {
        let (outputs, mut left) = (self.outputs_of(&linear), self.signals.targets.clone());
        let taken = left.columns.iter_mut().enumerate().filter(|_| linear.shares == [1.0; 2]);
        for (at, column) in taken {
            column
                .iter_mut()
                .zip(outputs.chunks(linear.outputs()))
                .for_each(|(target, of_linear)| *target -= of_linear[at]);
        }
        (self.linear, self.encoding.linear) = (Some((outputs, left)), Some(linear));
        self
    }

    /// Makes the model's outputs of those of its units. Each row may have several sets of them.
    pub fn add_linear(&self, outputs: &mut Signal) {
        let Some((linear, (of_linear, _))) =
            self.encoding.linear.as_ref().zip(self.linear.as_ref())
        else {
            return;
        };
        for run in &self.signals.runs {
            for row in run.clone() {
                let of_linear =
                    of_linear[row * linear.outputs()..][..linear.outputs()].iter().cycle();
                outputs.row_mut(row).iter_mut().zip(of_linear).for_each(
                    |(units, &linear_value)| {
                        *units = linear.joined(row - run.start, linear_value, *units)
                    },
                );
            }
        }
    }

    /// The stretches of rows that are learned from.
    pub fn training_rows(&self) -> Vec<Range<usize>> {
        stretches(&self.signals.runs, &self.held)
    }

    /// Reads the data too, for a new network with just these settings.
    pub fn load(
        origin: Origin,
        options: &DataOptions,
        settings: &Settings,
        earlier: Option<&Encoding>,
    ) -> Result<Self> {
        let purpose = earlier.map_or(Purpose::Fit { is_step_open: false }, |_| Purpose::Model);
        let wanted = Wanted::new(options, purpose);
        Self::new(
            Trials::open(origin, &wanted, options, settings.dt_ms)?,
            options,
            settings,
            earlier,
        )
    }

    /// Leaves out of the test the trials that cannot change its error.
    pub fn shorten_test(&mut self) {
        if self.holds_out && self.options.trial_start == TrialStart::Reset {
            self.test.retain(|segment| self.held[segment.rows.clone()].contains(&true));
        }
    }

    /// A target at a row, or the average that is learned in its place.
    pub fn taught(&self, row: usize, target: usize) -> f64 {
        let signals = &self.signals;
        let trial = signals.trial_of(row);
        match self.averages.as_ref().zip(signals.condition_of(trial)) {
            Some((averages, condition)) => {
                averages.rates[condition][target][row - signals.trials[trial].start]
            }
            None => signals.targets.columns[target][row],
        }
    }

    /// What the units are to make during a segment.
    fn target(&self, segment: &Segment) -> Signal {
        let (signals, rows) = (&self.signals, segment.rows.clone());
        let trial = signals.trial_of(rows.start);
        match self.averages.as_ref().zip(signals.condition_of(trial)) {
            Some((averages, condition)) => resample(
                &averages.rates[condition],
                &signals.positions[rows.clone()],
                0..rows.len(),
                segment.steps.clone(),
                false,
            ),
            None => signals
                .signal(self.linear.as_ref().map_or(&signals.targets, |(_, left)| left), segment),
        }
    }

    pub fn test_trials(&self) -> usize {
        self.test.len()
    }

    /// How many of the trainer's trials make one pass over the training data.
    pub fn trials_per_epoch(&self) -> usize {
        self.training.len()
    }

    /// The steps that an epoch, or the test, runs through.
    pub fn steps(&self, part: Part) -> usize {
        let segments = if part == Part::Training { &self.training } else { &self.test };
        segments.iter().map(|segment| segment.steps.len()).sum()
    }

    /// The mean length of a training trial, for estimates of cost.
    pub fn mean_trial_steps(&self) -> f64 {
        self.steps(Part::Training) as f64 / self.training.len() as f64
    }

    pub fn holds_out(&self) -> bool {
        self.holds_out
    }

    /// Whether a row is on a side of the split.
    pub fn is_in(&self, part: Part, row: usize) -> bool {
        self.held[row] == (part == Part::Test && self.holds_out)
    }

    fn counts(&self, part: Part, row: usize) -> bool {
        self.is_in(part, row) && !self.signals.uncounted[row]
    }

    /// Whether each step of a test trial is in `part` and counts.
    pub fn counted(&self, test_trial: usize, part: Part) -> Vec<bool> {
        self.signals.counted(&self.test[test_trial % self.test.len()], |row| self.counts(part, row))
    }

    /// Whether a training trial is cut into parts.
    pub fn has_long_trials(&self) -> bool {
        self.training.iter().any(|segment| !segment.is_first)
    }

    /// Whether some target varies in the test. If none does, no network has a test error.
    pub fn can_be_scored(&self) -> bool {
        let sums = self.signals.sums(|row| self.is_in(Part::Test, row), |_, _| 0.0);
        sums.iter().any(|sums| sums.normalised().is_some())
    }

    /// The stretches of the test's steps that are held out.
    pub fn held_out_steps(&self) -> Vec<Range<usize>> {
        let (positions, mut before, mut found) =
            (&self.signals.positions, 0, Vec::<Range<usize>>::new());
        let training: Vec<bool> = self.held.iter().map(|held| !held).collect();
        for trial in &self.signals.runs {
            let step = |row: usize| before + positions[row].ceil() as usize;
            for rows in stretches(std::slice::from_ref(trial), &training) {
                let steps = step(rows.start)..step(rows.end - 1) + 1;
                match found.last_mut().filter(|last| last.end >= steps.start) {
                    Some(last) => last.end = steps.end,
                    None => found.push(steps),
                }
            }
            before = step(trial.end - 1) + 1;
        }
        found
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
        let (signals, segment) = (&self.signals, &segments[index % segments.len()]);
        let input = signals.input(&self.encoding, segment);
        let is_average = self.averages.is_some() && part == Part::Training;
        let counts = |row| is_average || self.counts(part, row);
        Trial {
            hint: signals.signal(&signals.hints, segment),
            counted: Some(signals.counted(segment, counts)),
            reset: self.options.trial_start == TrialStart::Reset && segment.is_first,
            continues: !segment.is_first,
            can_be_prefetched: true,
            starts_on_target: self.options.problem().is_cells() && segment.is_first,
            rows: (part == Part::Test).then(|| signals.rows_in(&self.encoding, segment, counts)),
            ..Trial::new(input, self.target(segment))
        }
    }
}
