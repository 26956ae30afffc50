//! The figure of `train --plot`: outputs on their targets, and the learning curve.

use fit::{Findings, Report, Trace};

use crate::axis::Axis;
use crate::canvas::Canvas;
use crate::cells::{draw_averages, draw_currents};
use crate::findings::{draw_cells, draw_choices, draw_raster};
use crate::theme::{BLACK, Colour, Mark, Stroke, YELLOW, brief, method_colour, method_name};

/// A figure of the outputs on their targets, and of the learning curve.
pub fn training(report: &Report) -> String {
    let settings = &report.model.settings;
    let source = match &report.model.source {
        Some(source) => source.file.clone(),
        None => format!("the {} task", settings.task.name()),
    };
    let is_linear = report.model.encoding.linear.is_some() && settings.train_trials == 0;
    let title = format!(
        "{} on {source}",
        if is_linear { "A linear model".to_owned() } else { method_name(settings.method.name()) }
    );
    let mut canvas = Canvas::default();
    let (shown, all, noun) = match report
        .findings
        .cells
        .as_ref()
        .and_then(|cells| Some((cells, cells.picture.as_ref()?)))
    {
        Some((cells, picture)) => {
            let is_counts = cells.gains.as_ref().is_some_and(|gains| gains.is_counts);
            let tested =
                if report.held_out.is_empty() { "the training trials" } else { "held-out trials" };
            let drawn = draw_averages(&mut canvas, picture, is_counts, tested);
            draw_currents(&mut canvas, cells, drawn);
            (picture.conditions.len(), picture.all_conditions, "conditions")
        }
        None => {
            draw_outputs(report, &mut canvas);
            (report.traces.len(), report.test.output_errors.len(), "outputs")
        }
    };
    let shown = if shown < all { format!(", {shown} of {all} {noun}") } else { String::new() };
    let caption = format!(
        "{title}: N = {}, seed {}{shown}. {}",
        settings.units, settings.seed, report.conclusion[0]
    );
    canvas.finish(&title, &caption, "")
}

fn draw_outputs(report: &Report, canvas: &mut Canvas) {
    let colour = method_colour(report.model.settings.method.name());
    let first = match (&report.findings, &report.model.source) {
        (Findings { choices: Some(choices), .. }, Some(source)) => {
            draw_choices(canvas, choices, &source.options)
        }
        (Findings { cells: Some(cells), .. }, _) => {
            let drawn = cells.shown.as_ref().map_or(0, |shown| draw_cells(canvas, shown));
            drawn + draw_currents(canvas, cells, drawn)
        }
        _ => 0,
    };
    let marks = [
        ("target", Mark::Line(Stroke::Dotted, BLACK)),
        ("output, running free", Mark::Line(Stroke::Solid, colour)),
    ];
    let held_out = report.held_out.first().map(|_| ("held out", Mark::Patch(YELLOW)));
    canvas.legend(marks.into_iter().chain(held_out));
    for (index, trace) in report.traces.iter().enumerate() {
        draw_trace(report, canvas, first + index, trace, colour);
    }
    let mut next = first + report.traces.len();
    if let Some(((_, raster), trace)) = report.findings.firing.as_ref().zip(report.traces.first()) {
        let x = Axis::linear(
            "time from the start of the test (s)",
            trace.points.iter().map(|point| seconds(report, point.0 as f64)),
        );
        let frame = canvas.row(1, 150.0)[0];
        draw_raster(
            canvas,
            (frame, next),
            &x,
            raster.iter().map(|&(step, neuron)| (seconds(report, step as f64), neuron as f64)),
        );
        next += 1;
    }
    // A batch solve has no error on the way.
    if !report.history.curve.is_empty() {
        draw_curve(report, canvas, next, colour);
    }
}

fn seconds(report: &Report, steps: f64) -> f64 {
    steps * report.model.settings.dt_ms / 1000.0
}

fn draw_trace(report: &Report, canvas: &mut Canvas, index: usize, trace: &Trace, colour: Colour) {
    let scales = &report.model.encoding.outputs;
    let point = |step: usize, value: f32| {
        (seconds(report, step as f64), scales.restore(trace.output, f64::from(value)))
    };
    let (targets, outputs): (Vec<_>, Vec<_>) =
        trace.points.iter().map(|&(step, f, z)| (point(step, f), point(step, z))).unzip();
    let name = &scales.names[trace.output];
    let x = Axis::linear("time from the start of the test (s)", targets.iter().map(|p| p.0));
    let unit = if report.model.source.is_some() { "units of the data" } else { "z" };
    let y = Axis::linear(unit, targets.iter().chain(&outputs).map(|point| point.1));
    let part = if report.model.source.as_ref().is_some_and(|source| source.options.holds_out()) {
        "held-out "
    } else {
        ""
    };
    let title = match report.test.output_errors[trace.output] {
        Some(error) => format!("{name}: {part}error {}", brief(error)),
        None => name.clone(),
    };
    let frame = canvas.row(1, 120.0)[0];
    let mut panel = canvas.panel(frame, index, &title, &x, &y);
    let shown =
        trace.points.first().zip(trace.points.last()).map_or(0..0, |(first, last)| first.0..last.0);
    for steps in
        report.held_out.iter().filter(|steps| steps.start < shown.end && steps.end > shown.start)
    {
        panel.band(
            seconds(report, steps.start.max(shown.start) as f64),
            seconds(report, steps.end.min(shown.end) as f64),
            YELLOW,
        );
    }
    panel.line(outputs, Stroke::Solid, colour);
    panel.line(targets, Stroke::Dotted, BLACK);
}

fn draw_curve(report: &Report, canvas: &mut Canvas, index: usize, colour: Colour) {
    let points = report.history.curve.iter().map(|&(steps, error)| (seconds(report, steps), error));
    let points: Vec<_> = points.filter(|&(_, error)| error > 0.0).collect();
    let x = Axis::linear("time in training (s)", points.iter().map(|p| p.0).chain([0.0]));
    let y = Axis::logarithmic("squared error", points.iter().map(|point| point.1));
    let title = "Learning curve: the mean error while the weights change, in scaled units";
    let frame = canvas.row(1, 120.0)[0];
    canvas.panel(frame, index, title, &x, &y).curve(&points, Stroke::Solid, colour);
}
