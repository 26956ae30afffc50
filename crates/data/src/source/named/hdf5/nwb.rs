//! NWB's time series: a group with `data`, their times and their conversion to a unit.

use engine::error::{Error, Result};
use engine::text::counted;
use rust_hdf5::{H5Dataset, H5File};

use super::attributes::Attributes;
use super::numbers::{self, sizes};
use crate::foreign::guarded;
use crate::source::named::axes::size_of_shape;
use crate::source::named::entry::{Meaning, Order, Pick, Sampling};

/// The limit on a dataset that describes another.
const MOST_NOTE_VALUES: usize = 1 << 20;

#[derive(Clone)]
pub(super) struct TimeSeries {
    path: String,

    has_channel_conversion: bool,
    clock: Sampling,
}

fn note(h5: &H5File, path: &str, place: &str) -> Result<(H5Dataset, Vec<f64>)> {
    let dataset = guarded(place, || h5.dataset(path))?;
    let is_short = size_of_shape(&sizes(guarded(place, || dataset.shape())?)) <= MOST_NOTE_VALUES;
    let values = if is_short { guarded(place, || numbers::all(&dataset))? } else { Vec::new() };
    Ok((dataset, values))
}

fn rate(h5: &H5File, series: &str) -> Option<Sampling> {
    let (dataset, start) = note(h5, &format!("{series}/starting_time"), "").ok()?;
    let hz = Attributes::of_dataset(&dataset, "").ok()?.number("rate").ok()??;
    (hz.is_finite() && hz > 0.0).then_some(Sampling::Rate { hz, start_s: *start.first()? })
}

impl TimeSeries {
    /// Labs derive types of their own from `TimeSeries` under any name, so what marks one is an NWB
    /// type with the members that they all inherit.
    pub(super) fn at(
        h5: &H5File,
        path: &str,
        attributes: &Attributes,
        members: &[String],
    ) -> Option<Self> {
        let has = |name: &str| members.iter().any(|member| member == name);

        let is_series = attributes.has("neurodata_type")
            && has("data")
            && (has("timestamps")
                || has("starting_time")
                || attributes.has("comments")
                || attributes.text("neurodata_type").ends_with("Series"));
        is_series.then(|| {
            let stamps =
                || has("timestamps").then(|| Sampling::Stamps(format!("{path}/timestamps")));
            Self {
                path: path.to_owned(),
                has_channel_conversion: has("channel_conversion"),
                clock: rate(h5, path).or_else(stamps).unwrap_or(Sampling::Missing),
            }
        })
    }

    /// What one of its members is.
    pub(super) fn meaning(&self, is_data: bool) -> Meaning {
        Meaning {
            order: is_data.then_some(Order::TimeFirst),
            series: Some(self.path.clone()),
            clock: is_data.then(|| self.clock.clone()),

            ..Meaning::default()
        }
    }

    /// Brings `values` of its data to their unit.
    pub(super) fn convert(
        &self,
        (h5, data): (&H5File, &H5Dataset),
        values: &mut [f64],
        pick: Option<&Pick>,
        place: &str,
    ) -> Result<()> {
        let attributes = Attributes::of_dataset(data, place)?;
        let factor = attributes.number("conversion")?.unwrap_or(1.0);
        let offset = attributes.number("offset")?.unwrap_or(0.0);
        let mut shape = sizes(guarded(place, || data.shape())?);
        let mut each = match self.has_channel_conversion {
            true => note(h5, &format!("{}/channel_conversion", self.path), place)?.1,
            false => vec![1.0],
        };
        let is_for_each = each.len() != 1;
        if is_for_each && Some(&each.len()) != shape.get(1) {
            let problem = format!(
                "it has shape {shape:?}, and its channel_conversion has {}",
                counted(each.len(), "factor")
            );
            return Err(Error::invalid(
                place,
                problem,
                "store one for each place on its second axis",
            ));
        }
        if let Some(Pick { axis, channels }) = pick {
            shape[*axis] = channels.len();
            if is_for_each && *axis == 1 {
                each = channels.iter().map(|&channel| each[channel]).collect();
            }
        }
        let within = size_of_shape(shape.get(2..).unwrap_or_default()).max(1);
        for (values, gain) in values.chunks_mut(within).zip(each.iter().cycle()) {
            values.iter_mut().for_each(|value| *value = *value * (gain * factor) + offset);
        }
        Ok(())
    }
}
