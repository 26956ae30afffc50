//! Markdown tables of results, and the pages that hold them.
//!
//! In a page, the lines between `<!-- fullforce: NAME -->` and `<!-- end -->` are generated.
//! NAME is `verdicts`, `claims`, `sizes`, or `experiment` and an experiment's name.

use std::path::Path;

use super::aggregate::{Summary, scores_of, tally_of};
use super::claims::Judgement;
use super::theme::brief;
use crate::error::{Error, Result, suggest};
use crate::experiment::{Experiment, Profile};
use crate::files;
use crate::pipeline::{Plan, Results};

const START: &str = "<!-- fullforce: ";
const END: &str = "<!-- end -->";
const MOST_BYTES: u64 = 16 << 20;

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

pub(crate) fn verdicts(judgements: &[Judgement]) -> String {
    let row =
        |j: &Judgement| vec![j.claim.name.clone(), j.claim.says.clone(), j.verdict.to_string()];
    table(&["claim", "the paper says", "verdict"], judgements.iter().map(row))
}

/// A row for each check.
pub(crate) fn claims(judgements: &[Judgement]) -> String {
    let rows = judgements.iter().flat_map(|judgement| {
        judgement.claim.checks.iter().zip(&judgement.findings).map(|(check, finding)| {
            let name = judgement.claim.name.clone();
            vec![
                name,
                check.paper.clone(),
                finding.ours(),
                finding.basis.clone(),
                check.rule(),
                finding.verdict.to_string(),
            ]
        })
    });
    table(&["claim", "paper", "ours (95 % interval)", "from", "rule", "verdict"], rows)
}

fn sizes(profile: &Profile) -> String {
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

fn experiment(experiment: &Experiment, results: &Results) -> Result<String> {
    let scored = experiment.points.iter().all(|point| point.is_scored());
    let mut header: Vec<&str> = experiment.axes.iter().map(String::as_str).collect();
    header.extend(["solved", "median error"]);
    header.extend(
        ["correct", "incorrect", "undetermined", "correct in the fixed window"]
            .iter()
            .filter(|_| scored),
    );
    let mut rows = Vec::new();
    for summary in Summary::all(results, experiment)? {
        let mut row: Vec<_> =
            experiment.axes.iter().map(|axis| summary.point.value(axis)).collect();
        row.extend([
            format!("{} of {}", summary.solved(), summary.errors.len()),
            brief(summary.median.value),
        ]);
        if scored {
            let tally = tally_of(
                &summary.point,
                &scores_of(results, &summary.point, experiment.replicates)?,
            );
            row.extend(
                [tally.correct, tally.incorrect, tally.undetermined].map(|count| count.to_string()),
            );
            row.push(tally.correct_in_window.map(|count| count.to_string()).unwrap_or_default());
        }
        rows.push(row);
    }
    Ok(table(&header, rows))
}

/// The page at `path` with its generated blocks up to date.
pub(crate) fn refreshed(
    path: &Path,
    profile: &Profile,
    judgements: &[Judgement],
    results: &Results,
) -> Result<String> {
    let page = files::decode_text(files::read_limited(path, MOST_BYTES)?);
    let (mut fresh, mut rest) = (String::new(), page.as_str());
    while let Some((before, after)) = rest.split_once(START) {
        let unclosed = || {
            Error::invalid(
                path.display(),
                "a generated block has no end",
                format!("close it with `{END}`"),
            )
        };
        let (name, after) = after.split_once(" -->").ok_or_else(unclosed)?;
        let named = profile
            .experiments
            .iter()
            .find(|experiment| Some(&*experiment.name) == name.strip_prefix("experiment "));
        let block = match (name, named) {
            ("verdicts", _) => verdicts(judgements),
            ("claims", _) => claims(judgements),
            ("sizes", _) => sizes(profile),
            (_, Some(named)) => experiment(named, results)?,
            (_, None) => {
                let experiments: Vec<_> =
                    profile.experiments.iter().map(|e| format!("experiment {}", e.name)).collect();
                let known = ["verdicts", "claims", "sizes"]
                    .into_iter()
                    .chain(experiments.iter().map(String::as_str));
                return Err(Error::invalid(
                    path.display(),
                    format!("unknown block `{name}`"),
                    suggest(name, known),
                ));
            }
        };
        fresh += &format!("{before}{START}{name} -->\n{block}{END}");
        rest =
            after.split_once(END).filter(|(old, _)| !old.contains(START)).ok_or_else(unclosed)?.1;
    }
    Ok(fresh + rest)
}
