//! Figure 4: the median error as training goes on.

use engine::error::Result;
use engine::settings::names;

use super::Drawing;
use super::curves::{self, Panelling};
use crate::study::experiment::{Figure, Kind};
use crate::study::pipeline::Results;

const TRIALS_PER_BATCH: f64 = 100.0;

pub(super) const KIND: Kind = Kind {
    name: "training",
    number: Some(4),
    takes_several: true,
    axes: Some(&names![method, units, train_trials]),
    ..Kind::PLAIN
};

pub(super) fn draw(figure: &Figure, results: &Results) -> Result<Drawing> {
    let layout = Panelling {
        subject: "Median test error as training goes on. Each seed is one run, tested on a copy at each point.",
        across_label: "training batches of 100 periods".to_owned(),
        across: |settings| settings.train_trials as f64 / TRIALS_PER_BATCH,
        family: |settings| settings.units as f64,
        family_label: |units| format!("N = {units}"),
        joined: false,
    };
    curves::draw(figure, results, &layout)
}
