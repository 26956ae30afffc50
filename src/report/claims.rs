//! Judges each claim by its rule.
//!
//! A check holds when its 95 % interval lies wholly inside the rule's range, and fails when it
//! lies wholly outside. Anything else is too few runs to tell.

use std::sync::Arc;

use super::aggregate::{Summary, scores_of, tally_of};
use super::statistics::Estimate;
use super::theme::{brief, counted};
use crate::error::Result;
use crate::evaluate::SOLVED;
use crate::experiment::{Check, Claim, Measure, Need, Point, Product};
use crate::pipeline::Results;
use crate::settings::TaskName;
use crate::settings::table::choice;
use crate::task::FEWEST_DETERMINED;

/// A failed network with an error under this still follows part of its target.
const NEAR_MISS: f64 = 0.5;

choice! {
    /// From the worst to the best.
    pub(crate) enum Verdict {
        NotReplicated = "not replicated",
        TooFewRuns = "too few runs to tell",
        Replicated = "replicated",
    }
}

pub(crate) struct Judgement<'a> {
    pub claim: &'a Claim,
    /// The worst of its checks' verdicts.
    pub verdict: Verdict,
    pub findings: Vec<Finding>,
}

/// The outcome of one check. Of several groups, it is the one that decides.
pub(crate) struct Finding {
    pub estimate: Estimate,
    pub verdict: Verdict,
    /// What the estimate rests on, in words.
    pub basis: String,
}

pub(crate) fn judge<'a>(claim: &'a Claim, results: &Results) -> Result<Judgement<'a>> {
    let findings =
        claim.checks.iter().map(|check| find(check, results)).collect::<Result<Vec<_>>>()?;
    let verdict =
        findings.iter().map(|finding| finding.verdict).min().unwrap_or(Verdict::TooFewRuns);
    Ok(Judgement { claim, verdict, findings })
}

fn find(check: &Check, results: &Results) -> Result<Finding> {
    let mut findings = Vec::new();
    for (label, points) in &check.selected {
        let (estimate, mut basis) = compare(check, points, results)?;
        if !label.is_empty() {
            basis += &format!(", at {}", label.join(" and "));
        }
        findings.push(Finding { estimate, verdict: verdict(check, estimate), basis });
    }
    let margin = |finding: &Finding| {
        let value = finding.estimate.value;
        (value - check.above.unwrap_or(f64::MIN)).min(check.below.unwrap_or(f64::MAX) - value)
    };
    findings.sort_by(|a, b| a.verdict.cmp(&b.verdict).then(margin(a).total_cmp(&margin(b))));
    let deciding = if check.one_suffices { findings.pop() } else { findings.into_iter().next() };
    let no_runs = || Finding {
        estimate: Estimate::share(0, 0),
        verdict: Verdict::TooFewRuns,
        basis: "no runs".into(),
    };
    let mut finding = deciding.unwrap_or_else(no_runs);
    // One group can settle the check whatever the missing ones would show.
    let settling = if check.one_suffices { Verdict::Replicated } else { Verdict::NotReplicated };
    if !check.complete
        && !check.selected.is_empty()
        && (check.groups.is_empty() || finding.verdict != settling)
    {
        finding.verdict = Verdict::TooFewRuns;
        finding.basis += "; some values of the rule were not run";
    }
    Ok(finding)
}

fn verdict(check: &Check, estimate: Estimate) -> Verdict {
    let Some((low, high)) = estimate.interval else { return Verdict::TooFewRuns };
    if check.above.is_none_or(|above| low > above) && check.below.is_none_or(|below| high < below) {
        Verdict::Replicated
    } else if check.above.is_some_and(|above| high <= above)
        || check.below.is_some_and(|below| low >= below)
    {
        Verdict::NotReplicated
    } else {
        Verdict::TooFewRuns
    }
}

/// The measure at `points`, set against their counterparts if the check has any.
fn compare(check: &Check, points: &[Arc<Point>], results: &Results) -> Result<(Estimate, String)> {
    if check.versus.is_empty() {
        return measure(check, points, results);
    }
    let counterpart = |point: &Arc<Point>| {
        let same = |other: &Point, axis: &String| {
            check.versus.iter().any(|(name, _)| name == axis)
                || other.value(axis) == point.value(axis)
        };
        let differs_as_asked =
            |other: &Point| check.versus.iter().all(|(name, value)| other.value(name) == *value);
        let mut others = check.whole.points.iter().filter(|other| differs_as_asked(other));
        others
            .find(|other| check.whole.axes.iter().all(|axis| same(other, axis)))
            .map(|other| (point.clone(), other.clone()))
    };
    let (points, others): (Vec<_>, Vec<_>) = points.iter().filter_map(counterpart).unzip();
    if check.measure == Measure::Error {
        let pairs =
            errors(check, &points, results)?.into_iter().zip(errors(check, &others, results)?);
        // Two networks that both diverged are a tie.
        let estimate = Estimate::median(pairs.map(|(a, b)| if a == b { 1.0 } else { a / b }));
        return Ok((estimate, counted(estimate.samples, "pair")));
    }
    let ((ours, basis), (theirs, other_basis)) =
        (measure(check, &points, results)?, measure(check, &others, results)?);
    Ok((ours.less(theirs), format!("{basis} against {other_basis}")))
}

fn errors(check: &Check, points: &[Arc<Point>], results: &Results) -> Result<Vec<f64>> {
    let summaries = points.iter().map(|point| Summary::of(results, point, check.whole.replicates));
    Ok(summaries
        .collect::<Result<Vec<_>>>()?
        .into_iter()
        .flat_map(|summary| summary.errors)
        .collect())
}

fn measure(check: &Check, points: &[Arc<Point>], results: &Results) -> Result<(Estimate, String)> {
    let errors = errors(check, points, results)?;
    let under = |limit: f64| errors.iter().filter(|&&error| error < limit).count();
    let estimate = match check.measure {
        Measure::Solved => Estimate::share(under(SOLVED), errors.len()),
        Measure::NearMisses => {
            Estimate::share(under(NEAR_MISS) - under(SOLVED), errors.len() - under(SOLVED))
        }
        Measure::Error => Estimate::median(errors),
        Measure::SolvedError => {
            Estimate::median(errors.into_iter().filter(|&error| error < SOLVED))
        }
        Measure::Modulus => {
            let mut moduli = Vec::new();
            for point in points {
                let spectrum =
                    results.require(&Need::new(point, check.replicate, Product::Spectrum))?;
                moduli.extend(spectrum.rows().map(|row| libm::hypot(row[0], row[1])));
            }
            let estimate = Estimate::median(moduli);
            return Ok((
                estimate,
                format!(
                    "{} of {}",
                    counted(estimate.samples, "eigenvalue"),
                    counted(points.len(), "network")
                ),
            ));
        }
        Measure::Correct => return correct(check, points, results),
    };
    Ok((estimate, counted(estimate.samples, "network")))
}

fn correct(check: &Check, points: &[Arc<Point>], results: &Results) -> Result<(Estimate, String)> {
    let (mut correct, mut determined, mut undetermined) = (0, 0, 0);
    for point in points {
        let mut scores = scores_of(results, point, check.whole.replicates)?;
        scores.retain(|score| score.delay_ms >= check.from_delay_ms);
        let tally = tally_of(point, &scores);
        correct += tally.correct;
        determined += tally.correct + tally.incorrect;
        undetermined += tally.undetermined;
    }
    let mut estimate = Estimate::share(correct, determined);
    estimate.interval = estimate.interval.filter(|_| determined >= FEWEST_DETERMINED);
    let networks = counted(points.len() as u64 * check.whole.replicates, "network");
    let mut basis = format!("{} of {networks}", counted(determined, "trial"));
    if points.iter().any(|point| point.settings.task == TaskName::Comparison) {
        basis += &format!(", and {undetermined} undetermined");
    }
    Ok((estimate, basis + "; the interval is over trials, not networks"))
}

impl Finding {
    /// Our value with its interval, in words.
    pub(crate) fn ours(&self) -> String {
        match (self.estimate.samples, self.estimate.interval) {
            _ if self.estimate.value.is_nan() => "none".to_owned(),
            (_, Some((low, high))) => {
                format!("{} ({} to {})", brief(self.estimate.value), brief(low), brief(high))
            }
            (_, None) => format!("{} (no interval)", brief(self.estimate.value)),
        }
    }
}
