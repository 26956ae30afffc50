//! How a data file is to be read and used.

use engine::error::{Error, Result};
use engine::settings::declare::{Given, Options, choice, options};
use engine::settings::formats::Frozen;
use engine::settings::formats::Keyed::{Always, IfChanged};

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
        /// Trials, then time, then channels. A fit refuses arrays that look transposed.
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

choice! {
    /// What the outputs are read from.
    pub enum ReadFrom {
        Units = "units",
        /// A linear model of the inputs' recent rows, with no help from the network.
        Linear = "linear",
        /// That model, and the units, which learn what it leaves.
        Sum = "sum",
        /// That model in the rows of the warm-up, and from then on the units.
        Handover = "handover",
        /// The same, and from then on the mean of both.
        Mean = "mean",
    }
}

options! {
    /// The options for a data file. Columns are names or `*` patterns, with commas between.
    pub struct DataOptions {
        /// The input columns, as names or * patterns with commas between. With none, a pulse
        /// marks the start of each trial.
        input: String = String::new() => List, File, Role, Reading;
        /// The column that labels the trials. With none, the file is one recording.
        trial: String = String::new() => File, Role, Reading;
        /// The column of times or dates, which must rise within a trial. With none, it is the one
        /// that is named as a clock, such as time_ms, unless sample_ms is given.
        time: String = String::new() => File, Reading;
        /// The unit of the time column; auto takes it from a name such as time_ms.
        time_unit: TimeUnit = TimeUnit::Auto => File, Reading;
        /// The time between rows, where there is no time column; 0 means one time step.
        sample_ms: f64 = 0.0, 0.0..=1e12 => Reading;
        /// A column that is 1 or true in the periods to leave out of learning and of the error.
        mask: String = String::new() => File, Role, Reading;
        /// What becomes of a missing value.
        fill: Fill = Fill::Refuse => Reading;
        /// Whether each trial starts at rest, or where the one before ended.
        trial_start: TrialStart = TrialStart::Reset => Reading;
        /// The columns that the network is to produce.
        target: String = String::new() => List, File, Role;
        /// Columns that only the driven network gets, and only in training.
        hint: String = String::new() => List, File, Role;
        /// Add a constant input. A network without one cannot learn an even function, such as a
        /// square, of an input that swings both ways. Auto adds it where the data have a baseline.
        bias: Option<bool> = None;
        /// The fraction to test on: the last trials, or the end of one recording. With 0 the
        /// test is on the training data.
        holdout: f64 = 0.2, 0.0..=0.99;
        /// The order of an array's axes, such as channel,time or time,trial,channel.
        axes: Axes = Axes::Auto => File, Opening, Reading;
        /// The sheet of a workbook. With none, it is the first that has the columns.
        sheet: String = String::new() => File, Opening, Reading;
        /// The column of the table of trials whose times the bins of spikes are laid round. With
        /// none, it is start_time.
        align: String = String::new() => File, Opening, Reading;
        /// The stretch round that time, such as -200:600. With none, it runs to the trial's stop_time.
        span_ms: String = String::new() => File, Opening, Reading;
        /// The width of the bins in which spikes are counted.
        bin_ms: f64 = 20.0, 1e-3..=1e9 => File, Opening, Reading;
        /// A file with a row for each trial and times in seconds, in place of the data's own trials.
        events: String = String::new() => File, Opening, Reading;
        /// Choose the settings that are not given, by a search on the training part. Auto does so
        /// for a label or a forecast.
        tune: Option<bool> = None;
        /// The column of classes to tell apart, in place of a target: names or numbers, one for
        /// each trial or for each row.
        label: String = String::new() => File, Role;
        /// The label of the rows in which no answer is due; auto for the one that parts all others,
        /// or none.
        rest_label: String = "auto".to_owned() => Settled;
        /// The rows at the end of a trial in which its one label is due; 0 for a tenth of it.
        decision_rows: usize = 0, 0..=1_000_000_000 => Settled;
        /// A column of numbers against which to plot the answers, as a psychometric curve.
        against: String = String::new() => File;
        /// A column, such as a context, each of whose values gets a psychometric curve of its own.
        by: String = String::new() => File;
        /// The columns whose future is to be predicted, in place of a target.
        forecast: String = String::new() => List;
        /// How many rows ahead to forecast.
        ahead: usize = 1, 1..=1_000_000 => Settled;
        /// The columns of recorded cells, in place of a target. Each gets a unit.
        recorded: String = String::new() => List;
        /// The column of each trial's condition, as names or numbers. The network gets it as its
        /// input, and learns the recorded cells' average in each.
        condition: String = String::new() => File, Reading;
        /// Learn the recorded cells' smoothed average, and not single trials. Unless given, it is
        /// true with a condition, and for trials of counts that have no input.
        average: bool = false => Settled;
        /// Bring the recorded cells into the range of a unit's rate; otherwise they are the rates.
        rescale: bool = true => Settled;
        /// The columns that a spiking network is to read out of its spikes, and get back as input.
        factors: String = String::new() => List, File;
        /// The trials to test on, as labels or * patterns with commas between, in place of holdout.
        holdout_trials: String = String::new() => List;
        /// A column whose every value is to be held out alike. It is the label, unless this is
        /// another column or none.
        stratify: String = String::new() => File;
        /// Test on each of this many parts in turn, in place of holdout; 0 for no folds.
        folds: usize = 0, 0..=1000;
        /// The one part to test on, counting from 1; 0 for each, and then a fit to all.
        fold: usize = 0, 0..=1000;
        /// The rows at the start of each trial that are neither learned from nor scored.
        warm_up_rows: usize = 0, 0..=1_000_000_000;
        /// What the outputs are read from: the units, a linear model of the inputs' recent rows,
        /// the sum or the mean of both, or the linear model during warm_up_rows and then the units.
        readout: ReadFrom = ReadFrom::Units => Settled;
        /// A factor on the scaled inputs.
        input_scale: f64 = 1.0, 1e-6..=1e6 => Settled;
        /// A factor on the constant input.
        bias_scale: f64 = 1.0, 1e-6..=1e6 => Settled;
        /// The scales of single channels, as in emg=2,hand_*=0.5: the change that the network sees as 1.
        scales: String = String::new() => Settled;
        /// Passes over the training data; 0 chooses enough for its length.
        epochs: usize = 0, 0..=1_000_000 => Test;
    }
}

/// What is asked of a network, with the options that only that problem has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Problem<'a> {
    Targets,
    Decision { rest_label: &'a str, decision_rows: usize },
    Forecast { ahead: usize },
    Cells { averages: bool, rescale: bool },
}

impl Problem<'_> {
    /// The option that asks for each problem, and those that go with it alone.
    const OPTIONS: [(&'static str, &'static [&'static str]); 4] = [
        ("target", &[]),
        ("label", &["rest_label", "decision_rows", "against"]),
        ("forecast", &["ahead"]),
        ("recorded", &["rescale", "condition", "average"]),
    ];

    /// The option that asks for it.
    pub fn option(self) -> &'static str {
        let at = match self {
            Self::Targets => 0,
            Self::Decision { .. } => 1,
            Self::Forecast { .. } => 2,
            Self::Cells { .. } => 3,
        };
        Self::OPTIONS[at].0
    }

    pub fn is_decision(self) -> bool {
        matches!(self, Self::Decision { .. })
    }

    pub fn is_forecast(self) -> bool {
        matches!(self, Self::Forecast { .. })
    }

    pub fn is_cells(self) -> bool {
        matches!(self, Self::Cells { .. })
    }
}

impl DataOptions {
    pub fn problem(&self) -> Problem<'_> {
        if !self.label.is_empty() {
            Problem::Decision { rest_label: &self.rest_label, decision_rows: self.decision_rows }
        } else if !self.forecast.is_empty() {
            Problem::Forecast { ahead: self.ahead }
        } else if !self.recorded.is_empty() {
            Problem::Cells { averages: self.averages(), rescale: self.rescale }
        } else {
            Problem::Targets
        }
    }

    /// Whether the network learns the averages of recorded cells.
    pub fn averages(&self) -> bool {
        self.average || !self.condition.is_empty()
    }

    pub fn is_tuned(&self) -> bool {
        self.tune.unwrap_or(self.problem().is_decision() || self.problem().is_forecast())
    }

    /// Whether the test error is taken on data that were not learned from.
    pub fn holds_out(&self) -> bool {
        self.holdout > 0.0 || self.folds > 0 || !self.holdout_trials.is_empty()
    }

    /// Whether every fold is fitted and scored, beside the fit to all the data.
    pub fn cross_validates(&self) -> bool {
        self.folds > 0 && self.fold == 0
    }

    /// These options with the given ones. A new source of times puts the old one aside.
    #[must_use]
    pub fn updated(mut self, given: &Given<Self>) -> Self {
        if given.sample_ms.is_some() || given.time.as_ref().is_some_and(|time| *time != self.time) {
            (self.time, self.time_unit, self.sample_ms) = (String::new(), TimeUnit::Auto, 0.0);
        }
        self.with(given)
    }

    /// The same for reading a file, which must be cut as the model's was. One session's events would cut
    /// another in the wrong places, so a model does not supply them.
    pub fn for_a_file(self, given: &Given<Self>) -> Result<Self> {
        let start = |span: &str| {
            span.split(':').next().and_then(|ms| ms.trim().parse().ok()).unwrap_or(0.0)
        };
        let (name, problem, remedy) = if !self.events.is_empty() && given.events.is_none() {
            let problem =
                format!("the model's trials came from {}", engine::text::quote(&self.events));
            ("events", problem, "name the file that has this session's trials")
        } else if given.bin_ms.is_some_and(|ms| ms != self.bin_ms) {
            (
                "bin_ms",
                format!("the model knows counts in bins of {} ms", self.bin_ms),
                "leave it out",
            )
        } else if self.average
            && given.span_ms.as_ref().is_some_and(|span| start(span) != start(&self.span_ms))
        {
            (
                "span_ms",
                format!("the model's runs start at {} ms", start(&self.span_ms)),
                "start there too",
            )
        } else {
            return Ok(self.updated(given));
        };
        Err(Error::invalid(name, problem, remedy))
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
        let rivals: [&[&str]; 7] = [
            &Problem::OPTIONS.map(|(option, _)| option),
            &["holdout_trials", "folds"],
            &["holdout_trials", "stratify"],
            &["hint", "factors", "recorded"],
            &["recorded", "scales"],
            &["condition", "stratify"],
            &["average", "warm_up_rows"],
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
        let needs =
            Problem::OPTIONS.into_iter().chain([("against", &["by"][..]), ("folds", &["fold"])]);
        let mut needs =
            needs.flat_map(|(needed, names)| names.iter().map(move |name| (name, needed)));
        if let Some((name, needed)) = needs.find(|(name, needed)| is_set(name) && !is_set(needed)) {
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
        } else if self.problem().is_cells() && self.is_tuned() {
            ("tune", "a fit to recorded cells has no search".to_owned(), "leave it out")
        } else {
            return Ok(());
        };
        Err(Error::invalid(name, problem, remedy))
    }
}

/// What stored things mean by the options that they leave out. See [`engine::settings::formats`].
pub const FROZEN_OPTIONS: Frozen = Frozen(&[
    ("input", "", Always),
    ("trial", "", Always),
    ("time", "", Always),
    ("time_unit", "auto", Always),
    ("sample_ms", "0", Always),
    ("mask", "", Always),
    ("fill", "refuse", Always),
    ("trial_start", "reset", Always),
    ("target", "", Always),
    ("hint", "", Always),
    ("bias", "auto", Always),
    ("holdout", "0.2", Always),
    ("axes", "auto", IfChanged),
    ("sheet", "", IfChanged),
    ("tune", "auto", IfChanged),
    ("label", "", IfChanged),
    ("rest_label", "auto", IfChanged),
    ("decision_rows", "0", IfChanged),
    ("against", "", IfChanged),
    ("forecast", "", IfChanged),
    ("ahead", "1", IfChanged),
    ("recorded", "", IfChanged),
    ("rescale", "true", IfChanged),
    ("factors", "", IfChanged),
    ("holdout_trials", "", IfChanged),
    ("stratify", "", IfChanged),
    ("folds", "0", IfChanged),
    ("fold", "0", IfChanged),
    ("warm_up_rows", "0", IfChanged),
    ("input_scale", "1", IfChanged),
    ("bias_scale", "1", IfChanged),
    ("scales", "", IfChanged),
    ("epochs", "0", Always),
    ("by", "", IfChanged),
    ("readout", "units", IfChanged),
    ("align", "", IfChanged),
    ("span_ms", "", IfChanged),
    ("bin_ms", "20", IfChanged),
    ("events", "", IfChanged),
    ("condition", "", IfChanged),
    ("average", "false", IfChanged),
]);

#[cfg(test)]
mod tests {
    use super::*;

    /// If the defaults change, stored pipelines change their meaning, and need a new format.
    #[test]
    fn every_option_has_a_frozen_value_which_is_the_default_of_format_3() {
        assert!(FROZEN_OPTIONS.is_that_of::<DataOptions>());
        assert_eq!(DataOptions::of(&FROZEN_OPTIONS.defaults(1)), DataOptions::default());
    }
}
