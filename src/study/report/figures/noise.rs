//! Figure 5: the median error against size, at each level of noise.

use engine::error::Result;
use engine::settings::names;
use plot::axis::Axis;
use plot::canvas::Canvas;
use plot::theme::{method_name, parameter_label};

use super::curves::{self, Column, Curve, Panelling};
use super::{Drawing, ERROR_LABEL};
use crate::study::experiment::{Figure, Kind};
use crate::study::store::Results;

/// The least error in the second row.
const FAILED: f64 = 0.5;

pub(super) const KIND: Kind = Kind {
    name: "noise",
    number: Some(5),
    takes_several: true,
    axes: Some(&names![method, units, noise_per_ms]),
    ..Kind::PLAIN
};

pub(super) fn draw(figure: &Figure, results: &Results) -> Result<Drawing> {
    let layout = Panelling {
        subject: "Median test error with white noise into each unit, in training and test. Its intensity 2D is per ms. The lower row enlarges the errors of networks that fail, on a linear scale.",
        across_label: parameter_label("units"),
        across: |settings| settings.units as f64,
        family: |settings| settings.noise_per_ms,
        family_label: |level| format!("2D = {level}"),
        joined: true,
        has_bands: false,
        below: enlarged,
    };
    curves::draw(figure, results, &layout)
}

/// A rise by a quarter cannot be seen among decades.
fn enlarged(canvas: &mut Canvas, x: &Axis, methods: &[Column]) {
    let errors = methods
        .iter()
        .flat_map(|(_, curves)| curves)
        .flat_map(Curve::medians)
        .map(|(_, error)| error.max(FAILED));
    let y = Axis::linear(ERROR_LABEL, errors.chain([FAILED, 1.0]));
    for (index, (frame, (method, curves))) in
        canvas.row(methods.len(), 170.0).into_iter().zip(methods).enumerate()
    {
        let mut panel = canvas.panel(
            frame,
            methods.len() + index,
            &format!("{}, errors over {FAILED}", method_name(*method)),
            x,
            &y,
        );
        for curve in curves {
            let shown = curve
                .medians()
                .into_iter()
                .map(|(x, error)| (x, if error < FAILED { f64::NAN } else { error }));
            panel.curve(&shown.collect::<Vec<_>>(), curve.stroke, curve.colour);
        }
    }
}
