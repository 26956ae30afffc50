//! The figure of a network by itself: the eigenvalues of its recurrent weights.

use std::f64::consts::TAU;

use fit::model::Model;

use crate::axis::Axis;
use crate::canvas::{Canvas, Frame};
use crate::theme::{BLACK, Mark, Stroke, brief, counted, method_colour, method_name};

/// The complex plane is square, so that the circle is round.
const SIDE: f64 = 240.0;

/// A figure of the eigenvalues of `J`, whose cost grows as the cube of the number of units.
pub fn spectrum(model: &Model) -> String {
    let (settings, colour) = (&model.settings, method_colour(model.settings.method.name()));
    let values = model.network.eigenvalues().unwrap_or_default();
    let moduli: Vec<f64> = values.iter().map(|value| libm::hypot(value.re, value.im)).collect();
    let largest = moduli.iter().copied().fold(1.0, f64::max);

    let mut canvas = Canvas::default();
    canvas.legend([
        ("an eigenvalue of J", Mark::Dot(colour)),
        ("modulus 1", Mark::Line(Stroke::Dotted, BLACK)),
    ]);
    let frames = canvas.row(2, SIDE);
    let [real, imaginary] =
        ["real part", "imaginary part"].map(|label| Axis::linear(label, [-largest, largest]));
    let mut panel = canvas.panel(
        Frame { width: SIDE, ..frames[0] },
        0,
        "in the complex plane",
        &real,
        &imaginary,
    );
    values.iter().for_each(|value| panel.dot((value.re, value.im), 2.0, colour, 0.75));
    let angles = (0..=120).map(|step| TAU * f64::from(step) / 120.0);
    panel.line(angles.map(|angle| (libm::cos(angle), libm::sin(angle))), Stroke::Dotted, BLACK);

    let rank = Axis::linear("eigenvalue, by rank", [0.0, settings.units as f64]);
    let mut panel =
        canvas.panel(frames[1], 1, "by size", &rank, &Axis::linear("modulus", [0.0, largest]));
    (1..)
        .zip(moduli)
        .for_each(|(rank, modulus)| panel.dot((f64::from(rank), modulus), 1.6, colour, 1.0));
    panel.level(1.0, BLACK);

    let title = format!(
        "{} trained by {}",
        counted(settings.units, "unit"),
        method_name(settings.method.name())
    );
    let outcome = match model.test_error() {
        _ if values.is_empty() => " Its eigenvalues cannot be computed.".to_owned(),
        Some(error) => format!(" Its recorded test error is {}.", brief(error)),
        None => String::new(),
    };
    canvas.finish(&title, &format!("{title}.{outcome}"), "")
}
