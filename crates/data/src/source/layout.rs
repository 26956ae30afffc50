//! Which axis of the chosen arrays is time, and how sure that is.

use std::collections::HashSet;

use engine::text::counted;

use crate::options::Axes;

/// How an array is taken.
#[derive(Clone, Debug)]
pub(crate) struct Shape {
    pub trials: Option<usize>,
    /// Of its longest trial.
    pub rows: usize,
    pub channels: usize,
    /// Whether its trials differ in length.
    pub is_ragged: bool,
    /// Whether its axes could be taken in another order, and nothing in the source says which.
    pub is_assumed: bool,
}

/// What settles the order of the axes, the surest first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Basis {
    /// The format, a convention within it, or the user.
    #[default]
    Stated,
    /// The clock is as long as only one axis.
    Clock,
    /// The arrays, or the trials of one, agree on only one of time and channels.
    Agreement,
    /// Nothing: time is taken to come before channels.
    Habit,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Layout {
    /// The order, if the shapes showed that it is not the usual one.
    pub axes: Option<Axes>,
    pub basis: Basis,
    /// The order that a shape points to, where the data were read in spite of that.
    pub doubted: Option<Axes>,
    /// The columns, by their names, of the arrays whose order nothing states.
    pub assumed: HashSet<String>,
}

impl Layout {
    /// Of signals that have the same trials and rows, with or without a clock of that many rows.
    pub fn of(shapes: &[Shape], has_clock: bool) -> Self {
        let assumed = || shapes.iter().filter(|shape| shape.is_assumed);
        let is_told_apart =
            |shape: &Shape| shape.rows != shape.channels && shape.trials != Some(shape.rows);
        let basis = if assumed().next().is_none() {
            Basis::Stated
        } else if has_clock && assumed().all(is_told_apart) {
            Basis::Clock
        } else if shapes.iter().any(|shape| shape.is_ragged || shape.channels != shapes[0].channels)
        {
            Basis::Agreement
        } else {
            Basis::Habit
        };
        Self { basis, ..Self::default() }
    }

    /// The sign and the other order, if an array is likelier to be transposed than not.
    pub fn doubt(&self, shape: &Shape) -> Option<(&'static str, Axes)> {
        Some(match shape.trials {
            _ if !shape.is_assumed => return None,
            None if shape.channels > shape.rows
                && (self.basis == Basis::Habit || shape.rows == 1) =>
            {
                ("it has more channels than times", Axes::ChannelTime)
            }
            Some(_) if shape.rows == 1 && shape.channels > 1 => {
                ("each trial is one row", Axes::TrialChannelTime)
            }
            _ => return None,
        })
    }
}

impl Shape {
    /// The problem and the remedy, where a `sign` points to the `other` order.
    pub fn looks_transposed(&self, sign: &str, other: Axes) -> (String, String) {
        let trials = self.trials.map(|trials| format!("{} of ", counted(trials, "trial")));
        let taken = if trials.is_some() { Axes::TrialTimeChannel } else { Axes::TimeChannel };
        let (times, channels) = (counted(self.rows, "time"), counted(self.channels, "channel"));
        (
            format!(
                "as {}{times} of {channels} it looks transposed, since {sign}",
                trials.unwrap_or_default()
            ),
            format!(
                "name the order of the axes, as in axes={other} if it is, or axes={taken} if not"
            ),
        )
    }
}
