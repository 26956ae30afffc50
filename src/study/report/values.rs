//! The numbers that a page can quote of a point, in a table or within a sentence.

use engine::error::{Error, Result, suggest};
use engine::estimate::{Estimate, logistic_midpoint, median};
use engine::settings::{ComparisonOptions, TaskName, TestDelays};
use engine::task::{Score, TRAINED_DELAYS_MS};
use engine::train::evaluate::SOLVED;
use plot::theme::{brief, percent};

use super::summary::{Summary, counts, networks_of, share, share_in_window, without_memory};
use crate::study::experiment::{Experiment, Shown};
use crate::study::store::Results;

/// The one value that is of several points.
const HALF_SIZE: &str = "half size";

pub(super) struct Value {
    pub name: &'static str,
    pub text: String,
    /// At 95 %.
    interval: Option<String>,
    pub is_in_tables: bool,
}

impl Value {
    fn new(name: &'static str, text: impl ToString) -> Self {
        Self { name, text: text.to_string(), interval: None, is_in_tables: true }
    }

    fn of_share(name: &'static str, share: Estimate) -> Self {
        let interval = share.interval.map(|(low, high)| {
            format!("{:.0} to {}", 100.0 * low.max(0.0), percent(high.min(1.0)))
        });
        Self { interval, ..Self::new(name, percent(share.value)) }
    }

    fn on_request(self) -> Self {
        Self { is_in_tables: false, ..self }
    }
}

/// The value `name`, or with ` interval` after that its interval.
pub(super) fn named(name: &str, experiments: &[Experiment], results: &Results) -> Result<String> {
    let mut summaries = Vec::new();
    for experiment in experiments {
        summaries.extend(Summary::all(results, experiment)?);
    }
    if name == HALF_SIZE {
        let point = |own: &Summary| {
            (
                libm::log(own.point.settings.units as f64),
                own.solved() as f64,
                own.errors.len() as f64,
            )
        };
        return Ok(format!(
            "{:.0}",
            libm::exp(logistic_midpoint(&summaries.iter().map(point).collect::<Vec<_>>()))
        ));
    }
    let place = format!("block `{name}`");
    let [summary] = &summaries[..] else {
        return Err(Error::invalid(
            place,
            format!("it is of {} points", summaries.len()),
            "choose one with `where`",
        ));
    };
    let values = of_point(summary, results)?;
    let found = values.iter().find_map(|own| match name.strip_prefix(own.name)? {
        "" => Some(own.text.clone()),
        " interval" => Some(own.interval.clone().unwrap_or("none".into())),
        _ => None,
    });
    let remedy = || suggest(name, values.iter().map(|own| own.name).chain([HALF_SIZE]));
    found.ok_or_else(|| Error::invalid(place, "the point has no such value", remedy()))
}

/// The pulse tasks have their scores, as means over networks, and other tasks their errors.
pub(super) fn of_point(summary: &Summary, results: &Results) -> Result<Vec<Value>> {
    let (point, count) = (&summary.point, summary.errors.len());
    if !point.is_scored() {
        return Ok(vec![
            Value::new("solved", format!("{} of {count}", summary.solved())),
            Value::new("median error", brief(summary.median.value)),
            Value::new("networks", count).on_request(),
            Value::of_share("share solved", Estimate::share(summary.solved(), count)).on_request(),
            Value::new(
                "error when solved",
                brief(median(summary.errors.iter().copied().filter(|&error| error < SOLVED))),
            )
            .on_request(),
        ]);
    }
    let networks = networks_of(results, point, count as u64)?;
    let mean = |name, share: &dyn Fn(&[Score]) -> f64| {
        Value::of_share(name, Estimate::mean(networks.iter().map(|scores| share(scores))))
    };
    let shown = |name, shown| mean(name, &|scores| share(shown, point, scores));
    let mut values = vec![Value::new("networks", count)];
    if point.settings.task.name() == TaskName::Interval {
        values.extend([
            shown("correct", Shown::Correct),
            mean("in a fixed window", &share_in_window),
        ]);
        return Ok(values);
    }
    let guessed =
        (1..).zip(&networks).map(|(replicate, scores)| without_memory(point, replicate, scores));
    let answers = networks.iter().map(|scores| counts(Shown::Answered, point, scores).0);
    values.extend([
        shown("answered", Shown::Answered),
        shown("of those, correct", Shown::Correct),
        Value::of_share("with no memory", Estimate::mean(guessed.collect::<Result<Vec<_>>>()?)),
        shown("right sign", Shown::RightSign),
        Value::new("pooled correct", percent(share(Shown::Correct, point, &networks.concat())))
            .on_request(),
        Value::new("fewest answers", answers.min().unwrap_or(0)).on_request(),
    ]);
    if point.settings.part::<ComparisonOptions>().test_delays == TestDelays::Extrapolated {
        let unseen = |name, shown| {
            mean(name, &|scores| {
                let unseen =
                    scores.iter().filter(|score| !TRAINED_DELAYS_MS.contains(&score.delay_ms));
                share(shown, point, &unseen.cloned().collect::<Vec<_>>())
            })
        };
        values.extend([
            unseen("correct at unseen delays", Shown::Correct),
            unseen("right sign at unseen delays", Shown::RightSign),
        ]);
    }
    Ok(values)
}
