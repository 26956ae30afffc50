//! A spiking network's output and spikes, and the test error against the number of neurons.

use engine::error::Result;
use engine::settings::{Name, names};
use plot::axis::Axis;
use plot::canvas::Canvas;
use plot::findings::draw_raster;
use plot::theme::{BLACK, GREY, Mark, ORANGE, Stroke};

use super::{CsvTable, Drawing, ERROR_LABEL, sample_note};
use crate::study::experiment::{Experiment, Figure, Kind, Need, Product};
use crate::study::report::summary::Summary;
use crate::study::store::Results;

const LABELS: [Name; 1] = names![units];

pub(super) const KIND: Kind = Kind {
    name: "spiking",
    keys: &["experiment", "where", "replicate"],
    axes: Some(&LABELS),
    needs: |figure, experiment| experiment.needs().chain(shown(figure, experiment)).collect(),
    ..Kind::PLAIN
};

/// The figure's replicate, at the largest size.
fn shown(figure: &Figure, experiment: &Experiment) -> Option<Need> {
    figure.of_replicate(experiment, Product::Raster).max_by_key(|need| need.point.settings.units)
}

pub(super) fn draw(figure: &Figure, results: &Results) -> Result<Drawing> {
    let experiment = &figure.experiments[0];
    let (mut canvas, mut summaries) = (Canvas::default(), Summary::all(results, experiment)?);
    summaries.sort_by_key(|summary| summary.point.settings.units);
    canvas.legend([
        ("target", Mark::Line(Stroke::Dotted, BLACK)),
        ("output, or median error", Mark::Line(Stroke::Solid, ORANGE)),
        ("one network", Mark::Dot(GREY)),
    ]);
    if let Some(need) = shown(figure, experiment) {
        let (spikes, trace): (Vec<_>, Vec<_>) =
            results.require(&need)?.rows().partition(|row| !row[1].is_nan());
        let x = Axis::linear("time (ms)", trace.iter().map(|row| row[0]));
        let (y, frame) = (
            Axis::linear("z", trace.iter().flat_map(|row| [row[2], row[3]])),
            canvas.row(1, 100.0)[0],
        );
        let title = format!(
            "the first test trial of replicate {}, with {} neurons",
            need.replicate, need.point.settings.units
        );
        let mut panel = canvas.panel(frame, 0, &title, &x, &y);
        panel.line(trace.iter().map(|row| (row[0], row[3])), Stroke::Solid, ORANGE);
        panel.line(trace.iter().map(|row| (row[0], row[2])), Stroke::Dotted, BLACK);
        let frame = canvas.row(1, 150.0)[0];
        draw_raster(&mut canvas, (frame, 1), &x, spikes.iter().map(|row| (row[0], row[1])));
    }
    let neurons = |summary: &Summary| summary.point.settings.units as f64;
    let (x, y) = (
        Axis::linear("number of neurons", summaries.iter().map(neurons)),
        Axis::logarithmic(ERROR_LABEL, summaries.iter().flat_map(|summary| summary.errors.clone())),
    );
    let frame = canvas.row(1, 160.0)[0];
    let (mut panel, mut table) = (
        canvas.panel(frame, 2, "error against size", &x, &y),
        CsvTable::of_points(&LABELS, &Summary::COLUMNS),
    );
    for summary in &summaries {
        summary
            .errors
            .iter()
            .for_each(|&error| panel.dot((neurons(summary), error), 1.7, GREY, 0.6));
        table.extend(&summary.point, None, [summary.cells()]);
    }
    panel.curve(
        &summaries
            .iter()
            .map(|summary| (neurons(summary), summary.median.value))
            .collect::<Vec<_>>(),
        Stroke::Solid,
        ORANGE,
    );
    Ok(Drawing {
        canvas,
        caption: format!("Spiking networks, running free. {}", sample_note(&summaries)),
        tables: vec![table],
    })
}
