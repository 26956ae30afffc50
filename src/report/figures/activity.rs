//! Figure 2: the output and five units of one network for each method, on their targets.

use super::{Drawing, choice, header, row};
use crate::error::Result;
use crate::experiment::{Figure, Need, Product};
use crate::pipeline::Results;
use crate::report::axis::Axis;
use crate::report::canvas::Canvas;
use crate::report::theme::{BLACK, Mark, Stroke, method_colour, method_name};
use crate::settings::Method;

const UNITS: usize = 5;
/// The distance between the units' traces, each of which lies between -1 and 1.
const PITCH: f64 = 2.3;

pub(super) fn draw(figure: &Figure, results: &Results) -> Result<Drawing> {
    let points = &figure.experiments[0].points;
    let records = points
        .iter()
        .map(|point| results.require(&Need::new(point, figure.replicate, Product::Activity)));
    let records = records.collect::<Result<Vec<_>>>()?;
    // As in the paper, both methods are drawn on the targets that full-FORCE was trained toward.
    let targets = records
        [points.iter().position(|point| point.settings.method == Method::FullForce).unwrap_or(0)];

    let mut canvas = Canvas::default();
    let methods = points.iter().map(|point| point.settings.method);
    let legend = methods
        .map(|method| (method_name(method), Mark::Line(Stroke::Solid, method_colour(method))));
    canvas.legend(legend.chain([(
        "target output, or the driven network's unit".to_owned(),
        Mark::Line(Stroke::Dotted, BLACK),
    )]));
    let time = Axis::linear("time (s)", targets.rows().map(|row| row[0] / 1000.0));
    let output = Axis::linear(
        "output, z",
        records.iter().flat_map(|record| record.rows()).flat_map(|row| [row[1], row[2]]),
    );
    let ticks = (0..UNITS).map(|unit| (unit as f64 * PITCH, (unit + 1).to_string()));
    let units = Axis::labelled(
        "rate of unit (each −1 to 1)",
        (-1.3, (UNITS - 1) as f64 * PITCH + 1.2),
        ticks,
    );
    let (upper, lower) = (canvas.row(points.len(), 110.0), canvas.row(points.len(), 220.0));

    let mut table = header(["method"].iter().chain(Product::Activity.columns()));
    for (column, (point, record)) in points.iter().zip(&records).enumerate() {
        let (name, colour) =
            (method_name(point.settings.method), method_colour(point.settings.method));
        let trace = |record: &'_ crate::pipeline::Record, column: usize, offset: f64| {
            record.rows().map(|row| (row[0] / 1000.0, row[column] + offset)).collect::<Vec<_>>()
        };
        let mut panel =
            canvas.panel(upper[column], 2 * column, &format!("{name}: output"), &time, &output);
        panel.line(trace(record, 2, 0.0), Stroke::Solid, colour);
        panel.line(trace(record, 1, 0.0), Stroke::Dotted, BLACK);
        let mut panel = canvas.panel(
            lower[column],
            2 * column + 1,
            &format!("{name}: five units"),
            &time,
            &units,
        );
        for unit in 0..UNITS {
            panel.line(trace(record, 3 + unit, unit as f64 * PITCH), Stroke::Solid, colour);
            panel.line(
                trace(targets, 3 + UNITS + unit, unit as f64 * PITCH),
                Stroke::Dotted,
                BLACK,
            );
        }
        let drawn = record
            .rows()
            .zip(targets.rows())
            .map(|(own, shared)| [&own[..3 + UNITS], &shared[3 + UNITS..]].concat());
        table.extend(drawn.map(|values| row(point, &["method"], values)));
    }
    let caption = format!(
        "The start of the test on the oscillation task. {}",
        choice::account(figure, results)?
    );
    Ok(Drawing { canvas, caption, table })
}
