//! What Figures 4 and 5 share: a column for each method, with a family of median errors from dark to light.

use engine::error::Result;
use engine::settings::{MethodName, Settings, names};
use engine::statistics::sorted;
use plot::axis::Axis;
use plot::canvas::Canvas;
use plot::theme::{BLACK, Colour, Mark, Stroke, counted, method_colour, method_name, shade, tint};

use super::{CsvTable, Drawing, ERROR_LABEL, sample_note};
use crate::study::experiment::Figure;
use crate::study::report::summary::{Summary, group_by};
use crate::study::store::Results;

pub(super) struct Panelling {
    pub subject: &'static str,
    pub across_label: String,
    pub across: fn(&Settings) -> f64,
    /// What differs between the curves of a panel.
    pub family: fn(&Settings) -> f64,
    pub family_label: fn(f64) -> String,
    /// Whether further experiments carry on the curves, instead of having curves of their own.
    pub joined: bool,
    /// Whether a band shows the middle half of the networks.
    pub has_bands: bool,
    /// Draws the second row, from each method's curves.
    pub below: fn(&mut Canvas, &Axis, &[Column]),
}

pub(super) type Column<'a> = (MethodName, Vec<Curve<'a>>);

pub(super) struct Curve<'a> {
    pub level: f64,
    pub stroke: Stroke,
    pub colour: Colour,
    pub points: Vec<(f64, &'a Summary)>,
}

impl Curve<'_> {
    pub(super) fn medians(&self) -> Vec<(f64, f64)> {
        self.points.iter().map(|(x, summary)| (*x, summary.median.value)).collect()
    }

    fn quartiles(&self) -> Vec<(f64, f64, f64)> {
        let of_point = |(x, summary): &(f64, &Summary)| {
            let errors = sorted(summary.errors.iter().copied().filter(|error| !error.is_nan()));
            let quarter = errors.len() / 4;
            Some((*x, *errors.get(quarter)?, errors[errors.len() - 1 - quarter]))
        };
        self.points.iter().filter_map(of_point).collect()
    }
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
    let curves_of = |(method, members): (MethodName, Vec<_>)| {
        let curves =
            group_by(members, |(set, summary): &&(usize, Summary)| (*set, family(summary)));
        let curve = |((set, level), members): (_, Vec<_>)| Curve {
            level,
            stroke: stroke(set),
            colour: colour(method, level),
            points: members
                .into_iter()
                .map(|member: &(usize, Summary)| (across(&member.1), &member.1))
                .collect(),
        };
        (method, curves.into_iter().map(curve).collect::<Vec<_>>())
    };
    let methods: Vec<_> = methods.into_iter().map(curves_of).collect();
    let all = || methods.iter().flat_map(|(_, curves)| curves);
    let bands = all()
        .filter(|_| layout.has_bands)
        .flat_map(Curve::quartiles)
        .flat_map(|(_, low, high)| [low, high]);
    let y = Axis::logarithmic(
        ERROR_LABEL,
        all().flat_map(Curve::medians).map(|(_, error)| error).chain(bands),
    );

    for (index, (frame, (method, curves))) in
        canvas.row(methods.len(), 220.0).into_iter().zip(&methods).enumerate()
    {
        let mut panel = canvas.panel(frame, index, &method_name(*method), &x, &y);
        curves
            .iter()
            .rev()
            .filter(|_| layout.has_bands)
            .for_each(|curve| panel.ribbon(&curve.quartiles(), tint(curve.colour)));
        curves.iter().for_each(|curve| panel.curve(&curve.medians(), curve.stroke, curve.colour));
    }
    (layout.below)(&mut canvas, &x, &methods);
    let labels = names![method, units, noise_per_ms, train_trials];
    let mut table = CsvTable::of_points(&labels, &Summary::COLUMNS);
    all()
        .flat_map(|curve| &curve.points)
        .for_each(|(_, summary)| table.extend(&summary.point, None, [summary.cells()]));
    let caption =
        format!("{} {}", layout.subject, sample_note(summaries.iter().map(|(_, summary)| summary)));
    Ok(Drawing { canvas, caption, tables: vec![table] })
}
