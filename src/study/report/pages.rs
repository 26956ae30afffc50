//! Markdown pages that hold generated tables.
//!
//! In a page, the lines between `<!-- fullforce: NAME -->` and `<!-- end -->` are generated.
//! NAME is `verdicts`, `claims`, `sizes`, or `experiment` and an experiment's name. A name that
//! ends in `*` puts several experiments in one table.

use std::path::{Path, PathBuf};

use super::claims::Judgement;
use super::tables::{claims, experiments, sizes, verdicts};
use crate::base::error::{Error, Result, suggest};
use crate::base::files;
use crate::study::experiment::{Profile, matching};
use crate::study::pipeline::Results;

const START: &str = "<!-- fullforce: ";
const END: &str = "<!-- end -->";
const MOST_BYTES: u64 = 16 << 20;

enum Block {
    Verdicts,
    Claims,
    Sizes,
    Experiments(Vec<String>),
}

/// A Markdown file, cut at its generated blocks.
pub(crate) struct Page {
    pub(crate) path: PathBuf,
    /// Each block follows its text, which ends with the line that opens it.
    parts: Vec<(String, Block)>,
    rest: String,
}

impl Page {
    pub(crate) fn read(path: &Path, profile: &Profile) -> Result<Self> {
        let page = files::decode_text(files::read_limited(path, MOST_BYTES)?);
        let known: Vec<&str> = profile.experiments.iter().map(|e| e.name.as_str()).collect();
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
            let named = name.strip_prefix("experiment ").map(|pattern| matching(pattern, &known));
            let block = match (name, named.filter(|named| !named.is_empty())) {
                ("verdicts", _) => Block::Verdicts,
                ("claims", _) => Block::Claims,
                ("sizes", _) => Block::Sizes,
                (_, Some(named)) => {
                    Block::Experiments(named.into_iter().map(String::from).collect())
                }
                (_, None) => {
                    let names: Vec<_> =
                        known.iter().map(|name| format!("experiment {name}")).collect();
                    let names = ["verdicts", "claims", "sizes"]
                        .into_iter()
                        .chain(names.iter().map(String::as_str));
                    let problem = format!("unknown block `{name}`");
                    return Err(Error::invalid(path.display(), problem, suggest(name, names)));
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

    /// A complaint, if a block has lost the line that opens it, and so is no longer kept up to date.
    pub(crate) fn lost_marker(&self) -> Option<String> {
        let mut texts = self.parts.iter().map(|(text, _)| text).chain([&self.rest]);
        let has_stray_end = texts.any(|text| text.lines().any(|line| line.trim() == END));
        (self.parts.is_empty() || has_stray_end).then(|| {
            format!("{}: a generated block has lost its `{START}NAME -->`; put it back, or take the page out of `pages`", self.path.display())
        })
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
            let table = match block {
                Block::Verdicts => verdicts(judgements),
                Block::Claims => claims(judgements),
                Block::Sizes => sizes(profile),
                Block::Experiments(names) => {
                    let named = profile.experiments.iter().filter(|e| names.contains(&e.name));
                    experiments(&named.collect::<Vec<_>>(), results)?
                }
            };
            page += &format!("{text}{table}{END}");
        }
        Ok(page + &self.rest)
    }
}
