//! The one judge of every fit: did the network learn something that holds on new data?
//!
//! A verdict rests on data that neither the fit nor the tuner saw, on the worst output, and on
//! beating a model that has no dynamics.

use data::options::ReadFrom;
use engine::statistics::wilson;
use engine::task::{FEWEST_DETERMINED, Tally};
use engine::text::{brief, quote};
use engine::train::evaluate::{SOLVED, Test};

use crate::cells::{Gains, percent};
use crate::findings::Findings;
use crate::model::Model;
use crate::verdict::Verdict;

/// Under this share of a rival's error, nine tenths of what that leaves is explained.
pub(crate) const LEARNED: f64 = 0.1;
/// From this share on, the network is little better than the rival.
const FAILED: f64 = 0.5;
/// This share of right answers solves a decision.
const ACCURATE: f64 = 0.95;
/// The interval task is done poorly under this share, as in the replication's claims.
const INTERVAL_CHANCE: f64 = 0.25;
/// The second pulse alone, with no memory of the first, gives this share of right comparisons.
const COMPARISON_CHANCE: f64 = 0.75;
/// A network that answers a smaller share of the comparisons has learned them only in part.
const ANSWERED: f64 = 0.75;
/// Answers are learned only if guessing would do as well less often than this.
const LUCK: f64 = 1e-3;
const MOST_NAMED: usize = 8;

impl Verdict {
    fn of_share(share: f64) -> Self {
        match share {
            ..SOLVED => Self::Solved,
            ..LEARNED => Self::Learned,
            ..FAILED => Self::Partial,
            _ => Self::Failed,
        }
    }

    fn of_answers(right: usize, all: usize, chance: f64) -> Self {
        match right as f64 / all as f64 {
            _ if wilson(right, all).0 <= chance => Self::Failed,
            accuracy if accuracy < (1.0 + chance) / 2.0 || by_luck(right, all, chance) > LUCK => {
                Self::Partial
            }
            ACCURATE.. => Self::Solved,
            _ => Self::Learned,
        }
    }

    pub(crate) fn is_success(self) -> bool {
        matches!(self, Self::Solved | Self::Learned)
    }
}

/// The probability of at least so many right guesses.
fn by_luck(right: usize, all: usize, chance: f64) -> f64 {
    let factorial = |count: usize| libm::lgamma(count as f64 + 1.0);
    let exactly = |hits: usize| {
        let ways = factorial(all) - factorial(hits) - factorial(all - hits);
        libm::exp(
            ways + hits as f64 * libm::log(chance) + (all - hits) as f64 * libm::log(1.0 - chance),
        )
    };
    (right..=all).map(exactly).sum()
}

pub(crate) struct Judgement {
    pub verdict: Verdict,
    /// What it would be if the test's rows were new.
    pub on_its_rows: Verdict,
    /// A sentence to a line.
    pub lines: Vec<String>,
}

pub(crate) fn judge(model: &Model, test: &Test, findings: &Findings) -> Judgement {
    let options = model.source.as_ref().map(|source| &source.options);
    let holds_out = options.is_none_or(|options| options.holds_out());
    let on = match options {
        None => "the test trials",
        Some(_) if holds_out => "the held-out data",
        Some(_) => "its training data (nothing was held out)",
    };
    let (on_its_rows, mut lines) = match &test.tally {
        _ if test.diverged => {
            (Verdict::Diverged, vec!["Training failed: the network diverged.".to_owned()])
        }
        Some(tally) => of_tally(tally),
        None if findings.choices.is_some() => of_choices(findings, on),
        None => match findings.gains() {
            Some(gains) => of_gains(gains, on),
            None => of_errors(model, test, findings, on),
        },
    };
    // With no input, making the trajectory is the whole job.
    let is_tested = holds_out || model.encoding.pulse.is_some() || test.diverged;
    if !is_tested {
        lines = vec![
            "Untested: nothing was held out, so these scores say nothing about new data."
                .to_owned(),
        ];
        lines.extend(
            (!on_its_rows.is_success() && findings.cells.is_none())
                .then(|| "It does not fit even its training data well.".to_owned()),
        );
    }
    if options.is_some_and(|options| options.problem().is_cells()) && !holds_out {
        lines.push(
            "Many J fit so short a recording: weigh the fit against its controls before reading J."
                .to_owned(),
        );
    }
    if options.is_some_and(|options| options.readout == ReadFrom::Linear)
        && model.settings.train_trials == 0
    {
        lines.push("The model is the linear one, and its units add nothing; for a network, give readout=units.".to_owned());
    }
    Judgement {
        verdict: if is_tested { on_its_rows } else { Verdict::Untested },
        on_its_rows,
        lines,
    }
}

/// The share of determined trials that are correct, unless they are too few for a verdict.
pub(crate) fn percent_correct(tally: &Tally) -> Option<f64> {
    let determined = tally.correct + tally.incorrect;
    (tally.correct_in_window.is_some() || determined >= FEWEST_DETERMINED)
        .then(|| 100.0 * tally.correct as f64 / determined as f64)
}

/// The paper judges its pulse tasks by their trials, and not by the error.
fn of_tally(tally: &Tally) -> (Verdict, Vec<String>) {
    let &Tally { correct, incorrect, undetermined, .. } = tally;
    let (determined, all) = (correct + incorrect, correct + incorrect + undetermined);
    let (verdict, words) = match (percent_correct(tally), tally.correct_in_window) {
        (Some(percent), Some(in_window)) => (
            Verdict::of_answers(correct, all, INTERVAL_CHANCE),
            format!("{percent:.1} % correct ({in_window} correct with no shift in time)"),
        ),
        (Some(percent), None) => {
            let verdict = Verdict::of_answers(correct, determined, COMPARISON_CHANCE);
            let is_shy = verdict.is_success() && (determined as f64) < ANSWERED * all as f64;
            (
                if is_shy { Verdict::Partial } else { verdict },
                format!("{percent:.1} % of the determined trials are correct"),
            )
        }
        (None, _) if all >= 2 * FEWEST_DETERMINED => {
            (Verdict::Failed, "the network answers too few trials".to_owned())
        }
        (None, _) => (
            Verdict::Undefined,
            format!("no verdict on fewer than {FEWEST_DETERMINED} determined trials"),
        ),
    };
    (
        verdict,
        vec![format!(
            "{correct} correct, {incorrect} incorrect, {undetermined} undetermined: {words}."
        )],
    )
}

fn of_choices(findings: &Findings, on: &str) -> (Verdict, Vec<String>) {
    let Some((choices, chance)) = findings.choices.as_ref().zip(findings.chance()) else {
        return (Verdict::Undefined, Vec::new());
    };
    let verdict = match choices.commonest_share() {
        1.0 => Verdict::Undefined,
        _ => match Verdict::of_answers(choices.correct(), choices.made.len(), chance) {
            Verdict::Failed if choices.accuracy() == 1.0 && chance < 1.0 => Verdict::Undefined,
            verdict => verdict,
        },
    };
    let mut lines = vec![match verdict {
        Verdict::Solved => format!("Solved: at least 95 % of the answers on {on} are right."),
        Verdict::Learned => {
            format!("Learned: the accuracy on {on} is at least halfway from chance to perfect.")
        }
        Verdict::Partial if 2.0 * choices.accuracy() >= 1.0 + chance => {
            format!("Not solved: {on} have too few decisions to rule out luck.")
        }
        Verdict::Partial => format!(
            "Not solved: the accuracy on {on} is above chance, but less than halfway to perfect."
        ),
        Verdict::Undefined if choices.commonest_share() < 1.0 => format!(
            "No verdict: every answer is right, but {on} have too few of the rarer kind; try folds=5."
        ),
        Verdict::Undefined => format!("No verdict: only one class occurs in {on}."),
        _ => format!("The network failed on {on}: its accuracy cannot be told from chance."),
    }];
    lines.extend((verdict.is_success() && findings.is_in_blocks).then(|| {
        "The classes come in blocks. If that is the order of the recording, a slow drift alone could give this accuracy.".to_owned()
    }));
    lines.extend((chance > choices.commonest_share() + 0.1).then(|| {
        format!(
            "Chance is so high because the time of a decision alone gives {} of the answers.",
            percent(chance)
        )
    }));
    (verdict, lines)
}

/// No model that knows only the condition does much better than its average, so that is the measure.
fn of_gains(gains: &Gains, on: &str) -> (Verdict, Vec<String>) {
    let network = gains.network();
    let Some((low, _)) = network.interval.filter(|_| network.value.is_finite()) else {
        return (
            Verdict::Undefined,
            vec![format!("No verdict: {on} have too few trials, or no activity.")],
        );
    };
    let (verdict, mut lines) = of_share_of_the_average(network.value, low, gains.average(), on);
    let changed: Vec<_> = gains.changed.iter().take(MOST_NAMED).map(|name| quote(name)).collect();
    lines.extend((!changed.is_empty() && !verdict.is_success()).then(|| {
        format!("These cells are far from their training average there, as cells that drift would be: {}.", changed.join(", "))
    }));
    (verdict, lines)
}

/// `low` is the low end of the interval of the network's `score`.
fn of_share_of_the_average(score: f64, low: f64, average: f64, on: &str) -> (Verdict, Vec<String>) {
    if low <= 0.0 {
        return (
            Verdict::Failed,
            vec![format!("The network failed on {on}: it does no better than each cell's mean.")],
        );
    }
    let share = score / average.max(0.0);
    let (verdict, reached) = (
        Verdict::of_share(1.0 - share),
        if share.is_finite() { percent(share) } else { "all".to_owned() },
    );
    let word = match verdict {
        Verdict::Solved => "Solved",
        Verdict::Learned => "Learned",
        Verdict::Partial => "Not solved",
        _ => "Failed",
    };
    let mut lines = vec![format!(
        "{word}: on {on} the network reaches {reached} of the smoothed average's score."
    )];
    lines.extend(verdict.is_success().then(|| {
        "Many networks make the same averages, so this does not show how the cells are wired."
            .to_owned()
    }));
    (verdict, lines)
}

fn of_errors(model: &Model, test: &Test, findings: &Findings, on: &str) -> (Verdict, Vec<String>) {
    let names = &model.encoding.outputs.names;
    // Single cells may hardly move, so they are judged together.
    let errors = if findings.cells.is_some() { &[test.error][..] } else { &test.output_errors };
    let against =
        |(at, error): (usize, &Option<f64>)| {
            let rivals =
                findings.rivals.iter().filter_map(|rival| Some((rival.errors[at]?, rival.name)));
            let (least, rival) = rivals.fold((1.0, "a constant at the mean"), |best, next| {
                if next.0 < best.0 { next } else { best }
            });
            Some((at, (*error)? / least, least, rival))
        };
    let shares: Vec<_> = errors.iter().enumerate().filter_map(against).collect();
    let Some(&(worst, share, least, rival)) = shares.iter().max_by(|a, b| a.1.total_cmp(&b.1))
    else {
        return (
            Verdict::Undefined,
            vec![format!("No verdict: the target does not vary in {on}.")],
        );
    };
    let training = model.errors.as_ref().and_then(|errors| errors.training_errors.as_ref());
    let listed = |outputs: Vec<usize>| {
        let more = if outputs.len() > MOST_NAMED { ", ..." } else { "" };
        outputs.iter().take(MOST_NAMED).map(|&at| quote(&names[at])).collect::<Vec<_>>().join(", ")
            + more
    };
    let is_unscored = |&at: &usize| {
        findings.cells.is_none()
            && errors[at].is_none()
            && training.is_some_and(|errors| errors[at].is_some())
    };
    let (verdict, unscored) =
        (Verdict::of_share(share), Vec::from_iter((0..errors.len()).filter(is_unscored)));
    if verdict.is_success() && !unscored.is_empty() {
        return (
            Verdict::Undefined,
            vec![format!(
                "No verdict: {} cannot be scored, being constant in {on}.",
                listed(unscored)
            )],
        );
    }
    let of_rival = if least < 1.0 { format!(" of that of {rival}") } else { String::new() };
    let error = if shares.len() > 1 { "every output's error" } else { "the error" };
    let mut lines = vec![match verdict {
        Verdict::Solved => format!("Solved: {error} on {on} is under {SOLVED}{of_rival}."),
        Verdict::Learned => {
            format!("Learned: {error} on {on} is under {LEARNED}{of_rival}, but not {SOLVED}.")
        }
        Verdict::Partial if least < 1.0 => {
            format!("Not solved: on {on} the network beats {rival}, but not tenfold.")
        }
        Verdict::Partial => format!("Not solved: the network follows {on} only in part."),
        _ if least < 1.0 => format!(
            "The network failed on {on}: it does not halve the error of {rival}, which is {}.",
            brief(least)
        ),
        _ => format!("The network failed on {on}: a constant at the mean would score 1."),
    }];
    let average = findings
        .baseline
        .as_ref()
        .filter(|_| findings.cells.is_some())
        .and_then(crate::rivals::Rival::error);
    if verdict.is_success() && average.is_some() && average <= test.error {
        lines.push("The trials' average does as well, so this shows nothing about how the cells work together.".to_owned());
    }
    let as_bad: Vec<usize> = shares
        .iter()
        .filter(|share| Verdict::of_share(share.1) == verdict)
        .map(|share| share.0)
        .collect();
    if !verdict.is_success() && as_bad.len() < shares.len() {
        lines.push(format!(
            "That is the verdict on {}; the other outputs do better.",
            listed(as_bad)
        ));
    }
    let holds_out = model.source.as_ref().is_some_and(|source| source.options.holds_out());
    if verdict == Verdict::Failed
        && holds_out
        && findings.cells.is_none()
        && training.is_some_and(|errors| errors[worst] >= Some(FAILED))
    {
        lines.push("It failed on the training part too.".to_owned());
    }
    (verdict, lines)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_few_right_answers_may_be_luck() {
        assert!((by_luck(9, 10, 0.5) - 11.0 / 1024.0).abs() < 1e-12);
        let verdicts = [(6, 10), (9, 10), (10, 10), (90, 100), (65, 100)]
            .map(|(right, all)| Verdict::of_answers(right, all, 0.5));
        assert_eq!(
            verdicts,
            [
                Verdict::Failed,
                Verdict::Partial,
                Verdict::Solved,
                Verdict::Learned,
                Verdict::Partial
            ]
        );
    }
}
