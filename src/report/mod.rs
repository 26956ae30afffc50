//! Turns results into figures, tables and verdicts.

mod aggregate;
mod axis;
mod canvas;
mod claims;
mod figures;
mod measures;
mod pages;
mod panel;
mod rises;
mod statistics;
mod tables;
#[cfg(test)]
mod tests;
pub(crate) mod theme;
pub(crate) mod training_plot;

use std::path::{Path, PathBuf};

pub(crate) use pages::Page;

use crate::error::{Error, Result};
use crate::experiment::{CLAIMS, Profile, Question, Targets};
use crate::pipeline::Results;
use crate::pipeline::text::csv;

/// A file to write, or to compare with what is there.
pub(crate) type File = (PathBuf, Vec<u8>);

/// What follows from a profile's results.
#[derive(Default)]
pub(crate) struct Rendered {
    pub files: Vec<File>,
    /// A complaint for each figure that failed its check.
    pub faults: Vec<String>,
    /// Each claim's `effect` and `number` verdicts, by its name.
    pub verdicts: serde_json::Map<String, serde_json::Value>,
}

/// The files that follow from `results`: figures and verdicts under `out`, and `pages`. A figure
/// that fails its check is left out with a complaint, and costs none of the others.
pub(crate) fn render(
    profile: &Profile,
    targets: &Targets,
    results: &Results,
    out: &Path,
    pages: &[Page],
) -> Result<Rendered> {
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
        return Ok(Rendered { files, faults, ..Rendered::default() });
    }
    let judgements = profile
        .claims
        .iter()
        .map(|claim| claims::judge(claim, results))
        .collect::<Result<Vec<_>>>()?;
    if !judgements.is_empty() {
        let markdown = format!(
            "{}\n{}\n{stamp}\n",
            tables::verdicts(&judgements),
            tables::claims(&judgements)
        );
        files.push((out.join(format!("{CLAIMS}.md")), markdown.into_bytes()));
        files.push((out.join(format!("{CLAIMS}.csv")), csv(&tables::claims_csv(&judgements))));
    }
    for page in pages {
        files.push((page.path.clone(), page.filled(profile, &judgements, results)?.into_bytes()));
    }
    let verdicts = judgements.iter().map(|judgement| {
        let word = |question| judgement.verdict(question).map(|verdict| verdict.to_string());
        let both =
            serde_json::json!({"effect": word(Question::Effect), "number": word(Question::Number)});
        (judgement.claim.name.clone(), both)
    });
    Ok(Rendered { files, faults, verdicts: verdicts.collect() })
}

/// The files that differ from what is on disk.
pub(crate) fn outdated(files: &[File]) -> impl Iterator<Item = &File> {
    files.iter().filter(|(path, bytes)| std::fs::read(path).ok().as_ref() != Some(bytes))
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
