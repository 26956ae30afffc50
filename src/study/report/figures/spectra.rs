//! Figure 6: the eigenvalues of one network's recurrent weights for each method.

use std::f64::consts::TAU;

use engine::error::Result;
use engine::settings::{MethodName, Name, names};
use plot::axis::Axis;
use plot::canvas::{Canvas, Frame};
use plot::theme::{BLACK, Mark, Stroke, method_colour, method_name};

use super::{CsvTable, Drawing, choice};
use crate::study::experiment::{Figure, Kind, Need, Product};
use crate::study::store::Results;
use crate::study::store::rows::Eigenvalue;

const LABELS: [Name; 1] = names![method];
/// The complex plane is square, so that the circle is round.
const SIDE: f64 = 276.0;

pub(super) const KIND: Kind = Kind {
    name: "spectra",
    number: Some(6),
    keys: choice::KEYS,
    axes: Some(&LABELS),
    needs: |figure, experiment| choice::needs(figure, experiment, Product::Spectrum),
    ..Kind::PLAIN
};

pub(super) fn draw(figure: &Figure, results: &Results) -> Result<Drawing> {
    let points = &figure.experiments[0].points;
    let spectra = points
        .iter()
        .map(|point| results.require(&Need::new(point, figure.replicate, Product::Spectrum)));
    let spectra: Vec<&[Eigenvalue]> =
        spectra.map(|record| Ok(record?.typed())).collect::<Result<_>>()?;
    let (g, units) = (points[0].settings.g, points[0].settings.units);
    let largest = spectra.iter().copied().flatten().map(Eigenvalue::modulus).fold(g, f64::max);

    let mut canvas = Canvas::default();
    let dots = points.iter().map(|point| {
        (
            method_name(point.settings.method.name()),
            Mark::Dot(method_colour(point.settings.method.name())),
        )
    });
    canvas.legend(dots.chain([(
        format!("g = {g}, the edge of a large random matrix's spectrum"),
        Mark::Line(Stroke::Dotted, BLACK),
    )]));
    let [real, imaginary] =
        ["real part", "imaginary part"].map(|label| Axis::linear(label, [-largest, largest]));
    let rank = Axis::linear("eigenvalue, by rank", [0.0, units as f64]);
    let moduli = Axis::linear("modulus", [0.0, largest]);
    let (upper, lower) = (canvas.row(points.len(), SIDE), canvas.row(points.len(), 140.0));

    let mut table = CsvTable::of_networks(&LABELS, &["rank", "real", "imaginary", "modulus"]);
    for (column, (point, spectrum)) in points.iter().zip(spectra).enumerate() {
        let method = point.settings.method.name();
        let title = format!(
            "{}: {}",
            method_name(method),
            if method == MethodName::Force { "Jᴰ + u wᵀ" } else { "J" }
        );
        let mut panel =
            canvas.panel(Frame { width: SIDE, ..upper[column] }, column, &title, &real, &imaginary);
        spectrum.iter().for_each(|value| {
            panel.dot((value.real, value.imaginary), 2.0, method_colour(method), 0.75)
        });
        let angles = (0..=120).map(|step| TAU * f64::from(step) / 120.0);
        panel.line(
            angles.map(|angle| (g * libm::cos(angle), g * libm::sin(angle))),
            Stroke::Dotted,
            BLACK,
        );

        let mut panel = canvas.panel(lower[column], points.len() + column, &title, &rank, &moduli);
        for (index, value) in spectrum.iter().enumerate() {
            panel.dot(((index + 1) as f64, value.modulus()), 1.6, method_colour(method), 1.0);
            table.push(
                point,
                figure.replicate,
                [(index + 1) as f64, value.real, value.imaginary, value.modulus()],
            );
        }
        panel.level(g, BLACK);
    }
    let caption = format!(
        "Eigenvalues of the recurrent weights after training. {}",
        choice::account(figure, results)?
    );
    Ok(Drawing { canvas, caption, tables: vec![table] })
}
