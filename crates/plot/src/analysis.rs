//! The tables and figures of `fullforce analyse`.

use engine::analysis::{Components, FixedPoint};
use engine::error::Result;
use engine::estimate::Estimate;
use engine::text::inert;
use fit::{Analysis, AnalysisOptions, Curve, Parameters, Part};

use crate::axis::Axis;
use crate::canvas::{Canvas, Frame};
use crate::theme::{
    BLACK, BLUE, Colour, GREY, Mark, ORANGE, RED, Stroke, WHITE, brief, counted, series_colour,
};

const SIDE: f64 = 240.0;
const MOST_TRIALS_DRAWN: usize = 80;
const MOST_POINTS_DRAWN: usize = 20_000;
const MOST_KINDS_NAMED: usize = 8;
const EIGENVALUES_DRAWN: usize = 20;

fn csv<const N: usize>(
    header: [&str; N],
    rows: impl IntoIterator<Item = Vec<String>>,
    more: &[String],
) -> Vec<u8> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    let header = header
        .iter()
        .map(|name| (*name).to_owned())
        .chain(more.iter().map(|name| inert(name).into_owned()))
        .collect();
    [header].into_iter().chain(rows).for_each(|row| {
        writer.write_record(row).expect("rows of one length can be written to memory")
    });
    writer.into_inner().expect("memory can be flushed")
}

fn cell(value: f64) -> String {
    if value.is_nan() { String::new() } else { format!("{value:?}") }
}

fn kind_of(point: &FixedPoint) -> (&'static str, Colour) {
    match (point.is_fixed(), point.is_stable()) {
        (true, true) => ("stable", BLACK),
        (true, false) => ("unstable", RED),
        (false, _) => ("slow", BLUE),
    }
}

/// The median of the repeats at each level, with its interval.
fn medians(curve: &Curve, of_accuracy: bool) -> Vec<(f64, Estimate)> {
    let values = |scores: &[(f64, Option<f64>)]| -> Vec<f64> {
        scores
            .iter()
            .filter_map(|score| if of_accuracy { score.1 } else { Some(score.0) })
            .collect()
    };
    curve.0.iter().map(|(level, scores)| (*level, Estimate::median(values(scores)))).collect()
}

/// Every name that [`files`] can give for an analysis with these parameters.
pub fn file_names(parameters: &Parameters) -> Result<Vec<&'static str>> {
    let options = parameters.options::<AnalysisOptions>()?;
    let parts = options.parts()?;
    let has = |part| parts.contains(&part);
    let names: [(bool, &[&str]); 6] = [
        (
            has(Part::Components) || has(Part::FixedPoints),
            &["components.csv", "trajectories.csv", "components.svg"],
        ),
        (has(Part::FixedPoints), &["fixed-points.csv", "eigenvalues.csv", "fixed-points.svg"]),
        (has(Part::Lesions), &["lesions.csv", "lesions.svg"]),
        (has(Part::Noise), &["noise.csv", "noise.svg"]),
        (has(Part::Wiring), &["wiring.csv", "wiring.svg"]),
        (!options.groups.is_empty(), &["currents.csv", "currents.svg"]),
    ];
    Ok(names.into_iter().filter(|own| own.0).flat_map(|own| own.1).copied().collect())
}

/// The name and the content of each table and figure.
pub fn files(analysis: &Analysis, outputs: &[String]) -> Vec<(&'static str, Vec<u8>)> {
    let mut files = Vec::new();
    let dimensions =
        analysis.trajectories.first().and_then(|(_, rows)| rows.first()).map_or(0, Vec::len);
    let axes: Vec<String> = (1..=dimensions).map(|number| format!("pc{number}")).collect();
    if let Some(components) = &analysis.components {
        let total: f64 = components.variances.iter().sum();
        let rows = components.variances.iter().zip(1..).map(|(variance, number)| {
            vec![format!("{number}"), cell(*variance), cell(variance / total)]
        });
        let places = analysis.trajectories.iter().flat_map(|(_, rows)| rows).map(Vec::as_slice);
        files.extend([
            ("components.csv", csv(["component", "variance", "share"], rows, &[])),
            ("trajectories.csv", analysis.run.table(&axes, places)),
            ("components.svg", draw_components(analysis, components).into_bytes()),
        ]);
    }
    if let Some(points) = &analysis.points {
        let units = points.first().map_or(0, |(point, ..)| point.state.len());
        let more =
            [axes.clone(), outputs.to_vec(), (0..units).map(|unit| format!("x[{unit}]")).collect()]
                .concat();
        let rows = points.iter().zip(1..).map(|((point, place, output), number)| {
            let first = [
                format!("{number}"),
                kind_of(point).0.to_owned(),
                cell(point.speed),
                point.unstable_directions().to_string(),
            ];
            first
                .into_iter()
                .chain(place.iter().chain(output).chain(&point.state).map(|value| cell(*value)))
                .collect()
        });
        let values = points.iter().zip(1..).flat_map(|((point, ..), number)| {
            point
                .eigenvalues
                .iter()
                .map(move |value| vec![format!("{number}"), cell(value.re), cell(value.im)])
        });
        files.extend([
            (
                "fixed-points.csv",
                csv(["point", "kind", "speed", "unstable_directions"], rows, &more),
            ),
            ("eigenvalues.csv", csv(["point", "real_per_s", "imaginary_per_s"], values, &[])),
            ("fixed-points.svg", draw_points(analysis).into_bytes()),
        ]);
    }
    let perturbations = [
        (
            &analysis.lesions,
            [
                "lesions.csv",
                "lesions.svg",
                "share_silenced",
                "share of the units that are silenced",
            ],
        ),
        (&analysis.noise, ["noise.csv", "noise.svg", "noise_per_ms", "noise, 2D (1/ms)"]),
    ];
    for (curve, [table, figure, column, label]) in perturbations {
        let Some(curve) = curve else { continue };
        let rows = curve.0.iter().flat_map(|(level, scores)| {
            scores.iter().zip(1..).map(|(score, repeat)| {
                vec![
                    cell(*level),
                    format!("{repeat}"),
                    cell(score.0),
                    cell(score.1.unwrap_or(f64::NAN)),
                ]
            })
        });
        files.extend([
            (table, csv([column, "repeat", "error", "accuracy"], rows, &[])),
            (figure, draw_perturbed(curve, label).into_bytes()),
        ]);
    }
    if let Some(anatomy) = &analysis.anatomy {
        let rows = anatomy.units.iter().map(|own| {
            let kind = own.excitatory.map(|own| own.to_string()).unwrap_or_default();
            vec![
                own.unit.to_string(),
                own.area.to_string(),
                kind,
                cell(own.excitation),
                cell(own.inhibition),
            ]
        });
        files.extend([
            (
                "wiring.csv",
                csv(["unit", "area", "excitatory", "excitation", "inhibition"], rows, &[]),
            ),
            ("wiring.svg", crate::anatomy::draw(anatomy).into_bytes()),
        ]);
    }
    if let Some((.., first)) = analysis.currents.first() {
        let names: Vec<String> =
            analysis.currents.iter().map(|(from, to, _)| format!("{from} to {to}")).collect();
        let rows: Vec<Vec<f64>> = (0..first.len())
            .map(|row| analysis.currents.iter().map(|(.., mean)| mean[row]).collect())
            .collect();
        files.extend([
            ("currents.csv", analysis.run.table(&names, rows.iter().map(Vec::as_slice))),
            ("currents.svg", draw_currents(analysis, &names).into_bytes()),
        ]);
    }
    files
}

/// What was found, a sentence to a line.
pub fn summary(analysis: &Analysis) -> Vec<String> {
    let mut lines = Vec::from_iter(analysis.components.as_ref().map(components_in_words));
    lines.extend(analysis.points.is_some().then(|| points_in_words(analysis)));
    for (curve, what) in
        [(&analysis.lesions, "a share of {} silenced"), (&analysis.noise, "noise of {} per ms")]
    {
        let Some(errors) = curve.as_ref().map(|curve| medians(curve, false)) else { continue };
        let at = |(level, error): &(f64, Estimate)| {
            format!("{} with {}", brief(error.value), what.replace("{}", &brief(*level)))
        };
        lines.push(format!(
            "The median error is {} unharmed, {}, and {}.",
            brief(errors[0].1.value),
            at(&errors[1]),
            at(&errors[errors.len() - 1])
        ));
    }
    lines
}

fn points_in_words(analysis: &Analysis) -> String {
    let points = analysis.points.as_deref().unwrap_or_default();
    let count = |kind| points.iter().filter(|(point, ..)| kind_of(point).0 == kind).count();
    match points.len() {
        0 => "The search found no fixed or slow point at this input.".to_owned(),
        _ => format!(
            "The search found {}, {} and {}.",
            counted(count("stable"), "stable fixed point"),
            counted(count("unstable"), "unstable one"),
            counted(count("slow"), "slow point")
        ),
    }
}

/// The kinds of trial, in the order in which they come.
fn kinds(analysis: &Analysis) -> Vec<&str> {
    let mut seen = std::collections::HashSet::new();
    analysis
        .trajectories
        .iter()
        .map(|(kind, _)| kind.as_str())
        .filter(|kind| seen.insert(*kind))
        .collect()
}

/// The trajectories in the plane of the first component and another, with or without the points.
fn draw_plane(
    analysis: &Analysis,
    canvas: &mut Canvas,
    frame: Frame,
    (index, other): (usize, usize),
    has_points: bool,
) {
    let place = |along: &Vec<f64>| {
        (along.first().copied().unwrap_or(f64::NAN), along.get(other).copied().unwrap_or(0.0))
    };
    let trials: Vec<_> = analysis
        .trajectories
        .iter()
        .step_by(analysis.trajectories.len().div_ceil(MOST_TRIALS_DRAWN).max(1))
        .collect();
    let stride =
        trials.iter().map(|(_, rows)| rows.len()).sum::<usize>().div_ceil(MOST_POINTS_DRAWN).max(1);
    let points = analysis.points.iter().flatten().filter(|_| has_points);
    let all = || {
        trials
            .iter()
            .flat_map(|(_, rows)| rows)
            .chain(points.clone().map(|(_, along, _)| along))
            .map(place)
    };
    let (x, y) = (
        Axis::linear("component 1", all().map(|at| at.0)),
        Axis::linear(&format!("component {}", other + 1), all().map(|at| at.1)),
    );
    let (mut panel, kinds) =
        (canvas.panel(frame, index, "trajectories of the rates", &x, &y), kinds(analysis));
    for (kind, rows) in &trials {
        let colour = if has_points {
            (190, 190, 190)
        } else {
            series_colour(kinds.iter().position(|own| own == kind).unwrap_or(0))
        };
        panel.line(rows.iter().step_by(stride).map(place), Stroke::Thin, colour);
    }
    for (point, along, _) in points.rev() {
        panel.dot(place(along), 4.6, WHITE, 1.0);
        panel.dot(place(along), 3.6, kind_of(point).1, 1.0);
    }
}

fn draw_components(analysis: &Analysis, components: &Components) -> String {
    let (mut canvas, kinds) = (Canvas::default(), kinds(analysis));
    if (2..=MOST_KINDS_NAMED).contains(&kinds.len()) {
        canvas.legend(
            kinds
                .iter()
                .enumerate()
                .map(|(index, kind)| (kind, Mark::Line(Stroke::Solid, series_colour(index)))),
        );
    }
    for (index, frame) in canvas.row(2, SIDE).into_iter().enumerate() {
        draw_plane(analysis, &mut canvas, frame, (index, index + 1), false);
    }
    let total: f64 = components.variances.iter().sum();
    let shares: Vec<(f64, f64)> = components
        .variances
        .iter()
        .take(20)
        .zip(1..)
        .map(|(variance, number)| (f64::from(number), variance / total))
        .collect();
    let (x, y) = (
        Axis::linear("component", shares.iter().map(|at| at.0)),
        Axis::logarithmic("share of variance", shares.iter().map(|at| at.1)),
    );
    let frame = canvas.row(1, 120.0)[0];
    canvas.panel(frame, 2, "the variance along each", &x, &y).curve(&shares, Stroke::Solid, BLACK);
    canvas.finish(
        "Principal components",
        &format!("Principal components of the rates. {}", components_in_words(components)),
        "",
    )
}

fn draw_points(analysis: &Analysis) -> String {
    let mut canvas = Canvas::default();
    canvas.legend([
        ("stable", Mark::Dot(BLACK)),
        ("unstable", Mark::Dot(RED)),
        ("slow", Mark::Dot(BLUE)),
        ("trajectory", Mark::Line(Stroke::Thin, GREY)),
    ]);
    for (index, frame) in canvas.row(2, SIDE).into_iter().enumerate() {
        draw_plane(analysis, &mut canvas, frame, (index, index + 1), true);
    }
    let leading = analysis.points.iter().flatten().rev().flat_map(|(point, ..)| {
        point
            .eigenvalues
            .iter()
            .take(EIGENVALUES_DRAWN)
            .map(move |value| ((value.re, value.im), kind_of(point).1))
    });
    let values: Vec<_> = leading.collect();
    if !values.is_empty() {
        let x = Axis::linear("real part (1/s)", values.iter().map(|(at, _)| at.0).chain([0.0]));
        let y = Axis::linear("imaginary part (1/s)", values.iter().map(|(at, _)| at.1));
        let frame = canvas.row(1, 160.0)[0];
        let mut panel = canvas.panel(
            frame,
            2,
            &format!("the {EIGENVALUES_DRAWN} leading eigenvalues at each point"),
            &x,
            &y,
        );
        panel.line([(0.0, f64::NEG_INFINITY), (0.0, f64::INFINITY)], Stroke::Dotted, BLACK);
        values.into_iter().for_each(|(at, colour)| panel.dot(at, 2.0, colour, 0.6));
    }
    canvas.finish(
        "Fixed points",
        &format!(
            "Fixed and slow points at a constant input, among the trajectories. {}",
            points_in_words(analysis,)
        ),
        "",
    )
}

fn draw_currents(analysis: &Analysis, names: &[String]) -> String {
    let mut canvas = Canvas::default();
    canvas.legend(
        names
            .iter()
            .enumerate()
            .map(|(index, name)| (name, Mark::Line(Stroke::Solid, series_colour(index)))),
    );
    let rows = analysis.run.outputs[0].nrows();
    let all = analysis.currents.iter().flat_map(|(.., mean)| &mean[..rows]).copied();
    let (x, y, frame) = (
        Axis::linear("row of the first trial", [0.0, rows as f64]),
        Axis::linear("mean current", all),
        canvas.row(1, 200.0)[0],
    );
    let mut panel = canvas.panel(frame, 0, "", &x, &y);
    for (index, (.., mean)) in analysis.currents.iter().enumerate() {
        let points = mean[..rows]
            .iter()
            .enumerate()
            .step_by(rows.div_ceil(2000))
            .map(|(row, value)| (row as f64, *value));
        panel.line(points, Stroke::Solid, series_colour(index));
    }
    canvas.finish(
        "Currents",
        "The model's own current from each group into each, as a mean over the units that receive it. It may be far from that of the cells.",
        "",
    )
}

fn components_in_words(components: &Components) -> String {
    let total: f64 = components.variances.iter().sum();
    if total <= 0.0 {
        return "The rates do not vary.".to_owned();
    }
    let leading = 100.0 * components.variances.iter().take(3).sum::<f64>() / total;
    format!(
        "The first three components hold {leading:.1} % of the variance, and the participation ratio is {:.1}.",
        components.participation_ratio()
    )
}

fn draw_perturbed(curve: &Curve, label: &str) -> String {
    let mut canvas = Canvas::default();
    canvas.legend([
        ("median", Mark::Line(Stroke::Solid, ORANGE)),
        ("one repeat", Mark::Dot(GREY)),
        ("unharmed", Mark::Line(Stroke::Dotted, BLACK)),
    ]);
    let has_accuracy = curve.0[0].1[0].1.is_some();
    let x = Axis::logarithmic(label, curve.0[1..].iter().map(|(level, _)| *level));
    for (index, frame) in canvas.row(1 + usize::from(has_accuracy), 200.0).into_iter().enumerate() {
        let each = curve.0.iter().flat_map(|(level, scores)| {
            scores.iter().map(move |score| {
                (*level, if index == 1 { score.1.unwrap_or(f64::NAN) } else { score.0 })
            })
        });
        let y = if index == 1 {
            Axis::linear("accuracy", [0.0, 1.0])
        } else {
            Axis::logarithmic("normalised error", each.clone().map(|at| at.1))
        };
        let (mut panel, medians) =
            (canvas.panel(frame, index, "", &x, &y), medians(curve, index == 1));
        panel.level(medians[0].1.value, BLACK);
        each.skip(1).for_each(|at| panel.dot(at, 1.8, GREY, 0.7));
        for (level, median) in &medians[1..] {
            median.interval.into_iter().for_each(|(low, high)| {
                panel.line([(*level, low), (*level, high)], Stroke::Thin, ORANGE)
            });
        }
        panel.curve(
            &medians[1..].iter().map(|(level, median)| (*level, median.value)).collect::<Vec<_>>(),
            Stroke::Solid,
            ORANGE,
        );
    }
    let repeats = counted(curve.0[1].1.len(), "random repeat");
    canvas.finish(label, &format!("The network running free, with {repeats} at each level. From six repeats on, a bar is the median's 95 % interval."), "")
}
