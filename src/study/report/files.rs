//! How the files that a run writes are told from a user's own of the same names.
//!
//! They are kept in version control and copied about, so only their content can tell.

use std::path::Path;

use data::files::{Output, extension, start_of};

pub(crate) const PLOT: Output =
    Output { noun: "a plot", suffixes: &["svg"], recognises: Some(is_plot) };
const TABLE: Output =
    Output { noun: "a figure's table", suffixes: &["csv"], recognises: Some(is_table) };
const VERDICTS: Output = Output {
    noun: "a page of verdicts",
    suffixes: &["md"],
    recognises: Some(|path| start_of(path).starts_with("| claim | the paper says |")),
};

/// The kind of one of [`super::paths`].
pub(crate) fn kind_of(path: &Path) -> Output {
    match extension(path).as_str() {
        "svg" => PLOT,
        "md" => VERDICTS,
        _ => TABLE,
    }
}

fn is_plot(path: &Path) -> bool {
    let start = start_of(path);
    let (first, rest) = start.split_once('\n').unwrap_or_default();
    first.starts_with("<svg xmlns=")
        && first.trim_end().ends_with(r#"stroke-linecap="round" stroke-linejoin="round">"#)
        && rest.starts_with("<title>")
}

fn is_table(path: &Path) -> bool {
    let start = start_of(path);
    let header = start.lines().next().unwrap_or_default();
    let has_our_start = ["experiment,", "method,", "task,", "task_hint,", "units,"]
        .iter()
        .any(|first| header.starts_with(first));
    // Tables from before the column `command` are known by their figure: NAME.svg for NAME.solved.csv too.
    let figures = [path.with_extension("svg"), path.with_extension("").with_extension("svg")];
    header == "network,weights,learned"
        || header.starts_with("claim,says,")
        || header.ends_with(",seed,command")
        || has_our_start && (header.ends_with(",command") || figures.iter().any(|svg| is_plot(svg)))
}
