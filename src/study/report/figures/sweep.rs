//! The test error, or a share of trials, against any swept parameter, with a panel for each experiment.

use data::options::Problem;
use engine::error::Result;
use engine::estimate::median;
use engine::statistics::sorted;
use engine::train::evaluate::SOLVED;
use plot::axis::Axis;
use plot::canvas::{Canvas, text_width};
use plot::theme::{
    GREY, Mark, Stroke, TEXT_SIZE, method_name, parameter_label, series_colour, series_stroke,
};

use super::{CsvTable, Drawing, ERROR_LABEL, cells, sample_note};
use crate::study::experiment::{Experiment, Figure, Kind, Point, Shown};
use crate::study::report::summary::{
    Summary, TALLY_COLUMNS, group_by, networks_of, shown_of, tally_cells,
};
use crate::study::store::Results;

const FEW: usize = 5;
const MOST_COLUMNS: usize = 3;
/// Past this many series or names, a legend or an axis shows only some.
const MOST_LABELS: usize = 24;

pub(super) const KIND: Kind = Kind {
    name: "sweep",
    keys: &["experiment", "where", "across", "show"],
    takes_several: true,
    second_table: Some("networks"),
    ..Kind::PLAIN
};

pub(super) fn draw(figure: &Figure, results: &Results) -> Result<Drawing> {
    let mut parts = Vec::new();
    for experiment in &figure.experiments {
        let across =
            figure.across.as_ref().or(experiment.axes.last()).map_or("units", String::as_str);
        parts.push((experiment, across, Summary::all(results, experiment)?));
    }
    let all = || parts.iter().flat_map(|(.., summaries)| summaries);
    let labels = parts.iter().flat_map(|(experiment, across, _)| {
        experiment.points.iter().map(|point| series(experiment, across, point))
    });
    let labels: Vec<String> =
        group_by(labels, String::clone).into_iter().map(|(label, _)| label).collect();

    let mut canvas = Canvas::default();
    let legend = labels.iter().enumerate().map(|(index, label)| {
        (label.as_str(), Mark::Line(series_stroke(index), series_colour(index)))
    });
    let is_error = figure.shown == Shown::Error;
    let is_all = |is_meant: fn(Problem) -> bool| {
        all().all(|summary| {
            summary.point.dataset().is_some_and(|data| is_meant(data.options.problem()))
        })
    };
    let is_of_decisions = is_all(|problem| problem.is_decision());
    // A pulse task can get every trial right with an error above the line, and a forecast can fail below it.
    let can_be_solved = |experiment: &Experiment| {
        is_error
            && !is_of_decisions
            && !is_all(|problem| problem.is_forecast())
            && !experiment.points.iter().any(|point| point.is_scored())
    };
    let solved = figure
        .experiments
        .iter()
        .any(can_be_solved)
        .then_some(("solved below this", Mark::Line(Stroke::Dotted, GREY)));
    canvas.legend(legend.take(MOST_LABELS).chain([("one network", Mark::Dot(GREY))]).chain(solved));
    let (subject, label) = match figure.shown {
        Shown::Error if is_of_decisions => ("The wrong answers of", "share of wrong answers"),
        Shown::Error if is_all(|problem| problem.is_cells()) => {
            ("The variance that is left by", "share of the variance left")
        }
        Shown::Error => ("Test error of", ERROR_LABEL),
        Shown::Correct => {
            ("The share of all trials that are correct, for", "share of all trials correct")
        }
        Shown::Answered => {
            ("The trials that get an answer, right or wrong, from", "share answered")
        }
        Shown::RightSign => ("The answers with the right sign, for", "share with the right sign"),
    };
    let y = match is_error {
        true if is_of_decisions => {
            Axis::linear(label, all().flat_map(|s| s.errors.clone()).chain([0.0, 0.1]))
        }
        true => Axis::logarithmic(label, all().flat_map(|s| s.errors.clone()).chain([SOLVED])),
        false => Axis::linear(label, [0.0, 1.0]),
    };
    let columns = parts.len().min(MOST_COLUMNS);
    let frames: Vec<_> =
        (0..parts.len().div_ceil(columns)).flat_map(|_| canvas.row(columns, 240.0)).collect();
    let names: Vec<&str> = figure.experiments.iter().map(|own| own.name.as_str()).collect();
    let titles = titles(&names, frames[0].title_room());

    let axes =
        group_by(figure.experiments.iter().flat_map(|experiment| &experiment.axes), |axis| {
            axis.as_str()
        });
    let axes: Vec<&str> = axes.into_iter().map(|(axis, _)| axis).collect();
    let scored = all().any(|summary| summary.point.is_scored());
    let tally_columns = TALLY_COLUMNS.iter().filter(|_| scored);
    let mut table = CsvTable::of_points(
        &[],
        ["experiment"].iter().chain(&axes).chain(&Summary::COLUMNS).chain(tally_columns.clone()),
    );
    let mut each = CsvTable::of_networks(
        &[],
        ["experiment"].iter().chain(&axes).chain(&["test_error"]).chain(tally_columns),
    );
    for (index, (experiment, across, summaries)) in parts.iter().enumerate() {
        let values = group_by(&experiment.points, |point| point.value(across))
            .into_iter()
            .map(|(value, _)| value)
            .collect();
        let scale = Scale::new(across, values);
        let mut panel = canvas.panel(frames[index], index, titles[index], &scale.axis, &y);
        if can_be_solved(experiment) {
            panel.level(SOLVED, GREY);
        }
        let families = group_by(summaries, |summary| series(experiment, across, &summary.point));
        for (family, (label, members)) in families.iter().enumerate() {
            let place = labels.iter().position(|known| known == label).unwrap_or(0);
            let colour = series_colour(place);
            let aside = (family as f64 + 0.5) / families.len() as f64 - 0.5;
            let mut medians = Vec::new();
            for summary in members {
                let x = scale.position(&summary.point.value(across), aside);
                let shown = shown_of(results, summary, figure.shown)?;
                // A few faint dots hide under their median, so they get a line over their range.
                let (radius, opacity) = if shown.len() <= FEW { (2.2, 0.6) } else { (1.7, 0.35) };
                let range = sorted(
                    shown.iter().copied().filter(|value| value.is_finite() && shown.len() <= FEW),
                );
                if let [least, .., most] = range[..] {
                    panel.line([(x, least), (x, most)], Stroke::Thin, colour);
                }
                shown.iter().for_each(|&value| panel.dot((x, value), radius, colour, opacity));
                medians.push((x, median(shown)));
                let values = axes.iter().map(|axis| summary.point.value(axis));
                let networks = networks_of(results, &summary.point, experiment.replicates)?;
                for ((scores, &error), replicate) in networks.iter().zip(&summary.errors).zip(1..) {
                    let tally = tally_cells(&summary.point, scores).into_iter().filter(|_| scored);
                    let row = [experiment.name.clone()]
                        .into_iter()
                        .chain(values.clone())
                        .chain(cells([error]))
                        .chain(tally);
                    each.extend(&summary.point, Some(replicate), [row.collect()]);
                }
                let tally = tally_cells(&summary.point, &networks.concat());
                let cells =
                    values.chain(summary.cells()).chain(tally.into_iter().filter(|_| scored));
                let row = [experiment.name.clone()].into_iter().chain(cells).collect();
                table.extend(&summary.point, None, [row]);
            }
            medians.sort_by(|a, b| a.0.total_cmp(&b.0));
            panel.curve(&medians, series_stroke(place), colour);
        }
    }
    let caption =
        format!("{subject} each network, and lines through the medians. {}", sample_note(all()));
    let may_be_linear = all().any(|summary| summary.point.is_tuned());
    let caption = caption
        + if may_be_linear {
            " Unless a method or a readout is given, tuning may choose a linear model, which uses no units."
        } else {
            ""
        };
    Ok(Drawing { canvas, caption, tables: vec![table, each] })
}

/// The names, without the first words that they all share if one would otherwise be cut short.
fn titles<'a>(names: &[&'a str], room: f64) -> Vec<&'a str> {
    let is_cut = names.len() > 1 && names.iter().any(|name| text_width(name, TEXT_SIZE) > room);
    let is_shared = |&end: &usize| {
        is_cut && names.iter().all(|name| name.len() > end && name.starts_with(&names[0][..end]))
    };
    let shared = names[0].rmatch_indices(['-', '_']).map(|(at, _)| at + 1).find(is_shared);
    names.iter().map(|name| &name[shared.unwrap_or(0)..]).collect()
}

/// The name of the line that a point is on.
fn series(experiment: &Experiment, across: &str, point: &Point) -> String {
    let others = experiment.axes.iter().filter(|axis| *axis != across && *axis != "method");
    let is_open = point.is_tuned() && experiment.axes.iter().all(|axis| axis != "method");
    let method = (across != "method").then(|| {
        if is_open { "tuned".to_owned() } else { method_name(point.settings.method.name()) }
    });
    let parts: Vec<_> = method
        .into_iter()
        .chain(others.map(|axis| format!("{axis} {}", point.value(axis))))
        .collect();
    if parts.is_empty() { "median".to_owned() } else { parts.join(", ") }
}

/// A horizontal axis for numbers or for names.
struct Scale {
    axis: Axis,
    names: Option<Vec<String>>,
}

impl Scale {
    fn new(parameter: &str, values: Vec<String>) -> Self {
        let label = parameter_label(parameter);
        let number = |value: &String| value.parse::<f64>().ok().filter(|number| number.is_finite());
        let numbers: Option<Vec<f64>> = values.iter().map(number).collect();
        // A range around one number would show values that the parameter may not even take.
        let Some(numbers) = numbers.filter(|numbers| numbers.len() != 1) else {
            let ticks = values.iter().enumerate().map(|(index, name)| (index as f64, name.clone()));
            let axis = Axis::labelled(
                &label,
                (-0.5, values.len() as f64 - 0.5),
                ticks.step_by(values.len().div_ceil(MOST_LABELS)),
            );
            return Self { axis, names: Some(values) };
        };
        Self { axis: Axis::fitting(&label, &numbers), names: None }
    }

    /// Series sit side by side over a name, `aside` from -0.5 to 0.5.
    fn position(&self, value: &str, aside: f64) -> f64 {
        match &self.names {
            Some(names) => {
                names.iter().position(|name| name == value).unwrap_or(0) as f64 + 0.4 * aside
            }
            None => value.parse().unwrap_or(f64::NAN),
        }
    }
}
