//! What the axes of an array stand for.

use crate::base::error::{Error, Result};
use crate::base::settings::Axes;
use crate::base::text::{counted, quote};
use crate::data::select::MOST_CHANNELS;

pub(super) struct Layout {
    pub name: String,
    pub trials: Option<usize>,
    pub rows: usize,
    channels: usize,
    shape: Vec<usize>,
    /// How far apart trials, rows and channels are in row-major order. `None` if the shape does not fit.
    strides: Option<[usize; 3]>,
}

impl Layout {
    pub(super) fn of_all(shapes: &[(String, Vec<usize>)], axes: Axes) -> Vec<Self> {
        let given = axes.to_string();
        let given: Vec<&str> = given.split(',').filter(|_| axes.is_given()).collect();
        let layout = |(name, shape): &(String, Vec<usize>)| {
            let order = if axes.is_given() { &given[..] } else { &["trial", "time", "channel"] };
            let without =
                |axis| order.iter().copied().filter(|own| *own != axis).collect::<Vec<_>>();
            // Beside an array of trials, one with the same trials and times is one channel.
            let in_trials = order.len() == 3
                && shapes.iter().any(|(_, all)| {
                    let sizes = all.iter().zip(order).filter(|(_, axis)| **axis != "channel");
                    all.len() == 3 && sizes.map(|(size, _)| size).eq(shape)
                });
            let own = match shape[..] {
                [_] => vec!["time"],
                [_, _] if in_trials => without("channel"),
                // Vectors are how MATLAB and its readers hold one channel.
                [1, _] => vec!["channel", "time"],
                [_, 1] => vec!["time", "channel"],
                [_, _] if order.len() == 3 => without("trial"),
                _ => order.to_vec(),
            };
            Self::new(name, shape, &own)
        };
        shapes.iter().map(layout).collect()
    }

    fn new(name: &str, shape: &[usize], axes: &[&str]) -> Self {
        let fits = axes.len() == shape.len();
        let place = |axis| axes.iter().position(|own| *own == axis).filter(|_| fits);
        let places = ["trial", "time", "channel"].map(place);
        let [trials, rows, channels] = places.map(|place| Some(shape[place?]));
        let stride =
            |place: usize| shape[place + 1..].iter().fold(1, |all, size| size.saturating_mul(all));
        Self {
            name: name.to_owned(),
            trials,
            rows: rows.unwrap_or(1),
            channels: channels.unwrap_or(1),
            shape: shape.to_vec(),
            strides: fits.then(|| places.map(|place| place.map_or(0, stride))),
        }
    }

    /// An array that is too wide has one column, so that choosing it gets the reason.
    pub(super) fn listed_channels(&self) -> usize {
        if self.channels > MOST_CHANNELS { 1 } else { self.channels }
    }

    pub(super) fn describe(&self) -> String {
        format!("array {} has shape {:?}", quote(&self.name), self.shape)
    }

    pub(super) fn check(&self, axes: Axes, file: &str) -> Result<()> {
        let remedy = match self.strides {
            Some(_) if self.channels <= MOST_CHANNELS => return Ok(()),
            Some(_) => format!(
                "the limit is {MOST_CHANNELS} channels, so if it needs transposing, name its order, as in axes=channel,time"
            ),
            None if axes.is_given() => {
                format!("axes={axes} does not fit that; name each of up to three axes")
            }
            None => "save it as time, time by channels, or trials by time by channels".to_owned(),
        };
        Err(Error::invalid(file, self.describe(), remedy))
    }

    /// An array with no axis of trials, such as the times, serves every trial.
    pub(super) fn index(&self, trial: usize, row: usize, channel: usize) -> usize {
        let [trials, rows, channels] = self.strides.unwrap_or_default();
        trial * trials + row * rows + channel * channels
    }

    /// What was assumed, if the shape suggests otherwise. `trials` are those of the whole file.
    pub(super) fn doubt(&self, trials: Option<usize>) -> Option<String> {
        let (times, channels) = (counted(self.rows, "time"), counted(self.channels, "channel"));
        let (taken, other) = match self.trials {
            None if trials == Some(self.rows) => {
                return Some(format!(
                    "{}, and is taken as {times} that every trial shares; if it has a value for each trial, \
                     repeat each along time",
                    self.describe()
                ));
            }
            None if self.channels > self.rows => (times, "channel,time"),
            Some(own) if own > self.rows || self.channels > self.rows => {
                let other =
                    if own > self.channels { "time,trial,channel" } else { "trial,channel,time" };
                (format!("{} of {times}", counted(own, "trial")), other)
            }
            _ => return None,
        };
        Some(format!(
            "{}, and is taken as {taken} of {channels}; if it is transposed, name its order, as in axes={other}",
            self.describe()
        ))
    }
}
