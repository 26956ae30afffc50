//! The built-in results as tables.

use std::path::Path;
use std::sync::Arc;

use engine::error::{Error, Result, suggest};

use super::Project;
use crate::study::experiment::{CLAIMS, DEFAULT_PROFILE};
use crate::study::report::{self, Sheet};
use crate::study::store::published::BUILT_IN;
use crate::study::table::{Reader, Table};

fn of_data() -> impl Iterator<Item = (&'static str, &'static [u8])> {
    BUILT_IN.iter().filter_map(|(file, bytes)| Some((file.strip_suffix(".parquet")?, *bytes)))
}

/// A table of the published replication's data/, such as `runs`, if there is one of this name.
pub fn published_columns(name: &str) -> Result<Option<Table>> {
    let found = of_data().find(|(table, _)| *table == name);
    found.map(|(_, bytes)| Reader::open(bytes.to_vec(), name)?.table()).transpose()
}

/// A table of the published replication, as CSV: one of data/, such as `runs`; the numbers of a
/// figure, such as `fig3` or `fig3.solved`; or `claims`.
pub fn published_table(name: &str) -> Result<String> {
    let text = |bytes: Vec<u8>| String::from_utf8_lossy(&bytes).into_owned();
    if let Some(table) = published_columns(name)? {
        return Ok(text(table.to_csv()));
    }
    let project = Project::open(None, None, None, Default::default(), Arc::new(|_| ()))?;
    let profile = project.pipeline.profile(DEFAULT_PROFILE)?;
    let (sheet, mut targets) = (Sheet::new(profile, Path::new("")), profile.everything());
    let paths = targets.figures.iter().flat_map(|figure| sheet.figure_paths(figure));
    let paths: Vec<_> = paths.chain(sheet.verdict_paths()).collect();
    let of_figures = paths.iter().filter_map(|path| path.to_str()?.strip_suffix(".csv"));
    let known: Vec<&str> = of_data().map(|(table, _)| table).chain(of_figures).collect();
    targets.figures.retain(|figure| name.split('.').next() == Some(&figure.name));
    targets.whole = name == CLAIMS;
    let rendered = report::render(&sheet, &targets, &project.published()?.results, &[])?;
    let wanted = format!("{name}.csv");
    match rendered.files.into_iter().find(|(path, _)| path == Path::new(&wanted)) {
        Some((_, bytes)) => Ok(text(bytes)),
        None => {
            Err(Error::invalid("name", format!("there is no table `{name}`"), suggest(name, known)))
        }
    }
}
