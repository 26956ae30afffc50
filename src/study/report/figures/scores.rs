//! The last row of Figures 7 and 8: the score of every network, beside the paper's.

use engine::estimate::Estimate;
use plot::axis::Axis;
use plot::canvas::Canvas;
use plot::theme::{BLACK, Colour, GREY, Mark, Stroke, percent};

use super::pulses::Column;
use crate::study::report::aggregate::group_by;

const MOST_TICKS: usize = 10;

/// One way of scoring the networks of a column.
pub(super) struct Series {
    pub label: &'static str,
    pub colour: Colour,
    /// By replicate.
    pub shares: Vec<f64>,
    /// Whether the shares are of too few trials in all to be worth a number.
    pub too_few: bool,
    /// The score of the paper's one network.
    pub paper: Option<f64>,
}

/// `floor` is a score that needs no learning, and its name.
pub(super) fn draw(
    canvas: &mut Canvas,
    columns: &[Column],
    series_of: impl Fn(&Column) -> Vec<Series>,
    floor: Option<(&str, f64)>,
) {
    let panels: Vec<_> = columns.iter().map(series_of).collect();
    let all = || panels.iter().flatten();
    let dots = group_by(all(), |series| (series.label, Mark::Dot(series.colour)));
    let paper = ("the paper's network", Mark::Line(Stroke::Dashed, BLACK));
    let floor_key = floor.map(|(label, _)| (label, Mark::Line(Stroke::Dotted, GREY)));
    canvas.legend(dots.into_iter().map(|(key, _)| key).chain([paper]).chain(floor_key));

    let networks = columns[0].tests[0].networks.len();
    let step = networks.div_ceil(MOST_TICKS);
    let mean_at = (networks > 1).then_some(networks as f64 + 1.5 * step as f64);
    let ticks = (1..=networks).step_by(step).map(|number| (number as f64, number.to_string()));
    let ends = (1.0 - 0.7 * step as f64, mean_at.unwrap_or(1.0) + 0.7 * step as f64);
    let x = Axis::labelled("network", ends, ticks.chain(mean_at.map(|at| (at, "mean".into()))));
    let mean = |series: &Series| {
        let mean = Estimate::mean(series.shares.iter().copied());
        Estimate {
            interval: mean.interval.map(|(low, high)| (low.max(0.0), high.min(1.0))),
            ..mean
        }
    };
    let lows = all().filter_map(|series| Some(mean(series).interval?.0));
    let values = all().flat_map(|series| series.shares.iter().copied().chain(series.paper));
    let least = if floor.is_some() { 0.5 } else { 0.0 };
    let y = Axis::linear("share correct", values.chain(lows).chain([least, 1.0]));

    for (index, frame) in canvas.row(columns.len(), 150.0).into_iter().enumerate() {
        let words =
            |own: &Series| if own.too_few { "too few".into() } else { percent(mean(own).value) };
        let mut means: Vec<_> = panels[index].iter().map(words).collect();
        if panels[index].iter().all(|series| series.too_few) {
            means = vec!["too few answers".into()];
        }
        let title = format!("{}: {}", columns[index].title, means.join(" and "));
        let mut panel = canvas.panel(frame, 2 * columns.len() + index, &title, &x, &y);
        if let Some((_, level)) = floor {
            panel.level(level, GREY);
        }
        for (place, series) in panels[index].iter().enumerate() {
            let aside = 0.3 * (place as f64 - 0.5 * (panels[index].len() - 1) as f64);
            if let Some(paper) = series.paper {
                panel.line([(ends.0, paper), (ends.1, paper)], Stroke::Dashed, series.colour);
            }
            for (&share, number) in series.shares.iter().zip(1..) {
                panel.dot((f64::from(number) + aside, share), 3.0, series.colour, 0.9);
            }
            if let Some(at) = mean_at {
                panel.estimate(at + aside * step as f64, mean(series), series.colour);
            }
        }
    }
}
