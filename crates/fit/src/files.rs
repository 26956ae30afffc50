//! A look into a data file, with no network.

use std::path::Path;

use data::options::DataOptions;
use data::{Arrays, Contents, read_arrays};
use engine::error::{Error, Result};
use engine::settings::declare::Options;

use crate::Parameters;

fn options(parameters: &Parameters, used: &[&str]) -> Result<DataOptions> {
    parameters.only(&[DataOptions::PARAMETERS])?;
    match parameters.of::<DataOptions>().find(|(name, _)| !used.contains(name)) {
        Some((name, _)) => {
            Err(Error::invalid(name, "reading a file has no use for it", "leave it out"))
        }
        None => parameters.table(),
    }
}

/// What a data file holds, and how it is read. The parameters may give `axes` and `sheet`.
pub fn inspect_data(path: impl AsRef<Path>, parameters: &Parameters) -> Result<Contents> {
    Contents::of(path.as_ref(), &options(parameters, &["axes", "sheet"])?)
}

/// The columns that `input`, `target`, `hint`, `label` and `mask` name, as the file has them, in the
/// trials of `trial`. With them come the warnings on what was assumed.
pub fn read_data(path: impl AsRef<Path>, parameters: &Parameters) -> Result<(Arrays, Vec<String>)> {
    let used = ["input", "target", "hint", "label", "mask", "trial", "axes", "sheet"];
    read_arrays(path.as_ref(), &options(parameters, &used)?)
}
