//! Turns results into figures, tables and verdicts.

mod aggregate;
mod claims;
mod figures;
mod files;
mod markdown;
mod measures;
mod pages;
mod rises;
mod tables;
#[cfg(test)]
mod tests;
mod values;
mod verdicts;

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use engine::error::{Error, Result};
use engine::interrupt;
pub(crate) use figures::KINDS;
pub(crate) use files::{PLOT, kind_of};
pub(crate) use pages::Page;
use plot::canvas::Canvas;

use crate::study::experiment::{CLAIMS, Figure, Goals, Profile, Question};
use crate::study::pipeline::Results;
use crate::study::pipeline::text::csv;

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
    targets: &Goals,
    results: &Results,
    out: &Path,
    pages: &[Page],
) -> Result<Rendered> {
    let stamp = format!(
        "fullforce {}, revision {}, profile {}, pipeline {}",
        env!("CARGO_PKG_VERSION"),
        engine::REVISION,
        profile.name,
        profile.hash()
    );
    let (mut files, mut faults, mut captions) = (Vec::new(), Vec::new(), HashMap::new());
    for figure in &targets.figures {
        interrupt::check()?;
        let drawing = match figures::draw(figure, results) {
            Err(Error::Check(fault)) => {
                faults.push(fault);
                continue;
            }
            drawing => drawing?,
        };
        let finish = if profile.in_text.contains(&figure.name) {
            Canvas::finish_bare
        } else {
            Canvas::finish
        };
        let svg = finish(
            drawing.canvas,
            &figure.name,
            &format!("{} {}", figures::origin(figure), drawing.caption),
            &stamp,
        );
        captions.insert(figure.name.as_str(), drawing.caption);
        let tables = drawing.tables.iter().map(|table| csv(&table.rows));
        files.extend(figure_paths(figure, out).zip([svg.into_bytes()].into_iter().chain(tables)));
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
        let mut tables = vec![verdicts::summary(&judgements), verdicts::claims(&judgements)];
        tables.extend(verdicts::in_other_layout(&judgements));
        if !profile.choices.is_empty() {
            tables.push(verdicts::choices(&profile.choices, results)?);
        }
        let markdown = format!("{}\n{stamp}\n", tables.join("\n"));
        let [markdown_path, csv_path] = paths_of(CLAIMS, "md", out);
        files.push((markdown_path, markdown.into_bytes()));
        files.push((csv_path, csv(&verdicts::claims_csv(&judgements))));
    }
    for page in pages {
        files.push((
            page.path.clone(),
            page.filled(profile, &judgements, &captions, results)?.into_bytes(),
        ));
    }
    let verdicts = judgements.iter().map(|judgement| {
        let word = |question| judgement.verdict(question).map(|verdict| verdict.to_string());
        let both =
            serde_json::json!({"effect": word(Question::Effect), "number": word(Question::Number)});
        (judgement.claim.name.clone(), both)
    });
    Ok(Rendered { files, faults, verdicts: verdicts.collect() })
}

/// A figure's or the verdicts' own file, and that of its table.
fn paths_of(name: &str, extension: &str, out: &Path) -> [PathBuf; 2] {
    [extension, "csv"].map(|extension| out.join(format!("{}.{extension}", file_stem(name))))
}

fn figure_paths(figure: &Figure, out: &Path) -> impl Iterator<Item = PathBuf> {
    let second = figure.kind.second_table.map(|table| format!("{}.{table}", figure.name));
    let second = second.map(|name| out.join(file_stem(&name) + ".csv"));
    paths_of(&figure.name, "svg", out).into_iter().chain(second)
}

/// The files that [`render`] gives under `out`, which are known before any result is.
pub(crate) fn paths(profile: &Profile, targets: &Goals, out: &Path) -> Vec<PathBuf> {
    let claims = (targets.whole && !profile.claims.is_empty()).then(|| paths_of(CLAIMS, "md", out));
    let figures = targets.figures.iter().flat_map(|figure| figure_paths(figure, out));
    figures.chain(claims.into_iter().flatten()).collect()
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
