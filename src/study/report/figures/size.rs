//! Figure 3: the test error of every network against its size, and the share that solve the task.

use engine::error::Result;
use engine::estimate::Estimate;
use engine::settings::{MethodName, Name, names};
use engine::statistics::sorted;
use engine::train::evaluate::SOLVED;
use plot::axis::Axis;
use plot::canvas::Canvas;
use plot::theme::{BLACK, GREY, Mark, Stroke, aside, method_colour, method_name, parameter_label};

use super::{CsvTable, Drawing, ERROR_LABEL, cells, sample_note};
use crate::study::experiment::{Figure, Kind};
use crate::study::report::summary::{Summary, group_by};
use crate::study::store::Results;

const LABELS: [Name; 2] = names![method, units];

pub(super) const KIND: Kind = Kind {
    name: "size",
    number: Some(3),
    takes_several: true,
    axes: Some(&LABELS),
    second_table: Some("solved"),
    ..Kind::PLAIN
};

pub(super) fn draw(figure: &Figure, results: &Results) -> Result<Drawing> {
    let mut summaries = Vec::new();
    for experiment in &figure.experiments {
        summaries.extend(Summary::all(results, experiment)?);
    }
    summaries.sort_by_key(|summary| {
        (summary.point.settings.method.name(), summary.point.settings.units)
    });
    let methods = group_by(&summaries, |summary| summary.point.settings.method.name());

    let mut canvas = Canvas::default();
    let dots = methods.iter().map(|(method, _)| {
        (format!("one {} network", method_name(*method)), Mark::Dot(method_colour(*method)))
    });
    let lines = [
        ("median", Mark::Line(Stroke::Solid, BLACK)),
        ("solved below this", Mark::Line(Stroke::Dotted, GREY)),
    ];
    canvas.legend(dots.chain(lines.map(|(label, mark)| (label.to_owned(), mark))));
    let x = Axis::linear(&parameter_label("units"), summaries.iter().map(units));
    let y = Axis::logarithmic(
        ERROR_LABEL,
        summaries.iter().flat_map(|summary| summary.errors.clone()).chain([SOLVED]),
    );

    let mut sizes = sorted(summaries.iter().map(units));
    sizes.dedup();
    let reach =
        0.33 * sizes.windows(2).map(|pair| pair[1] - pair[0]).reduce(f64::min).unwrap_or(0.0);
    let mut table = CsvTable::of_networks(&LABELS, &["replicate", "test_error", "median_error"]);
    for (index, (frame, (method, summaries))) in
        canvas.row(methods.len(), 240.0).into_iter().zip(&methods).enumerate()
    {
        let mut panel = canvas.panel(frame, index, &method_name(*method), &x, &y);
        panel.level(SOLVED, GREY);
        for summary in summaries {
            for (replicate, &error) in summary.errors.iter().enumerate() {
                panel.dot(
                    (units(summary) + reach * aside(replicate), error),
                    1.4,
                    method_colour(*method),
                    0.55,
                );
                let replicate = replicate as u64 + 1;
                table.push(
                    &summary.point,
                    replicate,
                    [replicate as f64, error, summary.median.value],
                );
            }
        }
        let medians: Vec<_> =
            summaries.iter().map(|summary| (units(summary), summary.median.value)).collect();
        panel.curve(&medians, Stroke::Solid, BLACK);
    }
    let shares = draw_shares(&mut canvas, &methods, &x);
    let caption = format!(
        "Test error against size. Each dot is a network, moved sideways so that it can be seen. Below is the share of \
         networks with an error under {SOLVED}, with Wilson's 95 % intervals. {}",
        sample_note(&summaries)
    );
    Ok(Drawing { canvas, caption, tables: vec![table, shares] })
}

fn units(summary: &Summary) -> f64 {
    summary.point.settings.units as f64
}

/// Draws the last panel, and returns its numbers.
fn draw_shares(canvas: &mut Canvas, methods: &[(MethodName, Vec<&Summary>)], x: &Axis) -> CsvTable {
    canvas.legend(methods.iter().map(|&(method, _)| {
        (method_name(method), Mark::Line(Stroke::Solid, method_colour(method)))
    }));
    let (frame, y) = (canvas.row(1, 160.0)[0], Axis::linear("share solved", [0.0, 1.0]));
    let mut panel = canvas.panel(frame, methods.len(), "networks that solve the task", x, &y);
    let mut table = CsvTable::of_points(&LABELS, &["seeds", "solved", "share", "low", "high"]);
    for (method, summaries) in methods {
        let mut line = Vec::new();
        for summary in summaries {
            let seeds = summary.errors.iter().filter(|error| !error.is_nan()).count();
            let share = Estimate::share(summary.solved(), seeds);
            panel.estimate(units(summary), share, method_colour(*method));
            line.push((units(summary), share.value));
            let (low, high) = share.interval.unwrap_or((f64::NAN, f64::NAN));
            let numbers = [seeds as f64, summary.solved() as f64, share.value, low, high];
            table.extend(&summary.point, None, [cells(numbers)]);
        }
        panel.line(line, Stroke::Solid, method_colour(*method));
    }
    table
}
