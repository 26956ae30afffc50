//! The share of networks that solve the task against their size, with Dale's law and without.

use engine::error::Result;
use engine::estimate::Estimate;
use engine::settings::{Name, Subset, names};
use plot::axis::Axis;
use plot::canvas::Canvas;
use plot::theme::{Mark, Stroke, method_colour, parameter_label, shade};

use super::{CsvTable, Drawing, ERROR_LABEL, sample_note};
use crate::study::experiment::{Figure, Kind};
use crate::study::report::summary::{Summary, group_by};
use crate::study::store::Results;

const AXES: [Name; 3] = names![excitatory, connections, units];

pub(super) const KIND: Kind =
    Kind { name: "wiring", takes_several: true, axes: Some(&AXES), ..Kind::PLAIN };

pub(super) fn draw(figure: &Figure, results: &Results) -> Result<Drawing> {
    let mut summaries = Vec::new();
    for experiment in &figure.experiments {
        summaries.extend(Summary::all(results, experiment)?);
    }
    let key = |summary: &&Summary| {
        let settings = &summary.point.settings;
        let (has_law, colour) =
            (settings.excitatory != Subset::Any, method_colour(settings.method.name()));
        let (density, stroke) = match settings.connections {
            Subset::Any => ("dense".to_owned(), Stroke::Solid),
            Subset::Share(share) => (format!("density {share}"), Stroke::Dashed),
            _ => ("given connections".to_owned(), Stroke::Dotted),
        };
        (
            format!("{}, {density}", if has_law { "Dale's law" } else { "any signs" }),
            stroke,
            shade(colour, usize::from(!has_law), 3),
        )
    };
    let (curves, mut canvas) = (group_by(&summaries, key), Canvas::default());
    canvas.legend(
        curves.iter().map(|((label, stroke, colour), _)| (label, Mark::Line(*stroke, *colour))),
    );
    let units = |summary: &Summary| summary.point.settings.units as f64;
    let x = Axis::linear(&parameter_label("units"), summaries.iter().map(units));
    let errors =
        Axis::logarithmic(ERROR_LABEL, summaries.iter().map(|summary| summary.median.value));
    let panels = [
        ("networks that solve the task", Axis::linear("share solved", [0.0, 1.0])),
        ("the median error", errors),
    ];
    for (index, (frame, (title, y))) in canvas.row(2, 220.0).into_iter().zip(panels).enumerate() {
        let mut panel = canvas.panel(frame, index, title, &x, &y);
        let value = |own: &Summary| {
            if index == 0 { Estimate::share(own.solved(), own.errors.len()) } else { own.median }
        };
        for ((_, stroke, colour), points) in &curves {
            panel.curve(
                &points.iter().map(|own| (units(own), value(own).value)).collect::<Vec<_>>(),
                *stroke,
                *colour,
            );
        }
    }
    let mut table = CsvTable::of_points(&AXES, &Summary::COLUMNS);
    summaries.iter().for_each(|summary| table.extend(&summary.point, None, [summary.cells()]));
    let caption = format!(
        "The cost in units of Dale's law and of sparse connections. {}",
        sample_note(&summaries)
    );
    Ok(Drawing { canvas, caption, tables: vec![table] })
}
