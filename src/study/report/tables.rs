//! Tables of verdicts and results, in Markdown and as CSV.

use super::aggregate::{Summary, counts, group_by, shown_of, trials_of};
use super::claims::{Judgement, Verdict};
use super::statistics::Estimate;
use super::theme::brief;
use crate::base::error::Result;
use crate::base::settings::{TaskName, TestDelays};
use crate::study::experiment::{Experiment, Profile, Question, Shown};
use crate::study::pipeline::text::number;
use crate::study::pipeline::{Plan, Results};
use crate::task::TRAINED_DELAYS_MS;

fn table(header: &[&str], rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let text = |cell: &String| {
        cell.replace('&', "&amp;")
            .replace('<', "&lt;")
            .replace('|', "\\|")
            .replace(['\n', '\r'], " ")
    };
    let mut table = format!("| {} |\n|{}\n", header.join(" | "), "---|".repeat(header.len()));
    for row in rows {
        table += &format!("| {} |\n", row.iter().map(text).collect::<Vec<_>>().join(" | "));
    }
    table
}

fn verdict_cell(judgement: &Judgement, question: Question) -> String {
    judgement.verdict(question).map(|verdict| verdict.to_string()).unwrap_or_default()
}

pub(super) fn verdicts(judgements: &[Judgement]) -> String {
    let row = |j: &Judgement| {
        let [effect, number] = [Question::Effect, Question::Number].map(|q| verdict_cell(j, q));
        vec![j.claim.name.clone(), j.claim.says.clone(), effect, number]
    };
    table(&["claim", "the paper says", "the effect", "the number"], judgements.iter().map(row))
}

/// A row for each check.
pub(super) fn claims(judgements: &[Judgement]) -> String {
    let rows = judgements.iter().flat_map(|judgement| {
        judgement.checks().map(|(question, check, finding)| {
            vec![
                format!("{}, {question}", judgement.claim.name),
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

/// The same as rows of CSV. Scripts match on `verdict` and `check_verdict`, so those two columns
/// keep the words of format 1.
pub(super) fn claims_csv(judgements: &[Judgement]) -> Vec<Vec<String>> {
    let format_1 = |verdict: Option<Verdict>| match verdict {
        Some(Verdict::Undecided) | None => "too few runs to tell".to_owned(),
        Some(verdict) => verdict.to_string(),
    };
    let header = "claim,says,verdict,paper,rule,value,low,high,samples,from,check_verdict,\
                  question,outcome,effect,number";
    let mut rows = vec![header.split(',').map(String::from).collect()];
    for judgement in judgements {
        for (question, check, finding) in judgement.checks() {
            let Estimate { value, interval, samples } = finding.estimate;
            let (low, high) = interval.unwrap_or((f64::NAN, f64::NAN));
            rows.push(vec![
                judgement.claim.name.clone(),
                judgement.claim.says.clone(),
                format_1(judgement.verdict(Question::Number)),
                check.paper.clone(),
                check.rule(),
                number(value),
                number(low),
                number(high),
                samples.to_string(),
                finding.basis.clone(),
                format_1(Some(finding.verdict)),
                question.to_string(),
                finding.verdict.to_string(),
                verdict_cell(judgement, Question::Effect),
                verdict_cell(judgement, Question::Number),
            ]);
        }
    }
    rows
}

pub(super) fn sizes(profile: &Profile) -> String {
    let row = |experiment: &Experiment| {
        let plan = Plan::new(experiment.needs());
        let most_trials =
            experiment.points.iter().map(|point| point.settings.train_trials).max().unwrap_or(0);
        let counts = [experiment.replicates as usize, plan.jobs.len(), most_trials]
            .map(|count| count.to_string());
        [experiment.name.clone()].into_iter().chain(counts).collect()
    };
    table(
        &["experiment", "seeds per point", "networks", "most training trials"],
        profile.experiments.iter().map(row),
    )
}

/// A row for each point, under the parameters in which the points differ. The pulse tasks show
/// their scores, as means over networks, and other tasks their errors.
pub(super) fn experiments(experiments: &[&Experiment], results: &Results) -> Result<String> {
    let mut summaries = Vec::new();
    for experiment in experiments {
        summaries.extend(Summary::all(results, experiment)?);
    }
    let axes = experiments.iter().flat_map(|experiment| &experiment.axes).map(String::as_str);
    let varies = |name: &&str| {
        summaries.iter().any(|other| other.point.value(name) != summaries[0].point.value(name))
    };
    let names = axes.chain(["task", "units"].into_iter().filter(varies));
    let names: Vec<&str> =
        group_by(names, |name| *name).into_iter().map(|(name, _)| name).collect();

    let is_scored = summaries.iter().all(|summary| summary.point.is_scored());
    let mut rows = Vec::new();
    for summary in &summaries {
        let cells = if is_scored { scores(summary, results)? } else { errors(summary) };
        rows.push((summary, cells));
    }
    let columns = rows.iter().flat_map(|(_, cells)| cells).map(|(column, _)| *column);
    let columns: Vec<&str> = group_by(columns, |c| *c).into_iter().map(|(c, _)| c).collect();
    let row = |(summary, cells): &(&Summary, Vec<(&str, String)>)| {
        let cell = |column| cells.iter().find(|cell| cell.0 == column).map(|cell| cell.1.clone());
        let values = names.iter().map(|name| summary.point.value(name));
        values.chain(columns.iter().map(|&column| cell(column).unwrap_or_default())).collect()
    };
    Ok(table(&[&names[..], &columns].concat(), rows.iter().map(row)))
}

fn errors(summary: &Summary) -> Vec<(&'static str, String)> {
    vec![
        ("solved", format!("{} of {}", summary.solved(), summary.errors.len())),
        ("median error", brief(summary.median.value)),
    ]
}

fn scores(summary: &Summary, results: &Results) -> Result<Vec<(&'static str, String)>> {
    let percent = |shares: Vec<f64>| match Estimate::mean(shares).value {
        share if share.is_nan() => "none".to_owned(),
        share => format!("{:.0} %", 100.0 * share),
    };
    let mean = |shown| shown_of(results, summary, shown).map(percent);
    let (point, networks) = (&summary.point, summary.errors.len());
    let trials = (1..=networks as u64).map(|replicate| trials_of(results, point, replicate));
    let mut trials = trials.collect::<Result<Vec<_>>>()?;
    let mut cells = vec![("networks", networks.to_string())];
    if point.settings.task == TaskName::Interval {
        let in_window = trials.iter().map(|scores| {
            scores.iter().filter(|score| score.matches_in_window()).count() as f64
                / scores.len() as f64
        });
        cells.extend([
            ("correct", mean(Shown::Correct)?),
            ("in a fixed window", percent(in_window.collect())),
        ]);
        return Ok(cells);
    }
    cells.extend([
        ("answered", mean(Shown::Answered)?),
        ("of those, correct", mean(Shown::Correct)?),
        ("right sign", mean(Shown::RightSign)?),
    ]);
    if point.settings.test_delays == TestDelays::Extrapolated {
        let unseen = trials.iter_mut().map(|scores| {
            scores.retain(|score| !TRAINED_DELAYS_MS.contains(&score.delay_ms));
            let (correct, answered) = counts(Shown::Correct, point, scores);
            correct as f64 / answered as f64
        });
        cells.push(("correct at unseen delays", percent(unseen.collect())));
    }
    Ok(cells)
}
