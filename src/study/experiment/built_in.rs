//! The project's own pipeline, which the program carries for use outside a checkout.

macro_rules! embedded {
    ($($path:literal),*) => { [$(($path, include_str!(concat!("../../../", $path)))),*] };
}

/// The files that the top file includes, by their paths from its folder.
pub(crate) const INCLUDED: [(&str, &str); 7] = embedded!(
    "study/choices.yaml",
    "study/layouts.yaml",
    "study/conventions.yaml",
    "study/methods.yaml",
    "study/backprop.yaml",
    "study/circuits.yaml",
    "study/profiles.yaml"
);

/// The top file, without the pages that exist only in the project.
pub(crate) fn top_file() -> String {
    let lines = include_str!("../../../pipeline.yaml").split_inclusive('\n');
    lines.filter(|line| !line.trim_start().starts_with("pages:")).collect()
}
