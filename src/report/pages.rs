//! Markdown tables of results, and the pages that hold them.
//!
//! In a page, the lines between `<!-- fullforce: NAME -->` and `<!-- end -->` are generated.
//! NAME is `verdicts`, `claims`, `sizes`, or `experiment` and an experiment's name.

use std::path::{Path, PathBuf};

use super::aggregate::{Summary, TALLY_COLUMNS, tally_cells};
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
    header.extend(TALLY_COLUMNS.iter().filter(|_| scored));
    let mut rows = Vec::new();
    for summary in Summary::all(results, experiment)? {
        let mut row: Vec<_> =
            experiment.axes.iter().map(|axis| summary.point.value(axis)).collect();
        row.extend([
            format!("{} of {}", summary.solved(), summary.errors.len()),
            brief(summary.median.value),
        ]);
        if scored {
            row.extend(tally_cells(results, &summary.point, experiment.replicates)?);
        }
        rows.push(row);
    }
    Ok(table(&header, rows))
}

enum Block {
    Verdicts,
    Claims,
    Sizes,
    /// By its place in the profile.
    Experiment(usize),
}

/// A Markdown file, cut at its generated blocks.
pub(crate) struct Page {
    pub(super) path: PathBuf,
    /// Each block follows its text, which ends with the line that opens it.
    parts: Vec<(String, Block)>,
    rest: String,
}

impl Page {
    pub(crate) fn read(path: &Path, profile: &Profile) -> Result<Self> {
        let page = files::decode_text(files::read_limited(path, MOST_BYTES)?);
        let experiments =
            profile.experiments.iter().map(|experiment| format!("experiment {}", experiment.name));
        let names: Vec<String> = ["verdicts", "claims", "sizes"]
            .map(String::from)
            .into_iter()
            .chain(experiments)
            .collect();
        let (mut parts, mut rest) = (Vec::new(), page.as_str());
        while let Some((before, after)) = rest.split_once(START) {
            let unclosed = || {
                Error::invalid(
                    path.display(),
                    "a generated block has no end",
                    format!("close it with `{END}`"),
                )
            };
            let (name, after) = after.split_once(" -->").ok_or_else(unclosed)?;
            let block = match names.iter().position(|known| known == name) {
                Some(0) => Block::Verdicts,
                Some(1) => Block::Claims,
                Some(2) => Block::Sizes,
                Some(index) => Block::Experiment(index - 3),
                None => {
                    let remedy = suggest(name, names.iter().map(String::as_str));
                    return Err(Error::invalid(
                        path.display(),
                        format!("unknown block `{name}`"),
                        remedy,
                    ));
                }
            };
            parts.push((format!("{before}{START}{name} -->\n"), block));
            rest = after
                .split_once(END)
                .filter(|(old, _)| !old.contains(START))
                .ok_or_else(unclosed)?
                .1;
        }
        Ok(Self { path: path.to_owned(), parts, rest: rest.to_owned() })
    }

    /// The page with its blocks up to date.
    pub(super) fn filled(
        &self,
        profile: &Profile,
        judgements: &[Judgement],
        results: &Results,
    ) -> Result<String> {
        let mut page = String::new();
        for (text, block) in &self.parts {
            let table = match *block {
                Block::Verdicts => verdicts(judgements),
                Block::Claims => claims(judgements),
                Block::Sizes => sizes(profile),
                Block::Experiment(index) => experiment(&profile.experiments[index], results)?,
            };
            page += &format!("{text}{table}{END}");
        }
        Ok(page + &self.rest)
    }
}
