//! The last row of Figures 7 and 8: the score of every network, beside the paper's.

use engine::error::Result;
use engine::estimate::Estimate;
use plot::axis::Axis;
use plot::canvas::{Align, Canvas};
use plot::theme::{BLACK, GREY, Mark, Stroke, aside, percent};

use super::pulses::Column;

/// One way of scoring the networks of a column.
pub(super) struct Series {
    pub label: &'static str,
    /// By replicate.
    pub shares: Vec<f64>,
    /// Whether the shares are of too few trials in all to be worth a number.
    pub too_few: bool,
    /// The score of the paper's one network.
    pub paper: Option<f64>,
    /// What the same trials give with no memory.
    pub floor: Option<f64>,
}

impl Series {
    fn mean(&self) -> Estimate {
        let mean = Estimate::mean(self.shares.iter().copied());
        Estimate {
            interval: mean.interval.map(|(low, high)| (low.max(0.0), high.min(1.0))),
            ..mean
        }
    }
}

pub(super) fn draw(
    canvas: &mut Canvas,
    columns: &[Column],
    label: &str,
    series_of: impl Fn(&Column) -> Result<Vec<Series>>,
) -> Result<()> {
    let panels = columns.iter().map(series_of).collect::<Result<Vec<_>>>()?;
    let (all, colour) = (|| panels.iter().flatten(), columns[0].colour());
    let has_floor = all().any(|series| series.floor.is_some());
    let keys = [
        ("one network", Mark::Dot(colour)),
        ("mean", Mark::Dot(BLACK)),
        ("the paper's network", Mark::Line(Stroke::Dashed, BLACK)),
    ];
    canvas.legend(keys.into_iter().chain(
        has_floor.then_some(("no memory, on the same trials", Mark::Line(Stroke::Solid, GREY))),
    ));

    let lows = all().filter_map(|series| Some(series.mean().interval?.0));
    let values = all()
        .flat_map(|series| series.shares.iter().copied().chain(series.paper).chain(series.floor));
    let y = Axis::linear(label, values.chain(lows).chain([if has_floor { 0.5 } else { 0.0 }, 1.0]));
    for (index, (frame, panel_series)) in
        canvas.row(columns.len(), 160.0).into_iter().zip(&panels).enumerate()
    {
        let ticks = panel_series
            .iter()
            .zip(0..)
            .map(|(series, at)| (f64::from(at), series.label.to_owned()));
        let x = Axis::labelled("", (-0.5, panel_series.len() as f64 - 0.45), ticks);
        let note =
            if panel_series.iter().all(|series| series.too_few) { ": too few answers" } else { "" };
        let mut panel = canvas.panel(
            frame,
            2 * columns.len() + index,
            &format!("{}{note}", columns[index].title),
            &x,
            &y,
        );
        for (series, at) in panel_series.iter().zip((0..).map(f64::from)) {
            for (level, stroke, colour) in
                [(series.paper, Stroke::Dashed, BLACK), (series.floor, Stroke::Solid, GREY)]
            {
                panel.line(
                    level.into_iter().flat_map(|level| [(at - 0.42, level), (at + 0.1, level)]),
                    stroke,
                    colour,
                );
            }
            for (replicate, &share) in series.shares.iter().enumerate() {
                panel.dot((at - 0.16 + 0.22 * aside(replicate), share), 2.6, colour, 0.85);
            }
            if !series.too_few {
                panel.estimate(at + 0.17, series.mean(), BLACK);
                panel.label(
                    (at + 0.22, series.mean().value),
                    &percent(series.mean().value),
                    Align::Start,
                );
            }
        }
    }
    Ok(())
}
