//! Figure 7: interval matching, without and with the hint.

use super::Drawing;
use super::pulses::{self, percent};
use crate::base::error::Result;
use crate::base::settings::{TaskName, names};
use crate::study::experiment::{Figure, Kind};
use crate::study::pipeline::Results;
use crate::study::report::axis::Axis;
use crate::study::report::canvas::Canvas;
use crate::study::report::theme::{BLACK, GREY, Mark, RED, Stroke};
use crate::task::Tally;

/// Responses later than this are drawn at the edge.
const LATEST_S: f64 = 3.0;

pub(super) const KIND: Kind = Kind {
    name: "interval",
    number: Some(7),
    keys: pulses::KEYS,
    axes: Some(&names![task_hint]),
    task: Some(TaskName::Interval),
    needs: pulses::needs,
    ..Kind::PLAIN
};

pub(super) fn draw(figure: &Figure, results: &Results) -> Result<Drawing> {
    let columns = pulses::columns(figure, results)?;
    let mut canvas = Canvas::default();
    let axis = ("trial nearest to this interval (ms)", &["100", "600", "1100", "1600", "2100"][..]);
    pulses::draw_examples(&mut canvas, figure, results, &columns, axis, (-0.8, 2.2))?;

    canvas.legend([
        ("correct trial", Mark::Dot(RED)),
        ("other trial", Mark::Dot(GREY)),
        ("equal times", Mark::Line(Stroke::Dotted, BLACK)),
    ]);
    let x = Axis::linear("target peak, after the second pulse (s)", [0.0, 2.5]);
    let y = Axis::linear("generated peak (s)", [0.0, LATEST_S]);
    let mut other_reading = Vec::new();
    for (index, (frame, column)) in
        canvas.row(columns.len(), 210.0).into_iter().zip(&columns).enumerate()
    {
        let scores = &column.tests[0].1;
        let tally = Tally::of_intervals(scores);
        let title = format!("{}: {} correct", column.title, percent(tally.correct, scores.len()));
        let mut panel = canvas.panel(frame, columns.len() + index, &title, &x, &y);
        for (correct, colour) in [(false, GREY), (true, RED)] {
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
        other_reading.push(format!(
            "{} {}",
            percent(tally.correct_in_window.unwrap_or(0), scores.len()),
            column.title
        ));
    }
    let settings = &columns[0].tests[0].0.settings;
    let caption = format!(
        "Interval matching, in the {} layout. A trial is correct if its error is under 0.25 at some shift within {} ms either way; \
         in a fixed window on the bump, {} are. Peaks after {LATEST_S} s are drawn at the top. {}",
        settings.interval_layout,
        settings.window_ms / 2.0,
        other_reading.join(" and "),
        pulses::size_note(figure)
    );
    Ok(Drawing { canvas, caption, table: pulses::table(figure, results, &columns)? })
}
