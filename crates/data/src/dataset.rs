//! The third stage: trials as a task. They are split, scaled, and served an epoch after another.

use std::ops::Range;

use engine::error::{Error, Result};
use engine::network::{Conditions, Encoding, Linear, Pulse, Scales};
use engine::settings::{HintWiring, Settings};
use engine::signal::Signal;
use engine::task::{Phase, Request, Task, Trial};

use crate::averages::Averages;
use crate::formats::Origin;
use crate::options::{DataOptions, Problem, TrialStart};
use crate::resample::resample;
use crate::scaling::{Survey, fit_to_averages};
use crate::select::Wanted;
use crate::signals::{Segment, Signals};
use crate::split::{self, Split, stretches};
use crate::trials::{Columns, Trials};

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
    linear: Option<(Vec<f64>, Columns)>,
    /// What the network learns in place of the targets, if it learns the conditions' averages.
    pub averages: Option<Averages>,
    /// The training trial with which an epoch starts, when a training goes on with other data.
    pub first_trial: usize,
    /// The corrections since format 1 of the store that change its results.
    pub corrections: Vec<&'static str>,
}

impl Dataset {
    /// Fits the scaling, unless an `earlier` training gives it. Of `settings`, only the step, the time
    /// constant and the use of the hints matter here.
    pub fn new(
        mut trials: Trials,
        options: &DataOptions,
        settings: &Settings,
        earlier: Option<&Encoding>,
    ) -> Result<Self> {
        let mut options = options.clone();
        let is_one_of_cells = options.problem() == Problem::Cells && trials.trials.len() == 1;
        if is_one_of_cells && options.averages() && options.holds_out() {
            let problem = "one trial has no average to test on others";
            return Err(Error::invalid(trials.file(), problem, "name the trials with trial="));
        }
        if is_one_of_cells && options.folds > 0 {
            return Err(Error::invalid(
                "folds",
                "one trial of recorded cells has no folds",
                "give trial=, or holdout=",
            ));
        }
        // The model must find its times where the training did.
        if let Some((name, _)) =
            trials.times.as_ref().filter(|_| trials.table.time.is_some() && options.time.is_empty())
        {
            options.time.clone_from(name);
        }
        let known = earlier.and_then(|encoding| encoding.answers.as_ref());
        let Split { decisions, held } = Split::of(&trials, &options, known)?;
        // The held-out cells start from their own first row, as a trial would.
        if is_one_of_cells {
            let training: Vec<bool> = held.iter().map(|held| !held).collect();
            trials.layout.runs =
                [&held, &training].map(|out| stretches(&trials.runs, out)).concat();
        }
        let answers = decisions.answers.clone();
        let mut signals = Signals::unscaled(trials, decisions, settings.dt_ms)?;
        signals.make_targets(&options, earlier, &held)?;
        if options.problem() == Problem::Cells && !options.rescale {
            signals.check_rates(settings.activation)?;
        }
        earlier.iter().for_each(|encoding| signals.targets.follow(&encoding.outputs.names));
        split::check_counted(&signals, &held)?;
        let unseen = split::unseen_inputs(&signals, &held);
        signals.layout.table.warnings.extend(unseen);
        let segments = |stretches: &[Range<usize>]| -> Vec<Segment> {
            stretches.iter().flat_map(|rows| signals.segments(rows.clone())).collect()
        };
        let conditions = signals.conditions.as_ref();
        let mut averages = conditions.map(|own| Averages::of(&signals, own, &held)).transpose()?;
        // One trial stands for each condition.
        let standing = conditions.map(|own| own.longest_trials(&signals, &held)).transpose()?;
        let taught = standing.map_or_else(
            || stretches(&signals.runs, &held),
            |trials| trials.iter().map(|&trial| signals.trials[trial].clone()).collect(),
        );
        let (training, test) = (segments(&taught), segments(&signals.runs));

        let survey = Survey::of(&signals, &held);
        options.bias =
            options.bias.or(Some(survey.needs_bias(&options) && !settings.learns_bias()));
        signals.add_bias(&options)?;
        let is_on_each_step = signals.runs.iter().all(|rows| {
            signals.positions[rows.clone()].iter().zip(0..).all(|(&at, step)| at == f64::from(step))
        });
        let corrections = [
            (
                "rows=2",
                !is_on_each_step
                    || signals.inputs.columns.iter().flatten().any(|value| value.is_nan()),
            ),
            ("baseline=2", survey.is_corrected(&options)),
            (
                "padding=2",
                signals.decisions.answers.is_some()
                    && (0..signals.trials.len())
                        .any(|trial| signals.before_masked_end(trial) != signals.trials[trial]),
            ),
            ("go=2", signals.decisions.is_go),
            ("first-row=2", signals.starts_given),
            ("hints=2", settings.hint_wiring == HintWiring::OneToOne),
        ];
        let mut encoding = match earlier {
            Some(encoding) => encoding.clone(),
            None => {
                let mut scales = survey.scales(&mut signals, &options, settings)?;
                averages.iter().for_each(|own| {
                    fit_to_averages(&mut scales, own, &options, settings.activation)
                });
                let [inputs, outputs, hints] = scales;
                let longest = training.iter().map(|segment| segment.steps.end).max();
                let period = longest.filter(|_| options.trial_start == TrialStart::Carry);
                let pulse = (inputs.is_empty() && options.problem() == Problem::Targets)
                    .then(|| Pulse::new(settings, period));
                let inputs =
                    if pulse.is_some() { Scales::identity("(start pulse)", 1) } else { inputs };
                Encoding {
                    inputs,
                    outputs,
                    hints,
                    pulse,
                    is_causal: true,
                    answers,
                    linear: None,
                    conditions: None,
                }
            }
        };
        signals.encode(&encoding, &held)?;
        if let Some((averages, conditions)) = averages.as_mut().zip(signals.conditions.as_ref()) {
            averages.scale(&encoding.outputs);
            let first = |cells: &Vec<Vec<f64>>| cells.iter().map(|rows| rows[0] as f32).collect();
            encoding.conditions = Some(Conditions {
                names: conditions.names.clone(),
                label_type: conditions.label_type,
                rows: taught.iter().map(Range::len).collect(),
                first_rates: averages.rates.iter().map(first).collect(),
            });
        }
        let corrections =
            corrections.into_iter().filter(|(_, applies)| *applies).map(|(mark, _)| mark).collect();
        let holds_out = held.contains(&true);
        let linear = encoding.linear.clone();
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
            corrections,
        };
        Ok(if let Some(linear) = linear { dataset.with_linear(linear) } else { dataset })
    }

    /// How many inputs come from the user. A bias follows them.
    pub fn own_inputs(&self) -> usize {
        self.signals.inputs.names.len() - usize::from(self.options.bias == Some(true))
    }

    /// A linear readout's outputs, row after row.
    pub fn outputs_of(&self, linear: &Linear) -> Vec<f64> {
        self.signals
            .runs
            .iter()
            .flat_map(|rows| linear.run(&self.signals.input_rows(self.own_inputs(), rows)))
            .collect()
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
                .for_each(|(target, own)| *target -= own[at]);
        }
        (self.linear, self.encoding.linear) = (Some((outputs, left)), Some(linear));
        self
    }

    /// Makes the model's outputs of those of its units. Each row may have several sets of them.
    pub fn add_linear(&self, outputs: &mut Signal) {
        let Some((linear, (own, _))) = self.encoding.linear.as_ref().zip(self.linear.as_ref())
        else {
            return;
        };
        for run in &self.signals.runs {
            for row in run.clone() {
                let own = own[row * linear.outputs()..][..linear.outputs()].iter().cycle();
                outputs
                    .row_mut(row)
                    .iter_mut()
                    .zip(own)
                    .for_each(|(units, &own)| *units = linear.joined(row - run.start, own, *units));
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
        let mut wanted = Wanted::new(options);
        wanted.is_fitting = earlier.is_none();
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
        let trial = signals.trials.partition_point(|own| own.end <= row);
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
        let trial = signals.trials.partition_point(|own| own.end <= rows.start);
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
            starts_on_target: self.options.problem() == Problem::Cells && segment.is_first,
            rows: (part == Part::Test).then(|| signals.rows_in(&self.encoding, segment, counts)),
            ..Trial::new(input, self.target(segment))
        }
    }
}
