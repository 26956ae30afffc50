//! Tables of verdicts, in Markdown and as CSV.

use std::collections::{BTreeMap, BTreeSet};

use engine::error::Result;
use engine::estimate::Estimate;
use plot::theme::{brief, percent};

use super::claims::{Finding, Judgement, find_all, worst};
use super::markdown::table;
use crate::study::experiment::{Choice, Claim, Condition, Group, Measure, Phrase, Question};
use crate::study::store::Results;
use crate::study::text::number;

const QUESTIONS: [Question; 2] = [Question::Effect, Question::Number];

fn verdict_cell(judgement: &Judgement, question: Question) -> String {
    judgement.verdict(question).map(|verdict| verdict.to_string()).unwrap_or_default()
}

/// A row for each claim. The root seeds have a column only if the claims differ in them.
pub(super) fn summary(judgements: &[Judgement]) -> String {
    let seeds: Vec<String> = judgements.iter().map(root_seeds).collect();
    let differ = seeds.iter().filter(|seeds| !seeds.is_empty()).collect::<BTreeSet<_>>().len() > 1;
    let row = |(judgement, seeds): (&Judgement, String)| {
        let verdict = |question| match (
            shared(judgements, judgement, question),
            judgement.depends_on_layout(question),
        ) {
            (Some(earlier), _) => earlier,
            (None, true) => verdict_cell(judgement, question) + ", in this layout only",
            (None, false) => verdict_cell(judgement, question),
        };
        let first = [
            judgement.claim.name.clone(),
            judgement.claim.says.clone(),
            ours(judgement.claim, &judgement.findings),
        ];
        first.into_iter().chain(QUESTIONS.map(verdict)).chain(differ.then_some(seeds)).collect()
    };
    let header = ["claim", "the paper says", "we find", "the effect", "the number", "root seed"];
    table(&header[..5 + usize::from(differ)], judgements.iter().zip(seeds).map(row))
}

/// The same for the claims that have another layout, by the same rules.
pub(super) fn in_other_layout(judgements: &[Judgement]) -> Option<String> {
    let row = |judgement: &Judgement| {
        let Judgement { claim, in_other_layout: findings, .. } = judgement;
        let samples =
            claim.other_layout.iter().flat_map(|(_, check)| check.selected.values().flatten());
        let networks = samples.map(|sample| sample.replicates).min()?;
        let verdict = |question| {
            shared(judgements, judgement, question)
                .or(worst(question, &claim.other_layout, findings).map(|own| own.to_string()))
                .unwrap_or_default()
        };
        let first = [claim.name.clone(), ours(claim, findings), networks.to_string()];
        Some(first.into_iter().chain(QUESTIONS.map(verdict)).collect())
    };
    let rows: Vec<Vec<String>> = judgements.iter().filter_map(row).collect();
    (!rows.is_empty()).then(|| {
        table(&["claim", "in the other layout", "networks", "the effect", "the number"], rows)
    })
}

/// A test counts once. If an earlier cell has this one's checks, this says which.
fn shared(all: &[Judgement], own: &Judgement, question: Question) -> Option<String> {
    let test = |judgement: &Judgement, question| -> Vec<_> {
        let checks = judgement
            .claim
            .checks
            .iter()
            .chain(&judgement.claim.other_layout)
            .filter(|(own, _)| *own == question);
        checks
            .map(|(_, check)| {
                (
                    check.rule(),
                    check.whole.iter().map(|sample| sample.point.key).collect::<Vec<_>>(),
                )
            })
            .collect()
    };
    let (mut cells, wanted) = (
        all.iter().flat_map(|judgement| QUESTIONS.map(|question| (judgement, question))),
        test(own, question),
    );
    match cells
        .find(|&(judgement, question)| !wanted.is_empty() && test(judgement, question) == wanted)?
    {
        (first, _) if first.claim.name != own.claim.name => {
            Some(format!("the test of {}", first.claim.name))
        }
        (_, first) => (first != question).then(|| "the same test".to_owned()),
    }
}

fn root_seeds(judgement: &Judgement) -> String {
    let samples = judgement.checks().flat_map(|(_, check, _)| check.selected.values().flatten());
    let seeds: BTreeSet<_> = samples.map(|sample| sample.point.settings.seed).collect();
    seeds.iter().map(ToString::to_string).collect::<Vec<_>>().join(", ")
}

fn ours(claim: &Claim, findings: &[Finding]) -> String {
    let words = |phrase: &Phrase| match *phrase {
        Phrase::Words(ref words) => words.clone(),
        Phrase::Value(at) => value(
            &claim.checks[at].1,
            findings[at].estimate.value,
            findings[at].answered,
            &findings[at].group,
        ),
        Phrase::Each(at) => {
            let each = findings[at]
                .each
                .iter()
                .map(|(group, own)| value(&claim.checks[at].1, *own, None, group));
            each.collect::<Vec<_>>().join(", ")
        }
    };
    claim.ours.iter().map(words).collect()
}

/// A finding's value in its unit, and the group that it is of.
fn value(check: &Condition, value: f64, answered: Option<f64>, group: &Group) -> String {
    use Measure::{Correct, NearMisses, RightSign, Solved};
    let is_difference = !check.versus.is_empty() || check.contrast_ms.is_some();
    let amount = match check.measure {
        _ if value.is_nan() => "none".to_owned(),
        Solved | NearMisses | Correct | RightSign if is_difference => {
            format!("{} points", (100.0 * value).round() + 0.0)
        }
        Solved | NearMisses | Correct | RightSign => match answered {
            Some(answered) => format!(
                "{} of answers, with {} of trials answered",
                percent(value),
                percent(answered)
            ),
            None => percent(value),
        },
        _ => brief(value),
    };
    let place = group.values().iter().map(|(name, value)| match name.as_str() {
        "units" => format!("N = {value}"),
        "noise_per_ms" => format!("2D = {value}"),
        name => format!("{name} {value}"),
    });
    match place.collect::<Vec<_>>().join(" and ") {
        place if place.is_empty() => amount,
        place => format!("{amount} at {place}"),
    }
}

/// A row for each choice that was made after seeing results.
pub(super) fn choices(choices: &[Choice], results: &Results) -> Result<String> {
    let row = |choice: &Choice| {
        let mut claims = QUESTIONS.map(|question| (question, BTreeMap::<_, Vec<&str>>::new()));
        for (name, checks) in &choice.claims {
            let findings = find_all(checks, results)?;
            let was_run = checks.iter().any(|(_, check)| !check.selected.is_empty());
            for (question, by_verdict) in &mut claims {
                if let Some(verdict) = worst(*question, checks, &findings) {
                    by_verdict.entry(was_run.then_some(verdict)).or_default().push(name);
                }
            }
        }
        let sentences = claims.iter().filter(|(_, by)| !by.is_empty()).map(|(question, by)| {
            let parts = by.iter().rev().map(|(verdict, names)| match verdict {
                Some(verdict) => format!("{verdict} for {}", names.join(", ")),
                None => format!("not run for {}", names.join(", ")),
            });
            format!("The {question}: {}.", parts.collect::<Vec<_>>().join("; "))
        });
        let words = [&choice.chose, &choice.instead_of, &choice.why].map(String::clone);
        Ok(words.into_iter().chain([sentences.collect::<Vec<_>>().join(" ")]).collect())
    };
    let rows = choices.iter().map(row).collect::<Result<Vec<_>>>()?;
    Ok(table(&["we chose", "instead of", "why", "verdicts under the earlier choice"], rows))
}

/// A row for each check, and then for each in the other layout.
pub(super) fn claims(judgements: &[Judgement]) -> String {
    let own = judgements.iter().map(|own| (own.claim, &own.claim.checks, &own.findings, ""));
    let other = judgements
        .iter()
        .map(|own| (own.claim, &own.claim.other_layout, &own.in_other_layout, ", other layout"));
    let rows = own.chain(other).flat_map(|(claim, checks, findings, layout)| {
        checks.iter().zip(findings).map(move |((question, check), finding)| {
            vec![
                format!("{}, {question}{layout}", claim.name),
                check.paper.clone(),
                finding.ours(),
                finding.basis.clone(),
                check.rule(),
                finding.outcome(check),
            ]
        })
    });
    table(&["claim", "paper", "ours (95 % interval)", "from", "rule", "verdict"], rows)
}

/// The same as rows of CSV.
pub(super) fn claims_csv(judgements: &[Judgement]) -> Vec<Vec<String>> {
    let header = "claim,says,paper,rule,value,low,high,samples,from,question,outcome,effect,number";
    let mut rows = vec![header.split(',').map(String::from).collect()];
    for judgement in judgements {
        for (question, check, finding) in judgement.checks() {
            let Estimate { value, interval, samples } = finding.estimate;
            let (low, high) = interval.unwrap_or((f64::NAN, f64::NAN));
            rows.push(vec![
                judgement.claim.name.clone(),
                judgement.claim.says.clone(),
                check.paper.clone(),
                check.rule(),
                number(value),
                number(low),
                number(high),
                samples.to_string(),
                finding.basis.clone(),
                question.to_string(),
                finding.verdict.to_string(),
                verdict_cell(judgement, Question::Effect),
                verdict_cell(judgement, Question::Number),
            ]);
        }
    }
    rows
}
