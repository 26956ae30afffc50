//! Turns results into figures, tables and verdicts.

mod aggregate;
mod axis;
mod canvas;
mod claims;
mod figures;
mod pages;
mod panel;
mod statistics;
#[cfg(test)]
mod tests;
pub(crate) mod theme;
pub(crate) mod training_plot;

use std::path::{Path, PathBuf};

pub(crate) use pages::Page;

use crate::error::{Error, Result};
use crate::experiment::{CLAIMS, Profile, Targets};
use crate::pipeline::Results;
use crate::pipeline::text::{csv, number};

/// A file to write, or to compare with what is there.
pub(crate) type File = (PathBuf, Vec<u8>);

/// The files that follow from `results`: figures and verdicts under `out`, and `pages`. A figure
/// that fails its check is left out with a complaint, and costs none of the others.
pub(crate) fn render(
    profile: &Profile,
    targets: &Targets,
    results: &Results,
    out: &Path,
    pages: &[Page],
) -> Result<(Vec<File>, Vec<String>)> {
    let stamp = format!(
        "fullforce {}, revision {}, profile {}, pipeline {}",
        env!("CARGO_PKG_VERSION"),
        crate::REVISION,
        profile.name,
        profile.hash()
    );
    let (mut files, mut faults) = (Vec::new(), Vec::new());
    for figure in &targets.figures {
        let drawing = match figures::draw(figure, results) {
            Err(Error::Check(fault)) => {
                faults.push(fault);
                continue;
            }
            drawing => drawing?,
        };
        let stem = file_stem(&figure.name);
        let svg = drawing.canvas.finish(&figure.name, &drawing.caption, &stamp);
        files.push((out.join(format!("{stem}.svg")), svg.into_bytes()));
        files.push((out.join(format!("{stem}.csv")), csv(&drawing.table)));
    }
    if !targets.whole {
        return Ok((files, faults));
    }
    let judgements = profile
        .claims
        .iter()
        .map(|claim| claims::judge(claim, results))
        .collect::<Result<Vec<_>>>()?;
    if !judgements.is_empty() {
        let markdown =
            format!("{}\n{}\n{stamp}\n", pages::verdicts(&judgements), pages::claims(&judgements));
        files.push((out.join(format!("{CLAIMS}.md")), markdown.into_bytes()));
        files.push((out.join(format!("{CLAIMS}.csv")), csv(&claims_table(&judgements))));
    }
    for page in pages {
        files.push((page.path.clone(), page.filled(profile, &judgements, results)?.into_bytes()));
    }
    Ok((files, faults))
}

/// The files that differ from what is on disk.
pub(crate) fn outdated(files: &[File]) -> impl Iterator<Item = &File> {
    files.iter().filter(|(path, bytes)| std::fs::read(path).ok().as_ref() != Some(bytes))
}

fn claims_table(judgements: &[claims::Judgement]) -> Vec<Vec<String>> {
    let header = [
        "claim",
        "says",
        "verdict",
        "paper",
        "rule",
        "value",
        "low",
        "high",
        "samples",
        "from",
        "check_verdict",
    ];
    let mut rows = vec![header.map(String::from).to_vec()];
    for claims::Judgement { claim, verdict, findings } in judgements {
        for (check, finding) in claim.checks.iter().zip(findings) {
            let (low, high) = finding.estimate.interval.unwrap_or((f64::NAN, f64::NAN));
            let mut row = vec![
                claim.name.clone(),
                claim.says.clone(),
                verdict.to_string(),
                check.paper.clone(),
                check.rule(),
            ];
            row.extend([finding.estimate.value, low, high].map(number));
            row.extend([
                finding.estimate.samples.to_string(),
                finding.basis.clone(),
                finding.verdict.to_string(),
            ]);
            rows.push(row);
        }
    }
    rows
}

/// A name as a file's name: what would leave the folder, or what a system forbids, is `%`-encoded.
pub(crate) fn file_stem(name: &str) -> String {
    let unsafe_here = |(index, c): (usize, char)| {
        c.is_ascii_control() || "%/\\:*?\"<>|".contains(c) || (index, c) == (0, '.')
    };
    name.char_indices()
        .map(|at| if unsafe_here(at) { format!("%{:02X}", at.1 as u32) } else { at.1.to_string() })
        .collect()
}
