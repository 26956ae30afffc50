//! Figure 2: the output and five units of one network for each method, on their targets.

use engine::error::Result;
use engine::settings::{MethodName, Name, TaskName, names};
use plot::axis::Axis;
use plot::canvas::Canvas;
use plot::theme::{BLACK, Mark, Stroke, method_colour, method_name};

use super::{CsvTable, Drawing, cells, choice};
use crate::study::experiment::{Figure, Kind, Need, Product};
use crate::study::store::Results;
use crate::study::store::rows::{Activity, UNITS_SHOWN, flat};

const LABELS: [Name; 1] = names![method];
/// The distance between the units' traces, each of which lies between -1 and 1.
const PITCH: f64 = 2.3;

pub(super) const KIND: Kind = Kind {
    name: "activity",
    number: Some(2),
    keys: choice::KEYS,
    axes: Some(&LABELS),
    task: Some(TaskName::Oscillation),
    needs: |figure, experiment| choice::needs(figure, experiment, Product::Activity),
    ..Kind::PLAIN
};

pub(super) fn draw(figure: &Figure, results: &Results) -> Result<Drawing> {
    let points = &figure.experiments[0].points;
    let records = points
        .iter()
        .map(|point| results.require(&Need::new(point, figure.replicate, Product::Activity)));
    let records: Vec<&[Activity]> =
        records.map(|record| Ok(record?.typed())).collect::<Result<_>>()?;
    // As in the paper, both methods are drawn on the targets that full-FORCE was trained toward.
    let targets = records[points
        .iter()
        .position(|point| point.settings.method.name() == MethodName::FullForce)
        .unwrap_or(0)];

    let mut canvas = Canvas::default();
    let methods = points.iter().map(|point| point.settings.method.name());
    let legend = methods
        .map(|method| (method_name(method), Mark::Line(Stroke::Solid, method_colour(method))));
    canvas.legend(legend.chain([(
        "target output, or the driven network's unit".to_owned(),
        Mark::Line(Stroke::Dotted, BLACK),
    )]));
    let time = Axis::linear("time (s)", targets.iter().map(|row| row.time_ms / 1000.0));
    let output = Axis::linear(
        "output, z",
        records.iter().copied().flatten().flat_map(|row| [row.target, row.output]),
    );
    let ticks = (0..UNITS_SHOWN).map(|unit| (unit as f64 * PITCH, (unit + 1).to_string()));
    let units = Axis::labelled(
        "rate of unit (each −1 to 1)",
        (-1.3, (UNITS_SHOWN - 1) as f64 * PITCH + 1.2),
        ticks,
    );
    let (upper, lower) = (canvas.row(points.len(), 110.0), canvas.row(points.len(), 220.0));

    let mut table = CsvTable::of_networks(&LABELS, Product::Activity.columns());
    for (column, (point, record)) in points.iter().zip(&records).enumerate() {
        let (name, colour) = (
            method_name(point.settings.method.name()),
            method_colour(point.settings.method.name()),
        );
        let trace = |rows: &[Activity], value: &dyn Fn(&Activity) -> f64| {
            rows.iter().map(|row| (row.time_ms / 1000.0, value(row))).collect::<Vec<_>>()
        };
        let mut panel =
            canvas.panel(upper[column], 2 * column, &format!("{name}: output"), &time, &output);
        panel.line(trace(record, &|row| row.output), Stroke::Solid, colour);
        panel.line(trace(record, &|row| row.target), Stroke::Dotted, BLACK);
        let mut panel = canvas.panel(
            lower[column],
            2 * column + 1,
            &format!("{name}: five units"),
            &time,
            &units,
        );
        for unit in 0..UNITS_SHOWN {
            panel.line(
                trace(record, &|row| row.units[unit] + unit as f64 * PITCH),
                Stroke::Solid,
                colour,
            );
            panel.line(
                trace(targets, &|row| row.driven[unit] + unit as f64 * PITCH),
                Stroke::Dotted,
                BLACK,
            );
        }
        let drawn = record
            .iter()
            .zip(targets)
            .map(|(own, shared)| Activity { driven: shared.driven, ..*own });
        table.extend(point, Some(figure.replicate), drawn.map(|drawn| cells(flat(&[drawn]))));
    }
    let caption = format!(
        "The start of the test on the oscillation task. {}",
        choice::account(figure, results)?
    );
    Ok(Drawing { canvas, caption, tables: vec![table] })
}
