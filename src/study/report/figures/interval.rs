//! Figure 7: interval matching, without and with the hint.

use engine::error::Result;
use engine::settings::{IntervalLayout, IntervalOptions, TaskName, names};
use plot::axis::Axis;
use plot::canvas::Canvas;
use plot::theme::{BLACK, GREY, Mark, Stroke, percent};

use super::Drawing;
use super::pulses::{self, Column, Tested};
use super::scores::{self, Series};
use crate::study::experiment::{Figure, Kind, Shown};
use crate::study::report::summary::{share, share_in_window};
use crate::study::store::Results;

/// Responses later than this are drawn at the edge.
const LATEST_S: f64 = 3.0;

pub(super) const KIND: Kind = Kind {
    name: "interval",
    number: Some(7),
    axes: Some(&names![task_hint]),
    task: Some(TaskName::Interval),
    ..pulses::KIND
};

pub(super) fn draw(figure: &Figure, results: &Results) -> Result<Drawing> {
    let columns = pulses::columns(figure, results)?;
    let mut canvas = Canvas::default();
    let axis = ("trial nearest to this interval (ms)", &["100", "600", "1100", "1600", "2100"][..]);
    pulses::draw_examples(&mut canvas, figure, results, &columns, axis, (-0.8, 2.4))?;

    canvas.legend([
        ("correct trial", Mark::Dot(columns[0].colour())),
        ("other trial", Mark::Dot(GREY)),
        ("equal times", Mark::Line(Stroke::Dotted, BLACK)),
    ]);
    let x = Axis::linear("target peak, after the second pulse (s)", [0.0, 2.5]);
    let y = Axis::linear("generated peak (s)", [0.0, LATEST_S]);
    for (index, (frame, column)) in
        canvas.row(columns.len(), 210.0).into_iter().zip(&columns).enumerate()
    {
        let scores = column.tests[0].shown(figure);
        let correct = percent(share(Shown::Correct, &column.tests[0].point, scores));
        let title = format!("{}: {correct} correct", column.title);
        let mut panel = canvas.panel(frame, columns.len() + index, &title, &x, &y);
        for (correct, colour) in [(false, GREY), (true, column.colour())] {
            for score in scores.iter().filter(|score| score.matches() == correct) {
                panel.dot(
                    (score.target_peak_ms / 1000.0, score.output_peak_ms / 1000.0),
                    1.9,
                    colour,
                    0.7,
                );
            }
        }
        panel.line([(0.0, 0.0), (2.5, 2.5)], Stroke::Dotted, BLACK);
    }
    scores::draw(&mut canvas, &columns, "share of trials correct", |column| Ok(series(column)))?;
    let settings = &columns[0].tests[0].point.settings;
    let caption = format!(
        "Interval matching, with {}. A trial is correct if its error is under 0.25 at some shift within {} ms either way; \
         a fixed window on the bump is the other reading of the paper. Peaks after {LATEST_S} s are drawn at the top. {}",
        if settings.part::<IntervalOptions>().interval_layout == IntervalLayout::Demo {
            "an input for each pulse"
        } else {
            "both pulses on one input"
        },
        settings.part::<IntervalOptions>().window_ms / 2.0,
        pulses::size_note(figure)
    );
    Ok(Drawing { canvas, caption, tables: pulses::tables(figure, results, &columns)? })
}

fn series(column: &Column) -> Vec<Series> {
    let Tested { point, networks } = &column.tests[0];
    vec![
        Series {
            label: "at some shift",
            floor: None,
            shares: networks.iter().map(|scores| share(Shown::Correct, point, scores)).collect(),
            too_few: false,
            paper: Some(if point.settings.task_hint { 0.91 } else { 0.04 }),
        },
        Series {
            label: "in a fixed window",
            floor: None,
            shares: networks.iter().map(|scores| share_in_window(scores)).collect(),
            too_few: false,
            paper: None,
        },
    ]
}
