//! How a data file is to be read and used.

use engine::error::{Error, Result};
use engine::settings::declare::{Options, choice, options};

choice! {
    /// The unit of the time column.
    pub enum TimeUnit {
        /// The one that ends the column's name, as in `time_ms` or `t (s)`.
        Auto = "auto",
        Microseconds = "us",
        Milliseconds = "ms",
        Seconds = "s",
        Minutes = "min",
    }
}

impl TimeUnit {
    pub fn ms(self) -> Option<f64> {
        match self {
            Self::Auto => None,
            Self::Microseconds => Some(1e-3),
            Self::Milliseconds => Some(1.0),
            Self::Seconds => Some(1e3),
            Self::Minutes => Some(6e4),
        }
    }
}

choice! {
    /// What the axes of a file's arrays stand for.
    pub enum Axes {
        /// Trials, then time, then channels, with a warning if the shape suggests another order.
        Auto = "auto",
        TimeChannel = "time,channel",
        ChannelTime = "channel,time",
        TrialTime = "trial,time",
        TimeTrial = "time,trial",
        TrialTimeChannel = "trial,time,channel",
        TrialChannelTime = "trial,channel,time",
        TimeTrialChannel = "time,trial,channel",
        TimeChannelTrial = "time,channel,trial",
        ChannelTimeTrial = "channel,time,trial",
        ChannelTrialTime = "channel,trial,time",
    }
}

impl Axes {
    pub fn is_given(self) -> bool {
        self != Self::Auto
    }
}

choice! {
    /// What becomes of a missing value.
    pub enum Fill {
        Refuse = "refuse",
        /// A straight line between its neighbours in the trial, or the nearest one at an end.
        Interpolate = "interpolate",
    }
}

choice! {
    /// The state in which a trial, or a pass over one recording, starts.
    pub enum TrialStart {
        /// At rest, `x = 0`.
        Reset = "reset",
        /// Where the one before ended.
        Carry = "carry",
    }
}

// The groups mean what they do in `Settings`.
options! {
    /// The options for a data file. Columns are names or `*` patterns, with commas between.
    pub struct DataOptions {
        train {
            /// The input columns, as names or * patterns with commas between. With none, a pulse
            /// marks the start of each trial.
            input: String = String::new();
            /// The column that labels the trials. With none, the file is one recording.
            trial: String = String::new();
            /// The column of times, which must rise within a trial.
            time: String = String::new();
            /// The unit of the time column; auto takes it from a name such as time_ms.
            time_unit: TimeUnit = TimeUnit::Auto;
            /// The time between rows, where there is no time column; 0 means one time step.
            sample_ms: f64 = 0.0, 0.0..=1e9;
            /// A column that is 1 or true in the periods to leave out of learning and of the error.
            mask: String = String::new();
            /// What becomes of a missing value.
            fill: Fill = Fill::Refuse;
            /// Whether each trial starts at rest, or where the one before ended.
            trial_start: TrialStart = TrialStart::Reset;
            /// The columns that the network is to produce.
            target: String = String::new();
            /// Columns that only the driven network gets, and only in training.
            hint: String = String::new();
            /// Add a constant input. A network without one cannot learn an even function, such as a
            /// square, of an input that swings both ways. Auto adds it where the data have a baseline.
            bias: Option<bool> = None;
            /// The fraction to test on: the last trials, or the end of one recording. With 0 the
            /// test is on the training data.
            holdout: f64 = 0.2, 0.0..=0.99;
        }
        added {
            /// The order of an array's axes, such as channel,time or time,trial,channel.
            axes: Axes = Axes::Auto;
            /// The sheet of a workbook. With none, it is the first that has the columns.
            sheet: String = String::new();
            /// Choose the settings that are not given, by a search on the training part. Auto does so
            /// for a label or a forecast.
            tune: Option<bool> = None;
            /// The column of classes to tell apart, in place of a target: names or numbers, one for
            /// each trial or for each row.
            label: String = String::new();
            /// The label of the rows in which no answer is due; auto for the one that parts all others,
            /// or none.
            rest_label: String = "auto".to_owned();
            /// The rows at the end of a trial in which its one label is due; 0 for a tenth of it.
            decision_rows: usize = 0, 0..=1_000_000_000;
            /// A column of numbers against which to plot the answers, as a psychometric curve.
            against: String = String::new();
            /// The columns whose future is to be predicted, in place of a target.
            forecast: String = String::new();
            /// How many rows ahead to forecast.
            ahead: usize = 1, 1..=1_000_000;
            /// The columns of recorded cells, in place of a target. Each gets a unit.
            recorded: String = String::new();
            /// Centre the recorded cells and bring the largest to 0.8; otherwise they are the rates.
            rescale: bool = true;
            /// The columns that a spiking network is to read out of its spikes, and get back as input.
            factors: String = String::new();
            /// The trials to test on, as labels or * patterns with commas between, in place of holdout.
            holdout_trials: String = String::new();
            /// A column whose every value is to be held out alike. It is the label, unless this is
            /// another column or none.
            stratify: String = String::new();
            /// Test on each of this many parts in turn, in place of holdout; 0 for no folds.
            folds: usize = 0, 0..=1000;
            /// The one part to test on, counting from 1; 0 for each, and then a fit to all.
            fold: usize = 0, 0..=1000;
            /// The rows at the start of each trial that are neither learned from nor scored.
            warm_up_rows: usize = 0, 0..=1_000_000_000;
            /// A factor on the scaled inputs.
            input_scale: f64 = 1.0, 1e-6..=1e6;
            /// A factor on the constant input.
            bias_scale: f64 = 1.0, 1e-6..=1e6;
            /// The scales of single channels, as in emg=2,hand_*=0.5: the change that the network sees as 1.
            scales: String = String::new();
        }
        test {
            /// Passes over the training data; 0 chooses enough for its length.
            epochs: usize = 0, 0..=1_000_000;
        }
    }
}

/// What is asked of a network.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Problem {
    Targets,
    Decision,
    Forecast,
    Cells,
}

impl DataOptions {
    /// The options that name a file's columns or its parts, and so mean nothing for arrays.
    pub const OF_FILES: [&str; 13] = [
        "input",
        "target",
        "hint",
        "trial",
        "time",
        "time_unit",
        "mask",
        "axes",
        "sheet",
        "label",
        "against",
        "stratify",
        "factors",
    ];

    pub fn problem(&self) -> Problem {
        let kinds = [
            (&self.label, Problem::Decision),
            (&self.forecast, Problem::Forecast),
            (&self.recorded, Problem::Cells),
        ];
        kinds
            .into_iter()
            .find(|(columns, _)| !columns.is_empty())
            .map_or(Problem::Targets, |(_, problem)| problem)
    }

    pub fn is_tuned(&self) -> bool {
        self.tune.unwrap_or(matches!(self.problem(), Problem::Decision | Problem::Forecast))
    }

    /// Whether the test error is taken on data that were not learned from.
    pub fn holds_out(&self) -> bool {
        self.holdout > 0.0 || self.folds > 0 || !self.holdout_trials.is_empty()
    }

    /// Sets `(name, value)` pairs. A new source of times puts the old one aside.
    pub fn update<'a>(
        &mut self,
        pairs: impl Iterator<Item = (&'a str, &'a str)> + Clone,
    ) -> Result<()> {
        let retimes = |(name, text)| name == "sample_ms" || name == "time" && text != self.time;
        if pairs.clone().any(retimes) {
            (self.time, self.time_unit, self.sample_ms) = (String::new(), TimeUnit::Auto, 0.0);
        }
        pairs.into_iter().try_for_each(|(name, text)| self.set(name, text))
    }

    /// Refuses values that are out of range or at odds. The place in an error is the option's name.
    pub fn check(&self) -> Result<()> {
        self.check_ranges()?;
        if !self.time.is_empty() && self.sample_ms > 0.0 {
            let problem = format!("the column `{}` already gives the times", self.time);
            return Err(Error::invalid("sample_ms", problem, "give time= or sample_ms="));
        }
        if self.time.is_empty() && self.time_unit != TimeUnit::Auto {
            let remedy = "name it with time=, or give sample_ms= instead";
            return Err(Error::invalid("time_unit", "there is no time column", remedy));
        }
        let defaults = Self::default();
        let is_set = |name: &&str| self.get(name) != defaults.get(name);
        let rivals: [&[&str]; 5] = [
            &["target", "label", "forecast", "recorded"],
            &["holdout_trials", "folds"],
            &["holdout_trials", "stratify"],
            &["hint", "factors", "recorded"],
            &["recorded", "scales"],
        ];
        for rivals in rivals {
            if let [first, second, ..] =
                rivals.iter().copied().filter(is_set).collect::<Vec<_>>()[..]
            {
                return Err(Error::invalid(
                    second,
                    format!("it does not go with {first}="),
                    "give one of them",
                ));
            }
        }
        let needs = [
            ("rest_label", "label"),
            ("decision_rows", "label"),
            ("against", "label"),
            ("ahead", "forecast"),
            ("rescale", "recorded"),
            ("fold", "folds"),
        ];
        if let Some((name, needed)) =
            needs.iter().find(|(name, needed)| is_set(name) && !is_set(needed))
        {
            return Err(Error::invalid(
                name,
                format!("it goes with {needed}="),
                "give that too, or leave it out",
            ));
        }
        let (name, problem, remedy) = if self.folds == 1 {
            ("folds", "1 leaves nothing to train on".to_owned(), "give 2 or more")
        } else if self.fold > self.folds {
            ("fold", format!("there is no fold {} of {}", self.fold, self.folds), "count from 1")
        } else if self.problem() == Problem::Cells && self.is_tuned() {
            ("tune", "a fit to recorded cells has no search".to_owned(), "leave it out")
        } else {
            return Ok(());
        };
        Err(Error::invalid(name, problem, remedy))
    }
}

const DATA_OPTIONS: &[(&str, &str)] = &[
    ("input", ""),
    ("trial", ""),
    ("time", ""),
    ("time_unit", "auto"),
    ("sample_ms", "0"),
    ("mask", ""),
    ("fill", "refuse"),
    ("trial_start", "reset"),
    ("target", ""),
    ("hint", ""),
    ("bias", "auto"),
    ("holdout", "0.2"),
    ("axes", "auto"),
    ("sheet", ""),
    ("tune", "auto"),
    ("label", ""),
    ("rest_label", "auto"),
    ("decision_rows", "0"),
    ("against", ""),
    ("forecast", ""),
    ("ahead", "1"),
    ("recorded", ""),
    ("rescale", "true"),
    ("factors", ""),
    ("holdout_trials", ""),
    ("stratify", ""),
    ("folds", "0"),
    ("fold", "0"),
    ("warm_up_rows", "0"),
    ("input_scale", "1"),
    ("bias_scale", "1"),
    ("scales", ""),
    ("epochs", "0"),
];

pub static FROZEN_OPTIONS: std::sync::LazyLock<DataOptions> =
    std::sync::LazyLock::new(|| engine::settings::formats::filled(DATA_OPTIONS));
