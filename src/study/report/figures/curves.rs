//! What Figures 4 and 5 share: a panel for each method, with a family of median errors from dark to light.

use engine::error::Result;
use engine::settings::{Settings, names};
use plot::axis::Axis;
use plot::canvas::Canvas;
use plot::theme::{BLACK, Mark, Stroke, counted, method_colour, method_name, shade};

use super::{CsvTable, Drawing, ERROR_LABEL, sample_note};
use crate::study::experiment::Figure;
use crate::study::pipeline::Results;
use crate::study::report::aggregate::{Summary, group_by};

pub(super) struct Panelling {
    pub subject: &'static str,
    pub across_label: String,
    pub across: fn(&Settings) -> f64,
    /// What differs between the curves of a panel.
    pub family: fn(&Settings) -> f64,
    pub family_label: fn(f64) -> String,
    /// Whether further experiments carry on the curves, instead of having curves of their own.
    pub joined: bool,
}

pub(super) fn draw(figure: &Figure, results: &Results, layout: &Panelling) -> Result<Drawing> {
    let mut summaries = Vec::new();
    for (set, experiment) in figure.experiments.iter().enumerate() {
        let set = if layout.joined { 0 } else { set };
        summaries
            .extend(Summary::all(results, experiment)?.into_iter().map(|summary| (set, summary)));
    }
    let across = |summary: &Summary| (layout.across)(&summary.point.settings);
    let family = |summary: &Summary| (layout.family)(&summary.point.settings);
    summaries.sort_by(|(_, a), (_, b)| {
        family(a).total_cmp(&family(b)).then(across(a).total_cmp(&across(b)))
    });
    let mut levels: Vec<f64> = summaries.iter().map(|(_, summary)| family(summary)).collect();
    levels.dedup();
    let mut methods = group_by(&summaries, |(_, summary)| summary.point.settings.method.name());
    methods.sort_by_key(|(method, _)| *method);
    let stroke = |set: usize| [Stroke::Solid, Stroke::Dashed, Stroke::Dotted][set % 3];
    let colour = |method, level| {
        shade(method_colour(method), levels.partition_point(|&other| other < level), levels.len())
    };

    let mut canvas = Canvas::default();
    for &(method, _) in &methods {
        let entry = |&level: &f64| {
            (
                format!("{}, {}", method_name(method), (layout.family_label)(level)),
                Mark::Line(Stroke::Solid, colour(method, level)),
            )
        };
        canvas.legend(levels.iter().map(entry));
    }
    if figure.experiments.len() > 1 && !layout.joined {
        let seeds = figure
            .experiments
            .iter()
            .map(|experiment| format!("median of {}", counted(experiment.replicates, "seed")));
        canvas
            .legend(seeds.enumerate().map(|(set, label)| (label, Mark::Line(stroke(set), BLACK))));
    }
    let x = Axis::fitting(
        &layout.across_label,
        &summaries.iter().map(|(_, summary)| across(summary)).collect::<Vec<_>>(),
    );
    let y =
        Axis::logarithmic(ERROR_LABEL, summaries.iter().map(|(_, summary)| summary.median.value));

    let labels = names![method, units, noise_per_ms, train_trials];
    let mut table = CsvTable::of_points(&labels, &Summary::COLUMNS);
    for (index, (frame, (method, members))) in
        canvas.row(methods.len(), 220.0).into_iter().zip(methods).enumerate()
    {
        let mut panel = canvas.panel(frame, index, &method_name(method), &x, &y);
        for ((set, level), curve) in group_by(members, |(set, summary)| (*set, family(summary))) {
            let medians: Vec<_> =
                curve.iter().map(|(_, summary)| (across(summary), summary.median.value)).collect();
            panel.curve(&medians, stroke(set), colour(method, level));
            for (_, summary) in curve {
                table.extend(&summary.point, None, [summary.cells()]);
            }
        }
    }
    let caption =
        format!("{} {}", layout.subject, sample_note(summaries.iter().map(|(_, summary)| summary)));
    Ok(Drawing { canvas, caption, tables: vec![table] })
}
