//! The panels of `train --plot` for a fit to the conditions' averages, and for currents.

use engine::signal::Signal;
use fit::{Cells, Picture, Shown, WITHHELD};

use crate::axis::Axis;
use crate::canvas::{Align, Canvas, Frame};
use crate::theme::{BLACK, BLUE, Mark, SMALL_SIZE, Stroke, series_colour, tint};

const MOST_CURRENTS: usize = 6;
/// More spikes than this in a bin are drawn as this many.
const MOST_TICKS: usize = 6;

/// Draws a few cells, and the conditions' paths. `tested` names the test's trials. Gives the panels drawn.
pub fn draw_averages(
    canvas: &mut Canvas,
    picture: &Picture,
    is_counts: bool,
    tested: &str,
) -> usize {
    let names = picture
        .conditions
        .iter()
        .enumerate()
        .map(|(at, own)| (own.name.clone(), Mark::Dot(series_colour(at))));
    let lines =
        [(format!("average of {tested}"), Stroke::Dotted), ("network".to_owned(), Stroke::Solid)];
    canvas.legend(
        lines.map(|(name, stroke)| (name, Mark::Line(stroke, BLACK))).into_iter().chain(names),
    );
    let end_ms = picture.times_ms.last().map(|last| last + picture.row_ms);
    let time = Axis::linear("time (ms)", picture.times_ms.iter().copied().chain(end_ms));
    let (cells, mut index) = (picture.cells.len(), 0);
    if is_counts {
        for (cell, frame) in canvas.row(cells, 130.0).into_iter().enumerate() {
            draw_spikes(canvas, (frame, index), picture, cell, &time);
            index += 1;
        }
    }
    let (factor, unit) =
        if is_counts { (1e3 / picture.row_ms, "rate (Hz)") } else { (1.0, "units of the data") };
    for (cell, frame) in canvas.row(cells, 130.0).into_iter().enumerate() {
        let course = |rates: &Signal| {
            let middles = picture
                .times_ms
                .iter()
                .map(|ms| ms + if is_counts { picture.row_ms / 2.0 } else { 0.0 });
            middles
                .zip(rates.channel(cell).map(|rate| factor * f64::from(rate)))
                .collect::<Vec<_>>()
        };
        let both = |own: &Shown| [course(&own.average), course(&own.network)];
        let all = picture.conditions.iter().flat_map(both).flatten().map(|point| point.1);
        let y = Axis::linear(unit, all.chain(is_counts.then_some(0.0)));
        let mut panel = canvas.panel(frame, index, &picture.cells[cell], &time, &y);
        for (at, [average, network]) in picture.conditions.iter().map(both).enumerate() {
            panel.line(average, Stroke::Dotted, series_colour(at));
            panel.line(network, Stroke::Solid, series_colour(at));
        }
        index += 1;
    }
    let points = || picture.conditions.iter().flat_map(|own| own.paths.iter().flatten());
    if points().next().is_none() {
        return index;
    }
    let x = Axis::linear("first component", points().map(|point| factor * point.0));
    let y = Axis::linear("second component", points().map(|point| factor * point.1));
    let parts = [
        (format!("all cells, from the dot on: {tested}"), Stroke::Dotted),
        ("the network".to_owned(), Stroke::Solid),
    ];
    for (part, (frame, (title, stroke))) in canvas.row(2, 210.0).into_iter().zip(parts).enumerate()
    {
        let mut panel = canvas.panel(frame, index + part, &title, &x, &y);
        for (at, own) in picture.conditions.iter().enumerate() {
            let path = || own.paths[part].iter().map(|(x, y)| (factor * x, factor * y));
            panel.line(path(), stroke, series_colour(at));
            path().take(1).for_each(|start| panel.dot(start, 3.0, series_colour(at), 1.0));
        }
    }
    index + 2
}

/// A tick for each spike, spread evenly over its bin.
fn draw_spikes(
    canvas: &mut Canvas,
    (frame, index): (Frame, usize),
    picture: &Picture,
    cell: usize,
    time: &Axis,
) {
    let trials = || {
        picture
            .conditions
            .iter()
            .enumerate()
            .flat_map(|(at, own)| own.trials.iter().map(move |trial| (at, trial)))
    };
    let y = Axis::labelled("trial", (0.0, trials().count() as f64), []);
    let mut panel = canvas.panel(frame, index, &picture.cells[cell], time, &y);
    for (line, (at, trial)) in trials().enumerate() {
        for (start_ms, count) in picture.times_ms.iter().zip(trial.channel(cell)) {
            let ticks = (count.round() as usize).min(MOST_TICKS);
            for tick in 0..ticks {
                let ms = start_ms + picture.row_ms * (tick as f64 + 0.5) / ticks as f64;
                panel.line(
                    [(ms, line as f64), (ms, line as f64 + 0.9)],
                    Stroke::Thin,
                    series_colour(at),
                );
            }
        }
    }
}

/// Draws the currents between different groups, or says why not. Gives the panels drawn.
pub fn draw_currents(canvas: &mut Canvas, cells: &Cells, first: usize) -> usize {
    if cells.withholds_currents {
        let frame = canvas.row(1, 0.0)[0];
        canvas.heading(frame, first, "currents");
        let (said, why) = WITHHELD.split_once(": ").unwrap_or((WITHHELD, ""));
        for (line, text) in [&format!("{said}:"), why].into_iter().enumerate() {
            canvas.text(
                (frame.left, frame.top + 4.0 + 15.0 * line as f64),
                text,
                SMALL_SIZE,
                Align::Start,
            );
        }
        return 1;
    }
    let between =
        cells.currents.iter().filter(|own| own.from != own.to || cells.currents.len() == 1);
    let shown: Vec<_> = between.take(MOST_CURRENTS).collect();
    if shown.is_empty() {
        return 0;
    }
    canvas.legend([
        ("the model's own current, less its mean", Mark::Line(Stroke::Solid, BLUE)),
        ("its range among the refits", Mark::Patch(tint(BLUE))),
    ]);
    let points = || shown.iter().flat_map(|own| &own.course);
    let x = Axis::linear("row of the first trial", points().map(|(row, _)| *row as f64));
    let y = Axis::linear("mean current", points().flat_map(|(_, values)| *values));
    let frames: Vec<Frame> = shown.chunks(2).flat_map(|_| canvas.row(2, 120.0)).collect();
    for (at, (own, frame)) in shown.iter().zip(frames).enumerate() {
        let mut panel =
            canvas.panel(frame, first + at, &format!("from {} to {}", own.from, own.to), &x, &y);
        let range: Vec<_> =
            own.course.iter().map(|&(row, [_, least, most])| (row as f64, least, most)).collect();
        panel.ribbon(&range, tint(BLUE));
        panel.line(
            own.course.iter().map(|&(row, [value, ..])| (row as f64, value)),
            Stroke::Solid,
            BLUE,
        );
    }
    shown.len()
}
