//! The panels of `train --plot` for decisions, recorded cells and spikes.

use data::Choices;
use data::options::DataOptions;
use engine::estimate::Estimate;
use engine::signal::Signal;
use fit::NEURONS_SHOWN;

use crate::axis::Axis;
use crate::canvas::{Align, Canvas, Frame};
use crate::theme::{BLACK, BLUE, Colour, Mark, RED, SMALL_SIZE, Stroke, series_colour};

const MOST_CLASSES_NAMED: usize = 12;
const MOST_CURVES: usize = 12;
const MOST_CELLS: usize = 40;
const MOST_TIMES: usize = 60;

/// From white at 0 to `colour` at 1.
fn tint(colour: Colour, share: f64) -> Colour {
    let mix =
        |channel: u8| (255.0 - (255.0 - f64::from(channel)) * share.clamp(0.0, 1.0)).round() as u8;
    (mix(colour.0), mix(colour.1), mix(colour.2))
}

/// Fills a frame with a grid, the first row at the top.
fn grid(
    canvas: &mut Canvas,
    frame: Frame,
    (rows, columns): (usize, usize),
    colour: impl Fn(usize, usize) -> Colour,
) {
    let corner = |row: usize, column: usize| {
        (
            frame.left + frame.width * column as f64 / columns as f64,
            frame.top + frame.height * row as f64 / rows as f64,
        )
    };
    for (row, column) in (0..rows).flat_map(|row| (0..columns).map(move |column| (row, column))) {
        // Neighbours overlap a little, so that no seam shows.
        let (right, bottom) = corner(row + 1, column + 1);
        canvas.rectangle(corner(row, column), (right + 0.3, bottom + 0.3), colour(row, column));
    }
}

/// Draws the confusion, and psychometric curves if a column is named. Gives the panels drawn.
pub fn draw_choices(canvas: &mut Canvas, choices: &Choices, options: &DataOptions) -> usize {
    let (counts, classes, frames) =
        (choices.confusion(), choices.classes.len(), canvas.row(2, 190.0));
    let is_named = classes <= MOST_CLASSES_NAMED;
    let ticks = |is_down: bool| {
        let names = choices.classes.iter().enumerate().filter(|_| is_named);
        names.map(move |(class, name)| {
            (
                if is_down { classes - 1 - class } else { class } as f64 + 0.5,
                super::canvas::fitted(name, SMALL_SIZE, 44.0),
            )
        })
    };
    let (x, y) = (
        Axis::labelled("answer", (0.0, classes as f64), ticks(false)),
        Axis::labelled("true class", (0.0, classes as f64), ticks(true)),
    );
    let frame = frames[0];
    grid(canvas, frame, (classes, classes), |truth, answer| {
        tint(
            BLUE,
            0.6 * counts[truth][answer] as f64 / counts[truth].iter().sum::<usize>().max(1) as f64,
        )
    });
    canvas.panel(
        frame,
        0,
        &format!("confusion: {} of {} right", choices.correct(), choices.made.len()),
        &x,
        &y,
    );
    for (truth, answer) in (0..classes)
        .flat_map(|truth| (0..classes).map(move |answer| (truth, answer)))
        .filter(|_| is_named)
    {
        let share = |class: usize| (class as f64 + 0.5) / classes as f64;
        canvas.text(
            (frame.left + frame.width * share(answer), frame.top + frame.height * share(truth)),
            &counts[truth][answer].to_string(),
            SMALL_SIZE,
            Align::Middle,
        );
    }
    let curves = choices.curves();
    if curves.is_empty() {
        return 1;
    }
    let label = match &choices.classes[..] {
        [_, second] => format!("share answering {second}"),
        _ => "share of right answers".to_owned(),
    };
    let x = Axis::linear(&options.against, curves.iter().flat_map(|curve| curve.levels.clone()));
    let mut panel = canvas.panel(
        frames[1],
        1,
        "psychometric curve, with 95 % intervals",
        &x,
        &Axis::linear(&label, [0.0, 1.0]),
    );
    let curves = || curves.iter().take(MOST_CURVES).enumerate();
    for (index, curve) in curves() {
        let shares = curve
            .hits
            .iter()
            .zip(&curve.trials)
            .map(|(&hits, &trials)| Estimate::share(hits, trials));
        let shares: Vec<_> = curve.levels.iter().copied().zip(shares).collect();
        for (level, (low, high)) in
            shares.iter().filter_map(|(level, share)| Some((*level, share.interval?)))
        {
            panel.line([(level, low), (level, high)], Stroke::Thin, series_colour(index));
        }
        panel.curve(
            &shares.iter().map(|(level, share)| (*level, share.value)).collect::<Vec<_>>(),
            Stroke::Solid,
            series_colour(index),
        );
    }
    if !options.by.is_empty() {
        canvas.legend(curves().map(|(index, curve)| {
            (
                format!("{} {}", options.by, curve.by),
                Mark::Line(Stroke::Solid, series_colour(index)),
            )
        }));
    }
    2
}

/// Draws the most active cells of one trial beside their units. Gives the panels drawn.
pub fn draw_cells(canvas: &mut Canvas, [model, data]: &[Signal; 2]) -> usize {
    let peak = |cell: usize| {
        data.channel(cell)
            .enumerate()
            .max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))
            .map_or((0, 0.0), |(row, rate)| (row, rate.abs()))
    };
    let mut cells: Vec<(usize, (usize, f32))> =
        (0..data.channels()).map(|cell| (cell, peak(cell))).collect();
    cells.sort_by(|a, b| b.1.1.total_cmp(&a.1.1));
    cells.truncate(MOST_CELLS);
    cells.sort_by_key(|(_, (row, _))| *row);
    let (rows, times) = (data.steps(), data.steps().min(MOST_TIMES));
    let (x, y) = (
        Axis::labelled(
            "row of the last trial",
            (0.0, rows as f64),
            [0, rows / 2, rows].map(|row| (row as f64, row.to_string())),
        ),
        Axis::labelled("cell, by time of peak", (0.0, 1.0), []),
    );
    let titles = [
        (data, format!("the {} most active cells (red is high)", cells.len())),
        (model, "their units, running free".to_owned()),
    ];
    for (index, (frame, (rates, title))) in canvas.row(2, 170.0).into_iter().zip(titles).enumerate()
    {
        grid(canvas, frame, (cells.len(), times), |line, time| {
            let (cell, (_, largest)) = cells[line];
            let share = f64::from(rates.row(time * rows / times)[cell] / largest);
            tint(
                if share > 0.0 { RED } else { BLUE },
                if share.is_nan() { 0.0 } else { share.abs() },
            )
        });
        canvas.panel(frame, index, &title, &x, &y);
    }
    2
}

/// Draws a tick for each time and neuron.
pub fn draw_raster(
    canvas: &mut Canvas,
    (frame, index): (Frame, usize),
    x: &Axis,
    spikes: impl Iterator<Item = (f64, f64)>,
) {
    let y = Axis::linear("neuron", [0.0, NEURONS_SHOWN as f64]);
    let mut panel = canvas.panel(
        frame,
        index,
        &format!("the spikes of the first {NEURONS_SHOWN} neurons"),
        x,
        &y,
    );
    spikes.for_each(|(time, neuron)| {
        panel.line([(time, neuron + 0.2), (time, neuron + 0.8)], Stroke::Thin, BLACK)
    });
}
