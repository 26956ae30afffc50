//! A pair of axes, and marks in their coordinates.

use engine::estimate::Estimate;

use crate::axis::Axis;
use crate::canvas::{Align, Canvas, Frame, Place, fitted, text_width};
use crate::theme::{BLACK, Colour, SMALL_SIZE, Stroke, TEXT_SIZE};

pub struct Panel<'a> {
    canvas: &'a mut Canvas,
    frame: Frame,
    x: Axis,
    y: Axis,
}

impl Canvas {
    /// Draws the axes of the panel whose letter is number `index`, counting from 0.
    pub fn panel(
        &mut self,
        frame: Frame,
        index: usize,
        title: &str,
        x: &Axis,
        y: &Axis,
    ) -> Panel<'_> {
        let Frame { left, top, width, height } = frame;
        let bottom = top + height;
        self.heading(frame, index, title);
        self.line(vec![(left, top), (left, bottom), (left + width, bottom)], Stroke::Thin, BLACK);
        let mut filled = f64::NEG_INFINITY;
        for (value, text, exponent) in &x.ticks {
            let at = left + width * x.share(*value);
            self.line(vec![(at, bottom), (at, bottom + 4.0)], Stroke::Thin, BLACK);
            if exponent.is_empty() {
                let room = (width / x.ticks.len() as f64).max(45.0);
                let text = fitted(text, SMALL_SIZE, room);
                let reach = 0.5 * text_width(&text, SMALL_SIZE);
                // A number that would touch the one before is left out.
                if text.replace('−', "-").parse::<f64>().is_err() || at - reach > filled + 5.0 {
                    self.text((at, bottom + 13.0), &text, SMALL_SIZE, Align::Middle);
                    filled = at + reach;
                }
            } else {
                self.power((at + 3.0, bottom + 15.0), text, exponent);
            }
        }
        for (value, text, exponent) in &y.ticks {
            let at = bottom - height * y.share(*value);
            self.line(vec![(left - 4.0, at), (left, at)], Stroke::Thin, BLACK);
            if exponent.is_empty() {
                self.text((left - 7.0, at), text, SMALL_SIZE, Align::End);
            } else {
                self.power((left - 19.0, at), text, exponent);
            }
        }
        self.text(
            (left + width / 2.0, bottom + 31.0),
            &fitted(&x.label, TEXT_SIZE, width + 20.0),
            TEXT_SIZE,
            Align::Middle,
        );
        let widest = y.ticks.iter().map(|tick| text_width(&tick.1, SMALL_SIZE)).fold(0.0, f64::max);
        self.text(
            (left - (widest + 16.0).clamp(46.0, 62.0), top + height / 2.0),
            &fitted(&y.label, TEXT_SIZE, height + 20.0),
            TEXT_SIZE,
            Align::Upward,
        );
        Panel { canvas: self, frame, x: x.clone(), y: y.clone() }
    }

    /// A base that ends at a place, and its exponent.
    fn power(&mut self, (x, y): Place, base: &str, exponent: &str) {
        self.text((x, y), base, SMALL_SIZE, Align::End);
        self.text((x, y - 4.5), exponent, 8.5, Align::Start);
    }
}

impl Panel<'_> {
    /// `None` for NaN. An infinite value is at the edge.
    fn place(&self, (x, y): (f64, f64)) -> Option<Place> {
        let Frame { left, top, width, height } = self.frame;
        (!x.is_nan() && !y.is_nan())
            .then(|| (left + width * self.x.share(x), top + height * (1.0 - self.y.share(y))))
    }

    /// Joins the points, and breaks at NaN.
    pub fn line(
        &mut self,
        points: impl IntoIterator<Item = (f64, f64)>,
        stroke: Stroke,
        colour: Colour,
    ) {
        let places: Vec<_> = points.into_iter().map(|point| self.place(point)).collect();
        for run in places.split(Option::is_none).filter(|run| run.len() > 1) {
            self.canvas.line(run.iter().flatten().copied().collect(), stroke, colour);
        }
    }

    /// A line with a dot on each point, unless they are too many, so that one point shows too.
    pub fn curve(&mut self, points: &[(f64, f64)], stroke: Stroke, colour: Colour) {
        self.line(points.iter().copied(), stroke, colour);
        if points.len() <= 25 {
            points.iter().for_each(|&point| self.dot(point, 2.2, colour, 1.0));
        }
    }

    /// An infinite value, which is the error of a network that diverged, is a cross at the edge.
    pub fn dot(&mut self, point: (f64, f64), radius: f64, colour: Colour, opacity: f64) {
        let Some((x, y)) = self.place(point) else { return };
        if point.1.is_finite() {
            return self.canvas.disc((x, y), radius, colour, opacity);
        }
        for slope in [3.0, -3.0] {
            self.canvas.line(
                vec![(x - 3.0, y - slope), (x + 3.0, y + slope)],
                Stroke::Solid,
                colour,
            );
        }
    }

    /// An estimate, with a bar over its interval.
    pub fn estimate(&mut self, x: f64, estimate: Estimate, colour: Colour) {
        if let Some((low, high)) = estimate.interval {
            self.line([(x, low), (x, high)], Stroke::Solid, colour);
        }
        self.dot((x, estimate.value), 2.6, colour, 1.0);
    }

    /// Shades the panel between two values of x.
    pub fn band(&mut self, from: f64, to: f64, colour: Colour) {
        let corners = self.place((from, f64::INFINITY)).zip(self.place((to, f64::NEG_INFINITY)));
        if let Some((top_left, (right, bottom))) = corners {
            self.canvas.rectangle(top_left, (right, bottom - 0.5), colour);
        }
    }

    /// Shades between the low and the high value at each x.
    pub fn ribbon(&mut self, points: &[(f64, f64, f64)], colour: Colour) {
        let (lows, highs) = (
            points.iter().map(|&(x, low, _)| (x, low)),
            points.iter().rev().map(|&(x, _, high)| (x, high)),
        );
        let corners: Vec<Place> = lows.chain(highs).filter_map(|point| self.place(point)).collect();
        if corners.len() > 2 {
            self.canvas.polygon(corners, colour);
        }
    }

    pub fn label(&mut self, point: (f64, f64), text: &str, align: Align) {
        self.place(point)
            .into_iter()
            .for_each(|place| self.canvas.text(place, text, SMALL_SIZE, align));
    }

    /// A dotted line across the panel.
    pub fn level(&mut self, y: f64, colour: Colour) {
        self.line([(f64::NEG_INFINITY, y), (f64::INFINITY, y)], Stroke::Dotted, colour);
    }
}
