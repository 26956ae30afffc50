//! The built-in results as tables.

use std::path::Path;

use engine::error::{Error, Result, suggest};

use super::Project;
use crate::study::experiment::{CLAIMS, DEFAULT_PROFILE};
use crate::study::pipeline::published::BUILT_IN;
use crate::study::report;

/// A table of the published replication, as CSV: one of data/, such as `runs`; the numbers of a
/// figure, such as `fig3` or `fig3.solved`; or `claims`.
pub fn published_table(name: &str) -> Result<String> {
    let tables =
        BUILT_IN.iter().filter_map(|(file, text)| Some((file.strip_suffix(".csv")?, *text)));
    if let Some((_, text)) = tables.clone().find(|(table, _)| *table == name) {
        return Ok(text.to_owned());
    }
    let project = Project::open(None, None, None, |_| ())?;
    let profile = project.pipeline.profile(DEFAULT_PROFILE)?;
    let mut targets = profile.everything();
    let of_figures = report::paths(profile, &targets, Path::new(""));
    let known = of_figures.iter().filter_map(|path| path.to_str()?.strip_suffix(".csv"));
    let known: Vec<&str> = tables.map(|(table, _)| table).chain(known).collect();
    targets.figures.retain(|figure| name.split('.').next() == Some(&figure.name));
    targets.whole = name == CLAIMS;
    let rendered =
        report::render(profile, &targets, &project.published()?.results, Path::new(""), &[])?;
    let wanted = format!("{name}.csv");
    match rendered.files.into_iter().find(|(path, _)| path == Path::new(&wanted)) {
        Some((_, bytes)) => Ok(String::from_utf8_lossy(&bytes).into_owned()),
        None => {
            Err(Error::invalid("name", format!("there is no table `{name}`"), suggest(name, known)))
        }
    }
}
