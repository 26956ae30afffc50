//! How a data file is to be read and used.

use crate::base::error::{Error, Result};
use crate::base::settings::table::{Table, choice, table};

choice! {
    /// The unit of the time column.
    pub(crate) enum TimeUnit {
        /// The one that ends the column's name, as in `time_ms` or `t (s)`.
        Auto = "auto",
        Microseconds = "us",
        Milliseconds = "ms",
        Seconds = "s",
        Minutes = "min",
    }
}

impl TimeUnit {
    pub(crate) fn ms(self) -> Option<f64> {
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
    pub(crate) enum Axes {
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
    pub(crate) fn is_given(self) -> bool {
        self != Self::Auto
    }
}

choice! {
    /// What becomes of a missing value.
    pub(crate) enum Fill {
        Refuse = "refuse",
        /// A straight line between its neighbours in the trial, or the nearest one at an end.
        Interpolate = "interpolate",
    }
}

choice! {
    /// The state in which a trial, or a pass over one recording, starts.
    pub(crate) enum TrialStart {
        /// At rest, `x = 0`.
        Reset = "reset",
        /// Where the one before ended.
        Carry = "carry",
    }
}

// The groups mean what they do in `Settings`.
table! {
    /// The options for a data file. Columns are names or `*` patterns, with commas between.
    pub(crate) struct DataOptions {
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
            /// square, of an input that swings both ways.
            bias: bool = false;
            /// The fraction to test on: the last trials, or the end of one recording. With 0 the
            /// test is on the training data.
            holdout: f64 = 0.2, 0.0..=0.99;
        }
        added {
            /// The order of an array's axes, such as channel,time or time,trial,channel.
            axes: Axes = Axes::Auto;
        }
        test {
            /// Passes over the training data; 0 chooses enough for its length.
            epochs: usize = 0, 0..=1_000_000;
        }
    }
}

impl DataOptions {
    /// Sets `(name, value)` pairs. A new source of times puts the old one aside.
    pub(crate) fn update<'a>(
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
    pub(crate) fn check(&self) -> Result<()> {
        self.check_ranges()?;
        if !self.time.is_empty() && self.sample_ms > 0.0 {
            let problem = format!("the column `{}` already gives the times", self.time);
            return Err(Error::invalid("sample_ms", problem, "give time= or sample_ms="));
        }
        if self.time.is_empty() && self.time_unit != TimeUnit::Auto {
            let remedy = "name it with time=, or give sample_ms= instead";
            return Err(Error::invalid("time_unit", "there is no time column", remedy));
        }
        Ok(())
    }
}
