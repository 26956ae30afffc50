//! The plot stage: a file for each kind of figure.

mod activity;
mod choice;
mod comparison;
mod curves;
mod interval;
mod pulses;
mod schematic;
mod size;
mod spectra;
mod stability;
mod sweep;

use super::aggregate::Summary;
use super::canvas::Canvas;
use super::theme::counted;
use crate::error::Result;
use crate::experiment::{Figure, Kind, Point};
use crate::pipeline::Results;
use crate::pipeline::text::number;

const ERROR_LABEL: &str = "normalised test error";

pub(super) struct Drawing {
    pub canvas: Canvas,
    pub caption: String,
    /// The numbers behind the figure, under a header.
    pub table: Vec<Vec<String>>,
}

pub(super) fn draw(figure: &Figure, results: &Results) -> Result<Drawing> {
    let mut drawing = match figure.kind {
        Kind::Schematic => Ok(schematic::draw()),
        Kind::Activity => activity::draw(figure, results),
        Kind::Size => size::draw(figure, results),
        Kind::Training => curves::training(figure, results),
        Kind::Noise => curves::noise(figure, results),
        Kind::Spectra => spectra::draw(figure, results),
        Kind::Interval => interval::draw(figure, results),
        Kind::Comparison => comparison::draw(figure, results),
        Kind::Sweep => sweep::draw(figure, results),
        Kind::Stability => stability::draw(figure, results),
    }?;
    // The paper's eight kinds come first, in its order.
    let number = figure.kind as usize + 1;
    let origin = if number <= 8 && figure.name == format!("fig{number}") {
        format!("Figure {number}.")
    } else {
        "Not a figure of the paper.".to_owned()
    };
    drawing.caption = format!("{origin} {}", drawing.caption);
    Ok(drawing)
}

fn header<'a>(names: impl IntoIterator<Item = &'a &'a str>) -> Vec<Vec<String>> {
    vec![names.into_iter().map(|&name| name.to_owned()).collect()]
}

/// A row of a table: a point's values of `labels`, and then numbers.
fn row(point: &Point, labels: &[&str], numbers: impl IntoIterator<Item = f64>) -> Vec<String> {
    labels.iter().map(|name| point.value(name)).chain(numbers.into_iter().map(number)).collect()
}

/// The distinct values of a parameter, such as `300`, `100, 200` or `50 to 500`.
fn values_of<'a>(
    points: impl IntoIterator<Item = &'a Point>,
    value: impl Fn(&Point) -> usize,
) -> String {
    let values: std::collections::BTreeSet<usize> = points.into_iter().map(value).collect();
    match values.iter().map(usize::to_string).collect::<Vec<_>>().as_slice() {
        [first, _, _, .., last] => format!("{first} to {last}"),
        few => few.join(", "),
    }
}

/// The sizes, the seeds and the divergences behind a figure of many networks.
fn sample_note<'a>(summaries: impl IntoIterator<Item = &'a Summary> + Clone) -> String {
    let points = || summaries.clone().into_iter().map(|summary| &*summary.point);
    let seeds: std::collections::BTreeSet<_> =
        summaries.clone().into_iter().map(|summary| summary.errors.len()).collect();
    let seeds: Vec<_> = seeds.into_iter().rev().map(|count| counted(count, "seed")).collect();
    let mut note = format!(
        "N = {}; {} per point; {} training and {} test trials.",
        values_of(points(), |point| point.settings.units),
        seeds.join(" or "),
        values_of(points(), |point| point.settings.train_trials),
        values_of(points(), |point| point.settings.test_trials),
    );
    let diverged: usize = summaries.into_iter().map(Summary::diverged).sum();
    if diverged > 0 {
        note += &format!(
            " {} diverged: each counts as an infinite error, drawn as a cross at the top.",
            counted(diverged, "run")
        );
    }
    note
}
