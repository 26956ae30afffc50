//! Judges each claim by its rules.
//!
//! A check holds when its 95 % interval lies wholly inside the rule's range, and fails when it
//! lies wholly outside. Anything else is undecided, whether for a tie or for a lack of runs.

use engine::error::Result;
use engine::estimate::Estimate;
use engine::settings::declare::choice;
use plot::theme::brief;

use super::measures::Measurer;
use super::rises;
use super::summary::Summary;
use crate::study::experiment::{Claim, Condition, Group, Measure, Question, Sample};
use crate::study::store::Results;

choice! {
    /// From the worst to the best.
    pub(crate) enum ClaimVerdict {
        NotReplicated = "not replicated",
        Undecided = "undecided",
        Replicated = "replicated",
    }
}

pub(crate) struct Judgement<'a> {
    pub claim: &'a Claim,
    /// One for each of its checks.
    pub findings: Vec<Finding>,
    pub in_other_layout: Vec<Finding>,
}

/// The outcome of one check. Of several groups, it is the one that decides.
pub(crate) struct Finding {
    pub estimate: Estimate,
    pub verdict: ClaimVerdict,
    /// What the estimate rests on, in words.
    pub basis: String,
    pub group: Group,
    /// The share of comparisons that count, if the undetermined ones are left out.
    pub answered: Option<f64>,
    /// Every group that was judged, with its value.
    pub each: Vec<(Group, f64)>,
}

pub(crate) fn judge<'a>(claim: &'a Claim, results: &Results) -> Result<Judgement<'a>> {
    let (findings, in_other_layout) =
        (find_all(&claim.checks, results)?, find_all(&claim.other_layout, results)?);
    Ok(Judgement { claim, findings, in_other_layout })
}

pub(super) fn find_all(
    checks: &[(Question, Condition)],
    results: &Results,
) -> Result<Vec<Finding>> {
    checks.iter().map(|(_, check)| find(check, results)).collect()
}

/// The worst verdict of the checks that answer `question`, if there are any.
pub(super) fn worst(
    question: Question,
    checks: &[(Question, Condition)],
    findings: &[Finding],
) -> Option<ClaimVerdict> {
    let own = checks.iter().zip(findings).filter(|(check, _)| check.0 == question);
    own.map(|(_, finding)| finding.verdict).min()
}

impl Judgement<'_> {
    pub(crate) fn checks(&self) -> impl Iterator<Item = (Question, &Condition, &Finding)> {
        let checks = self.claim.checks.iter().zip(&self.findings);
        checks.map(|((question, check), finding)| (*question, check, finding))
    }

    pub(crate) fn verdict(&self, question: Question) -> Option<ClaimVerdict> {
        worst(question, &self.claim.checks, &self.findings)
    }

    /// Whether the other layout's values lie on the other side of the rule. A value with too little
    /// behind it for any interval shows nothing.
    pub(super) fn depends_on_layout(&self, question: Question) -> bool {
        let other = self.claim.other_layout.iter().zip(&self.in_other_layout);
        let mut sides = other.filter(|(check, _)| check.0 == question).map(|(check, finding)| {
            let value = finding.estimate.value;
            let interval =
                finding.estimate.interval.filter(|_| check.1.complete).map(|_| (value, value));
            verdict(&check.1, Estimate { interval, ..finding.estimate })
        });
        match self.verdict(question) {
            Some(ClaimVerdict::Replicated) => sides.any(|side| side == ClaimVerdict::NotReplicated),
            Some(ClaimVerdict::NotReplicated) => sides.min() == Some(ClaimVerdict::Replicated),
            _ => false,
        }
    }
}

fn find(check: &Condition, results: &Results) -> Result<Finding> {
    let no_runs = |basis: &str| Finding {
        estimate: Estimate::share(0, 0),
        verdict: ClaimVerdict::Undecided,
        basis: basis.into(),
        group: Group::default(),
        answered: None,
        each: Vec::new(),
    };
    if check.measure == Measure::Rise {
        return Ok(rises::find(check, results)?.unwrap_or_else(|| no_runs("no runs")));
    }
    let (mut findings, mut passed_over) = (Vec::new(), Vec::new());
    for (group, samples) in &check.selected {
        if !applies(check, samples, results)? {
            passed_over.push(group.to_string());
            continue;
        }
        let measurer = Measurer { check, results };
        let (estimate, mut basis) = measurer.measure(samples)?;
        if !group.is_empty() {
            basis += &format!(", at {group}");
        }
        let (verdict, answered) = (verdict(check, estimate), measurer.answered(samples)?);
        findings.push(Finding {
            estimate,
            verdict,
            basis,
            group: group.clone(),
            answered,
            each: Vec::new(),
        });
    }
    let margin = |finding: &Finding| {
        let value = finding.estimate.value;
        (value - check.above.unwrap_or(f64::MIN)).min(check.below.unwrap_or(f64::MAX) - value)
    };
    let each = findings.iter().map(|own| (own.group.clone(), own.estimate.value)).collect();
    findings.sort_by(|a, b| a.verdict.cmp(&b.verdict).then(margin(a).total_cmp(&margin(b))));
    let deciding = if check.one_suffices { findings.pop() } else { findings.into_iter().next() };
    let Some(mut finding) = deciding else {
        return Ok(no_runs(if passed_over.is_empty() {
            "no runs"
        } else {
            "no median is low enough"
        }));
    };
    finding.each = each;
    if !passed_over.is_empty() {
        finding.basis += &format!("; passed over {}", passed_over.join(", "));
    }
    // One group can settle the check whatever the missing ones would show.
    let settling =
        if check.one_suffices { ClaimVerdict::Replicated } else { ClaimVerdict::NotReplicated };
    if !check.complete && (check.groups.is_empty() || finding.verdict != settling) {
        finding.verdict = ClaimVerdict::Undecided;
        finding.basis += "; some values of the rule were not run";
    }
    Ok(finding)
}

/// Whether a group meets the check's condition on its medians.
fn applies(check: &Condition, samples: &[Sample], results: &Results) -> Result<bool> {
    let Some(limit) = check.if_a_median_is_under else { return Ok(true) };
    for sample in samples.iter().chain(samples.iter().filter_map(|own| check.counterpart(own))) {
        if Summary::of(results, &sample.point, sample.replicates)?.median.value < limit {
            return Ok(true);
        }
    }
    Ok(false)
}

fn verdict(check: &Condition, estimate: Estimate) -> ClaimVerdict {
    let Some((low, high)) = estimate.interval else { return ClaimVerdict::Undecided };
    if check.above.is_none_or(|above| low > above) && check.below.is_none_or(|below| high < below) {
        ClaimVerdict::Replicated
    } else if check.above.is_some_and(|above| high <= above)
        || check.below.is_some_and(|below| low >= below)
    {
        ClaimVerdict::NotReplicated
    } else {
        ClaimVerdict::Undecided
    }
}

impl Finding {
    /// Our value with its interval, in words.
    pub(crate) fn ours(&self) -> String {
        let Estimate { value, interval, .. } = self.estimate;
        match interval {
            _ if value.is_nan() => "none".to_owned(),
            Some((low, high)) => format!("{} ({} to {})", brief(value), brief(low), brief(high)),
            None => format!("{} (no interval)", brief(value)),
        }
    }

    /// The verdict, with the bound on which an undecided interval lies.
    pub(crate) fn outcome(&self, check: &Condition) -> String {
        let (low, high) = self.estimate.interval.unwrap_or((f64::NAN, f64::NAN));
        let spanned =
            check.above.iter().chain(&check.below).find(|&bound| (low..=high).contains(bound));
        match spanned.filter(|_| self.verdict == ClaimVerdict::Undecided) {
            Some(bound) => format!("{}: the interval spans {bound}", self.verdict),
            None => self.verdict.to_string(),
        }
    }
}
