//! Markdown pages that hold generated tables and numbers.
//!
//! In a page, what stands between `<!-- fullforce: NAME -->` and `<!-- end -->` is generated.
//! docs/pipeline.md lists the names.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use engine::error::{Error, Result, suggest};
use host::files;

use super::claims::Judgement;
use super::{markdown, tables, values, verdicts};
use crate::study::experiment::{Experiment, Profile, matching};
use crate::study::store::Results;

const START: &str = "<!-- fullforce: ";
const END: &str = "<!-- end -->";
const MOST_BYTES: u64 = 16 << 20;

enum PageBlock {
    Verdicts,
    Claims,
    Choices,
    Sizes,
    OtherLayout,
    Experiments(Vec<Experiment>),
    /// These two stand within a line.
    Caption(String),
    Value(String, Vec<Experiment>),
}

impl PageBlock {
    const PLAIN: [(&str, Self); 5] = [
        ("verdicts", Self::Verdicts),
        ("claims", Self::Claims),
        ("choices", Self::Choices),
        ("sizes", Self::Sizes),
        ("other layout", Self::OtherLayout),
    ];

    fn named(name: &str, path: &Path, profile: &Profile) -> Result<Self> {
        if let Some((_, block)) = Self::PLAIN.into_iter().find(|(plain, _)| *plain == name) {
            return Ok(block);
        }
        if let Some(figure) = name
            .strip_prefix("caption ")
            .filter(|name| profile.figures.iter().any(|own| own.name == *name))
        {
            return Ok(Self::Caption(figure.to_owned()));
        }
        if let Some((value, rest)) =
            name.split_once(" in ").filter(|_| !name.starts_with("experiment "))
            && let Self::Experiments(experiments) =
                Self::named(&format!("experiment {rest}"), path, profile)?
        {
            return Ok(Self::Value(value.to_owned(), experiments));
        }
        let known: Vec<&str> = profile.experiments.iter().map(|e| e.name.as_str()).collect();
        let matches = |start: &str| {
            start.strip_prefix("experiment ").map(|name| matching(name, &known)).unwrap_or_default()
        };
        let (start, conditions) =
            name.split_once(" where ").filter(|_| matches(name).is_empty()).unwrap_or((name, "{}"));
        let named = matches(start);
        if named.is_empty() {
            let plain = Self::PLAIN.map(|(name, _)| name.to_owned());
            let names: Vec<_> =
                plain.into_iter().chain(known.iter().map(|e| format!("experiment {e}"))).collect();
            let remedy = suggest(start, names.iter().map(String::as_str));
            return Err(Error::invalid(path.display(), format!("unknown block `{start}`"), remedy));
        }
        let place = format!("{}: block `{name}`", path.display());
        let experiments = profile.experiments.iter().filter(|e| named.contains(&e.name.as_str()));
        let narrowed = experiments.map(|experiment| experiment.narrowed(conditions));
        let narrowed =
            narrowed.collect::<Result<Vec<_>>>().map_err(|error| error.at(|_| place.clone()))?;
        if narrowed.iter().all(|experiment| experiment.points.is_empty()) {
            let remedy = "give values that the experiment has";
            return Err(Error::invalid(place, "`where` leaves no point", remedy));
        }
        Ok(Self::Experiments(narrowed))
    }
}

/// A Markdown file, cut at its generated blocks.
pub(crate) struct Page {
    pub(crate) path: PathBuf,
    /// Each block follows its text, which ends with the mark that opens it.
    parts: Vec<(String, PageBlock)>,
    rest: String,
}

impl Page {
    pub(crate) fn read(path: &Path, profile: &Profile) -> Result<Self> {
        let page = files::read_text(path, MOST_BYTES)?;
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
            let block = PageBlock::named(name, path, profile)?;
            parts.push((format!("{before}{START}{name} -->"), block));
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
        let has_stray_end = texts.any(|text| text.contains(END));
        (self.parts.is_empty() || has_stray_end).then(|| {
            format!("{}: a generated block has lost its `{START}NAME -->`; put it back, or take the page out of `pages`", self.path.display())
        })
    }

    /// The page with its blocks up to date.
    pub(super) fn filled(
        &self,
        profile: &Profile,
        judgements: &[Judgement],
        captions: &HashMap<&str, String>,
        results: &Results,
    ) -> Result<String> {
        let mut page = String::new();
        for (text, block) in &self.parts {
            let table = match block {
                PageBlock::Verdicts => verdicts::summary(judgements),
                PageBlock::Claims => verdicts::claims(judgements),
                PageBlock::Choices => verdicts::choices(&profile.choices, results)?,
                PageBlock::Sizes => tables::sizes(profile),
                PageBlock::OtherLayout => verdicts::in_other_layout(judgements).unwrap_or_default(),
                PageBlock::Experiments(experiments) => tables::experiments(experiments, results)?,
                PageBlock::Caption(figure) => {
                    markdown::text(captions.get(&**figure).map_or("", String::as_str))
                }
                PageBlock::Value(name, experiments) => values::named(name, experiments, results)
                    .map_err(|error| {
                        error.at(|place| format!("{}: {place}", self.path.display()))
                    })?,
            };
            let is_inline = matches!(block, PageBlock::Caption(_) | PageBlock::Value(..));
            page += &format!("{text}{}{table}{END}", if is_inline { "" } else { "\n" });
        }
        Ok(page + &self.rest)
    }
}
