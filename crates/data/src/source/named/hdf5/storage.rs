//! Whether the way in which a dataset is stored lets us read it.

use std::path::Path;

use engine::error::{Error, Result};
use engine::text::quote;
use rust_hdf5::format::messages::filter::{
    FILTER_BITGROOM, FILTER_BITROUND, FILTER_DEFLATE, FILTER_LZF, FILTER_SCALEOFFSET,
};
use rust_hdf5::{H5Dataset, H5File, StorageLayout};

use super::OpenFile;
use super::numbers::sizes;
use crate::foreign::guarded;
use crate::source::named::axes::size_of_shape;

/// The limit on one chunk, which is unpacked whole, and on an array of text.
const MOST_PART_BYTES: usize = 1 << 30;

/// Refuses what cannot be read.
pub(super) fn check(
    dataset: &H5Dataset,
    is_text: bool,
    file: &OpenFile,
    place: &str,
) -> Result<()> {
    let part =
        if is_text { Some(guarded(place, || dataset.shape())?) } else { dataset.chunk_dims() };
    let part_values = size_of_shape(&sizes(part.unwrap_or_default()));
    if part_values.saturating_mul(dataset.element_size()) > MOST_PART_BYTES {
        let problem =
            format!("its chunks or its text pass the limit of {} MiB", MOST_PART_BYTES >> 20);
        return Err(Error::invalid(place, problem, "save it in smaller chunks"));
    }
    check_filters(dataset, place)?;
    if guarded(place, || dataset.storage_layout())? != StorageLayout::Virtual {
        return Ok(());
    }
    // HDF5 fills in for a part that it cannot find, and says nothing.
    for part in guarded(place, || dataset.virtual_mappings())? {
        let (source, name) = (&part.source_file_name, &part.source_dset_name);
        if guarded(place, || find_part(file, source, name)).is_err() {
            let (source, name) = (quote(source), quote(name));
            let problem =
                format!("it is a virtual dataset, and its part {name} in {source} cannot be found");
            let remedy = "put that file beside this one, or copy the values into a file of their \
                          own with h5py: new[NAME] = old[NAME][:]";
            return Err(Error::invalid(place, problem, remedy));
        }
    }
    Ok(())
}

/// HDF5's own filters are the first six. Most others are plug-ins, which h5py too lacks at first.
fn check_filters(dataset: &H5Dataset, place: &str) -> Result<()> {
    let is_known = |id| {
        matches!(
            id,
            FILTER_DEFLATE..=FILTER_SCALEOFFSET | FILTER_LZF | FILTER_BITGROOM | FILTER_BITROUND
        )
    };
    let filters = guarded(place, || dataset.filters())?;
    let Some(filter) = filters.iter().find(|filter| !is_known(filter.id)) else { return Ok(()) };
    let name = filter.name.as_ref().map_or(String::new(), |name| format!(" ({})", quote(name)));
    let problem =
        format!("it is compressed by the plug-in {}{name}, which cannot be read", filter.id);
    let remedy = "save it again with gzip, as `h5repack -f GZIP=4 OLD NEW` does where the plug-in \
                  is installed";
    Err(Error::invalid(place, problem, remedy))
}

/// A file that was moved is looked for beside the one that names it.
fn find_part(file: &OpenFile, source: &str, name: &str) -> rust_hdf5::Result<()> {
    if source == "." {
        return file.h5.dataset(name).map(drop);
    }
    let (source, folder) = (Path::new(source), file.path.parent().unwrap_or(Path::new("")));
    let is_moved = source.is_absolute() && !source.exists();
    let source = if is_moved { Path::new(source.file_name().unwrap_or_default()) } else { source };
    H5File::options().no_locking().open(folder.join(source))?.dataset(name).map(drop)
}
