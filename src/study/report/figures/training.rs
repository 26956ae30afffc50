//! Figure 4: the median error as training goes on.

use engine::error::Result;
use engine::settings::names;
use engine::train::evaluate::SOLVED;
use plot::axis::Axis;
use plot::canvas::{Align, Canvas};
use plot::theme::{GREY, aside, method_name};

use super::curves::{self, Column, Panelling};
use super::{Drawing, ERROR_LABEL};
use crate::study::experiment::{Figure, Kind};
use crate::study::store::Results;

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
        subject: "Test error as training goes on. Above, lines are medians and bands hold the middle half of the networks. Below is every network at the end, and how many solve the task, with an error under the dotted line.",
        across_label: "training batches of 100 periods".to_owned(),
        across: |settings| settings.train_trials as f64 / TRIALS_PER_BATCH,
        family: |settings| settings.units as f64,
        family_label: |units| format!("N = {units}"),
        joined: false,
        has_bands: true,
        below: at_the_end,
    };
    curves::draw(figure, results, &layout)
}

/// A median hides the networks that end in the smaller of two clusters.
fn at_the_end(canvas: &mut Canvas, _: &Axis, methods: &[Column]) {
    let last =
        methods.iter().flat_map(|(_, curves)| curves).filter_map(|curve| curve.points.last());
    let errors: Vec<f64> =
        last.flat_map(|(_, summary)| summary.errors.clone()).chain([SOLVED]).collect();
    let top = 20.0 * errors.iter().copied().filter(|error| error.is_finite()).fold(1.0, f64::max);
    let y = Axis::logarithmic(ERROR_LABEL, errors.into_iter().chain([top]));
    for (index, (frame, (method, curves))) in
        canvas.row(methods.len(), 170.0).into_iter().zip(methods).enumerate()
    {
        let ticks =
            curves.iter().zip(0..).map(|(curve, at)| (f64::from(at), curve.level.to_string()));
        let x = Axis::labelled("number of units, N", (-0.5, curves.len() as f64 - 0.5), ticks);
        let mut panel = canvas.panel(
            frame,
            methods.len() + index,
            &format!("{}, at the end", method_name(*method)),
            &x,
            &y,
        );
        panel.level(SOLVED, GREY);
        for (curve, at) in curves.iter().zip(0..) {
            let Some((_, summary)) = curve.points.last() else { continue };
            for (replicate, &error) in summary.errors.iter().enumerate() {
                panel.dot((f64::from(at) + 0.3 * aside(replicate), error), 2.0, curve.colour, 0.9);
            }
            panel.label(
                (f64::from(at), top),
                &format!("{} of {}", summary.solved(), summary.errors.len()),
                Align::Middle,
            );
        }
    }
}
