//! Methods with and without the hint as the longest silence grows: the share of trials that are
//! correct, the size of the gradient, and the arithmetic spent. Each task has a column.

use engine::error::Result;
use engine::estimate::median;
use engine::settings::{MethodName, Name, PulseOptions, names};
use engine::train::work;
use plot::axis::Axis;
use plot::canvas::Canvas;
use plot::theme::{Mark, Stroke, method_colour, method_name};

use super::{CsvTable, Drawing, sample_note};
use crate::study::experiment::{Figure, Kind, Need, Product};
use crate::study::report::summary::{Summary, group_by, trials_of};
use crate::study::store::Results;

const AXES: [Name; 3] = names![method, task_hint, longest_delay_ms];
const LABELS: [Name; 6] = names![task, method, task_hint, longest_delay_ms, units, train_trials];
const COLUMNS: [&str; 5] =
    ["replicate", "share_correct", "median_gradient", "largest_gradient", "multiply_adds"];

pub(super) const KIND: Kind = Kind {
    name: "backprop",
    takes_several: true,
    axes: Some(&AXES),
    needs: |_, experiment| {
        let gradients = experiment
            .every(Product::Gradients)
            .filter(|need| need.point.settings.method.name() == MethodName::Backprop);
        experiment.needs().chain(gradients).collect()
    },
    ..Kind::PLAIN
};

/// For each replicate, the values under all but the first of [`COLUMNS`].
fn measured(results: &Results, summary: &Summary) -> Result<Vec<[f64; 4]>> {
    let (point, settings) = (&summary.point, &summary.point.settings);
    let spent = (work(settings).f32_per_step + work(settings).f64_per_step)
        * point.mean_trial_steps()
        * settings.train_trials as f64;
    let one = |replicate| {
        let scores = trials_of(results, point, replicate)?;
        let norms = match settings.method.name() {
            MethodName::Backprop => {
                results.require(&Need::new(point, replicate, Product::Gradients))?.values.clone()
            }
            _ => vec![f64::NAN; 2],
        };
        Ok([
            scores.iter().filter(|score| score.matches()).count() as f64 / scores.len() as f64,
            norms[0],
            norms[1],
            spent,
        ])
    };
    (1..=summary.errors.len() as u64).map(one).collect()
}

pub(super) fn draw(figure: &Figure, results: &Results) -> Result<Drawing> {
    let (mut points, mut table) = (Vec::new(), CsvTable::of_networks(&LABELS, &COLUMNS));
    for experiment in &figure.experiments {
        for summary in Summary::all(results, experiment)? {
            let values = measured(results, &summary)?;
            for (own, replicate) in values.iter().zip(1..) {
                table.push(&summary.point, replicate, [replicate as f64].into_iter().chain(*own));
            }
            points.push((summary, values));
        }
    }
    let silence = |summary: &Summary| {
        summary.point.settings.part::<PulseOptions>().longest_delay_ms.unwrap_or(f64::NAN)
    };
    let series = |summary: &Summary| {
        (summary.point.settings.method.name(), summary.point.settings.task_hint)
    };
    let style = |(method, has_hint): (MethodName, bool)| {
        (if has_hint { Stroke::Solid } else { Stroke::Dashed }, method_colour(method))
    };
    points.sort_by(|a, b| silence(&a.0).total_cmp(&silence(&b.0)));
    let mut canvas = Canvas::default();
    canvas.legend(group_by(&points, |(summary, _)| series(summary)).into_iter().map(|(own, _)| {
        (
            format!("{}, {}", method_name(own.0), if own.1 { "hint" } else { "no hint" }),
            Mark::Line(style(own).0, style(own).1),
        )
    }));
    let tasks = group_by(&points, |(summary, _)| summary.point.settings.task.name());
    let x =
        Axis::linear("longest silence (ms)", points.iter().map(|(summary, _)| silence(summary)));
    for (line, (column, label)) in
        [(0, "share correct"), (2, "largest gradient"), (3, "multiply-adds")]
            .into_iter()
            .enumerate()
    {
        let all = points.iter().flat_map(|(_, values)| values.iter().map(|own| own[column]));
        let y =
            if line == 0 { Axis::linear(label, [0.0, 1.0]) } else { Axis::logarithmic(label, all) };
        for (index, (frame, (task, members))) in
            canvas.row(tasks.len(), 140.0).into_iter().zip(&tasks).enumerate()
        {
            let mut panel =
                canvas.panel(frame, line * tasks.len() + index, &format!("{task} task"), &x, &y);
            for (own, curve) in group_by(members, |(summary, _)| series(summary)) {
                let (stroke, colour) = style(own);
                for (summary, values) in curve.iter().copied() {
                    values.iter().for_each(|own| {
                        panel.dot((silence(summary), own[column]), 1.5, colour, 0.3)
                    });
                }
                let medians = curve.iter().map(|(summary, values)| {
                    (silence(summary), median(values.iter().map(|own| own[column])))
                });
                panel.curve(&medians.collect::<Vec<_>>(), stroke, colour);
            }
        }
    }
    let caption = format!(
        "The share of all test trials that match the target, the largest norm of a gradient before clipping, and the arithmetic of the training. Dots are networks, and lines are medians. {}",
        sample_note(points.iter().map(|(summary, _)| summary))
    );
    Ok(Drawing { canvas, caption, tables: vec![table] })
}
