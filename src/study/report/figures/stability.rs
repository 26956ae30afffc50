//! The largest Lyapunov exponent against size: the stability by which the paper explains its results.

use engine::error::Result;
use engine::estimate::Estimate;
use engine::settings::{Name, names};
use plot::axis::Axis;
use plot::canvas::Canvas;
use plot::theme::{BLACK, GREY, Mark, Stroke, method_colour, method_name, parameter_label};

use super::{CsvTable, Drawing, sample_note};
use crate::study::experiment::{Figure, Kind, Need, Product};
use crate::study::report::summary::{Summary, group_by};
use crate::study::store::Results;
use crate::study::store::rows::{Exponents, flat};

const LABELS: [Name; 2] = names![method, units];

pub(super) const KIND: Kind = Kind {
    name: "stability",
    axes: Some(&LABELS),
    most_methods: usize::MAX,
    needs: |_, experiment| experiment.needs().chain(experiment.every(Product::Exponents)).collect(),
    ..Kind::PLAIN
};

pub(super) fn draw(figure: &Figure, results: &Results) -> Result<Drawing> {
    let experiment = &figure.experiments[0];
    let mut needs: Vec<Need> = experiment.every(Product::Exponents).collect();
    needs.sort_by_key(|need| (need.point.settings.method.name(), need.point.settings.units));
    let mut table =
        CsvTable::of_networks(&LABELS, ["replicate"].iter().chain(Product::Exponents.columns()));
    // Each series is a name, a colour and (units, exponent) pairs.
    let mut before = [("untrained, no input", GREY), ("driven", BLACK)]
        .map(|(name, colour)| (name.to_owned(), colour, Vec::new()));
    let mut after = Vec::new();
    for (index, (method, needs)) in
        group_by(needs, |need| need.point.settings.method.name()).into_iter().enumerate()
    {
        let mut trained = Vec::new();
        for need in needs {
            let units = need.point.settings.units as f64;
            let exponents: Exponents = results.require(&need)?.typed()[0];
            // The untrained and driven networks are the same for every method.
            if index == 0 {
                before[0].2.push((units, exponents.untrained));
                before[1].2.push((units, exponents.driven));
            }
            trained.push((units, exponents.trained));
            table.push(
                &need.point,
                need.replicate,
                [need.replicate as f64].into_iter().chain(flat(&[exponents])),
            );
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
    Ok(Drawing { canvas, caption, tables: vec![table] })
}
