//! Figure 5: the median error against size, at each level of noise.

use engine::error::Result;
use engine::settings::names;
use plot::theme::parameter_label;

use super::Drawing;
use super::curves::{self, Panelling};
use crate::study::experiment::{Figure, Kind};
use crate::study::pipeline::Results;

pub(super) const KIND: Kind = Kind {
    name: "noise",
    number: Some(5),
    takes_several: true,
    axes: Some(&names![method, units, noise_per_ms]),
    ..Kind::PLAIN
};

pub(super) fn draw(figure: &Figure, results: &Results) -> Result<Drawing> {
    let layout = Panelling {
        subject: "Median test error with white noise into each unit, in training and test. 2D is per ms.",
        across_label: parameter_label("units"),
        across: |settings| settings.units as f64,
        family: |settings| settings.noise_per_ms,
        family_label: |level| format!("2D = {level}"),
        joined: true,
    };
    curves::draw(figure, results, &layout)
}
