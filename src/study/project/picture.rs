//! A run's graph as a picture: a row for each experiment, and a column for each stage.

use plot::canvas::{Align, Canvas, fitted};
use plot::theme::{Colour, GREY, Mark, SMALL_SIZE, Stroke, TEXT_SIZE};

use super::Overview;
use crate::study::graph::Tally;
use crate::study::stages::NAMES;

/// Pale, since text lies on them.
const CACHED: Colour = (170, 222, 200);
const TO_DO: Colour = (252, 200, 150);
const NOT_NEEDED: Colour = (228, 228, 228);
const ROW: f64 = 25.0;
const BOX_HEIGHT: f64 = 19.0;
/// The left edge and the width of each stage's boxes.
const COLUMNS: [(f64, f64); NAMES.len()] =
    [(190.0, 76.0), (276.0, 82.0), (368.0, 82.0), (460.0, 50.0), (546.0, 164.0)];

/// A box that is filled by the shares of its stages.
fn stage(canvas: &mut Canvas, (left, width): (f64, f64), middle: f64, tally: Tally, label: &str) {
    let mut start = left;
    for (count, colour) in [
        (tally.kept, CACHED),
        (tally.all - tally.kept - tally.to_run, NOT_NEEDED),
        (tally.to_run, TO_DO),
    ] {
        let end = start + width * count as f64 / tally.all as f64;
        if count > 0 {
            canvas.rectangle(
                (start, middle - BOX_HEIGHT / 2.0),
                (end, middle + BOX_HEIGHT / 2.0),
                colour,
            );
        }
        start = end;
    }
    canvas.text(
        (left + width / 2.0, middle),
        &fitted(label, SMALL_SIZE, width - 4.0),
        SMALL_SIZE,
        Align::Middle,
    );
}

impl Overview {
    pub(crate) fn svg(&self, profile: &str) -> String {
        let mut canvas = Canvas::default();
        let states =
            [("cached", CACHED), ("to do", TO_DO), ("not kept, and not needed now", NOT_NEEDED)];
        canvas.legend(states.map(|(label, colour)| (label, Mark::Patch(colour))));
        let height = ROW * self.experiments.len().max(self.figures.len()) as f64;
        let top = canvas.band(height + ROW);
        for (name, (left, width)) in NAMES.into_iter().zip(COLUMNS) {
            canvas.text((left + width / 2.0, top + ROW / 2.0), name, TEXT_SIZE, Align::Middle);
        }
        let middle = |at: usize, of: usize| top + ROW + height * (at as f64 + 0.5) / of as f64;
        let (plots, before) = (COLUMNS[NAMES.len() - 1], &COLUMNS[..NAMES.len() - 1]);
        let edge = before.last().map_or(0.0, |(left, width)| left + width);
        for (at, part) in self.experiments.iter().enumerate() {
            let (y, start) = (middle(at, self.experiments.len()), COLUMNS[0].0);
            canvas.text(
                (start - 8.0, y),
                &fitted(&part.name, SMALL_SIZE, start - 10.0),
                SMALL_SIZE,
                Align::End,
            );
            canvas.line(vec![(start, y), (edge, y)], Stroke::Thin, GREY);
            for (place, _) in
                self.figures.iter().enumerate().filter(|(_, own)| own.sources.contains(&part.name))
            {
                canvas.line(
                    vec![(edge, y), (plots.0, middle(place, self.figures.len()))],
                    Stroke::Thin,
                    GREY,
                );
            }
            for (&column, tally) in
                before.iter().zip(part.stages).filter(|(_, tally)| tally.all > 0)
            {
                let is_mixed = (1..tally.all).contains(&tally.to_run);
                let label = if is_mixed {
                    format!("{} to do", tally.to_run)
                } else {
                    tally.all.to_string()
                };
                stage(&mut canvas, column, y, tally, &label);
            }
        }
        for (at, part) in self.figures.iter().enumerate() {
            stage(
                &mut canvas,
                plots,
                middle(at, self.figures.len()),
                part.stages[NAMES.len() - 1],
                &part.name,
            );
        }
        let caption = format!(
            "The stages of the profile {profile}. Each needs those on its left. A box gives how many stages it \
             stands for, or if only some are to do, how many of those. Experiments can share stages."
        );
        canvas.finish(
            "The graph of stages",
            &caption,
            concat!("fullforce ", env!("CARGO_PKG_VERSION")),
        )
    }
}
