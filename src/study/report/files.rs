//! The kinds of file that a run draws.

use std::path::Path;

use host::files::{Output, extension};

pub(crate) const PLOT: Output = Output::redrawn("a plot", &["svg"]);

/// The kind of a figure's or the verdicts' file.
pub(crate) fn kind_of(path: &Path) -> Output {
    match extension(path).as_str() {
        "svg" => PLOT,
        "md" => Output::redrawn("a page of verdicts", &["md"]),
        _ => Output::redrawn("a figure's table", &["csv"]),
    }
}
