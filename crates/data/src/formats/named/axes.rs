//! What the axes of an array stand for.

use std::collections::HashSet;

use engine::error::{Error, Result};
use engine::text::{counted, quote};

use super::Entry;
use crate::options::Axes;
use crate::select::MOST_CHANNELS;

pub(super) struct Layout {
    pub name: String,
    pub trials: Option<usize>,
    pub rows: usize,
    channels: usize,
    shape: Vec<usize>,
    /// How far apart trials, rows and channels are in the values. `None` if the shape does not fit.
    strides: Option<[usize; 3]>,
}

pub(super) fn size_of_shape(shape: &[usize]) -> usize {
    shape.iter().fold(1, |all, size| size.saturating_mul(all))
}

impl Layout {
    /// For each entry, the layout of each of its shapes.
    pub(super) fn of_all(entries: &[Entry], axes: Axes) -> Vec<Vec<Self>> {
        let given = axes.to_string();
        let order: Vec<&str> = if axes.is_given() {
            given.split(',').collect()
        } else {
            vec!["trial", "time", "channel"]
        };
        let without = |axis| order.iter().copied().filter(|own| *own != axis).collect::<Vec<_>>();
        // Beside an array of trials, one with the same trials and times is one channel.
        let cubes = entries.iter().flat_map(|entry| &entry.shapes).filter(|shape| shape.len() == 3);
        let in_trials: HashSet<Vec<usize>> = cubes
            .filter(|_| order.len() == 3)
            .map(|shape| {
                shape
                    .iter()
                    .zip(&order)
                    .filter(|(_, axis)| **axis != "channel")
                    .map(|(size, _)| *size)
                    .collect()
            })
            .collect();
        let layout = |entry: &Entry, shape: &Vec<usize>| {
            let is_part = entry.shapes.len() > 1;
            let own = match shape[..] {
                [_] => vec!["time"],
                [_, _] if !is_part && in_trials.contains(shape) => without("channel"),
                // Vectors are how MATLAB and its readers hold one channel.
                [1, _] => vec!["channel", "time"],
                [_, 1] => vec!["time", "channel"],
                _ if is_part => without("trial"),
                [_, _] if order.len() == 3 => without("trial"),
                _ => order.clone(),
            };
            Self::new(entry, shape, &own)
        };
        entries
            .iter()
            .map(|entry| entry.shapes.iter().map(|shape| layout(entry, shape)).collect())
            .collect()
    }

    fn new(entry: &Entry, shape: &[usize], axes: &[&str]) -> Self {
        let fits = axes.len() == shape.len();
        let place = |axis| axes.iter().position(|own| *own == axis).filter(|_| fits);
        let places = ["trial", "time", "channel"].map(place);
        let [trials, rows, channels] = places.map(|place| Some(shape[place?]));
        let stride = |place: usize| {
            size_of_shape(if entry.is_column_major { &shape[..place] } else { &shape[place + 1..] })
        };
        Self {
            name: entry.name.clone(),
            trials,
            rows: rows.unwrap_or(1),
            channels: channels.unwrap_or(1),
            shape: shape.to_vec(),
            strides: fits.then(|| places.map(|place| place.map_or(0, stride))),
        }
    }

    /// The rows of all its trials.
    pub(super) fn samples(&self) -> usize {
        self.rows.saturating_mul(self.trials.unwrap_or(1))
    }

    pub(super) fn values(&self) -> usize {
        size_of_shape(&self.shape)
    }

    /// Refuses an array, or the trials of one, that cannot be taken as channels in time.
    pub(super) fn check_all(parts: &[Self], axes: Axes, file: &str) -> Result<()> {
        for (trial, part) in parts.iter().enumerate() {
            part.check(axes, file)?;
            if parts.len() > 1 && (part.values() == 0 || part.channels != parts[0].channels) {
                let problem = format!(
                    "{} in trial {}, and {:?} in the first",
                    part.describe(),
                    trial + 1,
                    parts[0].shape
                );
                let remedy = "give every trial some times and the same channels; if it is transposed, give axes=channel,time";
                return Err(Error::invalid(file, problem, remedy));
            }
        }
        Ok(())
    }

    /// An array that is too wide has one column, so that choosing it gets the reason.
    pub(super) fn listed_channels(&self) -> usize {
        if self.channels > MOST_CHANNELS { 1 } else { self.channels }
    }

    pub(super) fn describe(&self) -> String {
        format!("array {} has shape {:?}", quote(&self.name), self.shape)
    }

    fn check(&self, axes: Axes, file: &str) -> Result<()> {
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
