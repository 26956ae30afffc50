//! Figure 8: delayed comparison, without and with the hint.

use engine::error::Result;
use engine::estimate::Estimate;
use engine::settings::{ComparisonInputs, ComparisonOptions, TaskName, TestDelays, names};
use engine::task::{FEWEST_DETERMINED, Score, Tally};
use plot::axis::Axis;
use plot::canvas::Canvas;
use plot::theme::{CYAN, GREY, Mark, RED, YELLOW, percent};

use super::Drawing;
use super::pulses::{self, Column, Tested};
use super::scores::{self, Series};
use crate::study::experiment::{Figure, Kind, Shown};
use crate::study::report::summary::{counts, share, without_memory};
use crate::study::store::Results;

pub(super) const KIND: Kind = Kind {
    name: "comparison",
    number: Some(8),
    axes: Some(&names![task_hint, test_delays]),
    task: Some(TaskName::Comparison),
    ..pulses::KIND
};

pub(super) fn draw(figure: &Figure, results: &Results) -> Result<Drawing> {
    let columns = pulses::columns(figure, results)?;
    let mut canvas = Canvas::default();
    let axis = ("example trials", &["easy +", "hard −", "easy −"][..]);
    pulses::draw_examples(&mut canvas, figure, results, &columns, axis, (-2.1, 2.3))?;

    let answers = [
        ("answer +", Mark::Dot(CYAN)),
        ("answer −", Mark::Dot(RED)),
        ("undetermined", Mark::Dot(GREY)),
    ];
    canvas.legend(answers.into_iter().chain([("delays seen in training", Mark::Patch(YELLOW))]));
    let x = Axis::linear("delay (s)", [0.0, 2.0]);
    let y = Axis::linear("first height less second", [-1.75, 1.75]);
    for (index, (frame, column)) in
        canvas.row(columns.len(), 210.0).into_iter().zip(&columns).enumerate()
    {
        // The widest test is the one drawn.
        let widest = &column.tests[column.tests.len() - 1];
        let (scores, delays) =
            (widest.shown(figure), widest.point.settings.part::<ComparisonOptions>().test_delays);
        let note = if delays == TestDelays::Extrapolated { ", extrapolating" } else { "" };
        let title = format!("{}{note}: {}", column.title, outcome(&Tally::of_comparisons(scores)));
        let mut panel = canvas.panel(frame, columns.len() + index, &title, &x, &y);
        panel.band(0.1, 1.0, YELLOW);
        for score in scores {
            let (radius, colour) =
                answer(score).map_or((1.3, GREY), |up| (2.2, if up { CYAN } else { RED }));
            panel.dot((score.delay_ms / 1000.0, score.difference), radius, colour, 0.85);
        }
    }
    scores::draw(&mut canvas, &columns, "share of answers correct", series)?;
    let inputs =
        match columns[0].tests[0].point.settings.part::<ComparisonOptions>().comparison_inputs {
            ComparisonInputs::Shared => "both pulses on one input",
            ComparisonInputs::Separate => "an input for each pulse",
        };
    let caption = format!(
        "Delayed comparison, with {inputs}. The examples have trained delays, and the middle row extrapolates beyond the shaded ones. \
         Scores are of the trials that a network answers. The line for no memory scores those trials by the second pulse alone. {}",
        pulses::size_note(figure)
    );
    Ok(Drawing { canvas, caption, tables: pulses::tables(figure, results, &columns)? })
}

fn series(column: &Column) -> Result<Vec<Series>> {
    let of_test = |Tested { point, networks }: &Tested| {
        let (label, paper) = match point.settings.part::<ComparisonOptions>().test_delays {
            TestDelays::Trained => ("trained delays", [0.71, 0.95]),
            TestDelays::Extrapolated => ("extrapolating", [0.53, 0.94]),
        };
        let guessed =
            (1..).zip(networks).map(|(replicate, scores)| without_memory(point, replicate, scores));
        Ok(Series {
            label,
            shares: networks.iter().map(|scores| share(Shown::Correct, point, scores)).collect(),
            too_few: counts(Shown::Correct, point, &networks.concat()).1 < FEWEST_DETERMINED,
            paper: Some(paper[usize::from(point.settings.task_hint)]),
            floor: Some(Estimate::mean(guessed.collect::<Result<Vec<_>>>()?).value),
        })
    };
    column.tests.iter().map(of_test).collect()
}

/// Whether the network said that the first pulse was higher, if it said anything.
fn answer(score: &Score) -> Option<bool> {
    (score.matches() || score.matches_opposite())
        .then_some(score.matches() == (score.difference > 0.0))
}

fn outcome(tally: &Tally) -> String {
    match tally.correct + tally.incorrect {
        0 => "none determined".to_owned(),
        determined if determined < FEWEST_DETERMINED => {
            format!("{} of {determined}", tally.correct)
        }
        determined => percent(tally.correct as f64 / determined as f64),
    }
}
