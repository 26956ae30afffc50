//! The largest Lyapunov exponent against size: the stability by which the paper explains its results.

use super::{Drawing, header, row, sample_note};
use crate::error::Result;
use crate::experiment::{Figure, Need, Product};
use crate::pipeline::Results;
use crate::report::aggregate::{Summary, group_by};
use crate::report::axis::Axis;
use crate::report::canvas::Canvas;
use crate::report::statistics::Estimate;
use crate::report::theme::{
    BLACK, GREY, Mark, Stroke, method_colour, method_name, parameter_label,
};

pub(super) fn draw(figure: &Figure, results: &Results) -> Result<Drawing> {
    let experiment = &figure.experiments[0];
    let mut needs: Vec<Need> = experiment.every(Product::Exponents).collect();
    needs.sort_by_key(|need| (need.point.settings.method, need.point.settings.units));
    let mut table =
        header(["method", "units", "replicate"].iter().chain(Product::Exponents.columns()));
    // Each series is a name, a colour and (units, exponent) pairs.
    let mut before = [("untrained, no input", GREY), ("driven", BLACK)]
        .map(|(name, colour)| (name.to_owned(), colour, Vec::new()));
    let mut after = Vec::new();
    for (index, (method, needs)) in
        group_by(needs, |need| need.point.settings.method).into_iter().enumerate()
    {
        let mut trained = Vec::new();
        for need in needs {
            let (units, exponents) =
                (need.point.settings.units as f64, &results.require(&need)?.values);
            // The untrained and driven networks are the same for every method.
            for (series, &exponent) in before.iter_mut().zip(exponents).filter(|_| index == 0) {
                series.2.push((units, exponent));
            }
            trained.push((units, exponents[2]));
            table.push(row(
                &need.point,
                &["method", "units"],
                [&[need.replicate as f64], &exponents[..]].concat(),
            ));
        }
        after.push((method_name(method), method_colour(method), trained));
    }

    let mut canvas = Canvas::default();
    let all = || before.iter().chain(&after);
    canvas.legend(all().map(|(name, colour, _)| (name, Mark::Line(Stroke::Solid, *colour))));
    let x = Axis::linear(
        &parameter_label("units"),
        all().flat_map(|series| &series.2).map(|pair| pair.0),
    );
    let y = Axis::linear(
        "largest Lyapunov exponent (1/s)",
        all().flat_map(|series| &series.2).map(|pair| pair.1).chain([0.0]),
    );
    let panels =
        [("the random network", &before[..]), ("trained, under the task's input", &after[..])];
    for (index, (frame, (title, series))) in
        canvas.row(2, 240.0).into_iter().zip(panels).enumerate()
    {
        let mut panel = canvas.panel(frame, index, title, &x, &y);
        panel.level(0.0, GREY);
        for (_, colour, pairs) in series {
            pairs.iter().for_each(|&pair| panel.dot(pair, 1.7, *colour, 0.35));
            let median = |(units, pairs): (f64, Vec<&(f64, f64)>)| {
                (units, Estimate::median(pairs.iter().map(|pair| pair.1)).value)
            };
            panel.curve(
                &group_by(pairs, |pair| pair.0).into_iter().map(median).collect::<Vec<_>>(),
                Stroke::Solid,
                *colour,
            );
        }
    }
    let caption = format!(
        "The largest Lyapunov exponent of each network, and lines through the medians. Above zero is chaos. {}",
        sample_note(&Summary::all(results, experiment)?)
    );
    Ok(Drawing { canvas, caption, table })
}
