//! What the axes of an array stand for.

use std::collections::HashSet;

use engine::error::{Error, Result};
use engine::text::quote;

use super::entry::{Entry, Order};
use crate::options::Axes;
use crate::source::layout::Shape;
use crate::source::limits::MOST_CHANNELS;

#[derive(Clone)]
pub(super) struct ArrayLayout {
    pub name: String,
    pub trials: Option<usize>,
    pub rows: usize,
    channels: usize,
    shape: Vec<usize>,
    /// How far apart trials, rows and channels are in the values. `None` if the shape does not fit.
    strides: Option<[usize; 3]>,
    /// The place of the channels in the shape, if they have one to themselves.
    pub channel_axis: Option<usize>,
    /// Whether the user or the file's convention gives the order of the axes.
    is_stated: bool,
}

pub(super) fn size_of_shape(shape: &[usize]) -> usize {
    shape.iter().fold(1, |all, size| size.saturating_mul(all))
}

impl ArrayLayout {
    /// For each entry, the layout of each of its shapes.
    pub(super) fn of_all(entries: &[Entry], axes: Axes) -> Vec<Vec<Self>> {
        let given = axes.to_string();
        let order: Vec<&str> = if axes.is_given() {
            given.split(',').collect()
        } else {
            vec!["trial", "time", "channel"]
        };
        let without =
            |axis| order.iter().copied().filter(|other| *other != axis).collect::<Vec<_>>();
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
            let usual = match shape[..] {
                [_] => vec!["time"],
                [_, _] if !is_part && in_trials.contains(shape) => without("channel"),
                // Vectors are how MATLAB and its readers hold one channel.
                [1, _] => vec!["channel", "time"],
                [_, 1] => vec!["time", "channel"],
                _ if is_part => without("trial"),
                [_, _] if order.len() == 3 => without("trial"),
                _ => order.clone(),
            };
            let stated = match entry.meaning.order {
                Some(Order::RowPerTrial) => ["time", "channel"],
                _ if axes.is_given() || shape.len() < 2 => {
                    return Self { is_stated: true, ..Self::new(entry, shape, &usual) };
                }
                Some(Order::TimeFirst) => ["time", "channel"],
                Some(Order::ChannelFirst) => ["channel", "time"],
                Some(Order::TrialLast) => {
                    return Self {
                        is_stated: true,

                        ..Self::new(entry, shape, &["channel", "time", "trial"])
                    };
                }
                None => return Self::new(entry, shape, &usual),
            };
            let flat = Self::new(entry, &[shape[0], size_of_shape(&shape[1..])], &stated);
            let channel_axis = flat.channel_axis.filter(|_| shape.len() == 2);
            Self { shape: shape.clone(), channel_axis, is_stated: true, ..flat }
        };
        entries
            .iter()
            .map(|entry| entry.shapes.iter().map(|shape| layout(entry, shape)).collect())
            .collect()
    }

    fn new(entry: &Entry, shape: &[usize], axes: &[&str]) -> Self {
        let fits = axes.len() == shape.len();
        let place = |axis| axes.iter().position(|other| *other == axis).filter(|_| fits);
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
            channel_axis: places[2],
            is_stated: false,
        }
    }

    /// That of so many of its channels, loaded alone.
    pub(super) fn narrowed(&self, channels: usize) -> Self {
        let mut narrow = Self { channels, ..self.clone() };
        if let (Some(axis), Some(strides)) = (self.channel_axis, &mut narrow.strides) {
            narrow.shape[axis] = channels;
            let channel_stride = strides[2];
            let outer = strides[..2].iter_mut().filter(|stride| **stride > channel_stride);
            outer.for_each(|stride| *stride = *stride / self.channels * channels);
        }
        narrow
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

    /// How an array is taken, from its `parts`.
    pub(super) fn taken(parts: &[Self]) -> Shape {
        let is_assumed = |part: &Self| {
            !part.is_stated && part.shape.iter().filter(|&&size| size > 1).count() > 1
        };
        Shape {
            trials: Some(parts.len() * parts[0].trials.unwrap_or(1)).filter(|&trials| trials > 1),
            rows: parts.iter().map(|part| part.rows).max().unwrap_or(0),
            channels: parts[0].channels,
            is_ragged: parts.iter().any(|part| part.rows != parts[0].rows),
            is_assumed: parts.iter().any(is_assumed),
        }
    }
}
