//! A look into data, with no network.

use std::path::Path;

use data::options::DataOptions;
use data::{Arrays, Contents, Origin, Purpose, Trials, Wanted, read_arrays};
use engine::error::Result;
use engine::settings::declare::{Options, Tag};

use crate::parameters::{Parameters, refuse};

fn options(parameters: &Parameters, used: &[Tag]) -> Result<DataOptions> {
    parameters.only(&[DataOptions::parameters()])?;
    let given = parameters.given::<DataOptions>()?;
    refuse(
        &given,
        |parameter| !used.iter().any(|&tag| parameter.is(tag)),
        "reading a file has no use for it",
        "leave it out",
    )?;
    Ok(DataOptions::of(&given))
}

/// What a data file holds, and how it is read. The parameters may give `axes` and `sheet`.
pub fn inspect_data(path: impl AsRef<Path>, parameters: &Parameters) -> Result<Contents> {
    Contents::of(path.as_ref(), &options(parameters, &[Tag::Opening])?)
}

/// The columns that `input`, `target`, `hint`, `label` and `mask` name, as the file has them, in the
/// trials of `trial`. With them come the warnings on what was assumed.
pub fn read_data(path: impl AsRef<Path>, parameters: &Parameters) -> Result<(Arrays, Vec<String>)> {
    read_arrays(path.as_ref(), &options(parameters, &[Tag::Opening, Tag::Role])?)
}

/// Refuses arrays that a fit would, for their shapes, their indexes or a value.
#[doc(hidden)]
pub fn check_arrays(arrays: &Arrays) -> Result<()> {
    let options = DataOptions::default();
    let wanted = Wanted::new(&options, Purpose::Fit { is_step_open: true });
    Trials::read(Origin::Arrays(arrays), &wanted, &options, 1.0).map(drop)
}
