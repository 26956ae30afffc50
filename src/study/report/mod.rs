//! Turns results into figures, tables and verdicts.

mod claims;
mod figures;
mod files;
mod markdown;
mod measures;
mod pages;
mod rises;
mod summary;
mod tables;
#[cfg(test)]
mod tests;
pub(crate) mod tidy;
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
use crate::study::store::Results;
use crate::study::text::csv;

/// A file to write, or to compare with what is there.
pub(crate) type File = (PathBuf, Vec<u8>);

/// What follows from a profile's results.
#[derive(Default)]
pub(crate) struct Rendered {
    pub files: Vec<File>,
    /// A complaint for each figure that failed its check.
    pub faults: Vec<String>,
}

/// Where a profile's figures and verdicts go, and what they say of their making.
pub(crate) struct Sheet<'a> {
    pub profile: &'a Profile,
    out: PathBuf,
    pub stamp: String,
}

impl<'a> Sheet<'a> {
    pub(crate) fn new(profile: &'a Profile, out: &Path) -> Self {
        let (version, revision) = (env!("CARGO_PKG_VERSION"), engine::REVISION);
        let stamp = format!(
            "fullforce {version}, revision {revision}, profile {}, pipeline {}",
            profile.name,
            profile.hash()
        );
        Self { profile, out: out.to_owned(), stamp }
    }

    fn path(&self, name: &str, extension: &str) -> PathBuf {
        self.out.join(format!("{}.{extension}", file_stem(name)))
    }

    pub(crate) fn figure_paths(&self, figure: &Figure) -> Vec<PathBuf> {
        let second = figure
            .kind
            .second_table
            .map(|table| self.path(&format!("{}.{table}", figure.name), "csv"));
        ["svg", "csv"].map(|own| self.path(&figure.name, own)).into_iter().chain(second).collect()
    }

    pub(crate) fn verdict_paths(&self) -> Vec<PathBuf> {
        let extensions = ["md", "csv"].into_iter().filter(|_| !self.profile.claims.is_empty());
        extensions.map(|own| self.path(CLAIMS, own)).collect()
    }

    /// Its files and its caption. One that fails its own check is an [`Error::Check`].
    pub(crate) fn figure(&self, figure: &Figure, results: &Results) -> Result<(Vec<File>, String)> {
        let drawing = figures::draw(figure, results)?;
        let is_bare = self.profile.in_text.contains(&figure.name);
        let finish = if is_bare { Canvas::finish_bare } else { Canvas::finish };
        let caption = format!("{} {}", figures::origin(figure), drawing.caption);
        let svg = finish(drawing.canvas, &figure.name, &caption, &self.stamp).into_bytes();
        let contents = [svg].into_iter().chain(drawing.tables.iter().map(|table| csv(&table.rows)));
        Ok((self.figure_paths(figure).into_iter().zip(contents).collect(), drawing.caption))
    }

    /// The files of the verdicts and then the `pages`, and each claim's two verdicts by its name.
    pub(crate) fn verdicts(
        &self,
        results: &Results,
        pages: &[Page],
        captions: &HashMap<&str, String>,
    ) -> Result<(Vec<File>, serde_json::Map<String, serde_json::Value>)> {
        let (profile, mut files) = (self.profile, Vec::new());
        let judgements = profile.claims.iter().map(|claim| claims::judge(claim, results));
        let judgements = judgements.collect::<Result<Vec<_>>>()?;
        if !judgements.is_empty() {
            let mut tables = vec![verdicts::summary(&judgements), verdicts::claims(&judgements)];
            tables.extend(verdicts::in_other_layout(&judgements));
            if !profile.choices.is_empty() {
                tables.push(verdicts::choices(&profile.choices, results)?);
            }
            let markdown = format!("{}\n{}\n", tables.join("\n"), self.stamp).into_bytes();
            files.extend(
                self.verdict_paths()
                    .into_iter()
                    .zip([markdown, csv(&verdicts::claims_csv(&judgements))]),
            );
        }
        for page in pages {
            files.push((
                page.path.clone(),
                page.filled(profile, &judgements, captions, results)?.into_bytes(),
            ));
        }
        let verdicts = judgements.iter().map(|judgement| {
            let word = |question| judgement.verdict(question).map(|verdict| verdict.to_string());
            let both =
                serde_json::json!({"effect": word(Question::Effect), "number": word(Question::Number)});
            (judgement.claim.name.clone(), both)
        });
        Ok((files, verdicts.collect()))
    }
}

/// All the files that follow from `results`, to compare and not to write. A figure that fails its check
/// is left out with a complaint.
pub(crate) fn render(
    sheet: &Sheet,
    targets: &Goals,
    results: &Results,
    pages: &[Page],
) -> Result<Rendered> {
    let (mut rendered, mut captions) = (Rendered::default(), HashMap::new());
    for figure in &targets.figures {
        interrupt::check()?;
        match sheet.figure(figure, results) {
            Ok((files, caption)) => {
                rendered.files.extend(files);
                captions.insert(figure.name.as_str(), caption);
            }
            Err(Error::Check(fault)) => rendered.faults.push(fault),
            Err(error) => return Err(error),
        }
    }
    if targets.whole {
        rendered.files.extend(sheet.verdicts(results, pages, &captions)?.0);
    }
    Ok(rendered)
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
