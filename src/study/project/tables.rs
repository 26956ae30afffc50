//! The built-in results as tables.

use std::path::Path;

use super::Project;
use crate::base::error::{Error, Result, suggest};
use crate::study::experiment::{CLAIMS, DEFAULT_PROFILE};
use crate::study::pipeline::published::BUILT_IN;
use crate::study::report;

/// A table of the published replication, as CSV: one of data/, such as `runs`; the numbers of a
/// figure, such as `fig3`; or `claims`.
pub fn published_table(name: &str) -> Result<String> {
    let tables =
        BUILT_IN.iter().filter_map(|(file, text)| Some((file.strip_suffix(".csv")?, *text)));
    if let Some((_, text)) = tables.clone().find(|(table, _)| *table == name) {
        return Ok(text.to_owned());
    }
    let project = Project::open(None, None, None, |_| ())?;
    let profile = project.pipeline.profile(DEFAULT_PROFILE)?;
    let mut targets = profile.everything();
    let figures: Vec<_> = targets.figures.iter().map(|figure| figure.name.clone()).collect();
    targets.figures.retain(|figure| figure.name == name);
    targets.whole = name == CLAIMS;
    let rendered =
        report::render(profile, &targets, &project.published()?.results, Path::new(""), &[])?;
    match rendered.files.into_iter().find(|(path, _)| path.extension() == Some("csv".as_ref())) {
        Some((_, bytes)) => Ok(String::from_utf8_lossy(&bytes).into_owned()),
        None => {
            let known = tables
                .map(|(table, _)| table)
                .chain(figures.iter().map(String::as_str))
                .chain([CLAIMS]);
            Err(Error::invalid("name", format!("there is no table `{name}`"), suggest(name, known)))
        }
    }
}
